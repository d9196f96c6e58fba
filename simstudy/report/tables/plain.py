"""A table as Markdown, as CSV, and as text for a terminal."""

import csv
import io
import textwrap
from typing import TypeVar

from simstudy.escaping import joined, markdown_text, plain_text, spreadsheet_text
from simstudy.report.tables.table_layout import (
    Cell,
    Row,
    Table,
    column_names,
    column_widths,
    errors_beside,
    placed,
)
from simstudy.report.uncertainty import CAUTIONS, VERDICT_SIGNS

_Item = TypeVar("_Item")


def to_markdown(table: Table) -> str:
    """A pipe table. Markdown has one header row, so a spanning heading joins each column's name."""
    table = errors_beside(table)
    rule = [":--"] * table.stubs + ["--:"] * (table.width - table.stubs)
    grid = [[markdown_text(name) for name in column_names(table)], rule]
    for row in table.rows:
        texts = [
            f"**{markdown_text(cell.text)}**" if cell.heading else markdown_text(cell.text)
            for cell in row
        ]
        grid.append(_spread(row, texts, ""))
    body = "\n".join(f"| {' | '.join(line)} |" for line in grid)
    parts = [table.title and f"**{markdown_text(table.title)}**", body, markdown_text(table.notes)]
    return "\n\n".join(filter(None, parts)) + "\n"


def to_csv(table: Table) -> str:
    """The grid as it is printed, without title or notes. Errors and cautions follow in columns."""
    names, rows = column_names(table), [_spread(row, list(row), Cell()) for row in table.rows]
    with_errors = [k for k in range(table.width) if any(row[k].error for row in rows)]
    grid = [[*names, *(joined(": ", [names[k], "MC error"]) for k in with_errors), "Cautions"]]
    for row in rows:
        errors = ((row[k].error or Cell()).text.strip("()") for k in with_errors)
        cautions = [c.meaning for c in CAUTIONS if any(c.sign in cell.signs for cell in row)]
        cautions += [
            f"{names[k]}: {verdict}"
            for k, cell in enumerate(row)
            for verdict, (sign, _) in VERDICT_SIGNS.items()
            if sign in cell.signs
        ]
        grid.append([*(cell.text for cell in row), *errors, "; ".join(cautions)])
    if not any(line[-1] for line in grid[1:]):
        grid = [line[:-1] for line in grid]
    buffer = io.StringIO()
    one_line = ([" ".join(plain_text(text).splitlines()) for text in line] for line in grid)
    csv.writer(buffer, lineterminator="\n").writerows(
        map(spreadsheet_text, row) for row in one_line
    )
    return buffer.getvalue()


def to_text(table: Table) -> str:
    """Aligned columns for a terminal."""
    table = errors_beside(table)
    widths = column_widths(table)

    def line(row: Row) -> str:
        return "".join(
            format(
                plain_text(cell.text),
                f"{_alignment(cell, columns, table)}{sum(widths[c] for c in columns)}",
            )
            for cell, columns in placed(row)
        ).rstrip()

    rule, notes = "-" * sum(widths), textwrap.fill(plain_text(table.notes), 88)
    blocks = ["\n".join(map(line, rows)) for rows in [table.header, *table.panels]]
    return f"\n{rule}\n".join([plain_text(table.title), *blocks, notes])


def _alignment(cell: Cell, columns: range, table: Table) -> str:
    return "<" if columns[0] < table.stubs else "^" if cell.heading else ">"


def _spread(row: Row, items: list[_Item], blank: _Item) -> list[_Item]:
    """One item a column: a spanning cell's stands in the first of its columns."""
    pairs = zip(row, items, strict=True)
    return [part for cell, item in pairs for part in [item, *[blank] * (cell.span - 1)]]
