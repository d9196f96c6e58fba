"""Marginal effects, motifs and specification tests."""

from simstudy.averages.average import Average
from simstudy.averages.description import describe
from simstudy.averages.estimation import estimate_averages
from simstudy.averages.marginal import Contrast, MarginalEffect, Mean, default_effects
from simstudy.averages.motifs import Motif
from simstudy.averages.specification import TESTS, specification_test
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
