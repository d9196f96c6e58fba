"""A row is dropped only if the formula still needs a value that it lacks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from simstudy.errors import InputError, SimstudyWarning


@pytest.fixture
def emptied(flows):
    return flows.assign(pact=flows.pact.mask((flows.index % 2 == 0) & (flows.pact == 0)))


@pytest.mark.parametrize("missing", ["omit", "refuse"])
@pytest.mark.parametrize(
    "term",
    [
        "I(pact.fillna(0))",
        "np.nan_to_num(pact)",
        "np.where(pact.isna(), 0, pact)",
        "pact.where(pact.notna(), 0)",
        "pact.mask(np.isnan(pact), 0)",
        "pact.replace(np.nan, 0)",
        "pact.fillna(pact.min())",
        "I(pact.fillna(0) > 0)",
    ],
)
def test_a_filled_variable_is_the_complete_one(mle, emptied, term, missing):
    result = mle(f"link ~ log(km) + {term}", emptied, missing=missing)
    assert_allclose(result.coef(), [-0.616370, 0.321307], atol=1e-5)
    assert_allclose(result.marginal_effects(), mle("link ~ log(km) + pact").marginal_effects())


@pytest.mark.parametrize(
    "terms",
    [
        "I(pact > 0)",
        "I((pact > 0).fillna(False))",
        "I((pact > 0) | (km > 900))",
        "np.where(pact == 1, 1, 0)",
        "np.where(km > 0, pact, 0)",
        "pact.replace(1, 2)",
        "pact.clip(0, 1)",
        "pact.fillna(0) + km:pact",
    ],
)
def test_a_gap_that_is_not_filled_stays_one(mle, emptied, terms):
    with pytest.raises(InputError, match="pact for 68 pairs"):
        mle(f"link ~ {terms}", emptied)


def test_a_variable_with_no_value_for_some_pairs_is_fitted_but_not_moved(mle, flows, emptied):
    far = flows.assign(km=flows.km.mask(flows.km > 2000, np.inf))
    for formula, data, plain in [
        ("I(pact.notna() & (pact < 1))", emptied, "I((pact < 1) & (gap == 0))"),
        ("pact.fillna(0) + pact.isna()", emptied, "pact + gap"),
        ("np.minimum(km, 900)", far, "np.minimum(km, 900)"),
    ]:
        result = mle(f"link ~ tier + {formula}", data)
        expected = mle(f"link ~ tier + {plain}", flows.assign(gap=emptied.pact.isna()))
        assert_allclose(result.coef(), expected.coef())
        with pytest.warns(SimstudyWarning, match="No marginal effect .* missing or infinite"):
            assert result.marginal_effects().index.tolist() == ["tier"]


def test_outcomes_categories_attributes_and_absent_rows_are_filled_too(mle, flows, cases):
    blanks = flows.assign(link=flows.link.replace(0, np.nan))
    assert_allclose(mle("link.fillna(0) ~ km", blanks).tidy(), mle("link ~ km").tidy())

    words = flows.assign(tier=flows.tier.map({0: "a", 1: "b", 2: "c"}))
    result = mle("link ~ tier.fillna('a')", words.assign(tier=words.tier.mask(flows.tier == 0)))
    assert_allclose(result.tidy(), mle("link ~ tier", words).tidy())
    assert_allclose(result.marginal_effects(), mle("link ~ tier", words).marginal_effects())

    result = mle("link ~ C(tier.fillna(2))", flows.replace({"tier": {2: np.nan}}))
    assert_allclose(result.marginal_effects(), mle("link ~ C(tier)").marginal_effects())

    people = pd.read_csv(cases / "people.csv").replace({"team": {0: np.nan}})
    result = mle("link ~ same(team.fillna(0))", agents=people)
    assert result.coef().item() == pytest.approx(0.924750, abs=1e-5)

    result = mle("link ~ pact.fillna(0)", flows.query("link + pact > 0"), missing="zero")
    assert_allclose(result.tidy(), mle("link ~ pact").tidy())


def test_only_the_rows_that_stay_empty_are_omitted(mle, flows, emptied):
    emptied["spare"] = flows.pact.mask(flows.index < 9)
    lost = emptied.pact.isna() & emptied.spare.isna()
    with pytest.warns(SimstudyWarning, match=f"Omitted {lost.sum()} of"):
        result = mle("link ~ pact.fillna(spare)", emptied, missing="omit")
        expected = mle("link ~ pact", flows[~lost], missing="omit")
    assert_allclose(result.tidy(), expected.tidy())
