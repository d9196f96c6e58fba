import numpy as np
import pytest

from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.families import FAMILIES


@pytest.mark.parametrize(
    ("regime", "scale", "pseudo_true"),
    [
        ("dense", 1.338, 1.7433),
        ("medium", 1.342, 1.8670),
        ("sparse", 1.388, 1.9224),
        ("very_sparse", 1.439, 1.9498),
    ],
)
def test_logit_scales_and_pseudo_true_values(regime, scale, pseudo_true):
    probit, logit = Homophily(regime=regime), Homophily("logit", regime)
    assert logit.bounds[0] / probit.bounds[0] == pytest.approx(scale, abs=5e-4)
    misspecified = Homophily(regime=regime, fitted_family="logit")(np.random.default_rng(0))
    assert misspecified.family == "logit"
    assert misspecified.truth == {"x": pytest.approx(pseudo_true, abs=5e-5)}


@pytest.mark.parametrize("family", ["probit", "logit"])
@pytest.mark.parametrize("settings", [{}, {"reciprocity": 0.6}, {"directed": False}])
def test_draws_have_the_density_asked_for(family, settings):
    design, rng = Homophily(family, density=0.1, **settings), np.random.default_rng(0)
    densities = [design(rng).network.density for _ in range(100)]
    assert np.mean(densities) == pytest.approx(0.1, abs=4 * np.std(densities) / 10)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_draws_around_its_true_mean(family):
    design, rng = Homophily(family, n=20, lower=-0.5, upper=0.5), np.random.default_rng(0)
    means = [np.nanmean(design(rng).network.outcome) for _ in range(100)]
    assert np.mean(means) == pytest.approx(design.truth["mean"], abs=4 * np.std(means) / 10)


def test_population_averages_are_the_limit_of_a_large_network():
    bounds = {"lower": -1.0, "upper": 0.5}
    population = Homophily(random_agents=True, **bounds).truth
    assert population == pytest.approx(Homophily(n=1000, **bounds).truth, rel=5e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"regime": "sprase"}, "Did you mean 'sparse'.*dense, medium"),
        ({"n": 3}, "from 6 to 5,000"),
        ({"n": 50.5}, "whole number"),
        ({"density": 0.9}, r"from 0.000\d+ to 0.49"),
        ({"density": 0.1, "lower": -1}, "not both"),
        ({"lower": 2, "upper": 1}, "raise `upper`"),
        ({"beta": "one"}, "finite number"),
        ({"family": "poisson", "reciprocity": 0.2}, "probit or the logit"),
    ],
)
def test_impossible_designs_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Homophily(**settings)


def test_the_population_mean_counts_the_self_links():
    design, rng = Homophily(n=8, random_agents=True, self_links=True), np.random.default_rng(0)
    densities = [design(rng).network.density for _ in range(2000)]
    error = np.std(densities) / np.sqrt(2000)
    assert design.truth["mean"] == pytest.approx(np.mean(densities), abs=3 * error)
    assert design.truth["mean"] > Homophily(n=8, random_agents=True).truth["mean"] + 6 * error
