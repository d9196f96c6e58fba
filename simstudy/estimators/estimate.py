"""What an estimator returns."""

from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError, check_choice
from simstudy.estimators.usage import note_use
from simstudy.solver import Fit, Status

STATUSES = ("ok", "separated", "separated_subsample")
_BY_TERM = ("estimate", "std_error", "truth", "conf_low", "conf_high", "p_value")


class UnstatedStatus(str):
    """The default "ok", which a study can tell from one that the estimator gave."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """One estimator's results on one network.

    Args:
        terms: the names of the P things estimated.
        estimate: one estimate for each term.
        std_error: one standard error for each term. It is infinite for a coefficient that the
            sample does not identify.
        status: "separated" if the sample has no finite estimate, so that the values are only
            where the optimiser stopped; "separated_subsample" if that is so of a subsample that
            went into them; else "ok". A fit's status serves too. Where none is given, a study
            takes the worst among the fits and estimates that the estimator asked for.
        covariance: the (P, P) covariance matrix, where the estimator has one.
        truth: the values under test, where they are not the design's.
        separated_subsamples: how many subsamples were separated.
        fit: where the estimator has effects of its own, and not the MLE's, the fit with them.
        conf_low: the lower ends of the estimator's own intervals, in place of the normal ones.
        conf_high: their upper ends.
        p_value: its own test that each term is zero, or is `truth` if that is given.
        level: the share of samples that its own interval is meant to cover.

    Examples:
        >>> Estimate(["distance"], [-0.8], [0.1])
        Estimate(terms=('distance',), estimate=array([-0.8]), std_error=array([0.1]), ...)
    """

    terms: tuple[str, ...]
    estimate: Floats
    std_error: Floats
    status: str = UnstatedStatus("ok")
    covariance: Floats | None = field(default=None, repr=False)
    truth: Floats | None = None
    separated_subsamples: int = 0
    fit: Fit | None = field(default=None, repr=False)
    conf_low: Floats | None = None
    conf_high: Floats | None = None
    p_value: Floats | None = None
    level: float = 0.95

    def __post_init__(self) -> None:
        if isinstance(self.status, Status):
            object.__setattr__(self, "status", self.status.name.lower())
        if self.status == "converged":
            object.__setattr__(self, "status", "ok")
        check_choice("status", self.status, STATUSES)
        terms = (self.terms,) if isinstance(self.terms, str) else tuple(self.terms)
        object.__setattr__(self, "terms", terms)
        for name in _BY_TERM:
            if (given := getattr(self, name)) is not None:
                values = np.atleast_1d(np.asarray(given, dtype=float))
                if values.shape != (len(terms),):
                    raise InputError(
                        f"An Estimate's `{name}` needs one number for each of its {len(terms)} "
                        f"terms, but has the shape {values.shape}."
                    )
                object.__setattr__(self, name, values)
        self._check_inference()
        if not isinstance(self.status, UnstatedStatus):
            note_use(self.status, self.estimate)

    def _check_inference(self) -> None:
        check_level(self.level)
        low, high, p_value = self.conf_low, self.conf_high, self.p_value
        if (low is None) != (high is None):
            raise InputError(
                "An Estimate needs both conf_low and conf_high, or neither. "
                "Give a one-sided interval an infinite end."
            )
        if low is not None and high is not None and np.any(low > high):
            raise InputError(f"An Estimate's conf_low, {low}, is above its conf_high, {high}.")
        if p_value is not None and np.any((p_value < 0) | (p_value > 1)):
            raise InputError(f"An Estimate's p_value must lie from 0 to 1, not be {p_value}.")


def check_level(level: object) -> None:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not be {level!r}.")


def status_of(fit: Fit, separated_subsamples: int = 0) -> str:
    if fit.status == Status.SEPARATED:
        return "separated"
    return "separated_subsample" if separated_subsamples else "ok"
