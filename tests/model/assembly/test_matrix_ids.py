"""Matrices whose ids start at 0, and so look like pandas' own numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:A few pairs")
Y, X = np.random.default_rng(0).standard_normal((2, 12, 12)) * (1 - np.eye(12))


def fit(y, x, **options):
    return simstudy.fit("y ~ x", {"y": y, "x": x}, family="gaussian", method="mle", **options)


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("rows", [1, -1])
def test_they_are_aligned_by_id_or_refused(bipartite, rows, tmp_path):
    expected = fit(Y, X, bipartite=bipartite).coef()
    y, x = pd.DataFrame(Y), pd.DataFrame(X).iloc[::rows, ::-1]
    with pytest.raises(InputError, match=r"another order .* name its index"):
        fit(y, x, bipartite=bipartite)
    y, x = y.rename_axis("id"), x.rename_axis("id")
    y.to_csv(tmp_path / "y.csv")
    x.to_csv(tmp_path / "x.csv")
    for data in ((y, x), (tmp_path / "y.csv", tmp_path / "x.csv")):
        result = fit(*data, bipartite=bipartite)
        assert_allclose(result.coef(), expected)
        assert result.predict().index.tolist() == list(range(12))
