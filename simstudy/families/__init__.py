"""The objectives that can be fitted, one to a file."""

import numpy as np
from numpy.typing import ArrayLike

from simstudy.errors import check_choice
from simstudy.families.derivatives import check_derivatives
from simstudy.families.exponential_least_squares import EXPONENTIAL_LEAST_SQUARES
from simstudy.families.family import Family, stacked
from simstudy.families.gamma import GAMMA
from simstudy.families.gaussian import GAUSSIAN
from simstudy.families.logit import LOGIT
from simstudy.families.negative_binomial import NEGATIVE_BINOMIAL
from simstudy.families.ordered_probit import ORDERED_PROBIT
from simstudy.families.poisson import POISSON
from simstudy.families.probit import PROBIT
from simstudy.families.tobit import TOBIT
from simstudy.families.zero_inflated import ZERO_INFLATED_NEGATIVE_BINOMIAL

FAMILIES = {
    family.name: family
    for family in (
        PROBIT,
        LOGIT,
        POISSON,
        GAUSSIAN,
        NEGATIVE_BINOMIAL,
        ZERO_INFLATED_NEGATIVE_BINOMIAL,
        GAMMA,
        TOBIT,
        ORDERED_PROBIT,
        EXPONENTIAL_LEAST_SQUARES,
    )
}


def find_family(family: str | Family) -> Family:
    """The built-in family of that name, or the user's own."""
    if isinstance(family, Family):
        return family
    check_choice("family", family, FAMILIES)
    return FAMILIES[family]


def resolve_family(family: str | Family, outcome: ArrayLike) -> Family:
    """The family to fit to these outcomes, or an InputError if they do not suit it."""
    family = find_family(family)
    if family.for_outcome is None:
        return family
    values = np.asarray(outcome, dtype=float)
    return family.for_outcome(values[~np.isnan(values)]) or family


__all__ = [
    "FAMILIES",
    "GAUSSIAN",
    "LOGIT",
    "POISSON",
    "PROBIT",
    "Family",
    "check_derivatives",
    "find_family",
    "resolve_family",
    "stacked",
]
