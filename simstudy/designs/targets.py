"""The numbers that a design is given, and the density that it is asked to reach."""

from collections.abc import Callable
from math import floor, inf, isfinite
from numbers import Real

from simstudy.errors import InputError


def check_number(name: str, value: object, low: float = -inf, high: float = inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if not (isinstance(value, Real) and isfinite(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        allowed = f"at least {low:g}" if high == inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value!r}.")


def reach(
    what: str,
    wanted: float,
    expected: Callable[[float], float],
    bracket: tuple[float, float],
    otherwise: str = "",
) -> float:
    """Where in `bracket` the rising function `expected` equals the density or degree wanted."""
    from scipy.optimize import brentq

    least, most = map(expected, bracket)
    if not least < wanted <= most:
        raise InputError(
            f"A {what} of {wanted:g} cannot be reached: choose one from {least:.2g} to "
            f"{floor(most * 1e3) / 1e3:g}{otherwise}."
        )
    return float(brentq(lambda value: expected(value) - wanted, *bracket))
