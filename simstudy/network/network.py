"""A network's outcomes and covariates, as square matrices."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError

MIN_AGENTS = 6
MAX_AGENTS = 5_000

# New values for some covariates, by position: one number for all pairs, or an (N, N) matrix.
Changes = Mapping[int, float | Floats]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """Every ordered pair of N agents, with the sender in rows and the receiver in columns.

    Args:
        outcome: (N, N). The diagonal is ignored unless `self_links` is set.
        covariates: (K, N, N), or a mapping from each term to its (N, N) matrix.
        terms: the covariates' names, if they are not given as a mapping.
        agents: the agents' names. Their order fixes the jackknife's leave-out sets.
        directed: if false, every matrix must be symmetric.
        self_links: whether an agent's link to itself is an observation like any other.

    `outcome` is NaN wherever a pair is not in the sample, so that a statistic which overlooks
    the left-out pairs of a subsample fails instead of misleading.
    """

    outcome: Floats
    covariates: Floats
    terms: tuple[str, ...]
    agents: tuple[Any, ...]
    directed: bool
    self_links: bool

    def __init__(
        self,
        outcome: ArrayLike,
        covariates: ArrayLike | Mapping[str, ArrayLike] = (),
        terms: Sequence[str] = (),
        agents: Sequence[Any] = (),
        directed: bool = True,
        self_links: bool = False,
    ) -> None:
        size = _size(outcome)
        if isinstance(covariates, Mapping):
            terms, covariates = list(covariates), list(covariates.values())  # type: ignore[assignment]
        y, x = _numbers(outcome, "The outcome"), _numbers(covariates, "The covariates")
        x = x.reshape(-1, size, size) if x.size == 0 or x.shape == y.shape else x
        if x.shape[1:] != y.shape:
            raise InputError(f"Covariates must be {size} × {size} like the outcome, not {x.shape}.")
        if not self_links:
            np.fill_diagonal(y, np.nan)
            x[:, range(size), range(size)] = 0.0
        y.flags.writeable = x.flags.writeable = False
        vars(self).update(
            outcome=y,
            covariates=x,
            terms=_names("terms", terms, [f"x{k + 1}" for k in range(len(x))]),
            agents=_names("agents", agents, [str(i + 1) for i in range(size)]),
            directed=directed,
            self_links=self_links,
        )
        for name, matrix in (("The outcome", y), *zip(self.terms, x, strict=True)):
            self._check_matrix(name, matrix)

    def __repr__(self) -> str:
        return f"Network({self.size} agents, terms={self.terms}, directed={self.directed})"

    @property
    def size(self) -> int:
        return len(self.outcome)

    @property
    def pairs(self) -> Mask:
        """(N, N): the pairs of the whole network, those left out of a subsample included."""
        return ~np.eye(self.size, dtype=bool) | self.self_links

    @property
    def observed(self) -> Mask:
        """(N, N): the pairs in this sample."""
        return ~np.isnan(self.outcome)

    @property
    def links(self) -> Floats:
        """(N, N): the outcome, with zero where a pair is not in the sample."""
        return np.where(self.observed, self.outcome, 0.0)

    @property
    def density(self) -> float:
        """The share of pairs whose outcome is not zero."""
        return float(np.count_nonzero(self.links) / self.observed.sum())

    def without(self, senders: Integers, receivers: Integers) -> "Network":
        """The subsample that lacks the given pairs."""
        outcome = self.outcome.copy()
        outcome[senders, receivers] = np.nan
        return self.with_outcome(outcome)

    def with_outcome(self, outcome: Floats) -> "Network":
        """The same agents and covariates with other outcomes, which are not checked."""
        other = copy(self)
        vars(other)["outcome"] = np.where(self.observed, outcome, np.nan)
        return other

    def _check_matrix(self, name: str, matrix: Floats) -> None:
        missing = ~np.isfinite(matrix) & self.pairs
        if missing.any():
            raise InputError(
                f"{name} is missing or infinite for {missing.sum():,} pairs, first "
                f"{self._first(missing)}. The jackknife needs every pair: fill them in or drop "
                "the agents."
            )
        if not self.directed and (uneven := (matrix != matrix.T) & self.pairs).any():
            raise InputError(
                f"{name} differs between the two directions of {self._first(uneven)}. "
                "Make it symmetric, or treat the network as directed."
            )

    def _first(self, pairs: Mask) -> str:
        sender, receiver = np.argwhere(pairs)[0]
        return f"({self.agents[sender]}, {self.agents[receiver]})"


def _size(outcome: ArrayLike) -> int:
    shape = np.shape(outcome)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"The outcome must be a square matrix, not of shape {shape}: the senders and the "
            "receivers must be the same agents."
        )
    if not MIN_AGENTS <= shape[0] <= MAX_AGENTS:
        raise InputError(
            f"A network must have from {MIN_AGENTS} to {MAX_AGENTS:,} agents, not {shape[0]:,}."
        )
    return shape[0]


def _numbers(values: Any, what: str) -> Floats:
    try:
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numeric and square, all of one size: {error}") from None


def _names(kind: str, given: Sequence[Any], default: list[str]) -> tuple[Any, ...]:
    names = tuple(given) or tuple(default)
    if len(names) != len(default) or len(set(names)) != len(names):
        raise InputError(f"`{kind}` must hold {len(default)} distinct names.")
    return names
