"""Which covariates are to blame for a separated fit."""

import numpy as np

from simstudy.network import Network
from simstudy.solver.choice import solve
from simstudy.solver.fit import Fit, Status
from simstudy.solver.hessian import Hessian


def separating_covariates(fit: Fit) -> list[int]:
    """The covariates that separate a separated fit.

    Once every pair is predicted perfectly, all coefficients run away together. So those that
    separate alone are named if there are any, and otherwise all that were running.
    """
    running, network = _running_away(fit), fit.network
    if len(running) < 2:
        return running

    def alone(k: int) -> Fit:
        settings = network.directed, network.self_links, "omit", network.bipartite
        x = network.covariates[k]
        return solve(Network(network.outcome, x, (), (), *settings), fit.family).fit

    return [k for k in running if alone(k).status == Status.SEPARATED] or running


def _running_away(fit: Fit) -> list[int]:
    hessian = Hessian(fit, np.abs(fit.curvature()) if len(fit.finite) > 1 else fit.curvature())
    count = len(fit.network.terms)
    held = hessian.pivots(1e-14)[: fit.coefficients.size] == 0
    spreads = np.resize(fit.network.covariates[:, fit.active].std(axis=1), len(held))
    moves = np.abs(hessian.solve(fit.score()).parameters[: len(held)]) * spreads
    running = held | (moves > 0.01 * moves.max(initial=0.0))
    return sorted({int(q) % count for q in np.flatnonzero(running)})
