"""Monte Carlo intervals, and the cautions that go with a measure."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.arrays import Mask
from simstudy.study.analysis.measures import CRITICAL_VALUE, wilson_interval


@dataclass(frozen=True)
class Caution:
    """A kind of draw that a reader must know of. `column` of the summary counts them."""

    column: str
    sign: str
    meaning: str

    def shares(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column] / (rows["replications"] + rows["failed"])

    def described(self, largest_share: float) -> str:
        return f"{self.meaning} (up to {math.ceil(round(100 * largest_share, 6))}%)"


SEPARATED = Caution("separated", "†", "Includes separated draws")
FAILED = Caution("failed", "‡", "Leaves out failed draws")
CAUTIONS = (SEPARATED, FAILED)
# The sign beside a published value that is not reproduced, and what it says of it.
VERDICT_SIGNS = {
    "differs": ("*", "Differs from ours by over three standard errors of the gap"),
    "separation": ("§", "Differs from ours, which depends on separated draws"),
    "inconclusive": ("?", "Too imprecise a comparison to tell"),
}


def percent(share: float) -> str:
    """A share that is never rounded to none or to all."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def signs(row: pd.Series) -> str:
    """The signs that go beside the value in one row of a summary."""
    return "".join(caution.sign for caution in CAUTIONS if row[caution.column] > 0)


def with_intervals(rows: pd.DataFrame, is_rate: Mask) -> pd.DataFrame:
    """Add `mc_low` and `mc_high`, the ends of each value's 95% Monte Carlo interval."""
    value, mcse, count = rows[["value", "mcse", "replications"]].to_numpy(float).T
    with np.errstate(all="ignore"):
        normal = value + np.outer([-CRITICAL_VALUE, CRITICAL_VALUE], mcse)
        low, high = np.where(is_rate, wilson_interval(value, count), normal)
    return rows.assign(mc_low=low, mc_high=high)
