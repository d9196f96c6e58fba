"""The Hessian in all parameters, factored by blocks: senders, then receivers, then the rest."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from simstudy.arrays import Floats, Mask
from simstudy.solver.fit import Fit

_RIDGE = 1e-14  # lets a sample that is almost in two pieces be factored despite rounding


class Step(NamedTuple):
    """A change in every parameter."""

    parameters: Floats  # (Q,)
    senders: Floats  # (D, N)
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
        self._curvature = curvature
        self._factor_effects(fit, curvature[:count, :count])

        # Centring changes nothing that the effects do not absorb, and saves digits below.
        covariates = fit.network.covariates
        centres = [x[fit.active].mean() if fit.active.any() else 0.0 for x in covariates]
        centred = [x - centre for x, centre in zip(covariates, centres, strict=True)]
        self._centres = np.array(centres)
        ones = np.broadcast_to(1.0, fit.active.shape)
        self._columns = [(d, x) for d in range(count) for x in centred]
        self._columns += [(p, ones) for p in range(count, fit.family.arity)]

        size = len(self._columns)
        self.unconcentrated = np.zeros((size, size))
        sums = np.zeros((2, size, count, fit.network.size))
        for q, (p, x) in enumerate(self._columns):
            weighted = curvature[p] * x
            self.unconcentrated[q] = self._gather(weighted)
            sums[:, q] = weighted[:count].sum(axis=2), weighted[:count].sum(axis=1)
        self._projections = np.array(self._solve_effects(*sums))  # (2, Q, D, N)
        explained = np.einsum("sqdn,srdn->qr", sums, self._projections)
        self.concentrated = self.unconcentrated - (explained + explained.T) / 2

    def solve(self, pulls: Floats, direct: Floats | float = 0.0, free: Mask | None = None) -> Step:
        """The inverse times a gradient.

        Args:
            pulls: (P, N, N), the part of the gradient that comes through each pair's arguments.
            direct: (Q,), the rest, in the common parameters.
            free: the common parameters that may move. By default, all.
        """
        sums = np.array([pulls[: self._count].sum(axis=2), pulls[: self._count].sum(axis=1)])
        left = self._gather(pulls) + direct - np.einsum("sqdn,sdn->q", self._projections, sums)
        free = np.ones(len(left), dtype=bool) if free is None else free
        parameters = np.zeros(len(left))
        parameters[free] = invert(self.concentrated[np.ix_(free, free)]) @ left[free]
        effects = np.array(self._solve_effects(sums[0][None], sums[1][None]))[:, 0]
        senders, receivers = effects - np.einsum("sqdn,q->sdn", self._projections, parameters)
        return Step(parameters, senders - self._level_shift(parameters), receivers)

    def gradient(self, pulls: Floats, direct: Floats | float = 0.0) -> Step:
        """The gradient that `solve` takes, in the parameters themselves."""
        senders, receivers = pulls[: self._count].sum(axis=2), pulls[: self._count].sum(axis=1)
        parameters = self._gather(pulls) + direct
        uncentring = np.outer(senders.sum(axis=1), self._centres).ravel()
        parameters[: len(uncentring)] += uncentring
        return Step(parameters, senders, receivers)

    def moves(self, step: Step) -> Floats:
        """(P, N, N): how far a step moves each pair's arguments."""
        moves = np.zeros(self._curvature.shape[1:])
        senders = step.senders + self._level_shift(step.parameters)
        moves[: self._count] = senders[:, :, None] + step.receivers[:, None, :]
        for change, (p, x) in zip(step.parameters, self._columns, strict=True):
            moves[p] += change * x
        return moves

    def residual(self, q: int) -> Floats:
        """(P, N, N): what the effects leave of parameter q's regressor, the paper's x̃."""
        senders, receivers = self._projections[:, q]
        residual = np.zeros(self._curvature.shape[1:])
        residual[: self._count] -= senders[:, :, None] + receivers[:, None, :]
        residual[self._columns[q][0]] += self._columns[q][1]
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
    def effect_variances(self) -> Floats:
        """(N, N): z′H⁻¹z of each pair in the effects alone, for a family with one index."""
        inverse = cho_solve(self._schur, np.eye(len(self._cross)), check_finite=False)
        root = self._sender_roots[:, 0]
        shares = root * self._cross
        through = shares @ inverse
        senders = root**2 + (through * shares).sum(axis=1, keepdims=True)
        return senders - 2 * through + np.diag(inverse)

    def _factor_effects(self, fit: Fit, curvature: Floats) -> None:
        count, size = self._count, fit.network.size
        blocks = curvature.sum(axis=3).transpose(2, 0, 1)  # (N, D, D)
        idle = np.diagonal(blocks, axis1=1, axis2=2) == 0
        self._sender_roots = np.linalg.inv(
            np.linalg.cholesky(blocks + idle[:, None] * np.eye(count))
        )
        cross = np.einsum("iad,deij->aiej", self._sender_roots, curvature)
        self._cross = cross.reshape(count * size, count * size)

        schur = -self._cross.T @ self._cross
        agents, sums = np.arange(size), curvature.sum(axis=2)
        schur.reshape(count, size, count, size)[:, agents, :, agents] += sums.transpose(2, 0, 1)
        own = np.abs(np.einsum("ddj->dj", sums))
        added = np.where(own == 0, 1.0, _RIDGE * own)
        for d, levels in enumerate(fit.receiver_levels):
            # Each component's effects are free up to a constant: pin its heaviest receiver.
            heaviest = np.argsort(-own[d], kind="stable")
            pinned = heaviest[np.unique(levels[heaviest], return_index=True)[1]]
            added[d, pinned] += own[d, pinned]
        schur[np.diag_indices_from(schur)] += added.ravel()
        self._schur = cho_factor(schur, overwrite_a=True, check_finite=False)

    def _solve_effects(self, by_sender: Floats, by_receiver: Floats) -> tuple[Floats, Floats]:
        """Solve for several right-hand sides, each (D, N) for senders and for receivers."""
        shape = by_sender.shape
        flat = (len(by_sender), len(self._cross))
        whitened = np.einsum("iad,rdi->rai", self._sender_roots, by_sender).reshape(flat)
        reduced = by_receiver.reshape(flat) - whitened @ self._cross
        receivers = cho_solve(self._schur, reduced.T, check_finite=False).T
        whitened = (whitened - receivers @ self._cross.T).reshape(shape)
        return np.einsum("iad,rai->rdi", self._sender_roots, whitened), receivers.reshape(shape)

    def _gather(self, pulls: Floats) -> Floats:
        return np.array([np.vdot(pulls[p], x) for p, x in self._columns])

    def _level_shift(self, parameters: Floats) -> Floats:
        """(D, 1): the constant that centring the covariates moved into the effects."""
        shape = self._count, len(self._centres)
        return (parameters[: shape[0] * shape[1]].reshape(shape) @ self._centres)[:, None]


def invert(matrix: Floats) -> Floats:
    """The inverse of a small symmetric matrix, whatever the units of its rows.

    Directions with no curvature at all get 0, so callers must have dealt with them.
    """
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = 1.0
    units = np.outer(scale, scale)
    values, vectors = np.linalg.eigh(matrix / units)
    values[np.abs(values) < 1e-15] = np.inf
    return (vectors / values) @ vectors.T / units
