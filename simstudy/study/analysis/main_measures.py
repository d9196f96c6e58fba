"""A study at a glance, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd

from simstudy.study.analysis.measures import rate_interval

HOW_TO_READ = (
    "Monte Carlo standard errors are in parentheses, and a rate of 0 or 1 has its 95% interval."
)
_SHOWN = ("mean", "bias", "sd", "rmse", "rejection")
_COUNTS = {"replications": "min", "failed": "max", "separated": "max", "warned": "max"}
_MEANINGS = {
    "rejection": "<b>rejection</b> is the share of 5% tests that reject the true or null value.",
    "failed": "The <b>failed</b> draws are left out.",
    "separated": "The <b>separated</b> draws met a sample with no finite estimate. They count.",
}
_MOST_ROWS = 60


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


def as_html(name: str, summary: pd.DataFrame, swept: Sequence[str]) -> str:
    """The same table, with each case named once, and no column for a mishap that never arose."""
    table = main_measures(summary, swept)
    table = table.drop(columns=[name for name in list(_COUNTS)[1:] if not table[name].any()])
    keys = list(table.columns[: table.columns.get_loc("term") + 1])
    notes = [HOW_TO_READ, *(_MEANINGS[column] for column in table if column in _MEANINGS)]
    if len(table) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} of {len(table):,} rows.")
    notes.append("<code>.summary()</code> has every measure.")
    shown = table.head(_MOST_ROWS).astype(str).set_index(keys).to_html()
    return f"<p>Study <b>{escape(name)}</b></p>{shown}<p>{' '.join(notes)}</p>"


def _written(row: dict[str, Any]) -> str:
    if not row["replications"]:
        return "–"
    value, mcse = row["value"], row["mcse"]
    if row["measure"] == "rejection" and value in (0, 1):
        return f"{value:g} {rate_interval(value, row['replications'])}"
    # Three decimals line up. A smaller error needs more, and an extreme value a power of ten.
    digits = next((digits for digits in range(3, 9) if mcse >= 10.0**-digits), None)
    form = f"z.{digits}f" if digits and abs(value) < 1e4 else ".4g"
    return f"{value:{form}}" + f" ({mcse:{form}})" * pd.notna(mcse)
