"""The status of an estimate that gives none: that of whatever the estimator built it from."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.estimate import UnstatedStatus, collecting_estimates
from simstudy.solver import Fit, Status


class WatchedSample(Sample):
    """A sample that notices whether an estimator met a separated fit in it."""

    _met_separation = False

    @property
    def fit(self) -> Fit:
        fit = super().fit
        self._met_separation |= fit.status == Status.SEPARATED
        return fit

    def apply(self, estimator: Callable[..., Any]) -> tuple[Estimate, str]:
        """The estimator's result and its status."""
        self._met_separation = False
        with collecting_estimates() as made:
            result = estimator(self)
        if not isinstance(result, Estimate):
            kind = type(result).__name__
            raise InputError(f"An estimator must return a simstudy.Estimate, not {kind}.")
        if not isinstance(result.status, UnstatedStatus):
            return result, str(result.status)
        sources = [each for each in made if not isinstance(each.status, UnstatedStatus)]
        return result, _inherited(result, sources, self._met_separation)


def _inherited(result: Estimate, sources: Sequence[Estimate], met_separation: bool) -> str:
    # Estimates count before the fit: bias_reduced looks at the fit, yet is finite without it.
    for source in reversed(sources):
        if np.isin(result.estimate, source.estimate).all():  # passed on as it was
            return source.status
    if sources and all(source.status == "ok" for source in sources):
        return "ok"
    if met_separation:
        return "separated"
    return "separated_subsample" if sources else "ok"
