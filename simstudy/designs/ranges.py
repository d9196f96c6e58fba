"""The range of the fixed effects, which sets a design's sparsity."""

from collections.abc import Callable
from math import log, sqrt

import numpy as np
from scipy.special import expit, ndtr

from simstudy.arrays import Floats
from simstudy.errors import InputError

# The paper's designs A to D: the lowest and the highest effect among n agents.
REGIMES: dict[str, Callable[[int], tuple[float, float]]] = {
    "dense": lambda n: (-log(log(n)), log(log(n))),
    "medium": lambda n: (-log(log(n)), 0.0),
    "sparse": lambda n: (-sqrt(log(n)), 0.0),
    "very_sparse": lambda n: (-log(n), 0.0),
}
_WIDEST_RANGE = 50.0


def alternating_types(n: int) -> Floats:
    return np.resize([-1.0, 1.0], n)


def homophily_index(beta: float, types: Floats, effects: Floats) -> Floats:
    return beta * np.outer(types, types) + effects[:, None] + effects


def _degrees(cdf: Callable[[Floats], Floats], beta: float, effects: Floats) -> Floats:
    probabilities = cdf(homophily_index(beta, alternating_types(len(effects)), effects))
    return probabilities.sum(axis=1) - np.diag(probabilities)


def logit_scale(beta: float, effects: Floats) -> float:
    """The multiple of these effects at which a logit's expected degrees are nearest a probit's."""
    from scipy.optimize import minimize_scalar

    target = _degrees(ndtr, beta, effects)

    def distance(scale: float) -> float:
        return float(np.sum((_degrees(expit, beta, scale * effects) - target) ** 2))

    return float(minimize_scalar(distance, bounds=(0.5, 4), options={"xatol": 1e-8}).x)


def lower_for_density(
    density: float, cdf: Callable[[Floats], Floats], beta: float, n: int, upper: float
) -> float:
    """The lowest effect at which the expected share of linked pairs is `density`."""
    from scipy.optimize import brentq

    def expected(lower: float) -> float:
        return float(_degrees(cdf, beta, np.linspace(lower, upper, n)).mean() / (n - 1))

    least, most = expected(upper - _WIDEST_RANGE), expected(upper)
    if not least <= density <= most:
        raise InputError(
            f"A density of {density:g} cannot be reached with the highest effect at {upper:g}: "
            f"choose one from {least:.2g} to {np.floor(most * 1e3) / 1e3:g}, or change `upper`."
        )
    return float(brentq(lambda lower: expected(lower) - density, upper - _WIDEST_RANGE, upper))
