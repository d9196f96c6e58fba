"""From a network's matrices to the smaller, scaled problem that the kernels solve."""

import math

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.solver.kernels.memory import Components, Problem
from simstudy.solver.kernels.reachability import find_levels
from simstudy.solver.vectors.jit import entry_point, step


@entry_point
def label_components(
    rises: Mask, falls: Mask, components: Components, senders: Integers, receivers: Integers
) -> None:
    """Find a stack of networks' levels, given the pairs with an arc to the receiver and back."""
    for g in range(len(rises)):
        for word in range(components.arcs.size):
            components.arcs.flat[word] = 0
        for i in range(rises.shape[1]):
            for j in range(rises.shape[2]):
                _add_arcs(components.arcs, i, j, rises[g, i, j], falls[g, i, j])
        find_levels(components)
        for i in range(rises.shape[1]):
            senders[g, i] = components.sender_levels[i]
        for j in range(rises.shape[2]):
            receivers[g, j] = components.receiver_levels[j]


@step
def _add_arcs(arcs: Integers, i: int, j: int, rises: bool, falls: bool) -> None:
    arcs[0, i, j >> 6] |= np.int64(rises) << (j & 63)
    arcs[1, i, j >> 6] |= np.int64(falls) << (j & 63)


@entry_point
def fill_problem(
    outcome: Floats,
    covariates: Floats,
    rises: Mask,
    falls: Mask,
    senders: Integers,
    receivers: Integers,
    problem: Problem,
    scales: Floats,
) -> None:
    """Copy these agents' pairs, and write each covariate's centre and unit to `scales`."""
    for i, sender in enumerate(senders):
        problem.outcome[i, :] = np.nan
        for j, receiver in enumerate(receivers):
            y = problem.outcome[i, j] = outcome[sender, receiver]
            if y == y:
                _add_arcs(problem.arcs, i, j, rises[sender, receiver], falls[sender, receiver])
                for k in range(len(covariates)):
                    problem.covariates[k, i, j] = covariates[k, sender, receiver]
    for k in range(len(covariates)):
        scales[0, k], scales[1, k], problem.reach[k] = _standardize(
            problem.covariates[k], problem.outcome
        )


@step
def _standardize(x: Floats, outcome: Floats) -> tuple[float, float, float]:
    """Bring x to mean 0 and mean square 1. Returns its centre, its unit and its new reach."""
    count, total, low, high = 0, 0.0, np.inf, -np.inf
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            if outcome[i, j] == outcome[i, j]:
                count, total = count + 1, total + x[i, j]
                low, high = min(low, x[i, j]), max(high, x[i, j])
    centre = total / max(count, 1)
    largest, squares = max(high - centre, centre - low), 0.0
    if not high - low > 1e-13 * abs(centre):  # a constant, up to rounding
        x[:, :] = 0.0
        return centre, 1.0, 0.0
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            x[i, j] = (x[i, j] - centre) / largest if outcome[i, j] == outcome[i, j] else 0.0
            squares += x[i, j] * x[i, j]
    reach = math.sqrt(count / squares)
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            x[i, j] *= reach
    return centre, largest / reach, reach
