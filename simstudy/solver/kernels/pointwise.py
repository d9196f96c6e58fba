"""Indices and a family's formulas on whole arrays, for what is computed from a finished fit."""

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.sums import pair_terms
from simstudy.solver.vectors.jit import entry_point
from simstudy.solver.vectors.lanes import WIDTH, load, spread, store, where
from simstudy.solver.vectors.special import larger, terms


@entry_point
def add_effects(
    index: Floats,
    senders: Floats,
    receivers: Floats,
    above: Integers,
    below: Integers,
    shapes: Integers,
) -> None:
    """Add the effects to flat rows of x′β, and make infinite those whose levels differ."""
    for s in range(len(index)):
        cell = i = first = 0
        for g in range(len(shapes)):
            m = shapes[g, 1]
            receiver, level = receivers[s, first : first + m], below[s, first : first + m]
            for _ in range(shapes[g, 0]):
                row, effect, own = index[s, cell : cell + m], senders[s, i], above[s, i]
                for j in range(len(row)):
                    limit = np.inf if own > level[j] else -np.inf
                    row[j] = row[j] + (effect + receiver[j]) if own == level[j] else limit
                cell, i = cell + m, i + 1
            first += m


@entry_point
def fill_probabilities(family: int, index: Floats, mean: Floats) -> None:
    """A binary family's mean, exact at an infinite index. The flat arrays fill one vector."""
    for start in range(0, len(index), WIDTH):
        j = min(start, len(index) - WIDTH)
        x = load(index, j)
        finite = larger(x, 0.0 - x) < np.inf
        inside = 0.0 - terms(family, spread(0.0), where(finite, x, 0.0)).residual
        store(mean, j, where(finite, inside, where(x > 0.0, 1.0, where(x < 0.0, 0.0, x))))


@entry_point
def fill_slopes(family: int, index: Floats, slope: Floats) -> None:
    """The derivative of that mean."""
    for start in range(0, len(index), WIDTH):
        j = min(start, len(index) - WIDTH)
        x = load(index, j)
        inside = terms(family, spread(0.0), x).slope
        store(slope, j, where(larger(x, 0.0 - x) == np.inf, 0.0, inside))


@entry_point
def fill_derivatives(family: int, outcome: Floats, index: Floats, values: Floats) -> None:
    """Rows of scores, curvatures and informations; zero where the outcome is NaN."""
    for start in range(0, len(index), WIDTH):
        j = min(start, len(index) - WIDTH)
        pair = pair_terms(family, load(outcome, j), load(index, j))
        store(values[0], j, pair.score)
        store(values[1], j, pair.curvature)
        store(values[2], j, pair.information)
