"""The choice between the solvers."""

import numpy as np

from simstudy.families import PROBIT, Family
from simstudy.network import Network, leave_out_sets
from simstudy.solver.compiled import KERNELS, CompiledSolver
from simstudy.solver.general import GeneralSolver
from simstudy.solver.pooled import PooledSolver

Solver = CompiledSolver | PooledSolver | GeneralSolver


def solve(network: Network, family: Family) -> Solver:
    """Fit the network, on the compiled solver if that has the family."""
    if family not in KERNELS:
        return GeneralSolver(network, family)
    return (CompiledSolver if network.layout.single else PooledSolver)(network, family)


def warm_up() -> None:
    """Compile the kernels or load them, so that workers started later find them on disk."""
    size = 8
    network = Network(np.indices((size, size)).sum(axis=0) % 2)
    CompiledSolver(network, PROBIT).refit(leave_out_sets(size))
