"""Building the Network from a dataset, without the terms that cannot be estimated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.families import POISSON, Family, resolve_family
from simstudy.model.assembly.dataset import Dataset
from simstudy.model.formula.parsing import Formula
from simstudy.model.formula.regressors import Regressors
from simstudy.model.matching.pairs import Pairs
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.structure import Structure
from simstudy.network import Network
from simstudy.solver import blank_fit, redundant_covariates
from simstudy.solver.separating_terms import separated_zeros

Blank = Callable[[Pairs], Network]  # gives the agents and the clusters, with no values yet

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
    formula: Formula
    clusters: list[str]  # the columns that the user chose
    description: str  # what was read, in sentences for the summary

    @property
    def in_index(self) -> list[int]:
        """The places of the terms that enter the index: the covariates and the offsets."""
        return [*self.kept, *self.regressors.offsets]


def build_model(
    dataset: Dataset,
    formula: Formula,
    structure: Structure,
    family: Family,
    blank: Blank,
    notes: Notes,
) -> Model:
    outcome_name = formula.outcome.spell()
    if formula.is_edge_list and dataset.outcome.all():
        raise InputError(
            'With "1 ~" every row is a link, and the data have a row for every pair. Name the '
            'column that says which pairs are linked, as in "link ~".'
        )
    if np.ptp(dataset.outcome) == 0:
        raise InputError(
            f"The outcome {outcome_name} is {dataset.outcome[0]:g} for every pair, so there is "
            "nothing to explain. Check its definition."
        )
    try:
        family = resolve_family(family, dataset.outcome)
    except InputError as error:
        raise InputError(
            f"The outcome {outcome_name} does not suit the family. ", error.message
        ) from error

    build = partial(_estimable, formula=formula, structure=structure, family=family, blank=blank)
    model, reasons = build(dataset)
    _report(model, reasons, notes)
    # Every family for counts has the Poisson's separated zeros.
    if family.outcome == "count" and len(family.indices) == 1:
        separated, separating = separated_zeros(model.network, POISSON)
        if separated.any():
            aside, terms = (
                separated[model.pairs.places],
                [model.network.terms[k] for k in separating],
            )
            notes.warn(
                f"Set aside {counted(model.pairs.count(aside), 'pair')} whose zeros are predicted "
                f"perfectly by {listing(terms)}, for which there is no finite estimate: "
                f"{model.pairs.select(aside).named()}. All results are for the other pairs."
            )
            told = {*reasons.items(), *((term, "absorbed") for term in terms)}
            model, reasons = build(dataset.select(~aside))
            _warn_of_new_meanings(dataset.regressors, model, terms, notes)
            _report(model, {t: why for t, why in reasons.items() if (t, why) not in told}, notes)
    return model


def _warn_of_new_meanings(
    before: Regressors, model: Model, separating: list[str], notes: Notes
) -> None:
    """Terms that separate only together, as all but the base of a category can, keep estimates."""
    after = model.regressors
    if not (left := [k for k in model.kept if after.terms[k] in separating]):
        return
    emptied = [
        f"{after.expression.spell(symbol)} = {level!r}"
        for symbol in sorted(set().union(*map(after.symbols, left)))
        if after.is_category(symbol)
        for level in before.levels(symbol)
        if not (after.values[symbol] == level).any()
    ]
    why = "the other pairs cannot tell those terms apart"
    if emptied:
        why = f"no pair is left with {listing(emptied)}, so another level has become the base"
    notes.warn(
        f"The meaning of {listing(after.terms[k] for k in left)} is not what the formula says: "
        f"{why}."
    )


def _estimable(
    dataset: Dataset, formula: Formula, structure: Structure, family: Family, blank: Blank
) -> tuple[Model, dict[str, str]]:
    """The model, and the reason that each of the other terms is not in it."""
    pairs, terms, offsets = dataset.pairs, dataset.regressors.terms, dataset.regressors.offsets
    agents = blank(pairs)

    def matrix(k: int) -> Floats:
        return _matrix(pairs, dataset.covariates[k], terms[k])

    def network(kept: list[int]) -> Network:
        outcome = _matrix(pairs, dataset.outcome, formula.outcome.spell())
        offset = sum(map(matrix, offsets)) if offsets else None
        return agents.filled(outcome, {terms[k]: matrix(k) for k in kept}, offset=offset)

    kept, reasons = [k for k in range(len(terms)) if k not in offsets], {}
    if not pairs.directed:
        reasons = {terms[k]: "one-sided" for k in kept if pairs.side(dataset.covariates[k])}
        kept = [k for k in kept if terms[k] not in reasons]
        _check_both_agents_enter(dataset, [*kept, *offsets])
    built = network(kept)
    if redundant := redundant_covariates(built, family):
        reasons |= {built.terms[k]: reason for k, reason in redundant.items()}
        kept = [k for k in kept if terms[k] not in reasons]
        built = network(kept)
    links = counted(pairs.count(dataset.outcome != 0), "link")
    if not np.isin(dataset.outcome, [0, 1]).all():
        links += " (pairs whose outcome is not 0)"
    have = "network has" if pairs.layout.single else "networks have"
    described = formula, structure.clusters, f"{dataset.description} The {have} {links}."
    return Model(built, family, dataset.regressors, pairs, kept, *described), reasons


def _report(model: Model, reasons: dict[str, str], notes: Notes) -> None:
    """Name the terms that were dropped. It is an error if those were all."""
    if model.kept and not reasons:
        return
    scope = _pairs_judged(model.network, model.family)
    remarks = [
        f"{listing(names, limit=20)}: {wording}{scope * (reason != 'one-sided')}"
        for reason, wording in _REASONS.items()
        if (names := [term for term in reasons if reasons[term] == reason])
    ]
    if remarks and not model.kept:
        raise InputError(
            f"No covariate is left ({'; '.join(remarks)}). Add one that varies by pair, or write "
            "y ~ 1 for the effects alone."
        )
    for remark in remarks:
        notes.warn(f"Dropped {remark}.")


def _pairs_judged(network: Network, family: Family) -> str:
    """The pairs on which redundancy was judged, if they are not all."""
    fit = blank_fit(network, family)
    if not fit.active.any():
        raise InputError(
            "The effects alone predict every pair perfectly, so no coefficient can be estimated: "
            "the network has too few links, or too few pairs without one."
        )
    return ", on the pairs that are not predicted perfectly" if fit.removed.any() else ""


def _check_both_agents_enter(dataset: Dataset, kept: list[int]) -> None:
    """Refuse an undirected term, such as km:age1, that depends on who is listed first."""
    regressors = dataset.regressors
    sides = {symbol: dataset.pairs.side(column) for symbol, column in regressors.values.items()}
    for k in kept:
        if len(used := {sides[symbol] for symbol in regressors.symbols(k)} - {None}) == 1:
            raise InputError(
                f"{regressors.terms[k]} uses an attribute of only the {used.pop()} agent of each "
                "pair, and an undirected pair has no order. Use both agents', as in I(x1 + x2)."
            )


def _matrix(pairs: Pairs, values: Floats, name: str) -> Floats:
    matrix = pairs.matrix(values, elsewhere=np.nan)
    if pairs.directed:
        return matrix
    mirrored = matrix[pairs.mirror_places]
    if np.array_equal(values, mirrored):
        return matrix
    uneven = ~np.isclose(values, mirrored, rtol=1e-6, atol=0)
    if uneven.any():
        raise InputError(
            f"{name} differs between the two directions of {pairs.select(uneven).named()}, which "
            "it cannot in an undirected network. Make it symmetric, or use ",
            {"directed": True},
            ".",
        )
    return (matrix + pairs.layout.transposed(matrix)) / 2  # evens out rounding
