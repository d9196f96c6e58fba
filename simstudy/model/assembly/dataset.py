"""From a formula and the user's tables to the pairs of a network, with their values."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.families import Family
from simstudy.messages import Message
from simstudy.model.assembly import omission
from simstudy.model.assembly.gaps import drop_agents, listed_once, refuse_absent, refuse_gaps
from simstudy.model.assembly.population import settle_agents
from simstudy.model.formula.filling import unknown
from simstudy.model.formula.outcome import evaluate_outcome, outcome_with_zeros, ranked_categories
from simstudy.model.formula.parsing import Formula
from simstudy.model.formula.regressors import Regressors, make_regressors, unfilled_gaps
from simstudy.model.matching.pairs import (
    UNDIRECTED,
    Pairs,
    check_two_modes,
    settle_duplicates,
    settle_self_pairs,
)
from simstudy.model.matching.sources import Sources
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.graphs import GraphTable
from simstudy.model.structure import Structure

_ENOUGH_ABSENT = 1_000  # to tell whether the terms fill in for a row, of which millions may lack


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every pair of the network, with its outcome and one array of values for each term."""

    pairs: Pairs
    outcome: Floats
    covariates: list[Floats]
    regressors: Regressors
    description: str  # of how the data were read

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
                return Dataset(pairs, outcome, covariates, regressors, self.description)
        covariates = [covariate[kept] for covariate in self.covariates]
        regressors = replace(self.regressors, values=values)
        return Dataset(pairs, outcome, covariates, regressors, self.description)


def list_pairs(formula: Formula, sources: Sources, structure: Structure) -> Pairs:
    """The pairs that the table gives, checked. Nothing of size N² is allocated here."""
    pairs, table = sources.listed, sources.table
    if sources.matrices and not (structure.keeps_self_links or structure.bipartite):
        # A matrix cannot help having a diagonal, so only links on it count as self-pairs.
        own = pairs.sender == pairs.receiver
        diagonal = sources.values(formula.outcome, pairs.select(own)).select_dtypes("number")
        own[own] = (diagonal.fillna(0) == 0).all(axis=1)
        pairs = pairs.select(~own)
    pairs = settle_agents(pairs, sources, structure, structure.fills_zeros(formula)).in_order()
    links_only = formula.is_edge_list and not formula.columns()
    pairs = settle_duplicates(pairs, table, links_only, sources.notes)
    if not structure.bipartite:
        check_two_modes(pairs, structure.missing == "omit" and not formula.is_edge_list)
    pairs.check_size()
    return settle_self_pairs(pairs, structure.self_links, table, sources.notes)


def assemble(
    formula: Formula, sources: Sources, pairs: Pairs, structure: Structure, family: Family
) -> Dataset:
    """Fill in, omit, drop or refuse whatever is missing, and compute the outcome and the terms."""
    missing, notes = structure.missing, sources.notes
    absent, fill = pairs.absent(structure.keeps_self_links), structure.fills_zeros(formula)
    if len(absent) and missing == "refuse" and not fill:
        raise refuse_absent(pairs, absent, not _needed_columns(formula, sources, pairs, absent))
    if len(absent) and fill:
        _check_zero_filling(formula, sources, pairs, absent)
    if fill or missing != "omit":
        pairs, absent = pairs.joined(absent), absent.select(np.zeros(len(absent), bool))

    outcome = _outcome(formula, sources, pairs, fill, family)
    if len(absent):
        can_fill = not _needed_columns(formula, sources, pairs, absent)
        omission.check_absent(pairs, absent, outcome, can_fill, notes)
    elif not sources.matrices:
        _warn_of_triangle(pairs, outcome, notes)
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
    expression = sources.labelled(formula.covariates)
    gaps = {formula.outcome.spell(): ~np.isfinite(outcome)}
    for name, gap in unfilled_gaps(expression, values).items():
        gaps[name] = gaps.get(name, False) | gap
    known = ~np.any(list(gaps.values()), axis=0)
    if known.any():
        usable = values if known.all() else values[known].reset_index(drop=True)
        regressors, covariates = make_regressors(expression, usable, pairs.cells)
        for term, covariate in zip(regressors.terms, covariates, strict=True):
            gaps[term] = gaps.get(term, False) | _spread(~np.isfinite(covariate), known)
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if gaps:
        return None, gaps
    return Dataset(pairs, outcome, covariates, regressors, sources.description), gaps


