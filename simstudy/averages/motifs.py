"""A user's own function of a pattern of links among two, three or four agents."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.averages.average import Arguments, Linearization, centred, chain_rule
from simstudy.errors import InputError
from simstudy.network import MAX_AGENTS
from simstudy.solver import Fit, Fits

# A motif on p agents is summed over N^p arrangements, in each of N subsamples.
MOST_AGENTS = {2: MAX_AGENTS, 3: 300, 4: 80}
_ARRANGEMENTS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Link:
    """One link of a motif, in many arrangements of agents at once. Its arrays broadcast together.

    Attributes:
        mean: the fitted mean, which for a binary family is the link's probability.
        covariates: each term's values, by name.
        outcome: the observed outcome.
    """

    mean: Floats
    covariates: dict[str, Floats]
    _outcome: Floats = field(repr=False)
    _read: set[int] = field(repr=False)  # the links whose outcome the function has asked for
    _number: int = field(repr=False)

    @property
    def outcome(self) -> Floats:
        self._read.add(self._number)
        return self._outcome


@dataclass(frozen=True, eq=False)
class _Block:
    """The arrangements of one network whose first agent is in `rows`."""

    network: int
    rows: slice
    links: list[Link]
    values: Floats
    counted: Mask
    read: set[int]


@dataclass(frozen=True, eq=False)
class Motif:
    """The mean of `function(*links)` over all arrangements of distinct agents.

    Args:
        function: takes a `Link` for each entry of `links` and works elementwise. If it reads
            outcomes, a subsample averages over the arrangements whose outcomes it holds.
        links: (sender, receiver) pairs of roles numbered from 0. A transitive triangle is
            `[(0, 1), (0, 2), (2, 1)]`.
        name: the name of its term in the results.

    Examples:
        The chance that both directions of a dyad are linked:

        >>> from simstudy import Sample
        >>> from simstudy.averages import estimate_averages
        >>> from simstudy.designs import Homophily
        >>> network = Homophily(n=30)(np.random.default_rng(0)).network
        >>> mutual = Motif(lambda out, back: out.mean * back.mean, [(0, 1), (1, 0)], "mutual")
        >>> estimate_averages(Sample(network, "probit"), [mutual]).estimate.round(2)
        array([0.39])
    """

    function: Callable[..., Any]
    links: Sequence[tuple[int, int]]
    name: str = "motif"

    def __post_init__(self) -> None:
        links = [tuple(link) for link in self.links]
        roles = {role for link in links for role in link}
        simple = all(len(set(link)) == len(link) == 2 for link in links)
        distinct = len(set(links)) == len(links)
        if not (simple and distinct and roles == set(range(len(roles))) and 2 <= len(roles) <= 4):
            raise InputError(
                "A motif's links must be distinct (sender, receiver) pairs among two to four "
                f"roles numbered from 0, such as [(0, 1), (1, 2)], not {self.links!r}."
            )

    @property
    def roles(self) -> int:
        return max(max(link) for link in self.links) + 1

    def value(self, fit: Fit) -> float:
        # Dividing by the motifs kept, not by the paper's factor, keeps a constant constant.
        sums = [(b.values[b.counted].sum(), b.counted.sum()) for b in self._blocks(fit)]
        total, count = np.sum(sums, axis=0)
        return float(total / count)

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        return np.array([self.value(fits.member(m)) for m in range(part.start, part.stop)])

    def linearize(self, fit: Fit) -> Linearization:
        layout, means, y = fit.network.layout, fit.mean(), fit.network.links
        gradient, outcomes = np.zeros((2, *layout.shape))
        agents, count, binary = np.zeros(fit.network.size), 0, bool(np.isin(y, (0, 1)).all())
        own_gradient, own_outcomes = (
            list(layout.matrices(gradient)),
            list(layout.matrices(outcomes)),
        )
        own_agents = np.split(agents, layout.starts[0, 1:-1])
        signed = bool((means[fit.network.pairs] < 0).any())
        typical = np.abs(means[fit.network.pairs]).mean()
        for block in self._blocks(fit):
            count += int(block.counted.sum())
            for role in range(self.roles):
                self._add(own_agents, (role,), block, block.values)
            for number, (link, roles) in enumerate(zip(block.links, self.links, strict=True)):
                # A step must not take a mean past 0, or a probability past 1.
                room = np.minimum(link.mean, np.abs(1 - link.mean)) if binary else link.mean
                step = 1e-5 * (typical if signed else room)
                above = self._with(block, number, mean=link.mean + step)
                below = self._with(block, number, mean=link.mean - step)
                with np.errstate(invalid="ignore", divide="ignore"):
                    slope = np.where(step > 0, (above - below) / (2 * step), 0.0)
                self._add(own_gradient, roles, block, slope)
                if number in block.read:
                    self._add(own_outcomes, roles, block, self._own_effect(block, number, binary))
        by_pair, direct = chain_rule(fit, Arguments.mean, gradient / count)
        return Linearization(
            by_pair, direct, outcomes / count, centred(agents, layout, self.roles) / count
        )

    def _own_effect(self, block: _Block, number: int, binary: bool) -> Floats:
        """The motif's value, less its expectation over one link's outcome; NaN if unknown."""
        link = block.links[number]
        if binary:
            one, zero = (self._with(block, number, _outcome=y + 0 * link.mean) for y in (1.0, 0.0))
            return (link.outcome - link.mean) * (one - zero)
        expected = self._with(block, number, _outcome=link.mean)
        halfway = self._with(block, number, _outcome=(link.mean + link.outcome) / 2)
        bend = np.abs(block.values + expected - 2 * halfway)[block.counted].sum()
        if bend > 1e-8 * np.abs(block.values[block.counted]).sum():
            return np.full_like(expected, np.nan)
        return block.values - expected

    def _blocks(self, fit: Fit) -> Iterator[_Block]:
        network, largest = fit.network, fit.network.layout.largest
        if largest > MOST_AGENTS[self.roles]:
            raise InputError(
                f"A motif on {self.roles} agents is limited to networks of "
                f"{MOST_AGENTS[self.roles]} agents, not {largest:,}. The built-in triangles and "
                "clustering have no such limit."
            )
        means = np.where(network.pairs, fit.mean(), 0.0)
        arrays = means, network.links, network.observed, network.covariates
        for number, own in enumerate(zip(*map(network.layout.matrices, arrays), strict=True)):
            yield from self._blocks_in(number, network.terms, *own)

    def _blocks_in(
        self, network: int, terms: Sequence[str], means: Floats, y: Floats, held: Mask, x: Floats
    ) -> Iterator[_Block]:
        everyone = np.arange(len(means))
        height = max(1, _ARRANGEMENTS_AT_ONCE // len(means) ** (self.roles - 1))
        for first in range(0, len(means), height):
            rows = slice(first, first + height)
            agents = np.ix_(everyone[rows], *[everyone] * (self.roles - 1))
            places = [(agents[sender], agents[receiver]) for sender, receiver in self.links]
            read: set[int] = set()
            links = []
            for number, place in enumerate(places):
                covariates = dict(zip(terms, x[:, *place], strict=True))
                links.append(Link(means[place], covariates, y[place], read, number))
            counted = np.ones(np.broadcast_shapes(*(a.shape for a in agents)), dtype=bool)
            values = self._evaluate(links, counted.shape)
            for one, other in combinations(agents, 2):
                counted &= one != other
            for number in read:
                counted &= held[places[number]]
            yield _Block(network, rows, links, values, counted, read)

    def _evaluate(self, links: list[Link], shape: tuple[int, ...]) -> Floats:
        with np.errstate(all="ignore"):  # arrangements that repeat an agent are computed, not used
            return np.broadcast_to(np.asarray(self.function(*links), dtype=float), shape)

    def _with(self, block: _Block, number: int, **changes: Any) -> Floats:
        links = list(block.links)
        links[number] = replace(links[number], **changes)
        return self._evaluate(links, block.counted.shape)

    def _add(
        self, sums: Sequence[Floats], roles: Sequence[int], block: _Block, values: Floats
    ) -> None:
        """Add the block's values to its network's `sums`, whose axes are the given roles."""
        place = tuple(block.rows if role == 0 else slice(None) for role in roles)
        counted = np.where(block.counted, values, 0.0)
        sums[block.network][place] += np.einsum(counted, range(self.roles), roles)
