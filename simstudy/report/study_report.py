"""The report of any study: its figures, its tables, and one page that shows them all."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.errors import InputError, SimstudyWarning
from simstudy.escaping import Math, plain_text, safe_csv
from simstudy.files import write_if_changed
from simstudy.report.arguments import measures_by_name
from simstudy.report.figures.plotting import plot
from simstudy.report.figures.style import default_settings, save_image, save_preview
from simstudy.report.listed import Output, listed_outputs, listed_published
from simstudy.report.pages import linked_figure, render
from simstudy.report.selection import Selection
from simstudy.report.standard import (
    MOST_FIGURES,
    published_tables,
    standard_figures,
    standard_tables,
)
from simstudy.report.tables.entries import entry
from simstudy.report.tables.export import USUAL_FORMATS, save_table
from simstudy.report.tables.table_layout import Cell, Table, number, own_label
from simstudy.report.tables.tabulation import table
from simstudy.report.verdict_tables import not_reproduced, verdict_counts
from simstudy.study.analysis.published import Published
from simstudy.study.analysis.results import Results
from simstudy.study.storage.derived import PAGE, recording_report

COMPARISON = "comparison.csv"


@dataclass
class _Report:
    """The parts of the page, and the files written so far."""

    results: Results
    folder: Path
    written: list[Path]
    figures: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    verdicts: list[Table] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)

    def add_all(self, outputs: Iterable[Output]) -> bool:
        """Make each output that these results allow. Returns whether that was all of them."""
        before = len(self.omissions)
        for output in outputs:
            try:
                self._refuse_stored_code(output)
                (self._add_figure if output.folder == "figures" else self._add_table)(output)
            except InputError as error:  # as when a run leaves out an estimator that it names
                self.omit(f"{output.folder}.{output.name} was not made. {error}")
        return len(self.omissions) == before

    def omit(self, message: str) -> None:
        self.omissions.append(message)
        warnings.warn(message, SimstudyWarning, stacklevel=3)

    def add_verdicts(self, comparison: pd.DataFrame) -> None:
        write_if_changed(self.folder / COMPARISON, safe_csv(comparison))
        self.written.append(self.folder / COMPARISON)
        tables = (make(self.results, comparison) for make in (verdict_counts, not_reproduced))
        self.verdicts = [each for each in tables if each.rows]

    def add_layout(self, name: str, layout: Table, formats: Iterable[str]) -> None:
        files = [f"tables/{name}.{extension}" for extension in formats]
        for file in files:
            save_table(layout, self.folder / file)
            self.written.append(self.folder / file)
        self.tables[name] = {"layout": layout, "files": files}

    def _refuse_stored_code(self, output: Output) -> None:
        """A folder may come from anyone, so its config is not trusted to name code."""
        own = any(measures_by_name(output.arguments.get("measures")).values())
        if own and self.results._study is None:
            raise InputError(
                "It uses a measure of your own, and a report runs no code that is named in stored "
                "results. Repeat `simstudy run` to make it. That simulates nothing again."
            )

    def _add_table(self, output: Output) -> None:
        layout = table(self.results, **output.arguments)._layout
        self.add_layout(output.name, layout, output.formats)

    def _add_figure(self, output: Output) -> None:
        stem = f"figures/{output.name}"
        shown = {"png", "svg"} & set(output.formats)
        formats = [*output.formats, *([] if shown else ["png"])]  # a page cannot show a PDF
        with default_settings():
            figure = plot(self.results, **output.arguments)
            for extension in formats:
                for_the_page = extension == "png" and "png" not in output.chosen_formats
                save = save_preview if for_the_page else save_image
                save(figure, self.folder / f"{stem}.{extension}")
                self.written.append(self.folder / f"{stem}.{extension}")
        notes = vars(figure)["notes"]
        caption = (
            f"{output.caption} {plain_text(Math(notes)) if output.arguments.get('math') else notes}"
        )
        self.figures.append(linked_figure(stem, formats, figure.get_figwidth(), caption.strip()))


def write_study_report(results: Results, folder: Path, published: Published | None = None) -> Path:
    listed = listed_outputs(results.config)
    own_figures = [output for output in listed if output.folder == "figures"]
    comparison = None if published is None else results.against(published)
    with recording_report(folder) as written:
        report = _Report(results, folder, written)
        if comparison is None and (published := listed_published(results.config)) is not None:
            try:
                comparison = results.against(published)
            except InputError as error:  # as when a run leaves out some of the paper's cases
                report.omit(f"No verdicts were given. {error}")
        if not (report.add_all(own_figures) and own_figures):
            taken = {figure["name"] for figure in report.figures}
            figures = [each for each in standard_figures(results) if each.name not in taken]
            report.add_all(figures[:MOST_FIGURES])
            if left := len(figures[MOST_FIGURES:]):
                report.omissions.append(f"{left} more figures are left to `simstudy plot`.")
        report.add_all(output for output in listed if output.folder == "tables")
        if comparison is not None and published is not None:
            report.add_verdicts(comparison)
            if all(output.arguments.get("published") != published for output in listed):
                beside = published_tables(comparison, published)
                report.add_all(each for each in beside if each.name not in report.tables)
        if "designs" not in report.tables:
            report.add_layout("designs", _designs_table(results), USUAL_FORMATS)
        report.add_all(each for each in standard_tables(results) if each.name not in report.tables)
        page = render(
            "study.html", report=report, results=results, problems=_problems(results.estimates)
        )
        write_if_changed(folder / PAGE, page)
        written.append(folder / PAGE)
    return folder / PAGE


def _designs_table(results: Results) -> Table:
    """Facts about the cases, and not measures of an estimator, which is all that `table` shows."""
    selection = Selection(results)
    cases = selection.measures(["no_mle"]).merge(results.cases[[*selection.case_columns, "seed"]])
    header = [Cell(name) for name in ("Design", "Agents", "Density", "No MLE", "Reps", "Seed")]
    rows = [
        [
            Cell(selection.names.title(case, selection.case_columns)),
            number(case["agents"], 0),
            number(case["network_density"]),
            entry(case, 3, with_error=True),
            number(case["replications"], 0),
            Cell(str(case["seed"])),
        ]
        for case in cases.to_dict("records")
    ]
    notes = (
        "Agents counts all of a draw's networks, and both sides of a bipartite one. Density is the "
        "mean over the draws. No MLE is the share of them with no finite MLE, with its Monte Carlo "
        "standard error in parentheses, or its 95% interval in brackets."
    )
    layout = Table([header], [rows], notes, title="Designs")
    return replace(layout, label=own_label(results.name, layout))


def _problems(estimates: pd.DataFrame) -> list[dict]:
    """Each distinct error and warning, with how often it arose and where it first did."""
    fits = estimates[(estimates["error"] != "") | (estimates["warnings"] != "")]
    by_term = ["estimate", "std_error", "truth", "conf_low", "conf_high", "p_value", "null_value"]
    fits = fits[~fits.drop(columns=["term", *by_term]).duplicated()]
    found = [
        {"kind": kind, "message": message, "count": len(rows), **rows.iloc[0].to_dict()}
        for kind, column in [("Error", "error"), ("Warning", "warnings")]
        for message, rows in fits[fits[column] != ""].groupby(column, sort=False)
    ]
    return sorted(found, key=lambda problem: (problem["kind"], -problem["count"]))
