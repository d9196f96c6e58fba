"""The experiments on the tables that differ."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
import yaml

from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.network import Network
from simstudy.paper.datasets import DataFolder, trade_flows, without_agents
from simstudy.paper.evidence.climbing import climb
from simstudy.paper.evidence.convergence import corrections
from simstudy.paper.evidence.maxima import likelihoods
from simstudy.paper.evidence.warm_start import warm_jackknife
from simstudy.resources import bundled
from tests.networks import dummies, simulate

ZERO_INFLATED = "zero_inflated_negative_binomial"


def test_climbing_with_the_coefficients_held_gives_the_profile_likelihood():
    network, held = simulate("poisson", 12, level=1.0), np.array([0.2, -0.1])
    top = climb(replace(Sample(network, "poisson").fit, parameters=held), np.zeros(2, bool))
    y, design = dummies(network)
    peer = sm.GLM(y, design[:, 2:], sm.families.Poisson(), offset=design[:, :2] @ held).fit()
    assert list(top.parameters) == list(held)
    assert top.mean()[network.observed] == pytest.approx(peer.mu, rel=1e-5)


def test_another_start_finds_a_higher_maximum_in_the_trade_data(data_dir):
    flows = trade_flows(DataFolder(data_dir, download=False))
    network = without_agents(flows, (flows.links > 0).sum(axis=1) == flows.size - 1)
    sample = Sample(network, ZERO_INFLATED)
    own = dict(zip(sample.fit.names, sample.fit.parameters, strict=True))
    gains = likelihoods(sample, own, 8).query("measure == 'gain'").set_index("estimator")["value"]
    assert gains["published"] == pytest.approx(0, abs=1e-5)
    assert gains["highest"] > 1e-3  # as the notes of Tables 6 and 7 say


def test_lbfgs_gives_newtons_correction_unless_the_full_fit_is_off_its_maximum():
    sample = Sample(simulate(ZERO_INFLATED, 18, level=3.5), ZERO_INFLATED)
    short = dict(zip(sample.fit.names, sample.fit.parameters - 0.1, strict=True))
    cells = corrections(sample, short, 3).pivot(index="term", columns="estimator", values="value")
    newton, ours, off = cells.loc[list(short), ["newton", "from_ours", "from_published"]].T.values
    assert newton == pytest.approx(ESTIMATORS["jackknife"](sample).estimate - sample.fit.parameters)
    assert ours == pytest.approx(newton, abs=0.05)
    assert off == pytest.approx(newton - (18 - 2) * 0.1, abs=0.05)  # each fit climbs the 0.1


def test_the_start_matters_only_where_a_leave_out_sample_is_separated():
    network = simulate("probit", 20, covariates=1)
    sample = Sample(network, "probit")
    assert warm_jackknife(sample).estimate == ESTIMATORS["jackknife"](sample).estimate

    rare = np.zeros((20, 20))  # marks six links and one pair with none
    links, others = (np.argwhere(network.outcome == value) for value in (1, 0))
    rare[tuple(np.vstack([links[::30][:6], others[:1]]).T)] = 1
    sample = Sample(Network(network.links, {"x": network.covariates[0], "rare": rare}), "probit")
    warm, usual = warm_jackknife(sample), ESTIMATORS["jackknife"](sample)
    assert warm.status == usual.status == "separated_subsample"
    assert warm.estimate[0] == pytest.approx(usual.estimate[0], abs=1e-5)
    assert warm.estimate[1] != pytest.approx(usual.estimate[1], abs=1e-5)


def test_the_large_networks_keep_the_ranges_of_50_agents():
    config = yaml.safe_load((bundled("conf") / "study/paper/table8_target.yaml").read_text())
    assert len(config["cases"]) == 4
    for regime, case in config["cases"].items():
        bounds = case["dgp"]["lower"], case["dgp"]["upper"]
        assert bounds == pytest.approx(Homophily(regime=regime).bounds, abs=1e-6)
