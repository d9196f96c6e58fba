"""What each replication adds to the measures: its error, its interval's length, its tests.

An estimator's own interval and p-value come before the normal ones. NaN marks what a replication
cannot supply, and the measures that need it count that replication as failed.
"""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Mask
from simstudy.study.definition.replication import FAILED

QUANTITIES = ("estimate", "error", "std_error", "length", "covers", "rejects", "rejects_zero")
_STORED = (
    *("estimate", "std_error", "truth"),
    *("conf_low", "conf_high", "conf_level", "p_value", "null_value"),
)


@np.errstate(invalid="ignore")  # infinite estimates, which end as NaN
def quantities(rows: pd.DataFrame, level: float) -> dict[str, Floats]:
    """Each of QUANTITIES, with one value for each row."""
    stored = rows.reindex(columns=_STORED).to_numpy(float).T
    estimate, std_error, truth, low, high, own_level, p_value, null_value = stored
    std_error = np.where(std_error >= 0, std_error, np.nan)
    margin = NormalDist().inv_cdf((1 + level) / 2) * std_error
    own_interval = ~np.isnan(own_level)
    own_length = np.where(np.isclose(own_level, level, rtol=1e-9), high - low, np.nan)
    length = np.where(own_interval, own_length, 2 * margin)

    def excludes(value: Floats | float) -> Floats:
        outside = np.where(
            own_interval, (value < low) | (value > high), abs(estimate - value) > margin
        )
        return _where_known(outside, length + 0 * np.asarray(value))

    def rejects(value: Floats | float) -> Floats:
        by_p_value = _where_known(p_value <= round(1 - level, 12), p_value)
        return np.where(null_value == value, by_p_value, excludes(value))

    error = np.where(np.isfinite(truth), estimate - truth, np.nan)
    values = estimate, error, std_error, length, 1 - excludes(truth), rejects(truth), rejects(0.0)
    usable = (rows["status"] != FAILED).to_numpy() & np.isfinite(estimate)
    return {n: np.where(usable, each, np.nan) for n, each in zip(QUANTITIES, values, strict=True)}


def mismatches(rows: pd.DataFrame, level: float) -> Iterator[str]:
    """Where an estimator's own interval or p-value cannot answer what a measure asks."""
    stored = rows.reindex(columns=["estimator", *_STORED])
    own_level, null_value = stored["conf_level"].astype(float), stored["null_value"].astype(float)
    other_level = own_level.notna() & ~np.isclose(own_level, level, rtol=1e-9)
    for estimator, own in stored[other_level].groupby("estimator")["conf_level"].first().items():
        yield (
            f"{estimator} has its own {100 * own:g}% intervals, so the measures that need its "
            f"{100 * level:g}% ones are left empty. Ask for them with level={own:g}."
        )
    other_null = own_level.isna() & ((null_value - stored["truth"]).abs() > 0)
    for estimator in stored.loc[other_null, "estimator"].unique():
        yield (
            f"The p-values of {estimator} test a value of zero, which is not the truth. So `power` "
            "uses them, but `rejection` uses the standard error. To test another value, give it "
            "as the Estimate's `truth`."
        )


def _where_known(events: Mask, source: Floats) -> Floats:
    return np.where(np.isnan(source), np.nan, events)
