"""The user's tables, read and joined by id, and the values of a formula's variables in them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError
from simstudy.model.assembly import attributes as agents_table
from simstudy.model.assembly.alignment import check_positions, is_labelled, without_ids
from simstudy.model.assembly.matrices import as_matrices, matrix_ids, melt
from simstudy.model.assembly.pairs import BIPARTITE, Pairs
from simstudy.model.assembly.structure import Structure
from simstudy.model.formula.binding import evaluate
from simstudy.model.formula.filling import unknown
from simstudy.model.formula.parsing import Expression, Formula, Variable
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.formats import read_table
from simstudy.model.reading.graphs import GraphTable, kind_marks
from simstudy.model.reading.ids import identify, warn_of_placeholders
from simstudy.model.reading.raw_table import RawTable, Request
from simstudy.model.reading.value_labels import ValueLabels, labels_of
from simstudy.model.reading.values import read_values, warn_of_lookalikes


@dataclass(frozen=True, eq=False)
class Sources:
    """`listed` has a pair for each row of `table`; `attribute_rows` maps ids to rows, or -1."""

    table: RawTable
    listed: Pairs
    attributes: RawTable | None
    attribute_rows: pd.Series
    kinds: list[Floats]  # each agent's 0 or 1 in the attributes that may mark two kinds of agent
    matrices: bool
    description: str  # of the layout and how it was matched
    notes: Notes

    def values(self, expression: Expression, pairs: Pairs) -> pd.DataFrame:
        """A column for each of the expression's symbols and a row for each pair."""
        columns = {
            symbol: self._pair_function(variable, pairs)
            if variable.function
            else _take(self._column(variable.name, expression.is_category(symbol)), pairs.row)
            for symbol, variable in expression.variables.items()
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(pairs)), copy=False)

    def labelled(self, expression: Expression) -> Expression:
        """The expression, with the value labels of its variables."""
        return _labelled(expression, self.table, self.attributes)

    def _column(self, name: str, labels: bool) -> Any:
        if self.attributes is not None and self.attributes.has(name) and not self.table.has(name):
            raise InputError(
                f"{name} describes an agent, not a pair. Write same({name}) or absdiff({name}), "
                f"or in an interaction of_sender({name}) or of_receiver({name})."
            )
        return read_values(self.table, name, self.notes, labels)

    def _pair_function(self, variable: Variable, pairs: Pairs) -> Any:
        compares = variable.function == "same"
        if len(variable.arguments) == 2:
            sides = compares and self._labelled_sides(variable)
            sides = sides or [self._argument(a, self.table, variable) for a in variable.arguments]
            first, second = (_take(side, pairs.row) for side in sides)
        elif self.attributes is None:
            raise InputError(
                f"{variable.name} needs a table of the agents' attributes: give it as ",
                {"agents": ...},
                ". If the pairs' table has a column for each agent, write same(x1, x2) or "
                "absdiff(x1, x2).",
            )
        else:
            attribute = self._argument(variable.arguments[0], self.attributes, variable)
            by_agent = _take(attribute, self.attribute_rows[pairs.agents].to_numpy())
            first, second = by_agent[pairs.sender], by_agent[pairs.receiver]

        if variable.function in ("of_sender", "of_receiver"):
            if not pairs.directed:
                raise InputError(f"An undirected pair has no sender: remove {variable.name}.")
            return first if variable.function == "of_sender" else second
        categories = [isinstance(side, pd.Categorical) for side in (first, second)]
        if categories[0] != categories[1] or (categories[0] and not compares):
            raise InputError(
                f"{variable.name} is given text. absdiff() takes numbers, and same() takes "
                "numbers on both sides or text on both."
            )
        if not compares:
            return np.abs(first - second)
        equal = np.asarray(first) == np.asarray(second)
        return np.where(pd.isna(first) | pd.isna(second), np.nan, equal)

    def _labelled_sides(self, variable: Variable) -> list[Any]:
        """The two columns of same(a, b) in one coding, if either has value labels."""
        if not all(argument.code in argument.variables for argument in variable.arguments):
            return []
        columns = [self.table.column(argument.spell()) for argument in variable.arguments]
        if not any(map(labels_of, columns)):
            return []
        return [np.where(side < 0, np.nan, side) for side in identify(columns)[1]]

    def _argument(self, argument: Expression, table: RawTable, variable: Variable) -> Any:
        """An argument's value in each row of the table; missing where it needs a missing value."""
        labels = variable.function == "same" and argument.code in argument.variables
        columns = pd.DataFrame(
            {
                symbol: read_values(table, column.name, self.notes, labels)
                for symbol, column in argument.variables.items()
            }
        )
        categories = variable.function != "absdiff"
        argument = _labelled(argument, table, None)
        value = pd.Series(evaluate(argument, columns, categories))
        value = value.astype(float if value.dtype.kind in "biuf" else "category")
        return value.mask(unknown(argument.code, argument, columns)).values


