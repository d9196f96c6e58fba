"""The settings beyond the paper's design, against what large samples of their draws show."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import kurtosis, skew, spearmanr

from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.estimators import Sample
from tests.networks import dummies

SEVERAL = ["normal", "distance", {"kind": "dummy", "name": "rare", "share": 0.04, "beta": 0.5}]
GAPS = [
    {"missing": 0.5},
    {"missing": 0.3, "missing_by": "traits"},
    {"missing": 0.3, "directed": False},
    {"missing": 0.25, "missing_by": "sender"},
    {"villages": 2},
    {"receivers": 30},
]


def outcomes(design, count):
    rng = np.random.default_rng(0)
    return np.array([design(rng).network.outcome for _ in range(count)])


def exact_fit(**changes):
    """Least squares on the mean of many draws, which recovers a design's effects."""
    design = Homophily("gaussian", **changes)
    network = design(np.random.default_rng(0)).network
    return Sample(network.with_outcome(outcomes(design, 200).mean(axis=0)), "gaussian").fit


@settings(max_examples=25)
@given(
    family=st.sampled_from(["probit", "logit"]),
    degree=st.floats(0.5, 4),
    spread=st.sampled_from([0.0, 1.0, 4.0]),
    shape=st.sampled_from(["uniform", "normal", "exponential"]),
    covariates=st.sampled_from(["types", SEVERAL]),
    shocks=st.sampled_from([{}, {"shocks": "skewed"}, {"heteroskedasticity": 0.4}]),
    gaps=st.sampled_from([{}, *GAPS]),
)
def test_any_combination_has_its_mean_degree(
    family, degree, spread, shape, covariates, shocks, gaps
):
    chosen = {"spread": spread, "effect_shape": shape, "covariates": covariates} | shocks | gaps
    design = Homophily(family, n=24, mean_degree=degree, **chosen)
    drawn = outcomes(design, 100)
    degrees = np.nansum(drawn, axis=(1, 2)) / np.isfinite(drawn[0]).any(axis=1).sum()
    assert degrees.mean() == pytest.approx(degree, abs=4.5 * degrees.std() / 10)
    assert np.ptp(design.bounds) == pytest.approx(spread)


def test_a_density_falls_as_a_power_of_n():
    for n in (25, 100):
        design = Homophily(n=n, density=2.0, density_decay=0.5, spread=1.0)
        assert design.truth["mean"] == pytest.approx(2 / np.sqrt(n))


def test_a_narrow_spread_leaves_almost_no_agent_without_links():
    def idle(**changes):
        drawn = outcomes(Homophily(n=400, mean_degree=5, **changes), 1)[0]
        return np.mean(np.nansum(drawn, axis=1) == 0)

    assert idle(spread=0.5) < 0.05 < 0.4 < idle()


@pytest.mark.parametrize(
    ("given", "bounds"), [({}, (-1, 1)), ({"lower": 1}, (1, 3)), ({"upper": 1.5}, (-0.5, 1.5))]
)
def test_a_spread_is_placed_by_either_end_or_about_the_regimes_middle(given, bounds):
    assert Homophily("poisson", spread=2, **given).bounds == pytest.approx(bounds)


def test_the_fit_finds_each_coefficient_and_unlike_effects():
    fit = exact_fit(covariates=SEVERAL, spread=2, effect_correlation=-0.5, receiver_scale=2.0)
    assert fit.names == ("x", "x2", "rare")
    assert fit.parameters == pytest.approx([1, 1, 0.5], abs=0.03)
    assert fit.network.covariates[2].sum() == 0.04 * 50 * 49
    (senders,), (receivers,) = fit.effects()
    assert (np.ptp(senders), np.ptp(receivers)) == pytest.approx((2, 4), abs=0.06)
    assert spearmanr(senders, receivers).statistic == pytest.approx(-0.5, abs=0.07)


def test_effects_take_their_shape():
    shapes = ("uniform", "normal", "exponential")
    even, bell, hubs = (exact_fit(effect_shape=shape).effects()[0][0] for shape in shapes)
    assert kurtosis(even) < -1 < -0.5 < kurtosis(bell)
    assert abs(skew(bell)) < 0.1 < 1.3 < skew(hubs)


@pytest.mark.parametrize("kind", ["normal", "distance"])
def test_covariates_correlate_with_the_effects(kind):
    fit = exact_fit(covariates=kind, covariate_correlation=0.6, n=100)
    x, pairs = fit.network.covariates[0], fit.network.pairs
    effects = fit.index()[0] - x
    assert np.corrcoef(x[pairs], effects[pairs])[0, 1] == pytest.approx(0.6, abs=0.06)


@pytest.mark.parametrize("fitted", ["probit", "logit"])
@pytest.mark.parametrize(
    "shocks", [{"shocks": "heavy_tailed"}, {"shocks": "skewed"}, {"heteroskedasticity": 0.5}]
)
def test_pseudo_true_values_are_the_fit_to_very_many_draws(fitted, shocks):
    design = Homophily(n=14, spread=1.0, covariates="normal", fitted_family=fitted, **shocks)
    network = design(np.random.default_rng(0)).network
    shares = network.with_outcome(outcomes(design, 3000).mean(axis=0))
    link = {"probit": sm.families.links.Probit, "logit": sm.families.links.Logit}[fitted]()
    peer = sm.GLM(*dummies(shares, shares.pairs), sm.families.Binomial(link)).fit()
    assert design.truth == {"x": pytest.approx(peer.params[0], abs=4 * peer.bse[0] / 3000**0.5)}
    correct = Homophily(n=14, spread=1.0, covariates="normal", fitted_family=fitted).truth
    assert abs(design.truth["x"] - correct["x"]) > 4 * peer.bse[0] / 3000**0.5


