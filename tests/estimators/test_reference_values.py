"""Values from R's fixest 0.12, alpaca 0.3.4, netprobitFE and NetBootstrap, or from plain NumPy."""

import numpy as np
import pandas as pd
import pytest

from simstudy.averages import estimate_averages, specification_test
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.estimators.correction import corrected
from simstudy.network import Network, half_sets


def close(value):
    return pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "estimate", "information", "dyadic"),
    [
        ("probit", 1.166914, 0.045910, 0.043566),
        ("logit", 2.039588, 0.087715, 0.081414),
        ("poisson", 0.554484, 0.032840, 0.023669),
        ("gaussian", 0.251450, None, 0.007266),
    ],
)
def test_mle(net50, family, estimate, information, dyadic):
    result = ESTIMATORS["mle"](Sample(net50, family), vcov="dyadic")
    assert (result.estimate[0], result.std_error[0]) == (close(estimate), close(dyadic))
    if information:
        assert ESTIMATORS["mle"](Sample(net50, family)).std_error[0] == close(information)


@pytest.mark.parametrize(
    ("method", "family", "estimate"),
    [
        ("analytical", "probit", 1.094839),
        ("analytical", "logit", 1.905293),
        ("dzemski", "probit", 1.096489),
        ("jackknife", "probit", 1.083852),
        ("agent_jackknife", "probit", 1.081193),
        ("conditional_logit", "logit", 2.084576),
    ],
)
def test_corrections(net50, method, family, estimate):
    assert ESTIMATORS[method](Sample(net50, family)).estimate[0] == close(estimate)


def test_conditional_logit_standard_error(net50):
    assert ESTIMATORS["conditional_logit"](Sample(net50, "logit")).std_error[0] == close(0.180775)


def test_split_jackknife_with_halves_by_id(net50):
    sample, halves = Sample(net50, "probit"), half_sets(net50, [np.arange(50)] * 2)
    estimate = corrected(sample.fit.parameters, sample.refit(halves).parameters, halves)
    assert estimate[0] == close(1.096256)


@pytest.mark.parametrize(("family", "effect"), [("probit", 0.217370), ("logit", 0.216199)])
def test_average_derivative(net50, family, effect):
    assert estimate_averages(Sample(net50, family), method="mle").estimate[0] == close(effect)


def test_excess_triangles(net50):
    test = specification_test(Sample(net50, "probit"), "transitive_triangles", method="mle")
    assert test.estimate[0] * 49 * 48 / 50**2 == pytest.approx(-0.00224481, rel=1e-5)


@pytest.fixture(scope="module")
def trade(data_dir):
    frame = pd.read_stata(data_dir / "Log of Gravity.dta")
    names = ["trade", "ldist", "comlang", "colony", "border", "comfrt_wto"]
    flows, *covariates = (frame.pivot(index="s2_ex", columns="s1_im", values=n) for n in names)
    return Network(flows, covariates)


def test_trade_probit(trade):
    result = ESTIMATORS["mle"](Sample(trade.with_outcome(trade.links > 0), "probit"), vcov="dyadic")
    assert result.estimate == close([-0.730079, 0.320073, 0.300495, -0.655161, 1.105401])
    assert result.std_error == close([0.035039, 0.057736, 0.060805, 0.150507, 0.228840])


def test_trade_poisson(trade):
    result = ESTIMATORS["mle"](Sample(trade, "poisson"), vcov="dyadic")
    assert result.estimate == close([-0.750039, 0.382877, 0.078808, 0.369778, 0.376233])
    assert result.std_error == close([0.054325, 0.123660, 0.177492, 0.123705, 0.101635])


def test_trade_negative_binomial(trade):
    estimate = Sample(trade, "negative_binomial").fit.parameters[:5]
    assert estimate == pytest.approx([-1.8271, 0.6502, 0.7544, -0.3136, 1.3223], abs=1e-3)


def test_trade_zero_inflated(trade):
    keep = np.flatnonzero((trade.links > 0).sum(axis=1) < trade.size - 1)
    network = Network(trade.outcome[keep][:, keep], trade.covariates[:, keep][:, :, keep])
    fit = Sample(network, "zero_inflated_negative_binomial").fit
    zero, volume = [0.729, -0.329, -0.307, 0.658, -1.159], [-1.247, 0.403, 0.404, 0.429, 1.047]
    assert fit.parameters == pytest.approx([*zero, *volume, 0.492], abs=1e-3)
    assert fit.objective == pytest.approx(-75_042.10, abs=0.01)
