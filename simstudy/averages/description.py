"""A network's density and degrees."""

import numpy as np

from simstudy.estimators import Estimate, Sample

_TERMS = ("density", "connected", *(f"degree_{q}" for q in ("min", "q1", "median", "q3", "max")))


def describe(sample: Sample) -> Estimate:
    """The density, the number of agents with links both out and in, and out-degree quartiles.

    Args:
        sample: the network to describe. Nothing is fitted.
    """
    linked, layout = sample.network.links != 0, sample.network.layout
    sends, receives = layout.by_sender(linked) > 0, layout.by_receiver(linked) > 0
    connected = sends.sum() + receives.sum() if sample.network.bipartite else sum(sends & receives)
    quartiles = np.quantile(layout.by_sender(linked), np.linspace(0, 1, 5))
    values = np.array([sample.network.density, connected, *quartiles])
    return Estimate(_TERMS, values, np.full(len(values), np.nan))
