"""The Hessian in all parameters, factored by blocks: senders, then receivers, then the rest."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.solver.elimination import EffectsInverse, Elimination
from simstudy.solver.fit import Fit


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
        self.curvature = curvature
        self._layout = layout = fit.network.layout
        stacks = zip(layout.batches, layout.stacks(curvature[:count, :count]), strict=True)
        self._effects = [Elimination(own, b.of_receivers(fit.receiver_levels)) for b, own in stacks]

        # Centring changes nothing that the effects do not absorb, and saves digits below.
        active = fit.active.ravel()
        covariates = fit.network.covariates.reshape(-1, len(active))
        self._centres = covariates @ active / (np.count_nonzero(active) or 1)
        self._centred = covariates - self._centres[:, None]
        self._slopes = count * len(covariates)

        size = self._slopes + len(curvature) - count
        self.unconcentrated = np.empty((size, size))
        by_sender, by_receiver = (np.empty((size, count, side)) for side in layout.sides)
        for q in range(size):
            p, x = self._column(q)
            weighted = curvature[p] * x
            self.unconcentrated[q] = self._gather(weighted)
            by_sender[q], by_receiver[q] = self._margins(weighted)
        sums = _flat(by_sender), _flat(by_receiver)
        self._projections = self._solve_effects(by_sender, by_receiver)  # (Q, D N) for each side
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
        margins = self._margins(by_pair)
        by_sender, by_receiver = (side.ravel() for side in margins)
        onto_senders, onto_receivers = self._projections
        left = (
            self._gather(by_pair) + direct - onto_senders @ by_sender - onto_receivers @ by_receiver
        )
        if free is None or free.all():
            parameters = self.inverse @ left
        else:
            parameters = np.zeros(len(left))
            parameters[free] = invert(self.concentrated[np.ix_(free, free)]) @ left[free]
        senders, receivers = self._solve_effects(margins[0][None], margins[1][None])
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
        moves[:count] += self._layout.of_sender(step.senders + self._level_shift(step.parameters))
        moves[:count] += self._layout.of_receiver(step.receivers)
        moves[count:] = step.parameters[self._slopes :, None, None]
        return moves

    def residual(self, q: int) -> Floats:
        """(P, N, N): what the effects leave of parameter q's regressor, the paper's x̃."""
        senders, receivers = (side[q].reshape(self._count, -1) for side in self._projections)
        residual = np.zeros(self.curvature.shape[1:])
        residual[: self._count] -= self._layout.outer_sum(senders, receivers)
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

    def effects_inverses(self) -> Iterator[EffectsInverse]:
        """The inverse of the effects' own block, for each batch of networks."""
        return (block.inverse() for block in self._effects)

    def _solve_effects(self, by_sender: Floats, by_receiver: Floats) -> tuple[Floats, Floats]:
        """Solve for several right-hand sides (R, D, N). Each answer is (R, D N)."""
        senders, receivers = np.empty_like(by_sender), np.empty_like(by_receiver)
        for batch, block in zip(self._layout.batches, self._effects, strict=True):
            if len(by_sender):
                own = block.solve(batch.of_senders(by_sender), batch.of_receivers(by_receiver))
                batch.of_senders(senders)[:], batch.of_receivers(receivers)[:] = own
        return _flat(senders), _flat(receivers)

    def _column(self, q: int) -> tuple[int, Floats | float]:
        """The argument that parameter q enters, and its regressor there."""
        if q >= self._slopes:
            return self._count + q - self._slopes, 1.0
        d, k = divmod(q, len(self._centres))
        return d, self._centred[k].reshape(self.curvature.shape[2:])

    def _margins(self, by_pair: Floats) -> tuple[Floats, Floats]:
        indices = by_pair[: self._count]
        return self._layout.by_sender(indices), self._layout.by_receiver(indices)

    def _gather(self, by_pair: Floats) -> Floats:
        flat = by_pair.reshape(len(by_pair), -1)
        slopes = (flat[: self._count] @ self._centred.T).ravel()
        if len(by_pair) == self._count:
            return slopes
        return np.concatenate([slopes, flat[self._count :].sum(axis=1)])

    def _level_shift(self, parameters: Floats) -> Floats:
        """(D, 1): the constant that centring the covariates moved into the effects."""
        return (parameters[: self._slopes].reshape(self._count, -1) @ self._centres)[:, None]


def _flat(effects: Floats) -> Floats:
    return effects.reshape(len(effects), effects.shape[1] * effects.shape[2])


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
