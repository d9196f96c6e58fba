"""The judging of claims, on draws whose answer is known."""

import numpy as np
import pandas as pd
import pytest

from simstudy.paper.cells import Cells, cells_path, write_cells
from simstudy.paper.claims.checks import Check, Draws, overall
from simstudy.paper.claims.scorecard import judge_claims, read_scorecard
from simstudy.paper.exhibit import all_exhibits
from simstudy.paper.overview import write_overview
from simstudy.paper.verdicts import published_cells


def draws(seed=0, **errors):
    rows = pd.concat(
        pd.DataFrame({"estimator": name, "estimate": each, "replication": np.arange(len(each))})
        for name, each in errors.items()
    )
    facts = {"design": "d", "term": "x", "truth": 0.0, "std_error": 1.0, "status": "ok"}
    return Draws(rows.assign(**facts).reset_index(drop=True), seed)


def verdict(value, side, bound):
    return Check("", value, side, bound).judged()["verdict"]


def test_pairing_decides_a_gap_that_independent_draws_cannot():
    rng = np.random.default_rng(0)
    errors = rng.normal(size=400)
    sample = draws(a=errors, b=1.02 * errors, shuffled=1.02 * rng.permutation(errors))
    paired, unpaired = (sample.rmse("d", e) / sample.rmse("d", "a") for e in ("b", "shuffled"))
    assert paired[0] == pytest.approx(1.02) == unpaired[0]
    assert [verdict(paired, side, 1) for side in ("above", "below")] == ["holds", "fails"]
    assert verdict(unpaired, "above", 1) == "undecided"


def test_the_resamples_have_the_textbook_standard_errors():
    errors = np.random.default_rng(1).normal(0.3, 2, 2000)
    sample, rate = draws(a=errors), np.mean(np.abs(errors) > 1.959964)
    expected = {
        sample.bias: (errors.mean(), 2 / np.sqrt(2000)),
        sample.sd: (errors.std(), 2 / np.sqrt(4000)),
        sample.rejection: (rate, np.sqrt(rate * (1 - rate) / 2000)),
    }
    for measure, (value, error) in expected.items():
        assert measure("d", "a")[0] == pytest.approx(value)
        assert measure("d", "a")[1:].std() == pytest.approx(error, rel=0.1)


def test_no_rejections_are_not_certainty_and_few_draws_decide_nothing():
    rate = draws(a=np.zeros(100)).rejection("d", "a")
    assert [verdict(rate, "below", bound) for bound in (0.01, 0.05)] == ["undecided", "holds"]
    assert verdict(draws(a=np.ones(99)).bias("d", "a"), "above", 0) == "undecided"


def test_a_claim_needs_every_check_and_falls_with_any():
    assert overall(["holds", "holds"]) == "holds"
    assert overall(["holds", "undecided"]) == "undecided"
    assert overall(["holds", "undecided", "fails"]) == "fails"


@pytest.mark.parametrize(("border", "expected"), [(0.157, "holds"), (0.633, "fails")])
def test_a_claim_follows_the_cells_and_leads_the_overview(tmp_path, border, expected):
    paper = published_cells().query("exhibit == 'table6'")
    path = cells_path(tmp_path, "table6")
    values = paper["published"].astype(float).replace(0.157, border)
    write_cells(paper.assign(value=values), path)
    judge_claims("table6", None, Cells(path), tmp_path)
    (line,) = read_scorecard(tmp_path).lines
    assert [finding.verdict for finding in line.findings] == [expected]
    assert f"{border / 0.120:.3g}" in line.findings[0].evidence

    write_overview(all_exhibits(), tmp_path)
    for page in ("index.html", "README.md"):
        text = (tmp_path / page).read_text(encoding="utf-8")
        assert text.index("common border") < text.index("cells are reproduced")
        assert f"1 {expected}" in text


def test_a_finding_counts_its_comparisons_and_shows_the_one_that_fails(tmp_path):
    paper = published_cells().query("exhibit == 'table5'")
    path = cells_path(tmp_path, "table5")
    write_cells(paper.assign(value=12.0, mcse=0.1, replications=499), path)
    judge_claims("table5", None, Cells(path), tmp_path)
    ((finding,),) = (line.findings for line in read_scorecard(tmp_path).lines)
    assert finding.verdict == "fails"
    assert finding.evidence == (
        "|t| of Jackknife, trade: 12 (11.8 to 12.2), claimed below 1.96. Of 3 comparisons, 2 hold."
    )
