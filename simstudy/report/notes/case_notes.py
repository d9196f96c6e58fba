"""The notes that say what was simulated. A value that varies stands beside its own cases."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import pandas as pd

from simstudy.averages import TESTS
from simstudy.escaping import joined
from simstudy.report.grouping import groups
from simstudy.report.names import Names
from simstudy.report.notes import recipe_words
from simstudy.report.selection import FACTS, Selection
from simstudy.report.uncertainty import percent
from simstudy.study.analysis.matching import spelling

_MOST_LISTED = 24  # cases, beyond which a number is given by its range


@dataclass(frozen=True)
class _Labels:
    """How a table or a figure tells its cases apart: by the columns that it has `shown`."""

    names: Names
    shown: Sequence[str]
    others: Sequence[str]

    def beside(self, rows: pd.DataFrame, values: Sequence[str | None]) -> str:
        """The value of each row, as in '1' or '1 (N = 20), 0.5 (N = 30)'. None is no value."""
        rows = rows.assign(_value=[value or "" for value in values])
        distinct = list(dict.fromkeys(values))
        if len(distinct) == 1:
            return distinct[0] or ""
        columns = self._deciding(rows)
        rows = rows[rows["_value"] != ""].drop_duplicates([*columns, "_value"])
        numbers = pd.to_numeric(rows["_value"].str.replace(",", ""), errors="coerce")
        if len(rows) > _MOST_LISTED and numbers.notna().all():
            low, high = rows["_value"].iloc[[numbers.argmin(), numbers.argmax()]]
            return f"from {low} to {high}, depending on the case"
        parts = []
        for own in groups(rows, ["_value"]):
            titles = [self.names.title(row, columns) for row in own.to_dict("records")]
            parts.append(joined("", [own["_value"].iloc[0], " (", joined("; ", titles), ")"]))
        return joined(", ", parts)

    def repeats(self, name: str, rows: pd.DataFrame, values: Sequence[str | None]) -> bool:
        """Whether the labels already give this setting, as the design `sparse` gives its regime."""
        in_label = (
            label.lower() in (str(value).lower(), f"{name}={value}".lower())
            for label, value in zip(rows["design"], values, strict=True)
        )
        return name in self.shown or ("design" in self.shown and all(in_label))

    def _deciding(self, rows: pd.DataFrame) -> list[str]:
        """The fewest columns that decide the value, if possible among those shown."""
        usable = [name for name in dict.fromkeys(self.shown) if name in rows]
        choices = [list(c) for size in (1, 2, 3) for c in combinations(usable, size)]
        everything = [name for name in self.others if name in rows]
        for columns in [*choices, usable or everything]:
            if rows.groupby(columns, dropna=False)["_value"].nunique().max() == 1:
                return columns
        return everything


def case_notes(selection: Selection, rows: pd.DataFrame, shown: Sequence[str]) -> Iterator[str]:
    """`rows` are those of a table or a figure, and `shown` the columns that label them."""
    cases, labels = _cases(selection, rows), _labels(selection, shown)
    recipes = [record["design"]["recipe"] or {} for record in cases["_record"]]
    models = [recipe_words.model(*each) for each in zip(recipes, cases["design"], strict=True)]
    yield _sentence("Model: ", labels.beside(cases, models))
    yield _sizes(cases, recipes, labels)
    yield _sentence("Settings: ", joined("; ", _settings(cases, recipes, labels)))
    yield _truths(selection.draws_behind(rows), recipes, labels)
    counts = labels.beside(cases, [f"{count:,}" for count in cases["replications"]])
    each = " for each case" * (len(cases) > 1 and cases["replications"].nunique() == 1)
    seeds = labels.beside(cases, [str(seed) for seed in cases["seed"]])
    yield joined("", ["Replications: ", counts, each, ", with seed ", seeds, "."])
    yield condition(selection, rows)
    yield from _estimators(selection, rows, cases, labels)


def unlabelled_settings(selection: Selection, rows: pd.DataFrame, shown: Sequence[str]) -> str:
    """The swept settings that change along with those shown, which a figure's key must give."""
    cases, labels = _cases(selection, rows), _labels(selection, shown)
    parts = []
    for name in selection.case_columns:
        values = [selection.names.value(name, value) for value in cases[name]]
        is_label = name == "design" and any(
            _Labels(labels.names, ["design"], []).repeats(
                each, cases, list(map(spelling, cases[each]))
            )
            for each in shown
            if each in cases
        )
        if len(set(values)) > 1 and not is_label and not labels.repeats(name, cases, values):
            prefix = selection.names.prefix(name) or name
            parts.append(joined(" = ", [prefix, labels.beside(cases, values)]))
    return _sentence("Also varying: ", joined("; ", parts))


