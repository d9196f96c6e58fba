"""A Newton step, with the effects concentrated out.

Each covariate, and the score, is projected on the sender and receiver dummies. What is left gives
the concentrated Hessian W and the step in β; the projections then give the step in the effects.
"""

import math

from simstudy.arrays import Floats
from simstudy.solver.kernels.effect_system import (
    conjugate_gradients,
    factorize,
    invert_curvatures,
    substitute,
    update_senders,
)
from simstudy.solver.kernels.memory import Point, Problem, Projection, Sums, Workspace
from simstudy.solver.vectors.jit import routine, step
from simstudy.solver.vectors.rows import add_multiple, clear, copy_row, dot, weighted_dot

# A step shorter than this, as a root mean square in the index, can be a fit's last.
LAST_STEP = 2.5e-4
_HESSIAN_ERROR, _LAST_HESSIAN_ERROR = 1e-4, 1e-9  # relative, in W
_LEAST_STEP_ERROR = 1e-18  # a mean square, in the index


@routine
def newton_direction(
    problem: Problem, work: Workspace, eliminate: bool, forcing: float, least_pivot: float
) -> tuple[float, bool]:
    """Set `work.move` to the Hessian's inverse times the gradient, both from `work.sums`.

    Args:
        eliminate: solve for the effects by elimination, not by conjugate gradients.
        forcing: the most that the step's squared error may be, relative to its squared length.
        least_pivot: a coefficient is held still if less of its curvature than this share is left
            after concentrating.

    Returns:
        The mean square of the step in the index, weighted by curvature, and whether every
        coefficient was free to move.
    """
    sums, projection, last = work.sums, work.projection, len(problem.covariates)
    invert_curvatures(sums, projection)
    weight = sums.sender_curvature.sum()
    clear(projection.receivers[last])  # the covariates start from their previous projections
    factorized, hessian_error = False, min(_HESSIAN_ERROR, max(forcing, _LAST_HESSIAN_ERROR))
    for k in range(last, -1, -1):
        update_senders(sums, projection, k)
        if not eliminate:
            if k == last:
                # Newton's own error is about the step's square, so a finer solve is wasted.
                square = _rough_mean_square(sums, projection, weight)
                tolerance = weight * max(square * min(forcing, 0.5 * square), _LEAST_STEP_ERROR)
                if square < LAST_STEP**2:
                    hessian_error = _LAST_HESSIAN_ERROR
            else:
                tolerance = hessian_error * work.concentrated[k, k]
            eliminate = not conjugate_gradients(sums, projection, k, tolerance)
        if eliminate:
            if not factorized:
                factorize(sums, projection, problem.receivers)
                factorized = True
            substitute(projection, k, problem.receivers)
            update_senders(sums, projection, k)
    _concentrate(sums, projection, work.concentrated)
    all_free = _cholesky(work, least_pivot)
    _assemble_move(work)
    decrement = _explained(sums, projection, last, last)
    for k in range(last):
        decrement += work.concentrated[last, k] * work.move.coefficients[k]
    return (decrement / weight if weight > 0.0 else 0.0), all_free


@step
def _rough_mean_square(sums: Sums, projection: Projection, weight: float) -> float:
    """The step's, if the effects did not bear on each other."""
    score, residual = sums.by_sender[-1], projection.residual[-1]
    length = weighted_dot(projection.receiver_inverse, residual, residual)
    for i in range(len(score)):
        length += score[i] * projection.senders[-1, i]
    return length / weight


@step
def _explained(sums: Sums, projection: Projection, k: int, other: int) -> float:
    """What the effects account for of one cross product.

    The term in the residual cancels the projections' error to first order.
    """
    explained = dot(sums.by_receiver[k], projection.receivers[other])
    explained += dot(projection.receivers[k], projection.residual[other])
    for i in range(sums.by_sender.shape[1]):
        explained += sums.by_sender[k, i] * projection.senders[other, i]
    return explained


@step
def _concentrate(sums: Sums, projection: Projection, concentrated: Floats) -> None:
    count = concentrated.shape[1]
    for k in range(count + 1):
        for other in range(min(k + 1, count)):
            left = sums.by_covariate[k, other] - _explained(sums, projection, k, other)
            concentrated[k, other] = left
            if k < count:
                concentrated[other, k] = left


@step
def _cholesky(work: Workspace, least_pivot: float) -> bool:
    """Factor W, with a column of zeros for each coefficient that is held still."""
    factor, all_free = work.factor, True
    for k in range(len(factor)):
        for row in range(k, len(factor)):
            factor[row, k] = work.concentrated[row, k]
            for earlier in range(k):
                factor[row, k] -= factor[row, earlier] * factor[k, earlier]
        free = not work.aliased[k] and factor[k, k] > least_pivot * work.sums.by_covariate[k, k]
        scale = 1.0 / math.sqrt(factor[k, k]) if free else 0.0
        for row in range(k, len(factor)):
            factor[row, k] *= scale
        all_free &= free
    return all_free


@step
def solve_concentrated(factor: Floats, vector: Floats) -> None:
    """Replace `vector` by W⁻¹ times it."""
    for k in range(len(vector)):
        for earlier in range(k):
            vector[k] -= factor[k, earlier] * vector[earlier]
        vector[k] = vector[k] / factor[k, k] if factor[k, k] > 0.0 else 0.0
    for k in range(len(vector) - 1, -1, -1):
        for later in range(k + 1, len(vector)):
            vector[k] -= factor[later, k] * vector[later]
        vector[k] = vector[k] / factor[k, k] if factor[k, k] > 0.0 else 0.0


@step
def _assemble_move(work: Workspace) -> None:
    move, projection, last = work.move, work.projection, len(work.factor)
    for k in range(last):
        move.coefficients[k] = work.concentrated[last, k]
    solve_concentrated(work.factor, move.coefficients)
    for i in range(len(move.sender_effects)):
        move.sender_effects[i] = projection.senders[last, i]
    copy_row(move.receiver_effects, projection.receivers[last])
    offset_effects(work.move, projection)


@step
def offset_effects(move: Point, projection: Projection) -> None:
    """Take from the effects the part of the move in x′β that they can account for."""
    for k, change in enumerate(move.coefficients):
        for i in range(len(move.sender_effects)):
            move.sender_effects[i] -= change * projection.senders[k, i]
        add_multiple(move.receiver_effects, -change, projection.receivers[k])
