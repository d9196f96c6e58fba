"""Formulas, and marginal effects that move a variable in all its terms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from simstudy.errors import InputError, SimstudyWarning


def test_terms_equal_columns_made_by_hand(fit, firms):
    firms = firms.assign(km=np.exp(firms.log_distance), code=firms.history.str.len())
    by_hand = firms.assign(
        a=firms.log_distance * firms.same_sector, b=firms.code == 6, c=firms.code == 8
    )
    result = fit("I(sales > 0) ~ log(km) + log(km):same_sector + C(code)", firms)
    assert_allclose(result.tidy(), fit("(sales > 0) ~ log_distance + a + b + c", by_hand).tidy())
    names = ["log(km)", "log(km):same_sector", "C(code)[T.6]", "C(code)[T.8]"]
    assert list(result.coef().index) == names


@pytest.mark.parametrize("name", ["`km (log), 1990`", "log.km", "class", "C", "größe"])
def test_a_column_may_have_any_name(fit, firms, name):
    renamed = firms.rename(columns={"log_distance": name.strip("`")})
    result = fit(f"link ~ {name} + I({name} ** 2)", renamed)
    assert_allclose(result.tidy(), fit("link ~ log_distance + I(log_distance**2)", firms).tidy())
    assert result.coef().index[0] == name.strip("`")


def test_small_integer_types_do_not_overflow(fit, friends):
    narrow = friends.astype({"gap": "int8"})
    assert_allclose(fit("link ~ I(gap**2)", narrow).tidy(), fit("link ~ I(gap**2)", friends).tidy())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("link", "not understood"),
        ("link ~ log_distance | size", "not understood"),
        ("link ~ log(size", "brackets"),
        ("link ~ log_distance +* size", "not valid"),
        ("link ~ log_distance^2", r"I\(x\*\*2\)"),
        ("link ~ I(log_distance^2)", r"powers with \*\*"),
        ("link ~ logg(size)", "Did you mean 'log'"),
        ("link ~ log(sales)", r"not finite: log\(sales\)"),
        ("link ~ I(history > 0)", "has the labels"),
        ("link ~ C(log_distance)", "log_distance has 7.. categories"),
        ("link ~ same()", "not understood"),
        ("1 ~ log_distance", "a row for every pair"),
    ],
)
def test_mistakes_are_named(fit, firms, formula, message):
    with pytest.raises(InputError, match=message):
        fit(formula, firms)


def test_a_variable_moves_in_every_term(fit, firms):
    firms["km"] = np.exp(firms.log_distance)
    result = fit("link ~ log(km) + km:same_sector + same_sector + history", firms, method="mle")
    log, cross, sector, partners, rivals = result.coef()
    index = norm.ppf(result.predict())
    slope = sector + cross * firms.km
    base = index - partners * (firms.history == "partners") - rivals * (firms.history == "rivals")
    apart = index - slope * firms.same_sector
    expected = {
        "km": norm.pdf(index) * (log / firms.km + cross * firms.same_sector),
        "same_sector": norm.cdf(apart + slope) - norm.cdf(apart),
        "history[partners vs new]": norm.cdf(base + partners) - norm.cdf(base),
        "history[rivals vs new]": norm.cdf(base + rivals) - norm.cdf(base),
    }
    means = {name: np.mean(values) for name, values in expected.items()}
    assert result.marginal_effects().estimate.to_dict() == pytest.approx(means, rel=1e-6)


@pytest.mark.parametrize("term", ["poly(x, 3)", "bs(x, df=4)", "scale(x) + I(x**2)"])
def test_derivatives_agree_with_a_small_counterfactual(fit, firms, term):
    firms["x"] = firms.log_distance
    result = fit(f"link ~ {term}", firms, method="mle")
    nudge = np.where(firms.x > 0, -1e-7, 1e-7)
    slopes = (result.predict({"x": lambda x: x + nudge}) - result.predict()) / nudge
    assert result.marginal_effects().estimate["x"] == pytest.approx(slopes.mean(), rel=1e-4)


def test_a_step_gets_a_difference_or_a_warning_never_a_zero_derivative(fit, friends):
    friends["far"] = friends.gap > 10
    step = fit("link ~ I(gap > 10)", friends).marginal_effects()
    assert_allclose(step, fit("link ~ far", friends).marginal_effects())
    with pytest.warns(SimstudyWarning, match="No marginal effect for gap"):
        effects = fit("link ~ gap + I(gap > 10) + together", friends).marginal_effects()
    assert list(effects.index) == ["together"]
    with pytest.warns(SimstudyWarning, match="No marginal effect for gap"):
        effects = fit("link ~ I(gap > 10):together", friends).marginal_effects()
    assert list(effects.index) == ["together"]


def test_a_variable_in_an_absorbed_term_has_no_effect_to_report(fit, firms):
    with pytest.warns(SimstudyWarning, match="Dropped size"):
        result = fit("link ~ log_distance * size", firms)
    with pytest.warns(SimstudyWarning, match="No marginal effect for size"):
        assert list(result.marginal_effects().index) == ["log_distance"]
    with pytest.raises(InputError, match="moves size, which was dropped"):
        result.average(at={"size": 0})


def test_an_attribute_can_enter_an_interaction(fit, friends, people):
    result = fit("link ~ absdiff(log(age)) + gap:of_sender(age)", friends, agents=people)
    assert_allclose(
        result.tidy(), fit("link ~ I(abs(log(age1 / age2))) + gap:age1", friends).tidy()
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("link ~ I((log_distance > 1) + (same_sector > 0))", "not a count"),
        ("(sales > 0) + (link > 0) ~ log_distance", "not a count"),
        ("link ~ I(log_distance > 1 & same_sector > 0)", "in brackets"),
        ("link ~ 2:log_distance", "bare number"),
    ],
)
def test_arithmetic_that_would_mislead_is_refused(fit, firms, formula, message):
    with pytest.raises(InputError, match=message):
        fit(formula, firms)


def test_conditions_are_counted_as_the_message_advises(fit, firms):
    by_hand = firms.assign(count=(firms.log_distance > 1).astype(int) + firms.same_sector)
    result = fit("link ~ I(1*(log_distance > 1) + 1*(same_sector > 0))", firms)
    assert_allclose(result.tidy(), fit("link ~ count", by_hand).tidy())
