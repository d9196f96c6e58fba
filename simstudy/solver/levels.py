"""Which effects are infinite: the components of the graph that the outcomes draw."""

from simstudy.arrays import Floats, Integers, Mask
from simstudy.solver.kernels.memory import new_components
from simstudy.solver.kernels.preparation import label_components


def find_arcs(present: Mask, limits: Floats | float) -> tuple[Mask, Mask]:
    """The pairs with an arc to the receiver, and those with one back: see `reachability`."""
    return present & (limits >= 0), present & (limits <= 0)


def find_levels(rises: Mask, falls: Mask) -> tuple[Integers, Integers]:
    """The senders' and the receivers' levels for one index. See `Fit`."""
    components = new_components(*rises.shape)
    label_components(rises, falls, components)
    return components.sender_levels, components.receiver_levels


def connected_groups(present: Mask) -> tuple[Integers, Integers]:
    """A label for each sender and each receiver, shared by those that pairs connect."""
    return find_levels(*find_arcs(present, 0.0))
