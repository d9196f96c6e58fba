"""The notes that say how to read the values of a table or a figure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simstudy.averages import TESTS
from simstudy.escaping import joined
from simstudy.report.grouping import groups
from simstudy.report.selection import Selection
from simstudy.report.uncertainty import FAILED, SEPARATED, VERDICT_SIGNS, percent

_MEANINGS = {
    "rejection": "the share of 5% tests that reject the true value",
    "power": "the share of 5% tests that reject zero",
    "coverage": "the share of 95% intervals that hold the true value",
    "interval_length": "the mean length of the 95% intervals",
    "iqr": "the interquartile range",
    "mean_se": "the mean standard error",
    "se_over_sd": "the mean standard error over the standard deviation",
    "no_mle": "the share of draws with no finite MLE",
    "replications": "the number of draws in every measure of the row",
    "failed": "the number left out of any",
    "separated": "the number that met a sample with no finite estimate",
}


def meanings(selection: Selection, rows: pd.DataFrame) -> Iterator[str]:
    names, measures = selection.names, rows["measure"].unique()
    for measure in (name for name in measures if name in _MEANINGS and name not in selection.own):
        differenced = selection.baseline is not None
        meaning = names.at_level(_MEANINGS[measure], measure)
        if (of_tests := rows["term"].dropna().isin(list(TESTS))).any():
            null = "the null value" if of_tests.all() else "the true value, or a test's null value"
            meaning = meaning.replace("the true value", null)
        is_count = measure in ("no_mle", "replications", "failed", "separated")
        start = " is the difference in " if differenced and not is_count else " is "
        yield joined(start, [names.value("measure", measure), f"{meaning}."])
    if selection.baseline is not None:
        baseline = names.value("estimator", selection.baseline)
        words = ["Each difference is an estimator's value less that of ", baseline]
        yield joined("", [*words, ", over the draws that both have, with a paired error."])


def cell_notes(selection: Selection, rows: pd.DataFrame, with_errors: bool) -> Iterator[str]:
    """What the brackets and the signs in a table mean."""
    if with_errors:
        yield "Monte Carlo standard errors are in parentheses."
    rates = [name for name in rows["measure"].unique() if selection.names.reading(name).is_rate]
    if rows.loc[rows["measure"].isin(rates), "value"].isin([0, 1]).any():
        yield "A rate of 0 or 1 has its 95% Wilson interval in brackets."
    if (most := SEPARATED.shares(rows).max()) > 0:
        yield (
            f"{SEPARATED.sign} {SEPARATED.described(most)}. In these the estimator met a sample "
            "with no finite estimate, and its value depends on where the optimiser stopped."
        )
        yield coverage_when_separated(selection, rows)
    if (most := FAILED.shares(rows).max()) > 0:
        yield f"{FAILED.sign} {FAILED.described(most)}. The draws that remain need not be typical."
        series = rows[~rows["lacking"]].groupby(
            [*selection.case_columns, "estimator", "term"], dropna=False
        )
        if (series["failed"].nunique() > 1).any():
            yield "A draw with no standard error or interval fails for a measure that needs one."
    yield from lacking(selection, rows)
    if "verdict" in rows:
        found = [VERDICT_SIGNS[name] for name in VERDICT_SIGNS if name in set(rows["verdict"])]
        yield from (f"{sign} {meaning}." for sign, meaning in found)
        if (rows["verdict"] == "reproduced").any():
            which = "The other published values" if found else "The published values shown"
            yield f"{which} agree with ours, given the Monte Carlo error of both."


def coverage_when_separated(selection: Selection, rows: pd.DataFrame) -> str:
    """An interval can be huge in a separated draw, or shrink to nothing. Either distorts a rate."""
    draws = selection.draws_behind(rows[rows["measure"].isin(["coverage", "rejection"])])
    covers = draws[draws["separated"]].groupby("estimator", sort=False)["covers"].mean().dropna()
    parts = [
        joined(" for ", [percent(share), selection.names.value("estimator", estimator)])
        for estimator, share in covers.items()
    ]
    return (
        joined("", ["Coverage in the separated draws is ", joined(", ", parts), "."])
        if parts
        else ""
    )


def lacking(selection: Selection, rows: pd.DataFrame) -> Iterator[str]:
    """Why an estimator has no value of a measure, though it did not fail."""
    estimates = selection.results.estimates
    for own in groups(rows[rows["lacking"]], ["estimator"]):
        estimator = own["estimator"].iloc[0]
        either = estimates[estimates["estimator"].isin([estimator, selection.baseline])]
        levels = either["conf_level"].dropna().unique()
        other = levels[~np.isclose(levels, selection.level)]
        whose = "its" if selection.baseline is None else "its or the baseline's"
        reason = "for want of standard errors"
        if len(other):
            reason = f"as {whose} own intervals are at the {100 * other[0]:g}% level"
        measures = [selection.names.value("measure", each) for each in own["measure"].unique()]
        name = selection.names.value("estimator", estimator)
        yield joined("", [name, " has no value of ", joined(" or ", measures), f", {reason}."])
