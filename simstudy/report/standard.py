"""The figures and tables that a report has when its study lists none."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.averages import TESTS
from simstudy.escaping import plain_text
from simstudy.report.grouping import groups, is_numeric, splitting
from simstudy.report.listed import Output
from simstudy.report.names import COUNTS, Names
from simstudy.report.selection import Selection
from simstudy.study.analysis.measures import AT_A_LEVEL
from simstudy.study.analysis.published import Published
from simstudy.study.analysis.results import Results

MOST_FIGURES = 10
_MOST_ESTIMATORS = 4  # in one figure, beyond which their bands would hide each other
_MOST_CASES = 2  # in a figure of the draws
_SPARSE = 0.01  # the share of separated draws from which a mean says little
_TABULATED = ("mean", "bias", "median_bias", "sd", "rmse", "rejection", "se_over_sd")


def standard_tables(results: Results) -> list[Output]:
    """One table for each term, with every case and estimator."""
    rows = _rows(results)
    outputs = []
    for term, own in rows.groupby("term", sort=False):
        measures = [name for name in _TABULATED if name in set(own["measure"])]
        arguments = {
            "measures": [*measures, *COUNTS],
            "where": {"term": term},
            "caption": f"Estimates of {term}",
        }
        outputs.append(Output("tables", f"estimates_{term}", arguments))
    return _with_file_names(outputs)


def published_tables(comparison: pd.DataFrame, published: Published) -> list[Output]:
    """Ours beside the published values: one table for each level at which some were published."""
    levels = comparison.get("level", pd.Series(np.nan, comparison.index))
    levels = levels.where(comparison["measure"].isin(AT_A_LEVEL)).fillna(0.95)
    outputs = []
    for level, own in comparison.groupby(levels, sort=False):
        arguments = {
            "measures": list(own["measure"].unique()),
            "where": {"term": list(own["term"].unique())},
            "level": level,
            "published": published,
            "caption": "Beside the published values"
            + f", at the {100 * level:g}% level" * (level != 0.95),
        }
        outputs.append(
            Output("tables", "published" + f"_{100 * level:g}" * (level != 0.95), arguments)
        )
    return _with_file_names(outputs)


def standard_figures(results: Results) -> list[Output]:
    """Each term's performance along the study's sweeps, then the draws of its outermost cases."""
    rows = _rows(results)
    rows = rows[rows["replications"] > 0]
    is_test = rows["term"].isin(list(TESTS))
    one_test_each = rows[is_test].groupby("estimator")["term"].nunique().max() == 1
    subjects = groups(rows[~is_test], ["term"])
    subjects += groups(rows[is_test], [] if one_test_each else ["term"])
    curves, draws = list[Output](), list[Output]()
    for subject in subjects:
        about = [str(subject["term"].iloc[0])] * (
            len(subjects) > 1 and subject["term"].nunique() == 1
        )
        for x, part, held in _sweeps(results, subject):
            curves += _performance(results, part, x, held, about)
        if subject["term"].iloc[0] not in TESTS:
            draws += _draws(results, subject, about)
    return _with_file_names(curves + draws)


def _rows(results: Results) -> pd.DataFrame:
    selection = Selection(results)
    rows = selection.measures([name for name in _TABULATED if name in selection.available])
    # A term with a true value shows its bias and not its mean, and any other only its mean.
    series = [rows[name] for name in (*selection.case_columns, "estimator", "term")]
    has_truth = (rows["measure"] == "bias").groupby(series, dropna=False).transform("any")
    return rows[has_truth != (rows["measure"] == "mean")]


def _sweeps(results: Results, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    """Each set of cases that lie along one setting, with that setting and those that it holds."""
    case = ["design", *results.swept]
    swept = [name for name in results.swept if name != "swept_seed"]  # seeds have no order
    swept.sort(key=lambda name: (not is_numeric(rows[name]), -rows[name].nunique()))
    for x in swept:
        along = rows[rows[x].notna()]
        if along[x].nunique() > 1:
            held = splitting(along, [x], case)
            lines = [line for line in groups(along, held) if line[x].nunique() > 1]
            yield from (
                (x, line, held + ["design"] * (line["design"].nunique() == 1)) for line in lines
            )
            rows = rows.drop(index=[k for line in lines for k in line.index])
    if rows.empty:
        return
    # Cases with no sweep lie on a curve only if they vary the same settings.
    cases = rows.drop_duplicates(case)
    configured = ((results.config or {}).get("cases") or {}).values()
    varied = {frozenset((each or {}).get("dgp") or {}) for each in configured}
    if len(cases) > 1 and cases["agents"].is_unique and not splitting(cases, ["agents"], case):
        yield "agents", rows, []
    elif len(cases) > 2 and len(varied) == 1 and cases["design"].is_unique:
        yield "design", rows, []
    else:
        held = splitting(rows, ["design"], case)
        yield from (("", part, held) for part in groups(rows, held))


def _performance(
    results: Results, rows: pd.DataFrame, x: str, held: list[str], about: list[str]
) -> Iterator[Output]:
    case = ["design", *results.swept]
    cases = rows[case].drop_duplicates().merge(results.cases)
    sparse = any(rows["separated"] > _SPARSE * rows["replications"])
    wanted = ["median_bias", "median_absolute_error"] if sparse else ["bias", "rmse"]
    measured = set(rows["measure"])
    is_test = rows["term"].iloc[0] in TESTS
    measures = [] if is_test else wanted if "bias" in measured else ["mean"]
    measures += ["rejection"] * ("rejection" in measured)
    measures += ["no_mle"] * bool(x and cases["no_mle"].any())
    what = "Rejection rates of the tests" if is_test else "Performance"
    why = " Some draws are separated, so medians are shown in place of means." * (
        sparse and not is_test
    )
    differing = [name for name in dict.fromkeys(held) if results.cases[name].nunique() > 1]
    about = [*about, plain_text(Names().title(rows.iloc[0], differing))]
    for estimators in _batches(rows) if measures else []:
        arguments = {"measures": measures, "where": _where(rows, case), "estimators": estimators}
        arguments |= (
            {"x": x} if x else {"kind": "dot", "y": "design" if len(cases) > 1 else "estimator"}
        )
        stem = "power" if is_test else "performance"
        yield _figure(f"{stem}_by_{x}" if x else stem, arguments, f"{what}.{why}", about)


def _draws(results: Results, rows: pd.DataFrame, about: list[str]) -> Iterator[Output]:
    """The first and last of the cases that differ in one setting: usually the extremes."""
    case = ["design", *results.swept]
    varying = splitting(rows, [], case)
    line = groups(rows, varying[:-1])[0]
    cases = groups(line, case)
    picked = np.unique(np.linspace(0, len(cases) - 1, _MOST_CASES).astype(int))
    rows = pd.concat([cases[k] for k in picked])
    about = [*about, plain_text(Names().title(rows.iloc[0], varying[:-1]))]
    with_errors = list(rows.query("measure == 'rejection'")["estimator"].unique())
    everyone = list(rows["estimator"].unique())
    figures = [
        ("distribution", "distributions", everyone, "Sampling distributions."),
        (
            "zip",
            "zip",
            with_errors[:_MOST_ESTIMATORS],
            "Intervals, ranked by how nearly they miss.",
        ),
    ]
    for kind, name, estimators, caption in figures:
        if estimators:
            arguments = {"kind": kind, "where": _where(rows, case), "estimators": estimators}
            yield _figure(name, arguments, caption, about)


def _batches(rows: pd.DataFrame) -> list[list[str]]:
    """The estimators in groups that one figure can hold. The first is in each, for comparison."""
    first, *others = rows["estimator"].unique()
    count = math.ceil(len(others) / (_MOST_ESTIMATORS - 1)) or 1
    return [[first, *map(str, batch)] for batch in np.array_split(others, count)]


def _where(rows: pd.DataFrame, case: list[str]) -> dict[str, list[Any]]:
    return {name: list(rows[name].unique()) for name in [*case, "term"]}


def _figure(name: str, arguments: dict[str, Any], caption: str, about: list[str]) -> Output:
    subject = ", ".join(filter(None, about))
    return Output(
        "figures", f"{name}_{subject}", arguments, f"For {subject}. " * bool(subject) + caption
    )


def _with_file_names(outputs: list[Output]) -> list[Output]:
    """File names from users' text: safe on every system, and distinct even where case is not."""
    named: dict[str, Output] = {}
    for output in outputs:
        base = stem = re.sub(r"[^a-z0-9]+", "_", output.name.lower()).strip("_")[:80]
        copies = 1
        while stem in named:
            copies += 1
            stem = f"{base}_{copies}"
        named[stem] = replace(output, name=stem)
    return list(named.values())
