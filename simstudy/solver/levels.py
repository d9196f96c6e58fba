"""Which effects are infinite: the components of the graph that the outcomes draw."""

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.entry_points import label_components
from simstudy.solver.kernels.workspace import new_components


def pack_arcs(outcome: Floats, limits: Floats) -> Integers:
    """(2, n, words): the bit sets that `kernels.reachability` describes."""
    senders, receivers = outcome.shape
    arcs = np.zeros((2, senders, (receivers // 64 + 1) * 64), dtype=bool)
    present = ~np.isnan(outcome)
    arcs[0, :, :receivers], arcs[1, :, :receivers] = (
        present & (limits >= 0),
        present & (limits <= 0),
    )
    return np.packbits(arcs, axis=2, bitorder="little").view("<i8")


def find_levels(outcome: Floats, limits: Floats) -> tuple[Integers, Integers]:
    """The senders' and the receivers' levels for one index. See `Fit`."""
    components = new_components(pack_arcs(outcome, limits), outcome.shape[1])
    label_components(components)
    return components.sender_levels, components.receiver_levels
