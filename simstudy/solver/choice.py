"""The choice between the solvers."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from simstudy.families import PROBIT, Family
from simstudy.network import Network, leave_out_sets
from simstudy.solver.compiled import KERNELS, CompiledSolver
from simstudy.solver.general import GeneralSolver
from simstudy.solver.pooled import PooledSolver

Solver = CompiledSolver | PooledSolver | GeneralSolver


# Pairs, summed over a jackknife's fits: about 140 agents, or a second on the general solver.
_SMALL_JOB = 3_000_000
_most_uncompiled_pairs = ContextVar("most_uncompiled_pairs", default=0)


@contextmanager
def single_job(jackknives: int = 1) -> Iterator[None]:
    """Declare that the process fits one model, with so many jackknives, and then ends.

    If that job is small it takes the general solver, and never waits for the compiler. Its size
    alone decides, and not what is in the cache, so that a command always prints the same digits.
    """
    token = _most_uncompiled_pairs.set(_SMALL_JOB // max(jackknives, 1))
    try:
        yield
    finally:
        _most_uncompiled_pairs.reset(token)


def solve(network: Network, family: Family) -> Solver:
    """Fit the network, on the compiled solver if that has the family and is worth compiling."""
    jackknife_pairs = network.layout.cells * network.layout.largest
    if family not in KERNELS or jackknife_pairs <= _most_uncompiled_pairs.get():
        return GeneralSolver(network, family)
    return (CompiledSolver if network.layout.single else PooledSolver)(network, family)


def warm_up() -> None:
    """Compile the kernels or load them, so that workers started later find them on disk."""
    size = 8
    network = Network(np.indices((size, size)).sum(axis=0) % 2)
    CompiledSolver(network, PROBIT).refit(leave_out_sets(size))
