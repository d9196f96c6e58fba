"""Whether the effects, and then the coefficients, have finite estimates.

Draw an arc from sender to receiver wherever the objective would suffer if the pair's index fell to
−∞ (a link), and one from receiver to sender wherever it would if the index rose to +∞ (no link).
Effects are finite within a strongly connected component, and every pair between two components is
predicted perfectly. Bit j of `arcs[0, i]` is the arc i → j, and of `arcs[1, i]` the arc j → i.
"""

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.memory import Components, Problem, Workspace
from simstudy.solver.vectors.jit import routine, step
from simstudy.solver.vectors.lanes import WIDTH, load, smallest, spread, store, where
from simstudy.solver.vectors.rows import add_multiple, clear
from simstudy.solver.vectors.special import GAUSSIAN, POISSON, lesser

_AGENT_BITS = 15
LEVEL_BITS = 2 * _AGENT_BITS
_SLACK = 1e-8  # relative to the largest x′b
_NOISE = 1e-4  # a part of a direction this much smaller than the largest is taken for zero


@step
def _has(bits: Integers, j: int) -> int:
    return (bits[j >> 6] >> (j & 63)) & 1


@step
def remove_arcs(arcs: Integers, i: int, j: int) -> None:
    for direction in range(2):
        arcs[direction, i, j >> 6] &= ~(1 << (j & 63))


@routine
def find_levels(components: Components) -> bool:
    """Give each component a level, such that arcs between components lead to lower levels.

    A pair's index is then +∞ where its sender's level is the higher, and −∞ where it is the
    lower. Returns whether there are several components.
    """
    senders, receivers = components.sender_levels, components.receiver_levels
    reached, bits = components.senders_reached, components.receivers_reached
    senders[:] = receivers[:] = -1
    found = 0
    for node in range(len(senders) + len(receivers)):
        is_sender = node < len(senders)
        if (senders[node] if is_sender else receivers[node - len(senders)]) >= 0:
            continue
        for direction in range(2):
            _reach(components.arcs, direction, node, reached[direction], bits[direction])
        # A component reaches more nodes than any that it leads to. Its first node breaks ties.
        below = reached[0].sum()
        for j in range(len(receivers)):
            below += _has(bits[0], j)
        level = (below << _AGENT_BITS) + node
        for i in range(len(senders)):
            if reached[0, i] and reached[1, i]:
                senders[i] = level
        for j in range(len(receivers)):
            if _has(bits[0], j) and _has(bits[1], j):
                receivers[j] = level
        found += 1
    return found > 1


@step
def _reach(arcs: Integers, direction: int, node: int, senders: Integers, bits: Integers) -> None:
    """Mark all that `node` leads to (direction 0), or all that lead to it (direction 1)."""
    outward, inward, words = arcs[direction], arcs[1 - direction], np.uintp(len(bits))
    senders[:] = bits[:] = 0
    if node < len(senders):
        senders[node] = 1
        for word in range(words):
            bits[word] = outward[node, word]
    else:
        bits[(node - len(senders)) >> 6] = 1 << ((node - len(senders)) & 63)
    growing = True
    while growing:
        growing = False
        for i in range(len(senders)):
            if not senders[i] and _overlap(inward[i], bits):
                senders[i] = growing = True
                for word in range(words):
                    bits[word] |= outward[i, word]


@step
def _overlap(left: Integers, right: Integers) -> bool:
    word = 0
    while word < len(left) and not left[word] & right[word]:
        word += 1
    return word < len(left)


@step
def drop_between_levels(outcome: Floats, senders: Integers, receivers: Integers) -> None:
    """Take the perfectly predicted pairs out of `outcome`."""
    for i in range(len(senders)):
        level = senders[i]
        for j in range(len(receivers)):
            outcome[i, j] = outcome[i, j] if receivers[j] == level else np.nan


@routine
def move_separates(problem: Problem, work: Workspace) -> bool:
    """Whether the coefficients could go on for ever in the direction b of their last move.

    They can if some effects make x′b + a_i − u_j at least 0 along every arc i → j and at most 0
    along every arc j → i. Those are difference constraints, which the Bellman-Ford algorithm
    either satisfies or, by never settling, refutes.
    """
    direction = work.move.coefficients
    largest = 0.0
    for k in range(len(direction)):
        largest = max(largest, abs(direction[k]) * problem.reach[k])
    if problem.family == GAUSSIAN or not largest > 0.0:
        return False
    a = work.projection.sender_scratch[1]
    u, shift = work.projection.receiver_scratch[0], work.projection.receiver_scratch[1]
    a[:] = u[:] = 0.0
    ceiling = np.inf if problem.family == POISSON else 1.0
    for sweep in range(min(len(a), problem.receivers) + 3):
        settled = True
        for i in range(len(a)):
            clear(shift)
            for k in range(len(direction)):
                if abs(direction[k]) * problem.reach[k] > _NOISE * largest:
                    add_multiple(shift, direction[k] / largest, problem.covariates[k, i])
            bound = _sender_bound(work.outcome[i], ceiling, shift, u)
            if bound < a[i]:
                a[i], settled = bound, False
            _lower_receivers(work.outcome[i], shift, a[i], u)
        if settled and sweep > 0:
            return True
    return False


@step
def _sender_bound(outcome: Floats, ceiling: float, shift: Floats, u: Floats) -> float:
    bound = spread(np.inf)
    for j in range(0, len(u), WIDTH):
        allowed = load(u, j) - load(shift, j) + _SLACK
        bound = lesser(bound, where(load(outcome, j) < ceiling, allowed, np.inf))
    return smallest(bound)


@step
def _lower_receivers(outcome: Floats, shift: Floats, a: float, u: Floats) -> None:
    for j in range(0, len(u), WIDTH):
        allowed = where(load(outcome, j) > 0.0, a + load(shift, j) + _SLACK, np.inf)
        store(u, j, lesser(load(u, j), allowed))
