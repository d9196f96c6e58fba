"""A subsample's start, from what the full sample's fit has already computed."""

from simstudy.arrays import Integers
from simstudy.solver.kernels.direction import newton_direction, offset_effects, solve_concentrated
from simstudy.solver.kernels.memory import Problem, Workspace
from simstudy.solver.kernels.newton import ALIASED, longest_move, prefers_elimination, take
from simstudy.solver.kernels.sums import add_row, clear_sums, fill_index
from simstudy.solver.vectors.jit import stage, step
from simstudy.solver.vectors.lanes import WIDTH, load, store, where
from simstudy.solver.vectors.rows import clear, copy_row
from simstudy.solver.vectors.special import larger

_LARGE = 400  # receivers, beyond which the first guess is as close as a fit needs
_TRUSTED_MOVE = 1.0  # in the index, for a Taylor series


@stage
def guess(
    problem: Problem, full: Workspace, senders: Integers, receivers: Integers, work: Workspace
) -> None:
    """Set `work.point` close to the answer for the sample that lacks the given pairs."""
    _first_guess(problem, full, senders, receivers, work)
    if problem.receivers < _LARGE and longest_move(problem, work) < _TRUSTED_MOVE:
        _extrapolate(problem, full, work)
        square, _ = newton_direction(problem, work, prefers_elimination(problem), 1e-3, ALIASED)
        if square < _TRUSTED_MOVE and longest_move(problem, work) < _TRUSTED_MOVE:
            take(work.point, 1.0, work.move)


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
        work.concentrated[k, k], work.aliased[k] = full.concentrated[k, k], full.aliased[k]


@step
def _response(score: float, curvature: float, agent_curvature: float) -> float:
    """One pair's pull on one effect, bounded where the agent has little else to go on."""
    rest = max(agent_curvature - curvature, abs(score))
    return score / rest if rest > 0.0 else 0.0


@step
def _extrapolate(problem: Problem, full: Workspace, work: Workspace) -> None:
    """Fill `work.sums` from a Taylor series about the full sample's fit, at a third of the cost."""
    known, sums = full.sums, work.sums
    clear_sums(sums)
    for i in range(len(work.outcome)):
        score = sums.score[i]
        fill_index(problem, work.move, i, score)
        for j in range(0, len(score), WIDTH):
            y, moved = load(work.outcome[i], j), load(score, j)
            curvature = load(known.curvature[i], j)
            change = larger(load(known.curvature_slope[i], j) * moved, -0.75 * curvature)
            fallen = (curvature + 0.5 * change) * moved
            store(score, j, where(y == y, load(known.score[i], j) - fallen, 0.0))
            store(sums.curvature[i], j, where(y == y, curvature + change, 0.0))
        add_row(problem, i, score, sums)
