"""A labelled column answers to its codes and to its labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError, SimstudyWarning

TIERS = {0: "low", 1: "mid", 2: "high"}


@pytest.fixture
def stata(flows, tmp_path):
    def save(frame=flows, name="pairs.dta", **labels):
        frame.to_stata(tmp_path / name, write_index=False, value_labels=labels)
        return tmp_path / name

    return save


def test_the_reference_values(mle):
    either = mle("link ~ I((pact == 1) | (tier == 2))", "labelled_pact.dta")
    assert either.coef().item() == pytest.approx(0.327444, abs=1e-5)
    gravity = mle("flow ~ log(km) + pact", "labelled.dta", family="poisson")
    assert gravity.coef().to_dict() == pytest.approx(
        {"log(km)": -0.768644, "pact[T.Yes]": 0.440660}, abs=1e-5
    )
    assert_allclose(mle("link ~ km", "labelled.dta").tidy(), mle("link ~ km").tidy())


@pytest.mark.parametrize(
    ("labels", "term", "by_code"),
    [
        (TIERS, "I(tier >= 1)", None),
        (TIERS, "I(tier - tier.mean())", None),
        (TIERS, "tier.isin([0, 2])", None),
        (TIERS, "C(tier, contr.treatment(2))", None),
        (TIERS, "same(tier, pact)", None),
        (TIERS, "absdiff(tier, pact)", None),
        (TIERS, "tier", "C(tier)"),
        (TIERS, "I(tier >= 'mid')", "I(tier >= 1)"),
        (TIERS, "tier.isin(['low', 'high'])", "I(tier != 1)"),
        (TIERS, "I((tier == 'low') | (tier == 2))", "I(tier != 1)"),
        ({0: "none"}, "tier + I(tier == 'none')", "tier + I(tier == 0)"),
        ({0: "low", 2: "high"}, "tier", "C(tier)"),
        ({0: "low", 1: "other", 2: "other"}, "tier", "C(tier)"),
        ({0: "low", 1: "other", 2: "other"}, "I(tier == 'other')", "I(tier > 0)"),
    ],
)
def test_terms_equal_those_of_the_bare_codes(mle, stata, labels, term, by_code):
    result, expected = mle(f"link ~ {term}", stata(tier=labels)), mle(f"link ~ {by_code or term}")
    assert_allclose(result.tidy(), expected.tidy())
    if "same" not in term and "absdiff" not in term:
        for setting in (0, labels[0]):
            assert_allclose(result.predict({"tier": setting}), expected.predict({"tier": 0}))


@pytest.mark.parametrize("sought", ["'hihg'", "3"])
def test_an_unknown_code_or_label_lists_them_all(mle, stata, sought):
    with pytest.raises(InputError, match="0 = 'low', 1 = 'mid' and 2 = 'high'"):
        mle(f"link ~ I(tier == {sought})", stata(tier=TIERS))


def test_a_labelled_code_among_numbers_warns(mle, stata):
    with pytest.warns(SimstudyWarning, match=r"935 \('no answer'\)"):
        mle("link ~ km", stata(km={935: "no answer"}))


def test_ids_match_by_label_or_by_code(mle, stata, flows, cases):
    names, people = {k: f"R{k:02}" for k in range(1, 17)}, pd.read_csv(cases / "people.csv")
    expected = mle("link ~ same(team)", agents=people, method="jackknife").tidy()
    recoded, backwards = flows.assign(d=17 - flows.d), {17 - k: v for k, v in names.items()}
    twins = names | {2: "R01"}
    for data, labels, agents in [
        (flows, {"o": names, "d": names}, people),
        (flows, {"o": twins, "d": twins}, people),
        (recoded, {"o": names, "d": backwards}, people.assign(id=people.id.map(names))),
    ]:
        result = mle("link ~ same(team)", stata(data, **labels), agents=agents, method="jackknife")
        assert_allclose(result.tidy(), expected)
    with pytest.raises(InputError, match="one coding"):
        mle("link ~ same(team)", stata(recoded, o=names, d=backwards), agents=people)


def test_nyakatoke_by_code_and_by_label(data_dir):
    def estimate(outcome, term):
        formula = f"{outcome} ~ {term} + I(religion1 == religion2) | hh1 + hh2"
        path = data_dir / "Nyakatoke dyadic.dta"
        return simstudy.fit(formula, path, method="mle", directed=False).coef().to_numpy()

    by_label = estimate("I(links != 'no link')", "I(kinship == 'other blood relation')")
    assert np.array_equal(estimate("I(links > 0)", "I(kinship == 1)"), by_label)
