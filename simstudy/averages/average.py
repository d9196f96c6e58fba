"""What an average must provide, and the calculus that all of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from simstudy.arrays import Floats
from simstudy.network import Changes, Layout
from simstudy.solver import Fit, Fits, coefficient_of

_STEP = 1e-4  # of a central difference, relative to the spread of what is varied


class Linearization(NamedTuple):
    """How an average responds to its three sources of error, to first order."""

    by_pair: Floats  # (P, N, N): its gradient in each pair's arguments
    direct: Floats  # (Q,): its gradient in the common parameters, with the arguments held still
    outcomes: Floats | float  # (N, N): each outcome's own part in its error; the paper's s
    agents: Floats  # (N,): each agent's part in its error as an estimate for the population


class Average(Protocol):
    @property
    def name(self) -> str: ...

    def value(self, fit: Fit) -> float:
        """The plug-in estimate, from the full sample's fit or a subsample's."""

    def in_subsamples(self, fits: Fits, part: slice, at: "Arguments") -> Floats:
        """`value` in a slice of the subsamples, whose stacked arguments are `at`."""

    def linearize(self, fit: Fit) -> Linearization: ...


@dataclass(frozen=True, eq=False)
class Arguments:
    """What pairs' values are computed from. Each part can be varied with the others held still.

    It is one fit's, or a stack of subsamples', with one more axis after the first.
    """

    fit: Fit  # for a stack, the full sample's
    indices: Floats  # (D, ..., N, N)
    coefficients: Floats  # (D, ..., K)
    extras: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Arguments":
        return cls(fit, fit.index(), fit.coefficients, fit.extras)

    @classmethod
    def stack(cls, fits: Fits, part: slice) -> "Arguments":
        return cls(fits.full, fits.indices(part), fits.coefficients(part), fits.extras(part))

    def shift(self, direction: Changes) -> Floats:
        """(D, N, N), or broadcastable to it: the indices' response to a move in the covariates."""
        shift = np.zeros((*self.indices.shape[:-2], 1, 1))
        for k, move in direction.items():
            shift = shift + coefficient_of(self.coefficients, k)[..., None, None] * move
        return shift

    def changed(self, changes: Changes | None) -> tuple[Floats, ...]:
        """The family's arguments when some covariates take other values."""
        network = self.fit.network
        moves = {k: values - network.covariate(k) for k, values in (changes or {}).items()}
        return *(self.indices + self.shift(moves) if moves else self.indices), *self.extras

    def mean(self, changes: Changes | None = None) -> Floats:
        return self.fit.mean_at(*self.changed(changes))

    def index_steps(self) -> Floats:
        """(D,): a small change in each index, on that index's own scale."""
        steps = np.full(len(self.indices), _STEP)
        for d, index in enumerate(self.fit.index()):
            finite = np.sort(index[np.isfinite(index)])
            if finite.size:
                steps[d] *= finite[3 * finite.size // 4] - finite[finite.size // 4] or 1.0
        return steps


def chain_rule(
    fit: Fit, values: Callable[[Arguments], Floats], weights: Floats
) -> tuple[Floats, Floats]:
    """`by_pair` and `direct` of Σ weights × values, each value depending on its own pair alone."""
    at, counted = Arguments.of(fit), weights != 0

    def slope(part: str, position: int | tuple[int, ...], step: float) -> Floats:
        sides = []
        for sign in (1, -1):
            varied = getattr(at, part).copy()
            varied[position] += sign * step
            sides.append(np.where(counted, values(replace(at, **{part: varied})), 0.0))
        return weights * (sides[0] - sides[1]) / (2 * step)

    network, steps = fit.network, at.index_steps()
    spreads = network.remembered(
        "spreads", lambda: [x[network.pairs].std() for x in network.covariates]
    )
    by_pair = np.zeros((fit.family.arity, *weights.shape))
    for d, step in enumerate(steps.tolist()):
        by_pair[d] = slope("indices", d, step)
    direct = [
        slope("coefficients", (d, k), float(steps[d] / (spreads[k] or 1.0))).sum()
        for d, k in np.ndindex(fit.coefficients.shape)
    ]
    direct += [slope("extras", e, _STEP * (abs(v) or 1.0)).sum() for e, v in enumerate(fit.extras)]
    return by_pair, np.array(direct)


def by_agent(values: Floats, layout: Layout, bipartite: bool = False) -> Floats:
    """(N,): the sum over the pairs in which each agent takes part."""
    if bipartite:
        return np.concatenate([layout.by_sender(values), layout.by_receiver(values)])
    return layout.by_sender(values) + layout.by_receiver(values) - values[layout.compare(np.equal)]


def centred(parts: Floats, layout: Layout, roles: int) -> Floats:
    """Each agent's part of a motif's mean, less what an agent in a network of its size expects."""
    sizes = layout.shapes[layout.network_of(0), 0]
    arrangements = np.maximum(sizes[:, None] - np.arange(1.0, roles), 0).prod(axis=1)
    return parts - arrangements * parts.sum() / arrangements.sum()
