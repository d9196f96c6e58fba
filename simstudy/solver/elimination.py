"""The effects' block of the Hessian, for a stack of networks of one shape.

Senders are eliminated first, since their own block is diagonal. Arrays have an axis for each of
the D indices, then one for the G networks, and then those of the agents.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from simstudy.arrays import Floats, Integers

_RIDGE = 1e-14  # lets a sample that is almost in two pieces be factored despite rounding


class EffectsInverse(NamedTuple):
    """The inverse of the effects' block, each part of shape (D, D, G, agents, agents)."""

    senders: Floats
    between: Floats  # senders in rows
    receivers: Floats


class Elimination:
    """Factors `curvature` (D, D, G, n, m), given the receivers' `levels` (D, G, m).

    Raises:
        numpy.linalg.LinAlgError: if the block is not positive definite.
    """

    def __init__(self, curvature: Floats, levels: Integers) -> None:
        count, _, networks, n, m = self._shape = curvature.shape
        self._sender_inverse = _invert_blocks(curvature.sum(axis=4))
        # In each network, rows are an index of a sender, and columns an index of a receiver.
        cross = curvature.transpose(2, 0, 3, 1, 4)
        inverse = self._sender_inverse.transpose(1, 2, 0, 3)[..., None, None]
        shares = inverse[0] * cross[:, 0, None]
        for d in range(1, count):
            shares += inverse[d] * cross[:, d, None]
        self._shares = shares.reshape(networks, count * n, count * m)
        schur = -(cross.reshape(self._shares.shape).mT @ self._shares)
        sums = curvature.sum(axis=3)
        for d in range(count):
            own = np.abs(sums[d, d])
            sums[d, d] += np.where(own == 0, 1.0, _RIDGE * own)
            pinned = _heaviest_of_each(levels[d], own)  # effects are free up to a constant
            sums[d, d][pinned] += own[pinned]
        np.einsum("gdjej->degj", schur.reshape(networks, count, m, count, m))[:] += sums
        factors = [dpotrf(one.T, clean=False, overwrite_a=True) for one in schur]
        if any(failed for _, failed in factors):
            raise np.linalg.LinAlgError("The receivers' block is not positive definite.")
        self._factors = [factor for factor, _ in factors]

    def solve(self, by_sender: Floats, by_receiver: Floats) -> tuple[Floats, Floats]:
        """Solve for R right-hand sides, (R, D, G, n) and (R, D, G, m)."""
        receivers = _by_network(by_receiver) - _by_network(by_sender) @ self._shares
        for factor, own in zip(self._factors, receivers, strict=True):
            own[:] = dpotrs(factor, own.T)[0].T
        alone = (self._sender_inverse * by_sender[:, None]).sum(axis=2)
        return alone - self._by_index(receivers @ self._shares.mT), self._by_index(receivers)

    def inverse(self) -> EffectsInverse:
        """In O(n³) time for each network."""
        count, _, networks, n, m = self._shape
        receivers = np.array([dpotrs(factor, np.eye(count * m))[0] for factor in self._factors])
        between = -self._shares @ receivers
        senders, between, receivers = (
            part.reshape(networks, count, rows, count, -1).transpose(1, 3, 0, 2, 4)
            for part, rows in ((-between @ self._shares.mT, n), (between, n), (receivers, m))
        )
        np.einsum("...ii->...i", senders)[:] += self._sender_inverse
        return EffectsInverse(senders, between, receivers)

    def _by_index(self, effects: Floats) -> Floats:
        return effects.reshape(*effects.shape[:2], self._shape[0], -1).transpose(1, 2, 0, 3)


def _by_network(effects: Floats) -> Floats:
    """(G, R, D n), from (R, D, G, n)."""
    return effects.transpose(2, 0, 1, 3).reshape(effects.shape[2], len(effects), -1)


def _invert_blocks(blocks: Floats) -> Floats:
    """(D, D, G, n): each sender's inverse. An index that cannot move gets 1."""
    if len(blocks) == 1:
        if blocks.min() < 0:
            raise np.linalg.LinAlgError("A sender's curvature is negative.")
        return 1 / (blocks + (blocks == 0))
    stacked = blocks.transpose(2, 3, 0, 1)
    idle = np.diagonal(stacked, axis1=2, axis2=3) == 0
    roots = np.linalg.inv(np.linalg.cholesky(stacked + idle[..., None] * np.eye(len(blocks))))
    return (roots.mT @ roots).transpose(2, 3, 0, 1)


def _heaviest_of_each(levels: Integers, weights: Floats) -> tuple[Integers, Integers]:
    """The network and the place of the receiver with the most curvature in each component."""
    order = np.lexsort((-weights, levels))
    ranked = levels[np.arange(len(levels))[:, None], order]
    first = np.ones(order.shape, dtype=bool)
    first[:, 1:] = ranked[:, 1:] != ranked[:, :-1]
    return first.nonzero()[0], order[first]
