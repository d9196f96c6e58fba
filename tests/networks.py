"""Small simulated networks, and the dummy-variable design that the peers are given."""

import numpy as np

from simstudy.families import FAMILIES
from simstudy.network import Network

EXTRAS = {"dispersion": 2.0, "shape": 2.0, "scale": 0.8, "cut_2": 0.9}


def simulate(family, size, seed=0, level=0.0, covariates=2, directed=True, self_links=False):
    """One continuous covariate, then dummies; effects spread around `level`."""
    rng, model = np.random.default_rng(seed), FAMILIES[family]
    x = rng.normal(size=(covariates, size, size))
    x[1:] = x[1:] > 0.3
    effects = rng.normal(level / 2, 0.3, size=(2, size))
    index = np.tensordot(np.resize([0.5, -0.4, 0.3], covariates), x, 1)
    index = index + effects[0][:, None] + effects[1]
    indices = [index] if len(model.indices) == 1 else [0.3 * x[0] - 0.2, index]
    if model.least_squares:
        y = model.mean(index) + 0.5 * rng.normal(size=index.shape)
    else:
        y = model.draw(rng, *indices, *(EXTRAS[name] for name in model.extras))
    if not directed:
        y, x = (np.triu(m) + np.triu(m, 1).swapaxes(-1, -2) for m in (y.astype(float), x))
    return Network(y, x, directed=directed, self_links=self_links)


def dummies(network, pairs=None):
    """The outcome and [covariates, sender dummies, receiver dummies less one] of some pairs."""
    pairs = network.observed if pairs is None else pairs
    senders, receivers = (np.unique(side, return_inverse=True)[1] for side in np.nonzero(pairs))
    columns = [
        network.covariates[:, pairs].T,
        np.eye(senders.max() + 1)[senders],
        np.eye(receivers.max() + 1)[receivers][:, 1:],
    ]
    return network.outcome[pairs], np.hstack(columns)
