"""What a solver returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.families import Family, stacked
from simstudy.network import OFFSET, Changes, Network, Subsamples
from simstudy.solver.kernels import newton
from simstudy.solver.kernels.workspace import Problem, Solutions, Workspace
from simstudy.solver.levels import find_levels

# Stands for an infinite index in a pair whose other indices are finite.
_FAR = 35.0


class Status(IntEnum):
    CONVERGED = newton.CONVERGED
    SEPARATED = newton.SEPARATED  # no unique finite maximum; the values are a stopping point
    NOT_CONVERGED = newton.NOT_CONVERGED

    def __eq__(self, other: object) -> bool:
        """A status also equals its name in lower case, and "ok" if it is CONVERGED."""
        if isinstance(other, str):
            return other == self.name.lower() or (other == "ok" and self is Status.CONVERGED)
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other if isinstance(other, str) else int.__ne__(self, other)

    __hash__ = int.__hash__


@dataclass(frozen=True, eq=False)
class Fit:
    """A model's parameters on one sample, with D indices, K covariates and E extra parameters.

    An effect is a finite part and a *level*. A pair's index is finite where its sender and
    receiver have the same level, +∞ where the sender's is higher and −∞ where it is lower.
    """

    network: Network
    family: Family
    status: Status
    parameters: Floats  # (D K + E,)
    sender_effects: Floats  # (D, N)
    receiver_effects: Floats
    sender_levels: Integers  # (D, N)
    receiver_levels: Integers

    @property
    def names(self) -> tuple[str, ...]:
        return self.family.parameter_names(self.network.terms)

    @property
    def coefficients(self) -> Floats:
        """(D, K)"""
        shape = len(self.family.indices), len(self.network.terms)
        return self.parameters[: shape[0] * shape[1]].reshape(shape)

    @property
    def extras(self) -> Floats:
        return self.parameters[self.coefficients.size :]

    @cached_property
    def finite(self) -> Mask:
        """(D, N, N): where each index is finite."""
        return self.sender_levels[:, :, None] == self.receiver_levels[:, None, :]

    @cached_property
    def active(self) -> Mask:
        """(N, N): the sample's pairs that bear on the estimates."""
        return self.network.observed & self.finite.any(axis=0)

    @property
    def removed(self) -> Mask:
        """(N, N): the sample's pairs that infinite effects predict perfectly."""
        return self.network.observed & ~self.active

    def index(self, changes: Changes | None = None) -> Floats:
        """(D, N, N): x′β + α + γ, with some covariates changed if asked."""
        index = self._index
        for k, values in (changes or {}).items():
            index = index + coefficient_of(self.coefficients, k)[:, None, None] * (
                values - self.network.covariate(k)
            )
        return index

    def mean(self, changes: Changes | None = None) -> Floats:
        """(N, N): each pair's expected outcome."""
        mean = self.family.require("mean", "A prediction")
        return np.asarray(mean(*self.index(changes), *self.extras), dtype=float)

    def effects(self) -> tuple[Floats, Floats]:
        """Sender and receiver effects, (D, N) each, infinite outside the largest component.

        The finite ones are normalised, as in the paper, so that both kinds have the same sum.
        Groups with no pairs between them are each treated as a network of their own.
        """
        senders, receivers = self.sender_effects.copy(), self.receiver_effects.copy()
        groups = find_levels(self.network.outcome, np.zeros(self.network.shape))
        for d, group in product(range(len(senders)), np.union1d(*groups)):
            rows, columns = groups[0] == group, groups[1] == group
            if not (rows.any() and columns.any()):  # an agent with no pair in this role
                senders[d, rows], receivers[d, columns] = np.nan, np.nan
                continue
            levels = self.sender_levels[d, rows]
            main = levels[self.finite[d, rows].sum(axis=1).argmax()]
            above, below = levels - main, main - self.receiver_levels[d, columns]
            alpha, gamma = senders[d, rows], receivers[d, columns]
            gap = alpha[above == 0].sum() - gamma[below == 0].sum()
            shift = gap / (np.sum(above == 0) + np.sum(below == 0))
            senders[d, rows] = np.where(above == 0, alpha - shift, np.copysign(np.inf, above))
            receivers[d, columns] = np.where(below == 0, gamma + shift, np.copysign(np.inf, below))
        return senders, receivers

    @cached_property
    def objective(self) -> float:
        """The sum of the objective over the active pairs."""
        return float(np.sum(self.family.objective(self._outcomes, *self._arguments)))

    def score(self) -> Floats:
        """(P, N, N): each pair's gradient in the family's P arguments."""
        values = self.family.gradient(self._outcomes, *self._arguments)
        return self._scattered(values, (self.family.arity,))

    def curvature(self, expected: bool = False) -> Floats:
        """(P, P, N, N): minus each pair's Hessian, or its expectation if the family has that."""
        leading = (self.family.arity,) * 2
        if expected and self.family.information is not None:
            return self._scattered(self.family.information(*self._arguments), leading)
        return -self._scattered(self.family.hessian(self._outcomes, *self._arguments), leading)

    @cached_property
    def _index(self) -> Floats:
        index = np.tensordot(self.coefficients, self.network.covariates, axes=1)
        index += self.sender_effects[:, :, None] + self.receiver_effects[:, None, :]
        if self.network.offset is not None:
            index[-1] += self.network.offset
        if self.finite.all():
            return index
        higher = self.sender_levels[:, :, None] > self.receiver_levels[:, None, :]
        return np.where(self.finite, index, np.where(higher, np.inf, -np.inf))

    @cached_property
    def _outcomes(self) -> Floats:
        return self.network.outcome[self.active]

    @cached_property
    def _arguments(self) -> tuple[Floats, ...]:
        indices = (index[self.active] for index in self._index)
        return *(np.where(np.isinf(i), np.sign(i) * _FAR, i) for i in indices), *self.extras

    def _scattered(self, values: object, leading: tuple[int, ...]) -> Floats:
        """Values at the active pairs as matrices, zero wherever an index cannot move."""
        matrices = np.zeros(leading + self.active.shape)
        matrices[..., self.active] = stacked(values, leading, self._outcomes.shape)
        if len(self.finite) > 1:
            for axis in range(len(leading)):
                for d, finite in enumerate(self.finite):
                    np.moveaxis(matrices, axis, 0)[d] *= finite
        return matrices


def coefficient_of(coefficients: Floats, position: int) -> Floats:
    """(D, ...): what multiplies a position of `Changes` in each index."""
    if position != OFFSET:
        return coefficients[:, position]
    unit = np.zeros((len(coefficients), *coefficients.shape[2:]))
    unit[-1] = 1.0
    return unit


class KernelState(NamedTuple):
    """The compiled solver's own arrays, for a statistic that has a kernel of its own."""

    problem: Problem
    full: Workspace  # the full sample's fit
    solutions: Solutions
    workspace: Callable[[], Workspace]  # gives the calling thread's scratch space


@dataclass(frozen=True, eq=False)
class Fits:
    """The fits of M subsamples. Iterating gives each as a `Fit`."""

    subsamples: Subsamples
    status: Integers  # (M,)
    parameters: Floats  # (M, Q)
    concentrated_hessian: Floats  # (M, Q, Q)
    member: Callable[[int], Fit]
    kernel_state: KernelState | None = None  # None from the general solver

    def __iter__(self) -> Iterator[Fit]:
        return map(self.member, range(len(self.status)))
