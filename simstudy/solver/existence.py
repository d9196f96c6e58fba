"""Why a maximum may not exist: infinite effects, redundant covariates and separation."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.families import Family, resolve_family
from simstudy.network import Network
from simstudy.solver.fit import Fit, Status
from simstudy.solver.hessian import Hessian
from simstudy.solver.kernels.newton import ALIASED
from simstudy.solver.levels import find_arcs, find_levels

_REDUNDANT = 10 * ALIASED  # stricter than the solvers, so that they never meet a borderline case
_HARMLESS = 1e-7  # relative to the largest gain, as in the linear program
_MOST_PAIRS_FOR_PROGRAM = 100_000


def blank_fit(network: Network, family: Family) -> Fit:
    """A fit with its infinite effects found, and every finite parameter at zero."""
    levels = [
        find_levels(network.layout, *find_arcs(network.observed, signs))
        for signs in family.limit_signs(network.links)
    ]
    senders, receivers = (np.array(side) for side in zip(*levels, strict=True))
    parameters = np.zeros(len(family.parameter_names(network.terms)))
    zeros = np.zeros(senders.shape), np.zeros(receivers.shape)
    return Fit(network, family, Status.NOT_CONVERGED, parameters, *zeros, senders, receivers)


def unit_curvature(fit: Fit) -> Floats:
    """(P, P, N, N): the curvature of least squares on the pairs where each argument can move."""
    curvature = np.zeros((fit.family.arity, fit.family.arity, *fit.active.shape))
    for p in range(fit.family.arity):
        curvature[p, p] = fit.active & fit.finite[p] if p < len(fit.finite) else fit.active
    return curvature


def redundant_covariates(network: Network, family: str | Family) -> dict[int, str]:
    """The covariates that are "absorbed" by the effects, or "collinear" with earlier ones.

    They are judged on the pairs that are left once infinite effects have been removed.
    """
    fit = blank_fit(network, resolve_family(family, network.outcome))
    hessian = Hessian(fit, unit_curvature(fit))
    variation = np.diag(hessian.unconcentrated)
    pivots = hessian.pivots(_REDUNDANT)
    redundant = {}
    for q in range(fit.coefficients.size):
        k = q % len(network.terms)
        rounding = 1e-26 * np.sum(network.covariates[k][fit.active] ** 2)
        if hessian.concentrated[q, q] <= _REDUNDANT * variation[q] + rounding:
            redundant[k] = "absorbed"
        elif pivots[q] == 0:
            redundant.setdefault(k, "collinear")
    return redundant


def separates(fit: Fit, moves: Floats) -> bool:
    """Whether this move in the indices improves some pairs and harms none, but for rounding."""
    signs, counted = fit.family.limit_signs(fit.network.links), fit.active & fit.finite
    signs, moves = signs[counted], moves[: len(signs)][counted]
    gain, harm = (signs * moves).max(), np.where(signs == 0, np.abs(moves), -signs * moves).max()
    return bool(gain > 1e-2 and harm < _HARMLESS * gain)


def is_separated(fit: Fit) -> bool:
    """Decide by a linear program whether some direction improves pairs and harms none.

    This is slow, and serves where Newton's method has left the question open. For a very large
    network it answers False, so that the fit is reported as not converged.
    """
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    if fit.active.sum() > _MOST_PAIRS_FOR_PROGRAM:
        return False
    for limits, finite in zip(fit.family.limit_signs(fit.network.links), fit.finite, strict=True):
        pairs = fit.active & finite
        signs = limits[pairs]
        if not signs.any():
            continue
        x = fit.network.covariates[:, pairs].T
        x = (x - x.mean(axis=0)) / np.where(x.std(axis=0) > 0, x.std(axis=0), 1.0)
        agents = sparse.eye_array(max(fit.network.shape), format="csr")
        ends = fit.network.layout.ends(*np.nonzero(pairs))
        design = sparse.hstack([sparse.csr_array(x), *(agents[side] for side in ends)])
        bounds = LinearConstraint(design, np.minimum(signs, 0), np.maximum(signs, 0))
        # Any separating direction can be stretched until it gains 1 on some pair.
        best = milp(-(signs @ design), constraints=bounds, bounds=(-np.inf, np.inf))
        if best.success and -best.fun > 0.5:
            return True
    return False
