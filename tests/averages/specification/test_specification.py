from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pytest

from simstudy.averages import TESTS, specification_test
from simstudy.averages.specification import testing
from simstudy.designs import Homophily
from simstudy.errors import EstimationError, InputError, SimstudyWarning
from simstudy.estimators import Sample
from simstudy.estimators.inference import bootstrap
from simstudy.families import FAMILIES
from tests.networks import simulate

TERMS = {
    "reciprocity": (2, lambda y, p, i, j: (y[i, j] - p[i, j]) * y[j, i]),
    "transitivity": (3, lambda y, p, i, j, k: (y[i, j] - p[i, j]) * y[i, k] * y[k, j]),
    "transitive_triangles": (
        3,
        lambda y, p, i, j, k: y[i, j] * y[i, k] * y[k, j] - p[i, j] * p[i, k] * p[k, j],
    ),
    "cyclic_triangles": (
        3,
        lambda y, p, i, j, k: y[i, j] * y[j, k] * y[k, i] - p[i, j] * p[j, k] * p[k, i],
    ),
}


@pytest.mark.parametrize("family", ["probit", "poisson", "tobit"])
@pytest.mark.parametrize("test", TESTS)
def test_statistics_against_the_papers_sums(test, family):
    size, (r, term) = 12, TERMS[test]
    sample = Sample(simulate(family, size, seed=1), family)
    arrangements = np.array(list(permutations(range(size), r))).T

    def total(fit):  # a term that touches a left-out pair is NaN
        return (
            np.nansum(term(fit.network.outcome, fit.mean(), *arrangements)) / arrangements.shape[1]
        )

    def change(fit):
        return total(fit) - total(replace(sample.fit, network=fit.network))

    if "triangles" in test:  # six sets of whole dyads: five of two diagonals and one of one
        fits = list(sample.leave_out_fits(whole_dyads=True)[0])
        assert all((fit.network.observed == fit.network.observed.T).all() for fit in fits)
        pairs = sum(map(change, fits[:5])) * (11 * 10) / (8 * 7)
        jackknife = total(sample.fit) - 9 / 11 * pairs - 10 / 11 * change(fits[5]) * 11 / 8
    else:
        fits, factor = sample.leave_out_fits()[0], (size - 1) / (size - r - 1)
        values = [total(sample.fit) + factor * change(fit) for fit in fits]
        if family == "probit":  # the paper's own formula
            values = [factor * total(fit) for fit in fits]
        jackknife = (size - 1) * total(sample.fit) - (size - 2) * np.mean(values)
    assert specification_test(sample, test, "mle").estimate[0] == pytest.approx(total(sample.fit))
    assert specification_test(sample, test).estimate[0] == pytest.approx(jackknife)


@pytest.mark.parametrize("name", ["probit", "logit"])
@pytest.mark.parametrize(("size", "level"), [(20, -1.0), (36, 0.0)])
def test_the_compiled_weighted_statistic_is_the_general_one(name, size, level):
    network = simulate(name, size, level=level, self_links=size == 36)
    ours, general = (
        specification_test(Sample(network, family), method="weighted_jackknife", leave_out=2)
        for family in (name, replace(FAMILIES[name], draw=None))
    )
    assert ours.estimate[0] == pytest.approx(general.estimate[0], abs=1e-4 * ours.std_error[0])


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        ({"regime": "very_sparse", "n": 40}, {}),
        ({"family": "logit", "n": 16}, {"leave_out": 2, "relabelings": 3}),
        ({"n": 20, "directed": False}, {}),
    ],
)
def test_draws_in_batches_are_the_draws_one_by_one(monkeypatch, design, settings):
    draw = Homophily(**design)(np.random.default_rng(1))

    def std_errors(n_jobs):
        sample = Sample(draw.network, draw.family, n_jobs=n_jobs)
        test = partial(specification_test, sample, bootstrap=20, **settings)
        return [test(method=method).std_error[0] for method in reversed(testing.METHODS)]

    with monkeypatch.context() as patch:
        patch.setattr(bootstrap, "Sample", None)  # so that no draw can go the other way
        batched = std_errors(1)
        patch.setattr(bootstrap, "_PAIRS_IN_A_BATCH", 3 * draw.network.pairs.size)
        assert std_errors(2) == batched
    monkeypatch.setattr(testing, "values_in_batch", lambda *_: None)
    assert batched == pytest.approx(std_errors(1), rel=1e-4)


