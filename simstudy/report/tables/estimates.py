"""A study's summary as tables: one of its cases, and one of the measures for each term."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from simstudy.report.names import MEASURE_NAMES, case_name, estimator_name
from simstudy.report.tables.layout import Cell, Row, Table, number

_SHOWN = ("mean", "bias", "median_bias", "sd", "rmse", "rejection", "se_over_sd")
_COUNTS = {"replications": "Reps", "failed": "Failed", "separated": "Sep."}


def cases_table(cases: pd.DataFrame, swept: Sequence[str]) -> Table:
    header = [Cell(name) for name in ("Design", "Agents", "Density", "No MLE", "Reps", "Seed")]
    rows = [
        [
            Cell(case_name(case, swept)),
            number(case["agents"], 0),
            number(case["network_density"]),
            _with_error(case["no_mle"], case["no_mle_mcse"], 3),
            number(case["replications"], 0),
            Cell(str(case["seed"])),
        ]
        for case in cases.to_dict("records")
    ]
    notes = "Density is the mean over the draws. No MLE is the share of them with no finite MLE."
    return Table([header], [rows], notes, title="Designs")


def performance_table(summary: pd.DataFrame, swept: Sequence[str], term: str) -> Table:
    rows = summary[summary["term"] == term]
    measures = [name for name in _SHOWN if name in set(rows["measure"])]
    names = ["", *(MEASURE_NAMES[name] for name in measures), *_COUNTS.values()]
    panels = [
        _panel(case, case_name(case.iloc[0], swept), measures)
        for _, case in rows.groupby(["design", *swept], dropna=False, sort=False)
    ]
    notes = (
        "Rej. is the share of 5% t-tests that reject the true value; the rest is coverage. Reps "
        "counts the replications in every measure of the row, and Failed those left out of any. "
        "Sep. counts those that met a sample with no finite MLE; they are included, at the point "
        "where the optimiser stopped. summary.csv has every measure and its Monte Carlo error."
    )
    return Table([[Cell(name) for name in names]], panels, notes, title=f"Estimates of {term}")


def _panel(case: pd.DataFrame, title: str, measures: list[str]) -> list[Row]:
    rows: list[Row] = [[Cell(title, 1 + len(measures) + len(_COUNTS), heading=True)]]
    # A test statistic can be of the order of 1e-4: show two digits of the smallest spread.
    spread = case.loc[(case["measure"] == "sd") & (case["value"] > 0), "value"].min()
    digits = next((digits for digits in range(3, 9) if not spread < 10.0 ** (1 - digits)), 9)
    for estimator, own in case.groupby("estimator", sort=False):
        shown = own.set_index("measure").reindex(measures)
        values = [
            _with_error(
                row.value, row.mcse, 3 if row.Index in ("rejection", "se_over_sd") else digits
            )
            for row in shown.itertuples()
        ]
        counts = [shown["replications"].min(), shown["failed"].max(), shown["separated"].max()]
        rows.append([Cell(estimator_name(estimator)), *values, *(number(c, 0) for c in counts)])
    return rows


def _with_error(value: float, mcse: float, digits: int) -> Cell:
    aside = f"({number(mcse, digits).text})" if pd.notna(mcse) else ""
    return replace(number(value, digits), aside=aside)
