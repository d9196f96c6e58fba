"""Everything off the main path, in units of J: a weighted probit jackknife of the same size."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import statsmodels.api as sm

from benchmarks.peers import AGREEMENT, dummy_design, in_pyfixest
from benchmarks.timing import Rows, draw, frame_of, timed, typical_seconds
from simstudy.averages import estimate_averages, specification_test
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.network import Network

Task = Callable[[Sample], object]
WEIGHTED = ESTIMATORS["weighted_jackknife"]


def weighted_test(name: str) -> Task:
    return partial(specification_test, test=name, method="weighted_jackknife")


def one_pyfixest_fit(network: Network) -> float:
    frame = frame_of(network, Sample(network, "probit").fit.active)
    return typical_seconds(partial(in_pyfixest, frame, "probit"), 3)


def statsmodels_jackknife(model: Callable[..., object], family: str, network: Network) -> float:
    """N times one fit on dummies, once its coefficient agrees."""
    fit = Sample(network, family).fit
    frame = frame_of(network, fit.active)
    seconds, peer = timed(lambda: model(frame["y"].to_numpy(), dummy_design(frame)))
    np.testing.assert_allclose(peer.params[0], fit.parameters[0], rtol=AGREEMENT)
    return network.size * seconds


def gamma(y: np.ndarray, x: np.ndarray) -> object:
    return sm.GLM(y, x, sm.families.Gamma(sm.families.links.Log())).fit()


def negative_binomial(y: np.ndarray, x: np.ndarray) -> object:
    return sm.NegativeBinomial(y, x).fit(method="bfgs", maxiter=1000, disp=False)


PEERS = {
    "MLE and its standard error": ("pyfixest", one_pyfixest_fit),
    "Weighted jackknife, gamma": ("statsmodels", partial(statsmodels_jackknife, gamma, "gamma")),
    "Weighted jackknife, negative_binomial": (
        "statsmodels",
        partial(statsmodels_jackknife, negative_binomial, "negative_binomial"),
    ),
}
TASKS: list[tuple[str, Task, str, str, int]] = [
    ("MLE and its standard error", ESTIMATORS["mle"], "probit", "dense", 50),
    ("`bias_reduced`", ESTIMATORS["bias_reduced"], "probit", "dense", 50),
    ("`bias_reduced`, very sparse", ESTIMATORS["bias_reduced"], "probit", "very_sparse", 50),
    *(
        ("Weighted reciprocity test", weighted_test("reciprocity"), "probit", "dense", n)
        for n in (50, 250, 500)
    ),
    *(
        (f"Weighted {name} test", weighted_test(name), "probit", "dense", 50)
        for name in ("transitivity", "transitive_triangles", "cyclic_triangles")
    ),
    *(("Jackknifed marginal effects", estimate_averages, "probit", "dense", n) for n in (50, 500)),
    *(
        (f"Weighted jackknife, {family}", WEIGHTED, family, "dense", 50)
        for family in ("negative_binomial", "gamma", "tobit", "ordered_probit")
    ),
]


def off_the_main_path() -> Rows:
    """A task and J alternate, and the best of each counts, because the machine's speed drifts."""
    warnings.simplefilter("ignore")
    for name, task, family, regime, size in TASKS:
        network, reference = draw(family, regime, size), draw("probit", "dense", size)
        runs = [
            (
                timed(partial(WEIGHTED, Sample(reference, "probit")))[0],
                timed(partial(task, Sample(network, family)))[0],
            )
            for _ in range(1 if size > 50 else 15 if family == "probit" else 4)
        ]
        unit, seconds = np.min(runs, axis=0)
        peer, time_peer = PEERS.get(name, ("", None))
        yield {
            "Task": name,
            "N": size,
            "Time": f"{1e3 * seconds:,.1f} ms",
            "In J": f"{seconds / unit:.1f}",
            "J": f"{1e3 * unit:,.1f} ms",
            "Peer": f"{peer} {1e3 * time_peer(network):,.0f} ms" if time_peer else "",
        }
