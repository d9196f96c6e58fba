"""The transitivity statistic in each subsample, in O(N²) apiece.

Its bootstrap takes ten million of these. `corrections` does the same in NumPy for any
test and family, and is the check on this.
"""

from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.network import Network
from simstudy.solver import Fits
from simstudy.solver.kernels.direction import newton_direction
from simstudy.solver.kernels.newton import CONVERGED, prefers_elimination
from simstudy.solver.kernels.reachability import drop_between_levels
from simstudy.solver.kernels.sums import add_offset, add_row, clear_sums, fill_index, pair_terms
from simstudy.solver.kernels.workspace import Point, Problem, Solutions, Workspace, aligned_zeros
from simstudy.solver.vectors.jit import entry_point, step
from simstudy.solver.vectors.lanes import WIDTH, load, store
from simstudy.solver.vectors.rows import copy_row, dot


class Triads(NamedTuple):
    """The outcomes Y, with a zero diagonal, as the problem's senders and receivers see them."""

    paths: Floats  # (n, w): Y Y
    outgoing: Floats  # (N, w): each agent's links to the receivers
    incoming: Floats  # (N, n): each agent's links from the senders
    links: Floats  # (N, N): Y
    residual: Floats  # (n, w), scratch
    gradient: Floats  # (n, w), scratch


def transitivity_sums(network: Network, fits: Fits, part: slice) -> Floats:
    """(M, 2): the two sums of `_sums`, for a slice of the subsamples of a compiled fit."""
    assert fits.kernel_state is not None
    problem, full, solutions, workspace = fits.kernel_state
    senders, receivers = problem.sender_row >= 0, problem.receiver_column >= 0
    links, shape, some = network.links, problem.outcome.shape, fits.subsamples[part]
    np.fill_diagonal(links, 0.0)
    paths, outgoing, *scratch = aligned_zeros(shape, (network.size, shape[1]), shape, shape)
    outgoing[:, : problem.receivers] = links[:, receivers]
    np.matmul(links[senders], outgoing, out=paths)
    own = senders & receivers
    paths[problem.sender_row[own], problem.receiver_column[own]] = 0.0
    triads = Triads(paths, outgoing, links[senders].T.copy(), links, *scratch)
    results = np.zeros((len(some), 2))
    lacking = some.senders, some.receivers, some.starts
    _sums(problem, full, solutions.part(part), *lacking, triads, workspace(), results)
    return results


@entry_point
def _sums(
    problem: Problem,
    full: Workspace,
    solutions: Solutions,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    triads: Triads,
    work: Workspace,
    results: Floats,
) -> None:
    """Write two sums for each subsample m to `results[m]`.

    The first is Σ (y_ij − mean_ij) y_ik y_kj over the triads that it holds. The second is Σ h²
    over dyads, h being a dyad's influence, through the subsample's estimates, on the full
    sample's sum.
    """
    sums = work.sums
    for m in range(len(starts) - 1):
        lacks = senders[starts[m] : starts[m + 1]], receivers[starts[m] : starts[m + 1]]
        _evaluate(problem, solutions, m, triads, work)
        for pair in range(len(lacks[0])):
            i, j = problem.sender_row[lacks[0][pair]], problem.receiver_column[lacks[1][pair]]
            if i >= 0 and j >= 0:
                sums.score[i, j] = sums.curvature[i, j] = triads.residual[i, j] = 0.0
        results[m, 0] = _covariance(problem, triads, lacks[0], lacks[1])

        clear_sums(sums)
        for i in range(len(work.outcome)):
            add_row(problem, i, triads.gradient[i], sums)
        for k in range(len(work.factor)):
            copy_row(work.projection.receivers[k], full.projection.receivers[k])
            work.aliased[k] = 0.0
            work.concentrated[k, k] = solutions.concentrated_hessian[m, k, k]
        eliminate = prefers_elimination(problem) or solutions.status[m] != CONVERGED
        newton_direction(problem, work, eliminate, 1e-8, 1e-14)
        results[m, 1] = _squared_influence(problem, work, triads.gradient)


@step
def _evaluate(
    problem: Problem, solutions: Solutions, m: int, triads: Triads, work: Workspace
) -> None:
    """Every pair's terms at subsample m's estimates, those that it lacks included."""
    effects = solutions.sender_effects[m], solutions.receiver_effects[m]
    point = Point(solutions.coefficients[m], effects[0], effects[1])
    for i in range(len(work.outcome)):
        copy_row(work.outcome[i], problem.outcome[i])
    drop_between_levels(work.outcome, solutions.sender_levels[m], solutions.receiver_levels[m])
    for i in range(len(work.outcome)):
        score, curvature = work.sums.score[i], work.sums.curvature[i]
        fill_index(problem, point, i, score)
        add_offset(problem, i, score)
        for j in range(0, len(score), WIDTH):
            pair = pair_terms(problem.family, load(work.outcome[i], j), load(score, j))
            store(score, j, pair.score)
            store(curvature, j, pair.curvature)
            store(triads.residual[i], j, pair.residual)
            store(triads.gradient[i], j, pair.slope * load(triads.paths[i], j))


@step
def _covariance(problem: Problem, triads: Triads, senders: Integers, receivers: Integers) -> float:
    """Σ residual × paths, less the paths through the links that the subsample lacks."""
    residual, covariance = triads.residual, 0.0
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


@step
def _squared_influence(problem: Problem, work: Workspace, influence: Floats) -> float:
    """Σ (h_ij + h_ji)² over dyads, where h is the score times `work.move` in the index."""
    squares = 0.0
    for i in range(len(influence)):
        row = influence[i]
        fill_index(problem, work.move, i, row)
        for j in range(0, len(row), WIDTH):
            store(row, j, load(row, j) * load(work.sums.score[i], j))
        squares += dot(row, row)
    rows, columns = problem.sender_row, problem.receiver_column
    for agent in range(len(rows)):
        if rows[agent] >= 0 and columns[agent] >= 0:
            sent, received, products = influence[rows[agent]], influence[:, columns[agent]], 0.0
            for other in range(agent):
                if rows[other] >= 0 and columns[other] >= 0:
                    products += sent[columns[other]] * received[rows[other]]
            squares += 2.0 * products
    return squares
