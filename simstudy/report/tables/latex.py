"""A table as LaTeX."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from simstudy.errors import SimstudyWarning
from simstudy.escaping import latex_text
from simstudy.report.tables.table_layout import Row, Table, column_widths, errors_beneath, placed

_ROWS_PER_PAGE = 40
_TYPE_SIZES = {"small": 94, "footnotesize": 104}  # the characters that fit in 6.5 inches
_MOST_CHARACTERS = 125


def to_latex(table: Table) -> str:
    """Floats that need only the booktabs package: one, or more if the rows would fill a page."""
    pages: list[list[Sequence[Row]]] = [[]]
    for panel in table.panels:
        rows = _ROWS_PER_PAGE // max(len(errors_beneath(row)) for row in panel)
        for start in range(0, len(panel), rows):
            piece = [line for row in panel[start : start + rows] for line in errors_beneath(row)]
            if sum(map(len, pages[-1])) + len(piece) > _ROWS_PER_PAGE:
                pages.append([])
            pages[-1].append(piece)
    title = latex_text(table.title)
    captions = [rf"\caption{{{title}}}\label{{{table.label}}}"]
    captions += [rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"] * len(pages[1:])
    floats = [
        _latex_float(replace(table, panels=page), caption)
        for page, caption in zip(pages, captions, strict=True)
    ]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(floats)


def _latex_float(table: Table, caption: str) -> str:
    columns = "l" * table.stubs + "r" * (table.width - table.stubs)
    characters = sum(column_widths(table))
    size = next((size for size, most in _TYPE_SIZES.items() if characters <= most), "scriptsize")
    if characters > _MOST_CHARACTERS:
        advice = "Move something from its columns to its rows, or set it on a landscape page."
        warnings.warn(f"The table {table.label} is wider than a page. {advice}", SimstudyWarning, 2)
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
        rf"\smallskip\parbox{{\noteswidth}}{{\{notes_size} {_prose(table.notes)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _prose(text: str) -> str:
    """In a sentence an apostrophe is set as one, and not as a straight quote."""
    return re.sub(r"(?<=\w)\\textquotesingle\{\}(?=s\b)", "'", latex_text(text))


def _latex_row(row: Row) -> str:
    parts, rules = [], []
    for cell, columns in placed(row):
        text = latex_text(cell.text) if cell.latex is None else cell.latex
        if cell.signs:  # they take no room, so that the digits stay in line
            text += rf"\rlap{{\textsuperscript{{{latex_text(cell.signs)}}}}}"
        if cell.heading and columns[0] == 0:
            text = rf"\multicolumn{{{cell.span}}}{{@{{}}l}}{{\textit{{{text}}}}}"
        elif cell.heading:
            text = rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}"
            trim = "l" if cell is row[-1] else "lr"
            rules.append(rf"\cmidrule({trim}){{{columns[0] + 1}-{columns[-1] + 1}}}")
        elif cell.span > 1:
            text = rf"\multicolumn{{{cell.span}}}{{l}}{{{text}}}"
        parts.append(text)
    return " ".join([" & ".join(parts), r"\\", *rules])
