"""The transitivity statistic in each subsample, in O(N²) apiece.

Its bootstrap takes ten million of these. `corrections` does the same by matrix products for any
test and family, and is the check on this.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.averages.triads import off_diagonal
from simstudy.network import Network, Subsamples
from simstudy.solver import Fits
from simstudy.solver.fits import KernelState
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
    state, some = fits.kernel_state, fits.subsamples[part]
    assert state is not None
    (triads,) = _triads(state, network.links[None])
    if residuals is None:
        stack, squares = state.influence(some, part, triads.paths[None])
    else:
        stack, squares = state.shrunk(residuals * fits.observed(part)), None
    return _sums(state, triads, stack, some), squares


def transitivity_sums_in_draws(
    state: KernelState, links: Floats, subsamples: Subsamples
) -> Iterator[tuple[Floats, Floats] | None]:
    """The same for each of a stack of outcomes, as `KernelState.redrawn` fits them."""
    for drawn, triads in zip(state.redrawn(links, subsamples), _triads(state, links), strict=True):
        if drawn is None:
            yield None
        else:
            residuals, squares = drawn.influence(subsamples, slice(None), triads.paths[None])
            yield _sums(drawn, triads, residuals, subsamples), squares


def _triads(state: KernelState, outcomes: Floats) -> list[Triads]:
    """For each of a stack of outcomes."""
    problem, links = state.problem, off_diagonal(outcomes)
    paths = state.shrunk(off_diagonal(links @ links))
    outgoing = np.zeros((*links.shape[:2], problem.outcome.shape[1]))
    outgoing[..., : problem.receivers] = links.compress(problem.receiver_column >= 0, axis=2)
    incoming = links.compress(problem.sender_row >= 0, axis=1).mT.copy()
    return list(map(Triads, paths, outgoing, incoming, links))


def _sums(state: KernelState, triads: Triads, residuals: Floats, some: Subsamples) -> Floats:
    sums = np.zeros(len(some))
    _fill_sums(state.problem, triads, residuals, *some.lacking, sums)
    return sums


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
