"""Checks that catch a number which was computed rightly and should still not be believed."""

from dataclasses import replace

import numpy as np

from simstudy.errors import EstimationError
from simstudy.estimators import Estimate, Method
from simstudy.families import GAUSSIAN
from simstudy.model.notes import Notes, listing
from simstudy.network import Network
from simstudy.solver import Fit, Hessian, blank_fit

_FAR_OUT = 100.0  # times the range that holds all but the most extreme values
_NEARLY_ABSORBED = 1e-4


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


def warn_of_rounding(network: Network, notes: Notes) -> None:
    """Point out terms that the effects absorb but for a trace, as rounding in a file leaves."""
    fit = blank_fit(network, GAUSSIAN)  # in which no effect is infinite
    hessian = Hessian(fit, network.observed[None, None].astype(float))
    shares = np.diag(hessian.concentrated) / np.diag(hessian.unconcentrated)
    for term, share in zip(network.terms, shares, strict=True):
        if share < _NEARLY_ABSORBED:
            notes.warn(
                f"The effects absorb all but {share:.0e} of the variance of {term}. If it is a "
                "rounded sum of a sender's and a receiver's term, remove it."
            )


def refuse_impossible(estimate: Estimate, mle: Fit, method: Method) -> None:
    """Refuse an estimate that does not exist, or that lies outside the parameter space."""
    if estimate.status == "separated":
        raise EstimationError(
            f"{method.name} has no finite estimate: the covariates predict perfectly all the "
            "pairs that it uses. Use ",
            {"method": "bias_reduced"},
            ".",
        )
    count = mle.coefficients.size
    if not len(extras := estimate.estimate[count:]):
        return
    with np.errstate(all="ignore"):
        objective = replace(mle, parameters=np.r_[mle.parameters[:count], extras]).objective
    if not np.isfinite(objective):
        values = listing([f"{n} = {v:.3g}" for n, v in zip(mle.names[count:], extras, strict=True)])
        raise EstimationError(
            f"The correction gives the impossible {values}: the network is too small or too sparse "
            "for it. Use a simpler family, or the uncorrected ",
            {"method": "mle"},
            ".",
        )
