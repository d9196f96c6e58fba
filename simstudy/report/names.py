"""What tables and figures call the estimators, measures and swept parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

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
MEASURE_NAMES = {
    "mean": "Mean",
    "bias": "Bias",
    "median_bias": "Med. bias",
    "sd": "SD",
    "rmse": "RMSE",
    "median_absolute_error": "Med. abs. error",
    "range_5_95": "5–95 range",
    "bias_over_sd": "Bias/SD",
    "rejection": "Rej. (5%)",
    "coverage": "Coverage",
    "interval_length": "Length",
    "se_over_sd": "SE/SD",
}


def estimator_name(label: str) -> str:
    """A user's own label stands as it is."""
    return _ESTIMATORS.get(label, label)


def setting_name(parameter: str, value: object) -> str:
    shown = f"{value:g}" if isinstance(value, float) else value
    return f"{'N' if parameter == 'n' else parameter} = {shown}"


def case_name(case: Mapping[str, Any], swept: Sequence[str], with_design: bool = True) -> str:
    """The design and the swept settings, leaving out a setting that is the design's own name."""
    design = str(case["design"])
    settings = [name for name in swept if pd.notna(case[name])]
    parts = [setting_name(name, case[name]) for name in settings if case[name] != design]
    named = with_design or len(parts) < len(settings) or not parts
    shown = "very sparse" if design == "very_sparse" else design
    return ", ".join([shown, *parts] if named and design not in settings else parts)
