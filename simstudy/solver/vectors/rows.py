"""Arithmetic on whole rows."""

from simstudy.arrays import Floats
from simstudy.solver.vectors.jit import step
from simstudy.solver.vectors.lanes import WIDTH, Lanes, load, spread, store, total


@step
def dot(left: Floats, right: Floats) -> float:
    """The inner product of two padded rows."""
    sums = spread(0.0)
    for j in range(0, len(left), WIDTH):
        sums += load(left, j) * load(right, j)
    return total(sums)


@step
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """target += factor × source, on padded rows."""
    for j in range(0, len(target), WIDTH):
        store(target, j, load(target, j) + factor * load(source, j))


@step
def add_at(target: Floats, j: int, values: Lanes) -> Lanes:
    """target[j : j + WIDTH] += values, which are handed back for a running sum."""
    store(target, j, load(target, j) + values)
    return values


@step
def copy_row(target: Floats, source: Floats) -> None:
    """target = source, on padded rows."""
    for j in range(0, len(target), WIDTH):
        store(target, j, load(source, j))


@step
def clear(target: Floats) -> None:
    """target = 0, on a padded row."""
    for j in range(0, len(target), WIDTH):
        store(target, j, spread(0.0))


@step
def weighted_dot(weight: Floats, left: Floats, right: Floats) -> float:
    products = spread(0.0)
    for j in range(0, len(weight), WIDTH):
        products += load(weight, j) * load(left, j) * load(right, j)
    return total(products)
