"""Least squares with a linear mean."""

from simstudy.families.family import Family

GAUSSIAN = Family(
    name="gaussian",
    objective=lambda y, index: -0.5 * (y - index) ** 2,
    gradient=lambda y, index: y - index,
    hessian=lambda y, index: -1.0,
    mean=lambda index: index,
    slope=lambda index: 1.0,
    start=lambda y: y,
    least_squares=True,
    outcome="real",
    biased=False,
    shocks="normal",
)
