"""The report of any study: its tables, its figures, and one page that shows them all."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.averages import TESTS
from simstudy.files import write_if_changed
from simstudy.report.figures.curves import coefficient_curves, no_mle_curve, power_curves
from simstudy.report.figures.distributions import distributions, normal_quantiles, zip_plots
from simstudy.report.figures.drawing import Plate
from simstudy.report.figures.style import Look, figure_style, looks, save_figure
from simstudy.report.figures.sweeps import find_sweeps
from simstudy.report.names import case_name
from simstudy.report.pages import embedded_figure, render
from simstudy.report.tables.estimates import cases_table, performance_table
from simstudy.report.tables.layout import write_table
from simstudy.study.analysis.results import Results

# Figures cover this many; the tables cover everything, and the page says what has no figure.
_MOST_TERMS = 6
_MOST_SWEEPS = 8
_MOST_CASES = 4
_FIGURE_OR_TABLE = re.compile(r'<(?:figure|h3) id="([a-z0-9_]+)"')
_FOLDER_OF = {"pdf": "figures", "png": "figures", "tex": "tables", "md": "tables", "csv": "tables"}


def write_study_report(results: Results, folder: Path) -> Path:
    summary, stems = results.summary(), _Stems()
    terms = list(summary["term"].unique())
    tables = {"designs": cases_table(results.cases, results.swept)}
    for term in terms:
        tables[stems.new("estimates", term)] = performance_table(summary, results.swept, term)
    for name, table in tables.items():
        write_table(table, folder / "tables" / name)

    figures, left_out = [], list[str]()
    with figure_style():
        for plate in _plates(results, summary, left_out):
            path_stem = folder / "figures" / stems.new(plate.name)
            save_figure(plate.figure, path_stem)
            figures.append(embedded_figure(path_stem, plate.caption))

    page = render(
        "study.html",
        results=results,
        tables=tables,
        figures=figures,
        left_out=left_out,
        problems=_problems(results.estimates),
    )
    _remove_outdated(folder, page)
    write_if_changed(folder / "index.html", page)
    return folder / "index.html"


def _remove_outdated(folder: Path, page: str) -> None:
    """Delete what the previous page showed and this one does not, lest it pass for this study's."""
    if (folder / "index.html").is_file():
        previous = (folder / "index.html").read_text(encoding="utf-8", errors="replace")
        for stem in set(_FIGURE_OR_TABLE.findall(previous)) - set(_FIGURE_OR_TABLE.findall(page)):
            for suffix, kind in _FOLDER_OF.items():
                (folder / kind / f"{stem}.{suffix}").unlink(missing_ok=True)


def _plates(results: Results, summary: pd.DataFrame, left_out: list[str]) -> Iterator[Plate]:
    styles = looks(summary["estimator"])
    estimates = results.estimates.assign(error=lambda rows: rows["estimate"] - rows["truth"])
    estimates = estimates[np.isfinite(estimates["error"])]
    terms = list(estimates["term"].unique())
    sweeps = list(find_sweeps(results.cases, summary, results.swept))
    left_out += [f"the term {term}" for term in terms[_MOST_TERMS:]]
    left_out += [f"the sweep of {s.parameter} at {s.held}" for s in sweeps[_MOST_SWEEPS:]]
    # Names and captions mention the term only where there is a choice.
    mentions = {term: term if len(terms) > 1 else "" for term in terms[:_MOST_TERMS]}

    for sweep in sweeps[:_MOST_SWEEPS]:
        axis = f"by_{sweep.parameter}"
        coefficients = [term for term in mentions if term not in TESTS]
        for term in coefficients:
            for plate in coefficient_curves(sweep, term, styles):
                yield _qualified(plate, axis, sweep.held, mentions[term])
        if coefficients or sweep.cases["no_mle"].any():
            yield _qualified(no_mle_curve(sweep), axis, sweep.held)
        for plate in power_curves(sweep, styles):
            yield _qualified(plate, axis, sweep.held)
    sets = [
        (rows, label, mention)
        for term, mention in mentions.items()
        for label, rows in _comparable(estimates[estimates["term"] == term], results.swept)
    ]
    left_out += [f"the distributions of {label} {term}" for _, label, term in sets[_MOST_TERMS:]]
    for rows, label, mention in sets[:_MOST_TERMS]:
        for plate in _diagnostics(rows, results.swept, styles):
            yield _qualified(plate, "", label, mention)


def _comparable(rows: pd.DataFrame, swept: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each design, if several are each swept; otherwise all of them together."""
    cases = rows.drop_duplicates(["design", *swept])["design"].value_counts()
    if len(cases) > 1 and cases.min() > 1:
        return list(rows.groupby("design", sort=False))
    return [("", rows)]


def _diagnostics(
    rows: pd.DataFrame, swept: Sequence[str], styles: Mapping[str, Look]
) -> Iterator[Plate]:
    groups = [case for _, case in rows.groupby(["design", *swept], dropna=False, sort=False)]
    picked = np.linspace(0, len(groups) - 1, min(len(groups), _MOST_CASES)).round().astype(int)
    with_design = rows["design"].nunique() > 1
    cases = {case_name(groups[k].iloc[0], swept, with_design): groups[k] for k in picked}
    remark = (
        f" {len(cases)} of {len(groups)} designs are shown." if len(cases) < len(groups) else ""
    )
    with_errors = rows[rows["std_error"] > 0]
    drawings = [(distributions, rows), (normal_quantiles, with_errors), (zip_plots, with_errors)]
    if rows["term"].iloc[0] in TESTS:  # only a test's t-statistic means anything
        drawings = [(normal_quantiles, with_errors)]
    for draw, usable in drawings:
        present = set(usable["estimator"])
        if present:
            plate = draw(cases, {name: look for name, look in styles.items() if name in present})
            yield replace(plate, caption=plate.caption + remark)


def _qualified(plate: Plate, axis: str, *qualifiers: str) -> Plate:
    """The plate, named and captioned for its sweep and term."""
    about = ", ".join(filter(None, qualifiers))
    caption = f"For {about}. {plate.caption}" if about else plate.caption
    return Plate("_".join(filter(None, [plate.name, axis, about])), plate.figure, caption)


def _problems(estimates: pd.DataFrame) -> list[dict]:
    """Each distinct error and warning, with how often it arose and where it first did."""
    fits = estimates[(estimates["error"] != "") | (estimates["warnings"] != "")]
    fits = fits[~fits.drop(columns=["term", "estimate", "std_error", "truth"]).duplicated()]
    found = [
        {"kind": kind, "message": message, "count": len(rows), **rows.iloc[0].to_dict()}
        for kind, column in [("Error", "error"), ("Warning", "warnings")]
        for message, rows in fits[fits[column] != ""].groupby(column, sort=False)
    ]
    return sorted(found, key=lambda problem: (problem["kind"], -problem["count"]))


class _Stems:
    """File names from users' text: safe on every system, and distinct even where case is not."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, *parts: str) -> str:
        base = stem = re.sub(r"[^a-z0-9]+", "_", "_".join(parts).lower()).strip("_")[:80]
        copies = 1
        while stem in self._taken:
            copies += 1
            stem = f"{base}_{copies}"
        self._taken.add(stem)
        return stem
