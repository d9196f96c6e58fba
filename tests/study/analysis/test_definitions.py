"""Rates at their edges: Wilson's interval, and a p-value that equals the test's size."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from simstudy.study.analysis.measures import wilson_interval
from simstudy.study.analysis.quantities import quantities


@pytest.mark.parametrize(("events", "count"), [(0, 20), (1, 5), (19, 20), (950, 1000)])
def test_wilsons_interval_is_scipys(events, count):
    expected = stats.binomtest(events, count).proportion_ci(method="wilson")
    assert_allclose(wilson_interval(np.array(events / count), np.array(count)), expected)


@pytest.mark.parametrize("level", [0.8, 0.9, 0.95, 0.99])
def test_a_monte_carlo_test_with_199_draws_has_exactly_its_size(level):
    rows = pd.DataFrame({"p_value": np.arange(1, 201) / 200})  # equally likely under the null
    rows = rows.assign(estimate=0.1, std_error=1.0, truth=0.0, null_value=0.0, status="ok")
    assert quantities(rows, level)["rejects"].mean() == pytest.approx(1 - level)
