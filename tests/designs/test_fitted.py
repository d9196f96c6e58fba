from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.families import FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
KINDS = [
    {},
    {"directed": False},
    {"self_links": True},
    {"missing": 0.25, "missing_by": "sender"},
    {"villages": 2},
    {"receivers": 40},
]


def fitted(family="probit", formula="y ~ x", method="weighted_jackknife", edit=None, **settings):
    settings = {"n": 30, "covariates": "normal", "beta": 0.5, "spread": 1.0} | settings
    network = Homophily(family, **settings)(np.random.default_rng(0)).network
    i, j = np.nonzero(network.pairs)
    x = network.covariates[0, i, j]
    frame = pd.DataFrame({"i": i, "j": j, "y": network.outcome[i, j], "x": x, "z": 0.3 * x**2})
    return simstudy.fit(
        f"{formula} | i + j",
        edit(frame) if edit else frame,
        family=family,
        method=method,
        missing="refuse" if network.complete else "omit",
        directed=network.directed,
        bipartite=network.bipartite,
        self_links="keep" if network.self_links else "refuse",
    )


def mean_network(design, count):
    rng = np.random.default_rng(1)
    draws = [design(rng).network for _ in range(count)]
    return draws[0].with_outcome(np.mean([each.outcome for each in draws], axis=0))


@pytest.mark.parametrize("kind", KINDS)
def test_the_truth_is_what_draws_the_links_and_the_degrees_are_the_datas(kind):
    result = fitted("logit", "y ~ x + offset(z)", **kind)
    design = simstudy.calibrate(result)
    assert design.truth == result.coef().to_dict()
    shares = mean_network(design, 1500)
    assert np.array_equal(shares.observed, result.network.observed)
    limit = Sample(shares, replace(FAMILIES["logit"], outcome=None)).fit
    error = 4 * result.se()["x"] / 1500**0.5
    assert limit.parameters[0] == pytest.approx(design.truth["x"], abs=error)
    assert abs(Sample(result.network, "logit").fit.parameters[0] - design.truth["x"]) > error
    degrees = [each.links.sum(axis=1) for each in (shares, result.network)]
    assert degrees[0] == pytest.approx(degrees[1], abs=0.6)
    truth = design(np.random.default_rng(0)).truth
    assert truth["mean"] == pytest.approx(np.nanmean(shares.outcome), abs=0.003)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_draws_around_its_fitted_mean_at_any_size(family):
    lower = 1.0 if family.startswith("zero") else 0.0
    result = fitted(family, method="mle", lower=lower, spread=0.5, n=24)
    design = simstudy.calibrate(result)
    assert design.truth == result.coef().to_dict()
    rng, expected = np.random.default_rng(2), result.predict().mean()
    means = [np.nanmean(design(rng).network.outcome) for _ in range(100)]
    assert np.mean(means) == pytest.approx(expected, abs=4 * np.std(means) / 10)
    larger = replace(design, n=48)(rng)
    assert larger.truth["mean"] == pytest.approx(expected, rel=0.05)


def test_a_linear_model_keeps_its_noise():
    result = fitted("gaussian", edit=lambda frame: frame.assign(y=10 * frame["y"]))
    rng, design = np.random.default_rng(0), simstudy.calibrate(result)
    gap = design(rng).network.outcome - design(rng).network.outcome
    assert np.nanstd(gap) / 2**0.5 == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [0.6, 2.5])
def test_another_size_and_density_keep_the_kind_of_network_and_the_truth(kind, scale):
    result = fitted("probit", "y ~ x + offset(z)", **kind)
    before, rng = result.network, np.random.default_rng(3)
    design = simstudy.calibrate(result, n=round(scale * before.size), density=0.3)
    draws = [design(rng) for _ in range(60)]
    after = draws[0].network
    assert after.shape == tuple(round(scale * side) for side in before.shape)
    for name in ("directed", "self_links", "bipartite", "complete", "terms"):
        assert getattr(after, name) == getattr(before, name)
    assert after.offset == pytest.approx(0.3 * after.covariates[0] ** 2)
    assert after.pairs.mean() == pytest.approx(before.pairs.mean(), abs=0.15)
    assert np.mean([each.network.density for each in draws]) == pytest.approx(0.3, abs=0.015)
    if scale > 1:
        estimates = [ESTIMATORS["analytical"](Sample(each.network, "probit")) for each in draws]
        values = np.array([each.estimate[0] for each in estimates])
        assert values.mean() == pytest.approx(design.truth["x"], abs=4 * values.std() / 60**0.5)


def test_an_agent_with_no_link_can_form_one_but_one_with_no_count_cannot():
    def silenced(frame):
        return frame.assign(y=frame["y"].where(frame["i"] != 0, 0))

    sent = {
        family: mean_network(simstudy.calibrate(fitted(family, edit=silenced)), 200).links[0].sum()
        for family in ("probit", "poisson")
    }
    assert sent["poisson"] == 0 < sent["probit"] < 1


def test_it_runs_on_workers_resumes_and_says_how_to_replay(tmp_path):
    def study(result, **options):
        design = simstudy.calibrate(result)
        return simstudy.run(design, ["mle"], 4, grid={"n": [20, 30]}, **options)

    parallel, calls = study(fitted(), n_jobs=2, output_dir=tmp_path), []
    pd.testing.assert_frame_equal(parallel.estimates, study(fitted(), n_jobs=1).estimates)
    again = study(fitted(), n_jobs=1, output_dir=tmp_path, progress=lambda *a: calls.append(a))
    assert not calls and all(each.matches for each in again.replay(1))
    with pytest.raises(InputError, match=r"Call \.replay"):
        simstudy.load(tmp_path).replay(1)
    study(fitted(beta=0.6), n_jobs=1, output_dir=tmp_path, progress=lambda *a: calls.append(a))
    assert calls[-1][1:] == (8, 8)  # other data share no stored row


def test_counts_that_vary_more_than_the_draws_would_are_warned_of():
    result = fitted("poisson", edit=lambda frame: frame.assign(y=5 * frame["y"]))
    with pytest.warns(simstudy.SimstudyWarning, match="flatter every estimator"):
        simstudy.calibrate(result)


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({}, {"n": 5}, "from 6 to 5,000"),
        ({"receivers": 90}, {"n": 16}, "4 senders and 12 receivers"),
        ({}, {"density": 0}, "cannot be reached"),
        ({"family": "poisson"}, {"density": 0.2}, "binary family"),
    ],
)
def test_what_cannot_be_drawn_is_refused(settings, arguments, message):
    result = fitted(**settings)
    with pytest.raises(InputError, match=message):
        simstudy.calibrate(result, **arguments)


def test_it_needs_a_result_and_a_family_that_draws():
    with pytest.raises(InputError, match="not DataFrame"):
        simstudy.calibrate(fitted().tidy())
    network = fitted().network
    own = replace(FAMILIES["logit"], name="mine", draw=None)
    matrices = {"y": network.links, "x": network.covariates[0]}
    with pytest.raises(InputError, match="give mine one"):
        simstudy.calibrate(simstudy.fit("y ~ x", matrices, family=own, method="mle"))
