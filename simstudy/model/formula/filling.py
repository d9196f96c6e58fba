"""Which pairs an expression has no value for, once it has had its chance to fill the gaps.

NumPy cannot tell: it takes `x > 0` to be false where x is missing. So a gap passes up through every
operation but those that are meant for it, such as `fillna`, `isna` and the branches of `np.where`.
"""

import ast
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Mask
from simstudy.model.formula.binding import Binding
from simstudy.model.formula.parsing import SYMBOL, Expression

_TESTS = ("isna", "isnull", "notna", "notnull", "isnan", "isfinite")
_FILLS = ("fillna", "combine_first", "nan_to_num", "fmax", "fmin", "replace")
_BOUNDS = ("clip", "minimum", "maximum", "isinf")


def has_gap(column: pd.Series) -> Mask:
    """Where a variable is missing or infinite."""
    return np.asarray(column.isna() if hasattr(column, "cat") else ~np.isfinite(column))


def unknown(code: str, expression: Expression, values: pd.DataFrame) -> Mask:
    """The rows of `values` in which the code depends on a value that is not there."""
    gaps = [has_gap(values[symbol]) for symbol in set(SYMBOL.findall(code))]
    anywhere = np.any([np.zeros(len(values), bool), *gaps], axis=0)
    if not anywhere.any():
        return anywhere
    binding = Binding(expression, values)
    try:
        tree = ast.parse(binding.rewrite(code, categories=True).strip(), mode="eval")
        return anywhere & _unknown(tree.body, binding)
    except (SyntaxError, TypeError, ValueError):  # reported when it is evaluated
        return anywhere


def filled_columns(code: str, binding: Binding) -> Iterator[tuple[str, pd.Series]]:
    """The parts of rewritten code that are one variable with its gaps filled, as x.fillna(0) is."""
    for node in ast.walk(ast.parse(code.strip(), mode="eval")):
        symbols = set(SYMBOL.findall(ast.unparse(node))) if isinstance(node, ast.Call) else set()
        if len(symbols) != 1:
            continue
        column = binding.values[symbol := symbols.pop()]
        if (gap := has_gap(column)).any() and np.shape(value := binding.value(node)) == gap.shape:
            new = pd.Series(value, index=column.index)
            kept = (new[~gap].astype(object) == column[~gap].astype(object)).all()
            if kept and new.notna().all():
                yield symbol, new.astype("category" if hasattr(column, "cat") else float)


def _unknown(node: ast.AST, binding: Binding, bounded: bool = False) -> Any:
    """With `bounded`, an infinite value will do, as it does in `x > 0`."""

    def among(*nodes: ast.AST, bounded: bool = bounded) -> Any:
        return np.any(
            np.broadcast_arrays(False, *(_unknown(n, binding, bounded) for n in nodes)), 0
        )

    def holds(condition: ast.AST) -> Mask:
        return np.asarray(binding.value(condition), dtype=bool)

    match _operation(node):
        case name, _ if name in _TESTS:
            return False
        case name, [first, *others] if name in _FILLS:
            still = pd.isna(np.asarray(binding.value(node)))
            empty = pd.isna(np.asarray(binding.value(first)))
            # A comparison inside has hidden its gaps, and they are not filled.
            return still | np.where(empty, among(*others), among(first, bounded=True))
        case name, arguments if name in _BOUNDS:
            return among(*arguments, bounded=True)
        case ("np.where", [test, yes, no]) | ("where", [yes, test, no]) | ("mask", [no, test, yes]):
            return among(test) | np.where(holds(test), among(yes), among(no))
    match node:
        case ast.Name(name) if SYMBOL.fullmatch(name):
            column = binding.values[name]
            return column.isna().to_numpy() if bounded else has_gap(column)
        case ast.Compare(left, _, others):
            return among(left, *others, bounded=True)
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as operator, right):
            # As in x.notna() & (x > 0), where the test for a gap decides alone.
            deciding = isinstance(operator, ast.BitOr)
            tests = [side for side in (left, right) if _tests_for_gaps(side)]
            decided = [(holds(side) == deciding) & ~among(side) for side in tests]
            return among(left, right) & ~np.any(decided, axis=0)
    return among(*ast.iter_child_nodes(node))


def _operation(node: ast.AST) -> tuple[str, list[ast.expr]]:
    """A call's name and arguments. A method's owner is its first argument."""
    match node:
        case ast.Call(ast.Attribute(owner, name), arguments, keywords):
            given = [*arguments, *(keyword.value for keyword in keywords)]
            if ast.unparse(owner) != "np":
                return name, [owner, *given]
            return "np.where" if name == "where" else name, given
    return "", []


def _tests_for_gaps(node: ast.AST) -> bool:
    return any(_operation(inner)[0] in _TESTS for inner in ast.walk(node))
