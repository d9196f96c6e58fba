"""Fit the full sample, then each subsample from a start close to its answer."""

import numpy as np

from simstudy.arrays import Integers
from simstudy.solver.kernels.guess import guess
from simstudy.solver.kernels.memory import Problem, Solutions, Workspace
from simstudy.solver.kernels.newton import (
    CONVERGED,
    NOT_CONVERGED,
    SEPARATED,
    refine,
    solve_with_halving,
)
from simstudy.solver.kernels.reachability import drop_between_levels, find_levels, remove_arcs
from simstudy.solver.vectors.jit import large_entry_point, step
from simstudy.solver.vectors.rows import copy_row


@large_entry_point
def fit_subsamples(
    problem: Problem,
    full: Workspace,
    full_status: int,
    means_only: bool,
    senders: Integers,
    receivers: Integers,
    starts: Integers,
    work: Workspace,
    solutions: Solutions,
) -> None:
    """Fit each subsample, as `Subsamples` lists them, and write it to `solutions`.

    Each starts from `full`, the workspace of the full sample's fit, if that converged. So no fit
    depends on those before it. The full sample itself is the subsample that lacks nothing.

    A separated fit's coefficients depend on where it starts, which is therefore zero. Its fitted
    means do not, so with `means_only` it too starts from `full`.
    """
    warm_separated = means_only and full_status == SEPARATED
    for m in range(len(starts) - 1):
        lacks = senders[starts[m] : starts[m + 1]], receivers[starts[m] : starts[m + 1]]
        select_pairs(problem, lacks[0], lacks[1], work)
        status = full_status  # no subsample of a separated sample has a unique finite maximum
        if status == CONVERGED or warm_separated:
            guess(problem, full, lacks[0], lacks[1], work)
        if status == CONVERGED:
            status = refine(problem, work)
        if status != CONVERGED:
            status = solve_with_halving(problem, work, status == SEPARATED, not warm_separated)
        _record(work, status, solutions, m)


@step
def select_pairs(problem: Problem, senders: Integers, receivers: Integers, work: Workspace) -> None:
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
