"""How time and memory grow with the number of agents, and with the number of networks."""

import tracemalloc
from functools import partial
from math import log

import numpy as np

import simstudy
from benchmarks.commands import compared, compile_both
from benchmarks.processes import in_both_versions, in_new_process, peak_megabytes
from benchmarks.timing import Rows, draw, five_covariates, formula_of, frame_of, timed
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.network import Network

SIZES, LARGEST = (100, 200, 500), 1000
NETWORKS = ((20, 30), (20, 300), (50, 30))  # agents in each, and the smaller number of networks


def estimate(network: Network, family: str = "probit", method: str = "weighted_jackknife") -> None:
    ESTIMATORS[method](Sample(network, family), vcov="dyadic")


def measure(size: int) -> list[float]:
    """A weighted jackknife's seconds, and its arrays' and its process's peaks."""
    estimate(five_covariates(30))
    network = five_covariates(size)
    seconds = min(timed(partial(estimate, network))[0] for _ in range(3))
    tracemalloc.start()  # it slows Python down, so it gets a run of its own
    estimate(network)
    return [seconds, tracemalloc.get_traced_memory()[1] / 1e6, peak_megabytes()]


def growth() -> Rows:
    previous = None
    for size in SIZES:
        seconds, arrays, process = in_new_process(measure, size)
        powers = ["", ""]
        if previous:
            ratios = seconds / previous[1], arrays / previous[2]
            powers = [f"{log(ratio, size / previous[0]):.1f}" for ratio in ratios]
        previous = size, seconds, arrays
        yield {
            "N": f"{size:,}",
            "Time": f"{seconds:.2f} s",
            "As a power of N": powers[0],
            "Arrays": f"{arrays:.0f} MB",
            "As a power": powers[1],
            "Whole process": f"{process:.0f} MB",
        }


def through_fit(size: int) -> list[float]:
    """The weighted probit jackknife from a data frame, as a user would ask for it."""
    frame = frame_of(five_covariates(size))
    return [timed(lambda: simstudy.fit(formula_of(frame), frame, n_jobs=1))[0], peak_megabytes()]


def in_general_solver(size: int) -> list[float]:
    """The gamma's split jackknife, whose four subsamples reach the peak of any jackknife."""
    network = draw("gamma", "dense", size)
    return [timed(partial(estimate, network, "gamma", "split_jackknife"))[0], peak_megabytes()]


def largest() -> Rows:
    compile_both()
    for label, task in (("Probit, by `fit`", through_fit), ("Gamma, split", in_general_solver)):
        old, new = in_both_versions(task, LARGEST)
        yield compared(f"{label}, N = {LARGEST:,}: time", old[0], new[0])
        yield compared(f"{label}, N = {LARGEST:,}: memory", old[1], new[1], "MB")


def many_networks() -> Rows:
    """Few and many take turns, and the best of five runs counts."""
    for size, count in NETWORKS:
        designs = (Homophily(n=size, networks=count * times) for times in (1, 10))
        networks = [design(np.random.default_rng(0)).network for design in designs]
        runs = [[timed(partial(estimate, network))[0] for network in networks] for _ in range(5)]
        few, many = np.min(runs, axis=0)
        yield {
            "Agents in each": size,
            "Networks": f"{count:,}",
            "Time": f"{1e3 * few:,.0f} ms",
            "With ten times as many": f"{1e3 * many:,.0f} ms",
            "Ratio": f"{many / few:.1f}",
        }
