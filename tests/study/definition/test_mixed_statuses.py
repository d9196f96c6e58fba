"""An estimator that mixes several fits, and states no status, has the worst of theirs."""

import numpy as np
import pytest

import simstudy
from simstudy import Estimate
from simstudy.averages import estimate_averages
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS
from simstudy.solver import Status


def averaged_with(other):
    def estimator(sample):
        found = ESTIMATORS["bias_reduced"](sample)
        return Estimate(found.terms, (found.estimate + other(sample)) / 2, found.std_error)

    return estimator


def test_bias_reduced_averaged_with_the_mle_is_separated_where_the_mle_is():
    estimators = {"mle": "mle", "mixed": averaged_with(lambda sample: sample.fit.parameters)}
    rows = simstudy.run(Homophily(regime="very_sparse"), estimators, 40, n_jobs=1).estimates
    status = rows.pivot(index="replication", columns="estimator", values="status")
    assert status["mixed"].value_counts().to_dict() == {"ok": 29, "separated": 11}
    assert status["mixed"].equals(status["mle"])


def test_whatever_is_read_from_a_fit_brings_its_status():
    parts = {  # each with the built-in whose statuses it must have
        "means": (lambda s: s.fit.mean()[s.network.pairs].mean(), "mle"),
        "error": (lambda s: np.tanh(ESTIMATORS["mle"](s).std_error), "mle"),
        "halves": (lambda s: ESTIMATORS["split_jackknife"](s).estimate, "split_jackknife"),
        "average": (lambda s: estimate_averages(s).estimate, "jackknife"),
        "density": (lambda s: s.network.density, "bias_reduced"),
    }
    estimators = {name: name for _, name in parts.values()}
    estimators |= {label: averaged_with(part) for label, (part, _) in parts.items()}
    rows = simstudy.run(Homophily(n=24, regime="sparse"), estimators, 16, n_jobs=1).estimates
    status = rows.groupby(["replication", "estimator"])["status"].first().unstack()
    assert set(status["jackknife"]) == {"ok", "separated", "separated_subsample"}
    for label, (_, name) in parts.items():
        assert status[label].tolist() == status[name].tolist(), label


@pytest.mark.parametrize(
    ("status", "name"),
    [(Status.CONVERGED, "ok"), (Status.SEPARATED, "separated"), (Status(2), "not_converged")],
)
def test_a_fits_status_is_found_by_its_name_in_any_collection(status, name):
    names = {"ok", "separated", "not_converged"}
    assert status in names and status in [name] and name in {status}
    assert status not in names - {name}
    assert {name: 1}[status] == {status: 1}[name] == 1
    assert f"{status}" == name
