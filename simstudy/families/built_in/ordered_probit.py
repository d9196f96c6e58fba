"""Ordered probit: the category is the number of cut points below η + ε.

The effects absorb a constant, so the first cut point is 0 and `cut_2` onwards are estimated.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from simstudy.arrays import Floats, Integers
from simstudy.errors import InputError
from simstudy.families.family import Family
from simstudy.families.normal import density

MAX_CATEGORIES = 12


@dataclass(frozen=True)
class _Categories:
    values: tuple[float, ...]  # the outcome's distinct values, rising

    def objective(self, y: Floats, index: Floats, *cuts: float) -> Floats:
        return np.log(_between(*self._bounds(y, index, cuts)))

    def gradient(self, y: Floats, index: Floats, *cuts: float) -> list[Floats]:
        lower, upper = _slopes(self._bounds(y, index, cuts))
        return [-lower - upper, *(lower * below + upper * above for below, above in self._cuts(y))]

    def hessian(self, y: Floats, index: Floats, *cuts: float) -> list[list[Floats]]:
        bounds = self._bounds(y, index, cuts)
        slopes = _slopes(bounds)
        lower, upper = -(np.where(np.isfinite(bounds), bounds, 0) + slopes) * slopes
        cross = -slopes[0] * slopes[1]
        moves = [(-1.0, -1.0), *self._cuts(y)]  # of the two bounds, with each argument
        products = [(lower * a + cross * b, cross * a + upper * b) for a, b in moves]
        return [[low * a + high * b for a, b in moves] for low, high in products]

    def mean(self, index: Floats, *cuts: float) -> Any:
        steps = zip(np.diff(self.values), (0.0, *cuts), strict=True)
        return self.values[0] + sum(step * ndtr(index - cut) for step, cut in steps)

    def draw(self, rng: np.random.Generator, index: Floats, *cuts: float) -> Floats:
        latent = index + rng.standard_normal(index.shape)
        return np.array(self.values)[np.searchsorted((0.0, *cuts), latent)]

    def start(self, y: Floats) -> list[Any]:
        counts = np.bincount(self._category(y).ravel(), minlength=len(self.values)) + 0.5
        shares = np.cumsum(counts) / counts.sum()
        cuts, middles = ndtri(shares[:-1]), ndtri(shares - counts / counts.sum() / 2)
        return [middles[self._category(y)] - cuts[0], *(cuts[1:] - cuts[0])]

    def limits(self, y: Floats) -> Floats:
        return (y == self.values[-1]).astype(float) - (y == self.values[0])

    def _category(self, y: Floats) -> Integers:
        return np.searchsorted(self.values, y)

    def _bounds(self, y: Floats, index: Floats, cuts: tuple[float, ...]) -> Floats:
        """(2, ...): the lower and the upper bound on ε."""
        edges, category = np.array([-np.inf, 0.0, *cuts, np.inf]), self._category(y)
        return np.array([edges[category] - index, edges[category + 1] - index])

    def _cuts(self, y: Floats) -> list[tuple[Any, Any]]:
        """For each estimated cut point, the pairs whose lower bound it is, and whose upper."""
        return [
            (1.0 * (y == above), 1.0 * (y == below)) for below, above in pairwise(self.values[1:])
        ]


def _between(lower: Floats, upper: Floats) -> Floats:
    """Φ(upper) − Φ(lower), taken in the tail where the difference keeps its digits."""
    side = np.where(lower > 0, -1.0, 1.0)
    return side * (ndtr(side * upper) - ndtr(side * lower))


def _slopes(bounds: Floats) -> Floats:
    return np.array([-density(bounds[0]), density(bounds[1])]) / _between(*bounds)


def ordered_probit(outcome: Floats) -> Family:
    """The ordered probit whose categories are the distinct values of `outcome`."""
    categories = _Categories(tuple(np.unique(outcome).tolist()))
    count = len(categories.values)
    if not 2 <= count <= MAX_CATEGORIES:
        raise InputError(
            f"The ordered_probit family needs from 2 to {MAX_CATEGORIES} categories, but the "
            f"outcome takes {count:,} values. Group them, or choose another family."
        )
    return Family(
        name="ordered_probit",
        objective=categories.objective,
        gradient=categories.gradient,
        hessian=categories.hessian,
        mean=categories.mean,
        draw=categories.draw,
        extras=tuple(f"cut_{cut}" for cut in range(2, count)),
        start=categories.start,
        limits=categories.limits,
        outcome="ordered",
    )


ORDERED_PROBIT = replace(ordered_probit(np.arange(3.0)), for_outcome=ordered_probit)