def condition(selection: Selection, rows: pd.DataFrame) -> str:
    """What a reader must be told if only some draws are counted."""
    if not selection.mle_exists:
        return ""
    most = _cases(selection, rows)["no_mle"].max()
    share = f"as few as {percent(1 - most)}" if most else "all"
    return f"Only draws with a finite MLE are counted ({share} of a case's draws)."


def _labels(selection: Selection, shown: Sequence[str]) -> _Labels:
    others = [*selection.case_columns, "estimator"]
    return _Labels(selection.names, [name for name in shown if name in (*others, *FACTS)], others)


def _cases(selection: Selection, rows: pd.DataFrame) -> pd.DataFrame:
    """The cases that the rows show, in their order, each with its `_record` in the manifest."""
    return rows[selection.case_columns].drop_duplicates().merge(selection.cases_with_records)


def _sentence(start: str, rest: str) -> str:
    return joined("", [start, rest, "."]) if rest else ""


def _sizes(cases: pd.DataFrame, recipes: list[Mapping], labels: _Labels) -> str:
    if not all(map(recipe_words.is_one_square_network, recipes)):
        both = zip(recipes, cases["agents"], strict=True)
        sizes = [recipe_words.size(recipe, agents, labels.shown) for recipe, agents in both]
        return _sentence("Size: ", labels.beside(cases, sizes))
    counts = [recipe["n"] for recipe in recipes]
    if "n" in labels.shown or ("agents" in labels.shown and counts == list(cases["agents"])):
        return ""
    return _sentence("N = ", labels.beside(cases, [f"{count:,}" for count in counts]))


def _settings(cases: pd.DataFrame, recipes: list[Mapping], labels: _Labels) -> Iterator[str]:
    """What was swept, and whatever else a design changed from its defaults."""
    found = [
        recipe_words.design_settings(recipe, record["parameters"])
        for recipe, record in zip(recipes, cases["_record"], strict=True)
    ]
    for name in dict.fromkeys(name for stated, _ in found for name in stated):
        values = [recipe_words.text((usual | stated).get(name)) for stated, usual in found]
        if any(values) and not labels.repeats(name, cases, values):
            yield joined(" = ", [labels.names.prefix(name) or name, labels.beside(cases, values)])


def _truths(draws: pd.DataFrame, recipes: list[Mapping], labels: _Labels) -> str:
    parts = []
    draws = draws[~draws["term"].isin(list(TESTS))]  # a test's zero is true only under its null
    for term, own in draws.dropna(subset="truth").groupby("term", sort=False):
        truths = own.groupby([*labels.others, *FACTS], dropna=False, sort=False)["truth"]
        ends = truths.agg(["min", "max"])
        texts = [dict.fromkeys(f"{end:z.4g}" for end in pair) for pair in ends.to_numpy()]
        values = [" to ".join(text) + " over the draws" * (len(text) > 1) for text in texts]
        cases = ends.index.to_frame(index=False)
        parts.append(
            joined(" = ", [labels.names.value("term", term), labels.beside(cases, values)])
        )
    wrong = list(map(recipe_words.is_misspecified, recipes))
    kind = "Pseudo-true" if all(wrong) else "True or pseudo-true" if any(wrong) else "True"
    return _sentence(f"{kind} value: ", joined("; ", parts))


def _estimators(
    selection: Selection, rows: pd.DataFrame, cases: pd.DataFrame, labels: _Labels
) -> Iterator[str]:
    """The settings of each estimator that has any, and where the standard errors come from."""
    shown = [*rows.loc[rows["measure"] != "no_mle", "estimator"].unique(), selection.baseline]
    estimates = selection.results.estimates
    with_intervals = set(estimates.loc[estimates["conf_level"].notna(), "estimator"])
    uses: list[dict[str, Any]] = [
        case | {"estimator": label, "_recipe": case["_record"]["estimators"][label]["recipe"] or {}}
        for label in dict.fromkeys(shown)
        for case in cases.to_dict("records")
        if label in case["_record"]["estimators"]
    ]
    if not uses:
        return
    frame = pd.DataFrame(uses)
    for own in groups(frame, ["estimator"]):
        label = own["estimator"].iloc[0]
        texts = [recipe_words.estimator(recipe, label) for recipe in own["_recipe"]]
        if any(texts):
            yield _sentence(
                joined("", [labels.names.value("estimator", label), " is "]),
                labels.beside(own, texts),
            )
    kinds = [
        recipe_words.standard_errors(use["_recipe"], use["estimator"] in with_intervals)
        for use in uses
    ]
    if not any(kinds):
        return
    usual = Counter(filter(None, kinds)).most_common(1)[0][0]
    by_estimator = _Labels(labels.names, ["estimator", *labels.shown], labels.others)
    others = by_estimator.beside(frame, [None if kind == usual else kind for kind in kinds])
    yield _sentence("Standard errors are from ", joined(", except those from ", [usual, others]))
