"""What to write in place of the functions that other packages have."""

ONE_PERIOD = "Several periods are not supported: fit one at a time, or add them up by pair."
NO_WEIGHTS = "Weights are not supported: every pair counts once."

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
    **dict.fromkeys(("lag", "l", "f", "d"), ONE_PERIOD),
}
