"""A plug-in that gives no status has that of what it wraps."""

import pytest

import simstudy
from simstudy import Estimate, Sample
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS, Bootstrapped


def halved(name):
    def wrapper(sample):
        inner = ESTIMATORS[name](sample)
        return Estimate(inner.terms, inner.estimate / 2, inner.std_error)

    return wrapper


def fallback(sample):
    inner = ESTIMATORS["mle"](sample)
    inner = inner if inner.status == "ok" else ESTIMATORS["bias_reduced"](sample)
    return Estimate(inner.terms, inner.estimate, inner.std_error)


def own_jackknife(sample):
    mle, (fits,) = ESTIMATORS["mle"](sample), sample.leave_out_fits()
    count = len(fits.parameters)
    return Estimate("x", count * mle.estimate - (count - 1) * fits.parameters.mean(), 1.0)


PLUG_INS = {  # each with the built-in whose statuses it must have
    "half_mle": (halved("mle"), "mle"),
    "half_jackknife": (halved("jackknife"), "jackknife"),
    "half_bias_reduced": (halved("bias_reduced"), "bias_reduced"),
    "half_weighted": (halved("weighted_jackknife"), "weighted_jackknife"),
    "half_split": (halved("split_jackknife"), "split_jackknife"),
    "own_jackknife": (own_jackknife, "jackknife"),
    "reads_fits": (lambda s: Estimate("x", s.leave_out_fits()[0].parameters[0], 1.0), "jackknife"),
    "fallback": (fallback, "bias_reduced"),
    "reads_fit": (lambda s: Estimate("x", s.fit.parameters, 1.0), "mle"),
    "own_sample": (lambda s: Estimate("x", Sample(s.network, "logit").fit.parameters, 1.0), "mle"),
    "bootstrapped": (Bootstrapped(halved("mle"), draws=19), "mle"),
    "passes_status": (lambda s: Estimate("x", 1.0, 1.0, s.fit.status), "mle"),
    "says_ok": (lambda s: Estimate("x", s.fit.parameters, 1.0, "ok"), "describe"),
    "never_fits": (lambda s: Estimate("x", s.network.density, 1.0), "describe"),
}


@pytest.fixture(scope="module")
def statuses():
    estimators = {name: name for _, name in PLUG_INS.values()}
    estimators |= {label: function for label, (function, _) in PLUG_INS.items()}
    results = simstudy.run(Homophily(n=24, regime="sparse"), estimators, 16, n_jobs=1)
    return results.estimates.groupby(["replication", "estimator"])["status"].first().unstack()


@pytest.mark.parametrize("label", PLUG_INS)
def test_a_plug_in_has_the_statuses_of_what_it_wraps(statuses, label):
    assert {"separated", "separated_subsample"} <= set(statuses["jackknife"])
    assert statuses[label].tolist() == statuses[PLUG_INS[label][1]].tolist()
