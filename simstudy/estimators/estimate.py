"""What an estimator returns."""

from dataclasses import dataclass, field

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError, check_choice
from simstudy.solver import Fit, Status

STATUSES = ("ok", "separated", "separated_subsample")


@dataclass(frozen=True, eq=False)
class Estimate:
    """One estimator's results on one network.

    Attributes:
        terms: the names of the P things estimated.
        estimate: (P,).
        std_error: (P,). Infinite for a coefficient that the sample does not identify.
        status: "separated" if the sample has no finite estimate, so that the values are only
            where the optimiser stopped; "separated_subsample" if that is so of a subsample that
            went into them; else "ok".
        covariance: (P, P), where the estimator has one.
        truth: (P,), the values under test, where they are not the design's.
        separated_subsamples: how many subsamples were separated.
        fit: where the estimator has effects of its own, and not the MLE's, the fit with them.
    """

    terms: tuple[str, ...]
    estimate: Floats
    std_error: Floats
    status: str = "ok"
    covariance: Floats | None = field(default=None, repr=False)
    truth: Floats | None = None
    separated_subsamples: int = 0
    fit: Fit | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_choice("status", self.status, STATUSES)
        terms = (self.terms,) if isinstance(self.terms, str) else tuple(self.terms)
        object.__setattr__(self, "terms", terms)
        for name in ("estimate", "std_error", "truth"):
            if (given := getattr(self, name)) is not None:
                values = np.atleast_1d(np.asarray(given, dtype=float))
                if values.shape != (len(terms),):
                    raise InputError(
                        f"An Estimate's `{name}` needs one number for each of its {len(terms)} "
                        f"terms, but has the shape {values.shape}."
                    )
                object.__setattr__(self, name, values)


def status_of(fit: Fit, separated_subsamples: int = 0) -> str:
    if fit.status == Status.SEPARATED:
        return "separated"
    return "separated_subsample" if separated_subsamples else "ok"
