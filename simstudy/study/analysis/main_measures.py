"""A study at a glance, for a terminal or a notebook."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from simstudy.study.analysis.measures import rate_interval

HOW_TO_READ = (
    "Monte Carlo standard errors are in parentheses; a rate of 0 or 1 has its 95% interval."
)
_SHOWN = ("mean", "bias", "sd", "rmse", "rejection")
_COUNTS = {"replications": "min", "failed": "max", "separated": "max", "warned": "max"}


def main_measures(summary: pd.DataFrame, swept: Sequence[str]) -> pd.DataFrame:
    """One row for each case, estimator and term, with the measures as text."""
    summary = summary[summary["measure"].isin(_SHOWN)]
    settings = [name for name in swept if (summary[name] != summary["design"]).any()]
    keys = ["design", *settings, "estimator", "term"]
    rows = []
    for values, group in summary.groupby(keys, dropna=False, sort=False):
        cells = {row["measure"]: _written(row) for row in group.to_dict("records")}
        # A measure that no draw supplies, for want of standard errors, is no sign of failure.
        counted = group[group["replications"] > 0] if group["replications"].any() else group
        counts = {name: getattr(counted[name], how)() for name, how in _COUNTS.items()}
        rows.append({**dict(zip(keys, values, strict=True)), **cells, **counts})
    table = pd.DataFrame(rows)
    table = table[[*keys, *(name for name in _SHOWN if name in table), *_COUNTS]]
    return table.astype(object).where(table.notna(), "")


def _written(row: dict[str, Any]) -> str:
    if not row["replications"]:
        return "–"
    if row["measure"] == "rejection" and row["value"] in (0, 1):
        return f"{row['value']:g} {rate_interval(row['value'], row['replications'])}"
    return f"{row['value']:.4g}" + f" ({row['mcse']:.2g})" * pd.notna(row["mcse"])
