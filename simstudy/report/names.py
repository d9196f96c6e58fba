"""What tables and figures call the estimators, measures and settings, and how each is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from simstudy.errors import InputError
from simstudy.escaping import Math, joined
from simstudy.study.analysis.measures import AT_A_LEVEL

_ESTIMATORS = {
    "mle": "MLE",
    "dzemski": "Analytical (Dzemski)",
    "analytical": "Analytical",
    "jackknife": "Jackknife",
    "weighted_jackknife": "Jackknife (weighted)",
    "agent_jackknife": "Jackknife (agent)",
    "split_jackknife": "Jackknife (split)",
    "conditional_logit": "Conditional logit",
    "bias_reduced": "Bias-reduced",
    "reciprocity_test": "Reciprocity test, jackknife",
    "reciprocity_test_mle": "Reciprocity test, MLE",
    "transitivity_test": "Transitivity test, jackknife",
    "transitivity_test_mle": "Transitivity test, MLE",
}
SettingNames = Mapping[str, tuple[str, str]]  # on an axis, and before a value
_SETTINGS: dict[str, tuple[str, str]] = {
    "n": (Math("Number of agents, $N$"), Math("$N$")),
    "agents": (Math("Number of agents, $N$"), Math("$N$")),
    "networks": ("Number of networks", "networks"),
    "receivers": ("Number of receivers", "receivers"),
    "villages": ("Number of villages", "villages"),
    "missing": ("Share of pairs missing", "share missing"),
    "beta": ("True coefficient", "beta"),
    "density": ("Network density", "density"),
    "network_density": ("Mean network density", "mean density"),
    "mean_degree": ("Mean degree", "mean degree"),
    "reciprocity": ("Strength of reciprocity", "reciprocity"),
    "transitivity": ("Strength of transitivity", "transitivity"),
    "spread": ("Spread of the effects", "effects’ spread"),
    "regime": ("Regime", "regime"),
    "error": ("Estimate less true value", ""),
    "design": ("Design", ""),
    "term": ("Term", ""),
    "estimator": ("Estimator", ""),
    "measure": ("Measure", ""),
}
# Where a design has several networks, or two sides, its `n` does not count all of its agents.
_SIZES: dict[str, SettingNames] = {
    "networks": {"n": (Math("Network size, $N$"), Math("$N$"))},
    "receivers": {"n": (Math("Number of senders, $N$"), Math("$N$"))},
    "agents": {"agents": ("Number of agents in all", "agents in all")},
}


@dataclass(frozen=True)
class Reading:
    """How a measure is shown: its names, its range, and its `ideal` value if it has one."""

    heading: str
    label: str
    ideal: float | None = None
    is_rate: bool = False
    is_size: bool = False  # never negative, and less is better


READINGS = {
    "mean": Reading("Mean", "Mean"),
    "median": Reading("Median", "Median"),
    "bias": Reading("Bias", "Bias", ideal=0),
    "median_bias": Reading("Med. bias", "Median bias", ideal=0),
    "sd": Reading("SD", "Standard deviation", is_size=True),
    "rmse": Reading("RMSE", "RMSE", is_size=True),
    "median_absolute_error": Reading("Med. abs. error", "Median absolute error", is_size=True),
    "range_5_95": Reading("5–95 range", "5th to 95th percentile range", is_size=True),
    "iqr": Reading("IQR", "Interquartile range", is_size=True),
    "mean_se": Reading("Mean SE", "Mean standard error", is_size=True),
    "bias_over_sd": Reading("Bias/SD", "Bias over SD", ideal=0),
    "rejection": Reading("Rej. (5%)", "Rejection rate of a 5% test", ideal=0.05, is_rate=True),
    "coverage": Reading("Coverage", "Coverage of a 95% interval", ideal=0.95, is_rate=True),
    "interval_length": Reading("Length", "Mean length of the interval", is_size=True),
    "se_over_sd": Reading("SE/SD", "Mean standard error over SD", ideal=1),
    "power": Reading("Power", "Rejection of zero by a 5% test", is_rate=True),
    "no_mle": Reading("No MLE", "Share with no finite MLE", is_rate=True),
}
COUNTS = {"replications": "Reps", "failed": "Failed", "separated": "Sep."}
MEASURE_NAMES = {name: reading.heading for name, reading in READINGS.items()} | COUNTS


def estimator_name(label: str) -> str:
    """A user's own label stands as it is."""
    return _ESTIMATORS.get(label, label)


