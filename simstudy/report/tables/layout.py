"""A table as a grid of cells, and its LaTeX, Markdown, CSV and plain forms."""

import csv
import io
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from simstudy.escaping import latex_text, markdown_text, spreadsheet_text
from simstudy.files import write_if_changed

_ROWS_PER_PAGE = 40
_TYPE_SIZES = {"small": 94, "footnotesize": 104}  # the characters that fit in 6.5 inches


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
    """`panels` are groups of rows, with rules between. The first `stubs` columns are labels."""

    header: Sequence[Row]
    panels: Sequence[Sequence[Row]]
    notes: str = ""
    stubs: int = 1
    title: str = ""

    @property
    def width(self) -> int:
        return sum(cell.span for cell in self.header[0])

    @property
    def rows(self) -> list[Row]:
        return [row for panel in self.panels for row in panel]


def number(value: float, digits: int = 3) -> Cell:
    """A number at fixed decimals, with a true minus sign in LaTeX, and a dash if missing."""
    if not math.isfinite(value):
        return Cell("–", latex="--")
    if abs(value) >= 1e4 and digits:
        mantissa, exponent = f"{value:.2e}".split("e")
        return Cell(f"{value:.2e}", latex=rf"${mantissa}{{\times}}10^{{{int(exponent)}}}$")
    text = f"{value:z.{digits}f}"
    return Cell(text, latex=f"${text}$")


def write_table(table: Table, path_stem: Path) -> None:
    """Write `<path_stem>.tex`, `.md` and `.csv`."""
    write_if_changed(Path(f"{path_stem}.tex"), to_latex(table, label=path_stem.name))
    write_if_changed(Path(f"{path_stem}.md"), to_markdown(table))
    write_if_changed(Path(f"{path_stem}.csv"), to_csv(table))


def to_latex(table: Table, label: str) -> str:
    """Floats that need only the booktabs package: one, or more if the rows would fill a page."""
    pages: list[list[Sequence[Row]]] = [[]]
    for panel in table.panels:
        for start in range(0, len(panel), _ROWS_PER_PAGE):
            piece = panel[start : start + _ROWS_PER_PAGE]
            if sum(map(len, pages[-1])) + len(piece) > _ROWS_PER_PAGE:
                pages.append([])
            pages[-1].append(piece)
    title = latex_text(table.title)
    captions = [rf"\caption{{{title}}}\label{{tab:{label}}}"]
    captions += [rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"] * len(pages[1:])
    floats = [
        _latex_float(replace(table, panels=page), caption)
        for page, caption in zip(pages, captions, strict=True)
    ]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(floats)


def to_markdown(table: Table) -> str:
    """A pipe table. Markdown has one header row, so a spanning heading joins each column's name."""
    rule = [":--"] * table.stubs + ["--:"] * (table.width - table.stubs)
    grid = [[markdown_text(name) for name in _column_names(table)], rule]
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
    grid = [_column_names(table), *(_spread(row, [c.text for c in row]) for row in table.rows)]
    buffer = io.StringIO()
    guarded = ([spreadsheet_text(" ".join(text.splitlines())) for text in line] for line in grid)
    csv.writer(buffer, lineterminator="\n").writerows(guarded)
    return buffer.getvalue()


def to_text(table: Table) -> str:
    """Aligned columns for a terminal."""
    widths = _widths(table)

    def line(row: Row) -> str:
        return "".join(
            format(
                cell.text, f"{_alignment(cell, columns, table)}{sum(widths[c] for c in columns)}"
            )
            for cell, columns in _placed(row)
        ).rstrip()

    rule = "-" * sum(widths)
    blocks = ["\n".join(map(line, rows)) for rows in [table.header, *table.panels]]
    return f"\n{rule}\n".join([table.title, *blocks, textwrap.fill(table.notes, 88)])


def _widths(table: Table) -> list[int]:
    """The characters that each column needs, with a gap of two."""
    widths = [0] * table.width
    placed = (pair for row in [*table.header, *table.rows] for pair in _placed(row))
    for cell, columns in sorted(placed, key=lambda pair: pair[0].span):
        widths[columns[-1]] += max(0, len(cell.text) + 2 - sum(widths[c] for c in columns))
    return widths


def _placed(row: Row) -> list[tuple[Cell, range]]:
    """Each cell with the columns that it covers, counted from 0."""
    ends = accumulate(cell.span for cell in row)
    return [(cell, range(end - cell.span, end)) for cell, end in zip(row, ends, strict=True)]


def _alignment(cell: Cell, columns: range, table: Table) -> str:
    return "<" if columns[0] < table.stubs else "^" if cell.heading else ">"


def _column_names(table: Table) -> list[str]:
    """Each column's headings, from the top one down, joined into one name."""
    levels = [[cell.text for cell in row for _ in range(cell.span)] for row in table.header]
    return [": ".join(filter(None, column)) for column in zip(*levels, strict=True)]


def _spread(row: Row, texts: list[str]) -> list[str]:
    """One text a column: a spanning cell's stands in the first of its columns."""
    pairs = zip(row, texts, strict=True)
    return [part for cell, text in pairs for part in [text, *[""] * (cell.span - 1)]]


def _latex_float(table: Table, caption: str) -> str:
    columns = "l" * table.stubs + "r" * (table.width - table.stubs)
    characters = sum(_widths(table))
    size = next((size for size, most in _TYPE_SIZES.items() if characters <= most), "scriptsize")
    notes_size = "footnotesize" if size == "small" else size
    lines = [
        r"\begin{table}[htbp]",
        rf"\centering\{size}\setlength{{\tabcolsep}}{{0.42em}}",
        rf"{caption}\smallskip",
        r"\sbox0{% measured, so that the notes are as wide as the table",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        r"\toprule",
        *map(_latex_row, table.header),
    ]
    for panel in table.panels:
        lines += [r"\midrule", *map(_latex_row, panel)]
    lines += [
        r"\bottomrule",
        r"\end{tabular}}%",
        r"\edef\noteswidth{\ifdim\wd0<.6\linewidth .6\linewidth\else\the\wd0\fi}\usebox0\par",
        rf"\smallskip\parbox{{\noteswidth}}{{\{notes_size} {latex_text(table.notes)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(row: Row) -> str:
    parts, rules = [], []
    for cell, columns in _placed(row):
        text = latex_text(cell.text) if cell.latex is None else cell.latex
        if cell.heading and columns[0] == 0:
            text = rf"\multicolumn{{{cell.span}}}{{@{{}}l}}{{\textit{{{text}}}}}"
        elif cell.heading:
            text = rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}"
            trim = "l" if cell is row[-1] else "lr"
            rules.append(rf"\cmidrule({trim}){{{columns[0] + 1}-{columns[-1] + 1}}}")
        parts.append(text)
    return " ".join([" & ".join(parts), r"\\", *rules])
