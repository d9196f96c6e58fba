"""From a formula and the user's tables to the pairs of a network, with their values."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.families import Family
from simstudy.model.assembly import omission
from simstudy.model.assembly.gaps import drop_agents, listed_once, refuse_absent, refuse_gaps
from simstudy.model.assembly.pairs import (
    Pairs,
    check_duplicates,
    check_two_modes,
    settle_self_pairs,
)
from simstudy.model.assembly.sources import Sources
from simstudy.model.assembly.structure import Structure
from simstudy.model.formula.outcome import evaluate_outcome, outcome_with_zeros, ranked_categories
from simstudy.model.formula.parsing import Formula
from simstudy.model.formula.regressors import Regressors, make_regressors
from simstudy.model.notes import counted, listing


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every pair of the network, with its outcome and one array of values for each term."""

    pairs: Pairs
    outcome: Floats
    covariates: list[Floats]
    regressors: Regressors

    def select(self, kept: Mask) -> "Dataset":
        """What it would be if the data held only those pairs.

        Terms that they alone cannot define, such as scale() of a constant, stay as they were.
        """
        values = self.regressors.values[kept].reset_index(drop=True)
        pairs, outcome = self.pairs.select(kept), self.outcome[kept]
        with suppress(InputError):
            regressors, covariates = make_regressors(
                self.regressors.expression, values, pairs.cells
            )
            if all(np.isfinite(covariate).all() for covariate in covariates):
                return Dataset(pairs, outcome, covariates, regressors)
        covariates = [covariate[kept] for covariate in self.covariates]
        return Dataset(pairs, outcome, covariates, replace(self.regressors, values=values))


def list_pairs(formula: Formula, sources: Sources, structure: Structure) -> Pairs:
    """The pairs that the table gives, checked. Nothing of size N² is allocated here."""
    pairs, table = sources.listed, sources.table
    if sources.matrices and not (structure.keeps_self_links or structure.bipartite):
        # A matrix cannot help having a diagonal, so only links on it count as self-pairs.
        own = pairs.sender == pairs.receiver
        diagonal = sources.values(formula.outcome, pairs.select(own)).select_dtypes("number")
        own[own] = (diagonal.fillna(0) == 0).all(axis=1)
        pairs = pairs.select(~own)
    pairs = _settle_agents(formula, pairs, sources, structure)
    pairs = (pairs.two_modes() if structure.bipartite else pairs).in_order()
    if not structure.bipartite:
        check_two_modes(pairs, structure.missing == "omit" and not formula.is_edge_list)
    pairs.check_size()
    check_duplicates(pairs, table)
    return settle_self_pairs(pairs, structure.self_links, table, sources.notes)


def assemble(
    formula: Formula, sources: Sources, pairs: Pairs, structure: Structure, family: Family
) -> Dataset:
    """Fill in, omit, drop or refuse whatever is missing, and compute the outcome and the terms."""
    missing, notes = structure.missing, sources.notes
    absent, fill = pairs.absent(structure.keeps_self_links), _fills_zeros(formula, missing)
    if len(absent) and missing == "refuse" and not fill:
        raise refuse_absent(pairs, absent)
    if len(absent) and fill:
        _check_zero_filling(formula, sources, pairs, absent)
    if fill or missing != "omit":
        pairs, absent = pairs.joined(absent), absent.select(np.zeros(len(absent), bool))

    outcome = _outcome(formula, sources, pairs, fill, family)
    omission.check_absent(pairs, absent, outcome, family, notes)
    dataset, gaps = _evaluate(formula, sources, pairs, outcome)
    if dataset and not len(absent):
        return dataset

    if missing == "omit":
        _warn_of_selection(formula, sources, pairs, outcome)
        pairs = omission.omit(pairs, len(absent), gaps, notes)
        if dataset and pairs.size == dataset.pairs.size:
            return dataset
        outcome = _outcome(formula, sources, pairs, fill, family)
        dataset, gaps = _evaluate(formula, sources, pairs, outcome)
        if dataset:
            return dataset

    lacking = pairs.select(np.any(list(gaps.values()), axis=0))
    if missing != "drop_agents":
        rows = lacking.row[lacking.row >= 0]
        where = f" ({sources.table.where(rows)})" if rows.size else ""
        raise refuse_gaps(pairs, gaps, where, missing)
    pairs = drop_agents(pairs.select(pairs.row >= 0), lacking, notes)
    return assemble(formula, sources, pairs, replace(structure, missing="refuse"), family)


