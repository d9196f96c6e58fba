"""The pass over the network: every pair's score and curvature, and their sums."""

from simstudy.arrays import Floats
from simstudy.solver.kernels.jit import routine, step
from simstudy.solver.kernels.lanes import WIDTH, Lanes, load, spread, store, total, where
from simstudy.solver.kernels.rows import clear, weighted_dot
from simstudy.solver.kernels.special import larger, terms
from simstudy.solver.kernels.workspace import Point, Problem, Sums, Workspace

# Smaller curvatures would multiply to subnormal numbers, on which processors crawl.
LEAST_CURVATURE = 1e-100


@step
def evaluate_with_objective(problem: Problem, work: Workspace) -> float:
    """Fill `work.sums` at `work.point`, and return the objective."""
    outcome, sums = work.outcome, work.sums
    objective = spread(0.0)
    clear_sums(sums)
    for i in range(len(outcome)):
        fill_index(problem, work.point, i, sums.score[i])
        for j in range(0, outcome.shape[1], WIDTH):
            objective += _evaluate_pairs(problem.family, outcome, sums, i, j)
        add_row(problem, i, sums.score[i], sums)
    return total(objective)


@routine
def evaluate(problem: Problem, work: Workspace) -> None:
    """The same without the objective, whose logarithm the compiler then leaves out."""
    evaluate_with_objective(problem, work)


@step
def fill_index(problem: Problem, point: Point, i: int, index: Floats) -> None:
    """x′β + α + γ along sender i's row."""
    for j in range(0, len(index), WIDTH):
        store(index, j, point.sender_effects[i] + load(point.receiver_effects, j))
    for k in range(len(point.coefficients)):
        coefficient, covariate = point.coefficients[k], problem.covariates[k, i]
        for j in range(0, len(index), WIDTH):
            store(index, j, load(index, j) + coefficient * load(covariate, j))


@step
def _evaluate_pairs(family: int, outcome: Floats, sums: Sums, i: int, j: int) -> Lanes:
    """Replace eight indices in `sums.score` by their scores, and return their objectives."""
    y = load(outcome[i], j)
    present = y == y
    pair = terms(family, y, load(sums.score[i], j))
    store(sums.score[i], j, where(present, pair.score, 0.0))
    store(sums.curvature[i], j, where(present, larger(pair.curvature, LEAST_CURVATURE), 0.0))
    store(sums.curvature_slope[i], j, where(present, pair.curvature_slope, 0.0))
    return where(present, pair.objective, 0.0)


@step
def clear_sums(sums: Sums) -> None:
    clear(sums.receiver_curvature)
    for k in range(len(sums.by_receiver)):
        clear(sums.by_receiver[k])
        for other in range(sums.by_covariate.shape[1]):
            sums.by_covariate[k, other] = 0.0


@step
def add_row(problem: Problem, i: int, score: Floats, sums: Sums) -> None:
    """Add sender i's scores and curvatures to the gradient and the Hessian."""
    covariates, curvature = problem.covariates, sums.curvature[i]
    last = len(covariates)
    sums.sender_curvature[i] = _add_to_receivers(sums.receiver_curvature, curvature)
    sums.by_sender[last, i] = _add_to_receivers(sums.by_receiver[last], score)
    for k in range(last):
        covariate, by_receiver = covariates[k, i], sums.by_receiver[k]
        row_sum, squares, scores = spread(0.0), spread(0.0), spread(0.0)
        for j in range(0, len(score), WIDTH):
            x = load(covariate, j)
            weighted = load(curvature, j) * x
            store(by_receiver, j, load(by_receiver, j) + weighted)
            row_sum += weighted
            squares += weighted * x
            scores += load(score, j) * x
        sums.by_sender[k, i] = total(row_sum)
        sums.by_covariate[k, k] += total(squares)
        sums.by_covariate[last, k] += total(scores)
        for other in range(k):
            sums.by_covariate[k, other] += weighted_dot(curvature, covariate, covariates[other, i])


@step
def _add_to_receivers(by_receiver: Floats, row: Floats) -> float:
    """Add a row to the receivers' sums, and return the sender's."""
    row_sum = spread(0.0)
    for j in range(0, len(row), WIDTH):
        values = load(row, j)
        store(by_receiver, j, load(by_receiver, j) + values)
        row_sum += values
    return total(row_sum)
