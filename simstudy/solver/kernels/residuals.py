"""What a specification test needs of each subsample's fit."""

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.cells import add_row, clear_sums, fill_index
from simstudy.solver.kernels.direction import newton_direction
from simstudy.solver.kernels.existence import drop_between_levels
from simstudy.solver.kernels.jit import entry_point, step
from simstudy.solver.kernels.lanes import WIDTH, load, store, where
from simstudy.solver.kernels.newton import CONVERGED, prefers_elimination
from simstudy.solver.kernels.rows import clear, copy_row
from simstudy.solver.kernels.special import larger, terms
from simstudy.solver.kernels.workspace import Point, Problem, Solutions, Workspace


@entry_point
def residual_sums(
    problem: Problem,
    solutions: Solutions,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    agents: tuple[Integers, Integers],
    regressor: Floats,
    subsample_regressors: Floats,
    work: Workspace,
    scratch: Floats,
    results: Floats,
) -> None:
    """Write two sums for each subsample m to `results[m]`.

    The first is Σ (y − mean) S over its pairs, with S from `subsample_regressors` (M, N, N). The
    second is Σ h² over dyads, h being a dyad's influence, through the subsample's estimates, on
    the full sample's Σ mean × `regressor` (n, w). `agents` names the problem's rows and columns,
    and `scratch` is (3, N, ≥ N).
    """
    sums, residual, gradient, influence = work.sums, scratch[0], scratch[1], scratch[2]
    width = regressor.shape[1]
    for m in range(len(starts) - 1):
        point = Point(
            solutions.coefficients[m], solutions.sender_effects[m], solutions.receiver_effects[m]
        )
        for i in range(len(regressor)):
            copy_row(work.outcome[i], problem.outcome[i])
        drop_between_levels(work.outcome, solutions.sender_levels[m], solutions.receiver_levels[m])
        for i in range(len(regressor)):
            _evaluate_row(problem, point, i, regressor[i], work, residual[i], gradient[i])
        for pair in range(starts[m], starts[m + 1]):
            i, j = problem.sender_row[senders[pair]], problem.receiver_column[receivers[pair]]
            if i >= 0 and j >= 0:
                sums.score[i, j] = sums.curvature[i, j] = residual[i, j] = 0.0

        clear_sums(sums)
        for i in range(len(regressor)):
            add_row(problem, i, gradient[i, :width], sums)
        for k in range(len(point.coefficients)):
            clear(work.projection.receivers[k])
            work.concentrated[k, k] = 100 * solutions.concentrated_hessian[m, k, k]
        eliminate = prefers_elimination(problem) or solutions.status[m] != CONVERGED
        newton_direction(problem, work, eliminate, 1e-12, 1e-14)

        covariance = 0.0
        for i, sender in enumerate(agents[0]):
            fill_index(problem, work.move, i, gradient[i, :width])
            for j in range(problem.receivers):
                receiver = agents[1][j]
                covariance += residual[i, j] * subsample_regressors[m, sender, receiver]
                influence[sender, receiver] = sums.score[i, j] * gradient[i, j]
        results[m, 0], results[m, 1] = covariance, _dyad_squares(influence)


@step
def _evaluate_row(
    problem: Problem,
    point: Point,
    i: int,
    regressor: Floats,
    work: Workspace,
    residual: Floats,
    gradient: Floats,
) -> None:
    score, curvature = work.sums.score[i], work.sums.curvature[i]
    fill_index(problem, point, i, score)
    for j in range(0, len(score), WIDTH):
        y = load(work.outcome[i], j)
        present = y == y
        pair = terms(problem.family, y, load(score, j))
        store(score, j, where(present, pair.score, 0.0))
        store(curvature, j, where(present, larger(pair.curvature, 1e-100), 0.0))
        store(residual, j, where(present, pair.residual, 0.0))
        store(gradient, j, where(present, pair.slope * load(regressor, j), 0.0))


@step
def _dyad_squares(influence: Floats) -> float:
    squares = 0.0
    for i in range(len(influence)):
        row = influence[i, i] ** 2
        for j in range(i):
            row += (influence[i, j] + influence[j, i]) ** 2
        squares += row
    return squares
