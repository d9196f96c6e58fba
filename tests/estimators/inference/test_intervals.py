"""Bootstrap intervals, and the advice on when the usual ones mislead."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import simstudy
from simstudy import Estimate
from simstudy.averages import Motif, estimate_averages
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import ESTIMATORS, Bootstrapped, Sample
from simstudy.estimators.inference.finite_effects import with_finite_effects
from simstudy.estimators.inference.intervals import offers_intervals
from simstudy.study import Estimator
from tests.networks import simulate


def sparse_sample(seed=0):
    return Sample(Homophily(regime="very_sparse")(np.random.default_rng(seed)).network, "probit")


def test_a_small_linear_model_gets_students_interval_and_not_the_normals():
    sample = Sample(simulate("gaussian", 6, covariates=1), "gaussian")
    result = ESTIMATORS["mle"](sample, interval="bootstrap", draws=1999, level=0.9)
    critical = (result.conf_high - result.estimate) / result.std_error
    assert critical == pytest.approx(stats.t(30 - 12).ppf(0.95), abs=0.08)  # 1.73, against 1.64


def test_the_interval_inverts_its_p_value_and_depends_on_no_thread():
    network = simulate("probit", 14, covariates=3)
    settings = {"interval": "bootstrap", "draws": 39}
    one, two = (
        ESTIMATORS["bias_reduced"](Sample(network, "probit", n_jobs=n), **settings) for n in (1, 2)
    )
    assert np.array_equal(one.conf_low, two.conf_low)
    assert np.array_equal(one.conf_low * one.conf_high > 0, one.p_value <= 0.05)


def test_a_linear_models_marginal_effect_has_its_coefficients_interval():
    sample, settings = (
        Sample(simulate("gaussian", 10), "gaussian"),
        {"interval": "bootstrap", "draws": 19},
    )
    effects, slopes = (
        estimate_averages(sample, **settings),
        ESTIMATORS["jackknife"](sample, **settings),
    )
    np.testing.assert_allclose(effects.conf_low, slopes.conf_low, rtol=1e-5)


def test_draws_that_fail_are_counted():
    calls = iter(range(100))

    @offers_intervals
    def flaky(sample):
        if next(calls) in (2, 5, 6):
            raise np.linalg.LinAlgError("singular")
        return Estimate("x1", sample.fit.parameters[0], 1.0)

    with pytest.warns(SimstudyWarning, match="3 of 29 bootstrap draws could not.*singular"):
        flaky(Sample(simulate("gaussian", 8), "gaussian"), interval="bootstrap", draws=29)


def test_separation_is_never_hidden():
    samples = {str(s.fit.status.name): s for s in map(sparse_sample, range(12))}
    unbounded = ESTIMATORS["mle"](samples["SEPARATED"], interval="bootstrap")
    assert (unbounded.conf_low, unbounded.conf_high) == (-np.inf, np.inf)
    with pytest.warns(SimstudyWarning, match="draws have no finite estimate"):
        ESTIMATORS["mle"](samples["CONVERGED"], interval="bootstrap", draws=59)


def test_a_finite_estimate_with_no_model_to_draw_from_is_marked():
    def own(sample, gives_fit):
        found = ESTIMATORS["bias_reduced"](sample)
        fit = found.fit if gives_fit else None
        return Estimate(found.terms, found.estimate, found.std_error, fit=fit)

    sample = next(s for s in map(sparse_sample, range(12)) if s.fit.status == "separated")
    with pytest.warns(SimstudyWarning, match="whole line"):
        assert Bootstrapped(partial(own, gives_fit=False), 19)(sample).status == "separated"
    ours = Bootstrapped(partial(own, gives_fit=True), 19)(sample)
    built_in = ESTIMATORS["bias_reduced"](sample, interval="bootstrap", draws=19)
    assert ours.conf_low == built_in.conf_low > -np.inf


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"draws": 18}, "from 19"),
        ({"level": 0.99, "draws": 50}, "from 99"),
        ({"target": "population"}, "holds the agents fixed"),
        ({"averages": [Motif(lambda a: a.outcome * a.mean, [(0, 1)])]}, "reads outcomes"),
    ],
)
def test_what_the_bootstrap_cannot_do_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        estimate_averages(
            Sample(simulate("probit", 14), "probit"), interval="bootstrap", **settings
        )


@pytest.mark.parametrize("flip", [False, True])
def test_agents_with_no_surprise_expect_as_many_as_there_are_agents_with_one(flip):
    network = sparse_sample().network
    degrees = network.links.sum(axis=1)
    drawn = network.with_outcome(1 - network.outcome) if flip else network
    fit = ESTIMATORS["bias_reduced"](Sample(drawn, "probit")).fit
    restored = with_finite_effects(fit)
    chances = np.where(network.pairs, np.abs(flip - restored.mean()), 0.0)
    linked_to = network.links.any(axis=0)
    assert chances[degrees == 0][:, linked_to].sum() == pytest.approx(sum(degrees == 1), rel=1e-3)
    np.testing.assert_allclose(restored.mean()[fit.active], fit.mean()[fit.active])


def shrunk(sample, by=1.0):
    estimate = ESTIMATORS["mle"](sample)
    return Estimate(estimate.terms, by * estimate.estimate, estimate.std_error)


def test_a_users_estimator_gets_the_same_bootstrap_in_a_study_and_replays(tmp_path, capsys):
    bootstrap = {"interval": "bootstrap", "draws": 19}
    estimators = [
        Estimator("mle", "mle", bootstrap),
        Estimator("own", shrunk, bootstrap),
        Estimator("half", shrunk, {"by": 0.5, **bootstrap}),
    ]
    results = simstudy.run(
        Homophily(n=20), estimators, replications=2, output_dir=tmp_path, n_jobs=1
    )
    ends = results.estimates.pivot(index="replication", columns="estimator", values="conf_high")
    np.testing.assert_allclose(ends.own, ends.mle)
    assert not np.allclose(ends.half, ends.mle)
    main(["replay", str(tmp_path), "--replication", "1"])
    assert "half" in capsys.readouterr().out
