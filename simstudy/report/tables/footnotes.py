"""The notes under a table: what was simulated, how often, and how to read the cells."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from simstudy.designs import Homophily
from simstudy.escaping import joined
from simstudy.report.names import reading_of
from simstudy.report.selection import Selection
from simstudy.report.uncertainty import FAILED, SEPARATED
from simstudy.study.storage.manifest import find_study

_MOST_LISTED = 4
_STATED_ELSEWHERE = ("family", "fitted_family", "directed", "n", "swept_seed")
_STANDARD_ERRORS = {
    "information": "the information matrix",
    "dyadic": "the sandwich clustered by dyad",
    "dyadic_hc3": "the sandwich clustered by dyad, with the HC3 correction",
}
_MEANINGS = {
    "rejection": "the share of 5% tests that reject the true value",
    "power": "the share of 5% tests that reject zero",
    "coverage": "the share of 95% intervals that hold the true value",
    "interval_length": "the mean length of the 95% intervals",
    "se_over_sd": "the mean standard error over the standard deviation",
    "no_mle": "the share of draws with no finite MLE",
    "replications": "the number of draws in every measure of the row",
    "failed": "the number left out of any",
    "separated": "the number that met a sample with no finite MLE",
}


def notes_for(selection: Selection, rows: pd.DataFrame, with_errors: bool) -> str:
    """`rows` are those that the table shows."""
    records = _records(selection)
    sentences = [
        _models(records),
        _settings(records),
        _truths(selection),
        _sizes(selection.cases),
        selection.condition(),
        _standard_errors(selection, records, rows["estimator"].unique()),
        *_reading(selection, rows, with_errors),
    ]
    return joined(" ", sentences)


def _records(selection: Selection) -> list[Mapping[str, Any]]:
    """The manifest's entries for the chosen cases."""
    results = selection.results
    records = find_study(results.directory, results.name)[1]["cases"]
    labels = pd.DataFrame([{"design": case["label"], **case["parameters"]} for case in records])
    chosen = labels.assign(_record=records).merge(selection.cases[selection.case_columns])
    return list(chosen["_record"])


def _models(records: list[Mapping[str, Any]]) -> str:
    def model(case: Mapping[str, Any]) -> str:
        recipe = case["design"]["recipe"] or {}
        if _target(recipe) == "TradeCalibration":
            return "probit, calibrated to the trade data"
        if _target(recipe) != "Homophily":
            return f"the design {_target(recipe) or case['label']}"
        family, fitted = (
            _target(recipe.get("family", "probit")),
            _target(recipe.get("fitted_family")),
        )
        network = "directed" if recipe.get("directed", True) else "undirected"
        homophily = "homophily and " * (recipe.get("covariates", "types") == "types")
        words = f"{network} {family.replace('_', ' ')} with {homophily}fixed effects"
        return words + (f", fitted as a {fitted}" if fitted not in ("", family) else "")

    return f"Model: {'; '.join(dict.fromkeys(map(model, records)))}."


def _settings(records: list[Mapping[str, Any]]) -> str:
    """What was swept, and whatever else a built-in design changed from its defaults."""
    defaults = {each.name: each.default for each in fields(Homophily)}
    cases = []
    for case in records:
        recipe = case["design"]["recipe"] or {}
        own = recipe if _target(recipe) == "Homophily" else {}
        changed = {k: v for k, v in own.items() if k in defaults and v != defaults[k]}
        cases.append((defaults if own else {}, changed | case["parameters"]))
    parts = []
    for name in dict.fromkeys(name for _, given in cases for name in given):
        values = [(usual | given).get(name) for usual, given in cases]
        texts = dict.fromkeys(_setting(value) for value in values if value is not None)
        if texts and name not in _STATED_ELSEWHERE:
            parts.append(f"{name} = {', '.join(texts)}")
    return f"Settings: {'; '.join(parts)}." if parts else ""


