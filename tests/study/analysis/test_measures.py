import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simstudy.study import MEASURES, summarise
from simstudy.study.analysis.quantities import quantities

TRUTH = 1.0
Z = stats.norm.ppf(0.975)
DEFINITIONS = {
    "bias": lambda e, se: e.mean(),
    "sd": lambda e, se: e.std(ddof=1),
    "rmse": lambda e, se: np.sqrt(np.mean(e**2)),
    "median_bias": lambda e, se: np.median(e),
    "median_absolute_error": lambda e, se: np.median(abs(e)),
    "range_5_95": lambda e, se: np.percentile(e, 95) - np.percentile(e, 5),
    "bias_over_sd": lambda e, se: e.mean() / e.std(ddof=1),
    "rejection": lambda e, se: np.mean(2 * stats.norm.sf(abs(e / se)) < 0.05),
    "coverage": lambda e, se: np.mean((e - Z * se <= 0) & (e + Z * se >= 0)),
    "interval_length": lambda e, se: np.mean((e + Z * se) - (e - Z * se)),
    "se_over_sd": lambda e, se: se.mean() / e.std(ddof=1),
    "power": lambda e, se: np.mean(2 * stats.norm.sf(abs((TRUTH + e) / se)) < 0.05),
    "mean": lambda e, se: np.mean(TRUTH + e),
    "median": lambda e, se: np.median(TRUTH + e),
    "iqr": lambda e, se: stats.iqr(e),
    "mean_se": lambda e, se: se.mean(),
}


def compute(name, *sides):
    """A measure of (errors, standard errors), less that of a second such pair if given."""
    inputs = []
    for errors, std_errors in sides:
        values = quantities(rows(TRUTH + errors, std_errors, truth=TRUTH), 0.95)
        inputs.append([values[each] for each in MEASURES[name].inputs])
    return MEASURES[name].compute(*inputs)


def draws(rng, size):
    return 0.4 + rng.standard_t(8, size), rng.uniform(0.6, 1.2, size)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(2, 60))
def test_every_measure_equals_its_definition(seed, size):
    errors, std_errors = draws(np.random.default_rng(seed), size)
    summary = summarise(rows(TRUTH + errors, std_errors, truth=TRUTH), names=list(MEASURES))
    found = dict(zip(summary["measure"], summary["value"], strict=True))
    assert found == pytest.approx({n: f(errors, std_errors) for n, f in DEFINITIONS.items()})


@pytest.mark.parametrize("name", ["bias", "sd", "rmse", "bias_over_sd", "se_over_sd"])
def test_closed_form_jackknife_equals_deleting_each_replication(name):
    errors, std_errors = draws(np.random.default_rng(1), 30)
    errors[3] = 1e3
    each = [DEFINITIONS[name](np.delete(errors, k), np.delete(std_errors, k)) for k in range(30)]
    expected = np.sqrt(29 / 30 * np.sum((each - np.mean(each)) ** 2))
    assert compute(name, (errors, std_errors))[1] == pytest.approx(expected, rel=1e-6)


@pytest.fixture(scope="module")
def repeated_studies():
    """300 studies of two estimators whose errors are close, each as arrays by quantity."""
    rng = np.random.default_rng(2)
    errors, std_errors = draws(rng, 300 * 400)
    sides = []
    for each in (errors, 0.9 * errors + 0.2 * rng.standard_normal(len(errors))):
        values = quantities(rows(TRUTH + each, std_errors, truth=TRUTH), 0.95)
        sides.append({name: array.reshape(300, 400) for name, array in values.items()})
    return sides


@pytest.mark.parametrize("estimators", [1, 2])
@pytest.mark.parametrize("name", MEASURES)
def test_monte_carlo_error_is_the_spread_over_repeated_studies(name, estimators, repeated_studies):
    measure, sides = MEASURES[name], repeated_studies[:estimators]
    studies = [[[side[i][k] for i in measure.inputs] for side in sides] for k in range(300)]
    values, errors = np.array([measure.compute(*study) for study in studies]).T
    # The SD of 300 values is itself uncertain by 4%. Paired quantiles err on the safe side.
    most = 1.35 if estimators == 2 and measure.error else 1.15
    assert 0.88 * values.std() <= errors.mean() <= most * values.std()


@pytest.mark.parametrize("name", MEASURES)
def test_too_few_replications_give_no_error_estimate(name):
    assert np.isnan(compute(name, (np.array([]), np.array([])))).all()
    assert np.isnan(compute(name, (np.array([0.3]), np.array([1.0])))[1])


def rows(estimate, std_error=1.0, status="ok", truth=0.0, warnings=""):
    frame = {"estimate": estimate, "std_error": std_error, "status": status, "truth": truth}
    labels = {"design": "d", "estimator": "e", "term": "x", "warnings": warnings}
    return pd.DataFrame({**frame, **labels, "replication": range(len(estimate))})


def test_every_replication_is_counted_somewhere():
    summary = summarise(
        rows(
            estimate=[3.0, 3.0, 3.0, 7.0, np.nan],
            std_error=[1.0, np.inf, np.nan, 1.0, np.nan],
            status=["ok", "separated", "ok", "separated_subsample", "failed"],
            warnings=["", "", "careful", "", ""],
        )
    ).set_index("measure")
    assert (summary["replications"] + summary["failed"] == 5).all()
    assert (summary["separated"] == 2).all() and (summary["warned"] == 1).all()
    assert summary.loc["bias", ["value", "replications"]].tolist() == [4.0, 4]
    assert summary.loc["rejection", ["value", "replications"]].tolist() == [2 / 3, 3]
    assert summary.loc["interval_length", "value"] == np.inf


def test_a_term_with_no_truth_has_only_a_mean():
    summary = summarise(rows([1.0, 2.0, 6.0], truth=np.nan))
    assert summary[["measure", "value"]].to_numpy().tolist() == [["mean", 3.0]]


def test_a_term_with_no_truth_has_a_spread_when_asked():
    summary = summarise(rows([1.0, 2.0, 6.0], truth=np.nan), names=["bias", "median", "sd"])
    assert summary["measure"].tolist() == ["median", "sd"]
    assert summary["value"].tolist() == pytest.approx([2, np.std([1, 2, 6], ddof=1)])


def test_errors_are_measured_from_each_replications_own_truth():
    summary = summarise(rows([1.5, 2.5, 6.5], truth=[1.0, 2.0, 6.0])).set_index("measure")
    assert summary.loc[["bias", "sd"], "value"].tolist() == [0.5, 0.0]
