"""What each built-in estimator declares of itself, so that no other code need ask its name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal

from simstudy.errors import InputError
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.intervals import offers_intervals
from simstudy.estimators.sample import Sample
from simstudy.families import FAMILIES, Family
from simstudy.messages import Message
from simstudy.network import MAX_AGENTS, Network

Estimator = Callable[..., Estimate]


@dataclass(frozen=True)
class Method:
    """An estimator's properties.

    Attributes:
        title: its name in a sentence.
        settings: those that it uses, besides the interval's.
        correction: how it deals with the MLE's bias. It refits "subsamples", subtracts a
            "formula", applies a "penalty" while fitting, or "conditions" the effects away.
        outcome, shocks: what it needs of a family, if anything.
        complete_only, most_agents: what it needs of a network.
        needs_mle: whether it has no estimate where no finite MLE exists.
        own_errors: the source of its standard errors, if no `vcov` changes them.
        averages, tests: the method by which those are computed beside it.
    """

    name: str
    title: str
    settings: frozenset[str]
    correction: Literal["subsamples", "formula", "penalty", "conditions", None]
    outcome: str | None = None
    shocks: str | None = None
    complete_only: bool = False
    most_agents: int = MAX_AGENTS
    needs_mle: bool = True
    own_errors: str | None = None
    averages: str = "jackknife"
    tests: str = "jackknife"

    def takes(self, family: Family) -> bool:
        if self.outcome is None:
            return True
        suits = self.outcome == family.outcome and self.shocks in (None, family.shocks)
        return suits and family.arity == 1

    def check(self, family: Family, network: Network | int) -> None:
        """Refuse a family, a network or a number of agents that it cannot take."""
        instead = Message("Use ", {"method": "weighted_jackknife"}, ", which has no such limit.")
        if not self.takes(family):
            families = " and ".join(name for name, one in FAMILIES.items() if self.takes(one))
            raise InputError(
                f"{self.name} is defined for the {families} family only, not {family.name}. ",
                instead,
            )
        if self.complete_only and isinstance(network, Network) and not network.complete:
            raise InputError(f"{self.name} needs every pair of one set of agents. ", instead)
        if (
            size := network if isinstance(network, int) else network.layout.largest
        ) > self.most_agents:
            raise InputError(
                f"{self.name} is limited to {self.most_agents} agents, not {size:,}. ", instead
            )


METHODS: dict[str, Method] = {}


def declared(title: str, correction: Any, **properties: Any) -> Callable[[Estimator], Estimator]:
    """Enter an estimator in `METHODS`. It then checks each sample, and offers intervals."""

    def declare(estimator: Estimator) -> Estimator:
        name, settings = estimator.__name__, set(inspect.signature(estimator).parameters)
        settings -= {"sample", "vcov"} if "own_errors" in properties else {"sample"}
        method = METHODS[name] = Method(name, title, frozenset(settings), correction, **properties)

        @wraps(estimator)
        def checked(sample: Sample, **settings: Any) -> Estimate:
            method.check(sample.family, sample.network)
            return estimator(sample, **settings)

        return offers_intervals(checked)

    return declare
