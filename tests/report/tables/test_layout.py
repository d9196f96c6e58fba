import csv
import io
import math
import shutil
import subprocess

import pytest

from simstudy.report.tables.export import write_table
from simstudy.report.tables.plain import to_csv, to_markdown, to_text
from simstudy.report.tables.table_layout import Cell, Table, number

NAME = r"[*] \input{x} 5% & $a_b^c$ #1 ~ <|>"
TABLE = Table(
    header=[
        [Cell(), Cell("Both", 2, heading=True)],
        [Cell("Name"), Cell("A"), Cell("B")],
    ],
    panels=[
        [[Cell("=1+1"), number(-0.25), number(math.nan)]],
        [[Cell("Panel", 3, heading=True)], [Cell(NAME), number(-1e-9), number(-3.2e12)]],
    ],
    notes=f"About {NAME}.",
    title="Title",
)


def test_csv_holds_the_grid_and_no_formula():
    assert list(csv.reader(io.StringIO(to_csv(TABLE)))) == [
        ["Name", "Both: A", "Both: B"],
        ["'=1+1", "-0.250", "–"],
        ["Panel", "", ""],
        [NAME, "0.000", "-3.20e+12"],
    ]


def test_markdown_rows_have_equal_length():
    rows = [line for line in to_markdown(TABLE).splitlines() if line.startswith("|")]
    assert [row.replace(r"\|", "").count("|") for row in rows] == [4] * 5


def test_text_aligns_numbers_under_their_heading():
    lines = to_text(TABLE).splitlines()
    header, first = (next(line for line in lines if line.startswith(s)) for s in ("Name", "=1"))
    assert header.index("A") == first.index("-0.250") + len("-0.25")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs TeX and Poppler"
)
def test_latex_prints_names_as_they_are_and_long_tables_in_full(tmp_path):
    write_table(TABLE, tmp_path / "names")
    rows = [[Cell(f"row{k}"), number(k), number(k)] for k in range(130)]
    write_table(Table(TABLE.header, [rows[:5], rows[5:]], title="Long"), tmp_path / "long")
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}"
        r"\begin{document}\input{names}\input{long}\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, check=True, input=b"")
    assert "too large" not in (tmp_path / "main.log").read_text()
    text = subprocess.check_output(["pdftotext", "main.pdf", "-"], cwd=tmp_path, text=True)
    assert r"[*] \input{x} 5% &" in text
    assert all(f"row{k}" in text for k in range(130))
