"""Dividing a frame's rows by their settings, so that unlike cases are never joined."""

from collections.abc import Sequence

import pandas as pd


def splitting(rows: pd.DataFrame, used: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Those of `columns` that must get panels of their own, lest unlike cases be joined.

    One that only names the values of a used column, as `design` does a regime's, splits nothing.
    """
    split: list[str] = []
    for column in columns:
        shown = [*used, *split]
        if column in shown or count_distinct(rows, [column]) < 2:
            continue
        renames = _one_to_one(rows, column, shown)
        if not renames and count_distinct(rows, [*split, column]) > count_distinct(rows, split):
            split.append(column)
    return split


def groups(rows: pd.DataFrame, columns: Sequence[str]) -> list[pd.DataFrame]:
    """The rows of each combination of `columns`, in order of first appearance."""
    if not columns:
        return [rows]
    return [group for _, group in rows.groupby(list(columns), dropna=False, sort=False)]


def is_numeric(values: pd.Series) -> bool:
    present = values.dropna().unique()
    return all(pd.api.types.is_number(v) and not pd.api.types.is_bool(v) for v in present)


def _one_to_one(rows: pd.DataFrame, column: str, among: Sequence[str]) -> list[str]:
    """Those of `among` whose values go one to one with the column's."""
    return [
        other
        for other in among
        if other not in ("", "estimator", "measure")
        and count_distinct(rows, [other])
        == count_distinct(rows, [other, column])
        == count_distinct(rows, [column])
    ]


def count_distinct(rows: pd.DataFrame, columns: Sequence[str]) -> int:
    return len(rows.drop_duplicates(list(columns))) if columns else 1
