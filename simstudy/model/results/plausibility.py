"""Checks that catch a number which was computed rightly and should still not be believed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from simstudy.arrays import Mask
from simstudy.averages.average import Average
from simstudy.errors import EstimationError
from simstudy.estimators import METHODS, Estimate
from simstudy.model.notes import Notes, listing
from simstudy.network import Network
from simstudy.solver import Fit

_FAR_OUT = 100.0  # times the range that holds all but the most extreme values
_LARGE_CORRECTION = 3.0  # standard errors; the theory expects about one
_LARGE_SHARE = 0.5  # of an extra parameter, whose standard error is tiny beside its bias


def warn_of_outliers(network: Network, notes: Notes) -> None:
    """A few wild values can decide a coefficient, and are often a code for "missing"."""
    for term, matrix in zip(network.terms, network.covariates, strict=True):
        values = matrix[network.observed]
        low, high = np.quantile(values, [0.01, 0.99])
        distances = np.maximum(values - high, low - values)
        if high > low and distances.max() > _FAR_OUT * (high - low):
            notes.warn(
                f"{term} reaches {values[distances.argmax()]:.10g}, though 98% of its values lie "
                f"from {low:.3g} to {high:.3g}. If that is a code for a missing value, empty it; "
                "if not, consider a logarithm."
            )


def check_correction(estimate: Estimate, mle: Fit, method: str, notes: Notes) -> None:
    """Refuse an estimate that does not exist or is impossible, and warn of a wild correction."""
    if estimate.status == "separated":
        raise EstimationError(
            f"{method} has no finite estimate: the covariates predict perfectly all the pairs "
            'that it uses. Use method="bias_reduced" or "weighted_jackknife".'
        )
    if METHODS[method].correction not in ("subsamples", "formula"):
        return
    count = mle.coefficients.size
    extras, shifts = estimate.estimate[count:], np.abs(estimate.estimate - mle.parameters)
    with np.errstate(all="ignore"):
        possible = np.isfinite(
            replace(mle, parameters=np.r_[mle.parameters[:count], extras]).objective
        )
    if not possible:
        values = listing([f"{n} = {v:.3g}" for n, v in zip(mle.names[count:], extras, strict=True)])
        raise EstimationError(
            f"The correction gives the impossible {values}: the network is too small or too sparse "
            'for it. Use method="mle", or a simpler family.'
        )
    limits = _LARGE_CORRECTION * estimate.std_error
    limits[count:] = np.maximum(limits[count:], _LARGE_SHARE * np.abs(mle.extras))
    _warn_of_wild(mle.names, shifts > limits, "another method, or with relabelings=10", notes)


def check_averages(estimate: Estimate, averages: Sequence[Average], mle: Fit, notes: Notes) -> None:
    """Warn of a wild correction, as when one large pair is badly predicted once left out."""
    with np.errstate(all="ignore"):
        plug_in = np.array([average.value(mle) for average in averages])
    limits = _LARGE_CORRECTION * estimate.std_error
    far = (np.abs(estimate.estimate - plug_in) > limits) & ~np.isclose(
        estimate.estimate, plug_in, atol=0
    )
    _warn_of_wild([f"the average for {t}" for t in estimate.terms], far, 'method="mle"', notes)


def _warn_of_wild(names: Sequence[str], far: Mask, rival: str, notes: Notes) -> None:
    if far.any():
        notes.warn(
            f"The correction moves {listing(compress(names, far))} by more than "
            f"{_LARGE_CORRECTION:g} standard errors, which its theory does not expect. A few "
            f"subsamples may dominate it: compare with {rival}."
        )
