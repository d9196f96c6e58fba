"""The transitivity statistic in each subsample, in O(N²) apiece.

Its bootstrap takes ten million of these. `corrections` does the same by matrix products for any
test and family, and is the check on this.
"""

from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.network import Network
from simstudy.solver import Fits
from simstudy.solver.kernels.memory import Problem
from simstudy.solver.vectors.jit import entry_point, step
from simstudy.solver.vectors.rows import dot


class Triads(NamedTuple):
    """The outcomes Y, with a zero diagonal, as the problem's senders and receivers see them."""

    paths: Floats  # (n, w): Y Y
    outgoing: Floats  # (N, w): each agent's links to the receivers
    incoming: Floats  # (N, n): each agent's links from the senders
    links: Floats  # (N, N): Y


def transitivity_sums(
    network: Network, fits: Fits, part: slice, residuals: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """For a slice of a compiled fit's subsamples: Σ residual_ij y_ik y_kj, and Σ h².

    The residuals are each subsample's own. If others are given, there is no Σ h².
    """
    state, links, some = fits.kernel_state, network.links, fits.subsamples[part]
    assert state is not None
    np.fill_diagonal(links, 0.0)
    two_steps = links @ links
    np.fill_diagonal(two_steps, 0.0)
    paths = state.shrunk(two_steps[None])
    if residuals is None:
        stack, squares = state.influence(some, part, paths)
    else:
        stack, squares = state.shrunk(residuals * fits.observed(part)), None

    problem = state.problem
    outgoing = np.zeros((network.size, problem.outcome.shape[1]))
    outgoing[:, : problem.receivers] = links[:, problem.receiver_column >= 0]
    triads = Triads(paths[0], outgoing, links[problem.sender_row >= 0].T.copy(), links)
    sums = np.zeros(len(some))
    _fill_sums(problem, triads, stack, some.senders, some.receivers, some.starts, sums)
    return sums, squares


@entry_point
def _fill_sums(
    problem: Problem,
    triads: Triads,
    residuals: Floats,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    sums: Floats,
) -> None:
    for m in range(len(sums)):
        lacks = senders[starts[m] : starts[m + 1]], receivers[starts[m] : starts[m + 1]]
        sums[m] = _covariance(problem, triads, residuals[m], lacks[0], lacks[1])


@step
def _covariance(
    problem: Problem, triads: Triads, residual: Floats, senders: Integers, receivers: Integers
) -> float:
    """Σ residual × paths, less the paths through the links that the subsample lacks."""
    covariance = 0.0
    for agent, i in enumerate(problem.sender_row):  # a self-link closes no triad
        if i >= 0 and problem.receiver_column[agent] >= 0:
            residual[i, problem.receiver_column[agent]] = 0.0
    for i in range(len(residual)):
        covariance += dot(residual[i], triads.paths[i])
    # First those whose second step is lacking. It is hidden, so that no path is taken off twice.
    for pair in range(len(senders)):
        middle, end = senders[pair], receivers[pair]
        link, j = triads.links[middle, end], problem.receiver_column[end]
        if link != 0.0 and j >= 0:
            triads.outgoing[middle, j], arriving = 0.0, 0.0
            for i in range(len(residual)):
                arriving += residual[i, j] * triads.incoming[middle, i]
            covariance -= arriving * link
    for pair in range(len(senders)):
        start, middle = senders[pair], receivers[pair]
        link, i = triads.links[start, middle], problem.sender_row[start]
        if link != 0.0 and i >= 0:
            covariance -= link * dot(residual[i], triads.outgoing[middle])
    for pair in range(len(senders)):
        j = problem.receiver_column[receivers[pair]]
        if j >= 0:
            triads.outgoing[senders[pair], j] = triads.links[senders[pair], receivers[pair]]
    return covariance
