"""`simstudy.table`: chosen measures of a stored study, arranged as asked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike

import pandas as pd

from simstudy.errors import InputError, check_integer
from simstudy.escaping import Math, figure_text, joined, plain_text
from simstudy.files import as_path
from simstudy.report.arguments import (
    Columns,
    Measures,
    Stored,
    listed,
    measures_by_name,
    own_measures,
)
from simstudy.report.names import COUNTS, Names
from simstudy.report.notes.case_notes import case_notes
from simstudy.report.notes.value_notes import cell_notes, meanings
from simstudy.report.pages import render
from simstudy.report.selection import Selection
from simstudy.report.tables.beside import COMPARED, SOURCE, side_by_side, with_verdicts
from simstudy.report.tables.entries import entry, with_spread
from simstudy.report.tables.export import save_table
from simstudy.report.tables.grid import arrangement, laid_out
from simstudy.report.tables.plain import to_text
from simstudy.report.tables.table_layout import Table, own_label
from simstudy.study.analysis.published import Published

_USUAL_NOTES = "{notes}"  # in a user's notes, stands for ours
_NUMBERS = ["value", "mcse", "mc_low", "mc_high", "replications", "failed", "separated", "warned"]


@dataclass(repr=False, eq=False)
class StudyTable:
    """What `simstudy.table` returns. Print it, save it, or take its numbers."""

    _layout: Table
    _frame: pd.DataFrame
    _names: Names

    @property
    def notes(self) -> str:
        """The text under the table. Assign to it, or add to it with `+=`, to edit it."""
        return self._layout.notes

    @notes.setter
    def notes(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(
                f'notes must be text, as in notes="{_USUAL_NOTES} More.", not {text!r}.'
            )
        self._layout = replace(self._layout, notes=self._names.own(text))

    def to_frame(self) -> pd.DataFrame:
        """One row a cell, unrounded: the summary's columns, with `mc_low` and `mc_high`.

        With published values it also has `published`, `z` and `verdict`.
        """
        return self._frame.copy()

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table to a file.

        Args:
            path: its extension chooses the format: .tex, .md, .html, .csv or .docx.
        """
        save_table(self._layout, as_path(path))

    def __repr__(self) -> str:
        return to_text(self._layout)

    def _repr_html_(self) -> str:
        return render("bare_table.html", table=self._layout)


def table(
    results: Stored,
    measures: Measures = ("bias", "sd", "rmse", "coverage"),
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
    level: float = 0.95,
    baseline: str | None = None,
    published: Published | None = None,
    notes: str | None = None,
) -> StudyTable:
    """Tabulate a stored study. Nothing is simulated, and no two cases are ever averaged.

    Args:
        results: from `simstudy.run` or `simstudy.load`, or their folder.
        measures: the columns' measures: any of the summary's; "no_mle"; the counts
            "replications", "failed" and "separated"; or your own, as {"name": function}.
        rows: one or more of "estimator", "measure", "term", "design" and the swept settings.
            By default a row is an estimator. Whatever else varies gets panels.
        columns: likewise. By default a column is a measure.
        where: the values to keep, in order, as in {"n": 50, "design": ["dense", "sparse"]}.
        estimators: those to show, in order. A mapping also renames them.
        mle_exists: count only the draws that have a finite MLE.
        labels: your names for settings, measures, designs and terms.
        math: read what is between dollar signs in your names, caption and notes as mathematics.
        digits: the number of decimals. By default three, or more for a very small spread.
        mcse: show the Monte Carlo standard errors.
        caption: the title.
        label: LaTeX's label. The default is this table's alone.
        level: the level of the intervals. The tests have the size 1 − level.
        baseline: an estimator's label. Each cell is then a paired difference from it.
        published: a paper's values, as for `Results.against`, to print beside ours.
        notes: the text under the table, in which "{notes}" stands for the usual text.

    Returns:
        A table to print, with `save(path)`, `to_frame()` and `notes`.

    Examples:
        >>> import simstudy
        >>> results = simstudy.run("probit", ["mle"], replications=5, n_jobs=1)
        >>> made = simstudy.table(results, ["median", "coverage"], level=0.9)
        >>> made.to_frame()["measure"].tolist()
        ['median', 'coverage']
        >>> "the share of 90% intervals" in made.notes
        True
    """
    named = measures_by_name(measures)
    selection = Selection(
        results, where, estimators, labels, math, mle_exists, level, baseline, own_measures(named)
    )
    if digits is not None:
        check_integer("digits", digits, 1, 12)
    names, frame = selection.names, _values(selection, list(named))
    down, across, panels = arrangement(selection, frame, listed(rows), listed(columns))
    frame["_cell"] = [entry(row, digits, mcse, names) for row in frame.to_dict("records")]
    if published is None:
        layout = laid_out(frame, names, down, across, panels)
    else:
        frame = with_verdicts(frame, selection, published)
        layout = laid_out(side_by_side(frame), names, down, [*across, SOURCE], panels)

    sentences = [
        *case_notes(selection, frame, [*down, *across, *panels]),
        *meanings(selection, frame),
        *cell_notes(selection, frame, mcse),
    ]
    # With `math`, the notes are given in the form in which an author's own would be read.
    usual = (figure_text if math else plain_text)(joined(" ", sentences))
    study = selection.results.name
    title = f"Simulation results: {study}" if caption is None else names.own(caption)
    layout = replace(layout, title=title, notes=Math(usual) if math else usual)
    layout = replace(layout, label=own_label(study, layout) if label is None else _checked(label))
    keys = [*selection.case_columns, "estimator", "term", "measure"]
    made = StudyTable(layout, frame[[*keys, *_NUMBERS, *COMPARED * (published is not None)]], names)
    if notes is not None:
        made.notes = notes.replace(_USUAL_NOTES, usual) if isinstance(notes, str) else notes
    return made


def _values(selection: Selection, measures: list[str]) -> pd.DataFrame:
    """A row for each cell: case by case, and within a case in the order asked for."""
    measured = [name for name in measures if name not in COUNTS]
    if not measured:
        raise InputError("A table needs a measure, such as bias or coverage.")
    frame = selection.measures(measured)
    if "no_mle" in measured and frame["term"].nunique() == 1:
        frame["term"] = frame["term"].dropna().iloc[0]
    keys = [*selection.case_columns, "estimator", "term"]
    counted = frame[(frame["measure"] != "no_mle") & ~frame["lacking"]]
    grouped = counted.groupby(keys, dropna=False, sort=False)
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
    return with_spread(frame, selection.summary(), selection.case_columns)


def _checked(label: object) -> str:
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9:._+/-]+", label):
        raise InputError(f"The label {label!r} may have only letters, digits and : . _ + / -.")
    return label
