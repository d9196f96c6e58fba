"""The entry points: fit the full sample, then each subsample from a start close to its answer."""

import numpy as np

from simstudy.arrays import Integers
from simstudy.solver.kernels.direction import offset_effects, solve_concentrated
from simstudy.solver.kernels.existence import drop_between_levels, find_levels, remove_arcs
from simstudy.solver.kernels.jit import entry_point, step
from simstudy.solver.kernels.newton import (
    CONVERGED,
    NOT_CONVERGED,
    SEPARATED,
    refine,
    solve_from_zero,
    take,
)
from simstudy.solver.kernels.rows import clear, copy_row
from simstudy.solver.kernels.workspace import Components, Problem, Solutions, Workspace


@entry_point
def label_components(components: Components) -> None:
    find_levels(components)


@entry_point
def fit_subsamples(
    problem: Problem,
    full: Workspace,
    full_status: int,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    work: Workspace,
    solutions: Solutions,
) -> None:
    """Fit each subsample, as `Subsamples` lists them, and write it to `solutions`.

    Each starts from `full`, the workspace of the full sample's fit, if that converged. So no fit
    depends on those before it. The full sample itself is the subsample that lacks nothing.
    """
    for m in range(len(starts) - 1):
        lacks = senders[starts[m] : starts[m + 1]], receivers[starts[m] : starts[m + 1]]
        _select(problem, lacks[0], lacks[1], work)
        status = full_status  # no subsample of a separated sample has a unique finite maximum
        if status == CONVERGED:
            _first_guess(problem, full, lacks[0], lacks[1], work)
            status = refine(problem, work)
        if status != CONVERGED:
            status = solve_from_zero(problem, work, status == SEPARATED)
        _record(work, status, solutions, m)


@step
def _select(problem: Problem, senders: Integers, receivers: Integers, work: Workspace) -> None:
    """Leave in `work.outcome` the pairs that the subsample has and does not predict perfectly."""
    components = work.components
    for i in range(len(work.outcome)):
        copy_row(work.outcome[i], problem.outcome[i])
    for word in range(problem.arcs.size):
        components.arcs.flat[word] = problem.arcs.flat[word]
    for pair in range(len(senders)):
        i, j = problem.sender_row[senders[pair]], problem.receiver_column[receivers[pair]]
        if i >= 0 and j >= 0:
            work.outcome[i, j] = np.nan
            remove_arcs(components.arcs, i, j)
    if find_levels(components):
        drop_between_levels(work.outcome, components.sender_levels, components.receiver_levels)


@step
def _first_guess(
    problem: Problem, full: Workspace, senders: Integers, receivers: Integers, work: Workspace
) -> None:
    """Answer the loss of some pairs' scores with the full sample's curvatures, in O(pairs lost).

    This is a Newton step that overlooks how one agent's effect bears on another's. It is about as
    close as a true one, and needs no pass over the network.
    """
    point, move, projection = work.point, work.move, full.projection
    point.coefficients[:] = point.sender_effects[:] = point.receiver_effects[:] = 0.0
    move.coefficients[:] = move.sender_effects[:] = 0.0
    clear(move.receiver_effects)
    for pair in range(len(senders)):
        i, j = problem.sender_row[senders[pair]], problem.receiver_column[receivers[pair]]
        if i < 0 or j < 0:
            continue
        score, curvature = full.sums.score[i, j], full.sums.curvature[i, j]
        move.sender_effects[i] -= _response(score, curvature, full.sums.sender_curvature[i])
        move.receiver_effects[j] -= _response(score, curvature, full.sums.receiver_curvature[j])
        for k in range(len(move.coefficients)):
            absorbed = projection.senders[k, i] + projection.receivers[k, j]
            move.coefficients[k] -= score * (problem.covariates[k, i, j] - absorbed)
    solve_concentrated(full.factor, move.coefficients)
    offset_effects(move, projection)
    take(point, 1.0, full.point)
    take(point, 1.0, move)
    for k in range(len(move.coefficients)):
        copy_row(work.projection.receivers[k], projection.receivers[k])
        work.concentrated[k, k], work.aliased[k] = full.concentrated[k, k], 0.0


@step
def _response(score: float, curvature: float, agent_curvature: float) -> float:
    """One pair's pull on one effect, bounded where the agent has little else to go on."""
    rest = max(agent_curvature - curvature, abs(score))
    return score / rest if rest > 0.0 else 0.0


@step
def _record(work: Workspace, status: int, solutions: Solutions, m: int) -> None:
    point, components = work.point, work.components
    solutions.status[m] = status
    for k in range(len(point.coefficients)):
        solutions.coefficients[m, k] = point.coefficients[k]
        if not np.isfinite(point.coefficients[k]):
            solutions.status[m] = NOT_CONVERGED
        for other in range(len(point.coefficients)):
            solutions.concentrated_hessian[m, k, other] = work.concentrated[k, other]
    for i in range(len(point.sender_effects)):
        solutions.sender_effects[m, i] = point.sender_effects[i]
        solutions.sender_levels[m, i] = components.sender_levels[i]
    copy_row(solutions.receiver_effects[m], point.receiver_effects)
    for j in range(len(components.receiver_levels)):
        solutions.receiver_levels[m, j] = components.receiver_levels[j]
