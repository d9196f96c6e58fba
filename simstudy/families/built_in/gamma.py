"""Gamma with mean μ = exp(η) and variance μ²/shape."""

import numpy as np
from scipy.special import digamma, gammaln, zeta

from simstudy.arrays import Floats
from simstudy.families.family import Family


def _objective(y: Floats, index: Floats, shape: float) -> Floats:
    log_ratio = np.log(y) - index
    return shape * (np.log(shape) + log_ratio - np.exp(log_ratio)) - gammaln(shape) - np.log(y)


def _gradient(y: Floats, index: Floats, shape: float) -> list[Floats]:
    ratio = y * np.exp(-index)
    return [shape * (ratio - 1), np.log(shape * ratio) + 1 - ratio - digamma(shape)]


def _hessian(y: Floats, index: Floats, shape: float) -> list[list[Floats]]:
    ratio = y * np.exp(-index)
    return [[-shape * ratio, ratio - 1], [ratio - 1, 1 / shape - zeta(2, shape)]]


GAMMA = Family(
    name="gamma",
    objective=_objective,
    gradient=_gradient,
    hessian=_hessian,
    mean=lambda index, shape: np.exp(index),
    draw=lambda rng, index, shape: np.exp(index) * rng.gamma(shape, 1 / shape, index.shape),
    extras=("shape",),
    start=lambda y: [np.log(y), 1.0],
    information=lambda index, shape: [[shape, 0.0], [0.0, zeta(2, shape) - 1 / shape]],
    outcome="positive",
)
