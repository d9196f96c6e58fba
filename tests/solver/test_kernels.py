"""The kernels' special functions, and the machine code that they become."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numba import njit
from scipy import special as scipy_special

from simstudy.families import FAMILIES
from simstudy.solver.compiled import KERNELS
from simstudy.solver.vectors import special
from simstudy.solver.vectors.lanes import WIDTH, load, store

FAR = np.concatenate(
    [np.linspace(-37, 37, 4000), -np.logspace(-9, 3, 800), np.logspace(-9, 1, 800)]
)


@njit
def all_terms(family, outcome, index):
    results = np.empty((8, len(index)))
    for j in range(0, len(index), WIDTH):
        terms = special.terms(family, load(outcome, j), load(index, j))
        for row in range(8):
            store(results[row], j, terms[row])
    return results


def elementwise(function, x):
    @njit
    def apply(x, result):
        for j in range(0, len(x), WIDTH):
            store(result, j, function(load(x, j)))
        return result

    return apply(x, np.empty_like(x))


def test_exp_log_and_the_mills_ratio():
    x = np.linspace(-700, 700, 8000)
    np.testing.assert_allclose(elementwise(special.exp, x), np.exp(x), rtol=2e-14)
    positive = np.exp(np.r_[x, x / 1000])
    np.testing.assert_allclose(elementwise(special.log, positive), np.log(positive), rtol=1e-14)
    t = np.logspace(-8, 8, 8000)
    exact = np.sqrt(np.pi / 2) * scipy_special.erfcx(t / np.sqrt(2))
    np.testing.assert_allclose(elementwise(special.mills_ratio, t), exact, rtol=1e-12)


@pytest.mark.parametrize("y", [0.0, 1.0])
@pytest.mark.parametrize("name", ["probit", "logit", "poisson", "gaussian"])
def test_terms_match_scipy_far_into_both_tails(name, y):
    family, outcome = FAMILIES[name], np.full_like(FAR, y)
    terms = all_terms(KERNELS[family], outcome, FAR)
    summand, factor, score, curvature, curvature_slope, information, residual, slope = terms
    objective = summand + np.log(factor)
    tiny = 1e-300  # the kernel's exponential stops falling at exp(−700)
    floor = 1e-13 if name == "poisson" else tiny  # y − exp(η) cancels near η = 0
    np.testing.assert_allclose(objective, family.objective(outcome, FAR), rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(score, family.gradient(outcome, FAR), rtol=1e-12, atol=floor)
    # λ + t cancels in the probit's tail, costing a factor t² in both implementations.
    exact = -family.hessian(outcome, FAR)
    assert np.all(np.abs(curvature - exact) <= 1e-12 * (1 + FAR**2) * exact + tiny)
    expected = family.information(FAR) if family.information else exact
    np.testing.assert_allclose(information, expected, rtol=1e-12, atol=1e-290)
    near = np.abs(FAR) < 30
    below, above = (family.hessian(outcome, FAR + h) * np.ones_like(FAR) for h in (-1e-5, 1e-5))
    numerical = (below - above)[near] / 2e-5
    np.testing.assert_allclose(curvature_slope[near], numerical, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(residual, y - family.mean(FAR), rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(slope, family.slope(FAR), rtol=1e-12, atol=tiny)


INSPECT = """
import sys
import numpy as np
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.solver.kernels.loop import fit_subsamples
from tests.networks import simulate

for name in ("probit", "logit", "poisson", "gaussian"):
    for size in (15, 45):
        print(*ESTIMATORS["weighted_jackknife"](Sample(simulate(name, size), name)).estimate)
if len(sys.argv) > 1:
    open(sys.argv[1], "w").write(fit_subsamples.inspect_asm(fit_subsamples.signatures[0]))
"""


def test_the_code_for_a_generic_processor_is_vectorised_and_agrees(tmp_path, pytestconfig):
    def estimates(*arguments, **environment):
        command = [sys.executable, "-c", INSPECT, *arguments]
        options = {"env": os.environ | environment, "cwd": pytestconfig.rootpath, "text": True}
        run = subprocess.run(command, capture_output=True, check=True, **options)
        return np.array(run.stdout.split(), dtype=float), run.stderr

    listing = tmp_path / "kernels.s"
    generic, said = estimates(listing, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert generic == pytest.approx(estimates()[0], rel=1e-7)
    assert said.count("Compiling the solver") == 1

    code = listing.read_text()
    packed = len(re.findall(r"\bmulpd\b|\bfmul(?:\.2d|\s+v\d+\.2d)", code))  # x86, ARM
    scalar = len(re.findall(r"\bmulsd\b|\bfmul\s+d\d+", code))
    assert packed > 2 * scalar > 0
    assert not re.search(r"\b_?(exp|erfc?)\b", code)
