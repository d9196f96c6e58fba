"""Counting a formula's terms against their limit before any is built."""

import ast
import math
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.formula.binding import Binding
from simstudy.model.formula.parsing import split

MAX_TERMS = 200
MAX_VALUES = 300_000_000  # terms × pairs: 2.4 GB for one copy of the covariates

_SPLINE = ("x", "df", "knots")
_BASES = {  # the functions that give many columns, and their first arguments
    "poly": ("x", "degree"),
    "hashed": ("data", "levels"),
    "bs": (*_SPLINE, "degree"),
    **dict.fromkeys(("cc", "cr", "cs"), _SPLINE),
}


def check_products(code: str) -> None:
    """Refuse a product such as a*b*c*…, whose terms would take minutes just to list."""
    if (terms := _count_terms(code)) > 10 * MAX_TERMS:
        raise InputError(
            f"The formula has about {terms:,} terms, and the limit is {MAX_TERMS}. Each * doubles "
            "them: write the interactions that you need as a:b."
        )


def check_width(formula: Any, binding: Binding, cells: int) -> None:
    """Refuse too many terms for a network whose matrices have that many cells."""
    terms = [[factor.expr for factor in term.factors] for term in formula if term.degree]
    widths = {code: _width(code, binding) for term in terms for code in term}
    count = sum(math.prod(widths[code][0] for code in term) for term in terms)
    limit = min(MAX_TERMS, MAX_VALUES // cells)
    if count > limit:
        width, cause = max(widths.values())
        raise InputError(
            f"The formula has about {count:,} terms, and the limit for this network is {limit}. "
            f"{binding.expression.spell(cause) if width > 1 else 'Use fewer.'}"
        )


def _count_terms(code: str) -> int:
    if len(parts := split(code, "+")) > 1:
        return sum(map(_count_terms, parts))
    if len(parts := split(code, "*")) > 1:
        return math.prod(_count_terms(part) + 1 for part in parts) - 1
    if len(parts := split(code, ":")) > 1:
        return math.prod(map(_count_terms, parts))
    bracketed = code.startswith("(") and code.endswith(")")
    simple = bracketed and all(len(split(code, sign)) == 1 for sign in "-/%")
    return _count_terms(code[1:-1].strip()) if simple else 1


def _width(code: str, binding: Binding) -> tuple[int, str]:
    """About how many columns a factor gives, and what to do if that is too many."""
    try:
        node = ast.parse(code, mode="eval").body
    except SyntaxError:
        return 1, ""
    if sizes := [size for inner in ast.walk(node) for size in _basis_sizes(inner, binding)]:
        return max(sizes), f"{code} gives about {max(sizes):,} of them: ask for fewer."
    match node:
        case ast.Call(ast.Name("C"), [inner, *_]):
            node, category = inner, True
        case _:
            category = False
    value = binding.value(node)
    if np.ndim(value) != 1 or not (category or pd.Series(value).dtype.kind not in "biuf"):
        return 1, ""
    levels = pd.Series(value).nunique()
    advice = "Use fewer, and check that columns of numbers hold no text."
    return max(levels - 1, 1), f"{ast.unparse(node)} has {levels:,} categories. {advice}"


def _basis_sizes(node: ast.AST, binding: Binding) -> list[int]:
    if not (isinstance(node, ast.Call) and (names := _BASES.get(ast.unparse(node.func)))):
        return []
    given = dict(zip(names, node.args, strict=False)) | {k.arg: k.value for k in node.keywords}
    values = [binding.value(given[name]) for name in names[1:] if name in given]
    return [value if isinstance(value, int) else int(np.size(value)) for value in values]
