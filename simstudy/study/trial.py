"""Which estimator and interval can be trusted on a fitted network: a small study of its likes."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.designs.fitted import calibrate
from simstudy.errors import EstimationError, InputError, SimstudyWarning, check_integer
from simstudy.estimators import METHODS
from simstudy.messages import Message
from simstudy.model import Result
from simstudy.model.notes import Notes
from simstudy.study.analysis.performance import summarise
from simstudy.study.analysis.results import Results
from simstudy.study.definition.cases import MAX_REPLICATIONS, Estimator
from simstudy.study.definition.replication import FAILED
from simstudy.study.execution.runner import Progress
from simstudy.study.running import run

_METHODS = ("mle", "analytical", "weighted_jackknife", "bias_reduced")
_VCOVS = ("dyadic", "dyadic_hc3")
_LEVEL, _ACCEPTABLE, _SURELY_ABOVE, _MOST_FAILURES = 0.95, (0.92, 0.98), 0.90, 0.05
_FEWEST_REPLICATIONS = 20
_WIDTH = 100
_NOTES = (
    "This assumes that the model is right: outcomes are independent given the covariates and the "
    "effects. It says nothing of omitted variables, dependence between links or a wrong family.",
    "Each figure is that of the worst term, with its Monte Carlo error in parentheses. The median "
    "bias and the RMSE are in this fit's standard errors, and the length is relative to its "
    "interval. * marks this fit's own settings. Draws with no estimate are left out of the rest.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """The answer of `try_estimators`. Print it.

    Attributes:
        table: a row for each method, vcov and interval that was tried.
        notes: how to read it, and what it assumes.
        results: the study behind it, with every measure of every term.
    """

    table: pd.DataFrame
    replications: int
    notes: tuple[str, ...]
    results: Results = field(repr=False)

    def __repr__(self) -> str:
        def cells(name: str, form: str) -> list[str]:
            values = zip(self.table[name], self.table[f"{name}_mcse"], strict=True)
            return [_with_error(value, error, form) for value, error in values]

        table = self.table
        culprits = ": " + table["coverage_term"]
        columns = {
            "method": table["method"] + np.where(table["own"], " *", ""),
            "interval": table["vcov"] + np.where(table["interval"] == "wald", "", ", bootstrap"),
            "bias": cells("bias", ".2f"),
            "RMSE": cells("rmse", ".2f"),
            "95% coverage": cells("coverage", ".1%"),
            "length": ["" if np.isnan(length) else f"{length:.2f}" for length in table["length"]],
            "no estimate": [f"{share:.1%}" for share in table["no_estimate"]],
            "verdict": table["verdict"] + culprits.where(table["verdict"] == "undercovers", ""),
        }
        padded = []
        for name, values in columns.items():
            justify = str.ljust if name in ("method", "interval", "verdict") else str.rjust
            padded.append([justify(v, max(map(len, [name, *values]))) for v in [name, *values]])
        lines = ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]
        title = f"Coefficients in {self.replications:,} networks drawn from the fitted model"
        return "\n".join([title, *lines, "", *(textwrap.fill(n, _WIDTH) for n in self.notes)])


def _with_error(value: float, error: float, form: str) -> str:
    """A rate of 0 or 1 has an error of zero by the formula, which would mislead."""
    if np.isnan(value):
        return ""
    return f"{value:{form}} ({error:{form}})" if error > 0 else f"{value:{form}}"


def try_estimators(
    result: Result,
    replications: int = 500,
    *,
    seed: int = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> Trial:
    """Try the main estimators, and the result's own settings, on networks from `calibrate`.

    The bootstrap is tried only if the result uses it, since it costs a fit for each of its draws.
    `seed`, `n_jobs` and `progress` are as in `simstudy.run`.
    """
    check_integer("The number of networks", replications, _FEWEST_REPLICATIONS, MAX_REPLICATIONS)
    notes = Notes()
    with notes.recording():
        design = calibrate(result)
    fitted = result.tidy(_LEVEL)
    if fitted.empty:
        raise InputError("The model has no coefficient to try estimators on. Add a covariate.")
    tried = dict(_procedures(result))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SimstudyWarning)  # `_problems` says it once for all
        options: dict[str, Any] = {"seed": seed, "n_jobs": n_jobs, "progress": progress}
        results = run(design, tried.values(), replications, name="Simulating", **options)
        rows = results.estimates
    # `fit` refuses a separated sample, so its stopping point is no estimate that a user would see.
    rows = rows.assign(status=rows["status"].replace("separated", FAILED))
    if (rows["status"] == FAILED).all():
        raise EstimationError("No estimator had an estimate in any network drawn from this fit.")
    summary, own = summarise(rows, level=_LEVEL), result.settings
    table = pd.DataFrame(
        dict(zip(("method", "vcov", "interval"), key, strict=True))
        | {"own": key == (own.method, own.vcov, own.interval)}
        | _worst(summary[summary["estimator"] == estimator.label], fitted)
        for key, estimator in tried.items()
    )
    said = (_advice(table, result.sample.family.binary), *notes, *_problems(rows), *_NOTES)
    return Trial(table, replications, said, results)


def _procedures(result: Result) -> Iterator[tuple[tuple[str, str, str], Estimator]]:
    own = result.settings
    keys = [(method, vcov, "wald") for method in _METHODS for vcov in _VCOVS]
    for key in [*keys, (own.method, own.vcov, own.interval)]:
        method, vcov, interval = key
        settings = replace(own, method=method, vcov=vcov).used
        if interval != "wald":
            settings |= {"interval": interval, "draws": own.draws}
        with suppress(InputError):  # it does not suit the family
            METHODS[method].check(result.sample.family, result.network)
            yield key, Estimator(" ".join(key), method, settings)


def _worst(summary: pd.DataFrame, fitted: pd.DataFrame) -> dict[str, Any]:
    """One estimator's row. Each measure is that of the term for which it is worst."""
    measures = {name: each.set_index("term") for name, each in summary.groupby("measure")}
    coverage = measures["coverage"]
    failed = (coverage["failed"] / (coverage["failed"] + coverage["replications"])).max()
    row: dict[str, Any] = {}
    for name, measure, unit in (
        ("bias", "median_bias", fitted["std_error"]),
        ("rmse", "rmse", fitted["std_error"]),
        ("length", "interval_length", fitted["conf_high"] - fitted["conf_low"]),
    ):
        scaled = measures[measure][["value", "mcse"]].div(unit, axis=0)
        row[name], row[f"{name}_mcse"] = scaled.loc[scaled["value"].abs().fillna(-1).idxmax()]
    term = coverage["value"].fillna(-1).idxmin()
    row["coverage"], row["coverage_mcse"], count = coverage.loc[
        term, ["value", "mcse", "replications"]
    ]
    verdict = _verdict(row["coverage"], int(count), len(coverage), failed)
    return row | {"coverage_term": term, "no_estimate": failed, "verdict": verdict}


