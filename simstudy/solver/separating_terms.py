"""Which covariates are to blame for a separated fit, and which pairs they separate."""

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.families import Family
from simstudy.network import Network
from simstudy.solver.choice import solve
from simstudy.solver.existence import blank_fit, unit_curvature
from simstudy.solver.fit import Fit, Status
from simstudy.solver.hessian import Hessian

_VANISHED = 1e-14  # the share of a combination's variation that rounding alone leaves


def separating_covariates(fit: Fit) -> list[int]:
    """The covariates that separate a separated fit.

    Once every pair is predicted perfectly, all coefficients run away together. So those that
    separate alone are named if there are any, and otherwise all that were running.
    """
    running, network = _running_away(fit), fit.network
    if len(running) < 2:
        return running

    def alone(k: int) -> Fit:
        return solve(network.filled(network.outcome, network.covariates[k]), fit.family).fit

    return [k for k in running if alone(k).status == Status.SEPARATED] or running


def _running_away(fit: Fit) -> list[int]:
    hessian = Hessian(fit, np.abs(fit.curvature()) if len(fit.finite) > 1 else fit.curvature())
    count = len(fit.network.terms)
    held = hessian.pivots(1e-14)[: fit.coefficients.size] == 0
    spreads = np.resize(fit.network.covariates[:, fit.active].std(axis=1), len(held))
    moves = np.abs(hessian.solve(fit.score()).parameters[: len(held)]) * spreads
    running = held | (moves > 0.01 * moves.max(initial=0.0))
    return sorted({int(q) % count for q in np.flatnonzero(running)})


def separated_zeros(network: Network, family: Family) -> tuple[Mask, list[int]]:
    """The zero counts that covariates predict perfectly, and the covariates that do it.

    A zero is separated if some combination of covariates and effects is negative there, zero at
    every positive count and nowhere positive (Correia, Guimarães and Zylkin, 2019). Few
    combinations vanish at every positive count, so the linear program over them is small.
    """
    zeros = blank_fit(network, family).active & (network.outcome == 0)
    separated = np.zeros(zeros.shape, dtype=bool)
    if not (zeros.any() and network.terms):
        return separated, []
    positive = blank_fit(network.without(*np.nonzero(network.outcome == 0)), family)
    hessian = Hessian(positive, unit_curvature(positive))
    left = np.array([hessian.residual(k)[0] for k in range(len(network.terms))])
    left /= np.linalg.norm(left[:, positive.active | zeros], axis=1)[:, None, None]
    shares, combinations = np.linalg.eigh(np.inner(*[left[:, positive.active]] * 2))
    vanishing = combinations[:, shares < _VANISHED]
    if not vanishing.size:
        return separated, []

    moves = left[:, zeros].T @ vanishing
    moves /= np.abs(moves).max(axis=0)
    # Groups that no positive count connects can also shift against each other.
    senders, receivers = network.layout.ends(*np.nonzero(zeros))
    groups = positive.sender_levels[0, senders], positive.receiver_levels[0, receivers]
    rows, row_of_pair = np.unique(
        np.column_stack([np.where(np.abs(moves) < 1e-7, 0.0, moves).round(10), *groups]),
        axis=0,
        return_inverse=True,
    )
    separated[zeros] = _can_fall(rows[:, :-2], *rows[:, -2:].T.astype(int))[row_of_pair.ravel()]
    return separated, np.flatnonzero(np.abs(vanishing).max(axis=1) > 1e-4).tolist()


def _can_fall(moves: Floats, sender_groups: Integers, receiver_groups: Integers) -> Mask:
    """The rows that some mix of the `moves` and of the groups' shifts lowers, raising none."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp  # slow to import and seldom needed

    labels, ends = np.unique([sender_groups, receiver_groups], return_inverse=True)
    shift = sparse.eye_array(len(labels), format="csr")
    senders, receivers = ends.reshape(2, -1)
    free = sparse.hstack([sparse.csr_array(moves), shift[senders] - shift[receivers]])
    # Each row earns its fall, up to 1. A direction can be stretched, so all that can fall earn 1.
    earns = np.arange(sum(free.shape)) >= free.shape[1]
    best = milp(
        -earns.astype(float),
        constraints=LinearConstraint(sparse.hstack([free, sparse.eye_array(len(moves))]), ub=0),
        bounds=(np.where(earns, 0, -np.inf), np.where(earns, 1, np.inf)),
    )
    return best.x[earns] > 0.5 if best.success else np.zeros(len(moves), dtype=bool)
