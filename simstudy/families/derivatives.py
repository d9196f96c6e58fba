"""A check of a family's derivatives against finite differences."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.families.family import Family, stacked

_STEP = 1e-5
_TOLERANCE = 1e-5


def check_derivatives(family: Family, outcome: ArrayLike, *arguments: ArrayLike) -> None:
    """Raise InputError unless `gradient` and `hessian` are the derivatives of `objective`.

    Args:
        family: the family to check.
        outcome: some outcomes that the family could meet.
        *arguments: where to check: each index, as a number or an array like `outcome`, then each
            extra parameter. By default, points scattered around the family's start.
    """
    y = np.ravel(np.asarray(outcome, dtype=float))
    if arguments and len(arguments) != family.arity:
        raise InputError(f"{family.name} takes {family.arity} arguments, not {len(arguments)}.")
    point = [np.ravel(np.asarray(a, dtype=float)) for a in arguments] or _scattered(family, y)
    count = len(family.indices)
    point = [np.broadcast_to(a, y.shape) for a in point[:count]] + [a[0] for a in point[count:]]

    def objective(*at: Floats) -> Floats:
        return stacked(family.objective(y, *at), (), y.shape)

    def gradient(*at: Floats) -> Floats:
        return stacked(family.gradient(y, *at), (family.arity,), y.shape)

    hessian = stacked(family.hessian(y, *point), (family.arity,) * 2, y.shape)
    names = [f"{index} index".strip() for index in family.indices] + list(family.extras)
    for p, name in enumerate(names):
        _compare(f"gradient in the {name}", gradient(*point)[p], _slope(objective, point, p), y)
    for p, name in enumerate(names):
        _compare(f"hessian in the {name}", hessian[:, p], _slope(gradient, point, p), y)


def _scattered(family: Family, y: Floats) -> list[Floats]:
    start = np.nan_to_num(family.starting_arguments(y))
    noise = np.random.default_rng(0).uniform(-1, 1, (len(family.indices), len(y)))
    return [*(start[: len(noise)] + noise), *(1.1 * start[len(noise) :])]


def _slope(function: Callable[..., Floats], point: list[Floats], p: int) -> Floats:
    step = _STEP * np.maximum(1, np.abs(point[p]))
    above, below = list(point), list(point)
    above[p], below[p] = point[p] + step, point[p] - step
    return (function(*above) - function(*below)) / (2 * step)


def _compare(what: str, stated: Floats, numerical: Floats, y: Floats) -> None:
    size = np.abs(numerical) + np.mean(np.abs(numerical))
    wrong = ~(np.abs(stated - numerical) <= _TOLERANCE * size)
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"The {what} is {stated[at]:.6g} at y = {y[at[-1]]:g}, but finite differences give "
            f"{numerical[at]:.6g}. Check that formula, and that the objective is to be maximised."
        )
