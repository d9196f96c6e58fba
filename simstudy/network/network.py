"""A network's outcomes and covariates, as matrices."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError, check_choice

MIN_AGENTS = 6
MAX_AGENTS = 5_000

# New values for some covariates, by position: one number for all pairs, or a matrix.
Changes = Mapping[int, float | Floats]
OFFSET = -1  # the offset's position in `Changes`

Remembered = TypeVar("Remembered")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """Pairs of agents as matrices, with the sender in rows and the receiver in columns.

    Args:
        outcome: (N, N). The diagonal is ignored unless `self_links` is set.
        covariates: (K, N, N), or a mapping from each term to its (N, N) matrix.
        terms: the covariates' names, if they are not given as a mapping.
        agents: the agents' names. Their order fixes the jackknife's leave-out sets.
        directed: if false, every matrix must be symmetric.
        self_links: whether an agent's link to itself is an observation like any other.
        missing: "refuse" a NaN in the outcome, or "omit" that pair from the network.
        bipartite: senders and receivers are different agents, so the matrices may be rectangular
            and their diagonal is like any other pair. `agents` then names the senders.
        receivers: the receivers' names, in a bipartite network.
        offset: (N, N), added to the index with a coefficient of 1; to the last, if several.

    `outcome` is NaN wherever a pair is not in the sample, so that a statistic which overlooks
    the left-out pairs of a subsample fails instead of misleading. `pairs` marks the pairs of the
    whole network, those left out of a subsample included.
    """

    outcome: Floats
    covariates: Floats
    terms: tuple[str, ...]
    agents: tuple[Any, ...]
    directed: bool
    self_links: bool
    bipartite: bool
    receivers: tuple[Any, ...]
    offset: Floats | None
    pairs: Mask

    def __init__(
        self,
        outcome: ArrayLike,
        covariates: ArrayLike | Mapping[str, ArrayLike] = (),
        terms: Sequence[str] = (),
        agents: Sequence[Any] = (),
        directed: bool = True,
        self_links: bool = False,
        missing: str = "refuse",
        bipartite: bool = False,
        receivers: Sequence[Any] = (),
        offset: ArrayLike | None = None,
    ) -> None:
        check_choice("missing", missing, ("refuse", "omit"))
        if bipartite and (self_links or not directed):
            raise InputError("A bipartite network has no self-links and cannot be undirected.")
        if len(receivers) and not bipartite:
            raise InputError("`receivers` is for bipartite=True; otherwise `agents` names both.")
        shape = _shape(outcome, bipartite)
        if isinstance(covariates, Mapping):
            terms, covariates = list(covariates), list(covariates.values())  # type: ignore[assignment]
        y, x = _numbers(outcome, "The outcome"), _numbers(covariates, "The covariates")
        x = x.reshape(-1, *shape) if x.size == 0 or x.shape == shape else x
        shift = None if offset is None else _numbers(offset, "The offset")
        if x.shape[1:] != shape or (shift is not None and shift.shape != shape):
            given = shift if x.shape[1:] == shape and shift is not None else x
            what = "Covariates" if given is x else "The offset"
            raise InputError(
                f"{what} must be {shape[0]} × {shape[1]} like the outcome, not {given.shape}."
            )

        pairs = ~np.isnan(y) if missing == "omit" else np.ones(shape, dtype=bool)
        if not (self_links or bipartite):
            np.fill_diagonal(pairs, False)
        if not pairs.any():
            raise InputError("The outcome is missing for every pair.")
        y[~pairs] = np.nan
        for matrix in (x, shift):
            if matrix is not None:
                np.copyto(matrix, 0.0, where=~pairs)
                matrix.flags.writeable = False
        y.flags.writeable = pairs.flags.writeable = False

        senders = _names("agents", agents, _numbered(shape[0]))
        vars(self).update(
            outcome=y,
            covariates=x,
            terms=_names("terms", terms, _numbered(len(x), "x")),
            agents=senders,
            directed=directed,
            self_links=self_links,
            bipartite=bipartite,
            receivers=_names("receivers", receivers, _numbered(shape[1])) if bipartite else senders,
            offset=shift,
            pairs=pairs,
        )
        matrices = [("The outcome", y), *zip(self.terms, x, strict=True), ("The offset", shift)]
        for name, matrix in matrices:
            if matrix is not None:
                self._check_matrix(name, matrix)

    def __repr__(self) -> str:
        agents = "{} senders, {} receivers".format(*self.shape)
        agents = agents if self.bipartite else f"{self.size} agents"
        return f"Network({agents}, terms={self.terms}, directed={self.directed})"

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of senders and of receivers."""
        return len(self.agents), len(self.receivers)

    @property
    def size(self) -> int:
        """The number of agents; in a bipartite network, of both kinds together."""
        return sum(self.shape) if self.bipartite else len(self.agents)

    @cached_property
    def complete(self) -> bool:
        """Whether it has every pair of one set of agents, which is the paper's case."""
        lacking = self.pairs.size - np.count_nonzero(self.pairs)
        return not self.bipartite and bool(lacking == (0 if self.self_links else self.size))

    @property
    def observed(self) -> Mask:
        """(N, N): the pairs in this sample."""
        return ~np.isnan(self.outcome)

    @property
    def links(self) -> Floats:
        """(N, N): the outcome, with zero where a pair is not in the sample."""
        return np.where(np.isnan(self.outcome), 0.0, self.outcome)

    @property
    def density(self) -> float:
        """The share of pairs whose outcome is not zero."""
        return float(np.count_nonzero(self.links) / self.observed.sum())

    def covariate(self, position: int) -> Floats | float:
        """What stands at a position of `Changes`: a covariate, or the offset."""
        if position == OFFSET:
            return 0.0 if self.offset is None else self.offset
        return self.covariates[position]

    def without(self, senders: Integers, receivers: Integers) -> "Network":
        """The subsample that lacks the given pairs."""
        outcome = self.outcome.copy()
        outcome[senders, receivers] = np.nan
        return self._with(outcome)

    def with_outcome(self, outcome: Floats) -> "Network":
        """The same agents and covariates with other outcomes, which are not checked."""
        return self._with(np.where(np.isnan(self.outcome), np.nan, outcome))

    def remembered(self, key: Hashable, compute: Callable[[], Remembered]) -> Remembered:
        """A fact of the pairs and covariates, found once for all outcomes drawn on them."""
        if key not in self._memory:
            self._memory[key] = compute()
        fact: Remembered = self._memory[key]
        return fact

    def require_complete(self, what: str) -> None:
        """Refuse, by name, a statistic that has been validated for complete networks only."""
        if not self.complete:
            kind = "is bipartite" if self.bipartite else "lacks some pairs"
            raise InputError(
                f"{what} needs every pair of one set of agents, and this network {kind}. "
                "Coefficients, marginal effects and means can be estimated on it."
            )

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        return {}

    def _with(self, outcome: Floats) -> "Network":
        other = object.__new__(type(self))
        vars(other).update(vars(self), outcome=outcome, _memory=self._memory)
        return other

    def _check_matrix(self, name: str, matrix: Floats) -> None:
        missing = ~np.isfinite(matrix) & self.pairs
        if missing.any():
            raise InputError(
                f"{name} is missing or infinite for {missing.sum():,} pairs, first "
                f'{self._first(missing)}. To leave them out, use missing="omit" with NaN as their '
                "outcome; or fill them in, or drop the agents."
            )
        if not self.directed and (uneven := (matrix != matrix.T) & self.pairs).any():
            raise InputError(
                f"{name} differs between the two directions of {self._first(uneven)}. "
                "Make it symmetric, or treat the network as directed."
            )

    def _first(self, pairs: Mask) -> str:
        sender, receiver = np.argwhere(pairs)[0]
        return f"({self.agents[sender]}, {self.receivers[receiver]})"


def _shape(outcome: ArrayLike, bipartite: bool) -> tuple[int, int]:
    shape = np.shape(outcome)
    if len(shape) != 2 or (shape[0] != shape[1] and not bipartite):
        raise InputError(
            f"The outcome must be a square matrix, not of shape {shape}. If the senders and the "
            "receivers are different agents, use bipartite=True."
        )
    for count in shape:
        if not MIN_AGENTS <= count <= MAX_AGENTS:
            raise InputError(
                f"A network must have from {MIN_AGENTS} to {MAX_AGENTS:,} agents"
                f"{' of each kind' if bipartite else ''}, not {count:,}."
            )
    return shape[0], shape[1]


def _numbered(count: int, prefix: str = "") -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]


def _numbers(values: Any, what: str) -> Floats:
    try:
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numeric matrices, all of one size: {error}") from None


def _names(kind: str, given: Sequence[Any], default: list[str]) -> tuple[Any, ...]:
    names = tuple(given) or tuple(default)
    if len(names) != len(default) or len(set(names)) != len(names):
        raise InputError(f"`{kind}` must hold {len(default)} distinct names.")
    return names
