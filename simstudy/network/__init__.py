"""The Network value and its leave-out sets."""

from simstudy.network.network import MAX_AGENTS, MIN_AGENTS, Changes, Network
from simstudy.network.subsamples import (
    Subsamples,
    agent_sets,
    half_sets,
    labelings,
    leave_out_sets,
)

__all__ = [
    "MAX_AGENTS",
    "MIN_AGENTS",
    "Changes",
    "Network",
    "Subsamples",
    "agent_sets",
    "half_sets",
    "labelings",
    "leave_out_sets",
]
