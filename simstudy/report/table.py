"""A table as a grid of cells, and its LaTeX, Markdown and CSV forms."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simstudy.escaping import latex_text, markdown_text, spreadsheet_text
from simstudy.report.files import write_if_changed

MISSING = "–"


@dataclass(frozen=True)
class Cell:
    """Plain `text`, escaped for each format. `latex` replaces it where mathematics is wanted.

    A `heading` names the columns that it spans. Only HTML shows `aside` (a second, smaller
    figure), `flag` (a CSS class) and `hint` (a tooltip).
    """

    text: str = ""
    span: int = 1
    heading: bool = False
    latex: str | None = None
    aside: str = ""
    flag: str = ""
    hint: str = ""


Row = Sequence[Cell]


@dataclass(frozen=True)
class Table:
    """`panels` are groups of rows with a rule between them. The first `stubs` columns are labels."""

    title: str
    header: Sequence[Row]
    panels: Sequence[Sequence[Row]]
    notes: str = ""
    stubs: int = 1

    @property
    def width(self) -> int:
        return sum(cell.span for cell in self.header[0])

    @property
    def rows(self) -> list[Row]:
        return [row for panel in self.panels for row in panel]


def number(value: float, digits: int = 3) -> Cell:
    """A number at fixed decimals, with a true minus sign in LaTeX, and a dash if missing."""
    if not math.isfinite(value):
        return Cell(MISSING, latex="--")
    if abs(value) >= 1e6:
        mantissa, exponent = f"{value:.2e}".split("e")
        return Cell(f"{value:.2e}", latex=rf"${mantissa}\times 10^{{{int(exponent)}}}$")
    text = f"{value:z.{digits}f}"
    return Cell(text, latex=f"${text}$")


def write_table(table: Table, path_stem: Path) -> None:
    """Write `<path_stem>.tex`, `.md` and `.csv`."""
    write_if_changed(Path(f"{path_stem}.tex"), to_latex(table, label=path_stem.name))
    write_if_changed(Path(f"{path_stem}.md"), to_markdown(table))
    write_if_changed(Path(f"{path_stem}.csv"), to_csv(table))


def to_latex(table: Table, label: str) -> str:
    """A float that needs only the booktabs package. Its notes are as wide as the table."""
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4.5pt}",
        rf"\caption{{{latex_text(table.title)}}}\label{{tab:{label}}}\smallskip",
        r"\sbox0{%",
        rf"\begin{{tabular}}{{@{{}}{_latex_columns(table)}@{{}}}}",
        r"\toprule",
        *map(_latex_row, table.header),
    ]
    for panel in table.panels:
        lines += [r"\midrule", *map(_latex_row, panel)]
    lines += [r"\bottomrule", r"\end{tabular}}%", r"\edef\tablewidth{\the\wd0}\usebox0\par"]
    if table.notes:
        lines += [
            r"\ifdim\tablewidth<.6\linewidth\def\tablewidth{.6\linewidth}\fi",
            rf"\smallskip\parbox{{\tablewidth}}{{\footnotesize {latex_text(table.notes)}}}",
        ]
    return "\n".join([*lines, r"\end{table}", ""])


def to_markdown(table: Table) -> str:
    """A pipe table. Markdown has one header row, so a spanning heading joins each column's name."""
    rule = [":--"] * table.stubs + ["--:"] * (table.width - table.stubs)
    grid = [[markdown_text(name) for name in column_names(table)], rule]
    for row in table.rows:
        texts = [
            f"**{markdown_text(cell.text)}**" if cell.heading else markdown_text(cell.text)
            for cell in row
        ]
        grid.append(_spread(row, texts))
    body = "\n".join(f"| {' | '.join(line)} |" for line in grid)
    parts = [f"**{markdown_text(table.title)}**", body, markdown_text(table.notes)]
    return "\n\n".join(filter(None, parts)) + "\n"


def to_csv(table: Table) -> str:
    """The grid as it is printed, without title or notes."""
    grid = [column_names(table), *(_spread(row, [c.text for c in row]) for row in table.rows)]
    buffer = io.StringIO()
    guarded = ([spreadsheet_text(" ".join(text.splitlines())) for text in line] for line in grid)
    csv.writer(buffer, lineterminator="\n").writerows(guarded)
    return buffer.getvalue()


def column_names(table: Table) -> list[str]:
    """Each column's headings, from the top one down, joined into one name."""
    levels = [[cell.text for cell in row for _ in range(cell.span)] for row in table.header]
    return [": ".join(filter(None, column)) for column in zip(*levels, strict=True)]


def _spread(row: Row, texts: list[str]) -> list[str]:
    """One text a column: a spanning cell's stands in the first of its columns."""
    pairs = zip(row, texts, strict=True)
    return [part for cell, text in pairs for part in [text, *[""] * (cell.span - 1)]]


def _latex_columns(table: Table) -> str:
    return "l" * table.stubs + "r" * (table.width - table.stubs)


def _latex_row(row: Row) -> str:
    parts, rules, column = [], [], 1
    for cell in row:
        text = latex_text(cell.text) if cell.latex is None else cell.latex
        if cell.heading and column == 1:
            text = rf"\multicolumn{{{cell.span}}}{{@{{}}l}}{{\textit{{{text}}}}}"
        elif cell.heading:
            text = rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}"
            trim = "l" if cell is row[-1] else "lr"
            rules.append(rf"\cmidrule({trim}){{{column}-{column + cell.span - 1}}}")
        parts.append(text)
        column += cell.span
    return " ".join([" & ".join(parts), r"\\", *rules])
