"""From the rows of a study to its performance measures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.study.analysis.measures import MEAN, MEASURES
from simstudy.study.definition.replication import FAILED

COLUMNS = (
    *("design", "estimator", "term", "measure", "value", "mcse"),
    *("replications", "failed", "separated", "warned"),
)


def summarise(estimates: pd.DataFrame, swept: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each case, estimator, term and measure.

    Every replication is in either `replications`, which the measure counts, or `failed`, which
    it cannot. Separated ones are counted, at the value where the optimiser stopped.
    """
    rows = []
    groups = estimates.groupby(["design", "estimator", *swept], dropna=False, sort=False)
    for (design, estimator, *parameters), group in groups:
        total = group["replication"].nunique()
        for term, draws in group.groupby("term", sort=False):
            rows += [(design, estimator, term, *row, *parameters) for row in _rows(draws, total)]
    return pd.DataFrame(rows, columns=[*COLUMNS, *swept])


def _rows(draws: pd.DataFrame, total: int) -> Iterator[tuple[Any, ...]]:
    estimate, std_error, truth = draws[["estimate", "std_error", "truth"]].to_numpy(float).T
    separated = int(draws["status"].isin(["separated", "separated_subsample"]).sum())
    warned = int((draws["warnings"] != "").sum())
    has_truth = np.isfinite(truth).any()
    errors = estimate - truth if has_truth else estimate
    usable = (draws["status"] != FAILED).to_numpy() & np.isfinite(errors)
    # With no usable row nothing is known of the truth, and the failures must show everywhere.
    measures = MEASURES if has_truth or not usable.any() else {"mean": MEAN}
    for name, measure in measures.items():
        counted = usable & (std_error >= 0) if measure.needs_std_error else usable
        value, mcse = measure.compute(errors[counted], std_error[counted])
        count = int(counted.sum())
        yield name, value, mcse, count, total - count, separated, warned
