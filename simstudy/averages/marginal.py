"""Averages over single pairs: means, marginal effects and contrasts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.averages.average import Arguments, Average, Linearization, by_agent, chain_rule
from simstudy.network import Changes, Network
from simstudy.solver import Fit, Fits


@dataclass(frozen=True, eq=False, kw_only=True)
class PairAverage(ABC):
    """The mean over pairs of some function of the fitted mean.

    Attributes:
        mean: a function of the family's arguments, to use in place of its mean.
        pairs: (N, N), the pairs to average over, if not all. They may have been chosen by their
            outcomes, so a subsample then counts only those that it holds.
    """

    mean: Callable[..., Any] | None = field(default=None, repr=False)
    pairs: Mask | None = field(default=None, repr=False)

    @abstractmethod
    def values(self, at: Arguments) -> Floats:
        """(N, N): the quantity to average."""

    def value(self, fit: Fit) -> float:
        return float(self.values(Arguments.of(fit))[self._counted(fit.network)].mean())

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        counted = fits.full.network.pairs
        if self.pairs is not None:
            counted = self.pairs & fits.observed(part)
        totals = np.where(counted, self.values(at), 0.0).sum(axis=(1, 2))
        return totals / counted.sum(axis=(-2, -1))

    def linearize(self, fit: Fit) -> Linearization:
        counted = self._counted(fit.network)
        weights = counted / counted.sum()
        deviations = np.where(counted, self.values(Arguments.of(fit)) - self.value(fit), 0.0)
        by_pair, direct = chain_rule(fit, self.values, weights)
        return Linearization(
            by_pair,
            direct,
            0.0,
            by_agent(weights * deviations, fit.network.layout, fit.network.bipartite),
        )

    def _counted(self, network: Network) -> Mask:
        return network.pairs if self.pairs is None else self.pairs & network.observed

    def _mean(self, at: Arguments, changes: Changes | None) -> Floats:
        return at.mean(changes) if self.mean is None else self.mean(*at.changed(changes))


@dataclass(frozen=True, eq=False)
class Mean(PairAverage):
    """The expected outcome, with some covariates changed if asked."""

    changes: Changes | None = None
    name: str = "mean"

    def values(self, at: Arguments) -> Floats:
        return self._mean(at, self.changes)


@dataclass(frozen=True, eq=False)
class Contrast(PairAverage):
    """The change in the expected outcome between two settings of some covariates."""

    name: str
    before: Changes
    after: Changes

    def values(self, at: Arguments) -> Floats:
        return self._mean(at, self.after) - self._mean(at, self.before)


@dataclass(frozen=True, eq=False)
class MarginalEffect(PairAverage):
    """The expected outcome's derivative in a variable that moves the covariates by `direction`."""

    name: str
    direction: Changes

    def values(self, at: Arguments) -> Floats:
        family, shift = at.fit.family, at.shift(self.direction)
        if self.mean is None and family.slope is not None and len(shift) == 1:
            slopes = [at.fit.slope_at(*at.indices, *at.extras)]
        else:
            mean = self.mean or family.require("mean", "A marginal effect")
            steps = np.diag(at.index_steps()).reshape(len(shift), -1, *[1] * (at.indices.ndim - 1))
            slopes = [
                (mean(*(at.indices + step), *at.extras) - mean(*(at.indices - step), *at.extras))
                / (2 * step.sum())
                for step in steps
            ]
        total = reduce(add, map(mul, slopes, shift))
        return np.broadcast_to(total, at.indices.shape[1:])


def default_effects(network: Network) -> list[Average]:
    """Each covariate's effect: a difference if it is all 0 and 1, else a derivative."""
    effects: list[Average] = []
    for k, (term, x) in enumerate(zip(network.terms, network.covariates, strict=True)):
        if np.isin(x, (0, 1)).all():
            effects.append(Contrast(f"effect:{term}", {k: 0.0}, {k: 1.0}))
        else:
            effects.append(MarginalEffect(f"effect:{term}", {k: 1.0}))
    return effects
