"""The user's tables, read and joined by id, and the values of a formula's variables in them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.assembly.attributes import (
    choose_ids,
    describe,
    read_agents,
    rows_by_agent,
    unmarked_ids,
)
from simstudy.model.assembly.matrices import as_matrices, has_labels, melt
from simstudy.model.assembly.pairs import Pairs
from simstudy.model.assembly.structure import Structure
from simstudy.model.formula.binding import evaluate
from simstudy.model.formula.parsing import Expression, Formula, Variable
from simstudy.model.notes import Notes
from simstudy.model.reading.formats import read_table
from simstudy.model.reading.graphs import GraphTable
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
    matrices: bool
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
                f"{variable.name} needs a table of the agents' attributes: give it as agents=. "
                "If the pairs' table has a column for each agent, write same(x1, x2) or "
                "absdiff(x1, x2)."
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
        """An argument's value in each row of the table; missing wherever a column in it is."""
        labels = variable.function == "same" and argument.code in argument.variables
        columns = pd.DataFrame(
            {
                symbol: read_values(table, column.name, self.notes, labels)
                for symbol, column in argument.variables.items()
            }
        )
        categories = variable.function != "absdiff"
        value = pd.Series(evaluate(_labelled(argument, table, None), columns, categories))
        value = value.astype(float if value.dtype.kind in "biuf" else "category")
        return value.mask(columns.isna().any(axis=1)).values


def read_sources(
    formula: Formula, data: Any, agents: Any, structure: Structure, request: Request, notes: Notes
) -> Sources:
    """`request` gives the encoding and the decimal mark; the formula gives the columns."""
    attributes = None
    marked: list[pd.Series] = []
    if agents is not None:
        wanted = replace(request, columns=formula.columns(of_agents=True))
        attributes, marked = read_agents(agents, wanted, formula.ids, notes)

    directed, nodes = structure.directed, []
    if matrices := as_matrices(data, formula, structure.bipartite, request, notes):
        first_marked = next(iter(marked), None)
        table, (row_ids, column_ids) = melt(matrices, structure.bipartite, attributes, first_marked)
        across = np.tile(np.arange(len(column_ids)), len(row_ids))
        id_columns = [row_ids.repeat(len(column_ids)), column_ids[across]]
        if not (has_labels(matrices) or structure.bipartite):
            marked = [row_ids.to_series()]
    else:
        wanted = replace(request, columns=[*formula.columns(), *formula.ids])
        table = read_table(data, wanted, notes)
        if isinstance(table, GraphTable):
            id_columns, nodes = table.ends(structure.bipartite), [table.nodes.frame.index]
            directed = structure.bipartite or (directed and table.directed)
            if attributes is None:
                attributes, marked = table.nodes, [nodes[0].to_series()]
        elif formula.ids:
            id_columns = [table.column(name) for name in formula.ids]
        else:
            raise InputError(
                'End the formula with the columns of ids, as in "y ~ x | sender + receiver".'
            )

    if attributes is not None:
        used, indexed = formula.columns(of_agents=True), isinstance(agents, pd.DataFrame)
        candidates = marked or unmarked_ids(attributes, used, indexed)
        id_columns.append(choose_ids(candidates, id_columns, attributes, notes))
        if not marked:
            notes.add(f"The ids in {attributes.source} were taken from {describe(id_columns[2])}.")
    everyone, (sender, receiver, *described) = identify([*id_columns, *nodes])
    if (blank := np.flatnonzero((sender < 0) | (receiver < 0))).size:
        namibia = " pandas.read_csv empties the id NA unless given keep_default_na=False."
        raise InputError(
            f"An id is empty in {table.where(blank)}. Fill it in, or remove rows that are not "
            f"pairs, such as units, totals and notes.{namibia if table.typed else ''}"
        )
    warn_of_lookalikes(map(str, everyone), "The list of ids", notes)
    warn_of_placeholders(everyone, notes)
    rows = np.full(len(everyone), -1)
    if attributes is not None:
        rows = rows_by_agent(attributes, described[0], everyone)
    listed = Pairs(everyone, sender, receiver, np.arange(len(sender)), directed)
    return Sources(table, listed, attributes, pd.Series(rows, everyone), bool(matrices), notes)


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
