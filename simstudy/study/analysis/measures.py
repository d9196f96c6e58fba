"""Performance measures, each with its Monte Carlo standard error.

Means and rates follow Morris, White and Crowther (2019). Errors have heavy tails in sparse
networks, so measures of spread use the jackknife over replications and not normal theory.

A measure's Monte Carlo error is the length of a vector of *deviations*, one for each replication
or resample. Two estimators on the same draws have their deviations in the same order, so the
error of their difference is the length of the difference of those vectors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import floor, log10, nan, sqrt
from statistics import NormalDist

import numpy as np

from simstudy.arrays import Floats, Integers, Mask

CRITICAL_VALUE = NormalDist().inv_cdf(0.975)  # of a 95% Monte Carlo interval
_RESAMPLES = 200  # which leaves a Monte Carlo error uncertain by 5%
_MOST_NUMBERS_AT_ONCE = 2_000_000

Value = tuple[float, float]  # a measure and its Monte Carlo standard error


@dataclass(frozen=True)
class Measure:
    """A function of some of the QUANTITIES, each an array over the replications."""

    inputs: tuple[str, ...]
    value: Callable[..., float]
    deviations: Callable[..., Floats]
    fewest: int = 1  # replications for which the value is defined
    error: Callable[..., float] | None = None  # a formula, in place of the deviations' length

    @np.errstate(all="ignore")  # an infinite standard error makes an infinite length
    def compute(self, inputs: Sequence[Floats], baseline: Sequence[Floats] | None = None) -> Value:
        """The value, less the baseline's if given, and its error; NaN with too few replications."""
        count = len(inputs[0])
        if count < self.fewest:
            return nan, nan
        value = float(self.value(*inputs)) - (float(self.value(*baseline)) if baseline else 0.0)
        if count == self.fewest:
            return value, nan
        if self.error and not baseline:
            return value, float(self.error(*inputs))
        deviations = self.deviations(*inputs) - (self.deviations(*baseline) if baseline else 0.0)
        return value, float(np.linalg.norm(deviations))


def rate(events: Mask) -> Value:
    share = float(events.mean())
    return share, sqrt(share * (1 - share) / len(events))


def wilson_interval(share: Floats, count: Floats) -> Floats:
    """Wilson's 95% interval for a rate. Unlike the normal one, it has a width at 0 and at 1."""
    weight = CRITICAL_VALUE**2 / count
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = (share + weight / 2 + np.multiply.outer([-1, 1], half)) / (1 + weight)
    return np.array([np.where(share == 0, 0, low), np.where(share == 1, 1, high)])


def rate_interval(share: float, count: float) -> str:
    """The 95% interval of a rate as text, with two digits of its width."""
    low, high = wilson_interval(np.array(share), np.array(count)).tolist()
    digits = max(2, 1 - floor(log10(high - low)))
    return f"[{round(low, digits):g}, {round(high, digits):g}]"


