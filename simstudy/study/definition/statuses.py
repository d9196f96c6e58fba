"""The status of an estimate that gives none: that of whatever the estimator built it from."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.estimate import UnstatedStatus, collecting_estimates
from simstudy.network import Subsamples
from simstudy.solver import Fit, Fits, Status


class WatchedSample(Sample):
    """A sample that notices whether an estimator met a separated fit in it."""

    _met_separation = False
    _met_separated_subsample = False

    @property
    def fit(self) -> Fit:
        fit = super().fit
        self._met_separation |= fit.status == Status.SEPARATED
        return fit

    def refit(self, subsamples: Subsamples, label: str = "subsamples") -> Fits:
        return self._noticed(super().refit(subsamples, label))

    def leave_out_fits(self, *args: Any, **kwargs: Any) -> list[Fits]:
        # Another estimator may have made them already, and then they do not pass through `refit`.
        return [self._noticed(fits) for fits in super().leave_out_fits(*args, **kwargs)]

    def _noticed(self, fits: Fits) -> Fits:
        self._met_separation |= fits.full.status == Status.SEPARATED
        self._met_separated_subsample |= bool(np.any(fits.status == Status.SEPARATED))
        return fits

    def apply(self, estimator: Callable[..., Any]) -> tuple[Estimate, str]:
        """The estimator's result and its status."""
        self._met_separation = self._met_separated_subsample = False
        with collecting_estimates() as made:
            result = estimator(self)
        if not isinstance(result, Estimate):
            kind = type(result).__name__
            raise InputError(f"An estimator must return a simstudy.Estimate, not {kind}.")
        if not isinstance(result.status, UnstatedStatus):
            return result, str(result.status)
        sources = [each for each in made if not isinstance(each.status, UnstatedStatus)]
        return result, self._inherited(result, sources)

    def _inherited(self, result: Estimate, sources: Sequence[Estimate]) -> str:
        # Estimates count before the fit: bias_reduced looks at the fit, yet is finite without it.
        for source in reversed(sources):
            if np.isin(result.estimate, source.estimate).all():  # passed on as it was
                return source.status
        all_ok = all(source.status == "ok" for source in sources)
        if self._met_separation and not (sources and all_ok):
            return "separated"
        return "ok" if all_ok and not self._met_separated_subsample else "separated_subsample"
