"""One fit by Newton's method: when to step, when to halve and when to stop."""

import math

from simstudy.arrays import Floats
from simstudy.solver.kernels.direction import LAST_STEP, newton_direction
from simstudy.solver.kernels.finish import correct_last_step
from simstudy.solver.kernels.memory import Point, Problem, Workspace
from simstudy.solver.kernels.reachability import move_separates
from simstudy.solver.kernels.sums import evaluate, evaluate_with_objective
from simstudy.solver.vectors.jit import stage, step
from simstudy.solver.vectors.rows import add_multiple, clear
from simstudy.solver.vectors.special import POISSON

CONVERGED, SEPARATED, NOT_CONVERGED = range(3)

# A fit has converged once it has taken a step shorter than this, in the index; the error that is
# left is about the step's square. `refine` can stop sooner, and correct for that.
TOLERANCE = 1e-6
STALLED_DEVIANCE = 1e-10  # the relative change at which a separated fit is stopped
ALIASED = 1e-10  # the share of a covariate's variation below which nothing of it is left
_ROUNDING = 1e-14

_WARM_STEPS, _COLD_STEPS, _POLISHING_STEPS = 16, 200, 10
_LONGEST_WARM_STEP, _LONGEST_LAST_STEP = 2.0, 5e-3  # for any one pair
_ALWAYS_ELIMINATE, _ELIMINATE_WHEN_SLOW = 24, 256  # numbers of receivers


@stage
def refine(problem: Problem, work: Workspace) -> int:
    """Converge from a start that is already close, never computing the objective."""
    for iteration in range(_WARM_STEPS):
        evaluate(problem, work)
        mean_square, all_free = newton_direction(
            problem, work, prefers_elimination(problem), 1e-3, ALIASED
        )
        if not (all_free and math.isfinite(mean_square)):
            break
        moved = _largest(work.move.coefficients)
        if iteration % 4 == 3 and moved > 0.03 and move_separates(problem, work):
            return SEPARATED
        longest = longest_move(problem, work)
        take(work.point, min(1.0, _LONGEST_WARM_STEP / longest), work.move)
        tolerance = LAST_STEP if longest < _LONGEST_LAST_STEP else TOLERANCE
        if mean_square < tolerance**2 and moved < tolerance:
            if longest < _LONGEST_WARM_STEP:
                correct_last_step(problem, work)
                take(work.point, 1.0, work.move)
            return CONVERGED
    return NOT_CONVERGED


@stage
def solve_with_halving(problem: Problem, work: Workspace, separated: bool, from_zero: bool) -> int:
    """Converge from zero or from `work.point`, halving any step that lowers the objective.

    If no finite maximum exists, which `separated` may say in advance, stop where the deviance
    first stalls. From zero, that is the value that a standard optimiser would report.
    """
    if from_zero:
        _start_from_zero(problem, work)
    previous, length, polished = -math.inf, 1.0, 0
    for iteration in range(_COLD_STEPS):
        objective = evaluate_with_objective(problem, work)
        stall = STALLED_DEVIANCE * (abs(objective) + 0.05)  # the deviance is −2 × the objective
        if not (math.isfinite(objective) and objective > previous - stall):
            length /= 2
            take(work.point, -length, work.move)
            continue
        # A fit that is slow to converge is close to separation, and badly conditioned.
        slow = (iteration > 6 or not from_zero) and problem.receivers <= _ELIMINATE_WHEN_SLOW
        eliminate = slow or prefers_elimination(problem)
        first = from_zero and iteration == 0
        least_pivot = ALIASED if first else _ROUNDING
        mean_square, all_free = newton_direction(problem, work, eliminate, 1e-16, least_pivot)
        if first and not all_free:
            separated = True
            for k in range(len(work.aliased)):
                work.aliased[k] = work.factor[k, k] == 0.0
        moved = _largest(work.move.coefficients)
        if objective - previous < stall:
            if separated or (moved > 1e-3 and move_separates(problem, work)):
                return SEPARATED
            if not all_free:
                return NOT_CONVERGED
        previous, length = objective, 1.0
        take(work.point, length, work.move)
        if all_free and not separated and mean_square < TOLERANCE**2 and moved < TOLERANCE:
            # An agent with next to no curvature does not count in the mean square. Let it finish.
            polished += 1
            if polished > _POLISHING_STEPS or longest_move(problem, work) < 0.01 * TOLERANCE:
                return CONVERGED
    return SEPARATED if separated else NOT_CONVERGED


@step
def prefers_elimination(problem: Problem) -> bool:
    return problem.receivers <= _ALWAYS_ELIMINATE


@step
def take(point: Point, length: float, move: Point) -> None:
    for k in range(len(point.coefficients)):
        point.coefficients[k] += length * move.coefficients[k]
    for i in range(len(point.sender_effects)):
        point.sender_effects[i] += length * move.sender_effects[i]
    add_multiple(point.receiver_effects, length, move.receiver_effects)


@step
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, abs(value))
    return largest


@step
def longest_move(problem: Problem, work: Workspace) -> float:
    """A bound on how far the move takes any pair's index."""
    longest = _largest(work.move.sender_effects) + _largest(work.move.receiver_effects)
    for k in range(len(problem.reach)):
        longest += abs(work.move.coefficients[k]) * problem.reach[k]
    return longest


@step
def _start_from_zero(problem: Problem, work: Workspace) -> None:
    point = work.point
    point.coefficients[:] = point.sender_effects[:] = point.receiver_effects[:] = 0.0
    for k in range(len(work.aliased)):
        work.aliased[k] = 0.0
        work.concentrated[k, k] = work.outcome.size * ALIASED  # makes the first solve a fine one
        clear(work.projection.receivers[k])
    if problem.family == POISSON:
        _match_margins(work.outcome, point)


@step
def _match_margins(outcome: Floats, point: Point) -> None:
    """Flows span many orders of magnitude, which Newton's method would descend one at a time."""
    senders, receivers = point.sender_effects, point.receiver_effects
    for i in range(len(senders)):
        for j in range(len(receivers)):
            if outcome[i, j] > 0.0:
                senders[i] += outcome[i, j] / len(receivers)
                receivers[j] += outcome[i, j] / len(senders)
    for effects in (senders, receivers):
        for agent, mean in enumerate(effects):
            effects[agent] = math.log(mean) if mean > 0.0 else 0.0
