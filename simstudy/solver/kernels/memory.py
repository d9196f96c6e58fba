"""The arrays that the kernels work in.

There are n senders, m receivers and K covariates. Whatever runs over receivers is padded to the
width w, a multiple of the vector width, and starts on a cache line.
"""

from functools import lru_cache
from itertools import accumulate, islice
from math import prod
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver.vectors.lanes import WIDTH


class Problem(NamedTuple):
    """The full sample, which the kernels only read."""

    family: int
    receivers: int  # m
    outcome: Floats  # (n, w), NaN where there is no pair
    covariates: Floats  # (K, n, w), centred and scaled
    offset: Floats  # (n, w), or (0, w) if there is none
    reach: Floats  # (K,), each covariate's largest absolute value
    arcs: Integers  # (2, n, words): see `reachability`
    sender_row: Integers  # (N,), each agent's row here, or −1
    receiver_column: Integers  # (N,)


class Point(NamedTuple):
    """Values of all the parameters, or a step in them."""

    coefficients: Floats  # (K,)
    sender_effects: Floats  # (n,)
    receiver_effects: Floats  # (w,)


class Sums(NamedTuple):
    """The gradient and Hessian. Row k < K sums curvature × covariate k; row K sums the score."""

    score: Floats  # (n, w)
    curvature: Floats  # (n, w)
    curvature_slope: Floats  # (n, w)
    sender_curvature: Floats  # (n,)
    receiver_curvature: Floats  # (w,)
    by_sender: Floats  # (K + 1, n)
    by_receiver: Floats  # (K + 1, w)
    by_covariate: Floats  # (K + 1, K)


class Projection(NamedTuple):
    """For each row of `Sums`, the effects that account for it, and what is needed to find them."""

    senders: Floats  # (K + 1, n)
    receivers: Floats  # (K + 1, w)
    residual: Floats  # (K + 1, w), what is left of the receivers' equations
    sender_inverse: Floats  # (n,), of the curvatures
    receiver_inverse: Floats  # (w,)
    sender_scratch: Floats  # (2, n)
    receiver_scratch: Floats  # (2, w)
    partialled: Floats  # (K, w), one sender's covariates less their projections
    coupling: Floats  # (w, w), for elimination
    pivot_inverse: Floats  # (w,)


class Components(NamedTuple):
    """The state of the search for infinite effects."""

    arcs: Integers  # (2, n, words)
    sender_levels: Integers  # (n,)
    receiver_levels: Integers  # (m,)
    senders_reached: Integers  # (2, n)
    receivers_reached: Integers  # (2, words)


class Workspace(NamedTuple):
    """Everything that changes during one fit."""

    outcome: Floats  # (n, w), NaN where the sample has no pair or predicts it perfectly
    point: Point
    move: Point
    sums: Sums
    projection: Projection
    concentrated: Floats  # (K + 1, K): the concentrated Hessian, then the concentrated score
    factor: Floats  # (K, K), its Cholesky factor
    aliased: Floats  # (K,), 1 for a coefficient that this sample does not identify
    components: Components


class Solutions(NamedTuple):
    """The fits of M subsamples."""

    status: Integers  # (M,)
    coefficients: Floats  # (M, K)
    concentrated_hessian: Floats  # (M, K, K)
    sender_effects: Floats  # (M, n)
    receiver_effects: Floats  # (M, w)
    sender_levels: Integers  # (M, n)
    receiver_levels: Integers  # (M, m)

    def part(self, subsamples: slice) -> "Solutions":
        arrays: Any = self
        return Solutions(*(array[subsamples] for array in arrays))


def padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(*shapes: tuple[int, ...]) -> list[Floats]:
    """Arrays cut from one block, each starting on a cache line."""
    starts, size = _layout(shapes)
    block = np.zeros(size + WIDTH)
    first = -block.__array_interface__["data"][0] % (WIDTH * block.itemsize)
    return [
        np.ndarray(shape, np.float64, block, first + start)
        for shape, start in zip(shapes, starts, strict=True)
    ]


@lru_cache(maxsize=4096)
def _layout(shapes: tuple[tuple[int, ...], ...]) -> tuple[list[int], int]:
    """Where each array starts, in bytes, and how many numbers they take together."""
    *starts, size = accumulate((padded(prod(shape)) for shape in shapes), initial=0)
    return [8 * start for start in starts], size


def new_arcs(senders: int, receivers: int) -> Integers:
    return np.zeros((2, senders, receivers // 64 + 1), np.int64)


def new_components(senders: int, receivers: int) -> Components:
    arcs = new_arcs(senders, receivers)
    shapes = [(senders,), (receivers,), (2, senders), (2, arcs.shape[2])]
    return Components(arcs, *[np.zeros(shape, np.int64) for shape in shapes])


def new_workspace(problem: Problem) -> Workspace:
    count, senders, _ = problem.covariates.shape
    return workspace_for(count, senders, problem.receivers)


def workspace_for(k: int, n: int, m: int) -> Workspace:
    w = padded(m)
    point = [(k,), (n,), (w,)]
    sums = [(n, w), (n, w), (n, w), (n,), (w,), (k + 1, n), (k + 1, w), (k + 1, k)]
    scratch = [(2, n), (2, w), (k, w), (w, w), (w,)]
    projection = [(k + 1, n), (k + 1, w), (k + 1, w), (n,), (w,), *scratch]
    rest = [(n, w), (k + 1, k), (k, k), (k,)]
    arrays = iter(aligned_zeros(*rest, *point, *point, *sums, *projection))
    outcome, concentrated, factor, aliased = islice(arrays, len(rest))
    return Workspace(
        outcome,
        Point(*islice(arrays, len(point))),
        Point(*islice(arrays, len(point))),
        Sums(*islice(arrays, len(sums))),
        Projection(*arrays),
        concentrated,
        factor,
        aliased,
        new_components(n, m),
    )


def new_solutions(problem: Problem, count: int) -> Solutions:
    k, n, w = problem.covariates.shape
    return Solutions(
        np.zeros(count, np.int64),
        np.zeros((count, k)),
        np.zeros((count, k, k)),
        np.zeros((count, n)),
        np.zeros((count, w)),
        np.zeros((count, n), np.int64),
        np.zeros((count, problem.receivers), np.int64),
    )
