"""Which effects are infinite: the components of the graph that the outcomes draw."""

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.network.layout import Layout
from simstudy.solver.kernels.memory import new_components
from simstudy.solver.kernels.preparation import label_components
from simstudy.solver.kernels.reachability import LEVEL_BITS


def find_arcs(present: Mask, limits: Floats | float) -> tuple[Mask, Mask]:
    """The pairs with an arc to the receiver, and those with one back: see `reachability`."""
    return present & (limits >= 0), present & (limits <= 0)


def packed_arcs(rises: Mask, falls: Mask) -> Integers:
    """(G, 2, n, words): a stack of networks' arcs, as the kernels' bit sets."""
    count, n, m = rises.shape
    bits = np.zeros((count, 2, n, 64 * (m // 64 + 1)), dtype=bool)
    bits[:, 0, :, :m], bits[:, 1, :, :m] = rises, falls
    return np.packbits(bits, axis=-1, bitorder="little").view("<i8").astype(np.int64)


def find_levels(layout: Layout, rises: Mask, falls: Mask) -> tuple[Integers, Integers]:
    """The senders' and the receivers' levels for one index. See `Fit`."""
    senders, receivers = (np.empty(side, np.int64) for side in layout.sides)
    for batch, *arcs in zip(
        layout.batches, layout.stacks(rises), layout.stacks(falls), strict=True
    ):
        levels = batch.of_senders(senders), batch.of_receivers(receivers)
        label_components(arcs[0], arcs[1], new_components(*batch.shape[1:]), *levels)
    return distinct_levels(layout, senders, receivers)


def distinct_levels(
    layout: Layout, senders: Integers, receivers: Integers
) -> tuple[Integers, Integers]:
    """Levels that were found within each network, made to differ between networks."""
    if layout.single:
        return senders, receivers
    networks = [layout.network_of(side) << LEVEL_BITS for side in (0, 1)]
    return senders + networks[0], receivers + networks[1]


def connected_groups(layout: Layout, present: Mask) -> tuple[Integers, Integers]:
    """A label for each sender and each receiver, shared by those that pairs connect."""
    return find_levels(layout, *find_arcs(present, 0.0))
