"""A table as a grid of cells, whatever format it will be written in."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from simstudy.escaping import joined, plain_text


@dataclass(frozen=True)
class Cell:
    """Plain `text`, escaped for each format. `latex` replaces it where mathematics is wanted.

    A `heading` names the columns that it spans. A number has its Monte Carlo `error`, in its
    brackets, and the `signs` of its cautions. Only HTML shows `aside` (a second, smaller figure),
    `flag` (a CSS class) and `hint` (a tooltip).
    """

    text: str = ""
    span: int = 1
    heading: bool = False
    latex: str | None = None
    error: "Cell | None" = None
    signs: str = ""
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
    label: str = ""  # LaTeX's

    @property
    def width(self) -> int:
        return sum(cell.span for cell in self.header[0])

    @property
    def rows(self) -> list[Row]:
        return [row for panel in self.panels for row in panel]


def number(value: float, digits: int = 3) -> Cell:
    """A number at fixed decimals, with a true minus sign in LaTeX, and a dash if missing."""
    if math.isinf(value):
        sign = "-" * (value < 0)
        return Cell(f"{sign}inf", latex=rf"${sign}\infty$")
    if math.isnan(value):
        return Cell("–", latex="--")
    if abs(value) >= 1e4 and digits:
        mantissa, exponent = f"{value:.2e}".split("e")
        return Cell(f"{value:.2e}", latex=rf"${mantissa}{{\times}}10^{{{int(exponent)}}}$")
    text = f"{value:z.{digits}f}"
    return Cell(text, latex=f"${text}$")


def own_label(study: str, table: Table) -> str:
    """A LaTeX label from the study's name and the table's content: two studies can share a name."""
    digest = hashlib.sha256(repr(table).encode(errors="replace")).hexdigest()
    return f"tab:{re.sub(r'[^A-Za-z0-9]+', '-', study)}-{digest[:6]}"


def errors_beneath(row: Row) -> list[Row]:
    """The row, and a second one of its Monte Carlo errors if it has any."""
    if not any(cell.error for cell in row):
        return [row]
    return [row, [cell.error or Cell(span=cell.span) for cell in row]]


def errors_beside(table: Table) -> Table:
    """The table with each number's signs and Monte Carlo error written into its text."""

    def whole(cell: Cell) -> Cell:
        text = joined(" ", [joined("", [cell.text, cell.signs]), (cell.error or Cell()).text])
        return replace(cell, text=text, error=None, signs="")

    return replace(table, panels=[[list(map(whole, row)) for row in p] for p in table.panels])


def column_widths(table: Table) -> list[int]:
    """The characters that each column needs, with a gap of two."""
    widths = [0] * table.width
    cells = (pair for row in [*table.header, *table.rows] for pair in placed(row))
    for cell, columns in sorted(cells, key=lambda pair: pair[0].span):
        widths[columns[-1]] += max(
            0, len(plain_text(cell.text)) + 2 - sum(widths[c] for c in columns)
        )
    return widths


def placed(row: Row) -> list[tuple[Cell, range]]:
    """Each cell with the columns that it covers, counted from 0."""
    ends = accumulate(cell.span for cell in row)
    return [(cell, range(end - cell.span, end)) for cell, end in zip(row, ends, strict=True)]


def column_names(table: Table) -> list[str]:
    """Each column's headings, from the top one down, joined into one name."""
    levels = [[cell.text for cell in row for _ in range(cell.span)] for row in table.header]
    return [joined(": ", column) for column in zip(*levels, strict=True)]
