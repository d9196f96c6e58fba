"""Marginal effects, motifs, specification tests and the bootstrap."""

from simstudy.averages.average import Average
from simstudy.averages.description import describe
from simstudy.averages.estimation import estimate_averages
from simstudy.averages.motifs import Motif
from simstudy.averages.pairs import Contrast, MarginalEffect, Mean, default_effects
from simstudy.averages.specification import specification_test
from simstudy.averages.statistics import TESTS
from simstudy.averages.triads import Clustering, Triangles

__all__ = [
    "TESTS",
    "Average",
    "Clustering",
    "Contrast",
    "MarginalEffect",
    "Mean",
    "Motif",
    "Triangles",
    "default_effects",
    "describe",
    "estimate_averages",
    "specification_test",
]
