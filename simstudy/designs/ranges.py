"""The fixed effects: their range, which sets a design's sparsity, and how they fill it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np
from scipy.special import expit, ndtr, ndtri

from simstudy.arrays import Floats, Integers

Bounds = tuple[float, float]

# The paper's designs A to D: the lowest and the highest effect among n agents.
REGIMES: dict[str, Callable[[int], Bounds]] = {
    "dense": lambda n: (-log(log(n)), log(log(n))),
    "medium": lambda n: (-log(log(n)), 0.0),
    "sparse": lambda n: (-sqrt(log(n)), 0.0),
    "very_sparse": lambda n: (-log(n), 0.0),
}
# Quantile functions. The effects are evenly spaced quantiles, stretched over the range.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "uniform": lambda share: share,
    "normal": ndtri,
    "exponential": lambda share: -np.log1p(-share),
}


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each agent's place among the senders and among the receivers, whatever the range.

    Several networks have a row each.
    """

    senders: Integers
    receivers: Integers
    shape: str
    receiver_scale: float

    def effects(self, bounds: Bounds) -> tuple[Floats, Floats]:
        """The sender and the receiver effects."""
        senders, receivers = (
            _ladder(self.shape, places.shape[-1], bounds)[places].ravel()
            for places in (self.senders, self.receivers)
        )
        if self.receiver_scale != 1:
            middle = sum(bounds) / 2
            receivers = middle + self.receiver_scale * (receivers - middle)
        return senders, receivers


def correlated_places(places: Integers, correlation: float, rng: np.random.Generator) -> Integers:
    """Another order of the agents, with about this rank correlation with the given one."""
    known, noise = places - places.mean(), rng.random(len(places))
    noise -= noise.mean() + known * (noise @ known) / (known @ known)
    score = correlation * known / known.std() + sqrt(1 - correlation**2) * noise / noise.std()
    return np.argsort(np.argsort(score))


def _ladder(shape: str, count: int, bounds: Bounds) -> Floats:
    if shape == "uniform":
        return np.linspace(*bounds, count)
    steps = SHAPES[shape]((np.arange(count) + 0.5) / count)
    return np.interp(steps, steps[[0, -1]], bounds)


def alternating_types(n: int) -> Floats:
    return np.resize([-1.0, 1.0], n)


def logit_scale(beta: float, effects: Floats) -> float:
    """The multiple of these effects at which a logit's expected degrees are nearest a probit's."""
    from scipy.optimize import minimize_scalar

    types = alternating_types(len(effects))

    def degrees(cdf: Callable[[Floats], Floats], effects: Floats) -> Floats:
        probabilities = cdf(beta * np.outer(types, types) + effects[:, None] + effects)
        return probabilities.sum(axis=1) - np.diag(probabilities)

    target = degrees(ndtr, effects)

    def distance(scale: float) -> float:
        return float(np.sum((degrees(expit, scale * effects) - target) ** 2))

    return float(minimize_scalar(distance, bounds=(0.5, 4), options={"xatol": 1e-8}).x)
