"""Scores corrected for leverage: what each dyad's would be in a fit that lacked the dyad.

With C the dyad's curvatures and V the variance of its fitted arguments, effects included, one
Newton step from the full fit turns its scores s into (I − C V)⁻¹ s. A sandwich of those is the
clustered HC3 of MacKinnon and White (1985) and Bell and McCaffrey (2002).

Extra parameters stay put in that step. Their leverage is negligible as a rule, but one outlier can
hold nearly all of a scale's observed curvature, and the step would then overshoot a hundredfold.
"""

from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.network import Network
from simstudy.solver import Fit, Hessian, invert
from simstudy.solver.elimination import EffectsInverse

_NUMBERS_AT_ONCE = 1_000_000
# A pair that alone fixes a parameter has a leverage of 1 and a score of 0, which must stay 0.
_RIDGE = 1e-6


class Leverage(NamedTuple):
    scores: Floats  # (P, N, N), corrected
    own: Floats  # (N, N): the share of a pair's variance that the fit absorbs, from 0 to 1


def dyad_leverage(fit: Fit, hessian: Hessian, inverse: Floats) -> Leverage:
    """In O(N³) time and O(N²) memory. `inverse` is W⁻¹."""
    score, curvature, network = fit.score(), hessian.curvature, fit.network
    if len(fit.extras):
        hessian, inverse = _with_extras_held(fit, curvature, np.diag(inverse) > 0)
    within = np.reshape([hessian.residual(q) for q in range(len(inverse))], (-1, *score.shape))
    result = Leverage(np.empty(score.shape), np.empty(network.pairs.shape))
    stacks = map(network.layout.stacks, (within, score, curvature, *result))
    for effects, residuals, *own in zip(hessian.effects_inverses(), *stacks, strict=True):
        _fill_batch(network, _Variances(residuals, inverse, effects), *own)
    return result


def _fill_batch(
    network: Network,
    variances: "_Variances",
    score: Floats,
    curvature: Floats,
    corrected: Floats,
    absorbed: Floats,
) -> None:
    """The last three axes of each array are those of a stack of networks."""
    (arity, count, n, m), everyone = score.shape, slice(None)
    height = max(1, _NUMBERS_AT_ONCE // (count * m * arity * max(4 * arity, variances.size)))
    for first in range(0, n, height):
        rows = slice(first, first + height)
        scores, own = score[..., rows, :], variances.own(rows, everyone)
        if network.bipartite:
            hat = _product(curvature[..., rows, :], own)
        else:
            cross, back = variances.with_mirror(rows), variances.own(everyone, rows).mT
            outward = _product(curvature[..., rows, :], np.hstack([own, cross]))
            inward = _product(curvature[..., rows].mT, np.hstack([cross.swapaxes(0, 1), back]))
            hat, scores = np.vstack([outward, inward]), np.vstack([scores, score[..., rows].mT])
        corrected[..., rows, :] = _solve_each(hat, scores)[:arity]
        # An undirected pair is held twice, and both copies pull on its fit.
        mirror = 0 if network.directed else np.trace(hat[:arity, arity:])
        absorbed[:, rows] = np.clip(np.trace(hat[:arity, :arity]) + mirror, 0.0, 1.0)


def _with_extras_held(fit: Fit, curvature: Floats, identified: Mask) -> tuple[Hessian, Floats]:
    """The Hessian and W⁻¹ of a model in which the extra parameters are known."""
    apart, count = curvature.copy(), len(fit.family.indices)
    apart[:count, count:] = apart[count:, :count] = 0.0
    hessian, free = Hessian(fit, apart), identified.copy()
    free[fit.coefficients.size :] = False
    both = np.outer(free, free)
    return hessian, invert(hessian.concentrated * both) * both


class _Variances:
    """Blocks of Z H⁻¹ Z′, each (P, P, G, rows, columns), where Z maps parameters to arguments."""

    def __init__(self, within: Floats, inverse: Floats, effects: EffectsInverse) -> None:
        self._within, self._inverse, self._effects = within, inverse, effects
        self.size = len(inverse)

    def own(self, rows: slice, columns: slice) -> Floats:
        """Of each pair's arguments."""
        senders, between, receivers = self._effects
        cross, within = between[..., rows, columns], self._within[..., rows, columns]
        effects = cross + cross.swapaxes(0, 1) + _by_agent(senders)[..., rows, None]
        effects += _by_agent(receivers)[..., None, columns]
        return self._total(effects, within, within)

    def with_mirror(self, rows: slice) -> Floats:
        """Between the arguments of (i, j) and those of (j, i). A self-link has no mirror."""
        senders, between, receivers = self._effects
        effects = senders[..., rows, :] + receivers[..., rows].mT
        both_roles, agents = _by_agent(between), np.arange(between.shape[-1])
        effects += both_roles[..., rows, None] + both_roles.swapaxes(0, 1)[..., None, :]
        total = self._total(effects, self._within[..., rows, :], self._within[..., rows].mT)
        return total * (agents[rows, None] != agents)

    def _total(self, effects: Floats, left: Floats, right: Floats) -> Floats:
        total = np.einsum("qa...,qb...->ab...", left, np.tensordot(self._inverse, right, 1))
        total[: len(effects), : len(effects)] += effects
        return total


def _by_agent(block: Floats) -> Floats:
    return np.diagonal(block, axis1=-2, axis2=-1)


def _product(left: Floats, right: Floats) -> Floats:
    return np.einsum("ab...,bc...->ac...", left, right)


def _solve_each(hat: Floats, scores: Floats) -> Floats:
    """(I − hat)⁻¹ scores, for every pair of the last three axes."""
    system = np.eye(len(hat))[:, :, None, None, None] * (1 + _RIDGE) - hat
    if len(hat) == 2:  # the usual case, for which LAPACK's overhead would be most of the time
        (a, b), (c, d) = system
        first, second = scores / (a * d - b * c)
        return np.array([d * first - b * second, a * second - c * first])
    solved = np.linalg.solve(system.transpose(2, 3, 4, 0, 1), np.moveaxis(scores, 0, -1)[..., None])
    return np.moveaxis(solved[..., 0], -1, 0)
