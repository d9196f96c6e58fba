"""The compiled solver against the general one."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.estimators.correction import corrected
from simstudy.families import FAMILIES, PROBIT
from simstudy.network import Network, leave_out_sets
from simstudy.solver import Status, compiled, single_job, solve
from simstudy.solver.general import GeneralSolver
from tests.networks import simulate


@settings(max_examples=60)
@given(
    name=st.sampled_from(["probit", "logit", "poisson", "gaussian"]),
    size=st.integers(9, 45),
    level=st.floats(-2.0, 0.5),
    powers=st.lists(st.integers(-12, 12), min_size=1, max_size=3),
    seed=st.integers(0, 1000),
)
def test_jackknives_are_within_a_millionth_of_a_standard_error(name, size, level, powers, seed):
    plain = simulate(name, size, seed, level, covariates=len(powers))
    units = 10.0 ** np.array(powers)
    sample = Sample(Network(plain.outcome, plain.covariates * units[:, None, None]), name)
    assume(ESTIMATORS["jackknife"](sample).status == "ok")

    general = GeneralSolver(plain, FAMILIES[name], tolerance=1e-11)
    fits = general.refit(leave_out_sets(size))
    assert (fits.status == Status.CONVERGED).all()
    for method, weights in (("jackknife", None), ("weighted_jackknife", fits.concentrated_hessian)):
        ours = ESTIMATORS[method](sample)
        exact = corrected(general.fit.parameters, fits.parameters, fits.subsamples, weights)
        assert np.all(np.abs(ours.estimate - exact / units) <= 1e-6 * ours.std_error)


@pytest.mark.parametrize("seed", range(6))
def test_separated_fits_stop_at_the_same_point(seed):
    network = Homophily(regime="very_sparse", n=40)(np.random.default_rng(seed)).network
    sets = leave_out_sets(40)[:8]
    ours, general = (s(network, PROBIT).refit(sets) for s in (solve, GeneralSolver))
    assert ours.status.tolist() == general.status.tolist()
    assert ours.parameters == pytest.approx(general.parameters, abs=1e-3)
    for one, other in zip(ours, general, strict=True):
        observed = one.network.observed
        assert one.mean()[observed] == pytest.approx(other.mean()[observed], abs=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_separated_fits_reach_the_same_means_from_a_warm_start(seed):
    sample = Sample(Homophily(regime="very_sparse")(np.random.default_rng(seed)).network, PROBIT)
    (cold,), (warm,) = (sample.leave_out_fits(means_only=only) for only in (False, True))
    assert cold.separated == warm.separated == 49
    assert not np.allclose(cold.parameters, warm.parameters)
    observed = cold.observed(slice(None))
    cold_means, warm_means = (ndtr(f.indices(slice(None))[0][observed]) for f in (cold, warm))
    assert np.abs(cold_means - warm_means).max() < 1e-7


def test_threads_and_parts_change_no_bit(monkeypatch):
    solver, sets = solve(simulate("probit", 70), PROBIT), leave_out_sets(70)
    whole, seen = solver.refit(sets), []
    monkeypatch.setattr(compiled, "_PAIRS_PER_PART", 50_000)
    parts = solver.refit(sets, n_jobs=2, progress=lambda done, total: seen.append((done, total)))
    assert np.array_equal(whole.parameters, parts.parameters)
    assert np.array_equal(whole.concentrated_hessian, parts.concentrated_hessian)
    assert len(seen) > 2 and seen[-1] == (69, 69)


def test_only_a_small_single_job_does_without_the_compiler():
    small, large = simulate("probit", 40), simulate("probit", 150)
    with single_job():
        general = solve(small, PROBIT)
        assert isinstance(general, GeneralSolver)
        assert isinstance(solve(large, PROBIT), compiled.CompiledSolver)
    with single_job(jackknives=50):
        assert isinstance(solve(small, PROBIT), compiled.CompiledSolver)
    usual = solve(small, PROBIT)
    assert isinstance(usual, compiled.CompiledSolver)
    assert general.fit.parameters == pytest.approx(usual.fit.parameters, abs=1e-9)


def test_flows_over_twenty_orders_of_magnitude():
    rng = np.random.default_rng(1)
    x, effects = rng.normal(size=(30, 30)), rng.uniform(-12, 12, size=(2, 30))
    flows = np.exp(0.5 * x + effects[0][:, None] + effects[1]) * rng.gamma(2, 0.5, (30, 30))
    fit = Sample(Network(flows, x), "poisson").fit
    fitted = np.where(fit.active, fit.mean(), 0)
    for axis in (0, 1):
        assert fitted.sum(axis) / fit.network.links.sum(axis) == pytest.approx(1, rel=1e-6)
