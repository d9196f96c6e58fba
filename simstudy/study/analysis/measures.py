"""Performance measures, each with its Monte Carlo standard error.

Means and rates follow Morris, White and Crowther (2019). Errors have heavy tails in sparse
networks, so measures of spread use the jackknife over replications and not normal theory.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan, sqrt
from statistics import NormalDist

import numpy as np

from simstudy.arrays import Floats, Mask

CRITICAL_VALUE = NormalDist().inv_cdf(0.975)

Value = tuple[float, float]  # a measure and its Monte Carlo standard error


@dataclass(frozen=True)
class Measure:
    """A function of the errors (estimate − truth) and, for some, of their standard errors."""

    formula: Callable[..., Value]
    needs_std_error: bool = False
    fewest: int = 1  # replications for which the value is defined

    def compute(self, errors: Floats, std_errors: Floats | None = None) -> Value:
        """The value and its standard error; NaN where there are too few replications."""
        if len(errors) < self.fewest:
            return nan, nan
        with np.errstate(all="ignore"):  # an infinite standard error makes an infinite length
            value, mcse = self.formula(*(errors, std_errors)[: 1 + self.needs_std_error])
        return float(value), float(mcse) if len(errors) > self.fewest else nan


def rate(events: Mask) -> Value:
    share = float(events.mean())
    return share, sqrt(share * (1 - share) / len(events))


def _mean(values: Floats) -> Value:
    return values.mean(), _sd(values) / sqrt(len(values))


def _sd(values: Floats) -> float:
    return np.sqrt(((values - values.mean()) ** 2).sum() / (len(values) - 1))


def _means_without_each(values: Floats) -> Floats:
    return (values.sum() - values) / (len(values) - 1)


def _sds_without_each(values: Floats) -> Floats:
    n, squares = len(values), (values - values.mean()) ** 2
    return np.sqrt(np.maximum(squares.sum() - squares * n / (n - 1), 0) / (n - 2))


def _jackknife_error(leave_one_out: Floats) -> float:
    return sqrt(len(leave_one_out) - 1) * leave_one_out.std()


def _spread(errors: Floats) -> Value:
    return _sd(errors), _jackknife_error(_sds_without_each(errors))


def _rmse(errors: Floats) -> Value:
    squares = errors**2
    return np.sqrt(squares.mean()), _jackknife_error(np.sqrt(_means_without_each(squares)))


def _mean_over_sd(values: Floats, errors: Floats) -> Value:
    ratios = _means_without_each(values) / _sds_without_each(errors)
    return values.mean() / _sd(errors), _jackknife_error(ratios)


def _quantile_error(values: Floats, level: float) -> float:
    """From the width of the distribution-free 95% interval for the quantile."""
    error_in_level = sqrt(level * (1 - level) / len(values))
    low, high = np.clip(level + CRITICAL_VALUE * error_in_level * np.array([-1, 1]), 0, 1)
    return error_in_level * np.ptp(np.quantile(values, [low, high])) / (high - low)


def _median(values: Floats) -> Value:
    return float(np.median(values)), _quantile_error(values, 0.5)


def _range_5_95(errors: Floats) -> Value:
    low, high = _quantile_error(errors, 0.05), _quantile_error(errors, 0.95)
    correlation = 0.05 / 0.95  # of the two sample quantiles, whatever the distribution
    mcse = np.sqrt(low**2 + high**2 - 2 * correlation * low * high)
    return float(np.ptp(np.quantile(errors, [0.05, 0.95]))), mcse


def _rejects(errors: Floats, std_errors: Floats) -> Mask:
    return np.abs(errors) > CRITICAL_VALUE * std_errors


MEAN = Measure(_mean)  # of the estimate itself, for a term that has no true value
MEASURES = {
    "bias": MEAN,
    "sd": Measure(_spread, fewest=2),
    "rmse": Measure(_rmse),
    "median_bias": Measure(_median),
    "median_absolute_error": Measure(lambda errors: _median(np.abs(errors))),
    "range_5_95": Measure(_range_5_95, fewest=2),
    "bias_over_sd": Measure(lambda errors: _mean_over_sd(errors, errors), fewest=2),
    "rejection": Measure(lambda errors, se: rate(_rejects(errors, se)), needs_std_error=True),
    "coverage": Measure(lambda errors, se: rate(~_rejects(errors, se)), needs_std_error=True),
    "interval_length": Measure(lambda _, se: _mean(2 * CRITICAL_VALUE * se), needs_std_error=True),
    "se_over_sd": Measure(
        lambda errors, se: _mean_over_sd(se, errors), needs_std_error=True, fewest=2
    ),
}
