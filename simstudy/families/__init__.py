"""The objectives that can be fitted."""

import numpy as np
from numpy.typing import ArrayLike

from simstudy.errors import check_choice
from simstudy.families.built_in.exponential_least_squares import EXPONENTIAL_LEAST_SQUARES
from simstudy.families.built_in.gamma import GAMMA
from simstudy.families.built_in.gaussian import GAUSSIAN
from simstudy.families.built_in.logit import LOGIT
from simstudy.families.built_in.negative_binomial import NEGATIVE_BINOMIAL
from simstudy.families.built_in.ordered_probit import ORDERED_PROBIT
from simstudy.families.built_in.poisson import POISSON
from simstudy.families.built_in.probit import PROBIT
from simstudy.families.built_in.tobit import TOBIT
from simstudy.families.built_in.zero_inflated import ZERO_INFLATED_NEGATIVE_BINOMIAL
from simstudy.families.derivatives import check_derivatives
from simstudy.families.family import Family, stacked
from simstudy.families.outcomes import OUTCOMES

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
    values = np.asarray(outcome, dtype=float)
    values = values[~np.isnan(values)]
    if family.outcome is not None:
        OUTCOMES[family.outcome].check(family.name, values)
    return (family.for_outcome and family.for_outcome(values)) or family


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
