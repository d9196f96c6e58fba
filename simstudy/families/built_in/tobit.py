"""Tobit: y = max(0, η + scale × ε), with standard normal ε."""

from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr

from simstudy.arrays import Floats
from simstudy.families.family import Family
from simstudy.families.normal import density, inverse_mills, log_cdf_curvature
from simstudy.families.outcomes import check_non_negative, zero_limits


def _objective(y: Floats, index: Floats, scale: float) -> Floats:
    z = (y - index) / scale
    return np.where(y > 0, -0.5 * z**2 - np.log(scale * np.sqrt(2 * np.pi)), log_ndtr(z))


def _gradient(y: Floats, index: Floats, scale: float) -> list[Floats]:
    z = (y - index) / scale
    slope = np.where(y > 0, -z, inverse_mills(z))  # of the objective in z
    return [-slope / scale, -(slope * z + (y > 0)) / scale]


def _hessian(y: Floats, index: Floats, scale: float) -> Floats:
    z = (y - index) / scale
    slope = np.where(y > 0, -z, inverse_mills(z))
    bend = np.where(y > 0, -1.0, log_cdf_curvature(z))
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
    limits=zero_limits,
    for_outcome=partial(check_non_negative, "tobit"),
)