def resampled(statistic: Callable[[Integers], Floats], count: int) -> Floats:
    """Bootstrap deviations. `statistic` maps (resamples, count) positions to a value for each."""
    block = max(1, min(_RESAMPLES, _MOST_NUMBERS_AT_ONCE // count))
    starts = range(0, _RESAMPLES, block)
    values = np.concatenate([statistic(_positions(count, block, start)) for start in starts])
    return (values - values.mean()) / sqrt(len(values) - 1)


@lru_cache(maxsize=4)
def _positions(count: int, resamples: int, start: int) -> Integers:
    """Fixed, so that a summary is the same each time and two estimators are resampled alike."""
    return np.random.default_rng([count, start]).integers(count, size=(resamples, count))


def _mean_deviations(values: Floats) -> Floats:
    return (values - values.mean()) / sqrt(len(values) * (len(values) - 1))


def _rate_deviations(events: Floats) -> Floats:
    return (events - events.mean()) / len(events)


def _jackknife_deviations(leave_one_out: Floats) -> Floats:
    return (leave_one_out - leave_one_out.mean()) * sqrt(1 - 1 / len(leave_one_out))


def _sd(values: Floats) -> float:
    return np.sqrt(((values - values.mean()) ** 2).sum() / (len(values) - 1))


def _means_without_each(values: Floats) -> Floats:
    return (values.sum() - values) / (len(values) - 1)


def _sds_without_each(values: Floats) -> Floats:
    n, squares = len(values), (values - values.mean()) ** 2
    return np.sqrt(np.maximum(squares.sum() - squares * n / (n - 1), 0) / (n - 2))


def _mean_over_sd(numerator: str) -> Measure:
    return Measure(
        (numerator, "error"),
        lambda values, errors: values.mean() / _sd(errors),
        lambda v, errors: _jackknife_deviations(_means_without_each(v) / _sds_without_each(errors)),
        fewest=2,
    )


def _quantile_error(values: Floats, level: float) -> float:
    """From the width of the distribution-free 95% interval for the quantile."""
    error_in_level = sqrt(level * (1 - level) / len(values))
    margin = CRITICAL_VALUE * error_in_level
    low, high = np.clip([level - margin, level + margin], 0, 1)
    return error_in_level * np.ptp(np.quantile(values, [low, high])) / (high - low)


def _quantile_deviations(values: Floats, weights: dict[float, float]) -> Floats:
    """Of a weighted sum of quantiles, by the bootstrap: the jackknife fails for a quantile."""
    places = np.array(list(weights)) * (len(values) - 1)
    below, above, share = np.floor(places).astype(int), np.ceil(places).astype(int), places % 1

    def in_resamples(positions: Integers) -> Floats:
        ordered = np.sort(values[positions], axis=1)  # several times quicker than np.quantile
        return ((1 - share) * ordered[:, below] + share * ordered[:, above]) @ [*weights.values()]

    return resampled(in_resamples, len(values))


def _median(quantity: str, of: Callable[[Floats], Floats] = np.positive) -> Measure:
    return Measure(
        (quantity,),
        lambda values: float(np.median(of(values))),
        lambda values: _quantile_deviations(of(values), {0.5: 1}),
        error=lambda values: _quantile_error(of(values), 0.5),
    )


def _range(tail: float) -> Measure:
    """The distance between the quantiles that cut this share from each end."""

    def error(errors: Floats) -> float:
        low, high = _quantile_error(errors, tail), _quantile_error(errors, 1 - tail)
        correlation = tail / (1 - tail)  # of the two sample quantiles, whatever the distribution
        return np.sqrt(low**2 + high**2 - 2 * correlation * low * high)

    return Measure(
        ("error",),
        lambda errors: float(np.ptp(np.quantile(errors, [tail, 1 - tail]))),
        lambda errors: _quantile_deviations(errors, {tail: -1, 1 - tail: 1}),
        fewest=2,
        error=error,
    )


MEASURES = {
    "bias": Measure(("error",), np.mean, _mean_deviations),
    "sd": Measure(("error",), _sd, lambda e: _jackknife_deviations(_sds_without_each(e)), fewest=2),
    "rmse": Measure(
        ("error",),
        lambda errors: np.sqrt(np.mean(errors**2)),
        lambda errors: _jackknife_deviations(np.sqrt(_means_without_each(errors**2))),
    ),
    "median_bias": _median("error"),
    "median_absolute_error": _median("error", np.abs),
    "range_5_95": _range(0.05),
    "bias_over_sd": _mean_over_sd("error"),
    "rejection": Measure(("rejects",), np.mean, _rate_deviations),
    "coverage": Measure(("covers",), np.mean, _rate_deviations),
    "interval_length": Measure(("length",), np.mean, _mean_deviations),
    "se_over_sd": _mean_over_sd("std_error"),
    "power": Measure(("rejects_zero",), np.mean, _rate_deviations),
    "mean": Measure(("estimate",), np.mean, _mean_deviations),
    "median": _median("estimate"),
    "iqr": _range(0.25),
    "mean_se": Measure(("std_error",), np.mean, _mean_deviations),
}
RATES = ("rejection", "coverage", "power")
AT_A_LEVEL = (*RATES, "interval_length")  # these depend on the level of the intervals
NEED_NO_TRUTH = ("mean", "median", "sd", "iqr", "range_5_95", "mean_se", "se_over_sd")
