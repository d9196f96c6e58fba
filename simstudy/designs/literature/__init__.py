"""The simulation designs of other papers, one to a file."""

from simstudy.designs.literature.graham2017 import Graham2017
from simstudy.designs.literature.jochmans2018 import Jochmans2018
from simstudy.designs.literature.jochmans_otsu import JochmansOtsu

__all__ = ["Graham2017", "Jochmans2018", "JochmansOtsu"]
