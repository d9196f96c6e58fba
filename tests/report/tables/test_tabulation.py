import csv
import re
from pathlib import Path

import docx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

import simstudy
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study.analysis.measures import wilson_interval

ONE = {"scale": 2, "shape": "round"}
STORED = Path(__file__).parents[2] / "study/storage/stored/format_1_built_ins"


def grid_of(table, folder):
    table.save(folder / "t.csv")
    return list(csv.reader((folder / "t.csv").read_text("utf-8").splitlines()))


def test_cells_are_arranged_as_asked(known, errors, tmp_path):
    table = simstudy.table(
        known,
        ["sd", "bias"],
        rows="scale",
        columns=["estimator", "measure"],
        where={"scale": [4, 1], "shape": "flat"},
        estimators={"twin": "B", "exact": "A"},
    )
    header, *rows = grid_of(table, tmp_path)
    assert header[:6] == ["scale", "B: SD", "B: Bias", "A: SD", "A: Bias", "B: SD: MC error"]
    for row, scale in zip(rows, (4, 1), strict=True):
        draws = [errors(name, scale, "flat") for name in ("twin", "exact")]
        values = [f"{value:.3f}" for e in draws for value in (e.std(ddof=1), e.mean())]
        assert row[:5] == [str(scale), *values]
    bias = table.to_frame().query("estimator == 'exact' & measure == 'bias' & scale == 1").iloc[0]
    assert [bias["value"], bias["mcse"]] == pytest.approx(
        [draws[1].mean(), draws[1].std(ddof=1) / np.sqrt(40)], rel=1e-12
    )


@settings(max_examples=8)
@given(
    st.permutations(["estimator", "measure", "scale", "shape"]),
    st.integers(0, 2),
    st.integers(0, 2),
)
def test_every_arrangement_shows_each_value_once(known, order, down, across):
    arrangement = {"rows": order[:down], "columns": order[down : down + across]}
    table = simstudy.table(
        known, ["bias", "sd"], estimators=["exact", "twin"], digits=8, mcse=False, **arrangement
    )
    shown = re.findall(r"-?\d\.\d{8}", str(table))
    assert sorted(shown) == sorted(f"{value:.8f}" for value in table.to_frame()["value"])


def test_a_rate_of_zero_is_not_certain_even_without_errors(known):
    printed = str(
        simstudy.table(known, ["rejection", "coverage"], where=ONE, estimators="wide", mcse=False)
    )
    high = binomtest(0, 40).proportion_ci(method="wilson").high
    assert f"0.000 [0, {high:.3f}]" in printed and f"1.000 [{1 - high:.3f}, 1]" in printed


@settings(max_examples=30)
@given(st.integers(1, 5000), st.floats(0, 1))
def test_the_interval_of_a_rate_is_scipys(count, share):
    events = round(share * count)
    expected = binomtest(events, count).proportion_ci(method="wilson")
    assert wilson_interval(np.array(events / count), np.array(count)) == pytest.approx(expected)


def test_every_format_keeps_names_as_text_and_marks_failed_draws(known, odd, tmp_path):
    table = simstudy.table(
        known, "bias", where=ONE, estimators={odd: "", "exact": r"$\beta$"}, math=True
    )
    for extension in ("tex", "md", "html", "csv", "docx"):
        table.save(tmp_path / f"t.{extension}")
    tex, md, html, text = (
        (tmp_path / f"t.{e}").read_text("utf-8") for e in ("tex", "md", "html", "csv")
    )
    assert r"\$\textbackslash{}x\$ \& 5\%" in tex and r"$\beta$ &" in tex and r"\ddag" in tex
    assert r"\<b\>\$\\x\$" in md and "‡" in md
    assert "&lt;b&gt;" in html and "<sup>‡</sup>" in html
    assert "Leaves out failed draws" in text
    cells = [row.cells for row in docx.Document(tmp_path / "t.docx").tables[0].rows]
    assert [row[0].text for row in cells] == ["", odd, "", "β", ""]
    assert cells[1][1].text.endswith("‡")


def test_notes_describe_a_study_stored_by_the_first_release(capsys):
    main(["table", str(STORED), "bias", "--where", "term=x", "--estimators", "mle=Plain"])
    printed = " ".join(capsys.readouterr().out.split())
    facts = [
        "Plain",
        "directed probit",
        "x = 1.",
        "N = 24",
        "Replications: 2",
        "information matrix",
    ]
    assert [fact for fact in facts if fact not in printed] == []


def test_two_studies_of_one_name_have_different_labels(tmp_path):
    labels = set()
    for seed in (1, 2):
        results = simstudy.run("probit", ["mle"], 2, grid={"n": [20]}, seed=seed, n_jobs=1)
        simstudy.table(results).save(tmp_path / "t.tex")
        labels |= set(re.findall(r"\\label\{(.*?)\}", (tmp_path / "t.tex").read_text("utf-8")))
    assert len(labels) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": "failed"}, "needs a measure"),
        ({"rows": "scale", "columns": "scale"}, "only once"),
        ({"label": r"a}\input{b"}, "only letters"),
        ({"caption": "5$", "math": True}, "unmatched dollar"),
        ({"where": "scale=1"}, "must map names to values"),
    ],
)
def test_mistakes_are_named(known, arguments, message):
    with pytest.raises(InputError, match=message):
        simstudy.table(known, **arguments)


def test_notes_state_every_setting_that_the_cells_depend_on():
    design = Homophily(n=14, covariates="normal", shocks="skewed")
    results = simstudy.run(design, ["mle"], 3, grid={"spread": [0.5, 1.0]}, n_jobs=1)
    text = " ".join(repr(simstudy.table(results, "bias", where={"spread": 0.5})).split())
    assert "homophily" not in text
    settings = text.partition("Settings: ")[2].partition(". ")[0].split("; ")
    assert sorted(settings) == ["covariates = normal", "effects’ spread = 0.5", "shocks = skewed"]
