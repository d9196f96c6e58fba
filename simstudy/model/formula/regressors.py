"""The covariates that formulaic makes of a formula's variables, and how they move with each."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.model.formula.binding import Binding
from simstudy.model.formula.filling import filled_columns, has_gap, unknown
from simstudy.model.formula.parsing import FUNCTIONS, SYMBOL, Expression, split
from simstudy.model.formula.width import check_products, check_width
from simstudy.model.notes import listing


@dataclass(frozen=True, eq=False)
class Regressors:
    """`values` has a column for each symbol of the `expression` and a row for each pair.

    The `spec` holds code that a `Binding` rewrote: it runs in `context`, and `typed` gives each
    factor as the user wrote it.
    """

    expression: Expression
    values: pd.DataFrame
    spec: formulaic.ModelSpec
    context: Mapping[str, Any]
    typed: Mapping[str, str]

    @property
    def terms(self) -> list[str]:
        factor = re.compile("|".join(map(re.escape, sorted(self.typed, key=len, reverse=True))))
        typed = (factor.sub(lambda found: self.typed[found[0]], name) for name in self._columns())
        names = map(self.expression.spell, typed)
        return [re.sub(r"(?<=\d)\.0\]", "]", name) for name in names]  # C(x)[T.2], not [T.2.0]

    @property
    def offsets(self) -> list[int]:
        """The positions of the terms whose coefficient is fixed at 1."""
        return [k for k, name in enumerate(self._columns()) if name.startswith("offset(")]

    def is_category(self, symbol: str) -> bool:
        return self.expression.is_category(symbol) or hasattr(self.values[symbol], "cat")

    def levels(self, symbol: str) -> list[Any]:
        return pd.Categorical(self.values[symbol]).categories.tolist()

    def uses(self, symbol: str) -> list[int]:
        """The positions of the terms that a variable enters."""
        return [k for k, name in enumerate(self._columns()) if symbol in SYMBOL.findall(name)]

    def is_plain(self, position: int) -> bool:
        """Whether a term is made of variables as they stand, with no function applied."""
        return all(SYMBOL.fullmatch(part) for part in self._columns()[position].split(":"))

    def symbols(self, position: int) -> set[str]:
        """The variables that enter a term."""
        return set(SYMBOL.findall(self._columns()[position]))

    def covariates(self, changed: Mapping[str, Any] | None = None) -> list[Floats]:
        """Each term's value for each pair, after giving some symbols `changed` values."""
        values = self.values.assign(**changed or {})
        return _evaluate(self.spec, self.context, self.expression, values)[1]

    def _columns(self) -> list[str]:
        return [name for name in self.spec.column_names if name != "Intercept"]


def make_regressors(
    expression: Expression, values: pd.DataFrame, cells: int
) -> tuple[Regressors, list[Floats]]:
    """The regressors and their covariates. Transformations learn their state from these `values`.

    `cells` is the size of one of the network's matrices.
    """
    check_products(expression.code)
    formula = _parse(expression.code, expression)
    _check_factors(formula, expression)
    _check_operators(expression, values)
    binding = Binding(expression, values)
    check_width(formula, binding, cells)
    written = {factor.expr: factor for term in formula for factor in term.factors}
    bound = {code: binding.rewrite(code, categories=True) for code in written}
    factors = {
        code: factor if bound[code] == code else Factor(bound[code], eval_method="python")
        for code, factor in written.items()
    }
    terms = [Term([factors[factor.expr] for factor in term.factors]) for term in formula]
    unused = {
        symbol: column.cat.remove_unused_categories()
        for symbol, column in values.items()
        if hasattr(column, "cat")
    }
    values = values.assign(**unused)
    spec = formulaic.ModelSpec(formulaic.SimpleFormula(terms, _ordering="none"), na_action="ignore")
    spec, covariates = _evaluate(spec, binding.context, expression, values)
    typed = {new: old for old, new in bound.items()}
    regressors = Regressors(expression, values, spec, binding.context, typed)
    if levels := [t for k in regressors.offsets if (t := regressors.terms[k]).endswith("]")]:
        raise InputError(f"An offset is one column of numbers, but it gives {listing(levels)}.")
    for code in bound.values():
        for symbol, column in filled_columns(code, binding):
            regressors = _with_filled(regressors, symbol, column, covariates)
    return regressors, covariates


