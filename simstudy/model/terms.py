"""Building the Network from a dataset, without the terms that cannot be estimated."""

from dataclasses import dataclass

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.families import Family, resolve_family
from simstudy.model.dataset import Dataset
from simstudy.model.design import Design
from simstudy.model.notes import Notes
from simstudy.model.pairs import Pairs
from simstudy.network import Network
from simstudy.solver import redundant_covariates

_REASONS = {
    "absorbed": "the effects absorb it, as they do any sum of a sender's and a receiver's term",
    "collinear": "it is collinear with the terms before it, given the effects",
    "one-sided": "it describes one agent of each pair, whose effect absorbs it",
}


@dataclass(frozen=True, eq=False)
class Model:
    """A network and the design behind it. `kept` gives each covariate's position in the design."""

    network: Network
    family: Family
    design: Design
    pairs: Pairs
    kept: list[int]


def build_model(
    dataset: Dataset, outcome_name: str, family: Family, self_links: bool, notes: Notes
) -> Model:
    pairs, terms = dataset.pairs, dataset.design.terms
    if np.ptp(dataset.outcome) == 0:
        raise InputError(
            f"The outcome {outcome_name} is {dataset.outcome[0]:g} for every pair, so there is "
            "nothing to explain. Check its definition."
        )
    try:
        family = resolve_family(family, dataset.outcome)
    except InputError as error:
        raise InputError(f"The outcome {outcome_name} does not suit. {error}") from error

    def drop(reasons: dict[int, str], among: list[int]) -> list[int]:
        for k, reason in reasons.items():
            notes.warn(f"Dropped {terms[among[k]]}: {_REASONS[reason]}.")
        if len(reasons) == len(among):
            causes = "; ".join(f"{terms[among[k]]}: {_REASONS[why]}" for k, why in reasons.items())
            raise InputError(f"No covariate is left ({causes}). Add one that varies by pair.")
        return [position for k, position in enumerate(among) if k not in reasons]

    def network(kept: list[int]) -> Network:
        return Network(
            _matrix(pairs, dataset.outcome, outcome_name),
            {terms[k]: _matrix(pairs, dataset.covariates[k], terms[k]) for k in kept},
            agents=pairs.agents.tolist(),
            directed=pairs.directed,
            self_links=self_links,
        )

    one_sided = {k: "one-sided" for k, x in enumerate(dataset.covariates) if _one_sided(pairs, x)}
    kept = drop(one_sided, list(range(len(terms))))
    built = network(kept)
    if redundant := redundant_covariates(built, family):
        kept = drop(redundant, kept)
        built = network(kept)
    return Model(built, family, dataset.design, pairs, kept)


def _one_sided(pairs: Pairs, values: Floats) -> bool:
    """Whether, in undirected data, the values follow the first or the second agent listed.

    Mirrored, such a term would seem to vary by pair, with a coefficient that depends on which
    agent happens to be listed first.
    """
    if pairs.directed or np.ptp(values) == 0:
        return False
    for agent in (pairs.sender, pairs.receiver):
        own = np.zeros(pairs.size)
        own[agent] = values
        if (own[agent] == values).all():
            return True
    return False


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
