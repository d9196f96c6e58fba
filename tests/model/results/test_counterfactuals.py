"""What a counterfactual moves, and which marginal effects the model identifies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from simstudy.errors import InputError, SimstudyWarning

pytestmark = pytest.mark.filterwarnings("ignore:(Omitted|A few pairs)")


@pytest.mark.parametrize("gaps", [0, 25])
@pytest.mark.parametrize("labels", ["shuffled", "reset", "repeated"])
def test_a_function_may_draw_on_the_users_rows(fit, friends, gaps, labels):
    data = friends.sample(frac=1, random_state=0, ignore_index=labels == "reset")
    data = data.assign(link=data.link.mask(np.arange(len(data)) < gaps))
    if labels == "repeated":
        data.index = data.index % 7
    result = fit("link ~ gap", data, family="gaussian", method="mle", missing="omit")
    new = data.gap.mask(data.sender == 5, 0)
    expected = result.predict() + result.coef()["gap"] * (new - data.gap)
    senders = data.sender[data.link.notna()]
    for function in (
        lambda _: new,
        lambda _: new.to_numpy(),
        lambda gap: np.where(senders == 5, 0, gap),
        lambda gap: gap.mask(senders == 5, 0),
    ):
        assert_allclose(result.predict(at={"gap": function}), expected, atol=1e-12)


@pytest.mark.parametrize("function", [lambda x: x[x > 9], pd.Series.sort_values, np.diag])
def test_values_that_match_no_rows_are_refused(fit, friends, function):
    with pytest.raises(InputError, match="function for gap must return one value, or one for"):
        fit("link ~ gap", friends, method="mle").average(at={"gap": function})


@pytest.mark.parametrize("name", ["age1", "office2"])
def test_an_agents_attribute_has_no_marginal_effect(fit, friends, name):
    # It would change with the origin of gap, though the model does not.
    result = fit(f"link ~ gap + gap:{name}", friends, method="mle")
    with pytest.warns(SimstudyWarning, match=f"No marginal effect for {name}: it is an attribute"):
        assert result.marginal_effects().index.tolist() == ["gap"]
    with pytest.warns(SimstudyWarning, match=f"only a part of what a change in {name}"):
        result.average(at={name: friends[name].iloc[0]})


def test_an_undirected_counterfactual_ignores_who_is_listed_first(fit, once):
    formula, options = "link ~ I(age1 * age2) + gap", {"directed": False, "method": "mle"}
    turned = once.assign(sender=once.receiver, receiver=once.sender, age1=once.age2, age2=once.age1)
    both = pd.concat([once, turned], ignore_index=True)
    means = []
    for data in (once, both):
        result = fit(formula, data, **options)
        with pytest.raises(InputError, match="depends on the order of a pair's agents"):
            result.predict(at={"age1": 30})
        with pytest.warns(SimstudyWarning, match="only a part"):
            means += [result.predict(at={"age1": 30, "age2": 30}).mean()]
    assert means[0] == pytest.approx(means[1])
    with pytest.raises(InputError, match="depends on the order of a pair's agents"):
        result.predict(at={"gap": lambda gap: gap.mask(both.sender == 5, 0)})