def test_a_users_statistic_equals_the_built_in_one():
    sample = Sample(simulate("probit", 25), "probit")
    for name, own in (("transitivity", lambda y: y @ y / 23), ("reciprocity", lambda y: y.T)):
        for method in ("jackknife", "weighted_jackknife"):
            with pytest.warns(SimstudyWarning, match="Use the bootstrap"):
                ours = specification_test(sample, own, method)
            theirs = specification_test(sample, name, method, first_order=True)
            assert ours.estimate == pytest.approx(theirs.estimate, abs=1e-5 * ours.std_error[0])
            assert ours.std_error == pytest.approx(theirs.std_error)


@pytest.mark.parametrize(
    ("test", "directed", "message"),
    [
        (lambda y: y, True, r"changes with y\[i, j\]"),
        (lambda y: y.T, False, r"changes with y\[i, j\]"),
        (lambda y: y.sum(axis=0), True, "matrix S"),
        ("reciprocity", False, "undirected"),
        ("transitive", True, "Did you mean"),
    ],
)
def test_invalid_tests_are_refused(test, directed, message):
    with pytest.raises(InputError, match=message):
        specification_test(Sample(simulate("probit", 12, directed=directed), "probit"), test)


@pytest.mark.parametrize("family", ["probit", "poisson", "gaussian"])
def test_formula_and_bootstrap_agree_and_the_bootstrap_is_seeded(family):
    network = simulate(family, 40)
    formula = specification_test(Sample(network, family)).std_error[0]
    first, again = Sample(network, family, seed=1), Sample(network, family, seed=1, n_jobs=2)
    assert specification_test(first, bootstrap=100).std_error[0] == pytest.approx(formula, rel=0.25)
    shared, alone = (specification_test(s, method="mle", bootstrap=100) for s in (first, again))
    assert shared.std_error == alone.std_error


def t_statistics(test, draws=30, **settings):
    design = Homophily(**settings)
    networks = (design(np.random.default_rng(seed)).network for seed in range(draws))
    results = [specification_test(Sample(network, design.family), test) for network in networks]
    return np.array([result.estimate[0] / result.std_error[0] for result in results])


@pytest.mark.parametrize(("test", "strength"), [("reciprocity", 0.5), ("transitivity", 6.0)])
def test_strong_dependence_is_detected(test, strength):
    assert t_statistics(test, **{test: strength}).mean() > 2


def test_reciprocity_is_not_taken_for_a_want_of_triangles():
    t = t_statistics("cyclic_triangles", regime="medium", reciprocity=0.6)
    assert abs(t.mean()) < 1 and t.std() < 1.4  # the paper's sets and variance give -2.8 and 1.7


FLAT = {"n": 30, "beta": 0.2, "lower": 0.0, "upper": 0.1}


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
@pytest.mark.parametrize(
    ("test", "settings"),
    [
        ("transitivity", FLAT | {"directed": False}),
        ("transitivity", FLAT | {"family": "poisson", "lower": 2.6, "upper": 2.7}),
        ("cyclic_triangles", FLAT | {"family": "poisson", "lower": 2.6, "upper": 2.7}),
        (lambda y: 1 - y.T, FLAT),
        (lambda y: y @ y > 0, FLAT | {"lower": -0.5, "upper": -0.4}),
    ],
)
def test_a_true_model_is_not_rejected_in_awkward_cases(test, settings):
    t = t_statistics(test, draws=60, **settings)
    assert np.sqrt(np.mean(t**2)) < 1.35


def test_failed_bootstrap_draws_are_counted(monkeypatch):
    sample, statistics = Sample(simulate("probit", 15), "probit"), testing.values_by_method
    calls = iter(range(100))

    def flaky(*arguments):
        if next(calls) in (3, 4, 7, 8):  # each draw is tried twice
            raise EstimationError("no convergence")
        return statistics(*arguments)

    monkeypatch.setattr(testing, "values_by_method", flaky)
    monkeypatch.setattr(testing, "values_in_batch", lambda *_: None)
    with pytest.warns(SimstudyWarning, match="2 of 20 bootstrap draws"):
        specification_test(sample, method="mle", bootstrap=20)


def test_the_poisson_bootstrap_guards_its_assumptions():
    network = simulate("negative_binomial", 15, level=2.0)
    with pytest.warns(SimstudyWarning, match="times the Poisson's"):
        specification_test(Sample(network, "poisson"), method="mle", bootstrap=10)
    with pytest.raises(InputError, match="not a count"):
        specification_test(
            Sample(network.with_outcome(network.outcome / 3), "poisson"), bootstrap=10
        )
