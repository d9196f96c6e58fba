"""The result's numbers, against peers and direct computation."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit

import simstudy
from simstudy.averages import TESTS, Motif
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import ESTIMATORS
from simstudy.families import FAMILIES

FORMULA = "link ~ log_distance + same_sector"
COLUMNS = ["estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]


def test_reference_values(net50_frame):
    result = simstudy.fit("y ~ x | i + j", net50_frame, method="jackknife")
    row = result.summary().panels[0].table.loc["x"]
    assert_allclose(
        row[["mle", "estimate", "std_error"]], [1.166914, 1.083852, 0.043566], atol=1e-5
    )
    assert row.bias_over_se == pytest.approx((1.166914 - 1.083852) / 0.043566, abs=1e-3)
    assert (
        simstudy.fit("y ~ x | i + j", net50_frame).summary().panels[0].method
        == "weighted_jackknife"
    )


def test_an_undirected_logit_equals_statsmodels_on_dummies(fit, once, people):
    dummies = [(once.sender == agent) | (once.receiver == agent) for agent in people.id]
    peer = sm.Logit(once.link, np.column_stack([once.gap, *dummies]).astype(float)).fit(disp=0)
    options = {"family": "logit", "method": "mle", "vcov": "information", "directed": False}
    result = fit("link ~ gap", once, **options)
    interval = peer.conf_int(0.1).iloc[0]
    expected = [peer.params, peer.bse, peer.tvalues, peer.pvalues]
    assert_allclose(
        result.tidy(0.9).iloc[0], [*(v.iloc[0] for v in expected), *interval], rtol=1e-5
    )
    assert_allclose(result.fixed_effects().effect, peer.params[1:], atol=1e-6)
    assert_allclose(result.predict(), peer.predict(), atol=1e-7)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_every_method_lands_near_the_truth_and_says_how_it_averages(fit, firms, method):
    logit = method == "conditional_logit"
    result = fit(FORMULA, firms, method=method, family="logit" if logit else "probit")
    truth = np.array([-0.8, 0.5]) * (1.7 if logit else 1)
    assert (np.abs(result.coef() - truth) < 3 * result.se()).all()
    effects = result.marginal_effects()
    assert list(effects.columns) == list(result.tidy().columns) == COLUMNS
    assert effects.attrs["method"] == (method if method in ("mle", "bias_reduced") else "jackknife")


@pytest.mark.parametrize("method", ["mle", "bias_reduced"])
def test_plug_in_averages_equal_sums_of_predictions(fit, firms, method):
    result, at = fit(FORMULA, firms, method=method), {"same_sector": 1}
    p = result.predict(at, matrix=True).fillna(0).to_numpy()
    assert result.average(at=at).estimate.item() == pytest.approx(result.predict(at).mean())
    paths = (p @ p) * (1 - np.eye(40))
    clustering = result.average("clustering", at).estimate.item()
    assert clustering == pytest.approx((paths * p).sum() / paths.sum())
    transitive, cyclic = (
        result.average(f"{kind}_triangles", at).estimate.item() for kind in ("transitive", "cyclic")
    )
    assert transitive / cyclic == pytest.approx((paths * p).sum() / (paths * p.T).sum())


def test_population_errors_add_the_variation_between_agents(fit, firms):
    result = fit(FORMULA, firms)
    conditional, population = (result.average(target=t) for t in ("conditional", "population"))
    assert population.estimate.item() == conditional.estimate.item()
    assert population.std_error.item() > 1.5 * conditional.std_error.item()


def test_a_users_motif_equals_a_matrix_product(fit, firms):
    result = fit(FORMULA, firms, method="mle")
    p = result.predict(matrix=True).fillna(0).to_numpy()
    mutual = Motif(lambda out, back: out.mean * back.mean, [(0, 1), (1, 0)], name="mutual")
    assert result.average(mutual).estimate["mutual"] == pytest.approx(np.trace(p @ p) / (40 * 39))


def test_unknown_settings_for_a_counterfactual_are_refused(fit, firms):
    result = fit("link ~ log_distance + history", firms)
    for at, message in [
        ({"histroy": "new"}, "Did you mean 'history'"),
        ({"history": "old"}, "can only be set to 'new'"),
        ({"log_distance": np.nan}, "not finite"),
        ({"log_distance": firms.log_distance}, "one value"),
    ]:
        with pytest.raises(InputError, match=message):
            result.average(at=at)


def test_a_users_family_equals_the_built_in_one(fit, firms):
    own = simstudy.Family(
        name="my_logit",
        objective=lambda y, index: y * index - np.logaddexp(0, index),
        gradient=lambda y, index: y - expit(index),
        hessian=lambda y, index: -expit(index) * expit(-index),
        mean=expit,
    )
    mine, built_in = fit(FORMULA, firms, family=own), fit(FORMULA, firms, family="logit")
    assert_allclose(mine.tidy(), built_in.tidy(), rtol=1e-4)
    assert_allclose(mine.marginal_effects(), built_in.marginal_effects(), rtol=1e-4)


def test_ordered_labels_are_an_ordered_probits_outcome(fit, firms):
    firms["level"] = firms.sales.clip(upper=2)
    firms["label"] = pd.Categorical.from_codes(firms.level, ["none", "few", "many"], ordered=True)
    numbers, labels = (
        fit(f"{outcome} ~ log_distance", firms, family=FAMILIES["ordered_probit"], method="mle")
        for outcome in ("level", "label")
    )
    assert_allclose(labels.tidy(), numbers.tidy())


def test_tests_follow_the_method_and_detect_reciprocity(fit, firms):
    for method, used in [("weighted_jackknife",) * 2, ("analytical", "jackknife")]:
        tests = [fit(FORMULA, firms, method=method).test(name) for name in TESTS]
        assert {test.method for test in tests} == {used}
        assert all(abs(test.statistic) < 3.5 for test in tests)
    with pytest.warns(SimstudyWarning, match="badly biased"):
        assert fit(FORMULA, firms, method="mle").test().method == "mle"
    returned = firms.set_index(["receiver", "sender"]).link.sort_index().to_numpy()
    firms["link"] = firms.link.mask(
        (firms.sender < firms.receiver) & (firms.index % 2 == 0), returned
    )
    result = fit(FORMULA, firms)
    by_formula, by_bootstrap = result.test("reciprocity"), result.test("reciprocity", bootstrap=50)
    assert max(by_formula.p_value, by_bootstrap.p_value) < 0.001
    assert by_formula.estimate == by_bootstrap.estimate
    assert by_formula.std_error != by_bootstrap.std_error


def test_a_test_of_unmeasured_size_warns_unless_it_is_bootstrapped(fit, firms, recwarn):
    firms["count"] = np.random.default_rng(0).gamma(2, np.exp(firms.same_sector))
    result = fit("count ~ same_sector", firms, family="gamma")
    result.test("reciprocity", bootstrap=10)
    assert not recwarn
    with pytest.warns(SimstudyWarning, match="has not been measured"):
        result.test("reciprocity")


def test_settings_reach_the_jackknife(fit, firms):
    def estimate(**options):
        return fit(FORMULA, firms, **options).coef().tolist()

    calls = []
    assert estimate(n_jobs=2, progress=lambda *call: calls.append(call)) == estimate()
    assert calls[-1][1] == calls[-1][2]
    assert estimate(relabelings=3) == estimate(relabelings=3) != estimate(relabelings=3, seed=1)
    assert estimate(leave_out=3) != estimate()


def test_names_stay_text_in_every_format(fit, firms):
    name = "=1+<b>x"
    result = fit(f"link ~ `{name}`", firms.rename(columns={"log_distance": name}))
    summary = result.summary(marginal_effects=True, tests=[result.test()])
    assert "<b>x" not in summary._repr_html_()
    assert "=1+&lt;b&gt;x" in summary._repr_html_()
    assert summary.to_csv().splitlines()[1].startswith(f"'{name},")
    assert json.loads(summary.to_json())["marginal_effects"][0]["term"] == name
    assert f"\n{name} " in str(replace(summary, notes=()))


def test_the_law_firm_from_its_raw_files(data_dir):
    names = ["id", "status", "gender", "office", "years", "age", "practice", "school"]
    lawyers = pd.read_csv(data_dir / "ELattr.dat", sep=r"\s+", names=names)
    formula = "y ~ same(gender) + same(status) + same(office) + absdiff(age) + absdiff(years)"
    data = {"y": np.loadtxt(data_dir / "ELfriend.dat")}
    test = simstudy.fit(formula, data, agents=lawyers, method="jackknife").test("transitivity")
    assert test.estimate == pytest.approx(1.4856e-3, rel=1e-3)


def test_arguments_in_other_packages_style_get_a_plain_error(fit, firms):
    result = fit("link ~ log_distance", firms)
    with pytest.raises(simstudy.SimstudyError, match="cannot be a DataFrame"):
        result.predict(firms)
    with pytest.raises(simstudy.SimstudyError, match="between 0 and 1"):
        result.confint("95%")
    with pytest.raises(simstudy.SimstudyError, match="tests takes results"):
        result.summary(tests=["transitivity"])
