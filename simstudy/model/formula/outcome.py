"""The left side of the formula, as one number for each pair."""

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.model.formula.binding import evaluate
from simstudy.model.formula.filling import unknown
from simstudy.model.formula.parsing import Expression
from simstudy.model.notes import listing


def evaluate_outcome(expression: Expression, values: pd.DataFrame, ordinal: bool) -> Floats:
    """The outcome, NaN wherever it needs a missing value. `ordinal` admits ordered categories."""
    outcome = evaluate(expression, values)
    if np.shape(outcome) not in [(), (len(values),)]:
        raise InputError(f"The outcome {expression.spell()} must give one value for each pair.")
    outcome = pd.Series(outcome, index=values.index)
    if ordinal and hasattr(outcome, "cat") and outcome.cat.ordered:
        outcome = outcome.cat.codes
    if outcome.dtype.kind not in "biuf":
        name, levels = expression.spell(), pd.Categorical(outcome).categories.tolist()
        raise InputError(
            f"The outcome {name} has the labels {listing(map(repr, levels))}, and needs numbers. "
            f"Write I({name} == LABEL) with the label that means a link, or "
            f"{name}.isin([LABEL, LABEL]) if several do."
        )
    lacking = unknown(expression.code, expression, values)
    return np.where(lacking, np.nan, outcome.to_numpy(dtype=float))


def ranked_categories(expression: Expression, values: pd.DataFrame) -> list[str]:
    """The outcome's ordered categories, if it has no numbers and so stands for their ranks."""
    outcome = evaluate(expression, values)
    ranked = hasattr(outcome, "cat") and outcome.cat.ordered
    return list(map(repr, outcome.cat.categories.tolist())) if ranked else []


def outcome_with_zeros(
    expression: Expression, values: pd.DataFrame, unlinked: Mask, ordinal: bool
) -> Floats:
    """The outcome if the `unlinked` pairs have no link, so that their columns hold zeros."""
    numeric = not values.columns.empty and all(kind.kind == "f" for kind in values.dtypes)
    if numeric:
        values = values.copy()
        values[unlinked] = 0.0
    outcome = evaluate_outcome(expression, values, ordinal)
    if numeric and (outcome[unlinked] != 0).any():
        raise InputError(
            "With ",
            {"missing": "zero"},
            f" a missing pair has the outcome 0, but {expression.spell()} is not 0 where its "
            "columns are. Add the absent pairs to the data with the value that they should have.",
        )
    return np.where(unlinked, 0.0, outcome)
