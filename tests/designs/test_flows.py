"""`calibrate` on Poisson flows that are not counts, as trade data are."""

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.designs.shocks import tweedie_flows

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")


def flows(power=1.5, n=40, **kind):
    """A table of gamma flows, whose variance is their true mean to this power."""
    settings = {"covariates": "normal", "beta": 0.5, "lower": 0.5, "spread": 1.5} | kind
    design = Homophily("poisson", n=n, variance_power=power, **settings)
    network = design(np.random.default_rng(0)).network
    i, j = np.nonzero(network.pairs)
    return pd.DataFrame(
        {"i": i, "j": j, "y": network.outcome[i, j], "x": network.covariates[0, i, j]}
    )


def fitted(frame, **settings):
    return simstudy.fit("y ~ x | i + j", frame, family="poisson", method="mle", **settings)


@pytest.mark.parametrize("power", [1.1, 1.5, 1.9])
def test_tweedie_flows_have_their_mean_variance_and_share_of_zeros(power):
    drawn = tweedie_flows(np.full(100_000, 3.0), power, 2.0, np.random.default_rng(0))
    assert drawn.mean() == pytest.approx(3, rel=0.02)
    assert drawn.var() == pytest.approx(2 * 3**power, rel=0.05)
    zeros = np.exp(-(3 ** (2 - power)) / (2 * (2 - power)))
    assert np.mean(drawn == 0) == pytest.approx(zeros, abs=0.005)


@pytest.mark.parametrize(("power", "unit", "whole"), [(1.2, 1, False), (1.8, 1e6, True)])
def test_the_draws_are_as_noisy_as_the_flows_in_any_unit(power, unit, whole):
    frame = flows(power, n=60)
    result = fitted(frame.assign(y=(unit * frame["y"]).round(0 if whole else 9)))
    design, rng = simstudy.calibrate(result), np.random.default_rng(1)
    draws = np.array([design(rng).network.outcome[result.network.pairs] for _ in range(100)]) / unit
    means = result.sample.fit.mean()[result.network.pairs] / unit
    assert design.truth == result.coef().to_dict()
    for half in (means < np.median(means), means > np.median(means)):
        assert draws[:, half].mean() == pytest.approx(means[half].mean(), rel=0.01)
        ratios = draws[:, half].var(axis=0, ddof=1) / means[half] ** power
        assert ratios.mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ({"directed": False}, {"directed": False}),
        ({"receivers": 20}, {"bipartite": True}),
        ({"missing": 0.2}, {"missing": "omit"}),
    ],
)
def test_any_kind_of_network_with_a_silent_agent_gives_a_study(kind, settings):
    frame = flows(n=16, **kind)
    frame.loc[(frame["i"] == 0) | (frame["j"] == 0), "y"] = 0.0
    design = simstudy.calibrate(fitted(frame, **settings))
    rows = simstudy.run(design, ["mle"], 10, grid={"n": [None, 30]}, n_jobs=1).estimates
    assert set(rows["status"]) == {"ok"}
    errors = rows["estimate"] - rows["truth"]
    assert abs(errors.mean()) < 4 * errors.sem()


def test_the_command_line_simulates_them(tmp_path, capsys):
    flows(n=12).to_csv(path := tmp_path / "flows.csv", index=False)
    main(["fit", str(path), "y ~ x | i + j", "--family", "poisson", "--simulate=20"])
    assert "overage" in capsys.readouterr().out
