"""A study's verdicts for its page: their counts, and each cell that is not reproduced."""

import pandas as pd

from simstudy.report.selection import Selection
from simstudy.report.tables.table_layout import Cell, Table, number
from simstudy.study.analysis.published import decimals
from simstudy.study.analysis.results import Results
from simstudy.study.analysis.verdicts import VERDICTS


def verdict_counts(results: Results, comparison: pd.DataFrame) -> Table:
    names = Selection(results).names
    found = [name for name in VERDICTS if name != "skipped" or name in set(comparison["verdict"])]

    def row(title: str, cells: pd.DataFrame) -> list[Cell]:
        counts = [int((cells["verdict"] == name).sum()) for name in found]
        flagged = (Cell(str(n), flag=name * bool(n)) for n, name in zip(counts, found, strict=True))
        return [Cell(title), Cell(str(len(cells))), *flagged]

    header = [Cell(text) for text in ("Estimator", "Cells", *map(str.title, found))]
    each = comparison.groupby("estimator", sort=False)
    rows = [row(names.value("estimator", estimator), cells) for estimator, cells in each]
    notes = " ".join(
        f"{name.title()}: {VERDICTS[name][0].lower()}{VERDICTS[name][1:]}" for name in found
    )
    return Table([header], [rows, [row("All", comparison)]], notes, title="Verdicts")


def not_reproduced(results: Results, comparison: pd.DataFrame) -> Table:
    selection = Selection(results)
    names, several_terms = selection.names, comparison["term"].nunique() > 1
    rows = []
    for cell in comparison.query("verdict != 'reproduced'").to_dict("records"):
        level = f" at {100 * cell['level']:g}%" if pd.notna(cell.get("level")) else ""
        digits = decimals(cell["published"])
        rows.append(
            [
                Cell(names.title(cell, selection.case_columns + ["term"] * several_terms)),
                Cell(names.value("estimator", cell["estimator"])),
                Cell(cell["measure"] + level),
                number(float(cell["published"]), digits),
                *(number(cell[name], max(digits, 3)) for name in ("reproduced", "mcse")),
                number(cell["z"], 1),
                Cell(cell["verdict"], flag=cell["verdict"]),
            ]
        )
    headings = ("Case", "Estimator", "Measure", "Published", "Ours", "MC error", "z", "Verdict")
    notes = (
        "z is our value less the published one, over the Monte Carlo standard error of that gap."
    )
    return Table([list(map(Cell, headings))], [rows], notes, 3, "Cells that are not reproduced")