def read_sources(
    formula: Formula, data: Any, agents: Any, structure: Structure, request: Request, notes: Notes
) -> Sources:
    """`request` gives the encoding and the decimal mark; the formula gives the columns."""
    attributes, candidates = None, []
    marked: list[pd.Series] = []
    if agents is not None:
        wanted = replace(request, columns=formula.columns(of_agents=True))
        attributes, marked = agents_table.read_agents(agents, wanted, formula.ids, notes)
        candidates = marked or agents_table.unmarked_ids(attributes, wanted.columns)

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
        wanted, matched = replace(request, columns=[*formula.columns(), *formula.ids]), ""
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
            ids = agents_table.choose_ids(candidates, named, attributes, notes)

    description = f"The data were read as {layout}."
    if attributes is not None and ids is not None:
        if not (marked or matched):
            agents_table.report_unmarked(ids, ends, attributes, notes)
        matched = matched or f"by {agents_table.describe(ids)}"
        description += f" The agents' table was matched {matched}."
    described = [(attributes, ids), (nodes, None if nodes is None else nodes.frame.index)]
    tables = [(one, own) for one, own in described if one is not None]
    everyone, (sender, receiver, *positions) = identify([*ends, *(own for _, own in tables)])
    _check_ids(table, everyone, (sender < 0) | (receiver < 0), notes)
    rows = [
        agents_table.rows_by_agent(one, own, everyone)
        for (one, _), own in zip(tables, positions, strict=True)
    ]
    kinds = [
        _take(marks, own)
        for (one, _), own in zip(tables, rows, strict=True)
        for marks in (kind_marks(one) if structure.bipartite else [])
    ]
    listed = Pairs(everyone, sender, receiver, np.arange(len(sender)), directed)
    if structure.fills_zeros(formula) and not matrices:
        _note_unused_ids(ends, everyone, notes)
        _note_direction(listed, table, notes)
    attributes, own_rows = (tables[0][0], rows[0]) if tables else (None, np.full(len(everyone), -1))
    by_id = pd.Series(own_rows, everyone)
    return Sources(table, listed, attributes, by_id, kinds, bool(matrices), description, notes)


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


def _check_ids(table: RawTable, everyone: pd.Index, blank: Mask, notes: Notes) -> None:
    if blank.any():
        namibia = " pandas.read_csv empties the id NA unless given keep_default_na=False."
        raise InputError(
            f"An id is empty in {table.where(np.flatnonzero(blank))}. Fill it in, or remove rows "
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


def _labelled(expression: Expression, table: RawTable, attributes: RawTable | None) -> Expression:
    def labels(variable: Variable) -> ValueLabels | None:
        name, source = variable.name, table if variable.function is None else None
        if variable.function in ("of_sender", "of_receiver"):
            name, source = variable.arguments[0].spell(), attributes
        return labels_of(source.column(name)) if source and source.has(name) else None

    found = {symbol: labels(variable) for symbol, variable in expression.variables.items()}
    return replace(expression, labels={symbol: own for symbol, own in found.items() if own})


def _take(values: Any, rows: Integers) -> Any:
    """The values in those rows, missing where the row is -1."""
    return pd.api.extensions.take(values, rows, allow_fill=True)
