"""Bootstrap intervals for any estimator (Higgins and Jochmans, 2024), in the symmetric t form.

Networks are drawn from the fitted model, and the whole estimator is applied to each. The interval
is the estimate ± c standard errors, where c is a quantile of the draws' |t| and not the normal's.
"""

import inspect
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import (
    EstimationError,
    InputError,
    check_choice,
    check_integer,
    warn,
)
from simstudy.estimators.estimate import Estimate, check_level
from simstudy.estimators.inference.bootstrap import count_failures, resample
from simstudy.estimators.inference.finite_effects import with_finite_effects
from simstudy.estimators.sample import Sample
from simstudy.messages import Message
from simstudy.solver import Fit, Status

INTERVALS = ("wald", "bootstrap")
DRAWS = 199
_MOST_DRAWS = 100_000


class _Drawn(NamedTuple):
    t: Floats | None  # |t|, or None if the estimator failed
    separated: bool = False
    error: str = ""


def check_interval(interval: str, draws: int = DRAWS, level: float = 0.95) -> None:
    check_choice("interval", interval, INTERVALS)
    check_level(level)
    if interval == "bootstrap":
        fewest = math.ceil(round(level / (1 - level), 6))
        check_integer(f"draws, for a level of {level:g},", draws, fewest, _MOST_DRAWS)


def offers_intervals(estimator: Callable[..., Estimate]) -> Callable[..., Estimate]:
    """Give an estimator of coefficients the settings `interval`, `draws` and `level`."""

    @wraps(estimator)
    def with_interval(
        sample: Sample,
        *,
        interval: str = "wald",
        draws: int = DRAWS,
        level: float = 0.95,
        **settings: Any,
    ) -> Estimate:
        if interval == "wald":
            return estimator(sample, **settings)
        check_interval(interval, draws, level)
        again, key = partial(estimator, **settings), (estimator, repr(settings))
        return _of_coefficients(sample, again, draws, level, key)

    own = list(inspect.signature(estimator).parameters.values())
    added = list(inspect.signature(with_interval, follow_wrapped=False).parameters.values())[1:-1]
    in_order = sorted([*own, *added], key=lambda parameter: parameter.kind)
    with_interval.__signature__ = inspect.Signature(in_order)  # type: ignore[attr-defined]
    return with_interval


@dataclass(frozen=True)
class Bootstrapped:
    """A user's estimator of coefficients, with a bootstrap interval."""

    estimator: Callable[[Sample], Estimate]
    draws: int = DRAWS
    level: float = 0.95

    def __post_init__(self) -> None:
        check_interval("bootstrap", self.draws, self.level)

    def __call__(self, sample: Sample) -> Estimate:
        return _of_coefficients(sample, self.estimator, self.draws, self.level, id(self.estimator))


def bootstrap_interval(
    sample: Sample,
    estimate: Estimate,
    again: Callable[[Sample], Estimate],
    truth: Callable[[Fit], Floats],
    draws: int,
    level: float,
    key: Hashable,
) -> Estimate:
    """The estimate with its interval, and the p-value of a true value of zero.

    Args:
        again: the estimator, for a drawn sample.
        truth: the values that it estimates, under the model that the draws come from.
        key: stands for `again`, so that another level needs no new draws.
    """
    count, own = len(estimate.terms), estimate.fit or sample.fit
    # A stopping point is no model to draw from.
    if estimate.status == "separated" or own.status == Status.SEPARATED:
        reach, p_value = np.full(count, np.inf), np.ones(count)
        if estimate.status != "separated":
            warn(
                "The sample has no finite MLE to draw networks from, so the bootstrap interval is "
                "the whole line. An Estimate can name another model to draw from, as its `fit`."
            )
            estimate = replace(estimate, status="separated")
    else:
        model = sample.shared(("model to draw from", own), partial(with_finite_effects, own))
        ratios = partial(_t_ratios, sample, again, truth(model), model, draws)
        each = sample.shared(("t ratios", key, draws), ratios)
        _report(each, sample.family.binary)
        ranked = np.sort([drawn.t for drawn in each if drawn.t is not None], axis=0)
        rank = math.ceil(round(level * (len(ranked) + 1), 6))
        critical = ranked[rank - 1] if rank <= len(ranked) else np.inf
        reach = critical * estimate.std_error
        beyond = ranked >= np.abs(estimate.estimate) / estimate.std_error
        p_value = (1 + beyond.sum(axis=0)) / (1 + len(ranked))
    low, high = estimate.estimate - reach, estimate.estimate + reach
    return replace(estimate, conf_low=low, conf_high=high, p_value=p_value, level=level)


def _of_coefficients(
    sample: Sample, estimator: Callable[[Sample], Estimate], draws: int, level: float, key: Hashable
) -> Estimate:
    estimate = estimator(sample)
    if not np.all(estimate.std_error > 0) and estimate.status != "separated":
        raise EstimationError("A bootstrap interval needs a standard error for every term.")
    truth = partial(_coefficients, estimate.terms)
    return bootstrap_interval(sample, estimate, estimator, truth, draws, level, key)


def _t_ratios(
    sample: Sample, again: Callable[[Sample], Estimate], truth: Floats, model: Fit, draws: int
) -> list[_Drawn]:
    def attempt(drawn: Sample) -> _Drawn:
        try:
            result = again(drawn)
        except Exception as error:  # a user's estimator can raise anything, as in a study
            return _Drawn(None, error=f"{type(error).__name__}: {error}")
        with np.errstate(all="ignore"):
            t = np.abs(result.estimate - truth) / result.std_error
        if result.status == "separated":  # its interval is the whole line, whatever its sandwich
            return _Drawn(np.zeros_like(t), separated=True)
        return _Drawn(None if np.isnan(t).any() else t)

    return resample(sample, draws, attempt, model)


def _report(each: list[_Drawn], binary: bool) -> None:
    cause = next((drawn.error for drawn in each if drawn.error), "")
    separated = sum(drawn.separated for drawn in each)
    lost = f"{separated} of {len(each)} bootstrap draws have no finite estimate"
    remedy = (
        Message(" With ", {"method": "bias_reduced"}, ", every draw has one.") if binary else ""
    )
    if separated > len(each) / 2:
        raise EstimationError(f"{lost}, which is too many for an interval.", remedy)
    if separated:
        warn(f"{lost}, and count as covering, which shortens the interval.", remedy)
    count_failures(sum(drawn.t is None for drawn in each), len(each), cause)


def _coefficients(terms: tuple[str, ...], model: Fit) -> Floats:
    known = dict(zip(model.names, model.parameters, strict=True))
    if unknown := [term for term in terms if term not in known]:
        raise InputError(
            f"The bootstrap needs the true value of {unknown[0]!r} in its draws, so an estimator's "
            f"terms must be the model's parameters: {', '.join(known)}."
        )
    return np.array([known[term] for term in terms])
