import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy.paper.cells import Cells, cells_path
from simstudy.paper.comparison import compare, published, published_cells
from simstudy.study.analysis.verdicts import COLUMNS, KEYS, judge

BIAS = ("table2", "dense", "mle", "x", "bias")  # published: 0.060, from 1,000 replications
RATE = ("table2", "dense", "mle", "x", "rejection")  # 0.273
SD = ("table2", "medium", "agent_jackknife", "x", "sd")  # 0.067
FIXED = ("table4", "coefficients", "mle", "border", "estimate")  # -0.655
BOOTSTRAP = ("table5", "law_firm", "mle", "transitivity", "t_statistic")  # 14.90


def judged(key, value, mcse=math.nan, replications=math.nan, unseparated=math.nan, separated=0):
    numbers = {"value": value, "mcse": mcse, "replications": replications}
    numbers |= {"value_unseparated": unseparated, "separated": separated}
    cells = pd.DataFrame([dict(zip(KEYS, key[1:], strict=True)) | numbers])
    return compare(key[0], cells).set_index(KEYS).loc[key[1:]]


def test_the_paper_has_648_cells_of_which_540_are_simulated():
    cells = published_cells()
    assert len(cells.drop_duplicates(["exhibit", *KEYS])) == 648
    assert cells["replications"].count() == 540


def test_z_counts_both_monte_carlo_errors_and_the_rounding():
    z = judged(BIAS, 0.07, mcse=0.004, replications=250).z
    assert z == pytest.approx(0.01 / math.hypot(0.004, 0.002, 0.0005))


def test_rates_are_pooled_so_that_a_rate_of_zero_has_an_error():
    pooled = 273 / 1020
    error = math.sqrt(pooled * (1 - pooled) * (1 / 20 + 1 / 1000) + 0.0005**2)
    assert judged(RATE, 0.0, mcse=0.0, replications=20).z == pytest.approx(-0.273 / error)


def test_the_bootstrap_is_the_error_of_table_5():
    z = judged(BOOTSTRAP, 14.0, mcse=0.4, replications=499).z
    assert z == pytest.approx(-0.9 / math.hypot(0.4, 0.4, 0.005))


@pytest.mark.parametrize(
    ("key", "value", "unseparated", "verdict"),
    [  # the allowance of the bias is 3 × √(2 × 0.001² + 0.0005²) = 0.0045
        (BIAS, 0.064, 0.064, "reproduced"),
        (BIAS, 0.064, 0.050, "reproduced"),
        (BIAS, 0.065, 0.065, "differs"),
        (BIAS, 0.065, 0.061, "differs"),
        (BIAS, 0.065, 0.060, "separation"),
        (BIAS, 0.065, math.nan, "differs"),
        (BIAS, math.nan, 0.060, "differs"),
        (RATE, 0.5, 0.273, "differs"),
        (FIXED, -0.6559, math.nan, "reproduced"),
        (FIXED, -0.6561, math.nan, "differs"),
    ],
)
def test_verdicts(key, value, unseparated, verdict):
    assert judged(key, value, 0.001, 1000, unseparated).verdict == verdict


@pytest.mark.parametrize(
    ("key", "value", "scale"),
    [(SD, 0.067, 0.067), (BIAS, 0.060, float(published("table2")[*BIAS[1:-1], "sd"]))],
)
def test_agreement_is_inconclusive_once_the_allowance_passes_half_the_scale(key, value, scale):
    limit = math.sqrt(((scale / 6) ** 2 - 0.0005**2) / 2)
    assert judged(key, value, 0.99 * limit, 1000).verdict == "reproduced"
    assert judged(key, value, 1.01 * limit, 1000).verdict == "inconclusive"


def test_few_draws_that_miss_a_heavy_tail_do_not_differ():
    split = ("table2", "medium", "split_jackknife", "x", "sd")  # published: 0.100
    assert judged(split, 0.059, 0.009, 20).verdict == "inconclusive"
    assert judged(split, 0.059, 0.009, 1000).verdict == "differs"
    assert judged(split, 0.141, 0.009, 20).verdict == "differs"  # no missing tail explains this
    wild = ("table2", "very_sparse", "dzemski", "x", "sd")  # 41.259
    assert judged(wild, 0.65, 0.1, 100, separated=30).verdict == "inconclusive"
    assert judged(wild, 0.65, 0.1, 100).verdict == "differs"


def test_the_committed_cells_give_the_committed_verdicts():
    folder = Path(__file__).parents[2] / "paper_tables"
    then = pd.read_csv(folder / "comparison.csv")
    now = pd.concat(Cells(cells_path(folder, name)).comparison for name in then["exhibit"].unique())
    assert now["verdict"].tolist() == then["verdict"].tolist()


def test_a_rate_from_few_draws_is_inconclusive():
    assert judged(RATE, 0.25, replications=20).verdict == "inconclusive"
    assert judged(RATE, 0.25, replications=1000).verdict == "reproduced"


def test_z_is_standard_normal_when_both_runs_estimate_the_same_bias():
    rng = np.random.default_rng(0)
    ours, theirs = rng.normal(0, 0.5, (400, 250)), rng.normal(0, 0.5, (400, 1000))
    cells = pd.DataFrame({"value": ours.mean(1), "mcse": ours.std(1, ddof=1) / math.sqrt(250)})
    cells["published"] = [f"{mean:.3f}" for mean in theirs.mean(1)]
    z = judge(
        cells.assign(measure="bias", replications=250, paper_replications=1000), ["measure"]
    ).z
    assert np.std(z) == pytest.approx(1, abs=0.1)


def test_an_exhibit_with_no_cells_is_skipped():
    comparison = compare("table5", pd.DataFrame())
    assert list(comparison.columns) == COLUMNS
    assert list(comparison["verdict"]) == ["skipped"] * 4
