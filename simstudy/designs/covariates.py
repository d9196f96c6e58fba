"""A design's covariates: how each is described, and its values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from math import sqrt
from typing import Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.designs.observation import ObservedPairs
from simstudy.designs.ranges import alternating_types
from simstudy.designs.targets import check_number
from simstudy.errors import InputError, check_choice

Described = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]]

_MOST_COVARIATES = 50
_NEAREST = 0.02  # added to every distance, so that an agent's own has a logarithm


@dataclass(frozen=True)
class Covariate:
    """One covariate and its coefficient. `share` is the share of pairs in which a dummy is 1."""

    kind: str
    name: str
    beta: float
    share: float = 0.5

    def __post_init__(self) -> None:
        check_choice("kind of covariate", self.kind, KINDS)
        check_number(f"The beta of {self.name}", self.beta)
        check_number(f"The share of {self.name}", self.share, 0, 1)


def read_covariates(described: Described, beta: float) -> list[Covariate]:
    """From a kind, a mapping of settings, or a list of either. They are named x, x2, x3..."""
    entries = described if isinstance(described, list | tuple) else [described]
    if not 1 <= len(entries) <= _MOST_COVARIATES:
        raise InputError(f"List from 1 to {_MOST_COVARIATES} covariates, not {len(entries)}.")
    covariates = []
    for number, entry in enumerate(entries, 1):
        given = dict(entry) if isinstance(entry, Mapping) else {"kind": entry}
        for key in given:
            check_choice("setting of a covariate", key, [each.name for each in fields(Covariate)])
        if "share" in given and given.get("kind") != "dummy":
            raise InputError("Only a covariate of the kind `dummy` has a `share`.")
        given["name"] = str(given.get("name", "x" if number == 1 else f"x{number}"))
        defaults: dict[str, Any] = {"kind": None, "beta": beta}
        covariates.append(Covariate(**defaults | given))
    if len({each.name for each in covariates}) < len(covariates):
        raise InputError("Two covariates have the same name. Give each its own.")
    return covariates


def covariate_values(
    covariates: Sequence[Covariate],
    pairs: ObservedPairs,
    effects: Floats,
    correlation: float,
    rng: np.random.Generator,
) -> Floats:
    """(K, N, M). All but the types have this correlation with `effects`, each pair's α + γ."""
    values, types_used = [], False
    for covariate, own in zip(covariates, rng.spawn(len(covariates)), strict=True):
        x = KINDS[covariate.kind](pairs, own if types_used or covariate.kind != "types" else None)
        types_used |= covariate.kind == "types"
        if covariate.kind != "types":
            rest = sqrt(1 - correlation**2) * pairs.standardized(x)
            x = correlation * pairs.standardized(effects) + rest
        if covariate.kind == "dummy":
            x = 1.0 * pairs.highest(x, covariate.share)
            if np.ptp(x[pairs.observed]) == 0:
                raise InputError(
                    f"With a share of {covariate.share:g}, {covariate.name} is the same in all "
                    f"{pairs.observed.sum():,} pairs. Change the share, or raise n."
                )
        values.append(x)
    return np.array(values)


def _types(pairs: ObservedPairs, rng: np.random.Generator | None) -> Floats:
    """The product of two types. They alternate in the first such covariate, as in the paper."""
    senders, receivers = map(alternating_types, pairs.shape)
    if rng is not None:
        senders, receivers = rng.permutation(senders), rng.permutation(receivers)
    return np.outer(senders, receivers if pairs.bipartite else senders)


def _normal(pairs: ObservedPairs, rng: np.random.Generator) -> Floats:
    return pairs.by_link(rng.standard_normal(pairs.shape))


def _shared_normal(pairs: ObservedPairs, rng: np.random.Generator) -> Floats:
    return pairs.by_dyad(rng.standard_normal(pairs.shape))


def _log_distance(pairs: ObservedPairs, rng: np.random.Generator) -> Floats:
    senders, receivers = (rng.random(count) + 1j * rng.random(count) for count in pairs.shape)
    gaps = senders[:, None] - (receivers if pairs.bipartite else senders)
    return np.log(np.abs(gaps) + _NEAREST)


KINDS: dict[str, Callable[[ObservedPairs, Any], Floats]] = {
    "types": _types,
    "normal": _normal,
    "distance": _log_distance,
    "dummy": _shared_normal,
}
