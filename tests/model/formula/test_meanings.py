"""A formula means one thing, before and after a variable moves, or else is refused."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError, SimstudyWarning


@pytest.mark.parametrize(
    ("term", "plain"),
    [
        ("I(km - km.mean())", "km"),
        ("I((km - np.median(km)) / km.std())", "km"),
        ("log(km / km.mean())", "log(km)"),
        ("I(log(km) - log(km).mean())", "log(km)"),
        ("I(km / km[0])", "km"),
        ("I(km / tier.max())", "km"),
    ],
)
def test_a_statistic_of_a_column_stays_put_when_the_column_moves(mle, term, plain):
    result, expected = mle(f"link ~ {term}"), mle(f"link ~ {plain}")
    assert result.coef().index.tolist() == [term]
    assert_allclose(result.marginal_effects(), expected.marginal_effects(), rtol=1e-4)
    for at in ({"km": 500}, {"km": lambda km: km / 2}):
        assert_allclose(result.predict(at), expected.predict(at), rtol=1e-6)


def test_a_centred_term_has_the_reference_values(mle):
    result = mle("link ~ I(km - km.mean())")
    assert result.marginal_effects().estimate.item() == pytest.approx(-1.048e-4, rel=1e-3)
    assert result.predict({"km": 500}).mean() == pytest.approx(0.801455, abs=1e-5)


@pytest.mark.parametrize("term", ["km.rank()", "I(km - km.groupby(tier).transform('max'))"])
def test_a_term_that_mixes_pairs_is_fitted_but_never_moved(mle, term):
    result = mle(f"link ~ pact + {term}")
    with pytest.raises(InputError, match=r"mixes the values .*center\(\)"):
        result.predict({"km": lambda km: km / 2})
    with pytest.warns(SimstudyWarning, match="No marginal effect for"):
        assert "km" not in result.marginal_effects().index


def test_zeros_that_are_filled_in_count_in_a_statistic(mle, flows):
    blanks, formula = flows.assign(flow=flows.flow.replace(0, np.nan)), "I(flow > flow.mean()) ~ km"
    assert_allclose(mle(formula, blanks, missing="zero").tidy(), mle(formula).tidy())
    with pytest.raises(InputError, match="not 0 where its columns are"):
        mle("I(flow - flow.mean()) ~ km", blanks, missing="zero", family="gaussian")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (
            "link ~ I((history == 'rival') | (size > 0))",
            "levels are 'new', 'partners' and 'rivals'",
        ),
        ("link ~ I(1 == history)", "levels are 'new'"),
        ("link ~ history.isin(['new', 'Rivals'])", "compared with 'Rivals'"),
        ("I(history != 'New') ~ log_distance", "levels are 'new'"),
        ("link ~ same(history == 'old', same_sector)", "levels are 'new'"),
        ("link ~ I(same_sector == '1')", "without quotes"),
        ("link ~ I(single == 0.1)", "stored as 0.100000001"),
        ("link + sales ~ log_distance", r"I\(link \+ sales\) for the sum"),
        ("link ~ log_distance - same_sector", r"I\(a - b\)"),
        ("link ~ log_distance / size", r"I\(a / b\)"),
        ("link ~ i(history)", r"C\(x\)"),
        ("link ~ as.factor(history)", r"C\(x\)"),
        ("link ~ i.history", r"C\(history\)"),
        ("link ~ .", "Name each term"),
        ("link ~ ln(size)", r"log\(x\)"),
        ("link ~ I(size - mean(size))", r"x.mean\(\)"),
        ("link ~ size [pweight=sales]", "Weights are not supported"),
    ],
)
def test_what_could_be_misread_is_refused(fit, firms, formula, message):
    with pytest.raises(InputError, match=message):
        fit(formula, firms.assign(single=np.float32(0.1) * firms.link.astype("float32")))


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ("o + d + year", "A third effect is not supported"),
        ("o + d + d^o", "Effects for pairs are not supported. fixest"),
        ("o[km] + d", "effects that vary with another column"),
    ],
)
def test_other_effects_are_said_to_be_out(flows, effects, message):
    with pytest.raises(InputError, match=message):
        simstudy.fit(f"link ~ km | {effects}", flows)


def test_formulas_with_one_reading_are_still_fitted(mle):
    assert_allclose(mle("link ~ km*pact - pact - 1").coef(), mle("link ~ km + km:pact").coef())
    assert len(mle("link ~ C(pact)/km").coef()) == 3
    shifted, plain = (mle(f"{y} ~ km", family="gaussian").coef() for y in ("flow + 1", "flow"))
    assert_allclose(shifted, plain)


@pytest.mark.parametrize(
    "terms",
    [
        "poly(km, 100000)",
        "I(2 * bs(km, df=10**5))",
        "cr(km, knots=np.arange(10**5))",
        "C(km + tier / 3)",
        "poly(km, 15):poly(flow, 15)",
        "*".join(f"I(km > {k})" for k in range(25)),
    ],
)
def test_terms_are_counted_before_they_are_built(mle, flows, terms):
    tracemalloc.start()
    with pytest.raises(InputError, match="terms, and the limit"):
        mle(f"link ~ {terms}", flows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_an_attribute_is_never_taken_for_the_ids(mle, cases):
    people = pd.read_csv(cases / "people.csv", index_col="id").rename_axis(None)
    with pytest.raises(InputError, match="its column 'rank' or its index"):
        mle("link ~ same(team)", agents=people)
    with pytest.raises(InputError, match="its column 'rank' or its column 'person'"):
        mle("link ~ same(team)", agents=people.assign(person=people.index).reset_index(drop=True))
    for agents in (people[["team"]], people.assign(rank=people["rank"] + 0.5)):
        coefficient = mle("link ~ same(team)", agents=agents).coef().item()
        assert coefficient == pytest.approx(0.92475, abs=1e-5)
