"""`simstudy.table`: chosen measures of a stored study, arranged as asked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from os import PathLike

import pandas as pd

from simstudy.errors import InputError, check_choice, check_integer
from simstudy.files import as_path
from simstudy.report.names import COUNTS, Names
from simstudy.report.pages import render
from simstudy.report.selection import (
    Columns,
    Selection,
    Stored,
    groups,
    listed,
    splitting,
    summary_of,
)
from simstudy.report.tables.entries import entry, with_spread
from simstudy.report.tables.export import save_table
from simstudy.report.tables.footnotes import notes_for
from simstudy.report.tables.layout import Cell, Row, Table, own_label
from simstudy.report.tables.plain import to_text

_NUMBERS = ["value", "mcse", "mc_low", "mc_high", "replications", "failed", "separated", "warned"]
_SELF_EVIDENT = ("estimator", "measure", "term", "design")  # their values need no heading


@dataclass(frozen=True, repr=False, eq=False)
class StudyTable:
    """What `simstudy.table` returns. Print it, save it, or take its numbers."""

    _layout: Table
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """One row a cell, unrounded: the summary's columns, with `mc_low` and `mc_high`."""
        return self._frame.copy()

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .tex, .md, .html, .csv or .docx file."""
        save_table(self._layout, as_path(path))

    def __repr__(self) -> str:
        return to_text(self._layout)

    def _repr_html_(self) -> str:
        return render("bare_table.html", table=self._layout)


def table(
    results: Stored,
    measures: str | Sequence[str] = ("bias", "sd", "rmse", "coverage"),
    *,
    rows: Columns = None,
    columns: Columns = None,
    where: Mapping[str, object] | None = None,
    estimators: Sequence[str] | Mapping[str, str] | None = None,
    mle_exists: bool = False,
    labels: Mapping[str, str] | None = None,
    math: bool = False,
    digits: int | None = None,
    mcse: bool = True,
    caption: str | None = None,
    label: str | None = None,
) -> StudyTable:
    """Tabulate a stored study. Nothing is simulated, and no two cases are ever averaged.

    results: from `simstudy.run` or `simstudy.load`, or their folder.
    measures: any of the summary's, "no_mle", and the counts "replications", "failed", "separated".
    rows, columns: one or more of "estimator", "measure", "term", "design" and the swept settings.
        By default a row is an estimator and a column a measure. Whatever else varies gets panels.
    where, estimators, mle_exists, labels, math: as in `simstudy.plot`. `math` covers `caption`.
    digits: the number of decimals. By default three, or more for a very small spread.
    mcse: show the Monte Carlo standard errors.
    caption, label: the title, and LaTeX's label. The default label is this table's alone.
    """
    selection = Selection(results, where, estimators, labels, math, mle_exists)
    if digits is not None:
        check_integer("digits", digits, 1, 12)
    frame = _values(selection, list(dict.fromkeys(listed(measures))))
    down, across, panels = _arrangement(selection, frame, listed(rows), listed(columns))
    frame["_cell"] = [entry(row, digits, mcse) for row in frame.to_dict("records")]
    frame["_column"] = _column_numbers(frame, across)

    names = selection.names
    heads = frame.drop_duplicates("_column").sort_values("_column").to_dict("records")
    body = [_panel(part, names, down, panels, len(heads)) for part in groups(frame, panels)]
    title = (
        f"Simulation results: {selection.results.name}" if caption is None else names.own(caption)
    )
    layout = Table(
        _header(heads, names, down, across),
        body,
        notes_for(selection, frame, [*down, *across, *panels], mcse),
        stubs=len(down),
        title=title,
    )
    keys = [*selection.case_columns, "estimator", "term", "measure"]
    label = own_label(selection.results.name, layout) if label is None else _checked(label)
    return StudyTable(replace(layout, label=label), frame[[*keys, *_NUMBERS]])


def _values(selection: Selection, measures: list[str]) -> pd.DataFrame:
    """A row for each cell: case by case, and within a case in the order asked for."""
    measured = [name for name in measures if name not in COUNTS]
    if not measured:
        raise InputError("A table needs a measure, such as bias or coverage.")
    frame = selection.measures(measured)
    if "no_mle" in measured and frame["term"].nunique() == 1:
        frame["term"] = frame["term"].dropna().iloc[0]
    keys = [*selection.case_columns, "estimator", "term"]
    grouped = frame[frame["measure"] != "no_mle"].groupby(keys, dropna=False, sort=False)
    counts = [
        grouped.head(1).assign(
            value=grouped[name].agg("min" if name == "replications" else "max").to_numpy(float),
            measure=name,
            **dict.fromkeys(["mcse", "mc_low", "mc_high"], float("nan")),
        )
        for name in measures
        if name in COUNTS
    ]
    frame = pd.concat([frame, *counts], ignore_index=True)
    frame = frame.sort_values("measure", key=lambda names: names.map(measures.index), kind="stable")
    return with_spread(frame, summary_of(selection.results), selection.case_columns)


def _arrangement(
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


def _column_numbers(frame: pd.DataFrame, across: list[str]) -> pd.Series:
    """Columns are ordered by their top heading first, so that each heading is one span."""
    levels = pd.DataFrame({n: pd.factorize(frame[n], use_na_sentinel=False)[0] for n in across})
    return levels.groupby(across).ngroup()


def _header(heads: list[dict], names: Names, down: list[str], across: list[str]) -> list[Row]:
    header: list[Row] = []
    for depth in range(1, len(across) + 1):
        last = depth == len(across)
        stubs = [
            Cell(names.prefix(each) if last and each not in _SELF_EVIDENT else "") for each in down
        ]
        paths = [tuple(names.title(head, [each]) for each in across[:depth]) for head in heads]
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


def _checked(label: object) -> str:
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9:._+/-]+", label):
        raise InputError(f"A label has only letters, digits and : . _ + / -, unlike {label!r}.")
    return label
