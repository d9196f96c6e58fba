"""What a design returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from simstudy.families import Family
from simstudy.network import Network


@dataclass(frozen=True, eq=False)
class Draw:
    """One simulated network. A design is any callable that makes one from a random generator.

    Attributes:
        network: the data.
        truth: the value that each term's estimates are compared with.
        family: the model to fit, which need not be the one that made the data.
    """

    network: Network
    truth: Mapping[str, float]
    family: str | Family
