"""Tobit: y = max(0, η + scale × ε), with standard normal ε."""

from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr

from simstudy.arrays import Floats
from simstudy.families.family import Family
from simstudy.families.normal import density, inverse_mills
from simstudy.families.outcomes import OUTCOMES


def _objective(y: Floats, index: Floats, scale: float) -> Floats:
    z, censored = (y - index) / scale, y <= 0
    objective = -0.5 * z**2 - np.log(scale * np.sqrt(2 * np.pi))
    objective[censored] = log_ndtr(z[censored])
    return objective


def _in_z(y: Floats, index: Floats, scale: float) -> tuple[Floats, Floats]:
    """The standardised outcome z, and the objective's slope in it."""
    z, censored = (y - index) / scale, y <= 0
    slope = -z
    slope[censored] = inverse_mills(z[censored])
    return z, slope


def _gradient(y: Floats, index: Floats, scale: float) -> list[Floats]:
    z, slope = _in_z(y, index, scale)
    return [-slope / scale, -(slope * z + (y > 0)) / scale]


def _hessian(y: Floats, index: Floats, scale: float) -> Floats:
    z, slope = _in_z(y, index, scale)
    bend = np.where(y > 0, -1.0, -slope * (slope + z))
    cross = bend * z + slope
    return np.array([[bend, cross], [cross, (cross + slope) * z + (y > 0)]]) / scale**2


def _mean(index: Floats, scale: float) -> Floats:
    z = np.maximum(index / scale, -40.0)  # so that an index of −inf gives 0, not NaN
    return scale * (z * ndtr(z) + density(z))


TOBIT = Family(
    name="tobit",
    objective=_objective,
    gradient=_gradient,
    hessian=_hessian,
    mean=_mean,
    draw=lambda rng, index, scale: np.maximum(0, index + scale * rng.standard_normal(index.shape)),
    extras=("scale",),
    start=lambda y: [y, np.std(y)],
    limits=OUTCOMES["count"].limits,
    for_outcome=partial(OUTCOMES["count"].check, "tobit"),  # it too is 0 or more
    outcome="real",
)
