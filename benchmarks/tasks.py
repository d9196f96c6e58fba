"""Other tasks beside release 0.2, in units of J: a weighted probit jackknife of the same size."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.commands import compile_both
from benchmarks.processes import in_both_versions
from benchmarks.timing import Rows, draw, timed
from simstudy.averages import estimate_averages, specification_test
from simstudy.estimators import ESTIMATORS, Estimate, Sample

WEIGHTED = ESTIMATORS["weighted_jackknife"]
TEST = partial(specification_test, method="weighted_jackknife")
REGIMES = ("dense", "medium", "sparse", "very_sparse")
SIZE, NETWORKS, DRAWS = 50, 8, 99


class Task(NamedTuple):
    run: Callable[[Sample], Estimate]
    family: str = "probit"
    regimes: tuple[str, ...] = ("dense",)
    samples: int = 1  # that one run fits
    repeats: int = 5


TASKS = {
    "The MLE and its standard error": Task(ESTIMATORS["mle"]),
    "`bias_reduced`": Task(ESTIMATORS["bias_reduced"]),
    "Jackknifed marginal effects": Task(estimate_averages),
    "Weighted transitivity test": Task(TEST),
    "Weighted reciprocity test": Task(partial(TEST, test="reciprocity")),
    "A bootstrap draw of Table 3": Task(
        partial(TEST, bootstrap=DRAWS), regimes=REGIMES, samples=DRAWS + 1, repeats=1
    ),
    'A draw of `interval="bootstrap"`': Task(
        partial(WEIGHTED, interval="bootstrap", draws=DRAWS), samples=DRAWS + 1, repeats=1
    ),
    **{
        f"Weighted jackknife, `{family}`": Task(WEIGHTED, family, repeats=3)
        for family in ("gamma", "negative_binomial", "tobit", "ordered_probit")
    },
}


def measure(name: str) -> dict:
    """The task's mean seconds and J's, timed in turn, and its estimates where the MLE is finite."""
    warnings.simplefilter("ignore")
    task, own, unit, finite = TASKS[name], [], [], []
    task.run(Sample(draw(task.family, "dense", SIZE), task.family))  # loads the kernels
    for regime, seed in product(task.regimes, range(NETWORKS)):
        network, reference = (
            draw(task.family, regime, SIZE, seed),
            draw("probit", "dense", SIZE, seed),
        )
        for _ in range(task.repeats):
            runs = [timed(partial(WEIGHTED, Sample(reference, "probit")))[0] for _ in range(5)]
            seconds, result = timed(partial(task.run, Sample(network, task.family)))
            own.append(seconds / task.samples), unit.append(np.median(runs))
        if result.status == "ok":
            finite += zip(result.estimate, result.std_error, strict=True)
    return {"seconds": np.mean(own), "unit": np.mean(unit), "estimates": finite}


def beside_the_release() -> Rows:
    compile_both()
    for name in TASKS:
        old, new = in_both_versions(measure, name)
        before, after = np.array(old["estimates"]), np.array(new["estimates"])
        change = np.max(abs(after - before) / before[:, 1:])
        yield {
            "Task": name,
            "0.2": f"{old['seconds'] / old['unit']:.1f} J",
            "Now": f"{new['seconds'] / new['unit']:.1f} J",
            "Time": f"{1e3 * new['seconds']:,.1f} ms",
            "Ratio of times": f"{new['seconds'] / old['seconds']:.2f}",
            "J, then and now": f"{1e3 * old['unit']:.1f}, {1e3 * new['unit']:.1f} ms",
            "Largest change, in standard errors": f"{change:.1e}",
        }
