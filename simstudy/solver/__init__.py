"""Newton's method, and the existence of the maximum that it looks for."""

import numpy as np

from simstudy.families import PROBIT, Family
from simstudy.network import Network, leave_out_sets
from simstudy.solver.compiled import KERNELS, CompiledSolver
from simstudy.solver.existence import blank_fit, redundant_covariates, separating_covariates
from simstudy.solver.fit import Fit, Fits, Status
from simstudy.solver.general import GeneralSolver, moved
from simstudy.solver.hessian import Hessian, invert
from simstudy.solver.kernels.newton import STALLED_DEVIANCE
from simstudy.solver.parts import in_parts

Solver = CompiledSolver | GeneralSolver


def solve(network: Network, family: Family) -> Solver:
    """Fit the network, on the compiled solver if that has the family."""
    return (CompiledSolver if family in KERNELS else GeneralSolver)(network, family)


def warm_up() -> None:
    """Compile the kernels or load them, so that workers started later find them on disk."""
    size = 8
    network = Network(np.indices((size, size)).sum(axis=0) % 2)
    fits = CompiledSolver(network, PROBIT).refit(leave_out_sets(size))
    assert fits.residual_sums is not None
    fits.residual_sums(slice(0, 1), network.links, network.links[None])


__all__ = [
    "STALLED_DEVIANCE",
    "Fit",
    "Fits",
    "Hessian",
    "Solver",
    "Status",
    "blank_fit",
    "in_parts",
    "invert",
    "moved",
    "redundant_covariates",
    "separating_covariates",
    "solve",
    "warm_up",
]
