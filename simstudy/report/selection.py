"""The part of a study that a figure or a table shows, as tidy frames."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from simstudy.errors import InputError, SimstudyWarning, check_choice
from simstudy.estimators.estimate import check_level
from simstudy.report.arguments import Stored, listed, mapping
from simstudy.report.names import COUNTS, READINGS, Names, setting_names
from simstudy.report.uncertainty import with_intervals
from simstudy.study.analysis.matching import spelling, spelling_among
from simstudy.study.analysis.measures import AT_A_LEVEL, MEASURES
from simstudy.study.analysis.performance import OwnMeasures, compare, summarise
from simstudy.study.analysis.quantities import mismatches, quantities
from simstudy.study.analysis.results import NO_FINITE_MLE, Results, load

FACTS = ("agents", "network_density")  # known of every case, so they can serve as an axis
# Each summary is computed once for all of a report's figures and tables.
_SUMMARIES: WeakKeyDictionary[Results, dict[tuple, pd.DataFrame]] = WeakKeyDictionary()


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
        level: float = 0.95,
        baseline: str | None = None,
        own: OwnMeasures | None = None,
    ) -> None:
        if not isinstance(results, Results | str | PathLike):
            raise InputError(
                "Give the results of simstudy.run or simstudy.load, or their folder, "
                f"not a {type(results).__name__}."
            )
        self.results = results if isinstance(results, Results) else load(results)
        check_level(level)
        self.mle_exists, self.level, self.baseline = bool(mle_exists), level, baseline
        self.own = dict(own or {})
        self.case_columns = ["design", *self.results.swept]
        self.settings = [*self.case_columns, "term", *FACTS]
        everything = self._complete(self.summary())
        self.study_estimators = list(everything["estimator"].unique())

        if baseline is not None:
            check_choice("baseline", baseline, self.study_estimators)

        conditions = mapping("where", where, "{'n': 50}")
        if estimators is not None:
            conditions["estimator"] = listed(estimators)
        self._kept: dict[str, list[Any]] = {}
        for column, wanted in conditions.items():
            check_choice("setting", column, [*self.settings, "estimator"])
            self._kept[column] = _matches(column, listed(wanted), everything[column])
        self._all_draws = self._narrowed(everything)
        if self._all_draws.empty:
            raise InputError(
                f"No case of the study meets all of the conditions {conditions}. Leave one out."
            )

        self.available = list(dict.fromkeys([*self._all_draws["measure"].unique(), *self.own]))
        renamed = estimators if isinstance(estimators, Mapping) else {}
        labels = mapping("labels", labels, "{'rmse': 'Error'}")
        designs = [
            record["design"]["recipe"] or {} for record in self.cases_with_records["_record"]
        ]
        settings = setting_names(designs, list(self.cases["agents"]))
        self.names = Names(renamed, labels, math, level, baseline, settings)
        values = [v for column in self.settings for v in everything[column].unique()]
        named = [
            *self.settings,
            "estimator",
            "error",
            *READINGS,
            *COUNTS,
            *self.own,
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

    @cached_property
    def cases_with_records(self) -> pd.DataFrame:
        """The same rows, each with its `_record` in the manifest."""
        return self.cases.merge(self.results._labels.assign(_record=self.results._record["cases"]))

    def summary(self, mle_exists: bool = False, baseline: str | None = None) -> pd.DataFrame:
        """The whole study's built-in measures at this level, less the baseline's if given."""
        known, key = _SUMMARIES.setdefault(self.results, {}), (mle_exists, self.level, baseline)
        if key not in known:
            known[key] = self._measured(self.results.estimates, mle_exists, baseline, {})
        return known[key]

    def measures(self, names: Sequence[str]) -> pd.DataFrame:
        """The summary's rows for these measures, with 95% Monte Carlo intervals.

        `value_mle_exists` is the same measure over the draws that have a finite MLE. `lacking`
        marks a measure that an estimator does not give, though it gave estimates.
        """
        for name in names:
            check_choice("measure", name, [*self.available, "no_mle"])
        if set(names) & set(AT_A_LEVEL):
            for message in mismatches(self.draws, self.level):
                warnings.warn(message, SimstudyWarning, stacklevel=3)
        series = [*self.case_columns, "estimator", "term"]
        keys = [*series, "measure", *FACTS]
        rows = self.values(False, self.baseline)
        if rows.empty:
            raise InputError(
                f"No other estimator has a case and a term in common with the baseline, "
                f"{self.baseline}. Choose another baseline, or other estimators."
            )
        if self.mle_exists or self.cases["no_mle"].any():
            finite = self.values(True, self.baseline)
            beside = finite[[*keys, "value"]].rename(columns={"value": "value_mle_exists"})
            if self.mle_exists:
                if finite.empty:
                    raise InputError(NO_FINITE_MLE)
                # A case with no such draw keeps its place, with no value.
                rows = rows[keys].merge(finite, on=keys, how="left")
                counts = [*COUNTS, "warned"]
                rows[counts] = rows[counts].fillna(0).astype(int)
            rows = rows.merge(beside, on=keys, how="left")

        together = [rows[name] for name in series]
        estimated = rows["replications"].groupby(together, dropna=False).transform("max") > 0
        rows["lacking"] = estimated & (rows["replications"] == 0)
        rows.loc[rows["lacking"], ["failed", "separated"]] = 0
        has_truth = (rows["measure"] == "bias").groupby(together, dropna=False).transform("any")
        if has_truth.any() and not {"mean", "median"} & set(names):
            # A spread alone is of the estimates, and not of descriptive statistics beside them.
            rows = rows[has_truth | rows["measure"].isin(list(self.own))]
        parts = [self._no_mle() if n == "no_mle" else rows[rows["measure"] == n] for n in names]
        frame = pd.concat(parts, ignore_index=True)
        frame = frame.reindex(columns=list(dict.fromkeys([*frame, "value_mle_exists"])))
        is_rate = {name: self.names.reading(name).is_rate for name in names}
        return with_intervals(frame, frame["measure"].map(is_rate).to_numpy(bool))

    def values(self, mle_exists: bool, baseline: str | None) -> pd.DataFrame:
        """Every measure of the chosen rows, the user's own included."""
        rows = self.summary(mle_exists, baseline)
        if self.own:
            # They are slow, as they are resampled, so only the chosen rows are measured.
            estimates = self.results.estimates.merge(self.cases[self.case_columns])
            wanted = estimates["estimator"].isin([*self._all_draws["estimator"].unique(), baseline])
            own = self._measured(estimates[wanted], mle_exists, baseline, self.own)
            rows = pd.concat([rows[~rows["measure"].isin(list(self.own))], own.astype(rows.dtypes)])
        return self._narrowed(self._complete(rows)) if len(rows) else self._all_draws[:0]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row for each replication, estimator and term. `error` is NaN if it failed."""
        rows = self.results.estimates.drop(columns=list(FACTS))
        rows = self._narrowed(self._complete(rows[rows["mle_exists"]] if self.mle_exists else rows))
        has_truth = rows.groupby("term")["truth"].transform("count") > 0
        error = rows["estimate"] - rows["truth"].where(has_truth, 0)
        usable = np.isfinite(error) & (rows["status"] != "failed")
        separated = rows["status"].str.startswith("separated")
        covers = quantities(rows, self.level)["covers"]
        return rows.assign(error=error.where(usable), separated=separated, covers=covers)

    def draws_behind(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The draws of the cases, estimators and terms that these rows show."""
        keys = [*self.case_columns, "estimator", "term"]
        shown = rows[keys].dropna(subset="term").drop_duplicates()
        return self.draws.merge(shown.astype(self.draws[keys].dtypes))

    def _measured(
        self, rows: pd.DataFrame, mle_exists: bool, baseline: str | None, own: OwnMeasures
    ) -> pd.DataFrame:
        rows = rows[rows["mle_exists"]] if mle_exists else rows
        settings = (self.results.swept, self.level, own, [] if own else list(MEASURES))
        return (
            summarise(rows, *settings) if baseline is None else compare(rows, baseline, *settings)
        )

    def _no_mle(self) -> pd.DataFrame:
        """A fact about each case's draws, in the form of a measure of the MLE."""
        rows = self.cases.rename(columns={"no_mle": "value", "no_mle_mcse": "mcse"})
        rows = rows[[*self.case_columns, *FACTS, "value", "mcse", "replications"]]
        counts = dict.fromkeys(["failed", "separated", "warned"], 0)
        return rows.assign(estimator="mle", term=None, measure="no_mle", lacking=False, **counts)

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


def _matches(column: str, wanted: list[Any], values: pd.Series) -> list[Any]:
    """The column's own values that were asked for, which may be given as text: "50" for 50."""
    present = {spelling(value): value for value in values.unique()}
    if not wanted:
        raise InputError(f"List at least one {column}.")
    meant = dict.fromkeys(spelling_among(value, present) for value in wanted)
    for text in meant:
        check_choice(column, text, present)
    return [present[text] for text in meant]
