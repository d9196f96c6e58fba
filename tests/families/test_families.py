from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from simstudy.errors import InputError
from simstudy.families import FAMILIES, check_derivatives, resolve_family, stacked
from tests.networks import EXTRAS, simulate


def arguments(family, count):
    indices = [np.full(count, value) for value in (0.4, 1.1)[: len(family.indices)]]
    return *indices, *(EXTRAS[name] for name in family.extras)


@pytest.mark.parametrize("name", FAMILIES)
def test_derivatives_match_finite_differences(name):
    network = simulate(name, 12)
    outcome = network.outcome[network.observed]
    family = resolve_family(name, outcome)
    check_derivatives(family, outcome)
    for wrong in ("gradient", "hessian"):
        right, leading = getattr(family, wrong), (family.arity,) * (1 + (wrong == "hessian"))

        def off(y, *at, right=right, leading=leading):
            return 1.001 * stacked(right(y, *at), leading, y.shape).squeeze()

        with pytest.raises(InputError, match=f"The {wrong}"):
            check_derivatives(replace(family, **{wrong: off}), outcome)


@pytest.mark.parametrize("name", [name for name in FAMILIES if FAMILIES[name].draw])
def test_draws_agree_with_the_mean_the_score_and_the_information(name):
    family, count = FAMILIES[name], 100_000
    at = arguments(family, count)
    y = family.draw(np.random.default_rng(0), *at).astype(float)
    assert y.mean() == pytest.approx(family.mean(*at)[0], abs=4 * y.std() / count**0.5)
    score = stacked(family.gradient(y, *at), (family.arity,), y.shape)
    assert np.all(np.abs(score.mean(axis=1)) < 4 * score.std(axis=1) / count**0.5)
    if family.information:
        information = stacked(family.information(*at), (family.arity,) * 2, y.shape)[..., 0]
        assert np.atleast_2d(np.cov(score)) == pytest.approx(information, rel=0.03, abs=0.01)


@pytest.mark.parametrize("name", [name for name in FAMILIES if FAMILIES[name].slope])
def test_slope_is_the_derivative_of_the_mean(name):
    family, index = FAMILIES[name], np.linspace(-3, 3, 7)
    numerical = (family.mean(index + 1e-6) - family.mean(index - 1e-6)) / 2e-6
    assert numerical == pytest.approx(family.slope(index), rel=1e-6)


def test_likelihoods_match_scipy():
    y, index = np.array([0.0, 1, 7, 5000]), np.array([0.3, -1, 2, 8])
    counts = stats.nbinom(1.5, 1.5 / (1.5 + np.exp(index)))
    assert FAMILIES["negative_binomial"].objective(y, index, 1.5) == pytest.approx(counts.logpmf(y))
    mixture = np.log(stats.norm.cdf(0.2) * (y == 0) + stats.norm.sf(0.2) * counts.pmf(y))
    inflated = FAMILIES["zero_inflated_negative_binomial"]
    assert inflated.objective(y, np.full(4, 0.2), index, 1.5) == pytest.approx(mixture)
    gamma = stats.gamma(3, scale=np.exp(index) / 3).logpdf(y + 1)
    assert FAMILIES["gamma"].objective(y + 1, index, 3.0) == pytest.approx(gamma)
    latent = stats.norm(index, 2.0)
    censored = np.where(y > 0, latent.logpdf(y), latent.logcdf(0))
    assert FAMILIES["tobit"].objective(y, index, 2.0) == pytest.approx(censored)


@pytest.mark.parametrize(
    ("name", "outcome", "message"),
    [
        ("probit", [0, 1, 2], "0 or 1"),
        ("poisson", [0, -9], "0 or more"),
        ("gamma", [0, 1], "positive"),
        ("ordered_probit", range(40), "40 values"),
        ("probti", [0, 1], "Did you mean 'probit'"),
    ],
)
def test_unsuitable_outcomes_are_refused(name, outcome, message):
    with pytest.raises(InputError, match=message):
        resolve_family(name, outcome)
