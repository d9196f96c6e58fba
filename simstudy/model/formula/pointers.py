"""What to write in place of the functions and arguments that other packages have."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from simstudy.errors import InputError
from simstudy.messages import Message

_P = ParamSpec("_P")
_R = TypeVar("_R")

_ELSEWHERE = (
    "fixest and pyfixest fit such models but correct no bias, and alpaca's correction is for "
    "binary outcomes only."
)
NO_WEIGHTS = f"Weights are not supported: every pair counts once. {_ELSEWHERE}"
NO_PAIR_EFFECTS = f"Effects for pairs are not supported. {_ELSEWHERE}"
SEVERAL_PERIODS = Message(
    'For several periods or networks, write the ids as in "| sender^year + receiver^year", or '
    "choose one, as in ",
    {"where": "year == 2010"},
    ".",
)

_SEVERAL = "One fit has one outcome and one set of terms: call fit once for each."
_STATISTICS = ("mean", "median", "min", "max", "sum", "var", "quantile", "rank")
POINTERS = {
    **dict.fromkeys(
        ("i", "factor", "as.factor"),
        "Write C(x) for a category's dummies, C(x, contr.treatment('a')) to make 'a' the base, "
        "and C(x):z for an interaction.",
    ),
    "relevel": "Write C(x, contr.treatment('a')) to make 'a' the base.",
    "ln": "Write log(x), which is the natural logarithm.",
    "asinh": "Write np.arcsinh(x).",
    "ifelse": "Write np.where(condition, a, b).",
    "cond": "Write np.where(condition, a, b).",
    "inlist": "Write x.isin([1, 2]).",
    "pmin": "Write np.minimum(a, b).",
    "pmax": "Write np.maximum(a, b).",
    "ns": "Write cr(x, df=4) for a natural spline.",
    "sd": "Write x.std(), or scale(x) to standardise.",
    "exposure": "Write offset(log(x)).",
    "Q": "Put a name with spaces or punctuation between backticks.",
    "weights": NO_WEIGHTS,
    **{name: f"Write x.{name}() for that statistic of a column." for name in _STATISTICS},
    **{name: f"Write np.{name}(x)." for name in ("round", "floor", "ceil", "sign")},
    **dict.fromkeys(("as.numeric", "as.integer"), "Write I(1 * x)."),
    **dict.fromkeys(("c", "cbind", "sw", "sw0", "csw", "csw0"), _SEVERAL),
    **dict.fromkeys(
        ("lag", "l", "f", "d"), "Make the lag, lead or difference a column of its own."
    ),
}

_ERRORS = Message(
    "Standard errors are chosen when fitting: give simstudy.fit ",
    {"vcov": "dyadic_hc3"},
    ", for example, or a column as ",
    {"cluster": ...},
    ".",
)
_ARGUMENTS = {
    ("weights", "weights_type", "freq_weights", "var_weights", "sample_weight"): NO_WEIGHTS,
    ("newdata", "exog"): (
        "The effects are known only for the fitted agents, so predictions are for the fitted "
        'pairs. To change their covariates, write result.predict(at={"x": 0}).'
    ),
    ("fml",): "The formula is the first argument, and its name is `formula`.",
    ("fixef", "fe", "absorb"): 'The effects follow the bar, as in "y ~ x | sender + receiver".',
    ("offset",): 'An offset is a term of the formula, as in "y ~ x + offset(log(z)) | o + d".',
    ("exposure",): POINTERS["exposure"],
    ("subset",): Message("Choose the rows as in ", {"where": "year == 2010"}, "."),
    ("split", "fsplit"): Message(
        "Fit each part on its own, as in ", {"where": "year == 2010"}, "."
    ),
    ("panel_id", "panel"): SEVERAL_PERIODS,
    ("se", "vcov", "vcov_kwargs", "cluster", "cov_type", "cov_kwds", "robust"): _ERRORS,
    ("ssc", "dof"): "The standard errors have no small-sample factor to set. Remove it.",
    ("link",): Message("The family sets the link, as in ", {"family": "logit"}, "."),
    ("type",): (
        "predict() gives the expected outcome, as type='response' does elsewhere, and residuals() "
        "gives the outcome less that. Remove it."
    ),
    ("alpha",): "Give the confidence level, as in result.confint(level=0.9).",
    ("nthreads",): Message("Give the number of cores as ", {"n_jobs": ...}, "."),
    ("na_action", "drop_na", "dropna"): Message(
        "To leave out the pairs with missing values, use ", {"missing": "omit"}, "."
    ),
    ("fixef_rm", "separation_check"): (
        "Pairs that are predicted perfectly are always found, and the summary names them. "
        "Remove it."
    ),
}


class UnknownArgumentError(InputError, TypeError):
    """A function was given an argument that it does not have."""


def explains_arguments(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Make a function answer an argument that it lacks with what to do instead."""
    names = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        for name in keywords:
            if name not in names:
                raise UnknownArgumentError(
                    f"{function.__name__}() has no argument {name!r}. ", _instead_of(name, names)
                )
        return function(*arguments, **keywords)

    return checked


def _instead_of(name: str, valid: list[str]) -> str:
    for group, advice in _ARGUMENTS.items():
        if name.replace(".", "_") in group:
            return advice
    guess = "".join(f"Did you mean {near!r}? " for near in get_close_matches(name, valid, n=1))
    return f"{guess}It takes {', '.join(valid) or 'none'}."