def _spread(marked: Mask, among: Mask) -> Mask:
    everywhere = np.zeros(len(among), bool)
    everywhere[among] = marked
    return everywhere


def _needed_columns(formula: Formula, sources: Sources, pairs: Pairs, absent: Pairs) -> list[str]:
    """The columns of the table that the terms need for the `absent` pairs, and do not fill."""
    if not formula.covariates.columns():
        return []
    expression = sources.labelled(formula.covariates)
    both = pairs.joined(absent.select(np.arange(min(len(absent), _ENOUGH_ABSENT))))
    gaps = unfilled_gaps(expression, sources.values(formula.covariates, both))
    return [
        variable.name
        for variable in expression.variables.values()
        if len(variable.arguments) != 1 and gaps[variable.name][both.row < 0].any()
    ]


def _check_zero_filling(formula: Formula, sources: Sources, pairs: Pairs, absent: Pairs) -> None:
    if columns := _needed_columns(formula, sources, pairs, absent):
        raise InputError(
            "To read absent pairs as no link, their covariates must be known, and nothing gives "
            f"{listing(columns)} for {absent.named()}. Add a row for every pair, or "
            "build the covariates from a table of agents, with same(x) and absdiff(x).",
            Message(" ", UNDIRECTED) if listed_once(pairs) else "",
        )
    if listed_once(pairs):
        sources.notes.warn(
            "No pair is listed in both directions, so no link is taken to be returned. ", UNDIRECTED
        )


def _warn_of_triangle(pairs: Pairs, outcome: Floats, notes: Notes) -> None:
    """Point out a table that was made from a matrix with only one triangle filled in."""
    if pairs.bipartite or not pairs.directed or (pairs.row < 0).any():
        return
    links = pairs.select((np.nan_to_num(outcome) != 0) & (pairs.sender != pairs.receiver))
    upwards = links.sender < links.receiver
    if len(links) and upwards.all() == upwards.any():
        order = "before" if upwards.any() else "after"
        notes.warn(
            f"The sender's id comes {order} the receiver's in every link, as if only one triangle "
            "of a matrix had been filled in. If links have no direction, keep only the rows in "
            "that order, and use ",
            {"directed": False},
            ".",
        )


def _outcome(
    formula: Formula, sources: Sources, pairs: Pairs, fill: bool, family: Family
) -> Floats:
    expression, values = sources.labelled(formula.outcome), sources.values(formula.outcome, pairs)
    empty = values.isna().any(axis=1).to_numpy() & unknown(expression.code, expression, values)
    lacking, notes = (pairs.row < 0) | empty, sources.notes
    ordinal = family.outcome == "ordered"
    if ordinal and (ranked := ranked_categories(expression, values)):
        scores = listing((f"{name} as {k}" for k, name in enumerate(ranked)), limit=len(ranked))
        notes.add(f"Predictions, averages and marginal effects count {scores}.")
    if not (fill and lacking.any()):
        return np.where(lacking, np.nan, evaluate_outcome(expression, values, ordinal))
    if isinstance(sources.table, GraphTable) and (blank := empty & (pairs.row >= 0)).any():
        name = next(expression.spell(s) for s in values if values[s][blank].isna().any())
        notes.warn(
            f"The graph has {counted(pairs.count(blank), 'link')} with no {name}, and each was "
            f"read as no link: {pairs.select(blank).named()}. To give them the value 1, write "
            f"{name}.fillna(1)."
        )
    if not formula.is_edge_list:
        notes.add(f"Read {counted(int(lacking.sum()), 'missing pair')} as no link.")
    return outcome_with_zeros(expression, values, lacking, ordinal)


def _warn_of_selection(formula: Formula, sources: Sources, pairs: Pairs, outcome: Floats) -> None:
    """Point out pairs that are omitted for their outcome's value, as zeros are by log(trade)."""
    recorded = sources.values(formula.outcome, pairs).notna().all(axis=1).to_numpy()
    if count := int((recorded & ~np.isfinite(outcome)).sum()):
        sources.notes.warn(
            f"{formula.outcome.spell()} is not finite for {counted(count, 'pair')} whose data are "
            "there. To omit those selects on the outcome, a bias that no correction removes. For "
            "flows with zeros, fit the flow itself with ",
            {"family": "poisson"},
            ".",
        )