def _evaluate(
    formula: Formula, sources: Sources, pairs: Pairs, outcome: Floats
) -> tuple[Dataset | None, dict[str, Mask]]:
    """The dataset, or else the pairs that lack each variable or term."""
    values = sources.values(formula.covariates, pairs)
    gaps = {formula.outcome.spell(): ~np.isfinite(outcome)}
    for symbol, column in values.items():
        gap = column.isna() if hasattr(column, "cat") else ~np.isfinite(column)
        gaps[formula.covariates.spell(symbol)] = gap.to_numpy()
    known = ~np.any(list(gaps.values()), axis=0)
    if known.any():
        usable = values if known.all() else values[known].reset_index(drop=True)
        expression = sources.labelled(formula.covariates)
        regressors, covariates = make_regressors(expression, usable, pairs.cells)
        for term, covariate in zip(regressors.terms, covariates, strict=True):
            gaps[term] = gaps.get(term, False) | _spread(~np.isfinite(covariate), known)
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    return None if gaps else Dataset(pairs, outcome, covariates, regressors), gaps


def _spread(marked: Mask, among: Mask) -> Mask:
    everywhere = np.zeros(len(among), bool)
    everywhere[among] = marked
    return everywhere


def _fills_zeros(formula: Formula, missing: str) -> bool:
    return missing == "zero" or formula.is_edge_list


def _settle_agents(formula: Formula, pairs: Pairs, sources: Sources, structure: Structure) -> Pairs:
    """Reconcile the agents in the pairs with those in the table of attributes."""
    if sources.attributes is None:
        return pairs
    source = sources.attributes.source
    undescribed = pairs.agents[sources.attribute_rows < 0]
    if len(undescribed) and structure.missing not in ("omit", "drop_agents"):
        spare = pairs.names(pairs.degrees() == 0)
        check = f"Its rows for {spare} match no pair: check the spelling, and" if spare else "Check"
        raise InputError(
            f"There is no row in {source} for {counted(len(undescribed), 'agent')}: "
            f"{listing(undescribed)}. {check} that its ids are in a column named 'id'. "
            'Add the rows, remove the agents, or use missing="drop_agents".'
        )
    if structure.bipartite and (shared := np.logical_and(*pairs.roles())).any():
        raise InputError(
            f"Some ids name both a sender and a receiver ({pairs.names(shared)}), so it is unclear "
            f"whom {source} describes. Give the two kinds different ids, or put their attributes "
            "in the pairs' table and write same(x1, x2)."
        )
    paired = pairs.degrees() > 0
    if paired.all():
        return pairs
    others = f"{counted(int((~paired).sum()), 'agent')} found only in {source}"
    # In a bipartite network, nothing says of which kind such an agent is.
    isolates = _fills_zeros(formula, structure.missing) and not structure.bipartite
    verb = "Kept, with no links," if isolates else "Left out"
    sources.notes.add(f"{verb} {others}: {pairs.names(~paired)}.")
    return pairs if isolates else pairs.among(paired)


def _check_zero_filling(formula: Formula, sources: Sources, pairs: Pairs, absent: Pairs) -> None:
    if columns := list(dict.fromkeys(formula.covariates.columns())):
        raise InputError(
            "To read absent pairs as no link, their covariates must be known, and nothing gives "
            f"{listing(columns)} for {absent.named()}. Add a row for every pair, or "
            "build the covariates from a table of agents, with same(x) and absdiff(x)."
            + (" If links have no direction, use directed=False." * listed_once(pairs))
        )
    if listed_once(pairs):
        sources.notes.warn(
            "No pair is listed in both directions, so no link is taken to be returned. "
            "If links have no direction, use directed=False."
        )


def _outcome(
    formula: Formula, sources: Sources, pairs: Pairs, fill: bool, family: Family
) -> Floats:
    expression, values = sources.labelled(formula.outcome), sources.values(formula.outcome, pairs)
    unknown = (pairs.row < 0) | values.isna().any(axis=1).to_numpy()
    ordinal = family.name == "ordered_probit"
    if ordinal and (ranked := ranked_categories(expression, values)):
        scores = listing((f"{name} as {k}" for k, name in enumerate(ranked)), limit=len(ranked))
        sources.notes.add(f"Predictions, averages and marginal effects count {scores}.")
    if not (fill and unknown.any()):
        return np.where(unknown, np.nan, evaluate_outcome(expression, values, ordinal))
    if not formula.is_edge_list:
        sources.notes.add(f"Read {counted(int(unknown.sum()), 'missing pair')} as no link.")
    return outcome_with_zeros(expression, values, unknown, ordinal)


def _warn_of_selection(formula: Formula, sources: Sources, pairs: Pairs, outcome: Floats) -> None:
    """Point out pairs that are omitted for their outcome's value, as zeros are by log(trade)."""
    recorded = sources.values(formula.outcome, pairs).notna().all(axis=1).to_numpy()
    if count := int((recorded & ~np.isfinite(outcome)).sum()):
        sources.notes.warn(
            f"{formula.outcome.spell()} is not finite for {counted(count, 'pair')} whose data are "
            "there. To omit those selects on the outcome, a bias that no correction removes. For "
            'flows with zeros, fit the flow itself with family="poisson".'
        )