def _setting(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"({', '.join(f'{key} {_setting(each)}' for key, each in value.items())})"
    if isinstance(value, list):
        return " and ".join(map(_setting, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _truths(selection: Selection) -> str:
    truths = selection.draws().dropna(subset="truth").groupby("term", sort=False)["truth"]
    parts = [
        joined(" = ", [selection.names.value("term", term), _values(values, "{:.4g}")])
        for term, values in truths
    ]
    return joined("", ["True value: ", joined("; ", parts), "."]) if parts else ""


def _sizes(cases: pd.DataFrame) -> str:
    agents = _values(cases["agents"].dropna(), "{:,.0f}")
    each = " for each design" if len(cases) > 1 else ""
    counts, seeds = _values(cases["replications"], "{:,}"), _values(cases["seed"], "{}")
    return f"N = {agents or 'unknown'}. Replications: {counts}{each}, with seed {seeds}."


def _standard_errors(
    selection: Selection, records: list[Mapping[str, Any]], shown: Iterable[str]
) -> str:
    recipes = {label: e["recipe"] for case in records for label, e in case["estimators"].items()}
    users: dict[str, list[str]] = {}
    for label in (label for label in shown if label in recipes):
        name = selection.names.value("estimator", label)
        users.setdefault(_kind_of_error(recipes[label] or {}), []).append(name)
    users.pop("", None)
    if len(users) < 2:
        return f"Standard errors are from {next(iter(users))}." if users else ""
    parts = [joined(" for ", [kind, joined(", ", names)]) for kind, names in users.items()]
    return joined("", ["Standard errors are from ", joined("; from ", parts), "."])


def _kind_of_error(recipe: Mapping[str, Any]) -> str:
    path, name = str(recipe.get("_target_", "")), _target(recipe)
    if not path or ("." in path and not path.startswith("simstudy.")):
        return "the estimator's own code"
    if name == "describe":
        return ""
    if name == "specification_test":
        draws = recipe.get("bootstrap")
        return f"{draws} parametric bootstrap draws" if draws else "the test's formula"
    vcov, interval = recipe.get("vcov", "information"), recipe.get("interval", "wald")
    kind = _STANDARD_ERRORS.get(vcov, vcov)
    if name == "conditional_logit":
        kind = "the conditional logit's own sandwich"
    return kind + ("" if interval == "wald" else f" (with {interval} intervals)")


def _reading(selection: Selection, rows: pd.DataFrame, with_errors: bool) -> Iterator[str]:
    for measure in (name for name in rows["measure"].unique() if name in _MEANINGS):
        yield joined(" is ", [selection.names.value("measure", measure), f"{_MEANINGS[measure]}."])
    if with_errors:
        yield "Monte Carlo standard errors are in parentheses."
    rates = rows[[reading_of(name).is_rate for name in rows["measure"]]]
    if rates["value"].isin([0, 1]).any():
        yield "A rate of 0 or 1 has its 95% Wilson interval in brackets."
    consequences = {
        SEPARATED: "They have no finite estimate, and enter where the optimiser stopped, "
        "often with an interval so wide that it covers.",
        FAILED: "The draws that remain need not be typical.",
    }
    for caution, consequence in consequences.items():
        if (most := caution.shares(rows).max()) > 0:
            yield f"{caution.sign} {caution.described(most)}. {consequence}"


def _values(values: pd.Series, form: str) -> str:
    """The distinct values, or their range if there are many."""
    texts = list(dict.fromkeys(form.format(value) for value in sorted(values.unique())))
    return ", ".join(texts) if len(texts) <= _MOST_LISTED else f"{texts[0]} to {texts[-1]}"


def _target(recipe: Any) -> str:
    """The bare name of what a recipe, or a plain name, stands for."""
    name = recipe.get("_target_") if isinstance(recipe, Mapping) else recipe
    return str(name or "").rpartition(".")[2]
