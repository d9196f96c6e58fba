import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from simstudy.escaping import latex_text, markdown_text, safe_csv, spreadsheet_text

AWKWARD = st.text("ab1 _*`[]()<>|&~$#\\!=+-@^{}%\"',;\t\r\n", max_size=12)


@given(AWKWARD)
def test_markdown_shows_the_text_in_one_cell(text):
    source = f"| h |\n| - |\n| x {markdown_text(text)} x |"
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(source)
    _, cell = [token for token in tokens if token.type == "inline"]
    assert {child.type for child in cell.children} == {"text"}
    assert "".join(child.content for child in cell.children).split() == f"x {text} x".split()


def test_latex_commands_become_text():
    assert latex_text("\\input{a_b}\n50%") == r"\textbackslash{}input\{a\_b\} 50\%"


def test_quotes_and_hyphens_are_not_made_into_other_marks():
    assert latex_text("a--b---c") == "a-{}-b-{}-{}-c"
    assert latex_text("O'a'") == r"O\textquotesingle{}a\textquotesingle{}"
    assert latex_text('"a"').count(r"\textquotedbl") == 2 and "`" not in latex_text("?`a")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", "-1+1"])
def test_formulas_are_guarded(text):
    assert spreadsheet_text(text) == "'" + text


@pytest.mark.parametrize("text", ["-0.5", "+3", "-1e-4", "NA", "007", "a=b"])
def test_numbers_and_names_are_not(text):
    assert spreadsheet_text(text) == text


@given(AWKWARD, AWKWARD)
def test_no_cell_of_a_csv_is_a_formula(name, text):
    frame = pd.DataFrame({name + "c": pd.Categorical([text]), "value": [-0.1]}, index=[text])
    rows = list(csv.reader(io.StringIO(safe_csv(frame, index=True), newline="")))
    assert len(rows) == 2
    assert rows[1][-1] == "-0.1"
    assert all(spreadsheet_text(cell) == cell for row in rows for cell in row)
