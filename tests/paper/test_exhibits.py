"""The layouts, filled with the published values themselves."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from simstudy.paper.cells import Cells, cells_path, write_cells
from simstudy.paper.comparison import published_cells
from simstudy.paper.exhibit import TableExhibit, all_exhibits
from simstudy.paper.overview import write_overview
from simstudy.report.tables.export import write_table
from simstudy.resources import bundled

EXHIBITS = all_exhibits()
TABLES = [f"table{number}" for number in range(1, 12)]


def store(folder, name, source=None, **changes):
    paper = published_cells().query("exhibit == @source or exhibit == @name")
    cells = paper.assign(value=paper["published"].astype(float), mcse=0.001, failed=0, seed=7)
    cells = cells.assign(replications=paper["replications"].fillna(499 if name == "table5" else 0))
    write_cells(cells.assign(separated=0).assign(**changes), cells_path(folder, name))
    return Cells(cells_path(folder, name))


@pytest.mark.parametrize("name", TABLES)
def test_a_layout_shows_each_published_cell_once(tmp_path, name):
    table = EXHIBITS[name].layout(store(tmp_path, name))
    shown = [cell for row in table.rows for cell in row if cell.aside]
    published = published_cells().query("exhibit == @name")["published"]
    assert sorted(cell.text for cell in shown) == sorted(published)
    assert {cell.flag for cell in shown} == {"reproduced"}
    assert {sum(cell.span for cell in row) for row in [*table.header, *table.rows]} == {table.width}


@pytest.mark.parametrize(
    ("name", "row", "printed"),
    [
        ("table2", 8, "MLE 0.110 0.126 0.167 0.216 0.613 0.654 0.896 0.067"),
        ("table3", 2, "Jackknife -0.084 0.064 0.044 -0.058 0.074 0.064"),
        ("table4", 3, "Border -0.655 -0.635 0.116 -0.176 -0.094 -0.094 0.016 0.017"),
        ("table6", 2, "Border 0.628 0.157 0.120 3.93"),
        ("table10", 3, "SD 1 0.039 0.057 0.163 1.098 0.039 0.056 0.143 0.533"),
        ("table11", 4, "Language 50 0.034 0.003 0.008 0.169 0.153 0.156 0.068 0.032 0.032"),
    ],
)
def test_rows_read_as_in_the_paper(tmp_path, name, row, printed):
    table = EXHIBITS[name].layout(store(tmp_path, name))
    assert " ".join(cell.text for cell in table.rows[row]) == printed


def test_notes_give_the_count_the_seed_and_the_failures(tmp_path):
    def failed(cells):
        return 3 * ((cells["design"] == "sparse") & (cells["estimator"] == "jackknife"))

    cells = store(tmp_path, "table2", failed=failed, replications=lambda c: 1000 - failed(c))
    notes = EXHIBITS["table2"].layout(cells).notes
    assert "1,000 replications, seed 7. Failed and left out: 3 for Jackknife in sparse." in notes


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_every_table_compiles_and_fits_a_page_with_inch_margins(tmp_path):
    names = [name for name, exhibit in EXHIBITS.items() if isinstance(exhibit, TableExhibit)]
    for name in names:
        cells = store(tmp_path, name, source=None if name in TABLES else "table2")
        write_table(EXHIBITS[name].layout(cells), tmp_path / name)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\textwidth=6.5in\begin{document}"
        + "".join(rf"\input{{{name}}}\clearpage" for name in names)
        + r"\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, check=True, input=b"")
    assert "Overfull" not in (tmp_path / "main.log").read_text()


def test_the_overview_counts_and_marks_what_differs(tmp_path):
    store(tmp_path, "table1", replications=20, mcse=0.0)
    store(tmp_path, "table7", value=lambda cells: cells["value"].replace(47.5, 40.0))
    EXHIBITS["table4"].skip(tmp_path)
    write_overview(EXHIBITS, tmp_path)
    verdicts = pd.read_csv(tmp_path / "comparison.csv")["verdict"].value_counts().to_dict()
    assert verdicts == {"reproduced": 47, "skipped": 40, "differs": 1}
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'<td class="differs" title.*?>(.*?)</td>', page) == [
        "40.0<small>47.5</small>"
    ]
    for text in (page, (tmp_path / "README.md").read_text(encoding="utf-8")):
        assert "47 of 88 cells are reproduced" in text
        assert "at most 0.4 (average effects, border, mle)" in text  # 7.5 / 16.95
        assert "Table 1 used fewer draws" in text
        assert "other 560 cells" in text


def test_agreement_that_rests_on_a_vast_error_is_pointed_out(tmp_path):
    store(tmp_path, "table2", mcse=lambda cells: 0.001 + 1e5 * (cells["value"] < -20))
    write_overview(EXHIBITS, tmp_path)
    text = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert "95 of 96 cells are reproduced" in text
    assert "For 1 the comparison is inconclusive" in text


def test_the_help_and_the_data_editors_readme_name_every_companion():
    companions = [name for name, exhibit in EXHIBITS.items() if exhibit.label == name]
    assert len(companions) == 9
    for path in (bundled("conf") / "replicate.yaml", bundled("replication") / "README.md"):
        text = path.read_text(encoding="utf-8")
        assert [name for name in companions if name not in text] == []
