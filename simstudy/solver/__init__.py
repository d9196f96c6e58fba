"""Newton's method, and the existence of the maximum that it looks for."""

from simstudy.solver.choice import Solver, single_job, solve, warm_up
from simstudy.solver.existence import blank_fit, redundant_covariates
from simstudy.solver.fit import Fit, Status, coefficient_of
from simstudy.solver.fits import Fits
from simstudy.solver.general import moved
from simstudy.solver.hessian import Hessian, invert
from simstudy.solver.kernels.newton import STALLED_DEVIANCE
from simstudy.solver.parts import in_parts
from simstudy.solver.separating_terms import separating_covariates

__all__ = [
    "STALLED_DEVIANCE",
    "Fit",
    "Fits",
    "Hessian",
    "Solver",
    "Status",
    "blank_fit",
    "coefficient_of",
    "in_parts",
    "invert",
    "moved",
    "redundant_covariates",
    "separating_covariates",
    "single_job",
    "solve",
    "warm_up",
]
