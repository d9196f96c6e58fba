"""A network's outcomes and covariates, as matrices."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError, check_choice
from simstudy.network.identities import Identities
from simstudy.network.layout import Layout, single_layout

MIN_AGENTS = 6
MAX_AGENTS = 5_000  # in each network
MAX_PAIRS = 2 * MAX_AGENTS**2  # in all the networks together

# New values for some covariates, by position: one number for all pairs, or a matrix.
Changes = Mapping[int, float | Floats]
OFFSET = -1  # the offset's position in `Changes`

Remembered = TypeVar("Remembered")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """Pairs of agents as matrices, with the sender in rows and the receiver in columns.

    Args:
        outcome: an (N, N) matrix. Its diagonal is ignored unless `self_links` is set.
        covariates: a mapping from each term to its (N, N) matrix, or an array (K, N, N).
        terms: the covariates' names, if they are not given as a mapping.
        agents: the agents' names. Their order fixes the jackknife's leave-out sets.
        directed: if false, every matrix must be symmetric.
        self_links: whether an agent's link to itself is an observation like any other.
        missing: "refuse" a NaN in the outcome, or "omit" that pair from the network.
        bipartite: senders and receivers are different agents, so the matrices may be rectangular
            and their diagonal is like any other pair. `agents` then names the senders.
        receivers: the receivers' names, in a bipartite network.
        offset: an (N, N) matrix that is added to the index with a coefficient of 1. If the family
            has several indices, it is added to the last.

    `outcome` is NaN wherever a pair is not in the sample, so that a statistic which overlooks
    the left-out pairs of a subsample fails instead of misleading. `pairs` marks the pairs of the
    whole network, those left out of a subsample included.

    `Network.pool` makes one of several networks that share their coefficients, and `split` gives
    them back. Their matrices then lie end to end in one row, as `layout` describes.

    Examples:
        >>> import numpy as np
        >>> distance = np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
        >>> network = Network(distance == 1, {"distance": distance}, directed=False)
        >>> network
        Network(6 agents, terms=('distance',), directed=False)
        >>> round(network.density, 3)
        0.333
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
    layout: Layout
    chosen_clusters: tuple[Integers, ...]  # each pair's, in one or two ways; else see `clusters`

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
        senders = _names("agents", agents, _numbered(shape[0]))
        others = _names("receivers", receivers, _numbered(shape[1])) if bipartite else senders
        blank = self.blank(single_layout(*shape), senders, others, directed, self_links, bipartite)
        vars(self).update(vars(blank))
        self._fill(outcome, covariates, terms, offset, missing)

    @classmethod
    def pool(cls, networks: Sequence["Network"]) -> "Network":
        """Networks that share their coefficients, each with effects of its own.

        Args:
            networks: single networks of one kind, with the same terms. Agents with the same name
                in several are taken to be one agent, so a pair that recurs is one cluster.
        """
        kinds = {
            (n.directed, n.self_links, n.bipartite, n.terms, n.offset is None) for n in networks
        }
        if len(kinds) != 1 or not all(each.layout.single for each in networks):
            raise InputError("Pool single networks of one kind, with the same terms.")
        first, layout = networks[0], Layout(each.shape for each in networks)

        def joined(name: str) -> Floats:
            flat = [getattr(n, name).reshape(-1, n.pairs.size) for n in networks]
            shape = getattr(first, name).shape[:-2] + layout.shape
            return np.concatenate(flat, axis=1).reshape(shape)

        senders, receivers = (
            chain(*(vars(n)[side] for n in networks)) for side in ("agents", "receivers")
        )
        blank = cls.blank(
            layout, senders, receivers, first.directed, first.self_links, first.bipartite
        )
        offset = None if first.offset is None else joined("offset")
        return blank.filled(joined("outcome"), joined("covariates"), first.terms, offset)

    @classmethod
    def blank(
        cls,
        layout: Layout,
        agents: Iterable[Any],
        receivers: Iterable[Any],
        directed: bool,
        self_links: bool,
        bipartite: bool,
        clusters: tuple[Integers, ...] = (),
    ) -> "Network":
        """The agents of any number of networks, to be `filled`."""
        blank = object.__new__(cls)
        vars(blank).update(layout=layout, agents=tuple(agents), receivers=tuple(receivers))
        vars(blank).update(directed=directed, self_links=self_links, bipartite=bipartite)
        vars(blank).update(chosen_clusters=clusters)
        return blank

    def filled(
        self, outcome: ArrayLike, covariates: Any, terms: Sequence[str] = (), offset: Any = None
    ) -> "Network":
        """The same agents with other matrices. Pairs whose outcome is NaN are omitted."""
        kind = self.directed, self.self_links, self.bipartite
        other = self.blank(self.layout, self.agents, self.receivers, *kind, self.chosen_clusters)
        other._fill(outcome, covariates, terms, offset, "omit")
        return other

    def split(self) -> list["Network"]:
        """Each of the networks on its own. One with no observed pair is left out."""
        layout, networks = self.layout, []
        offsets = [None] * len(layout) if self.offset is None else layout.matrices(self.offset)
        matrices = layout.matrices(self.outcome), layout.matrices(self.covariates), offsets
        for g, (y, x, offset) in enumerate(zip(*matrices, strict=True)):
            senders, receivers = (slice(*side[g : g + 2]) for side in layout.starts[:2])
            agents = single_layout(*y.shape), self.agents[senders], self.receivers[receivers]
            blank = self.blank(*agents, self.directed, self.self_links, self.bipartite)
            networks += [] if np.isnan(y).all() else [blank.filled(y, x, self.terms, offset)]
        return networks

    def __repr__(self) -> str:
        agents = "{} senders, {} receivers".format(*self.shape)
        agents = agents if self.bipartite else f"{self.size} agents"
        agents += "" if self.layout.single else f" in {len(self.layout)} networks"
        return f"Network({agents}, terms={self.terms}, directed={self.directed})"

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of senders and of receivers, in all the networks together."""
        return len(self.agents), len(self.receivers)

    @property
    def size(self) -> int:
        """The number of agents; in a bipartite network, of both kinds together."""
        return sum(self.shape) if self.bipartite else len(self.agents)

    @cached_property
    def complete(self) -> bool:
        """Whether each network has every pair of one set of agents, which is the paper's case."""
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

    @property
    def identities(self) -> Identities:
        return self.remembered("identities", lambda: Identities.of(self.agents, self.receivers))

    @property
    def recurring_pairs(self) -> Integers | None:
        """A number for each pair of names, if some pair is in several networks."""
        among = self.layout, self.pairs, self.bipartite
        return self.remembered("recurring", lambda: self.identities.recurring_pairs(*among))

    @property
    def clusters(self) -> tuple[Integers, ...]:
        """Each pair's cluster, in one or two ways. If there is none, each dyad is its own."""
        if self.chosen_clusters or self.layout.single or self.recurring_pairs is None:
            return self.chosen_clusters
        return (self.recurring_pairs,)

    def once(self, marked: Mask) -> Mask:
        """The marked pairs, without the second copy of an undirected one."""
        return marked if self.directed else marked & self.layout.compare(np.less_equal)

    def covariate(self, position: int) -> Floats | float:
        """What stands at a position of `Changes`: a covariate, or the offset."""
        if position == OFFSET:
            return 0.0 if self.offset is None else self.offset
        return self.covariates[position]

    def without(self, senders: Integers, receivers: Integers) -> "Network":
        """The subsample that lacks the given pairs.

        Args:
            senders: the row of each pair to leave out.
            receivers: its column.
        """
        outcome = self.outcome.copy()
        outcome[senders, receivers] = np.nan
        return self._with(outcome)

    def with_outcome(self, outcome: Floats) -> "Network":
        """The same agents and covariates with other outcomes.

        Args:
            outcome: an array shaped like this network's outcome. Its values are not checked.
        """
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

    def _fill(
        self, outcome: Any, covariates: Any, terms: Sequence[str], offset: Any, missing: str
    ) -> None:
        shape = self.layout.shape
        if isinstance(covariates, Mapping):
            terms, covariates = list(covariates), list(covariates.values())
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
        if not (self.self_links or self.bipartite):
            pairs &= self.layout.compare(np.not_equal)
        if not pairs.any():
            raise InputError("The outcome is missing for every pair.")
        y[~pairs] = np.nan
        for matrix in (x, shift):
            if matrix is not None:
                np.copyto(matrix, 0.0, where=~pairs)
                matrix.flags.writeable = False
        y.flags.writeable = pairs.flags.writeable = False
        terms = _names("terms", terms, _numbered(len(x), "x"))
        vars(self).update(outcome=y, covariates=x, terms=terms, offset=shift, pairs=pairs)
        matrices = [("The outcome", y), *zip(terms, x, strict=True), ("The offset", shift)]
        for name, matrix in matrices:
            if matrix is not None:
                self._check_matrix(name, matrix)

    def _with(self, outcome: Floats) -> "Network":
        other = object.__new__(type(self))
        vars(other).update(vars(self), outcome=outcome, _memory=self._memory)
        return other

    def _check_matrix(self, name: str, matrix: Floats) -> None:
        missing = ~np.isfinite(matrix) & self.pairs
        if missing.any():
            raise InputError(
                f"{name} is missing or infinite for {missing.sum():,} pairs, first "
                f"{self._first(missing)}. To leave them out, use ",
                {"missing": "omit"},
                " with NaN as their outcome; or fill them in, or drop the agents.",
            )
        if (
            not self.directed
            and (uneven := (matrix != self.layout.transposed(matrix)) & self.pairs).any()
        ):
            raise InputError(
                f"{name} differs between the two directions of {self._first(uneven)}. "
                "Make it symmetric, or treat the network as directed."
            )

    def _first(self, pairs: Mask) -> str:
        sender, receiver = (side[0] for side in self.layout.ends(*np.nonzero(pairs)))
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
