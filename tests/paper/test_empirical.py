"""The analyses of Tables 5 to 7 and their store, on small simulated networks."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from simstudy.averages import specification_test
from simstudy.errors import SimstudyWarning
from simstudy.estimators import Sample
from simstudy.network import Network
from simstudy.paper import workspace as module
from simstudy.paper.datasets import DataFolder
from simstudy.paper.empirical import transitivity_tests, zero_inflated_gravity
from simstudy.paper.workspace import Workspace

CALLS = []


def doubtful(sample, scale=1):
    CALLS.append(scale)
    warnings.warn("2 draws failed", SimstudyWarning, stacklevel=1)
    return pd.DataFrame({"value": [scale * sample.network.density]})


def test_an_analysis_does_not_depend_on_the_machines_cores(tmp_path, net50):
    def threads(sample):
        return pd.DataFrame({"value": [pool["num_threads"] for pool in threadpool_info()]})

    workspace = Workspace(tmp_path, dict, DataFolder(tmp_path, download=False))
    with threadpool_limits(2):
        assert set(workspace.analyse(threads, net50, "probit")["value"]) == {1}


def test_an_analysis_is_stored_with_its_warning_until_something_changes(
    tmp_path, net50, monkeypatch
):
    CALLS.clear()
    workspace = Workspace(tmp_path, dict, DataFolder(tmp_path, download=False))

    def calls_after(workspace, network=net50, **settings):
        with pytest.warns(SimstudyWarning, match="2 draws failed"):
            cells = workspace.analyse(doubtful, network, "probit", **settings)
        assert list(cells.iloc[0]) == [settings.get("scale", 1) * network.density, 1]
        return len(CALLS)

    assert [calls_after(workspace), calls_after(replace(workspace, n_jobs=1))] == [1, 1]
    (stored,) = tmp_path.rglob("*.parquet")
    stored.write_bytes(stored.read_bytes()[:100])
    assert calls_after(workspace) == 2
    assert calls_after(workspace, scale=2) == 3
    assert calls_after(replace(workspace, seed=1)) == 4
    assert calls_after(workspace, Network(1 - net50.links, net50.covariates, net50.terms)) == 5
    monkeypatch.setattr(module, "NUMERICS", "edited")
    assert calls_after(workspace) == 6


def test_table_5s_error_is_the_spread_over_bootstrap_seeds(net50):
    cell = transitivity_tests(Sample(net50, "probit"), draws=10).set_index("estimator").loc["mle"]
    tests = [
        specification_test(Sample(net50, "probit", k), "transitivity", "mle", 10) for k in range(30)
    ]
    t = np.array([test.estimate[0] / test.std_error[0] for test in tests])
    assert cell.value == pytest.approx(t[0])
    assert cell.mcse / abs(cell.value) == pytest.approx(np.std(np.log(np.abs(t))), rel=0.4)


def test_table_7_averages_the_volume_over_trading_pairs_in_millions():
    rng, n = np.random.default_rng(0), 24
    distance, border = rng.normal(size=(n, n)), 1.0 * (rng.random((n, n)) < 0.5)
    flows = rng.negative_binomial(3, 3 / (3 + np.exp(4 - 0.3 * distance + 0.5 * border)))
    flows *= rng.random((n, n)) < 0.6
    sample = Sample(
        Network(flows, {"distance": distance, "border": border}), "zero_inflated_negative_binomial"
    )
    cells = zero_inflated_gravity(sample).query("estimator == 'mle' and measure == 'estimate'")
    value = cells.set_index(["design", "term"])["value"]
    assert value["volume", "dispersion"] == sample.fit.extras[0]
    assert value["zero", "border"] == sample.fit.coefficients[0, 1]

    trading = sample.network.links > 0
    volume, (slope, jump) = np.exp(sample.fit.index()[1][trading]), sample.fit.coefficients[1]
    without_border = volume * np.exp(-jump * border[trading])
    expected = [slope * volume.mean(), np.expm1(jump) * without_border.mean()]
    assert list(value["average_effects"]) == pytest.approx(np.divide(expected, 1000))
