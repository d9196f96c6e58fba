"""A plug-in with one of each kind: a family, a design and an estimator."""

import numpy as np

from simstudy import Draw, Estimate, Family, Network
from simstudy.estimators import ESTIMATORS


def link_probability(index):
    return -np.expm1(-np.exp(index))


def objective(y, index):
    return y * np.log(link_probability(index)) - (1 - y) * np.exp(index)


def gradient(y, index):
    return np.exp(index) * (y / link_probability(index) - 1)


def hessian(y, index):
    return gradient(y, index) - y * np.exp(2 * index - np.exp(index)) / link_probability(index) ** 2


# Two agents are linked if they met at least once, and meetings are Poisson with mean exp(index).
CLOGLOG = Family(
    name="cloglog",
    objective=objective,
    gradient=gradient,
    hessian=hessian,
    mean=link_probability,
    limits=lambda y: 2 * y - 1,  # a link is best fitted by an index of +inf, a non-link by -inf
)


def distance_design(rng, n=30, decay=1.0):
    """Agents scattered over the unit square, who meet less often the further apart they are."""
    places = rng.random((n, 2))
    distance = np.linalg.norm(places[:, None] - places[None, :], axis=2)
    sender_effects, receiver_effects = rng.normal(0, 0.3, (2, n))
    index = sender_effects[:, None] + receiver_effects[None, :] - decay * distance
    links = rng.random((n, n)) < link_probability(index)
    return Draw(Network(links, {"distance": distance}), {"distance": -decay}, CLOGLOG)


def partly_corrected(sample, share=0.5):
    """Apply only a share of the jackknife's correction. The sample fits nothing twice."""
    mle, jackknife = ESTIMATORS["mle"](sample), ESTIMATORS["jackknife"](sample)
    estimate = mle.estimate + share * (jackknife.estimate - mle.estimate)
    return Estimate(mle.terms, estimate, mle.std_error, jackknife.status)
