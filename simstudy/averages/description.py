"""A network's density and degrees."""

import numpy as np

from simstudy.estimators import Estimate, Sample

_TERMS = ("density", "connected", *(f"degree_{q}" for q in ("min", "q1", "median", "q3", "max")))


def describe(sample: Sample) -> Estimate:
    """The density, the number of agents with links both out and in, and out-degree quartiles."""
    linked = sample.network.links != 0
    sends, receives = linked.any(axis=1), linked.any(axis=0)
    connected = sends.sum() + receives.sum() if sample.network.bipartite else sum(sends & receives)
    quartiles = np.quantile(linked.sum(axis=1), np.linspace(0, 1, 5))
    values = np.array([sample.network.density, connected, *quartiles])
    return Estimate(_TERMS, values, np.full(len(values), np.nan))