def _verdict(coverage: float, count: int, terms: int, failed: float) -> str:
    """Of the lowest of several coverages, which is low by chance more often than one alone."""
    from scipy.stats import binom

    covered = round(coverage * count) if count else 0
    if coverage < _ACCEPTABLE[0] and binom.cdf(covered, count, _LEVEL) < 0.025 / terms:
        return "undercovers"
    if failed > _MOST_FAILURES:
        return "often no estimate"
    if coverage > _ACCEPTABLE[1] and binom.sf(covered - 1, count, _LEVEL) < 0.025:
        return "overcovers"
    if coverage >= _ACCEPTABLE[0] and binom.sf(covered - 1, count, _SURELY_ABOVE) < 0.025:
        return "covers"
    return "unclear"


def _advice(table: pd.DataFrame, binary: bool) -> str:
    sound = table[table["verdict"] == "covers"]
    if len(sound):
        best = sound.sort_values(["rmse", "length"]).iloc[0]
        settings = {name: best[name] for name in ("method", "vcov")}
        settings |= {} if best["interval"] == "wald" else {"interval": "bootstrap"}
        verdict = "This fit's own intervals cover. " if sound["own"].any() else ""
        least = " had the least RMSE in these draws."
        return Message(f"{verdict}Of those that cover, ", settings, least)
    if (table["verdict"] == "unclear").any():
        return "No interval was shown to cover. Draw more networks to settle the unclear ones."
    none = "No interval here has the coverage that it claims."
    untried = (table["interval"] == "wald").all() and binary
    return Message(none, " Try ", {"interval": "bootstrap"}, ".") if untried else none


def _problems(rows: pd.DataFrame) -> Iterator[str]:
    for column, verb in (("error", "failed"), ("warnings", "warned")):
        if len(found := rows[rows[column] != ""]):
            first = found.iloc[0]
            yield (
                f"Some estimator {verb} in {found['replication'].nunique():,} of the networks, "
                f"first {first['estimator'].split()[0]}: {first[column]}"
            )
