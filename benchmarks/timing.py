"""What the benchmarks share."""

from collections.abc import Callable, Iterator
from statistics import median
from time import process_time
from typing import TypeVar

import numpy as np
import pandas as pd

from simstudy.designs import Homophily
from simstudy.network import Network

Rows = Iterator[dict[str, object]]
Result = TypeVar("Result")


def timed(function: Callable[[], Result]) -> tuple[float, Result]:
    """The seconds of CPU that it takes, and its result."""
    start = process_time()
    result = function()
    return process_time() - start, result


def typical_seconds(function: Callable[[], object], repeats: int = 9) -> float:
    """The median of several runs, after one that warms the caches."""
    function()
    return median(timed(function)[0] for _ in range(repeats))


def draw(family: str, regime: str, size: int, seed: int = 0) -> Network:
    return Homophily(family, regime, size)(np.random.default_rng(seed)).network


def five_covariates(size: int) -> Network:
    """A dense probit network with three continuous covariates and two dummies."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(5, size, size))
    x[3:] = x[3:] > 0.8
    senders, receivers = rng.uniform(-1, 1, (2, size))
    index = np.tensordot([0.5, -0.3, 0.2, 0.4, -0.4], x, 1) + senders[:, None] + receivers
    return Network(index > rng.normal(size=index.shape), x)


def frame_of(network: Network, pairs: np.ndarray | None = None) -> pd.DataFrame:
    pairs = network.observed if pairs is None else pairs
    senders, receivers = np.nonzero(pairs)
    covariates = dict(zip(network.terms, network.covariates[:, pairs], strict=True))
    return pd.DataFrame({"y": network.outcome[pairs], "i": senders, "j": receivers, **covariates})


def formula_of(frame: pd.DataFrame) -> str:
    return f"y ~ {' + '.join(frame.columns[3:])} | i + j"
