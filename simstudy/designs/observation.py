"""Which pairs of a simulated network are observed. None of the rules looks at an outcome."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError
from simstudy.network import Network
from simstudy.network.layout import single_layout


@dataclass(frozen=True, eq=False)
class ObservedPairs:
    """The observed pairs, and the kind of network that they belong to."""

    observed: Mask
    directed: bool
    self_links: bool
    bipartite: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.observed.shape[0], self.observed.shape[1]

    def by_link(self, values: Floats) -> Floats:
        """The values, made symmetric if a link has no direction."""
        return values if self.directed else single_layout(*self.shape).mirrored(values)

    def by_dyad(self, values: Floats) -> Floats:
        """The values, made symmetric if senders and receivers are the same agents."""
        return values if self.bipartite else single_layout(*self.shape).mirrored(values)

    def standardized(self, values: Floats) -> Floats:
        """With mean 0 and variance 1 over the observed pairs; 0 if they do not vary."""
        seen = values[self.observed]
        return (values - seen.mean()) / (seen.std() or 1.0)

    def highest(self, values: Floats, share: float) -> Mask:
        """The given share of the observed pairs, rounded down, that have the highest values."""
        ordered = np.sort(values[self.observed])[::-1]
        count = int(share * len(ordered) + 1e-9)
        return self.observed & (values > (ordered[count] if count < len(ordered) else -np.inf))

    def without(self, gaps: Mask) -> "ObservedPairs":
        return replace(self, observed=self.observed & ~gaps)

    def network(self, covariates: Floats, terms: list[str], number: int) -> Network:
        """A network on these pairs, with no outcomes yet. Its `number` sets its agents' names."""
        senders, receivers = ([str(number * n + k + 1) for k in range(n)] for n in self.shape)
        return Network(
            np.where(self.observed, 0.0, np.nan),
            covariates,
            terms,
            senders,
            directed=self.directed,
            self_links=self.self_links,
            missing="omit",
            bipartite=self.bipartite,
            receivers=receivers if self.bipartite else (),
        )


def village_of(count: int, villages: int) -> Integers:
    """Each agent's village. They are consecutive, and as equal in size as can be."""
    return np.arange(count) * villages // count


def village_pairs(
    senders: int, receivers: int | None, villages: int, directed: bool, self_links: bool
) -> ObservedPairs:
    """Every pair within a village. `receivers` is None unless they are other agents."""
    observed = village_of(senders, villages)[:, None] == village_of(receivers or senders, villages)
    if receivers is None and not self_links:
        np.fill_diagonal(observed, False)
    return ObservedPairs(observed, directed, self_links, receivers is not None)


def _at_random(pairs: ObservedPairs, share: float, _: Floats, rng: np.random.Generator) -> Mask:
    return pairs.highest(pairs.by_link(rng.random(pairs.shape)), share)


def _by_traits(
    pairs: ObservedPairs, share: float, traits: Floats, rng: np.random.Generator
) -> Mask:
    return pairs.highest(pairs.by_link(rng.logistic(size=pairs.shape) - traits), share)


def _by_sender(pairs: ObservedPairs, share: float, _: Floats, rng: np.random.Generator) -> Mask:
    count = pairs.shape[0]
    if not (silent := round(share * count)):
        raise InputError(f"A share of {share:g} of {count} senders is none. Raise `missing`.")
    return np.broadcast_to((rng.permutation(count) < silent)[:, None], pairs.shape)


# Each gives the gaps from the share that is missing. `traits` are high where gaps are to be rare.
GAPS: dict[str, Callable[[ObservedPairs, float, Floats, np.random.Generator], Mask]] = {
    "random": _at_random,
    "traits": _by_traits,
    "sender": _by_sender,
}
