"""The covariates that formulaic makes of a formula's variables, and how they move with each."""

import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.model.formula.parsing import FUNCTIONS, SYMBOL, Expression

MAX_TERMS = 200
MAX_VALUES = 300_000_000  # terms × agents²: 2.4 GB for one copy of the covariates


@dataclass(frozen=True, eq=False)
class Regressors:
    """`values` has a column for each symbol of the `expression` and a row for each pair."""

    expression: Expression
    values: pd.DataFrame
    spec: formulaic.ModelSpec

    @property
    def terms(self) -> list[str]:
        names = (self.expression.spell(name) for name in self._columns())
        return [re.sub(r"(?<=\d)\.0\]", "]", name) for name in names]  # C(x)[T.2], not [T.2.0]

    def is_category(self, symbol: str) -> bool:
        return self.expression.is_category(symbol) or hasattr(self.values[symbol], "cat")

    def levels(self, symbol: str) -> list[Any]:
        return pd.Categorical(self.values[symbol]).categories.tolist()

    def uses(self, symbol: str) -> list[int]:
        """The positions of the terms that a variable enters."""
        return [k for k, name in enumerate(self._columns()) if symbol in SYMBOL.findall(name)]

    def symbols(self, position: int) -> set[str]:
        """The variables that enter a term."""
        return set(SYMBOL.findall(self._columns()[position]))

    def covariates(self, changed: Mapping[str, Any] | None = None) -> list[Floats]:
        """Each term's value for each pair, after giving some symbols `changed` values."""
        values = self.values.assign(**changed or {})
        return _evaluate(self.spec, self.expression, values)[1]

    def _columns(self) -> list[str]:
        return [name for name in self.spec.column_names if name != "Intercept"]


def make_regressors(
    expression: Expression, values: pd.DataFrame, size: int
) -> tuple[Regressors, list[Floats]]:
    """The regressors and its covariates. Transformations learn their state from these `values`."""
    unused = {
        symbol: column.cat.remove_unused_categories()
        for symbol, column in values.items()
        if hasattr(column, "cat")
    }
    values = values.assign(**unused)
    try:
        formula = formulaic.Formula(expression.code, _ordering="none")
    except (FormulaicError, SyntaxError) as error:
        reason = expression.spell(str(error).splitlines()[0].split(". ")[0])
        raise InputError(f"The formula's {expression.spell()!r} is not valid: {reason}") from error
    _check_factors(formula, expression)
    _check_width(formula, expression, values, size)
    spec = formulaic.ModelSpec(formula=formula, na_action="ignore")
    spec, covariates = _evaluate(spec, expression, values)
    if not covariates:
        raise InputError(
            f"{expression.spell()!r} gives no covariate. The formula needs one that varies "
            "between pairs."
        )
    return Regressors(expression, values, spec), covariates


def _check_factors(formula: Any, expression: Expression) -> None:
    for term in formula:
        for factor in term.factors:
            expression.check_sums(factor.expr)
            if term.degree and factor.eval_method.value == "literal":
                # formulaic would scale the covariate and leave the number out of its name.
                raise InputError(
                    f"{expression.spell(str(term))} holds a bare number. Rescale as in I(2 * x)."
                )


def _check_width(formula: Any, expression: Expression, values: pd.DataFrame, size: int) -> None:
    """Refuse, before making its dummies, a category with a level for nearly every pair."""
    levels = {
        symbol: column.nunique()
        for symbol, column in values.items()
        if expression.is_category(symbol) or hasattr(column, "cat")
    }

    def width(factor: Any) -> int:
        bare = re.match(rf"(?:C\(\s*)?({SYMBOL.pattern})\s*(?:[,)]|$)", factor.expr)
        return max(levels.get(bare[1], 1) - 1, 1) if bare else 1

    terms = sum(math.prod(map(width, term.factors)) for term in formula if term.degree)
    limit = min(MAX_TERMS, MAX_VALUES // size**2)
    if terms > limit:
        widest = max(levels, key=levels.__getitem__, default=None)
        cause = f" {expression.spell(widest)} has {levels[widest]:,} categories." if widest else ""
        raise InputError(
            f"The formula has about {terms:,} terms, and the limit for {size:,} agents is "
            f"{limit}.{cause} Use fewer, and check that columns of numbers hold no text."
        )


def _evaluate(
    spec: formulaic.ModelSpec, expression: Expression, values: pd.DataFrame
) -> tuple[Any, list[Floats]]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # formulaic would give a category that it has not seen the base level's dummies.
            warnings.simplefilter("error", DataMismatchWarning)
            matrix: Any = spec.get_model_matrix(values, context=FUNCTIONS)
        columns = [name for name in matrix.columns if name != "Intercept"]
        return matrix.model_spec, [matrix[name].to_numpy(dtype=float) for name in columns]
    except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
        raise expression.failure(error, dict(values.items())) from error
