"""The other papers' designs, against the link probabilities that their definitions imply."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from simstudy.designs.literature import Graham2017, Jochmans2018, JochmansOtsu
from simstudy.errors import InputError


def networks(design, count):
    rng = np.random.default_rng(0)
    return [design(rng).network for _ in range(count)]


def midpoints(distribution):
    return distribution.ppf((np.arange(300) + 0.5) / 300)


def test_jochmans_first_agent_has_the_lowest_effect():
    u, effects = midpoints(stats.beta(2, 2)), -np.log(25) * (25 - np.arange(1, 26)) / 24
    gaps = np.abs(u[::10, None] - u[5::10]).ravel()
    chance = expit(np.add.outer(effects, effects)[..., None] - gaps).mean(axis=2)
    links = np.mean([each.outcome for each in networks(Jochmans2018(c="log"), 400)], axis=0)
    np.fill_diagonal(chance, np.nan)
    assert np.nanmean(links, axis=1) == pytest.approx(np.nanmean(chance, axis=1), abs=0.012)


def test_jochmans_and_otsu_link_by_a_logistic_covariate_alone():
    drawn = networks(JochmansOtsu(beta=2.0), 50)
    x, y = np.array([(each.covariates[0], each.outcome) for each in drawn]).swapaxes(0, 1)
    assert drawn[0].bipartite and x.shape == (50, 20, 20)
    assert x.std() == pytest.approx(np.pi / np.sqrt(3), rel=0.02)
    assert y[x > 0].mean() == pytest.approx(expit(2 * x[x > 0]).mean(), abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "low", "high", "shapes"),
    [
        ("A2", -1, -1, (1, 1)),
        ("B1", -2 / 3, -1 / 6, (0.25, 0.75)),
        ("B3", -13 / 6, -5 / 3, (0.25, 0.75)),
    ],
)
def test_grahams_density(scenario, low, high, shapes):
    noise = midpoints(stats.beta(*shapes)) - stats.beta(*shapes).mean()
    types, effects = np.repeat([-1, 1], 300), np.concatenate([low + noise, high + noise])
    expected = expit(np.outer(types, types) + np.add.outer(effects, effects)).mean()
    drawn = networks(Graham2017(scenario=scenario), 100)
    assert not drawn[0].directed
    assert np.mean([each.density for each in drawn]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Jochmans2018(c="lgo"), "Did you mean 'log'"),
        (lambda: Graham2017(scenario="C1"), "Choose from: A1"),
        (lambda: JochmansOtsu(beta="big"), "must be a number"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
