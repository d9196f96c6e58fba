"""Joint tests of linear restrictions on the coefficients."""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from simstudy.arrays import Floats
from simstudy.errors import EstimationError, InputError
from simstudy.model.notes import listing


@dataclass(frozen=True)
class WaldTest:
    """Under the `hypothesis`, `statistic` is χ² with `df` degrees of freedom."""

    hypothesis: str
    statistic: float
    df: int
    p_value: float


def wald_test(
    hypotheses: Sequence[str],
    estimate: pd.Series,
    covariance: Floats,
    terms_of: Mapping[str, list[str]],
) -> WaldTest:
    """`terms_of` gives the coefficients that each variable stands for."""
    if not hypotheses or not all(isinstance(text, str) for text in hypotheses):
        raise InputError('Give the hypotheses as text, as in wald("border", "a = b").')
    names = list(estimate.index)
    for text in hypotheses:
        if text not in names and terms_of.get(text) == []:
            raise InputError(f"{text} has no coefficient: its terms are offsets, or were dropped.")
    expanded = [
        one for text in hypotheses for one in (text not in names and terms_of.get(text)) or [text]
    ]
    rows = np.vstack([_restriction(text, names) for text in expanded])
    matrix, gaps = rows[:, :-1], rows[:, :-1] @ estimate.to_numpy() + rows[:, -1]
    used = matrix.any(axis=0)
    variance = matrix[:, used] @ covariance[np.ix_(used, used)] @ matrix[:, used].T
    errors = np.sqrt(np.diag(variance))
    if not (np.isfinite(variance).all() and errors.all()):
        raise EstimationError(
            "A hypothesis involves no coefficient that has a standard error. Remove it."
        )
    correlation, z = variance / np.outer(errors, errors), gaps / errors
    solution, _, rank, _ = np.linalg.lstsq(correlation, z, rcond=1e-12)
    if not np.allclose(correlation @ solution, z, atol=1e-6):
        raise InputError("The hypotheses contradict each other.")
    stated = [f"{text} = 0" if text in names or "=" not in text else text for text in expanded]
    statistic = float(z @ solution)
    return WaldTest(", ".join(stated), statistic, int(rank), float(chdtrc(rank, statistic)))


def _restriction(text: str, names: list[str]) -> Floats:
    """A row for each equation: the coefficients' weights, and then a constant. Each sums to 0."""
    symbols = {name: f"_b{k}_" for k, name in enumerate(names)}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    code = re.sub(
        rf"(?<![\w.])`?({longest_first})`?(?![\w.])", lambda m: symbols.get(m[1], ""), text
    )
    units = dict(zip([*symbols.values(), "1"], np.eye(len(names) + 1), strict=True))
    rows = []
    try:
        for equation in code.split(","):
            sides = re.split("==?", equation if "=" in equation else f"{equation} = 0")
            trees = [ast.parse(side.strip(), mode="eval").body for side in sides]
            rows.append(np.diff([_linear(tree, units) for tree in trees], axis=0))
    except (KeyError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{text!r} is neither a variable nor a linear equation, such as 'a = 2 * b', in the "
            f"coefficients. They are {listing(names, limit=20) or 'none'}."
        ) from error
    return np.vstack(rows)


def _linear(node: ast.expr, units: Mapping[str, Floats]) -> Floats:
    match node:
        case ast.Name(symbol):
            return units[symbol]
        case ast.Constant(int(number) | float(number)):
            return number * units["1"]
        case ast.UnaryOp(ast.USub(), inner):
            return -_linear(inner, units)
        case ast.BinOp(left, operator, right):
            a, b = _linear(left, units), _linear(right, units)
            match operator:
                case ast.Add():
                    return a + b
                case ast.Sub():
                    return a - b
                case ast.Mult() if not a[:-1].any():
                    return np.asarray(a[-1] * b)
                case ast.Mult() if not b[:-1].any():
                    return np.asarray(a * b[-1])
                case ast.Div() if b[-1] and not b[:-1].any():
                    return np.asarray(a / b[-1])
    raise ValueError("not linear")