def unfilled_gaps(expression: Expression, values: pd.DataFrame) -> dict[str, Mask]:
    """For each variable, the pairs in which some term needs its value and it has none."""
    gaps = {symbol: has_gap(column) for symbol, column in values.items()}
    needed = {symbol: np.zeros(len(values), bool) for symbol in gaps}
    if any(map(np.any, gaps.values())):
        check_products(expression.code)
        terms = _parse(expression.code, expression)
        for code in {factor.expr for term in terms for factor in term.factors}:
            lacking = unknown(code, expression, values)
            for symbol in SYMBOL.findall(code):
                needed[symbol] |= lacking
    return {expression.spell(symbol): gap & needed[symbol] for symbol, gap in gaps.items()}


def _with_filled(
    regressors: Regressors, symbol: str, column: pd.Series, covariates: list[Floats]
) -> Regressors:
    """If no term can tell the filled column from the variable, marginal effects may move that."""
    try:
        same = all(map(np.array_equal, regressors.covariates({symbol: column}), covariates))
    except InputError:
        return regressors
    values = regressors.values.assign(**{symbol: column})
    return replace(regressors, values=values) if same else regressors


def _parse(code: str, expression: Expression) -> Any:
    try:
        return formulaic.Formula(code, _ordering="none")
    except (FormulaicError, SyntaxError) as error:
        reason = expression.spell(str(error).splitlines()[0].split(". ")[0])
        raise InputError(f"The formula's {expression.spell()!r} is not valid: {reason}") from error


def _check_factors(formula: Any, expression: Expression) -> None:
    for term in formula:
        for factor in term.factors:
            if term.degree and factor.eval_method.value == "literal":
                # formulaic would scale the covariate and leave the number out of its name.
                raise InputError(
                    f"{expression.spell(str(term))} holds a bare number. Rescale as in I(2 * x)."
                )
            if "offset(" in factor.expr and not (
                term.degree == 1 and factor.expr.startswith("offset(")
            ):
                raise InputError(
                    f"{expression.spell(str(term))} holds an offset, which must be a term of its "
                    "own, as in x + offset(log(a * b))."
                )


def _check_operators(expression: Expression, values: pd.DataFrame) -> None:
    """Refuse a - or a / that looks like arithmetic, which between terms it is not."""
    before, *removals = split(expression.code, "-")
    for removal in removals:
        removed = split(removal, "+")[0]
        if SYMBOL.search(removed) and len(_parse(before or "1", expression)) == len(
            _parse(f"{before} - {removed}", expression)
        ):
            raise InputError(
                f"Between terms, - removes a term, and there is no {expression.spell(removed)} to "
                "remove. Write I(a - b) for a difference."
            )
        before = f"{before} - {removal}"
    for term in split(expression.code, "+"):
        outer, *inner = split(term, "/")
        grouped = "C(" in outer or any(hasattr(values[s], "cat") for s in SYMBOL.findall(outer))
        if inner and not grouped:
            raise InputError(
                f"{expression.spell(term)} could be a ratio or a nested term. Write I(a / b) for "
                "the ratio, or a + a:b to nest."
            )


def _evaluate(
    spec: formulaic.ModelSpec,
    context: Mapping[str, Any],
    expression: Expression,
    values: pd.DataFrame,
) -> tuple[Any, list[Floats]]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # formulaic would give a category that it has not seen the base level's dummies.
            warnings.simplefilter("error", DataMismatchWarning)
            matrix: Any = spec.get_model_matrix(values, context={**FUNCTIONS, **context})
        columns = [name for name in matrix.columns if name != "Intercept"]
        return matrix.model_spec, [matrix[name].to_numpy(dtype=float) for name in columns]
    except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
        raise expression.failure(error, values) from error
