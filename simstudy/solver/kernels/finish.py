"""The end of a fit: second-order corrections in place of one more Newton step."""

from simstudy.solver.kernels.direction import offset_effects, solve_concentrated
from simstudy.solver.kernels.memory import Problem, Workspace
from simstudy.solver.kernels.sums import fill_index
from simstudy.solver.vectors.jit import step
from simstudy.solver.vectors.lanes import WIDTH, load, store
from simstudy.solver.vectors.rows import clear, weighted_dot


@step
def correct_last_step(problem: Problem, work: Workspace) -> None:
    """Bring W up to date after a short step, and replace `work.move` by what β still lacks.

    The step moved each index by some δ, and so each curvature by ω′δ. That adds Σ ω′δ x̃x̃′ to W,
    and leaves a concentrated score of −½ Σ ω′δ² x̃. Neither needs a special function or a solve.
    """
    move, projection, concentrated = work.move, work.projection, work.concentrated
    moved, change = projection.receiver_scratch[0], projection.receiver_scratch[1]
    partialled, last = projection.partialled, len(work.factor)
    for k in range(last):
        concentrated[last, k] = 0.0
    for i in range(len(work.outcome)):
        fill_index(problem, move, i, moved)
        for j in range(0, len(moved), WIDTH):
            store(change, j, load(work.sums.curvature_slope[i], j) * load(moved, j))
        for k in range(last):
            for j in range(0, len(moved), WIDTH):
                absorbed = projection.senders[k, i] + load(projection.receivers[k], j)
                store(partialled[k], j, load(problem.covariates[k, i], j) - absorbed)
            concentrated[last, k] -= 0.5 * weighted_dot(change, moved, partialled[k])
            for other in range(k + 1):
                concentrated[k, other] += weighted_dot(change, partialled[k], partialled[other])
                concentrated[other, k] = concentrated[k, other]

    for k in range(last):
        move.coefficients[k] = concentrated[last, k]
    solve_concentrated(work.factor, move.coefficients)
    move.sender_effects[:] = 0.0
    clear(move.receiver_effects)
    offset_effects(move, projection)
