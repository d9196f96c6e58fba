"""Binary links with P(y = 1) = Φ(η)."""

from scipy.special import log_ndtr, ndtr

from simstudy.families.family import Family
from simstudy.families.normal import density, inverse_mills, log_cdf_curvature

PROBIT = Family(
    name="probit",
    objective=lambda y, index: log_ndtr((2 * y - 1) * index),
    gradient=lambda y, index: (2 * y - 1) * inverse_mills((2 * y - 1) * index),
    hessian=lambda y, index: log_cdf_curvature((2 * y - 1) * index),
    mean=lambda index: ndtr(index),
    slope=density,
    draw=lambda rng, index: rng.random(index.shape) < ndtr(index),
    information=lambda index: inverse_mills(index) * inverse_mills(-index),
    outcome="binary",
    shocks="normal",
)
