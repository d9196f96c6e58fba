"""A fitted model's marginal effects and counterfactuals, as changes to its covariates."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.averages import Contrast, MarginalEffect
from simstudy.errors import InputError, check_choice, warn
from simstudy.model.assembly.estimable import Model
from simstudy.model.formula.moving import (
    EntangledError,
    assignable,
    derivatives,
    is_indicator,
    moved_covariates,
)
from simstudy.model.notes import Notes, listing
from simstudy.model.results.row_order import apply_by_row
from simstudy.network import OFFSET, Changes

_AN_ID = (
    "it names the agents, whose effects would not move with it. Make its term a column of its "
    "own, or for an agent's pair with itself write same(sender, receiver) with your ids."
)
_AN_ATTRIBUTE = (
    "it is an attribute of one agent of each pair, and the agents' effects absorb whatever it "
    "does on its own."
)


def counterfactual(
    model: Model, at: Mapping[str, Any] | None, rows: pd.Index | None
) -> Changes | None:
    """The covariates when each variable in `at` is set to a value, or passed through a function.

    `rows` has the labels of the table's rows, if the data were a table.
    """
    if at is not None and not isinstance(at, Mapping):
        raise InputError(
            f'`at` sets variables for the fitted pairs, as in at={{"border": 0}}. '
            f"It cannot be a {type(at).__name__}."
        )
    if not at:
        return None
    regressors = model.regressors
    symbols = {
        variable.name: symbol for symbol, variable in regressors.expression.variables.items()
    }
    changed = {}
    for name, setting in at.items():
        check_choice("variable", name, symbols)
        if _is_id(model, name):
            raise InputError(f"{name} cannot be set: {_AN_ID}")
        if not callable(setting) and np.ndim(setting):
            raise InputError(f"Set {name} to one value, or to a function of its current values.")
        if callable(setting):
            changed[symbols[name]] = _applied(setting, model, symbols[name], rows)
        else:
            changed[symbols[name]] = assignable(regressors, symbols[name], setting)
    covariates = moved_covariates(regressors, changed)
    moved = sorted({k for symbol in changed for k in regressors.uses(symbol)})
    if lost := _dropped_terms(model, moved, regressors.covariates(), covariates):
        raise InputError(f"That change moves {lost}, which was dropped, so its effect is unknown.")
    if broken := [regressors.terms[k] for k in moved if not np.isfinite(covariates[k]).all()]:
        raise InputError(f"That change leaves {listing(broken)} missing or not finite.")
    if not model.pairs.directed:
        _check_undirected(model, list(changed), [covariates[k] for k in moved])
    for name in at:
        if _side(model, symbols[name]):
            warn(f"This is only a part of what a change in {name} would do: {_AN_ATTRIBUTE}")
    return _as_changes(model, moved, covariates)


def _applied(
    function: Callable[[pd.Series], Any], model: Model, symbol: str, rows: pd.Index | None
) -> pd.Series:
    """A function of a labelled column may be written for its labels or for its codes."""
    regressors = model.regressors
    current = regressors.values[symbol]

    def apply(view: pd.Series) -> pd.Series:
        named = view.rename(regressors.expression.spell(symbol))
        return assignable(regressors, symbol, apply_by_row(function, named, model.pairs.row, rows))

    if not (labels := regressors.expression.labels.get(symbol)):
        return apply(current)
    other = labels.as_codes(current) if hasattr(current, "cat") else labels.as_words(current)
    try:
        new = apply(current)
    except TypeError:  # as arithmetic on labels is
        return apply(other)
    if new.equals(current):  # as after comparing a label with a code
        with suppress(TypeError, ValueError, InputError):
            return apply(other)
    return new


def _check_undirected(model: Model, symbols: list[str], covariates: list[Floats]) -> None:
    """Refuse a change that depends on which agent of a pair is listed first."""
    pairs = model.pairs
    one_sided = len({_side(model, symbol) for symbol in symbols} - {None}) == 1
    mirrored = (pairs.matrix(values)[pairs.mirror_places] for values in covariates)
    if one_sided or not all(
        np.allclose(*both, rtol=1e-6, atol=0) for both in zip(covariates, mirrored, strict=True)
    ):
        raise InputError(
            "That change depends on the order of a pair's agents, and an undirected pair has "
            "none. Change both agents' attributes, or both of a pair's rows, alike."
        )


def marginal_effects(model: Model, notes: Notes) -> list[Contrast | MarginalEffect]:
    """A difference for each category or 0/1 variable, and a derivative for any other."""
    effects: list[Contrast | MarginalEffect] = []
    regressors = model.regressors
    for symbol in regressors.values:
        if not set(regressors.uses(symbol)) & set(model.in_index):
            continue
        if _is_id(model, name := regressors.expression.spell(symbol)):
            notes.warn(f"No marginal effect for {name}: {_AN_ID}")
            continue
        if _side(model, symbol):
            notes.warn(f"No marginal effect for {name}: {_AN_ATTRIBUTE}")
            continue
        discrete = regressors.is_category(symbol) or regressors.values[symbol].isin([0, 1]).all()
        try:
            effects += list((_contrasts if discrete else _derivative)(model, symbol, notes))
        except EntangledError as error:
            notes.warn(f"No marginal effect for {name}: {error}")
    if not effects:
        raise InputError(" ".join(notes) or "The model has no covariate, so no marginal effect.")
    return effects


def _is_id(model: Model, name: str) -> bool:
    return name.casefold() in map(str.casefold, model.formula.ids)


def _side(model: Model, symbol: str) -> str | None:
    return model.pairs.side(model.regressors.values[symbol])


def _contrasts(model: Model, symbol: str, notes: Notes) -> Iterator[Contrast]:
    regressors, moved = model.regressors, model.regressors.uses(symbol)
    name, levels = regressors.expression.spell(symbol), regressors.levels(symbol)
    before = moved_covariates(regressors, {symbol: assignable(regressors, symbol, levels[0])})
    baseline = _as_changes(model, moved, before)
    for level in levels[1:]:
        after = moved_covariates(regressors, {symbol: assignable(regressors, symbol, level)})
        label = name
        if regressors.is_category(symbol):
            shown = [f"{v:.15g}" if isinstance(v, float) else v for v in (level, levels[0])]
            label = f"{name}[{shown[0]} vs {shown[1]}]"
        if lost := _dropped_terms(model, moved, before, after):
            notes.warn(f"No marginal effect for {label}: it moves {lost}, which was dropped.")
        else:
            yield Contrast(label, baseline, _as_changes(model, moved, after))


def _derivative(model: Model, symbol: str, notes: Notes) -> Iterator[Contrast | MarginalEffect]:
    regressors, moved = model.regressors, model.regressors.uses(symbol)
    name = regressors.expression.spell(symbol)
    if [regressors.terms[k] for k in moved] == [name]:
        yield MarginalEffect(name, {model.kept.index(moved[0]): 1.0})
        return
    slopes, jumps = derivatives(regressors, symbol)
    if dropped := [k for k in moved if k not in model.in_index]:
        # A term that is 0 throughout, as km:ban is once the banned pairs are set aside, stays 0.
        covariates = regressors.covariates()
        if lost := listing(
            regressors.terms[k] for k in dropped if covariates[k].any() or slopes[k].any()
        ):
            notes.warn(f"No marginal effect for {name}: it moves {lost}, which was dropped.")
            return
        moved, jumps = ([k for k in some if k not in dropped] for some in (moved, jumps))
    if not jumps:
        yield MarginalEffect(name, _as_changes(model, moved, slopes))
    elif len(moved) == 1 and moved[0] in model.kept and is_indicator(model.regressors, moved[0]):
        position = model.kept.index(moved[0])
        yield Contrast(regressors.terms[moved[0]], {position: 0.0}, {position: 1.0})
    else:
        notes.warn(
            f"No marginal effect for {name}: {regressors.terms[jumps[0]]} is not "
            "smooth in it. Make that term a column of its own, or compare counterfactual averages."
        )


def _dropped_terms(
    model: Model, moved: list[int], before: list[Floats], after: list[Floats]
) -> str:
    """The dropped terms that a change would move."""
    dropped = [k for k in moved if k not in model.in_index]
    return listing(model.regressors.terms[k] for k in dropped if (after[k] != before[k]).any())


def _as_changes(model: Model, moved: list[int], covariates: list[Floats]) -> Changes:
    def compact(values: Floats) -> float | Floats:
        return float(values[0]) if np.ptp(values) == 0 else model.pairs.matrix(values)

    changes = {model.kept.index(k): compact(covariates[k]) for k in moved if k in model.kept}
    if set(moved) & set(offsets := model.regressors.offsets):
        changes[OFFSET] = compact(np.sum([covariates[k] for k in offsets], axis=0))
    return changes
