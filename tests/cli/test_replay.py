"""The file that `simstudy replay` saves is the network that the estimators saw."""

import pandas as pd
import pytest

import simstudy
from simstudy.cli.main import main
from simstudy.designs import Homophily


def with_offset(rng):
    network = Homophily("gaussian", n=8, networks=3)(rng).network
    x = network.covariates
    shifted = network.filled(network.outcome, x, network.terms, rng.normal(size=x[0].shape))
    return simstudy.Draw(shifted, {"x": 1.0}, "gaussian")


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
def test_many_networks_with_an_offset_give_the_stored_estimate_again(tmp_path):
    results = simstudy.run(with_offset, ["mle"], 1, output_dir=tmp_path, n_jobs=1)
    main(["replay", str(tmp_path), "--replication", "0"])
    (path,) = (tmp_path / "replays").iterdir()
    pairs = pd.read_csv(path)
    assert pairs.groupby("network")["sender"].nunique().tolist() == [8, 8, 8]
    formula = "y ~ x + offset(offset) | sender + receiver"
    again = simstudy.fit(formula, pairs, family="gaussian", method="mle", missing="omit")
    assert again.coef()["x"] == pytest.approx(results.estimates["estimate"].item())
