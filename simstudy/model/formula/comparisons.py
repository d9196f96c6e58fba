"""Refusing a comparison that can never hold, which would be false for every pair in silence."""

import ast
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.formula.parsing import SYMBOL, Expression
from simstudy.model.notes import listing
from simstudy.model.reading.value_labels import ValueLabels

_SINGLE_PRECISION = 2e-7


def check_comparisons(
    tree: ast.AST, expression: Expression, value: Callable[[ast.AST], Any]
) -> None:
    """`value` evaluates a part of the tree."""
    for subject, literal in _equalities(tree):
        code = ast.unparse(subject)
        if not SYMBOL.search(code) or SYMBOL.search(ast.unparse(literal)):
            continue
        column, sought = value(subject), value(literal)
        if np.ndim(column) != 1 or sought is None:
            continue
        for one in sought if isinstance(sought, list | tuple | set) else [sought]:
            if np.isscalar(one) and (
                held := _why_never_equal(pd.Series(column), one, expression.labels.get(code))
            ):
                raise InputError(
                    f"{expression.spell(code)} is compared with {one!r}, which it can never "
                    f"equal: {held}."
                )


def _equalities(tree: ast.AST) -> Iterator[tuple[ast.expr, ast.expr]]:
    for node in ast.walk(tree):
        match node:
            case ast.Compare(left, [ast.Eq() | ast.NotEq()], [right]) | ast.Call(
                ast.Attribute(ast.Name("np"), "isin" | "equal" | "not_equal"), [left, right]
            ):
                yield from [(left, right), (right, left)]
            case ast.Call(ast.Attribute(left, "isin" | "eq" | "ne"), [right]):
                yield left, right


def _why_never_equal(column: pd.Series, sought: Any, labels: ValueLabels | None) -> str | None:
    """What the column holds, if that rules out the value sought."""
    if labels and (labels.are_categories or isinstance(sought, str)):
        if sought in {*labels.present, *labels.words, *labels.words.values()}:
            return None
        named = (f"{code:.15g} = {word!r}" for code, word in sorted(labels.words.items()))
        return f"its codes and labels are {listing(list(named), limit=20)}"
    column = labels.as_codes(column) if labels else column
    if column.dtype.kind not in "biuf":
        levels = pd.Categorical(column).categories.tolist()
        return (
            None if sought in levels else f"its levels are {listing(map(repr, levels), limit=20)}"
        )
    if isinstance(sought, str):
        return "it holds numbers, which are written without quotes"
    if np.isnan(sought):
        return "a missing value equals nothing"
    near = column[np.isclose(column, sought, rtol=_SINGLE_PRECISION, atol=0)]
    if sought % 1 and len(near) and not (near == sought).any():
        return f"it was stored as {float(near.iloc[0])!r}. Compare with < and >, or round it first"
    return None
