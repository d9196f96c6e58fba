"""A study whose estimates are simple, so that figures and tables can be checked by hand."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest

import simstudy
from simstudy.designs import Homophily

ODD = r"_<b>$\x$ & 5%"


@dataclass(frozen=True)
class Noise:
    """Passes `scale`, and a standard normal number, to the estimators as two covariate values."""

    scale: float = 1.0
    shape: str = "round"

    def __call__(self, rng):
        network = Homophily(n=14)(rng).network
        x = rng.normal(size=(14, 14))
        x[0, 1] = self.scale
        network = simstudy.Network(network.outcome, {"x": x})
        return simstudy.Draw(network, {"x": 0.0}, "gaussian")


def estimate(sample, value, std_error=1.0, status="ok"):
    scale, normal = sample.network.covariates[0][0, 1:3]
    if value(scale, normal) is None:
        raise ValueError("too far")
    return simstudy.Estimate(
        ("x",), np.array([value(scale, normal)]), np.array([std_error * scale]), status=status
    )


def exact(sample):
    return estimate(sample, lambda scale, normal: scale * normal)


def twin(sample):
    """As good as `exact`, on a number of its own."""
    other = sample.network.covariates[0][0, 3]
    return estimate(sample, lambda scale, _: scale * other)


def wide(sample):
    return estimate(sample, lambda scale, normal: 1.2 * scale * normal, std_error=50)


def picky(sample):
    return estimate(sample, lambda scale, normal: scale * normal if abs(normal) < 0.4 else None)


def wild(sample):
    """Separated, with a huge estimate, in some draws of the largest scale."""
    scale, normal = sample.network.covariates[0][0, 1:3]
    if scale == 4 and normal < -0.5:
        return estimate(sample, lambda *_: -1e9, std_error=1e12, status="separated")
    return exact(sample)


@pytest.fixture(scope="session")
def known(tmp_path_factory):
    with warnings.catch_warnings(action="ignore", category=simstudy.SimstudyWarning):
        return simstudy.run(
            Noise(),
            {"exact": exact, "twin": twin, "wide": wide, ODD: picky, "wild": wild},
            40,
            grid={"scale": [1.0, 2.0, 4.0], "shape": ["round", "flat"]},
            output_dir=tmp_path_factory.mktemp("known"),
            n_jobs=1,
        )


@pytest.fixture(scope="session")
def odd():
    return ODD


@pytest.fixture(scope="session")
def errors(known):
    """errors(estimator, scale): the stored errors of one case, without those that failed."""

    def of(estimator, scale, shape="round"):
        rows = known.estimates.query("estimator == @estimator & scale == @scale & shape == @shape")
        return rows["estimate"].dropna().to_numpy()

    return of
