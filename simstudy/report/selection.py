"""The part of a study that a figure or a table shows, as tidy frames."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from simstudy.errors import InputError, check_choice
from simstudy.escaping import joined
from simstudy.report.names import COUNTS, READINGS, Names, reading_of
from simstudy.report.uncertainty import percent, with_intervals
from simstudy.study.analysis.results import Results, load

Stored = Results | str | PathLike[str]
Columns = str | Sequence[str] | None

FACTS = ("agents", "network_density")  # known of every case, so they can serve as an axis
_SUMMARIES: WeakKeyDictionary[Results, dict[bool, pd.DataFrame]] = WeakKeyDictionary()


def summary_of(results: Results, mle_exists: bool = False) -> pd.DataFrame:
    """`results.summary()`, computed once for all of a report's figures and tables."""
    known = _SUMMARIES.setdefault(results, {})
    if mle_exists not in known:
        known[mle_exists] = results.summary(mle_exists)
    return known[mle_exists]


def listed(given: Any) -> list[Any]:
    """None, one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def mapping(argument: str, given: Any, example: str) -> dict[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} maps names to values, as in {example}, and is not {given!r}.")
    return dict(given or {})


class Selection:
    """Some of a study's cases, terms and estimators, in the order and by the names asked for."""

    def __init__(
        self,
        results: Stored,
        where: Mapping[str, Any] | None = None,
        estimators: Sequence[str] | Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        math: bool = False,
        mle_exists: bool = False,
    ) -> None:
        if not isinstance(results, Results | str | PathLike):
            raise InputError(
                "Give the results of simstudy.run or simstudy.load, or their folder, "
                f"not a {type(results).__name__}."
            )
        self.results = results if isinstance(results, Results) else load(results)
        self.mle_exists = bool(mle_exists)
        self.case_columns = ["design", *self.results.swept]
        self.settings = [*self.case_columns, "term", *FACTS]
        everything = self._complete(summary_of(self.results))
        self.study_estimators = list(everything["estimator"].unique())

        conditions = mapping("where", where, "{'n': 50}")
        if estimators is not None:
            conditions["estimator"] = listed(estimators)
        self._kept: dict[str, list[Any]] = {}
        for column, wanted in conditions.items():
            check_choice("setting", column, [*self.settings, "estimator"])
            self._kept[column] = _matches(column, listed(wanted), everything[column])
        self._all_draws = self._narrowed(everything)
        if self._all_draws.empty:
            raise InputError(f"No case of the study has all of {conditions}. Ask for less.")

        self.available = list(self._all_draws["measure"].unique())
        renamed = estimators if isinstance(estimators, Mapping) else {}
        self.names = Names(renamed, mapping("labels", labels, "{'rmse': 'Error'}"), math)
        values = [v for column in self.settings for v in everything[column].unique()]
        named = [
            *self.settings,
            "estimator",
            "error",
            *READINGS,
            *COUNTS,
            *self.study_estimators,
            *values,
        ]
        for name in self.names.labels:
            check_choice("label", name, dict.fromkeys(n for n in named if isinstance(n, str)))

    @cached_property
    def cases(self) -> pd.DataFrame:
        """The chosen rows of `results.cases`."""
        chosen = self._all_draws[self.case_columns].drop_duplicates()
        return chosen.merge(self.results.cases, on=self.case_columns)

    def measures(self, names: Sequence[str]) -> pd.DataFrame:
        """The summary's rows for these measures, with 95% Monte Carlo intervals.

        `value_mle_exists` is the same measure over the draws that have a finite MLE.
        """
        rows = self._all_draws
        if self.mle_exists or self.cases["no_mle"].any():
            finite = self._narrowed(self._complete(summary_of(self.results, mle_exists=True)))
            keys = [*self.case_columns, "estimator", "term", "measure"]
            beside = finite[[*keys, "value"]].rename(columns={"value": "value_mle_exists"})
            if self.mle_exists:
                if finite.empty:
                    raise InputError("No draw of these cases has a finite MLE. Drop mle_exists.")
                # A case with no such draw keeps its place, with no value.
                rows = rows[[*keys, *FACTS]].merge(finite, on=[*keys, *FACTS], how="left")
                counts = [*COUNTS, "warned"]
                rows[counts] = rows[counts].fillna(0).astype(int)
            rows = rows.merge(beside, on=keys, how="left")
        for name in names:
            check_choice("measure", name, [*self.available, "no_mle"])
        parts = [self._no_mle() if n == "no_mle" else rows[rows["measure"] == n] for n in names]
        frame = pd.concat(parts, ignore_index=True)
        frame = frame.reindex(columns=list(dict.fromkeys([*frame, "value_mle_exists"])))
        is_rate = frame["measure"].map(lambda name: reading_of(name).is_rate)
        return with_intervals(frame, is_rate.to_numpy(bool))

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row for each replication, estimator and term. `error` is NaN if it failed."""
        rows = self.results.estimates.drop(columns=list(FACTS))
        rows = self._narrowed(self._complete(rows[rows["mle_exists"]] if self.mle_exists else rows))
        has_truth = rows.groupby("term")["truth"].transform("count") > 0
        error = rows["estimate"] - rows["truth"].where(has_truth, 0)
        usable = np.isfinite(error) & (rows["status"] != "failed")
        separated = rows["status"].str.startswith("separated")
        return rows.assign(error=error.where(usable), separated=separated)

    def paired(self, baseline: str) -> pd.DataFrame:
        """Each measure less the baseline's, with the paired Monte Carlo error."""
        return self.results.compare(baseline, mle_exists=self.mle_exists)

    def condition(self) -> str:
        """What a reader must be told if only some draws are counted."""
        if not self.mle_exists:
            return ""
        least = percent(1 - self.cases["no_mle"].max())
        share = "all" if not self.cases["no_mle"].any() else f"as few as {least}"
        return f"Only draws with a finite MLE are counted ({share} of a design's draws)."

    def in_step(self, rows: pd.DataFrame, shown: Sequence[str]) -> str:
        """What a reader must be told of the settings that change along with those shown."""
        sentences = []
        for column in (c for c in self.case_columns if c not in shown and _count(rows, [c]) > 1):
            for other in _namesakes(rows, column, shown)[:1]:
                pairs = rows[[other, column]].drop_duplicates()
                if pairs[other].astype(str).tolist() == pairs[column].astype(str).tolist():
                    continue  # as a regime's name is its design's
                lists = (joined(", ", [self.names.value(c, v) for v in pairs[c]]) for c in pairs)
                names = (self.names.prefix(c) or c for c in pairs)
                first, second = (joined(" = ", side) for side in zip(names, lists, strict=True))
                sentences.append(joined("", ["In step with ", first, " goes ", second, "."]))
        return joined(" ", sentences)

    def _no_mle(self) -> pd.DataFrame:
        """A fact about each case's draws, in the form of a measure of the MLE."""
        rows = self.cases.rename(columns={"no_mle": "value", "no_mle_mcse": "mcse"})
        rows = rows[[*self.case_columns, *FACTS, "value", "mcse", "replications"]]
        counts = dict.fromkeys(["failed", "separated", "warned"], 0)
        return rows.assign(estimator="mle", term=None, measure="no_mle", **counts)

    def _complete(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add the cases' facts, and terms for an estimator that never worked and so named none."""
        rows = rows.merge(self.results.cases[[*self.case_columns, *FACTS]], on=self.case_columns)
        named = rows[rows["term"] != ""]
        if named.empty or len(named) == len(rows):
            return rows
        own = named.groupby("estimator")["term"].unique()
        terms = [
            [term] if term else own.get(estimator, named["term"].unique())
            for estimator, term in zip(rows["estimator"], rows["term"], strict=True)
        ]
        return rows.assign(term=terms).explode("term", ignore_index=True)

    def _narrowed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows asked for. Each column's values come in the order in which they were listed."""
        for column, values in self._kept.items():
            rows = rows[rows[column].isin(values)]
            order = pd.Index(values, dtype=object).get_indexer(rows[column].astype(object))
            rows = rows.iloc[np.argsort(order, kind="stable")]
        return rows.reset_index(drop=True)


def splitting(rows: pd.DataFrame, used: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Those of `columns` that must get panels of their own, lest unlike cases be joined.

    One that only names the values of a used column, as `design` does a regime's, splits nothing.
    """
    split: list[str] = []
    for column in columns:
        shown = [*used, *split]
        if column in shown or _count(rows, [column]) < 2:
            continue
        renames = _namesakes(rows, column, shown)
        if not renames and _count(rows, [*split, column]) > _count(rows, split):
            split.append(column)
    return split


def groups(rows: pd.DataFrame, columns: Sequence[str]) -> list[pd.DataFrame]:
    """The rows of each combination of `columns`, in order of first appearance."""
    if not columns:
        return [rows]
    return [group for _, group in rows.groupby(list(columns), dropna=False, sort=False)]


def is_numeric(values: pd.Series) -> bool:
    present = values.dropna().unique()
    return all(pd.api.types.is_number(v) and not pd.api.types.is_bool(v) for v in present)


def _namesakes(rows: pd.DataFrame, column: str, among: Sequence[str]) -> list[str]:
    """Those of `among` whose values go one to one with the column's."""
    return [
        other
        for other in among
        if other not in ("", "estimator", "measure")
        and _count(rows, [other]) == _count(rows, [other, column]) == _count(rows, [column])
    ]


def _count(rows: pd.DataFrame, columns: Sequence[str]) -> int:
    return len(rows.drop_duplicates(list(columns))) if columns else 1


def _matches(column: str, wanted: list[Any], values: pd.Series) -> list[Any]:
    """The column's own values that were asked for, which may be given as text: "50" for 50."""
    present = {_spelling(value): value for value in values.unique()}
    if not wanted:
        raise InputError(f"List at least one {column}.")
    for value in wanted:
        check_choice(column, _spelling(value), present)
    return [present[spelling] for spelling in dict.fromkeys(map(_spelling, wanted))]


def _spelling(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "null"
    if str(value).lower() in ("true", "false"):
        return str(value).lower()
    try:
        return f"{float(value):.15g}"
    except (TypeError, ValueError):
        return str(value)
