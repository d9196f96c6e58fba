"""comparison.csv, index.html and README.md: the verdicts on every table built in a folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from simstudy.files import write_if_changed
from simstudy.paper.agreement import CAPTION, draw_agreement
from simstudy.paper.cells import Cells, cells_path
from simstudy.paper.claims.scorecard import write_scorecard
from simstudy.paper.comparison import PAPER_BOOTSTRAP_DRAWS, published_cells
from simstudy.paper.exhibit import Exhibit, FigureExhibit, TableExhibit
from simstudy.report.figures.style import TEXT_WIDTH, figure_style, save_figure
from simstudy.report.pages import linked_figure, render
from simstudy.report.tables.export import USUAL_FORMATS
from simstudy.report.tables.table_layout import Table
from simstudy.study.analysis.verdicts import COLUMNS, VERDICTS

CITATION = (
    "David W. Hughes, “A jackknife bias correction for nonlinear network data models with fixed "
    "effects”, Journal of Econometrics 253 (2026), 106130, doi:10.1016/j.jeconom.2025.106130. The "
    "claims and the cells compared here are those of the preprint, arXiv 2203.15603. The "
    "journal's may differ."
)
_FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Entry:
    """One table's part in the overview."""

    exhibit: TableExhibit
    cells: Cells

    @property
    def table(self) -> Table:
        return self.exhibit.layout(self.cells)

    @property
    def files(self) -> list[str]:
        return [f"{self.exhibit.name}.{each}" for each in USUAL_FORMATS if not self.cells.skipped]

    @property
    def counts(self) -> dict[str, int]:
        return _counts(self.cells.comparison)

    @property
    def draws(self) -> int:
        """Replications or bootstrap draws, failed ones included; 0 if nothing is random."""
        return int((self.cells.frame["replications"] + self.cells.frame["failed"]).fillna(0).max())

    @property
    def is_trial(self) -> bool:
        paper = published_cells().set_index("exhibit")["replications"][self.exhibit.name].max()
        return 0 < self.draws < (paper if pd.notna(paper) else PAPER_BOOTSTRAP_DRAWS)

    @property
    def where(self) -> str:
        """The designs of the cells that disagree; for estimates, the size of the gaps."""
        rows = self.cells.comparison.query("verdict in ('separation', 'differs')")
        if (rows["measure"] == "estimate").any():
            return _gaps_in_standard_errors(self.cells.comparison)
        counts = rows.groupby("design", sort=False).size()
        return ", ".join(f"{design.replace('_', ' ')} ({n})" for design, n in counts.items())


def write_comparison(exhibits: Mapping[str, Exhibit], tables_dir: Path) -> pd.DataFrame:
    parts = [entry.cells.comparison for entry in _entries(exhibits, tables_dir)]
    parts = [part for part in parts if len(part)]
    comparison = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
    text = comparison.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_if_changed(tables_dir / "comparison.csv", text)
    return comparison


def write_overview(exhibits: Mapping[str, Exhibit], tables_dir: Path) -> pd.DataFrame:
    """Write the overview of whatever has been built, by this run or by an earlier one."""
    comparison = write_comparison(exhibits, tables_dir)
    figures = [
        linked_figure(name, _FORMATS, TEXT_WIDTH, f"{exhibit.heading}. {exhibit.caption}")
        for name, exhibit in exhibits.items()
        if isinstance(exhibit, FigureExhibit) and (tables_dir / f"{name}.png").exists()
    ]
    rebuilt = comparison.dropna(subset="reproduced")
    if len(rebuilt):
        with figure_style():
            save_figure(draw_agreement(rebuilt), tables_dir / "agreement")
        figures.append(linked_figure("agreement", _FORMATS, TEXT_WIDTH, CAPTION))

    entries = _entries(exhibits, tables_dir)
    tables = [entry for entry in entries if len(entry.cells.comparison)]
    simulated = published_cells().dropna(subset="replications")["exhibit"]
    values = {
        "scorecard": write_scorecard(tables_dir),
        "citation": CITATION,
        "tables": tables,
        "companions": [e for e in entries if e.cells.comparison.empty and not e.cells.skipped],
        "trials": [e.exhibit.label for e in tables if not e.cells.skipped and e.is_trial],
        "figures": figures,
        "totals": _counts(comparison),
        "simulated": _counts(comparison[comparison["exhibit"].isin(simulated)]),
        "published": len(published_cells()),
        "verdicts": VERDICTS,
    }
    for page, template in [("index.html", "overview.html"), ("README.md", "overview.md")]:
        write_if_changed(tables_dir / page, render(template, "simstudy.paper", **values))
    return comparison


def _entries(exhibits: Mapping[str, Exhibit], tables_dir: Path) -> list[Entry]:
    return [
        Entry(exhibit, Cells(cells_path(tables_dir, name)))
        for name, exhibit in exhibits.items()
        if isinstance(exhibit, TableExhibit) and cells_path(tables_dir, name).exists()
    ]


def _gaps_in_standard_errors(comparison: pd.DataFrame) -> str:
    cells = comparison.assign(published=comparison["published"].astype(float))
    errors = cells.query("measure == 'std_error'").set_index(["design", "term"])["published"]
    rows = cells.query("measure == 'estimate'").join(errors.rename("se"), on=["design", "term"])
    gaps = ((rows["reproduced"] - rows["published"]) / rows["se"]).abs().fillna(float("inf"))
    worst = ", ".join(rows.loc[gaps.idxmax(), ["design", "term", "estimator"]]).replace("_", " ")
    return (
        f"estimates are off by a median {gaps.median():.1f} SE, at most {gaps.max():.1f} ({worst})"
    )


def _counts(comparison: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((comparison["verdict"] == verdict).sum()) for verdict in VERDICTS}
