"""The user's tables, joined by id, and the values of a formula's variables in them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Integers
from simstudy.errors import InputError
from simstudy.model.formula.binding import evaluate
from simstudy.model.formula.filling import unknown
from simstudy.model.formula.parsing import Expression, Variable
from simstudy.model.matching.pairs import Pairs
from simstudy.model.notes import Notes
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable
from simstudy.model.reading.value_labels import ValueLabels, labels_of
from simstudy.model.reading.values import read_values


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
            else take_rows(self._column(variable.name, expression.is_category(symbol)), pairs.row)
            for symbol, variable in expression.variables.items()
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(pairs)), copy=False)

    def labelled(self, expression: Expression) -> Expression:
        """The expression, with the value labels of its variables."""
        return with_labels(expression, self.table, self.attributes)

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
            first, second = (take_rows(side, pairs.row) for side in sides)
        elif self.attributes is None:
            raise InputError(
                f"{variable.name} needs a table of the agents' attributes: give it as ",
                {"agents": ...},
                ". If the pairs' table has a column for each agent, write same(x1, x2) or "
                "absdiff(x1, x2).",
            )
        else:
            attribute = self._argument(variable.arguments[0], self.attributes, variable)
            by_agent = take_rows(attribute, self.attribute_rows[pairs.agents].to_numpy())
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
        blank = pd.isna(first) | pd.isna(second)
        if categories[0]:  # millions of texts are slow to compare
            first, second = first.codes, second.set_categories(first.categories).codes
        return np.where(blank, np.nan, first == second)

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
        argument = with_labels(argument, table, None)
        value = pd.Series(evaluate(argument, columns, categories))
        value = value.astype(float if value.dtype.kind in "biuf" else "category")
        return value.mask(unknown(argument.code, argument, columns)).values


def with_labels(expression: Expression, table: RawTable, attributes: RawTable | None) -> Expression:
    def labels(variable: Variable) -> ValueLabels | None:
        name, source = variable.name, table if variable.function is None else None
        if variable.function in ("of_sender", "of_receiver"):
            name, source = variable.arguments[0].spell(), attributes
        return labels_of(source.column(name)) if source and source.has(name) else None

    found = {symbol: labels(variable) for symbol, variable in expression.variables.items()}
    return replace(expression, labels={symbol: own for symbol, own in found.items() if own})


def take_rows(values: Any, rows: Integers) -> Any:
    """The values in those rows, missing where the row is -1."""
    return pd.api.extensions.take(values, rows, allow_fill=True)
