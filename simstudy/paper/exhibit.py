"""The two kinds of exhibit, and how they are found."""

import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from simstudy.paper.cells import Cells, cells_path, write_cells
from simstudy.paper.claims.scorecard import judge_claims
from simstudy.paper.datasets import DataFile
from simstudy.paper.workspace import Workspace
from simstudy.report.figures.style import figure_style, save_figure
from simstudy.report.tables.export import write_table
from simstudy.report.tables.plain import to_text
from simstudy.report.tables.table_layout import Table
from simstudy.study.analysis.verdicts import describe


@dataclass(frozen=True)
class Exhibit:
    """`name` is the stem of its files, `cost` orders the building, and `needs` lists its data."""

    name: str
    title: str
    cost: float
    needs: tuple[DataFile, ...] = field(default=(), kw_only=True)

    @property
    def label(self) -> str:
        """'Table 2' for `table2`. A companion has no number, and goes by its name."""
        numbered = re.fullmatch(r"(table|figure)(\d+)", self.name)
        return f"{numbered[1].title()} {numbered[2]}" if numbered else self.name

    @property
    def heading(self) -> str:
        return self.title if self.label == self.name else f"{self.label}. {self.title}"

    def build(self, workspace: Workspace, tables_dir: Path) -> str:
        """Write the exhibit's files, and return what to print."""
        raise NotImplementedError

    def skip(self, tables_dir: Path) -> None:
        """Record that its data could not be had, unless an earlier run built it."""


@dataclass(frozen=True)
class TableExhibit(Exhibit):
    """`compute` gives tidy cells, and `layout` arranges them."""

    compute: Callable[[Workspace], pd.DataFrame]
    layout: Callable[[Cells], Table]

    def build(self, workspace: Workspace, tables_dir: Path) -> str:
        path = cells_path(tables_dir, self.name)
        write_cells(self.compute(workspace).assign(seed=workspace.seed), path)
        cells = Cells(path)
        judge_claims(self.name, workspace, cells, tables_dir)
        table = self.layout(cells)
        write_table(replace(table, title=self.title), tables_dir / self.name)
        printed = [to_text(replace(table, title=self.heading)), describe(cells.comparison)]
        return "\n".join(filter(None, printed))

    def skip(self, tables_dir: Path) -> None:
        path = cells_path(tables_dir, self.name)
        if not path.exists():
            write_cells(pd.DataFrame(), path)


@dataclass(frozen=True)
class FigureExhibit(Exhibit):
    draw: Callable[[], Figure]
    caption: str

    def build(self, workspace: Workspace, tables_dir: Path) -> str:
        with figure_style():
            save_figure(self.draw(), tables_dir / self.name)
        return f"{self.heading}: {tables_dir / self.name}.pdf"


def all_exhibits() -> dict[str, Exhibit]:
    """The `EXHIBITS` of every module in `exhibits/`, by name, with table2 before table10."""
    package = import_module("simstudy.paper.exhibits")
    found = [
        exhibit
        for module in pkgutil.iter_modules(package.__path__)
        for exhibit in import_module(f"{package.__name__}.{module.name}").EXHIBITS
    ]
    found.sort(key=lambda exhibit: re.sub(r"\d+", lambda digits: digits[0].zfill(3), exhibit.name))
    return {exhibit.name: exhibit for exhibit in found}
