"""From a formula and the user's tables to a complete network."""

from dataclasses import dataclass

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.model.assembly.gaps import drop_agents, listed_once, refuse_absent, refuse_gaps
from simstudy.model.assembly.pairs import (
    Pairs,
    check_duplicates,
    check_size,
    check_two_modes,
    settle_self_pairs,
)
from simstudy.model.assembly.sources import Sources
from simstudy.model.formula.outcome import evaluate_outcome, outcome_with_zeros
from simstudy.model.formula.parsing import Formula
from simstudy.model.formula.regressors import Regressors, make_regressors
from simstudy.model.notes import counted, listing

MISSING = ("refuse", "zero", "drop_agents")
SELF_LINKS = ("refuse", "drop", "keep")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every pair of the network, with its outcome and one array of values for each term."""

    pairs: Pairs
    outcome: Floats
    covariates: list[Floats]
    regressors: Regressors


def list_pairs(formula: Formula, sources: Sources, missing: str, self_links: str) -> Pairs:
    """The pairs that the table gives, checked. Nothing of size N² is allocated here."""
    pairs, table = sources.listed, sources.table
    if sources.matrices and self_links != "keep":
        # A matrix cannot help having a diagonal, so only links on it count as self-pairs.
        own = pairs.sender == pairs.receiver
        diagonal = sources.values(formula.outcome, pairs.select(own)).select_dtypes("number")
        own[own] = (diagonal.fillna(0) == 0).all(axis=1)
        pairs = pairs.select(~own)
    pairs = _settle_agents(formula, pairs, sources, missing).in_order()
    check_two_modes(pairs)
    check_size(pairs.size)
    check_duplicates(pairs, table)
    return settle_self_pairs(pairs, self_links, table, sources.notes)


def complete(
    formula: Formula, sources: Sources, pairs: Pairs, missing: str, self_links: bool, ordinal: bool
) -> Dataset:
    """Fill in, drop or refuse whatever is missing, and compute the outcome and the covariates."""
    absent, fill = pairs.absent(self_links), _fills_zeros(formula, missing)
    if len(absent) and missing == "refuse" and not fill:
        raise refuse_absent(pairs, absent)
    if len(absent) and fill:
        _check_zero_filling(formula, sources, pairs, absent)
    pairs = pairs.joined(absent)

    outcome = _outcome(formula, sources, pairs, fill, ordinal)
    values = sources.values(formula.covariates, pairs)
    gaps = {formula.outcome.spell(): ~np.isfinite(outcome)}
    for symbol, column in values.items():
        gap = column.isna() if hasattr(column, "cat") else ~np.isfinite(column)
        gaps[formula.covariates.spell(symbol)] = gap.to_numpy()
    known = ~np.any(list(gaps.values()), axis=0)
    if known.any():
        usable = values if known.all() else values[known].reset_index(drop=True)
        regressors, covariates = make_regressors(
            sources.labelled(formula.covariates), usable, pairs.size**2
        )
        for term, covariate in zip(regressors.terms, covariates, strict=True):
            gaps[term] = gaps.get(term, False) | _spread(~np.isfinite(covariate), known)
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if not gaps:
        return Dataset(pairs, outcome, covariates, regressors)

    lacking = pairs.select(np.any(list(gaps.values()), axis=0))
    if missing != "drop_agents":
        rows = lacking.row[lacking.row >= 0]
        raise refuse_gaps(
            pairs, gaps, f" ({sources.table.where(rows)})" if rows.size else "", missing
        )
    pairs = drop_agents(pairs.select(pairs.row >= 0), lacking, sources.notes)
    return complete(formula, sources, pairs, "refuse", self_links, ordinal)


def _spread(marked: Mask, among: Mask) -> Mask:
    everywhere = np.zeros(len(among), bool)
    everywhere[among] = marked
    return everywhere


def _fills_zeros(formula: Formula, missing: str) -> bool:
    return missing == "zero" or formula.is_edge_list


def _settle_agents(formula: Formula, pairs: Pairs, sources: Sources, missing: str) -> Pairs:
    """Reconcile the agents in the pairs with those in the table of attributes."""
    if sources.attributes is None:
        return pairs
    source = sources.attributes.source
    undescribed = pairs.agents[sources.attribute_rows < 0]
    if len(undescribed) and missing != "drop_agents":
        raise InputError(
            f"There is no row in {source} for {counted(len(undescribed), 'agent')}: "
            f"{listing(undescribed)}. Check that its ids are in a column named 'id'. "
            'Add the rows, remove the agents, or use missing="drop_agents".'
        )
    paired = np.zeros(pairs.size, bool)
    paired[pairs.sender] = paired[pairs.receiver] = True
    if paired.all():
        return pairs
    others = f"{counted(int((~paired).sum()), 'agent')} found only in {source}"
    isolates = _fills_zeros(formula, missing)
    verb = "Kept, with no links," if isolates else "Left out"
    sources.notes.add(f"{verb} {others}: {listing(pairs.agents[~paired])}.")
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


def _outcome(formula: Formula, sources: Sources, pairs: Pairs, fill: bool, ordinal: bool) -> Floats:
    expression, values = sources.labelled(formula.outcome), sources.values(formula.outcome, pairs)
    unknown = (pairs.row < 0) | values.isna().any(axis=1).to_numpy()
    if not (fill and unknown.any()):
        return np.where(unknown, np.nan, evaluate_outcome(expression, values, ordinal))
    if not formula.is_edge_list:
        sources.notes.add(f"Read {counted(int(unknown.sum()), 'missing pair')} as no link.")
    return outcome_with_zeros(expression, values, unknown, ordinal)