def setting_names(designs: Sequence[Mapping[str, Any]], agents: Sequence[float]) -> SettingNames:
    """What the settings are called in cases with these recipes and these numbers of agents."""
    applies = {
        "networks": any(design.get("networks", 1) != 1 for design in designs),
        "receivers": any(design.get("receivers") for design in designs),
        "agents": any(d.get("n", count) != count for d, count in zip(designs, agents, strict=True)),
    }
    names = dict(_SETTINGS)
    for fact, own in _SIZES.items():
        names |= own if applies[fact] else {}
    return names


@dataclass(frozen=True)
class Names:
    """The usual names, and the author's: `estimators` by label, and `labels` for anything else.

    The `level` of the intervals, and a `baseline` that is subtracted, change how measures read.
    """

    estimators: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    math: bool = False
    level: float = 0.95
    baseline: str | None = None
    settings: SettingNames = field(default_factory=_SETTINGS.copy)

    def reading(self, measure: str) -> Reading:
        usual = READINGS.get(measure, Reading(measure, measure))
        ideals = {"coverage": self.level, "rejection": round(1 - self.level, 12)}
        heading, label = (self.at_level(text, measure) for text in (usual.heading, usual.label))
        if measure in ("coverage", "interval_length") and self.level != 0.95:
            heading += f" ({100 * self.level:g}%)"
        if self.baseline is None or measure == "no_mle":
            return replace(
                usual, heading=heading, label=label, ideal=ideals.get(measure, usual.ideal)
            )
        subtracted = self.value("estimator", self.baseline)
        return Reading(f"Δ {heading}", joined(" less that of ", [heading, subtracted]), ideal=0)

    def at_level(self, text: str, measure: str) -> str:
        """A text about a measure at the usual level, for the level in use."""
        shares = {"95%": f"{100 * self.level:g}%", "5%": f"{100 * (1 - self.level):g}%"}
        return (
            re.sub("9?5%", lambda usual: shares[usual[0]], text) if measure in AT_A_LEVEL else text
        )

    def own(self, text: object) -> str:
        """The author's text, which has mathematics only if that was asked for."""
        if not self.math:
            return str(text)
        if len(re.findall(r"(?<!\\)\$", str(text))) % 2:
            raise InputError(rf"{text!r} has an unmatched dollar sign. For a plain one, write \$.")
        return Math(text)

    def axis(self, name: str) -> str:
        """The label of an axis that shows this setting or measure."""
        usual = self.settings[name][0] if name in self.settings else self.reading(name).label
        return self._chosen(name, usual)

    def prefix(self, setting: str) -> str:
        """A setting's short name, as before one of its values."""
        return self._chosen(setting, self.settings.get(setting, ("", setting))[1])

    def value(self, column: str, value: Any) -> str:
        """One value of a column, as on a tick or at the head of a row."""
        if pd.isna(value):
            return "none"
        if column == "estimator":
            renamed = self.estimators.get(value)
            return self._chosen(value, estimator_name(value)) if not renamed else self.own(renamed)
        if column == "measure":
            return self._chosen(value, COUNTS.get(value) or self.reading(value).heading)
        if isinstance(value, str):
            return self._chosen(value, "very sparse" if value == "very_sparse" else value)
        digits = 3 if column == "network_density" else 10
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    def title(self, row: Mapping[str, Any], columns: Sequence[str]) -> str:
        """What the values in `columns` of a row are called together: `probit, N = 50`."""
        parts = []
        for column in columns:
            value = row[column]
            if pd.isna(value):
                continue
            stands_alone = column in ("design", "term", "estimator", "measure") or (
                isinstance(value, str) and (value == row.get("design") or value in self.labels)
            )
            parts.append(
                joined(
                    " = ", ["" if stands_alone else self.prefix(column), self.value(column, value)]
                )
            )
        if not parts:  # every value is None, which still tells this case from the others
            parts = [joined(" = ", [self.prefix(c), "none"]) for c in columns if self.prefix(c)]
        return joined(", ", dict.fromkeys(parts))

    def _chosen(self, name: str, usual: str) -> str:
        return self.own(self.labels[name]) if name in self.labels else usual
