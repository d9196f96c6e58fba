"""Tying a formula's code to the fitted data, so that it means the same when a variable moves.

Three things are rewritten. A labelled column stands for its labels beside text and for its codes
elsewhere. A statistic of a column, such as km.mean(), becomes a constant. A category gains the
level that its gaps are filled with.
"""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simstudy.model.formula.comparisons import check_comparisons
from simstudy.model.formula.parsing import FUNCTIONS, SYMBOL, Expression


class Binding:
    """Rewrites code for these `values`. The names that it adds are gathered in `context`."""

    def __init__(self, expression: Expression, values: pd.DataFrame) -> None:
        self.expression, self.values = expression, values
        self.context: dict[str, Any] = {}

    def rewrite(self, code: str, categories: bool) -> str:
        """With `categories`, a labelled column that is the whole of the code stays a category."""
        self.expression.check_sums(code)
        try:
            tree = ast.parse(code.strip(), mode="eval")
        except SyntaxError:
            return code  # reported when it is evaluated
        before = ast.unparse(tree)
        check_comparisons(tree, self.expression, self.value)
        _replace(tree, lambda node, parent: self._labels_or_codes(node, parent, categories))
        _replace(tree, lambda node, _: self._filled_category(node))
        _replace(tree, lambda node, _: self._constant(node))
        return code if ast.unparse(tree) == before else ast.unparse(tree)

    def run(self, code: str) -> Any:
        with np.errstate(all="ignore"):
            return eval(code, FUNCTIONS | self.context, dict(self.values.items()))

    def value(self, node: ast.AST) -> Any:
        """The value of a part of the code, or None if it has none: the whole then says why."""
        try:
            return self.run(ast.unparse(node))
        except Exception:  # the user's own code may raise anything
            return None

    def _labels_or_codes(self, node: ast.AST, parent: ast.AST, categories: bool) -> ast.expr | None:
        if not (isinstance(node, ast.Name) and (labels := self.expression.labels.get(node.id))):
            return None
        match parent:
            case ast.Expression() | ast.Call(ast.Name("I")) if categories:
                return node
            case ast.Call(ast.Name("C")) if not _has_literals(parent, float | int):
                return node
        words = self._meets_text(node, parent)
        return ast.Call(self._named(labels.as_words if words else labels.as_codes), [node], [])

    def _filled_category(self, node: ast.AST) -> ast.expr | None:
        match node:
            case ast.Call(ast.Attribute(owner, "fillna"), [ast.Constant(level)]):
                if not hasattr(column := self.value(owner), "cat"):
                    return None
                if not column.isna().any():
                    return owner
                widened = ast.Call(self._named(partial(_add_level, level)), [owner], [])
                return ast.Call(ast.Attribute(widened, "fillna"), node.args, [])
        return None

    def _meets_text(self, node: ast.Name, parent: ast.AST) -> bool:
        match parent:
            case ast.Compare(ast.Name(left), _, [ast.Name(right)]):
                other, labels = right if left == node.id else left, self.expression.labels
                if other in labels:
                    return labels[left].contradicts(labels[right])
                return hasattr(self.values.get(other), "cat")
            case ast.Compare() | ast.Call():
                return _has_literals(parent, str)
        return False

    def _constant(self, node: ast.AST) -> ast.expr | None:
        match node:
            case ast.Call(ast.Attribute()) | ast.Subscript() if SYMBOL.search(ast.unparse(node)):
                value = self.value(node)
                numbers = np.isscalar(value) or isinstance(value, np.ndarray | pd.Series)
                if numbers and np.shape(value)[:1] != (len(self.values),):
                    return self._named(value)
        return None

    def _named(self, value: Any) -> ast.Name:
        name = f"_bound{len(self.context)}"
        self.context[name] = value
        return ast.Name(name, ast.Load())


def evaluate(expression: Expression, values: pd.DataFrame, categories: bool = False) -> Any:
    """The value of an expression that is plain Python, as an outcome is."""
    binding = Binding(expression, values)
    code = binding.rewrite(expression.code, categories)
    try:
        return binding.run(code)
    except Exception as error:  # the user's own code may raise anything
        raise expression.failure(error, values) from error


def _add_level(level: Any, column: pd.Series) -> pd.Series:
    """Levels that were in alphabetical order stay so, as if the data had held the new one."""
    levels = column.cat.categories.tolist()
    if level not in levels:
        in_order = not column.cat.ordered and levels == sorted(levels, key=str)
        levels = sorted([*levels, level], key=str) if in_order else [*levels, level]
    return column.cat.set_categories(levels)


def _replace(tree: ast.AST, substitute: Callable[[ast.AST, ast.AST], ast.expr | None]) -> None:
    """Put `substitute(node, parent)` in the place of each outermost node that has one.

    The parent of a method's owner is the method's call.
    """
    new: dict[ast.AST, ast.expr] = {}

    def search(node: ast.AST, parent: ast.AST) -> None:
        if other := substitute(node, parent):
            new[node] = other
            return
        for child in ast.iter_child_nodes(node):
            search(child, parent if isinstance(node, ast.Attribute) else node)

    class Replacer(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            return new.get(node) or self.generic_visit(node)

    search(tree, tree)
    Replacer().visit(tree)


def _has_literals(node: ast.AST, kind: Any) -> bool:
    """Whether a call or a comparison is given literals of that kind, beside any columns."""
    parts = (part for part in ast.iter_child_nodes(node) if not SYMBOL.search(ast.unparse(part)))
    inside = (inner for part in parts for inner in ast.walk(part))
    return any(
        isinstance(n, ast.Constant) and isinstance(n.value, kind) and not isinstance(n.value, bool)
        for n in inside
    )
