"""Outcomes whose noise is not the family's own."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from scipy.special import expit, ndtr, stdtr

from simstudy.arrays import Floats

_DEGREES = 3  # of freedom of the heavy-tailed shocks: the fewest that give a variance
_T_SD = sqrt(_DEGREES / (_DEGREES - 2))
_GUMBEL_SD, _LOGISTIC_SD = pi / sqrt(6), pi / sqrt(3)


@dataclass(frozen=True)
class Shock:
    """A distribution with mean 0 and variance 1."""

    link_chance: Callable[[Floats], Floats]  # the chance that an index plus a shock is positive
    draw: Callable[[np.random.Generator, tuple[int, int]], Floats]


@np.errstate(over="ignore")
def _gumbel_link_chance(index: Floats) -> Floats:
    return -np.expm1(-np.exp(_GUMBEL_SD * index - np.euler_gamma))


SHOCKS = {
    "normal": Shock(ndtr, lambda rng, shape: rng.standard_normal(shape)),
    "logistic": Shock(
        lambda index: expit(_LOGISTIC_SD * index),
        lambda rng, shape: rng.logistic(size=shape) / _LOGISTIC_SD,
    ),
    "heavy_tailed": Shock(
        lambda index: stdtr(_DEGREES, _T_SD * index),
        lambda rng, shape: rng.standard_t(_DEGREES, shape) / _T_SD,
    ),
    "skewed": Shock(
        _gumbel_link_chance,
        lambda rng, shape: (rng.gumbel(size=shape) - np.euler_gamma) / _GUMBEL_SD,
    ),
}


def gamma_flows(mean: Floats, power: float, rng: np.random.Generator) -> Floats:
    """Gamma outcomes with these means, and variances of mean ** power."""
    return rng.gamma(mean ** (2 - power), mean ** (power - 1))


def tweedie_flows(mean: Floats, power: float, scale: float, rng: np.random.Generator) -> Floats:
    """Sums of a Poisson number of gamma shipments, with variances of scale × mean ** power.

    The power lies between 1 and 2. As in trade, small flows are often exactly zero.
    """
    shipments = rng.poisson(mean ** (2 - power) / (scale * (2 - power)))
    size = scale * (power - 1) * mean ** (power - 1)
    return rng.gamma(shipments * (2 - power) / (power - 1), size)
