"""The general solver's stacks of subsamples, against fitting each subsample afresh."""

import numpy as np
import pytest

from simstudy.designs import Homophily
from simstudy.families import resolve_family
from simstudy.network import Network, agent_sets, network_sets
from simstudy.solver import Status, general
from simstudy.solver.general import GeneralSolver


def solver_for(name, **settings):
    network = Homophily(name, **settings)(np.random.default_rng(1)).network
    return GeneralSolver(network, resolve_family(name, network.outcome))


@pytest.mark.parametrize(
    ("name", "settings", "sets"),
    [
        ("negative_binomial", {"n": 25}, network_sets),
        ("gamma", {"n": 12, "networks": 3}, network_sets),
        ("tobit", {"n": 25}, agent_sets),
        ("ordered_probit", {"n": 25}, network_sets),
        ("logit", {"n": 40, "regime": "sparse"}, network_sets),  # some effects become infinite
    ],
)
def test_a_stack_gives_each_subsamples_own_fit(name, settings, sets, monkeypatch):
    solver = solver_for(name, **settings)
    monkeypatch.setattr(solver, "_refit", None)  # so that none is fitted in another way
    fits = solver.refit(sets(solver.fit.network)[:6])
    for fit, hessian in zip(fits, fits.concentrated_hessian, strict=True):
        afresh = GeneralSolver(fit.network, fit.family, tolerance=1e-10)
        assert fit.status == afresh.fit.status == Status.CONVERGED
        assert fit.parameters == pytest.approx(afresh.fit.parameters, abs=1e-9)
        assert hessian == pytest.approx(afresh.hessian.concentrated, rel=1e-4, abs=1e-4)
        held = fit.network.observed
        assert fit.index()[:, held] == pytest.approx(afresh.fit.index()[:, held], abs=1e-6)


def test_a_subsample_that_loses_a_term_is_separated_and_leaves_its_stack_alone():
    plain = solver_for("gamma", n=15).fit
    dummy = np.zeros((1, 15, 15))
    dummy[0, 0, 3] = 1.0
    network = Network(plain.network.outcome, np.vstack([plain.network.covariates, dummy]))
    fits = GeneralSolver(network, plain.family).refit(network_sets(network))
    lacks_it = ~fits.observed(slice(None))[:, 0, 3]
    assert lacks_it.sum() == 1
    assert (fits.status == np.where(lacks_it, Status.SEPARATED, Status.CONVERGED)).all()


def test_threads_change_no_bit_and_stacks_only_rounding(monkeypatch):
    solver = solver_for("tobit", n=20)
    sets = network_sets(solver.fit.network)
    whole = solver.refit(sets)
    monkeypatch.setattr(general, "_PAIRS_IN_A_STACK", 3 * 20**2)
    one, two = (solver.refit(sets, n_jobs) for n_jobs in (1, 2))
    assert np.array_equal(one.parameters, two.parameters)
    assert np.array_equal(one.concentrated_hessian, two.concentrated_hessian)
    assert one.parameters == pytest.approx(whole.parameters, abs=1e-12)
