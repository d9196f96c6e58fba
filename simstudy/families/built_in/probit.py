"""Binary links with P(y = 1) = Φ(η)."""

from functools import partial

from scipy.special import log_ndtr, ndtr

from simstudy.families.family import Family
from simstudy.families.normal import density, inverse_mills, log_cdf_curvature
from simstudy.families.outcomes import binary_limits, check_binary

PROBIT = Family(
    name="probit",
    objective=lambda y, index: log_ndtr((2 * y - 1) * index),
    gradient=lambda y, index: (2 * y - 1) * inverse_mills((2 * y - 1) * index),
    hessian=lambda y, index: log_cdf_curvature((2 * y - 1) * index),
    mean=lambda index: ndtr(index),
    slope=density,
    draw=lambda rng, index: rng.random(index.shape) < ndtr(index),
    limits=binary_limits,
    information=lambda index: inverse_mills(index) * inverse_mills(-index),
    for_outcome=partial(check_binary, "probit"),
)
