"""Estimates as tidy frames, with normal tests and intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from simstudy.errors import InputError
from simstudy.estimators import Estimate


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


def tidy(estimate: Estimate, level: float = 0.95) -> pd.DataFrame:
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level!r}.")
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
    return pd.DataFrame(columns, index=pd.Index(estimate.terms, name="term"))
