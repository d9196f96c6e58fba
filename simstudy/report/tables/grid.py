"""Which of a table's values go in which row, column and panel."""

from itertools import groupby

import pandas as pd

from simstudy.errors import InputError, check_choice
from simstudy.report.grouping import groups, splitting
from simstudy.report.names import Names
from simstudy.report.selection import Selection
from simstudy.report.tables.beside import SOURCE
from simstudy.report.tables.table_layout import Cell, Row, Table

_SELF_EVIDENT = ("estimator", "measure", "term", "design")  # their values need no heading


def arrangement(
    selection: Selection, frame: pd.DataFrame, down: list[str], across: list[str]
) -> tuple[list[str], list[str], list[str]]:
    """What tells the rows apart, what the columns, and what the panels."""
    for name in [*down, *across]:
        check_choice("setting", name, [*selection.settings, "estimator", "measure"])
    if len({*down, *across}) < len(down + across):
        raise InputError("A setting can be in the rows or in the columns, and only once.")
    free = [name for name in ("estimator", "measure") if name not in down + across]
    down = down or free[:1] or ["design"]
    across = across or [name for name in free if name not in down][-1:] or ["design"]
    used = down + across
    # A lone estimator or measure still gets its panel heading, which is all that names it.
    rest = ["term"] * (frame["term"].nunique() > 1) + ["estimator", "measure"]
    cases = splitting(frame, used, selection.case_columns)
    return down, across, [name for name in cases + rest if name not in used]


def laid_out(
    frame: pd.DataFrame, names: Names, down: list[str], across: list[str], panels: list[str]
) -> Table:
    """The `_cell` of each of the frame's rows, in its place."""
    frame = frame.assign(_column=_column_numbers(frame, across))
    heads = frame.drop_duplicates("_column").sort_values("_column").to_dict("records")
    body = [_panel(part, names, down, panels, len(heads)) for part in groups(frame, panels)]
    return Table(_header(heads, names, down, across), body, stubs=len(down))


def _column_numbers(frame: pd.DataFrame, across: list[str]) -> pd.Series:
    """Columns are ordered by their top heading first, so that each heading is one span."""
    levels = pd.DataFrame({n: pd.factorize(frame[n], use_na_sentinel=False)[0] for n in across})
    return levels.groupby(across).ngroup()


def _header(heads: list[dict], names: Names, down: list[str], across: list[str]) -> list[Row]:
    def title(head: dict, column: str) -> str:
        return head[column] if column == SOURCE else names.title(head, [column])

    header: list[Row] = []
    for depth in range(1, len(across) + 1):
        last = depth == len(across)
        stubs = [
            Cell(names.prefix(each) if last and each not in _SELF_EVIDENT else "") for each in down
        ]
        paths = [tuple(title(head, each) for each in across[:depth]) for head in heads]
        spans = (
            [(p[-1], 1) for p in paths]
            if last
            else [(p[-1], len(list(g))) for p, g in groupby(paths)]
        )
        header.append([*stubs, *(Cell(text, span, heading=not last) for text, span in spans)])
    return header


def _panel(
    part: pd.DataFrame, names: Names, down: list[str], panels: list[str], count: int
) -> list[Row]:
    title = names.title(part.iloc[0], panels)
    lines: list[Row] = [[Cell(title, len(down) + count, heading=True)]] if title else []
    above: list[str] = []
    for _, line in part.groupby(_column_numbers(part, down).to_numpy()):
        stubs = [names.value(name, line[name].iloc[0]) for name in down]
        # An outer label is written once, at the first of its rows.
        shown = [
            "" if stubs[: k + 1] == above[: k + 1] and k + 1 < len(down) else stub
            for k, stub in enumerate(stubs)
        ]
        cells = dict(zip(line["_column"], line["_cell"], strict=True))
        lines.append([*map(Cell, shown), *(cells.get(k, Cell()) for k in range(count))])
        above = stubs
    return lines
