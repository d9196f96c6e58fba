"""Data generating processes."""

from simstudy.designs.draw import Draw
from simstudy.designs.homophily import Homophily

__all__ = ["Draw", "Homophily"]
