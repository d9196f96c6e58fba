"""Moving a variable in every term that it enters: marginal effects and counterfactuals."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.averages import Contrast, MarginalEffect
from simstudy.errors import InputError, check_choice
from simstudy.model.design import Design
from simstudy.model.notes import Notes, listing
from simstudy.model.terms import Model
from simstudy.network import Changes

_STEP = 1e-5  # relative; central differences then err by about its square


def counterfactual(model: Model, at: Mapping[str, Any] | None) -> Changes | None:
    """The covariates when each variable in `at` is set to a value, or passed through a function."""
    if at is not None and not isinstance(at, Mapping):
        raise InputError(
            f'`at` sets variables for the fitted pairs, as in at={{"border": 0}}. '
            f"It cannot be a {type(at).__name__}."
        )
    if not at:
        return None
    design = model.design
    symbols = {variable.name: symbol for symbol, variable in design.expression.variables.items()}
    changed = {}
    for name, setting in at.items():
        check_choice("variable", name, symbols)
        current = design.values[symbols[name]]
        if not callable(setting) and np.ndim(setting):
            raise InputError(f"Set {name} to one value, or to a function of its current values.")
        value = setting(current.copy()) if callable(setting) else setting
        changed[symbols[name]] = _assignable(model, symbols[name], value)
    covariates = design.covariates(changed)
    moved = sorted({k for symbol in changed for k in design.uses(symbol)})
    if lost := _dropped_terms(model, moved, design.covariates(), covariates):
        raise InputError(f"That change moves {lost}, which was dropped, so its effect is unknown.")
    if broken := [design.terms[k] for k in moved if not np.isfinite(covariates[k]).all()]:
        raise InputError(f"That change leaves {listing(broken)} missing or not finite.")
    return _as_changes(model, moved, covariates)


def marginal_effects(model: Model, notes: Notes) -> list[Contrast | MarginalEffect]:
    """A difference for each category or 0/1 variable, and a derivative for any other."""
    effects: list[Contrast | MarginalEffect] = []
    for symbol in model.design.values:
        if not set(model.design.uses(symbol)) & set(model.kept):
            continue
        if model.design.is_category(symbol) or model.design.values[symbol].isin([0, 1]).all():
            effects += _contrasts(model, symbol, notes)
        else:
            effects += _derivative(model, symbol, notes)
    if not effects:
        raise InputError(" ".join(notes))
    return effects


def _contrasts(model: Model, symbol: str, notes: Notes) -> Iterator[Contrast]:
    design, moved = model.design, model.design.uses(symbol)
    name, levels = design.expression.spell(symbol), design.levels(symbol)
    before = design.covariates({symbol: _assignable(model, symbol, levels[0])})
    baseline = _as_changes(model, moved, before)
    for level in levels[1:]:
        after = design.covariates({symbol: _assignable(model, symbol, level)})
        label = name
        if design.is_category(symbol):
            shown = [f"{v:.15g}" if isinstance(v, float) else v for v in (level, levels[0])]
            label = f"{name}[{shown[0]} vs {shown[1]}]"
        if lost := _dropped_terms(model, moved, before, after):
            notes.warn(f"No marginal effect for {label}: it moves {lost}, which was dropped.")
        else:
            yield Contrast(label, baseline, _as_changes(model, moved, after))


def _derivative(model: Model, symbol: str, notes: Notes) -> Iterator[Contrast | MarginalEffect]:
    design, moved = model.design, model.design.uses(symbol)
    name = design.expression.spell(symbol)
    if lost := [design.terms[k] for k in moved if k not in model.kept]:
        notes.warn(f"No marginal effect for {name}: it moves {listing(lost)}, which was dropped.")
        return
    if [design.terms[k] for k in moved] == [name]:
        yield MarginalEffect(name, {model.kept.index(moved[0]): 1.0})
        return
    slopes, coarse = (_slopes(model, symbol, step) for step in (_STEP, 2 * _STEP))
    # A smooth term's slope does not depend on the step. A step function's is zero or unstable.
    jumps = [
        k for k in moved if not np.abs(slopes[k] - coarse[k]).sum() < 1e-3 * np.abs(slopes[k]).sum()
    ]
    if not jumps:
        yield MarginalEffect(name, _as_changes(model, moved, slopes))
    elif len(moved) == 1 and _is_indicator(model.design, moved[0]):
        position = model.kept.index(moved[0])
        yield Contrast(design.terms[moved[0]], {position: 0.0}, {position: 1.0})
    else:
        notes.warn(
            f"No marginal effect for {name}: {design.terms[jumps[0]]} is not "
            "smooth in it. Make that term a column of its own, or compare counterfactual averages."
        )


def _is_indicator(design: Design, position: int) -> bool:
    """Whether a term is a condition on one variable, such as I(age > 40)."""
    binary = np.isin(design.covariates()[position], [0, 1]).all()
    return bool(binary) and len(design.symbols(position)) == 1


def _slopes(model: Model, symbol: str, step: float) -> list[Floats]:
    """Each term's derivative by differences, kept within the data's range for splines and logs."""
    x = model.design.values[symbol].to_numpy()
    floor = 0.0 if (x > 0).all() else np.quantile(np.abs(x[x != 0]), 0.01)
    reach = step * np.clip(np.abs(x), floor, x.std() or np.inf)
    up, down = x + reach, x - reach
    if x.min() < x.max():
        up, down = np.minimum(up, x.max()), np.maximum(down, x.min())
    above, below = (model.design.covariates({symbol: side}) for side in (up, down))
    return [(high - low) / (up - down) for high, low in zip(above, below, strict=True)]


def _assignable(model: Model, symbol: str, value: Any) -> pd.Series:
    """`value` as a column that can replace the variable's own."""
    design = model.design
    current, name = design.values[symbol], design.expression.spell(symbol)
    column = pd.Series(np.asarray(value) if np.ndim(value) else value, index=current.index)
    if design.is_category(symbol) and not column.isin(design.levels(symbol)).all():
        raise InputError(f"{name} can only be set to {listing(map(repr, design.levels(symbol)))}.")
    try:
        return column.astype(current.dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} can only be set to numbers.") from error


def _dropped_terms(
    model: Model, moved: list[int], before: list[Floats], after: list[Floats]
) -> str:
    """The dropped terms that a change would move."""
    dropped = [k for k in moved if k not in model.kept]
    return listing(model.design.terms[k] for k in dropped if (after[k] != before[k]).any())


def _as_changes(model: Model, moved: list[int], covariates: list[Floats]) -> Changes:
    def compact(values: Floats) -> float | Floats:
        return float(values[0]) if np.ptp(values) == 0 else model.pairs.matrix(values)

    return {model.kept.index(k): compact(covariates[k]) for k in moved if k in model.kept}
