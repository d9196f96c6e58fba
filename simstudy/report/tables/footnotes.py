"""The notes under a table: what was simulated, how often, and how to read the cells."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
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


def notes_for(selection: Selection, rows: pd.DataFrame, shown: list[str], with_errors: bool) -> str:
    """`rows` are those that the table shows, and `shown` the columns that label them."""
    records = _records(selection)
    sentences = [
        _models(records),
        _settings(records),
        selection.in_step(rows, shown),
        _truths(selection, records),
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
        holders: dict[str, dict[str, None]] = {}
        for value, case in zip(values, records, strict=True):
            if value is not None:
                holders.setdefault(_setting(value), {})[case["label"]] = None
        if holders and name not in _STATED_ELSEWHERE:
            labels = {case["label"] for case in records}
            texts = (
                text if set(own) in (labels, {text}) else f"{text} ({', '.join(own)})"
                for text, own in holders.items()
            )
            parts.append(f"{name} = {', '.join(texts)}")
    return f"Settings: {'; '.join(parts)}." if parts else ""


def _setting(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"({', '.join(f'{key} {_setting(each)}' for key, each in value.items())})"
    if isinstance(value, list):
        return " and ".join(map(_setting, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _truths(selection: Selection, records: list[Mapping[str, Any]]) -> str:
    truths = selection.draws.dropna(subset="truth").groupby("term", sort=False)["truth"]
    parts = [
        joined(" = ", [selection.names.value("term", term), _values(values, "{:.4g}")])
        for term, values in truths
    ]
    wrong = [_is_misspecified(case["design"]["recipe"] or {}) for case in records]
    kind = "Pseudo-true" if all(wrong) else "True or pseudo-true" if any(wrong) else "True"
    return joined("", [f"{kind} value: ", joined("; ", parts), "."]) if parts else ""


def _is_misspecified(recipe: Mapping[str, Any]) -> bool:
    """Judged from the recipe alone, since building it could run a plug-in's code."""
    family = _target(recipe.get("family", "probit"))
    own_shocks = {"probit": "normal", "logit": "logistic"}.get(family)
    other_shocks = recipe.get("shocks") not in (None, own_shocks) or recipe.get(
        "heteroskedasticity"
    )
    other_family = _target(recipe.get("fitted_family")) not in ("", family)
    return _target(recipe) == "Homophily" and bool(other_family or (own_shocks and other_shocks))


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
    draws = selection.draws
    with_intervals = set(draws["estimator"][draws["conf_level"].notna()])
    for label in (label for label in shown if label in recipes):
        recipe = recipes[label] or {}
        kind = _kind_of_error(recipe)
        if label in with_intervals:
            drawn = recipe.get("interval") == "bootstrap" or _target(recipe) == "Bootstrapped"
            kind += f" (with {'bootstrap' if drawn else 'its own'} intervals)"
        users.setdefault(kind, []).append(selection.names.value("estimator", label))
    users.pop("", None)
    if len(users) < 2:
        return f"Standard errors are from {next(iter(users))}." if users else ""
    parts = [joined(" for ", [kind, joined(", ", names)]) for kind, names in users.items()]
    return joined("", ["Standard errors are from ", joined("; from ", parts), "."])


def _kind_of_error(recipe: Mapping[str, Any]) -> str:
    path, name = str(recipe.get("_target_", "")), _target(recipe)
    if not path or name == "Bootstrapped" or ("." in path and not path.startswith("simstudy.")):
        return "the estimator's own code"
    if name == "describe":
        return ""
    if name == "specification_test":
        draws = recipe.get("bootstrap")
        return f"{draws} parametric bootstrap draws" if draws else "the test's formula"
    if name == "conditional_logit":
        return "the conditional logit's own sandwich"
    vcov = recipe.get("vcov", "information")
    return _STANDARD_ERRORS.get(vcov, vcov)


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
    draws = selection.draws.dropna(subset="error")
    level = draws["conf_level"].where(draws["conf_level"].notna() | draws["std_error"].isna(), 0.95)
    if rows["failed"].any() and not np.isclose(level, 0.95).all():
        yield "A draw with no standard error or 95% interval fails for a measure that needs one."


def _values(values: pd.Series, form: str) -> str:
    """The distinct values, or their range if there are many."""
    texts = list(dict.fromkeys(form.format(value) for value in sorted(values.unique())))
    return ", ".join(texts) if len(texts) <= _MOST_LISTED else f"{texts[0]} to {texts[-1]}"


def _target(recipe: Any) -> str:
    """The bare name of what a recipe, or a plain name, stands for."""
    name = recipe.get("_target_") if isinstance(recipe, Mapping) else recipe
    return str(name or "").rpartition(".")[2]
