"""The Hessian in all parameters, factored by blocks: senders, then receivers, then the rest."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from simstudy.arrays import Floats, Integers, Mask
from simstudy.solver.fit import Fit

_RIDGE = 1e-14  # lets a sample that is almost in two pieces be factored despite rounding


class Step(NamedTuple):
    """A change in every parameter."""

    parameters: Floats  # (Q,)
    senders: Floats  # (D, N)
    receivers: Floats


class EffectsInverse(NamedTuple):
    """The inverse of the effects' block, each part of shape (D, agents, D, agents)."""

    senders: Floats
    between: Floats  # senders in rows
    receivers: Floats


class Hessian:
    """Σ over pairs of z′ C z, where z maps the parameters to a pair's P arguments.

    Args:
        fit: gives the covariates, the family's shape and the components.
        curvature: C, of shape (P, P, N, N).

    Raises:
        numpy.linalg.LinAlgError: if the block of the effects is not positive definite.
    """

    def __init__(self, fit: Fit, curvature: Floats) -> None:
        self._count = count = len(fit.family.indices)
        self.curvature = curvature
        self._factor_effects(fit, curvature[:count, :count])

        # Centring changes nothing that the effects do not absorb, and saves digits below.
        active = fit.active.ravel()
        covariates = fit.network.covariates.reshape(-1, len(active))
        self._centres = covariates @ active / (np.count_nonzero(active) or 1)
        self._centred = covariates - self._centres[:, None]
        self._slopes = count * len(covariates)

        size = self._slopes + len(curvature) - count
        self.unconcentrated = np.empty((size, size))
        by_sender, by_receiver = (np.empty((size, count, side)) for side in fit.active.shape)
        for q in range(size):
            p, x = self._column(q)
            weighted = curvature[p] * x
            self.unconcentrated[q] = self._gather(weighted)
            by_sender[q], by_receiver[q] = self._margins(weighted)
        sums = self._flat(by_sender), self._flat(by_receiver)
        self._projections = self._solve_effects(*sums)  # (Q, D N) for each side
        explained = sums[0] @ self._projections[0].T + sums[1] @ self._projections[1].T
        self.concentrated = self.unconcentrated - (explained + explained.T) / 2

    def solve(
        self, by_pair: Floats, direct: Floats | float = 0.0, free: Mask | None = None
    ) -> Step:
        """The inverse times a gradient.

        Args:
            by_pair: (P, N, N), the part of the gradient that comes through each pair's arguments.
            direct: (Q,), the rest, in the common parameters.
            free: the common parameters that may move. By default, all.
        """
        by_sender, by_receiver = (side.ravel() for side in self._margins(by_pair))
        onto_senders, onto_receivers = self._projections
        left = (
            self._gather(by_pair) + direct - onto_senders @ by_sender - onto_receivers @ by_receiver
        )
        if free is None or free.all():
            parameters = self.inverse @ left
        else:
            parameters = np.zeros(len(left))
            parameters[free] = invert(self.concentrated[np.ix_(free, free)]) @ left[free]
        senders, receivers = self._solve_effects(by_sender[None], by_receiver[None])
        senders = (senders - parameters @ onto_senders).reshape(self._count, -1)
        receivers = (receivers - parameters @ onto_receivers).reshape(self._count, -1)
        return Step(parameters, senders - self._level_shift(parameters), receivers)

    def gradient(self, by_pair: Floats, direct: Floats | float = 0.0) -> Step:
        """The gradient that `solve` takes, in the parameters themselves."""
        senders, receivers = self._margins(by_pair)
        parameters = self._gather(by_pair) + direct
        parameters[: self._slopes] += np.outer(senders.sum(axis=1), self._centres).ravel()
        return Step(parameters, senders, receivers)

    def moves(self, step: Step) -> Floats:
        """(P, N, N): how far a step moves each pair's arguments."""
        count, moves = self._count, np.empty(self.curvature.shape[1:])
        slopes = step.parameters[: self._slopes].reshape(count, -1)
        moves[:count] = np.dot(slopes, self._centred).reshape(moves[:count].shape)
        moves[:count] += (step.senders + self._level_shift(step.parameters))[:, :, None]
        moves[:count] += step.receivers[:, None, :]
        moves[count:] = step.parameters[self._slopes :, None, None]
        return moves

    def residual(self, q: int) -> Floats:
        """(P, N, N): what the effects leave of parameter q's regressor, the paper's x̃."""
        senders, receivers = (side[q].reshape(self._count, -1) for side in self._projections)
        residual = np.zeros(self.curvature.shape[1:])
        residual[: self._count] -= senders[:, :, None] + receivers[:, None, :]
        p, x = self._column(q)
        residual[p] += x
        return residual

    def pivots(self, least: float) -> Floats:
        """The share of each parameter's curvature that the effects and the earlier ones leave.

        A share smaller than `least` is set to 0, and that parameter is passed over from then on.
        """
        scale = np.sqrt(np.abs(np.diag(self.unconcentrated)))
        scale[scale == 0] = 1.0
        left = self.concentrated / np.outer(scale, scale)
        pivots = np.zeros(len(left))
        for q in range(len(left)):
            if abs(left[q, q]) > least:
                pivots[q] = left[q, q]
                left = left - np.outer(left[q], left[q]) / pivots[q]
        return pivots

    @cached_property
    def inverse(self) -> Floats:
        """W⁻¹, the inverse of `concentrated`."""
        return invert(self.concentrated)

    def effects_inverse(self) -> EffectsInverse:
        """The inverse of the effects' own block, in O(N³) time."""
        count, (_, _, n, m) = self._count, self.curvature.shape
        receivers = dpotrs(self._schur, np.eye(count * m))[0]
        between = -self._shares @ receivers
        senders = (-between @ self._shares.T).reshape(count, n, count, n)
        senders[:, np.arange(n), :, np.arange(n)] += self._sender_inverse.transpose(2, 0, 1)
        return EffectsInverse(
            senders, between.reshape(count, n, count, m), receivers.reshape(count, m, count, m)
        )

    def _factor_effects(self, fit: Fit, curvature: Floats) -> None:
        count, (n, m) = self._count, fit.active.shape
        self._sender_inverse = _invert_blocks(curvature.sum(axis=3))
        # Rows are an index of a sender, and columns an index of a receiver.
        cross = curvature.transpose(0, 2, 1, 3)
        shares = self._sender_inverse[:, 0, :, None, None] * cross[0]
        for d in range(1, count):
            shares += self._sender_inverse[:, d, :, None, None] * cross[d]
        self._shares = shares.reshape(count * n, count * m)
        schur = -(cross.reshape(self._shares.shape).T @ self._shares)
        sums = curvature.sum(axis=2)
        for d, levels in enumerate(fit.receiver_levels):
            own = np.abs(sums[d, d])
            sums[d, d] += np.where(own == 0, 1.0, _RIDGE * own)
            pinned = _heaviest_of_each(levels, own)  # effects are free up to a constant
            sums[d, d, pinned] += own[pinned]
        np.einsum("djej->dej", schur.reshape(count, m, count, m))[:] += sums
        self._schur, failed = dpotrf(schur.T, clean=False, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The receivers' block is not positive definite.")

    def _solve_effects(self, by_sender: Floats, by_receiver: Floats) -> tuple[Floats, Floats]:
        """Solve for several right-hand sides, each a row of D N for either side."""
        if not len(by_sender):
            return by_sender, by_receiver
        receivers = dpotrs(self._schur, (by_receiver - by_sender @ self._shares).T)[0].T
        blocks = by_sender.reshape(len(by_sender), 1, self._count, -1)
        alone = self._flat((self._sender_inverse * blocks).sum(axis=2))
        return alone - receivers @ self._shares.T, receivers

    def _column(self, q: int) -> tuple[int, Floats | float]:
        """The argument that parameter q enters, and its regressor there."""
        if q >= self._slopes:
            return self._count + q - self._slopes, 1.0
        d, k = divmod(q, len(self._centres))
        return d, self._centred[k].reshape(self.curvature.shape[2:])

    def _margins(self, by_pair: Floats) -> tuple[Floats, Floats]:
        return by_pair[: self._count].sum(axis=2), by_pair[: self._count].sum(axis=1)

    def _gather(self, by_pair: Floats) -> Floats:
        flat = by_pair.reshape(len(by_pair), -1)
        slopes = (flat[: self._count] @ self._centred.T).ravel()
        if len(by_pair) == self._count:
            return slopes
        return np.concatenate([slopes, flat[self._count :].sum(axis=1)])

    def _level_shift(self, parameters: Floats) -> Floats:
        """(D, 1): the constant that centring the covariates moved into the effects."""
        return (parameters[: self._slopes].reshape(self._count, -1) @ self._centres)[:, None]

    @staticmethod
    def _flat(effects: Floats) -> Floats:
        return effects.reshape(len(effects), effects.shape[1] * effects.shape[2])


def _invert_blocks(blocks: Floats) -> Floats:
    """(D, D, N): each sender's inverse. An index that cannot move gets 1."""
    if len(blocks) == 1:
        if blocks.min() < 0:
            raise np.linalg.LinAlgError("A sender's curvature is negative.")
        return 1 / (blocks + (blocks == 0))
    stacked = blocks.transpose(2, 0, 1)
    idle = np.diagonal(stacked, axis1=1, axis2=2) == 0
    roots = np.linalg.inv(np.linalg.cholesky(stacked + idle[:, None] * np.eye(len(blocks))))
    return (roots.mT @ roots).transpose(1, 2, 0)


def _heaviest_of_each(levels: Integers, weights: Floats) -> Integers:
    """The receiver with the most curvature in each component."""
    order = np.lexsort((-weights, levels))
    ranked = levels[order]
    return order[np.concatenate(([True], ranked[1:] != ranked[:-1]))]


def invert(matrix: Floats) -> Floats:
    """The inverse of a small symmetric matrix, whatever the units of its rows.

    Directions with no curvature at all get 0, so callers must have dealt with them.
    """
    if matrix.size == 1:
        return 1 / matrix if matrix.item() else matrix.copy()
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = 1.0
    units = np.outer(scale, scale)
    values, vectors = np.linalg.eigh(matrix / units)
    values[np.abs(values) < 1e-15] = np.inf
    return (vectors / values) @ vectors.T / units