@pytest.mark.parametrize("shocks", ["normal", "logistic", "heavy_tailed", "skewed"])
def test_a_link_forms_where_the_same_linear_outcome_is_positive(shocks):
    chosen = {"n": 30, "shocks": shocks, "heteroskedasticity": 0.3, "beta": 0.5, "spread": 0.0}
    linear, binary = (outcomes(Homophily(f, **chosen), 200) for f in ("gaussian", "probit"))
    x = Homophily(**chosen)(np.random.default_rng(0)).network.covariates[0]
    for value in (-1, 1):
        y = linear[:, x == value]
        assert y.mean() == pytest.approx(0.5 * value, abs=0.02)
        assert y.std() == pytest.approx(np.exp(0.3 * value), rel=0.1)
        assert np.mean(y > 0) == pytest.approx(binary[:, x == value].mean(), abs=0.01)


@pytest.mark.parametrize("power", [1, 1.5, 2])
def test_flows_have_the_variance_asked_for(power):
    design = Homophily("poisson", n=12, lower=1, upper=5, variance_power=power)
    drawn = outcomes(design, 2000)[:, ~np.eye(12, dtype=bool)]
    line = np.polyfit(np.log(drawn.mean(axis=0)), np.log(drawn.var(axis=0)), 1)
    assert line == pytest.approx([power, 0], abs=0.04)
    assert drawn.mean() == pytest.approx(design.truth["mean"], rel=0.02)


@pytest.mark.parametrize("gaps", GAPS)
def test_true_averages_are_over_the_observed_pairs(gaps):
    design = Homophily(n=20, covariates="normal", spread=0.0, beta=0.7, **gaps)
    network = design(np.random.default_rng(0)).network
    index = 0.7 * network.covariates[0][network.observed]
    assert design.truth == {
        "x": 0.7,
        "effect:x": pytest.approx(np.mean(0.7 * np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi))),
        "mean": pytest.approx(ndtr(index).mean()),
    }


def test_the_gaps_lie_where_they_are_asked_for():
    def seen(**gaps):
        return np.isfinite(outcomes(Homophily(n=48, covariates="normal", **gaps), 1)[0])

    assert seen(missing=0.25).sum() == 0.75 * 48 * 47
    assert sorted(seen(missing=0.25, missing_by="sender").sum(axis=1)) == [0] * 12 + [47] * 36
    by_traits = seen(missing=0.25, missing_by="traits")
    assert by_traits.sum() == 0.75 * 48 * 47
    assert by_traits[:12].mean() < 0.65 < 0.8 < by_traits[-12:].mean()
    blocks = np.kron(np.eye(4), np.ones((12, 12))) - np.eye(48)
    assert np.array_equal(seen(villages=4), blocks)
    assert np.array_equal(seen(receivers=7), np.ones((48, 7)))


def test_the_layout_is_fixed_between_draws_and_changes_with_its_seed():
    def layout(seed, **changes):
        design = Homophily(covariates="distance", **changes)
        return design(np.random.default_rng(seed)).network.covariates

    assert np.array_equal(layout(0), layout(1, density=0.1, spread=3.0))
    assert not np.array_equal(layout(0), layout(0, layout_seed=1))


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"mean_degree": 49.5, "spread": 1}, "mean degree of 49.5 cannot be reached.* to 49"),
        ({"mean_degree": 30}, "or give a `spread`"),
        ({"mean_degree": 0, "spread": 1}, "cannot be reached"),
        ({"mean_degree": 5, "density": 0.1}, "`density` and `mean_degree`, not both"),
        ({"mean_degree": 5, "spread": 1, "upper": 0}, "`mean_degree` and `upper`, not both"),
        ({"density_decay": 0.5}, "needs a `density`"),
        ({"spread": -1}, "from 0 to 50"),
        ({"covariates": "normall"}, "Did you mean 'normal'"),
        ({"covariates": []}, "from 1 to 50"),
        ({"covariates": {"kind": "dummy", "shar": 0.1}}, "Did you mean 'share'"),
        ({"covariates": {"kind": "normal", "share": 0.1}}, "Only.*dummy"),
        ({"covariates": {"kind": "dummy", "share": 1e-5}}, "same in all 2,450 pairs"),
        ({"covariates": ["normal", {"kind": "dummy", "name": "x"}]}, "same name"),
        ({"covariate_correlation": 0.5}, "does not apply to types"),
        ({"family": "poisson", "shocks": "skewed"}, "gaussian"),
        ({"variance_power": 2}, "poisson"),
        ({"receivers": 20, "directed": False}, "bipartite"),
        ({"directed": False, "effect_correlation": 0}, "directed network"),
        ({"directed": False, "missing": 0.2, "missing_by": "sender"}, "directed network"),
        ({"missing": 0.001, "missing_by": "sender"}, "is none"),
        ({"missing": 0.2, "transitivity": 1}, "every pair"),
        ({"villages": 20}, "from 1 to 12"),
        ({"random_agents": True, "covariates": "normal"}, "fixed agents"),
    ],
)
def test_impossible_variations_are_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        Homophily(**chosen)
