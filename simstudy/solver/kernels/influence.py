"""Each subsample's residuals, and how much its estimates add to any statistic's variance."""

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.direction import newton_direction
from simstudy.solver.kernels.memory import Point, Problem, Solutions, Workspace
from simstudy.solver.kernels.newton import CONVERGED, prefers_elimination
from simstudy.solver.kernels.reachability import drop_between_levels
from simstudy.solver.kernels.sums import add_offset, add_row, clear_sums, fill_index, pair_terms
from simstudy.solver.vectors.jit import large_entry_point, step
from simstudy.solver.vectors.lanes import WIDTH, load, store
from simstudy.solver.vectors.rows import copy_row, dot


@large_entry_point
def influence_squares(
    problem: Problem,
    full: Workspace,
    solutions: Solutions,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    regressors: Floats,
    work: Workspace,
    residuals: Floats,
    squares: Floats,
) -> None:
    """Fill each subsample's `residuals`, and its Σ h² over dyads in `squares`.

    h is a dyad's influence, through the subsample's estimates, on Σ regressor × mean over all
    pairs. There is one regressor for each subsample, or one for them all.
    """
    sums = work.sums
    for m in range(len(starts) - 1):
        _evaluate(problem, solutions, m, regressors[m % len(regressors)], residuals[m], work)
        for pair in range(starts[m], starts[m + 1]):
            i, j = problem.sender_row[senders[pair]], problem.receiver_column[receivers[pair]]
            if i >= 0 and j >= 0:
                sums.score[i, j] = sums.curvature[i, j] = residuals[m, i, j] = 0.0
        clear_sums(sums)
        for i in range(len(work.outcome)):
            add_row(problem, i, sums.curvature_slope[i], sums)
        for k in range(len(work.factor)):
            copy_row(work.projection.receivers[k], full.projection.receivers[k])
            work.aliased[k] = 0.0
            work.concentrated[k, k] = solutions.concentrated_hessian[m, k, k]
        eliminate = prefers_elimination(problem) or solutions.status[m] != CONVERGED
        newton_direction(problem, work, eliminate, 1e-8, 1e-14)
        squares[m] = _squared_influence(problem, work, sums.curvature_slope)


@step
def _evaluate(
    problem: Problem,
    solutions: Solutions,
    m: int,
    regressor: Floats,
    residual: Floats,
    work: Workspace,
) -> None:
    """Every pair's terms at subsample m's estimates, those that it lacks included.

    The statistic's gradient goes in the place of the curvatures' slopes, which are not needed.
    """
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
            store(residual[i], j, pair.residual)
            store(work.sums.curvature_slope[i], j, pair.slope * load(regressor[i], j))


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
