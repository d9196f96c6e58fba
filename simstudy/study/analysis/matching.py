"""Find the one result of a study that each published value stands for, and judge it."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from math import isclose
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from simstudy.errors import InputError, SimstudyWarning
from simstudy.study.analysis.measures import AT_A_LEVEL, MEASURES
from simstudy.study.analysis.performance import OwnMeasures, summarise, with_unseparated
from simstudy.study.analysis.published import PublishedTable, as_decimal
from simstudy.study.analysis.verdicts import COLUMNS, KEYS, judge
from simstudy.study.definition.cases import as_cell

_MOST_NAMED = 5  # rows in one message
_NORMAL_IQR = 1.349  # standard deviations
_NULL = "null"


def against(
    table: PublishedTable,
    estimates: pd.DataFrame,
    cases: Sequence[Mapping[str, Any]],
    study: str,
    measures: OwnMeasures | None = None,
) -> pd.DataFrame:
    """The table's rows with their verdicts. `cases` are the manifest's."""
    swept = list(dict.fromkeys(name for case in cases for name in case["parameters"]))
    table = _respelled(table, estimates, cases, [*(measures or {}), *MEASURES])
    paper = table.rows
    levels = paper.get("level", pd.Series(np.nan, paper.index)).fillna(0.95)
    levels = levels.where(paper["measure"].isin(AT_A_LEVEL), 0.95)
    names = [name for name in MEASURES if name in {*paper["measure"], "iqr"}]
    summaries = {}
    for level in dict.fromkeys([0.95, *levels]):
        summary = summarise(estimates, swept, level, measures if level == 0.95 else None, names)
        summaries[level] = _as_results(with_unseparated(summary, estimates, swept, level))
    results = pd.concat(summaries, names=["_level", None]).reset_index("_level")
    results = results.reset_index(drop=True)

    index = _Index(results, cases, swept, list(paper), [*MEASURES, *(measures or {})])
    found, problems = [], []
    for number, row in paper.iterrows():
        try:
            found.append(index.find(row, levels[number]))
        except LookupError as error:
            problems.append(f"{table.row_name(number)} {error.args[0]}")
    if problems:
        left = len(problems) - _MOST_NAMED
        more = f"\n{left} more rows have such faults. Delete any that this study does not cover."
        raise InputError("\n".join(problems[:_MOST_NAMED]) + more * (left > 0))

    ours = results.loc[found].set_axis(paper.index)
    cell = [*KEYS[:3], *swept]
    spreads = results.query("measure == 'iqr' and _level == 0.95")
    spread = ours[cell].merge(spreads, how="left")["value"].to_numpy() / _NORMAL_IQR
    cells = ours.assign(
        published=paper["published"], paper_replications=paper["replications"], spread=spread
    )
    judged = judge(cells, cell).assign(exhibit=paper.get("exhibit", study))
    for message in _doubts(table, judged, found, index.ignored):
        warnings.warn(message, SimstudyWarning, stacklevel=3)
    others = paper[[name for name in paper if name not in (*COLUMNS, *swept)]]
    return pd.concat([judged[[*COLUMNS, *swept]], others], axis=1).reset_index(drop=True)


def spelling(value: Any) -> str:
    """One text for the ways of writing a setting's value: 50, 50.0 and "50"."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return _NULL
    if str(value).lower() in ("true", "false"):
        return str(value).lower()
    try:
        return f"{float(value):.15g}"
    except (TypeError, ValueError):
        return str(value)


def spelling_among(wanted: Any, present: Iterable[str]) -> str:
    """The spelling of the value that a user names, given those of the values in a study.

    A computed grid has rounding errors: NumPy's 0.3 may be 0.30000001, and its 0 may be 1e-17.
    """
    text, choices = spelling(as_cell(wanted)), set(present)
    if text in choices:
        return text
    if text.lower() == "none" and _NULL in choices:
        return _NULL
    if (number := _as_number(text)) is None:
        return text
    values = {each: value for each in choices if (value := _as_number(each)) is not None}
    noise = 1e-12 * max(map(abs, values.values()), default=0.0) if number == 0 else 0.0
    near = [
        each
        for each, value in values.items()
        if isclose(value, number, rel_tol=0.0 if value.is_integer() else 1e-6, abs_tol=noise)
    ]
    return near[0] if len(near) == 1 else text


def _as_number(text: str) -> float | None:
    try:
        return number if np.isfinite(number := float(text)) else None
    except ValueError:
        return None


