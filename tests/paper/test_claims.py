"""The judging of claims, on draws whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from simstudy.paper.cells import Cells, cells_path, write_cells
from simstudy.paper.claims.checks import Check, Draws, overall
from simstudy.paper.claims.scorecard import judge_claims, read_scorecard
from simstudy.paper.claims.statements import CLAIMS
from simstudy.paper.comparison import published_cells
from simstudy.paper.exhibit import all_exhibits
from simstudy.paper.overview import write_overview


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


DESIGNS = ["dense", "medium", "sparse", "very_sparse", "n50", "n70", "n100", "n134"]
JACKKNIVES = ["jackknife", "weighted_jackknife"]
# By claim, the estimators in whose favour it is.
FAVOURED = {
    2: ["dzemski", *JACKKNIVES, "agent_jackknife", "split_jackknife"],
    3: ["jackknife"],
    4: ["weighted_jackknife"],
    5: ["weighted_jackknife"],
    6: ["dzemski"],
    7: ["weighted_jackknife"],
    8: ["test_jackknife", "test_weighted_jackknife"],
    11: JACKKNIVES,
    12: [*JACKKNIVES, "conditional_logit"],
    13: ["jackknife_10"],
    14: JACKKNIVES,
}


def world(number, **replaced):
    """The favoured estimators are unbiased with exact tests, and the rest as the paper has them.

    Each estimator is (bias, SD, standard error), in units of the ideal's SD.
    """
    ideal, biased = (0, 1, 1), (1.2, 1.2, 1.1)
    kinds = dict.fromkeys(FAVOURED.get(number, []), ideal) | {
        3: {"split_jackknife": (0, 3, 1), "agent_jackknife": biased},
        6: {"weighted_jackknife": ideal},
        7: {"jackknife": ideal},
        8: {"test_mle": (7, 1, 1)},
        11: {"conditional_logit": biased},
        13: {"jackknife_1": (0, 1.05, 1)},
    }.get(number, {})
    count = {8: 500, 14: 250}.get(number, 1000)  # as in the paper
    normal = ndtri((np.arange(count) + 0.5) / count)
    parts = []
    for estimator, (bias, sd, std_error) in ({"mle": biased} | kinds | replaced).items():
        for design in DESIGNS[4:] if number == 14 else DESIGNS[:4]:
            wider = 2 if (number, estimator, design) == (7, "jackknife", "very_sparse") else 1
            rows = {"estimate": bias + wider * sd * normal, "replication": range(count)}
            labels = {"design": design, "estimator": estimator, "term": "log_distance"}
            parts.append(pd.DataFrame(rows | labels).assign(std_error=std_error))
    return Draws(pd.concat(parts, ignore_index=True).assign(truth=0.0, status="ok"), 0)


def judged(number, **replaced):
    checks = CLAIMS[number - 1].checks(world(number, **replaced))
    return (check.judged()["verdict"] for check in checks)


@pytest.mark.parametrize("number", [n for n, claim in enumerate(CLAIMS, 1) if claim.simulated])
def test_an_ideal_estimator_passes_a_claim_in_its_favour_and_a_useless_one_fails_it(number):
    assert overall(judged(number)) == "holds"
    for estimator in FAVOURED[number] if number > 1 else []:
        assert "fails" in judged(number, **{estimator: (60, 400, np.inf)}), estimator


def test_an_unbiased_mle_refutes_the_claim_against_it():
    assert "fails" in judged(1, mle=(0, 1, 1))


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
