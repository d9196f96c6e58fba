"""Estimates as tidy frames, with normal tests and intervals unless they have their own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from simstudy.estimators.estimate import Estimate, check_level

_OWN = ("p_value", "conf_low", "conf_high")


@dataclass(frozen=True)
class TestResult:
    """A specification test. `statistic` is `estimate / std_error`; `p_value` is two-sided."""

    __test__ = False  # pytest would take the name for a test's

    name: str
    method: str
    estimate: float
    std_error: float
    statistic: float
    p_value: float
    bootstrap: int  # the number of draws behind the standard error; 0 if it is by formula
    notes: tuple[str, ...] = ()  # its warnings, which a summary repeats


def tidy(estimate: Estimate, level: float = 0.95) -> pd.DataFrame:
    check_level(level)
    value, error = estimate.estimate, estimate.std_error
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = value / error
    margin = ndtri((1 + level) / 2) * error
    columns = {
        "estimate": value,
        "std_error": error,
        "statistic": statistic,
        "p_value": 2 * ndtr(-np.abs(statistic)),
        "conf_low": value - margin,
        "conf_high": value + margin,
    }
    columns |= {name: own for name in _OWN if (own := getattr(estimate, name)) is not None}
    return pd.DataFrame(columns, index=pd.Index(estimate.terms, name="term"))
