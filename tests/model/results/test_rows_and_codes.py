"""Results and messages in the user's own terms: their rows, their codes and their pairs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from simstudy.errors import SimstudyWarning

pytestmark = pytest.mark.filterwarnings("ignore:A few pairs")


@pytest.fixture
def tiers(friends):
    tier = np.random.default_rng(0).choice([1, 2, 5], len(friends))
    return friends[["sender", "receiver", "link", "gap"]].assign(tier=tier)


@pytest.fixture
def labelled(tiers, tmp_path):
    labels = {"tier": {1: "low", 2: "mid", 5: "high"}, "gap": {0: "none"}}
    tiers.to_stata(tmp_path / "tiers.dta", write_index=False, value_labels=labels)
    return tmp_path / "tiers.dta"


def test_predictions_of_a_file_align_with_its_frame(fit, tiers, labelled, tmp_path):
    tiers.to_csv(tmp_path / "tiers.csv", index=False)
    tiers.to_parquet(tmp_path / "tiers.parquet")
    expected = fit("link ~ gap", tiers, method="mle").predict()
    for file in (tmp_path / "tiers.csv", tmp_path / "tiers.parquet", labelled):
        pd.testing.assert_series_equal(fit("link ~ gap", file, method="mle").predict(), expected)


@pytest.mark.parametrize(
    ("name", "function", "in_codes"),
    [
        ("tier", lambda x: np.where(x == 2, 5, x), lambda x: x.replace(2, 5)),
        ("tier", lambda x: x.mask(x == "mid", "high"), lambda x: x.replace(2, 5)),
        ("tier", lambda x: 0 * x + 1, 1),
        ("gap", lambda x: x + 9 * (x == 0), lambda x: x.replace(0, 9)),
        ("gap", lambda x: x.mask(x == "none", "9"), lambda x: x.replace(0, 9)),
    ],
)
def test_a_counterfactual_takes_codes_or_labels(fit, tiers, labelled, name, function, in_codes):
    result = fit("link ~ gap + tier", labelled, method="mle")
    expected = fit("link ~ gap + C(tier)", tiers, method="mle")
    assert_allclose(result.predict({name: function}), expected.predict({name: in_codes}))


def test_an_ordered_outcome_keeps_its_codes(fit, tiers, labelled):
    options = {"family": "ordered_probit", "method": "mle"}
    expected = fit("tier ~ gap", tiers, **options).predict()
    assert_allclose(fit("tier ~ gap", labelled, **options).predict(), expected)
    words = pd.read_stata(labelled).assign(gap=tiers.gap)
    notes = fit("tier ~ gap", words, **options).summary().notes
    assert "count 'low' as 0, 'mid' as 1 and 'high' as 2." in " ".join(notes)


def test_an_undirected_pair_with_two_rows_is_omitted_once(fit, once):
    turned = once.assign(sender=once.receiver, receiver=once.sender)
    both = pd.concat([once, turned], ignore_index=True).astype({"link": float})
    both.loc[[0, 1, 2, len(once)], "link"] = np.nan
    with pytest.warns(SimstudyWarning) as warned:
        result = fit("link ~ gap", both, directed=False, missing="omit", method="mle")
    said = " ".join(str(warning.message) for warning in warned)
    assert "Omitted 1 of 435 pairs" in said
    assert "Took 2 pairs from one direction alone" in said
    assert result.summary().pairs == 434


def test_undirected_self_links_have_the_weight_that_the_note_says(fit):
    first, second = np.triu_indices(12)
    x, y = np.random.default_rng(0).standard_normal((2, len(first)))
    data = pd.DataFrame({"sender": first, "receiver": second, "x": x, "y": y})
    result = fit("y ~ x", data, family="gaussian", method="mle", directed=False, self_links="keep")
    design = np.column_stack([x, np.eye(12)[first] + np.eye(12)[second]])
    peer = sm.WLS(y, design, np.where(first == second, 0.5, 1)).fit()
    assert result.coef()["x"] == pytest.approx(peer.params[0])
    assert "half the weight" in " ".join(result.summary().notes)
