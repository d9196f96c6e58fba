"""`where=`: a condition on a table's rows, written as in pandas' `query` or as in a formula."""

import ast
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from simstudy.arrays import Mask
from simstudy.errors import InputError
from simstudy.model.formula.binding import evaluate
from simstudy.model.formula.filling import unknown
from simstudy.model.formula.parsing import Expression, parse_expression

_EXAMPLE = {"where": "year == 2010"}


def parse_condition(text: str) -> Expression:
    try:
        condition = parse_expression(text.strip())
        code = ast.unparse(_Elementwise().visit(ast.parse(condition.code, mode="eval")))
    except (AttributeError, SyntaxError, TypeError):
        condition, code = Expression("", {}), ""
    if not condition.variables or any(one.function for one in condition.variables.values()):
        raise InputError(
            "Choose rows by a condition on columns, as in ", _EXAMPLE, f", not {text!r}."
        )
    return replace(condition, code=code)


def rows_that_meet(condition: Expression, values: pd.DataFrame) -> Mask:
    """A row whose answer needs a missing value does not meet it."""
    met = pd.Series(evaluate(condition, values))
    if met.dtype.kind != "b" and not met.dropna().isin([0, 1]).all():
        raise InputError(
            f"{condition.spell()} is not true or false. Write it as in ", _EXAMPLE, "."
        )
    return np.asarray((met == 1) & ~unknown(condition.code, condition, values))


class _Elementwise(ast.NodeTransformer):
    """`and`, `or`, `not`, `in` and a < b < c, which Python would apply to whole columns."""

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        operator = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda a, b: ast.BinOp(a, operator, b), map(self._truth, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not):
            return ast.UnaryOp(ast.Invert(), self._truth(node.operand))
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        sides: list[ast.expr] = [self.visit(side) for side in (node.left, *node.comparators)]
        links = map(_comparison, sides, node.ops, sides[1:])
        return reduce(lambda a, b: ast.BinOp(a, ast.BitAnd(), b), links)

    def _truth(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Name):  # a column of zeros and ones
            return ast.Compare(node, [ast.NotEq()], [ast.Constant(0)])
        return self.visit(node)


def _comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> ast.expr:
    if not isinstance(operator, ast.In | ast.NotIn):
        return ast.Compare(left, [operator], [right])
    among = ast.Call(ast.Attribute(left, "isin"), [right], [])
    return among if isinstance(operator, ast.In) else ast.UnaryOp(ast.Invert(), among)
