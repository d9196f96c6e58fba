"""Reading the user's tables, choosing their rows, and joining them by id."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simstudy.arrays import Mask
from simstudy.errors import InputError
from simstudy.model.formula.parsing import Expression, Formula, interacted
from simstudy.model.formula.selecting import parse_condition, rows_that_meet
from simstudy.model.matching import attributes as agents_table
from simstudy.model.matching.alignment import check_positions, is_labelled, without_ids
from simstudy.model.matching.matrices import as_matrices, matrix_ids, melt
from simstudy.model.matching.membership import Described, into_networks
from simstudy.model.matching.pairs import BIPARTITE, Pairs
from simstudy.model.matching.sources import Sources, take_rows, with_labels
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.formats import read_table
from simstudy.model.reading.graphs import GraphTable, kind_marks
from simstudy.model.reading.ids import identify, warn_of_placeholders
from simstudy.model.reading.raw_table import RawTable, Request
from simstudy.model.reading.value_labels import labels_of
from simstudy.model.reading.values import read_values, warn_of_lookalikes
from simstudy.model.structure import Structure


def read_sources(
    formula: Formula, data: Any, agents: Any, structure: Structure, request: Request, notes: Notes
) -> Sources:
    """`request` gives the encoding and the decimal mark; the formula gives the columns."""
    attributes, candidates = None, []
    condition = None if structure.where is None else parse_condition(structure.where)
    # These may be in either table.
    sorting = [*formula.networks, *(condition.columns() if condition else ())]
    marked: list[pd.Series] = []
    if agents is not None:
        wanted = replace(request, columns=formula.columns(of_agents=True))
        attributes, marked = agents_table.read_agents(agents, wanted, formula.ids, notes)
        candidates = marked or agents_table.unmarked_ids(
            attributes, [*wanted.columns, *formula.networks]
        )

    directed, nodes, ids = structure.directed, None, None
    if matrices := as_matrices(data, formula, structure.bipartite, request, notes):
        axes = matrix_ids(matrices, not structure.bipartite, attributes, next(iter(marked), None))
        labelled = any(map(is_labelled, matrices.values()))
        if attributes is not None and not (labelled or structure.bipartite):
            ids = axes[0].to_series()
        elif attributes is not None:
            ids = agents_table.choose_ids(candidates, axes, attributes, notes)
        check_positions(matrices, axes, ids, notes)
        table = melt(matrices, axes, formula, structure, notes)
        across = np.tile(np.arange(len(axes[1])), len(axes[0]))
        ends = [axes[0].repeat(len(axes[1])), axes[1][across]]
        layout = _describe_matrices(matrices, not structure.bipartite)
        matched = "by position" if not labelled else ""
    else:
        clusters = [column for name in structure.clusters for column in interacted(name)]
        columns = [*formula.columns(), *formula.ids, *sorting, *clusters]
        wanted, matched = replace(request, columns=columns), ""
        table = read_table(data, wanted, notes)
        if isinstance(table, GraphTable):
            table = agents_table.name_nodes(table, candidates)
            ends, nodes = table.ends(structure.bipartite), table.nodes
            directed = structure.bipartite or (directed and table.directed)
            layout = table.describe()
            if not structure.bipartite and table.starts_at_first_kind() is not None:
                notes.warn(
                    f"The nodes of {table.source} are marked as two kinds, and every link joins "
                    "one kind to the other. If no other pair could link, ",
                    BIPARTITE,
                )
        else:
            ends, layout = _id_columns(formula, table)
        if attributes is not None:
            named = ends if nodes is None else [nodes.frame.index]
            ids = agents_table.choose_ids(candidates, named, attributes, notes, sorting)

    description = f"The data were read as {layout}."
    if attributes is not None and ids is not None:
        if not (marked or matched):
            agents_table.report_unmarked(ids, ends, attributes, notes)
        matched = matched or f"by {agents_table.describe(ids)}"
        description += f" The agents' table was matched {matched}."
    described = [(attributes, ids), (nodes, None if nodes is None else nodes.frame.index)]
    tables = [(one, own) for one, own in described if one is not None]
    everyone, (sender, receiver, *positions) = identify([*ends, *(own for _, own in tables)])
    listed = Pairs(everyone, sender, receiver, np.arange(len(sender)), directed)
    used = [
        Described(one, np.arange(len(own)), own)
        for (one, _), own in zip(tables, positions, strict=True)
    ]
    if condition:
        listed, used = _selected(condition, listed, table, used, notes)
    _check_ids(listed, table, used, notes)
    fills = structure.fills_zeros(formula)
    if fills and not matrices:
        _note_unused_ids(ends, everyone, notes)
    if formula.networks:
        listed, rows = into_networks(listed, table, used, formula.networks, structure, fills, notes)
    else:
        rows = [one.row_of(listed.agents) for one in used]
    kinds = [
        take_rows(marks, own)
        for (one, _), own in zip(tables, rows, strict=True)
        for marks in (kind_marks(one) if structure.bipartite else [])
    ]
    if fills and not matrices:
        _note_direction(listed, table, notes)
    attributes, own_rows = (tables[0][0], rows[0]) if tables else (None, np.full(listed.size, -1))
    by_id = pd.Series(own_rows, listed.agents)
    return Sources(table, listed, attributes, by_id, kinds, bool(matrices), description, notes)


def _selected(
    condition: Expression, listed: Pairs, table: RawTable, used: list[Described], notes: Notes
) -> tuple[Pairs, list[Described]]:
    """As if the data held only the rows that meet the condition, in each table that can tell."""

    def meets(one: RawTable) -> Mask:
        columns = {
            s: read_values(one, v.name, notes, False) for s, v in condition.variables.items()
        }
        return rows_that_meet(with_labels(condition, one, None), pd.DataFrame(columns))

    tells = [all(map(one.table.has, condition.columns())) for one in used]
    kept = np.ones(listed.size + 1, dtype=bool)  # the last stands for an empty id
    for k in np.flatnonzero(tells):
        one, met = used[k], meets(used[k].table)
        kept[np.setdiff1d(one.ids[~met], one.ids[met])] = False
        used[k] = Described(one.table, one.rows[met], one.ids[met])
    if all(map(table.has, condition.columns())) or not any(tells):
        chosen = listed.select(meets(table))
        kept[chosen.sender] = kept[chosen.receiver] = True
    else:
        chosen = listed.select(kept[listed.sender] & kept[listed.receiver])
    if not len(chosen):
        raise InputError(f"No row of {table.source} meets the condition {condition.spell()}.")
    notes.add(f"Used the {len(chosen):,} of {len(listed):,} rows where {condition.spell()}.")
    named = np.concatenate([chosen.sender, chosen.receiver, *(one.ids for one in used)])
    kept[:-1] &= np.isin(np.arange(listed.size), named)
    place = np.append(kept[:-1].cumsum() - 1, -1)
    used = [Described(t, rows[kept[ids]], place[ids[kept[ids]]]) for t, rows, ids in used]
    ends = place[chosen.sender], place[chosen.receiver]
    return Pairs(listed.agents[kept[:-1]], *ends, chosen.row, chosen.directed), used


def _id_columns(formula: Formula, table: RawTable) -> tuple[list[Any], str]:
    """The senders and the receivers, and the layout in words."""
    if not formula.ids:
        raise InputError(
            'End the formula with the columns of ids, as in "y ~ x | sender + receiver".'
        )
    first, second = (table.column(name) for name in formula.ids)
    layout = "an edge list" if formula.is_edge_list else "a table of pairs"
    return [first, second], f"{layout}, with the ids in {first.name!r} and {second.name!r}"


def _describe_matrices(matrices: Mapping[str, Any], square: bool) -> str:
    labelled, bare = any(map(is_labelled, matrices.values())), without_ids(matrices, square)
    if len(matrices) == 1:
        return f"a matrix {'with' if labelled else 'without'} ids"
    if not labelled:
        return "matrices without ids, matched by position"
    others = f", and by position where {listing(map(repr, bare))} had none" if bare else ""
    return f"matrices, matched by their ids{others}"


def _check_ids(listed: Pairs, table: RawTable, used: list[Described], notes: Notes) -> None:
    everyone, blank = listed.agents, (listed.sender < 0) | (listed.receiver < 0)
    for one in used:
        if (one.ids < 0).any():
            raise InputError(f"The id is empty in {one.table.where(one.rows[one.ids < 0])}.")
    if blank.any():
        namibia = " pandas.read_csv empties the id NA unless given keep_default_na=False."
        raise InputError(
            f"An id is empty in {table.where(listed.row[blank])}. Fill it in, or remove rows "
            f"that are not pairs, such as units, totals and notes.{namibia if table.typed else ''}"
        )
    warn_of_lookalikes(map(str, everyone), "The list of ids", notes)
    warn_of_placeholders(everyone, notes)


def _note_unused_ids(ends: list[Any], everyone: pd.Index, notes: Notes) -> None:
    """A factor's spare levels may be agents with no link, or be left over from a larger table."""
    declared = [column.cat.categories for column in ends if hasattr(column, "cat")]
    for labels in filter(None, map(labels_of, ends)):
        spare = [(code, word) for code, word in labels.words.items() if code not in labels.used]
        declared.append(pd.Index([word for code, word in spare if code not in everyone]))
    named, (kept, *_) = identify([everyone, *declared])
    if len(unused := named.delete(kept)):
        notes.add(
            f"Left out {counted(len(unused), 'id')} that only the levels of the columns of ids "
            f"name: {listing(unused)}. If they are agents with no link, list them in the agents' "
            "table."
        )


def _note_direction(listed: Pairs, table: RawTable, notes: Notes) -> None:
    """Say so if links that have a direction are read without it."""
    if listed.directed:
        return
    links = sparse.csr_array(listed.graph(), dtype=bool)
    returned = sparse.triu(links.multiply(links.T), 1).nnz
    one_way = sparse.triu(links + links.T, 1).nnz - returned
    if one_way and (table.directed if isinstance(table, GraphTable) else returned):
        notes.warn(
            f"The data give {counted(one_way, 'link')} in one direction and {returned:,} in both. "
            "Two agents count as linked if either names the other. To keep the direction, use ",
            {"directed": True},
            ".",
        )
