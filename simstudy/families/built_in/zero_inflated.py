"""Zero-inflated negative binomial: zero with probability Φ(zero index), else a negative binomial.

Each index has its own coefficients and effects. The likelihood is not concave.
"""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from simstudy.arrays import Floats
from simstudy.families.built_in import negative_binomial
from simstudy.families.family import Family
from simstudy.families.normal import inverse_mills, log_cdf_curvature
from simstudy.families.outcomes import OUTCOMES, rough_log


def _regimes(y: Floats, zero: Floats, volume: Floats, nu: float) -> tuple[Floats, Floats]:
    """The log probability of y as a structural zero, and as a count."""
    structural = np.where(y == 0, log_ndtr(zero), -np.inf)
    return structural, log_ndtr(-zero) + negative_binomial.objective(y, volume, nu)


def _objective(y: Floats, zero: Floats, volume: Floats, nu: float) -> Floats:
    return np.logaddexp(*_regimes(y, zero, volume, nu))


def _mixture(y: Floats, zero: Floats, volume: Floats, nu: float) -> tuple[Floats, Floats]:
    """Each regime's posterior probability (2, ...) and gradient (2, 3, ...)."""
    regimes = np.array(_regimes(y, zero, volume, nu))
    nothing = np.zeros_like(zero)
    gradients = [
        [inverse_mills(zero), nothing, nothing],
        [-inverse_mills(-zero), *negative_binomial.gradient(y, volume, nu)],
    ]
    return np.exp(regimes - np.logaddexp(*regimes)), np.array(gradients)


def _gradient(y: Floats, zero: Floats, volume: Floats, nu: float) -> Floats:
    posterior, gradients = _mixture(y, zero, volume, nu)
    return (posterior[:, None] * gradients).sum(axis=0)


def _hessian(y: Floats, zero: Floats, volume: Floats, nu: float) -> Floats:
    """The posterior mean of the regimes' Hessians, plus the variance of their gradients."""
    (structural, count), gradients = _mixture(y, zero, volume, nu)
    gap = gradients[0] - gradients[1]
    hessian = structural * count * gap[:, None] * gap[None]
    hessian[0, 0] += structural * log_cdf_curvature(zero) + count * log_cdf_curvature(-zero)
    hessian[1:, 1:] += count * np.array(negative_binomial.hessian(y, volume, nu))
    return hessian


def _draw(rng: np.random.Generator, zero: Floats, volume: Floats, nu: float) -> Any:
    return (rng.random(zero.shape) >= ndtr(zero)) * negative_binomial.draw(rng, volume, nu)


def _start(y: Floats) -> list[Any]:
    # NaN keeps the zeros out of the regression that starts the volume index.
    return [np.where(y == 0, 1.0, -1.0), np.where(y > 0, rough_log(y), np.nan), 1.0]


ZERO_INFLATED_NEGATIVE_BINOMIAL = Family(
    name="zero_inflated_negative_binomial",
    objective=_objective,
    gradient=_gradient,
    hessian=_hessian,
    mean=lambda zero, volume, nu: ndtr(-zero) * np.exp(volume),
    draw=_draw,
    indices=("zero", "volume"),
    extras=("dispersion",),
    start=_start,
    limits=lambda y: [np.where(y == 0, 1.0, -1.0), OUTCOMES["count"].limits(y)],
    outcome="count",
    concave=False,
)
