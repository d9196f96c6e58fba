"""Binary links with P(y = 1) = 1 / (1 + exp(−η)).

The formulas also hold for y between 0 and 1, which is how pseudo-true values are found.
"""

from math import pi, sqrt

from scipy.special import expit, log_expit

from simstudy.families.family import Family

LOGIT = Family(
    name="logit",
    objective=lambda y, index: y * log_expit(index) + (1 - y) * log_expit(-index),
    gradient=lambda y, index: y * expit(-index) - (1 - y) * expit(index),
    hessian=lambda y, index: -expit(index) * expit(-index),
    mean=lambda index: expit(index),
    slope=lambda index: expit(index) * expit(-index),
    draw=lambda rng, index: rng.random(index.shape) < expit(index),
    outcome="binary",
    shocks="logistic",
    shock_scale=pi / sqrt(3),
)
