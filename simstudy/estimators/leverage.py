"""Scores corrected for leverage: what each dyad's would be in a fit that lacked the dyad.

With C the dyad's curvatures and V the variance of its fitted arguments, effects included, one
Newton step from the full fit turns its scores s into (I − C V)⁻¹ s. A sandwich of those is the
clustered HC3 of MacKinnon and White (1985) and Bell and McCaffrey (2002).
"""

import numpy as np

from simstudy.arrays import Floats
from simstudy.solver import Fit, Hessian

_NUMBERS_AT_ONCE = 4_000_000
# A pair that alone fixes a parameter has a leverage of 1 and a score of 0, which must stay 0.
_RIDGE = 1e-6


def leave_dyad_out_scores(fit: Fit, hessian: Hessian, inverse: Floats) -> Floats:
    """(P, N, N), in O(N³) time and O(N²) memory. `inverse` is W⁻¹."""
    score, curvature, (n, m) = fit.score(), hessian.curvature, fit.network.shape
    arity, count = len(score), len(fit.finite)
    within = np.reshape([hessian.residual(q) for q in range(len(inverse))], (-1, *score.shape))
    senders, between, receivers = hessian.effects_inverse()
    own_senders, own_receivers = (np.einsum("diei->dei", side) for side in (senders, receivers))
    mirrored = not fit.network.bipartite

    def variance(rows: slice, columns: slice) -> Floats:
        """(P, P, rows, columns): of each pair's own arguments."""
        x = within[..., rows, columns]
        result = np.einsum("qaij,qbij->abij", x, np.tensordot(inverse, x, 1))
        cross = between[:, rows, :, columns].transpose(0, 2, 1, 3)
        result[:count, :count] += cross + cross.swapaxes(0, 1)
        result[:count, :count] += own_senders[..., rows, None] + own_receivers[..., None, columns]
        return result

    def covariance(rows: slice) -> Floats:
        """(P, P, rows, N): of the arguments of (i, j) with those of (j, i)."""
        back = np.tensordot(inverse, within[..., rows].mT, 1)
        result = np.einsum("qaij,qbij->abij", within[..., rows, :], back)
        same = np.einsum("diei->dei", between)  # an agent's own two effects
        result[:count, :count] += same[..., rows, None] + same.swapaxes(0, 1)[..., None, :]
        result[:count, :count] += (senders[:, rows] + receivers[..., rows].swapaxes(1, 3)).swapaxes(
            1, 2
        )
        return result * (np.arange(n)[rows, None] != np.arange(n))  # a self-link has no mirror

    corrected, everyone = np.empty(score.shape), slice(None)
    height = max(1, _NUMBERS_AT_ONCE // (m * arity * max(4 * arity, len(inverse))))
    for rows in (slice(first, first + height) for first in range(0, n, height)):
        blocks, scores, weights = (
            [[variance(rows, everyone)]],
            [score[:, rows]],
            [curvature[:, :, rows]],
        )
        if mirrored:
            cross = covariance(rows)
            blocks = [[blocks[0][0], cross], [cross.swapaxes(0, 1), variance(everyone, rows).mT]]
            scores.append(score[..., rows].mT)
            weights.append(curvature[..., rows].mT)
        hat = np.concatenate(
            [
                np.einsum("abij,bcij->acij", weight, np.concatenate(row, axis=1))
                for weight, row in zip(weights, blocks, strict=True)
            ]
        )
        corrected[:, rows] = _solve_each(hat, np.concatenate(scores))[:arity]
    return corrected


def _solve_each(hat: Floats, scores: Floats) -> Floats:
    """(I − hat)⁻¹ scores, for every pair of the last two axes."""
    system = np.eye(len(hat))[:, :, None, None] * (1 + _RIDGE) - hat
    if len(hat) == 2:  # the usual case, for which LAPACK's overhead would be most of the time
        (a, b), (c, d) = system
        return np.array([d * scores[0] - b * scores[1], a * scores[1] - c * scores[0]]) / (
            a * d - b * c
        )
    solved = np.linalg.solve(system.transpose(2, 3, 0, 1), scores.transpose(1, 2, 0)[..., None])
    return solved[..., 0].transpose(2, 0, 1)
