"""What a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.families import Family, stacked
from simstudy.network import OFFSET, Changes, Network
from simstudy.solver.kernels import newton
from simstudy.solver.kernels.pointwise import (
    add_effects,
    fill_derivatives,
    fill_probabilities,
    fill_slopes,
)
from simstudy.solver.levels import connected_groups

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

    def __str__(self) -> str:
        return "ok" if self is Status.CONVERGED else self.name.lower()

    def __hash__(self) -> int:
        return hash(str(self))  # so that it is found in a set of names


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
    kernel: int | None = None  # a binary family's compiled formulas, to use in place of its own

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
        layout = self.network.layout
        return layout.of_sender(self.sender_levels) == layout.of_receiver(self.receiver_levels)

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
        return self.mean_at(*self.index(changes), *self.extras)

    def mean_at(self, *arguments: Floats) -> Floats:
        """The family's mean at any values of its arguments."""
        if self.kernel is None:
            return np.asarray(self.family.require("mean", "A prediction")(*arguments), dtype=float)
        return self._by_kernel(fill_probabilities, arguments[0])

    def slope_at(self, *arguments: Floats) -> Floats:
        """The mean's derivative in the index, for a family that has a formula for it."""
        if self.kernel is None:
            return np.asarray(self.family.require("slope", "A marginal effect")(*arguments))
        return self._by_kernel(fill_slopes, arguments[0])

    def effects(self) -> tuple[Floats, Floats]:
        """Sender and receiver effects, (D, N) each, infinite outside the largest component.

        The finite ones are normalised, as in the paper, so that both kinds have the same sum.
        Groups with no pairs between them are each treated as a network of their own.
        """
        senders, receivers = self.sender_effects.copy(), self.receiver_effects.copy()
        layout, count = self.network.layout, senders.shape[1]
        labels = np.concatenate(connected_groups(layout, self.network.observed))
        group = np.unique(labels, return_inverse=True)[1]
        signs = np.where(np.arange(len(group)) < count, 1, -1)
        alone = np.bincount(group)[group] == 1  # as is an agent with no pair in a role
        for d, finite in enumerate(self.finite):
            order = np.lexsort((-layout.by_sender(finite), group[:count]))
            groups, first = np.unique(group[order], return_index=True)
            main = np.zeros(len(group), dtype=np.int64)
            main[groups] = self.sender_levels[d, order[first]]
            rank = signs * (np.r_[self.sender_levels[d], self.receiver_levels[d]] - main[group])
            both, inside = np.r_[senders[d], receivers[d]], rank == 0
            gap = np.bincount(group, signs * both * inside)
            both -= signs * (gap / np.maximum(np.bincount(group, inside), 1))[group]
            both = np.where(alone, np.nan, np.where(inside, both, np.copysign(np.inf, rank)))
            senders[d], receivers[d] = both[:count], both[count:]
        return senders, receivers

    @cached_property
    def objective(self) -> float:
        """The sum of the objective over the active pairs."""
        return float(np.sum(self.family.objective(self._outcomes, *self._arguments)))

    def score(self) -> Floats:
        """(P, N, N): each pair's gradient in the family's P arguments."""
        if self.kernel is not None:
            return self._derivatives[:1]
        values = self.family.gradient(self._outcomes, *self._arguments)
        return self._scattered(values, (self.family.arity,))

    def curvature(self, expected: bool = False) -> Floats:
        """(P, P, N, N): minus each pair's Hessian, or its expectation if the family has that."""
        if self.kernel is not None:
            return self._derivatives[None, None, 2 if expected else 1]
        leading = (self.family.arity,) * 2
        if expected and (information := self.family.expected_information):
            return self._scattered(information(*self._arguments), leading)
        return -self._scattered(self.family.hessian(self._outcomes, *self._arguments), leading)

    @cached_property
    def _index(self) -> Floats:
        effects = self.sender_effects, self.receiver_effects
        levels = self.sender_levels, self.receiver_levels
        return indices(self.network, self.coefficients, *effects, *levels)

    @cached_property
    def _derivatives(self) -> Floats:
        """(3, N, N): the scores, the curvatures and their expectations, from the kernel."""
        assert self.kernel is not None
        outcome = np.where(self.active, self.network.outcome, np.nan)
        values = np.empty((3, *outcome.shape))
        fill_derivatives(self.kernel, outcome.ravel(), self._index.ravel(), values.reshape(3, -1))
        values.flags.writeable = False
        return values

    @cached_property
    def _outcomes(self) -> Floats:
        return self.network.outcome[self.active]

    @cached_property
    def _arguments(self) -> tuple[Floats, ...]:
        return *without_infinities([index[self.active] for index in self._index]), *self.extras

    def _by_kernel(self, fill: Callable[..., None], index: Floats) -> Floats:
        values = np.empty(index.shape)
        fill(self.kernel, index.ravel(), values.ravel())
        return values

    def _scattered(self, values: Any, leading: tuple[int, ...]) -> Floats:
        """Values at the active pairs as matrices, zero wherever an index cannot move."""
        matrices = np.zeros(leading + self.active.shape)
        values = stacked(values, leading, self._outcomes.shape)
        for position in np.ndindex(leading):  # much quicker than one assignment to them all
            matrices[position][self.active] = values[position]
        if len(self.finite) > 1:
            for axis in range(len(leading)):
                for d, finite in enumerate(self.finite):
                    np.moveaxis(matrices, axis, 0)[d] *= finite
        return matrices


def without_infinities(active: Floats | list[Floats]) -> Floats | list[Floats]:
    """The active pairs' D indices, as a family takes them. Only one of several can be infinite."""
    if len(active) == 1:
        return active
    return [np.where(np.isinf(index), np.sign(index) * _FAR, index) for index in active]


def coefficient_of(coefficients: Floats, position: int) -> Floats:
    """(D, ...): what multiplies a position of `Changes` in each index."""
    if position != OFFSET:
        return coefficients[..., position]
    unit = np.zeros(coefficients.shape[:-1])
    unit[-1] = 1.0
    return unit


def indices(network: Network, coefficients: Floats, *effects_and_levels: Any) -> Floats:
    """(D, ..., N, N): x′β + α + γ, from coefficients (D, ..., K) and effects (D, ..., N)."""
    stack = coefficients.shape[:-1]
    count, x = prod(stack), network.covariates.reshape(-1, network.pairs.size)
    index = np.dot(coefficients.reshape(count, -1), x)
    by_agent = [np.ascontiguousarray(a).reshape(count, -1) for a in effects_and_levels]
    add_effects(index, *[*by_agent, network.layout.shapes])
    index = index.reshape(*stack, *network.pairs.shape)
    if network.offset is not None:
        index[-1] += network.offset
    return index
