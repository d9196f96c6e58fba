"""Which families and sizes each estimator can take."""

from simstudy.errors import InputError
from simstudy.network import Network

MOST_AGENTS_CONDITIONAL_LOGIT = 300  # it sums over about N⁴/16 quadruples

_FAMILIES = {
    "dzemski": ("probit",),
    "analytical": ("probit", "logit"),
    "bias_reduced": ("probit", "logit"),
    "conditional_logit": ("logit",),
}


def check_estimator(name: str, family: str, network: Network | int) -> None:
    """Refuse a built-in estimator that does not suit this family or this network or its size."""
    size = network if isinstance(network, int) else max(network.shape)
    if name == "dzemski" and isinstance(network, Network) and not network.complete:
        raise InputError(
            "dzemski needs every pair of one set of agents. Use analytical, which does not."
        )
    if family not in (families := _FAMILIES.get(name, (family,))):
        raise InputError(
            f"{name} is defined for the {' and '.join(families)} family only, not {family}. "
            "The jackknives serve for every family."
        )
    if name == "conditional_logit" and size > MOST_AGENTS_CONDITIONAL_LOGIT:
        raise InputError(
            f"conditional_logit is limited to {MOST_AGENTS_CONDITIONAL_LOGIT} agents, not "
            f"{size:,}, because its cost grows as N⁴. Use weighted_jackknife."
        )
