"""Moving a variable in every term that it enters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.model.formula.filling import has_gap
from simstudy.model.formula.regressors import Regressors
from simstudy.model.notes import counted, listing

_STEP = 1e-5  # relative; central differences then err by about its square


class EntangledError(InputError):
    """A variable cannot be moved pair by pair: a term mixes pairs, or some pairs lack a value."""


def moved_covariates(regressors: Regressors, changed: Mapping[str, Any]) -> list[Floats]:
    """Each term's values once some symbols have `changed`, if that has a meaning pair by pair.

    It has none for a rank or a group's mean, where moving some pairs moves others.
    """
    for symbol in changed:
        _check_complete(regressors, symbol)
    values, after = regressors.values, regressors.covariates(changed)
    if all(regressors.is_plain(k) for symbol in changed for k in regressors.uses(symbol)):
        return after
    some = np.random.default_rng(0).random(len(values)) < 0.5
    partly = regressors.covariates({s: values[s].mask(some, new) for s, new in changed.items()})
    for k, before in enumerate(regressors.covariates()):
        if not np.allclose(partly[k], np.where(some, after[k], before), 1e-11, 0, equal_nan=True):
            raise EntangledError(
                f"{regressors.terms[k]} mixes the values of different pairs, so one pair cannot "
                "be changed alone. Make that term a column of its own, or use center() or scale()."
            )
    return after


def derivatives(regressors: Regressors, symbol: str) -> tuple[list[Floats], list[int]]:
    """Each term's derivative in a variable, and the positions of the terms that have none."""
    _check_complete(regressors, symbol)
    slopes, coarse = (_slopes(regressors, symbol, step) for step in (_STEP, 2 * _STEP))
    # A smooth term's slope does not depend on the step. A step function's is zero or unstable.
    jumps = [
        k
        for k in regressors.uses(symbol)
        if not np.abs(slopes[k] - coarse[k]).sum() < 1e-3 * np.abs(slopes[k]).sum()
    ]
    return slopes, jumps


def is_indicator(regressors: Regressors, position: int) -> bool:
    """Whether a term is a condition on one variable, such as I(age > 40)."""
    binary = np.isin(regressors.covariates()[position], [0, 1]).all()
    return bool(binary) and len(regressors.symbols(position)) == 1


def _check_complete(regressors: Regressors, symbol: str) -> None:
    if count := int(has_gap(regressors.values[symbol]).sum()):
        raise EntangledError(
            f"{regressors.expression.spell(symbol)} is missing or infinite in "
            f"{counted(count, 'row')}, where it has no value to change. Make its terms columns of "
            "their own."
        )


def _slopes(regressors: Regressors, symbol: str, step: float) -> list[Floats]:
    """Each term's derivative by differences, kept within the data's range for splines and logs."""
    x = regressors.values[symbol].to_numpy()
    floor = 0.0 if (x > 0).all() else np.quantile(np.abs(x[x != 0]), 0.01)
    reach = step * np.clip(np.abs(x), floor, x.std() or np.inf)
    up, down = x + reach, x - reach
    if x.min() < x.max():
        up, down = np.minimum(up, x.max()), np.maximum(down, x.min())
    above, below = (moved_covariates(regressors, {symbol: side}) for side in (up, down))
    return [(high - low) / (up - down) for high, low in zip(above, below, strict=True)]


def assignable(regressors: Regressors, symbol: str, value: Any) -> pd.Series:
    """`value` as a column that can replace the variable's own."""
    current, name = regressors.values[symbol], regressors.expression.spell(symbol)
    column = pd.Series(np.asarray(value) if np.ndim(value) else value, index=current.index)
    if labels := regressors.expression.labels.get(symbol):  # either a code or a label will do
        named = {word: code for code, word in labels.used.items()}
        meant = labels.levels if hasattr(current, "cat") else named
        column = column.astype(object).map(lambda one: meant.get(one, one))
    if regressors.is_category(symbol) and not column.isin(regressors.levels(symbol)).all():
        raise InputError(
            f"{name} can only be set to {listing(map(repr, regressors.levels(symbol)))}."
        )
    try:
        return column.astype(current.dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} can only be set to numbers.") from error
