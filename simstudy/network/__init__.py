"""The Network value and its leave-out sets."""

from simstudy.network.arrangement import (
    agent_sets,
    crowded_terms,
    half_sets,
    labelings,
    network_sets,
    random_labeling,
    uses_diagonals,
)
from simstudy.network.layout import Layout
from simstudy.network.network import MAX_AGENTS, MAX_PAIRS, MIN_AGENTS, OFFSET, Changes, Network
from simstudy.network.subsamples import Subsamples, leave_out_sets

__all__ = [
    "MAX_AGENTS",
    "MAX_PAIRS",
    "MIN_AGENTS",
    "OFFSET",
    "Changes",
    "Layout",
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
