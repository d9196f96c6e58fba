"""A claim is a set of comparisons, each judged with its Monte Carlo error.

A quantity is an array: its value, and then its value in each resample of the replications. All the
estimators of a design share those resamples, so arithmetic on quantities is paired.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simstudy.arrays import Floats
from simstudy.paper.cells import Cells
from simstudy.study.analysis.quantities import quantities
from simstudy.study.analysis.verdicts import KEYS

RESAMPLES = 999
FEWEST_DRAWS = 100  # resampling fewer understates the error, so they decide nothing


@dataclass(frozen=True, eq=False)
class Check:
    """That `value` lies on one `side`, "above" or "below", of `bound`."""

    subject: str
    value: Floats
    side: str
    bound: float

    def judged(self) -> dict[str, Any]:
        """The value with its 95% interval, and the verdict: the interval must clear the bound."""
        low, high = np.quantile(self.value[1:], [0.025, 0.975])
        right, wrong = high < self.bound, low > self.bound
        right, wrong = (wrong, right) if self.side == "above" else (right, wrong)
        verdict = "holds" if right else "fails" if wrong else "undecided"
        facts = {"subject": self.subject, "value": self.value[0], "mc_low": low, "mc_high": high}
        return facts | {"side": self.side, "bound": self.bound, "verdict": verdict}


@dataclass(frozen=True)
class Claim:
    """What the paper says at `place`.

    `checks` takes the `Draws` of the exhibit's study, or its `Estimates` if it has no study.
    """

    exhibit: str
    place: str
    text: str
    checks: Callable[[Any], Iterable[Check]]
    simulated: bool = True

    @property
    def table(self) -> str:
        return self.exhibit.replace("table", "Table ")


def overall(verdicts: Iterable[str]) -> str:
    """A claim holds if all its checks do, and fails if any does."""
    found = set(verdicts)
    return "fails" if "fails" in found else "holds" if found == {"holds"} else "undecided"


class Draws:
    """The measures of a study's rows, as quantities. Each takes (design, estimator, term)."""

    def __init__(self, rows: pd.DataFrame, seed: int) -> None:
        values = quantities(rows, level=0.95)
        self._rows = rows.assign(error=values["error"], rejects=values["rejects"])
        self._seed = seed
        self._counts, self._of = cache(self._resampled_counts), cache(self._rows_of)

    def bias(self, *key: str) -> Floats:
        return self._mean(key, lambda errors: errors)

    def rmse(self, *key: str) -> Floats:
        return np.sqrt(self._mean(key, np.square))

    def sd(self, *key: str) -> Floats:
        return np.sqrt(np.maximum(self._mean(key, np.square) - self.bias(*key) ** 2, 0))

    def rejection(self, *key: str) -> Floats:
        """From Jeffreys' distribution, since resampling would make a rate of 0 or 1 certain."""
        rejects = self._of(key)["rejects"].dropna()
        if len(rejects) < FEWEST_DRAWS:
            return _undecidable(rejects.mean())
        shapes = rejects.sum() + 0.5, (1 - rejects).sum() + 0.5
        return np.append(rejects.mean(), self._rng(*key).beta(*shapes, RESAMPLES))

    def _mean(self, key: tuple[str, ...], function: Callable[[Floats], Floats]) -> Floats:
        rows = self._of(key).dropna(subset="error")
        values = function(rows["error"].to_numpy())
        if len(rows) < FEWEST_DRAWS:
            return _undecidable(values.mean() if len(values) else np.nan)
        counts = self._counts(key[0])
        weights = np.zeros((counts.shape[1], 2))
        weights[counts.columns.get_indexer(rows["replication"])] = np.c_[values, np.ones(len(rows))]
        sums, sizes = (counts.to_numpy() @ weights).T
        return sums / sizes

    def _resampled_counts(self, design: str) -> pd.DataFrame:
        """How often each replication is in each resample. The first row is the sample itself."""
        numbers = self._rows.loc[self._rows["design"] == design, "replication"].unique()
        size = len(numbers)
        counts = self._rng(design).multinomial(size, np.full(size, 1 / size), RESAMPLES)
        return pd.DataFrame(np.vstack([np.ones(size), counts]), columns=numbers)

    def _rows_of(self, key: tuple[str, ...]) -> pd.DataFrame:
        """The term can be left out where the study has only one."""
        columns = self._rows[KEYS[: len(key)]]
        return self._rows[(columns == list(key)).all(axis=1)]

    def _rng(self, *purpose: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, crc32(" ".join(purpose).encode())])


class Estimates:
    """The cells of an empirical table, as quantities. Only a bootstrap gives one an error."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells.frame.set_index(KEYS)

    def __call__(self, *key: str) -> Floats:
        cell = self._cells.loc[key]
        normal = ndtri(np.arange(1, RESAMPLES + 1) / (RESAMPLES + 1))
        return cell["value"] + np.nan_to_num(cell["mcse"]) * np.append(0, normal)


def _undecidable(value: float) -> Floats:
    return np.append(value, np.full(RESAMPLES, np.nan))
