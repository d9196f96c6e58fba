"""The Network value and its leave-out sets."""

from simstudy.network.arrangement import (
    crowded_terms,
    labelings,
    network_sets,
    random_labeling,
    uses_diagonals,
)
from simstudy.network.network import MAX_AGENTS, MIN_AGENTS, OFFSET, Changes, Network
from simstudy.network.subsamples import Subsamples, agent_sets, half_sets, leave_out_sets

__all__ = [
    "MAX_AGENTS",
    "MIN_AGENTS",
    "OFFSET",
    "Changes",
    "Network",
    "Subsamples",
    "agent_sets",
    "crowded_terms",
    "half_sets",
    "labelings",
    "leave_out_sets",
    "network_sets",
    "random_labeling",
    "uses_diagonals",
]