def _respelled(
    table: PublishedTable,
    estimates: pd.DataFrame,
    cases: Sequence[Mapping[str, Any]],
    measures: list[str],
) -> PublishedTable:
    """A paper prints N, MLE and RMSE for the study's n, mle and rmse."""

    def plain(name: str) -> str:
        return normalize("NFKC", name).casefold()

    def among(names: Iterable[str]) -> Callable[[str], str]:
        known = set(names)

        def respell(text: str) -> str:
            alike = [name for name in known if plain(name) == plain(text)]
            return alike[0] if len(alike) == 1 else text

        return respell

    settings = {n for c in cases for n in (*c["parameters"], *(c["design"]["recipe"] or {}))}
    rows = table.rows.rename(columns=among({*settings} - {*table.rows}))
    names = {name: estimates[name].unique() for name in ("estimator", "design", "term")}
    for column, known in (names | {"measure": measures}).items():
        if column in rows:
            rows[column] = rows[column].map(among(known))
    return replace(table, rows=rows)


def _as_results(summary: pd.DataFrame) -> pd.DataFrame:
    """An estimator that never worked named no term, so it stands for each of the others'."""
    terms = [term for term in summary["term"].unique() if term] or [""]
    return summary.assign(term=[[t] if t else terms for t in summary["term"]]).explode("term")


class _Index:
    """The results, by the spelling of each column that a published row can name."""

    def __init__(
        self,
        results: pd.DataFrame,
        cases: Sequence[Mapping[str, Any]],
        swept: list[str],
        given: list[str],
        measures: list[str],
    ) -> None:
        labels = ["design", *swept]
        self._measures, self._levels = measures, results["_level"].to_numpy()
        self._own = ["estimator", *labels, "term", "measure"]
        spelled = results[self._own].astype(object).map(spelling)
        # A setting that is not swept must agree too, or the verdict would be on another design.
        recipes = {
            tuple(map(spelling, [case["label"], *map(case["parameters"].get, swept)])): (
                case["design"]["recipe"] or {}
            )
            for case in cases
        }
        for name in given:
            if name not in (*self._own, "level") and any(name in r for r in recipes.values()):
                held = (recipes.get(tuple(key), {}).get(name) for key in spelled[labels].to_numpy())
                spelled[name] = [spelling(value) for value in held]
        self._columns = {name: spelled[name].to_numpy(str) for name in spelled}
        not_labels = ("published", "replications", "level", "exhibit")
        self.ignored = [name for name in given if name not in (*spelled, *not_labels)]

    def find(self, row: pd.Series, level: float) -> int:
        """The position of the row's result. A LookupError holds the rest of a sentence."""
        kept = self._levels == level
        for name, values in self._columns.items():
            if text := row.get(name, ""):
                number = as_decimal(text)
                meant = spelling_among(text if number is None else number, values)
                matches = np.isin(values, [spelling(text), meant])
                if not (kept & matches).any():
                    raise LookupError(self._no_match(name, text, values[kept]))
                kept = kept & matches
        for name in (name for name in self._own if row.get(name) == ""):
            unswept = kept & (self._columns[name] == _NULL)  # an empty cell, for a case without it
            kept = unswept if unswept.any() else kept
        if kept.sum() > 1:
            apart = [name for name in self._own if len(set(self._columns[name][kept])) > 1]
            unused = f" These columns are not settings of the study: {', '.join(self.ignored)}."
            raise LookupError(
                f"matches {kept.sum()} results. Say which, in a column called "
                f"{' and one called '.join(apart)}.{unused * bool(self.ignored)}"
            )
        return int(kept.argmax())

    def _no_match(self, name: str, text: str, present: np.ndarray) -> str:
        choices = list(dict.fromkeys(map(str, present)))
        if name == "measure":
            if text in self._measures:
                return f"matches no result: {text} needs a true value, and this term has none."
            choices = self._measures
        nearest = get_close_matches(text.lower(), choices, n=1) if as_decimal(text) is None else []
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        return (
            f"matches no result: its {name} is {text!r}.{hint} Choose from: {', '.join(choices)}."
        )


def _doubts(
    table: PublishedTable, judged: pd.DataFrame, found: list[int], ignored: list[str]
) -> Iterator[str]:
    if len(empty := judged.index[judged["verdict"] == "skipped"]):
        yield (
            f"{table.row_name(empty[0])} is skipped, as no draw gave that measure: the estimator "
            "failed, or has no standard errors, or has its own intervals at another level."
            + (f" So are {len(empty) - 1} more rows." if len(empty) > 1 else "")
        )
    for _, twins in table.rows.groupby(found, sort=False):
        if apart := [name for name in ignored if twins[name].nunique() > 1]:
            yield (
                f"{table.row_name(twins.index[0])} and row {twins.index[1]} are compared with the "
                f"same result, since {' and '.join(apart)} is not a setting of this study."
            )
            return
