"""The formats in which a table can be saved."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from simstudy.errors import check_choice
from simstudy.files import write_if_changed
from simstudy.report.pages import render
from simstudy.report.tables.latex import to_latex
from simstudy.report.tables.plain import to_csv, to_markdown
from simstudy.report.tables.table_layout import Table
from simstudy.report.tables.word import to_word

TABLE_FORMATS: dict[str, Callable[[Table], str | bytes]] = {
    "tex": to_latex,
    "md": to_markdown,
    "csv": to_csv,
    "html": lambda table: render("table.html", table=table),
    "docx": to_word,
}
USUAL_FORMATS = ("tex", "md", "csv")


def save_table(table: Table, path: Path) -> None:
    """Write the table in the format that the path's extension names."""
    extension = path.suffix[1:].lower()
    check_choice("table format", extension, TABLE_FORMATS)
    write_if_changed(path, TABLE_FORMATS[extension](table))


def write_table(table: Table, path_stem: Path) -> None:
    """Write `<path_stem>.tex`, `.md` and `.csv`, labelled for the file unless it has a label."""
    labelled = replace(table, label=table.label or f"tab:{path_stem.name}")
    for extension in USUAL_FORMATS:
        save_table(labelled, Path(f"{path_stem}.{extension}"))
