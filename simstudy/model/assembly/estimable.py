"""Building the Network from a dataset, without the terms that cannot be estimated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.families import Family, resolve_family
from simstudy.model.assembly.dataset import Dataset
from simstudy.model.assembly.pairs import Pairs
from simstudy.model.formula.regressors import Regressors
from simstudy.model.notes import Notes, listing
from simstudy.network import Network
from simstudy.solver import blank_fit, redundant_covariates

_REASONS = {
    "absorbed": "absorbed by the effects, as is any sum of a sender's and a receiver's term",
    "collinear": "collinear with earlier terms, given the effects",
    "one-sided": "an attribute of one agent of each pair, absorbed by that agent's effect",
}


@dataclass(frozen=True, eq=False)
class Model:
    """A network and the regressors behind it. `kept` gives each covariate's place among them."""

    network: Network
    family: Family
    regressors: Regressors
    pairs: Pairs
    kept: list[int]


def build_model(
    dataset: Dataset, outcome_name: str, family: Family, self_links: bool, notes: Notes
) -> Model:
    pairs, terms = dataset.pairs, dataset.regressors.terms
    if np.ptp(dataset.outcome) == 0:
        raise InputError(
            f"The outcome {outcome_name} is {dataset.outcome[0]:g} for every pair, so there is "
            "nothing to explain. Check its definition."
        )
    try:
        family = resolve_family(family, dataset.outcome)
    except InputError as error:
        raise InputError(f"The outcome {outcome_name} does not suit. {error}") from error

    def drop(reasons: dict[int, str], among: list[int], scope: str = "") -> list[int]:
        remarks = [
            f"{listing(names, limit=20)}: {wording}{scope}"
            for reason, wording in _REASONS.items()
            if (names := [terms[among[k]] for k in reasons if reasons[k] == reason])
        ]
        if len(reasons) == len(among):
            raise InputError(
                f"No covariate is left ({'; '.join(remarks)}). Add one that varies by pair."
            )
        for remark in remarks:
            notes.warn(f"Dropped {remark}.")
        return [position for k, position in enumerate(among) if k not in reasons]

    def network(kept: list[int]) -> Network:
        return Network(
            _matrix(pairs, dataset.outcome, outcome_name),
            {terms[k]: _matrix(pairs, dataset.covariates[k], terms[k]) for k in kept},
            agents=pairs.agents.tolist(),
            directed=pairs.directed,
            self_links=self_links,
        )

    kept = list(range(len(terms)))
    if not pairs.directed:
        kept = drop({k: "one-sided" for k in kept if _side(pairs, dataset.covariates[k])}, kept)
        _check_even_handed(dataset, kept)
    built = network(kept)
    if redundant := redundant_covariates(built, family):
        kept = drop(redundant, kept, _scope(built, family))
        built = network(kept)
    return Model(built, family, dataset.regressors, pairs, kept)


def _scope(network: Network, family: Family) -> str:
    """The pairs on which redundancy was judged, if they are not all."""
    fit = blank_fit(network, family)
    if not fit.active.any():
        raise InputError(
            "The effects alone predict every pair perfectly, so no coefficient can be estimated: "
            "the network has too few links, or too few pairs without one."
        )
    return ", on the pairs that are not predicted perfectly" if fit.removed.any() else ""


def _side(pairs: Pairs, values: Floats) -> str | None:
    """Which listed agent of each pair the values follow, if they follow one."""
    for side, agent in (("first", pairs.sender), ("second", pairs.receiver)):
        own = np.zeros(pairs.size)
        own[agent] = values
        if np.ptp(values) > 0 and (own[agent] == values).all():
            return side
    return None


def _check_even_handed(dataset: Dataset, kept: list[int]) -> None:
    """Refuse an undirected term, such as km:age1, that depends on who is listed first."""
    regressors = dataset.regressors
    sides = {
        symbol: _side(dataset.pairs, pd.factorize(column)[0].astype(float))
        for symbol, column in regressors.values.items()
    }
    for k in kept:
        if len(used := {sides[symbol] for symbol in regressors.symbols(k)} - {None}) == 1:
            raise InputError(
                f"{regressors.terms[k]} uses an attribute of only the {used.pop()} agent of each "
                "pair, and an undirected pair has no order. Use both agents', as in I(x1 + x2)."
            )


def _matrix(pairs: Pairs, values: Floats, name: str) -> Floats:
    matrix = pairs.matrix(values)
    if pairs.directed:
        return matrix
    mirrored = matrix[pairs.receiver, pairs.sender]
    uneven = ~np.isclose(values, mirrored, rtol=1e-6, atol=0)
    if uneven.any():
        raise InputError(
            f"{name} differs between the two directions of {pairs.select(uneven).named()}, which "
            "it cannot in an undirected network. Make it symmetric, or remove directed=False."
        )
    return (matrix + matrix.T) / 2  # evens out rounding
