"""The pass over the network: every pair's score and curvature, and their sums."""

from simstudy.arrays import Floats
from simstudy.solver.kernels.memory import Point, Problem, Sums, Workspace
from simstudy.solver.vectors.jit import routine, step
from simstudy.solver.vectors.lanes import WIDTH, Lanes, load, spread, store, total, where
from simstudy.solver.vectors.rows import add_at, add_multiple, clear, weighted_dot
from simstudy.solver.vectors.special import Terms, larger, log, terms

# Smaller curvatures would multiply to subnormal numbers, on which processors crawl.
_LEAST_CURVATURE = 1e-100
_FACTORS_AT_ONCE = 16  # too few for their product to underflow


@step
def evaluate_with_objective(problem: Problem, work: Workspace) -> float:
    """Fill `work.sums` at `work.point`, and return the objective."""
    sums, objective, product, factors = work.sums, spread(0.0), spread(1.0), 0
    clear_sums(sums)
    for i in range(len(work.outcome)):
        score, curvature = sums.score[i], sums.curvature[i]
        fill_index(problem, work.point, i, score)
        add_offset(problem, i, score)
        for j in range(0, len(score), WIDTH):
            pair = pair_terms(problem.family, load(work.outcome[i], j), load(score, j))
            store(score, j, pair.score)
            store(curvature, j, pair.curvature)
            store(sums.curvature_slope[i], j, pair.curvature_slope)
            objective += pair.summand
            product, factors = product * pair.factor, factors + 1
            if factors == _FACTORS_AT_ONCE:
                objective, product, factors = objective + log(product), spread(1.0), 0
        add_row(problem, i, score, sums)
    return total(objective + log(product))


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
        add_multiple(index, point.coefficients[k], problem.covariates[k, i])


@step
def add_offset(problem: Problem, i: int, index: Floats) -> None:
    if len(problem.offset):
        add_multiple(index, 1.0, problem.offset[i])


@step
def pair_terms(family: int, outcome: Lanes, index: Lanes) -> Terms:
    """The family's terms, or zeros where the outcome is NaN because there is no pair."""
    pair, present = terms(family, outcome, index), outcome == outcome
    return Terms(
        where(present, pair.summand, 0.0),
        where(present, pair.factor, 1.0),
        where(present, pair.score, 0.0),
        where(present, larger(pair.curvature, _LEAST_CURVATURE), 0.0),
        where(present, pair.curvature_slope, 0.0),
        where(present, larger(pair.information, _LEAST_CURVATURE), 0.0),
        where(present, pair.residual, 0.0),
        where(present, pair.slope, 0.0),
    )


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
    curvatures, scores = spread(0.0), spread(0.0)
    for j in range(0, len(score), WIDTH):
        curvatures += add_at(sums.receiver_curvature, j, load(curvature, j))
        scores += add_at(sums.by_receiver[last], j, load(score, j))
    sums.sender_curvature[i], sums.by_sender[last, i] = total(curvatures), total(scores)
    for k in range(last):
        covariate = covariates[k, i]
        row_sum, squares, scores = spread(0.0), spread(0.0), spread(0.0)
        for j in range(0, len(score), WIDTH):
            x = load(covariate, j)
            weighted = add_at(sums.by_receiver[k], j, load(curvature, j) * x)
            row_sum += weighted
            squares += weighted * x
            scores += load(score, j) * x
        sums.by_sender[k, i] = total(row_sum)
        sums.by_covariate[k, k] += total(squares)
        sums.by_covariate[last, k] += total(scores)
        for other in range(k):
            sums.by_covariate[k, other] += weighted_dot(curvature, covariate, covariates[other, i])
