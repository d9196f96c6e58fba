"""One value of a summary as a table's cell, with its Monte Carlo error and its cautions."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from simstudy.report.names import COUNTS, Names
from simstudy.report.tables.table_layout import Cell, number
from simstudy.report.uncertainty import signs
from simstudy.study.analysis.measures import rate_interval

_USUAL = Names()
_UNITLESS = ("bias_over_sd", "se_over_sd")


def entry(row: Any, digits: int | None, with_error: bool, names: Names = _USUAL) -> Cell:
    """`row` is one of `Selection.measures`, with the `_least_sd` of its case and term."""
    if row["measure"] in COUNTS:
        return number(row["value"], 0)
    is_rate = names.reading(row["measure"]).is_rate
    if digits is None:
        digits = 3 if is_rate or row["measure"] in _UNITLESS else _digits_for(row["_least_sd"])
    cell = replace(number(row["value"], digits), signs=signs(row))
    if is_rate and row["value"] in (0, 1):  # its standard error is 0, and it is still not certain
        return replace(cell, error=Cell(rate_interval(row["value"], row["replications"])))
    if is_rate and round(row["value"], digits) in (0, 1):  # it would be read as none, or as all
        bound = (
            f"<{10.0**-digits:.{digits}f}"
            if row["value"] < 0.5
            else f">{1 - 10.0**-digits:.{digits}f}"
        )
        cell = replace(cell, text=bound, latex=f"${{{bound[0]}}}{bound[1:]}$")
    if not with_error or not math.isfinite(row["mcse"]):
        return cell
    error = number(row["mcse"], digits)
    if row["mcse"] > 0 and not error.text.strip("0."):
        least = f"{10.0**-digits:.{digits}f}"
        error = Cell(f"<{least}", latex=f"${{<}}{least}$")
    return replace(cell, error=Cell(f"({error.text})", latex=f"({error.latex})"))


def with_spread(rows: pd.DataFrame, summary: pd.DataFrame, case: list[str]) -> pd.DataFrame:
    """Add the least positive SD of each row's case and term, which sets its decimals."""
    spreads = summary[(summary["measure"] == "sd") & (summary["value"] > 0)]
    least = spreads.groupby([*case, "term"], dropna=False)["value"].min().rename("_least_sd")
    terms = rows.astype({"term": summary["term"].dtype})
    return terms.merge(least.reset_index(), on=[*case, "term"], how="left")


def _digits_for(spread: float) -> int:
    """A test statistic can be of the order of 1e-4: show two digits of the smallest spread."""
    return next((digits for digits in range(3, 9) if not spread < 10.0 ** (1 - digits)), 9)
