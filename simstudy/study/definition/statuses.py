"""The status of an estimate that gives none: that of whatever the estimator built it from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.estimate import UnstatedStatus
from simstudy.estimators.usage import Usage, watching


def estimate_with_status(estimator: Callable[..., Any], sample: Sample) -> tuple[Estimate, str]:
    with watching() as usage:
        result = estimator(sample)
    if not isinstance(result, Estimate):
        kind = type(result).__name__
        raise InputError(f"An estimator must return a simstudy.Estimate, not {kind}.")
    stated = not isinstance(result.status, UnstatedStatus)
    return result, str(result.status) if stated else _inherited(result, usage)


def _inherited(result: Estimate, usage: Usage) -> str:
    """That of an estimate whose own array it hands on, or else the worst that it asked for."""
    for status, values in usage:
        if values is not None and np.shares_memory(values, result.estimate):
            return status
    used = {status for status, _ in usage}
    return next((worse for worse in ("separated", "separated_subsample") if worse in used), "ok")
