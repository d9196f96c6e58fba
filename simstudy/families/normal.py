"""The standard normal's functions, accurate in both tails."""

import numpy as np
from scipy.special import erfcx

from simstudy.arrays import Floats


def density(t: Floats) -> Floats:
    return np.exp(-0.5 * np.square(t)) / np.sqrt(2 * np.pi)


def inverse_mills(t: Floats) -> Floats:
    """φ(t) / Φ(t), the derivative of log Φ."""
    return np.sqrt(2 / np.pi) / erfcx(-t / np.sqrt(2))


def log_cdf_curvature(t: Floats) -> Floats:
    """The second derivative of log Φ."""
    ratio = inverse_mills(t)
    return -ratio * (ratio + t)
