"""Negative binomial with mean μ = exp(η) and variance μ + μ²/ν. ν is named `dispersion`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import betaln, digamma, zeta

from simstudy.arrays import Floats
from simstudy.families.family import Family
from simstudy.families.outcomes import rough_log


def objective(y: Floats, index: Floats, nu: float) -> Floats:
    # Through the beta function, since log-gammas of large flows cancel to rounding noise.
    coefficient = -betaln(nu, y + 1) - np.log(y + nu)
    log_odds = index - np.log(nu)
    return coefficient - nu * np.logaddexp(0, log_odds) - y * np.logaddexp(0, -log_odds)


def gradient(y: Floats, index: Floats, nu: float) -> list[Floats]:
    mean = np.exp(index)
    residual = (y - mean) / (nu + mean)
    return [nu * residual, _by_value(digamma, y, nu) - digamma(nu) - np.log1p(mean / nu) - residual]


def hessian(y: Floats, index: Floats, nu: float) -> list[list[Floats]]:
    mean = np.exp(index)
    total = nu + mean
    cross = mean * (y - mean) / total**2
    trigammas = _by_value(partial(zeta, 2), y, nu) - zeta(2, nu)  # ζ(2, x) is the trigamma
    return [
        [-nu * mean * (y + nu) / total**2, cross],
        [cross, trigammas + mean / (nu * total) + (y - mean) / total**2],
    ]


def draw(rng: np.random.Generator, index: Floats, nu: float) -> Any:
    return rng.poisson(np.exp(index) * rng.gamma(nu, 1 / nu, index.shape))


def _by_value(function: Callable[[Floats], Floats], y: Floats, nu: float) -> Floats:
    """function(y + ν), once for each value: counts repeat, and these functions are slow."""
    if y.max() < y.size and np.array_equal(counts := y.astype(np.intp), y):
        return function(np.arange(counts.max() + 1) + nu)[counts]
    distinct, position = np.unique(y, return_inverse=True)
    return function(distinct + nu)[position]


NEGATIVE_BINOMIAL = Family(
    name="negative_binomial",
    objective=objective,
    gradient=gradient,
    hessian=hessian,
    mean=lambda index, nu: np.exp(index),
    draw=draw,
    extras=("dispersion",),
    start=lambda y: [rough_log(y), 1.0],
    outcome="count",
)
