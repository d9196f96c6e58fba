"""The same fits in simstudy, pyfixest and statsmodels, timed only once they agree."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pyfixest
import statsmodels.api as sm

import simstudy
from benchmarks.timing import (
    Rows,
    draw,
    five_covariates,
    formula_of,
    frame_of,
    timed,
    typical_seconds,
)
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.network import Network
from simstudy.solver import Fit, Status

CASES = [  # family, regime, agents, draws
    ("probit", "dense", 50, 3),
    ("probit", "dense", 136, 1),
    ("probit", "very_sparse", 50, 10),
    ("logit", "dense", 50, 3),
    ("logit", "dense", 136, 1),
    ("poisson", "dense", 50, 3),
    ("poisson", "dense", 136, 1),
]
AGREEMENT = 1e-3  # relative; the peers stop on the deviance, well short of simstudy's tolerance
GLMS = {
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "logit": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
}
STATSMODELS_FITS = 3  # of each jackknife; their mean time stands for the rest


def in_pyfixest(frame: pd.DataFrame, family: str) -> np.ndarray:
    """The coefficients, or NaN where pyfixest gives up."""
    glm = partial(pyfixest.feglm, family=family)
    function = {"poisson": pyfixest.fepois, "gaussian": pyfixest.feols}.get(family, glm)
    try:
        return function(formula_of(frame), frame, vcov="iid").coef().to_numpy()
    except (pyfixest.errors.NonConvergenceError, ValueError):
        return np.full(frame.shape[1] - 3, np.nan)


def dummy_design(frame: pd.DataFrame) -> np.ndarray:
    senders, receivers = (pd.get_dummies(frame[side]).to_numpy(float) for side in "ij")
    return np.column_stack([frame.iloc[:, 3:], senders, receivers[:, 1:]])


def in_statsmodels(frame: pd.DataFrame, family: str) -> np.ndarray:
    model = sm.GLM(frame["y"].to_numpy(), dummy_design(frame), GLMS[family])
    return model.fit().params[: frame.shape[1] - 3]


def compare(peer, fits: list[Fit], family: str) -> tuple[list[float], int]:
    """The peer's time for each fit, and how many it gave up on.

    It is handed each sample ready-made and with the infinite effects removed, off the clock.
    """
    times, failures = [], 0
    for fit in fits:
        seconds, estimate = timed(partial(peer, frame_of(fit.network, fit.active), family))
        times.append(seconds)
        failures += int(np.isnan(estimate).any())
        if fit.status == Status.CONVERGED and not np.isnan(estimate).any():
            np.testing.assert_allclose(estimate, fit.parameters, rtol=AGREEMENT)
    return times, failures


def weighted_jackknife(network: Network, family: str) -> object:
    return ESTIMATORS["weighted_jackknife"](Sample(network, family))


def jackknives() -> Rows:
    warnings.simplefilter("ignore")
    for family, regime, size, draws in CASES:
        ours = fixest = dummies = 0.0
        separated = failed = 0
        for seed in range(draws):
            network = draw(family, regime, size, seed)
            sample = Sample(network, family)
            fits = [sample.fit, *sample.leave_out_fits()[0]]
            separated += sum(fit.status == Status.SEPARATED for fit in fits)
            compare(in_pyfixest, fits[:1], family)  # it compiles on first use too
            times, failures = compare(in_pyfixest, fits, family)
            fixest, failed = fixest + sum(times), failed + failures
            dummies += size * np.mean(compare(in_statsmodels, fits[:STATSMODELS_FITS], family)[0])
            ours += typical_seconds(partial(weighted_jackknife, network, family))
        yield {
            "Case": f"{family}, `{regime}`, N = {size}",
            "simstudy": f"{1e3 * ours / draws:.1f} ms",
            "pyfixest": f"{fixest / draws:.2f} s",
            "Times as fast": f"{fixest / ours:.0f}",
            "statsmodels": f"{dummies / draws:.1f} s",
            "Fits": draws * size,
            "Separated": separated,
            "pyfixest failed": failed,
        }


def single_fit() -> Rows:
    warnings.simplefilter("ignore")
    frame = frame_of(five_covariates(136))
    for family in ("probit", "logit", "poisson", "gaussian"):
        ours = partial(simstudy.fit, formula_of(frame), frame, family=family, method="mle")
        peer = partial(in_pyfixest, frame, family)
        np.testing.assert_allclose(peer(), ours().coef(), rtol=AGREEMENT)
        yield {
            "Family": family,
            "simstudy": f"{1e3 * typical_seconds(ours):.0f} ms",
            "pyfixest": f"{1e3 * typical_seconds(peer):.0f} ms",
        }
