"""Following the rules in turn, until none has a remedy left."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from simstudy.advice.facts import Facts
from simstudy.advice.fit_settings import Settings
from simstudy.advice.rules import COEFFICIENTS, Rule, Situation
from simstudy.arrays import Floats
from simstudy.errors import SimstudyWarning
from simstudy.estimators import Estimate, Sample
from simstudy.messages import Message


class Recommendation(SimstudyWarning):
    """Other settings would be sounder on these data."""


@dataclass(frozen=True)
class Advice:
    """What the rules say of some settings.

    Attributes:
        settings: those to which they lead.
        recommended: the arguments of `fit` that give those, or none if the settings were sound.
        reasons: why, as clauses.
        cautions: sentences on what no setting mends.
    """

    settings: Settings
    recommended: dict[str, Any]
    reasons: tuple[str, ...]
    cautions: tuple[Message, ...]

    def sentence(self, lead: str = "Recommended:") -> Message:
        return Message(f"{lead} ", self.recommended, f", because {'; and '.join(self.reasons)}.")


def advise(
    sample: Sample,
    settings: Settings,
    estimate: Estimate | None = None,
    rules: Sequence[Rule] = COEFFICIENTS,
    expected: Floats | None = None,
) -> Advice:
    """`estimate` is what the settings gave, and `expected` where an average's should lie."""
    facts = sample.shared("facts", lambda: Facts(sample))
    situation = Situation(facts, settings)
    if estimate is not None:
        surprise = 0.0
        if rules is COEFFICIENTS and situation.correction == "subsamples":
            surprise = _surprise_of_coefficients(estimate, facts)
        elif expected is not None:
            surprise = _distance(estimate, expected, 1e-6)
        situation = Situation(facts, settings, estimate.separated_subsamples, surprise)

    reasons = []
    while rule := next((r for r in rules if r.remedy and r.applies(facts, situation)), None):
        reasons.append(rule.problem.format(f=facts, s=situation))
        changed = situation.settings.with_changes(rule.remedy)
        # What was known of one method's estimate says nothing of another's.
        same = changed.method == situation.settings.method
        situation = replace(situation, settings=changed) if same else Situation(facts, changed)
    cautions = tuple(_caution(r, situation) for r in rules if r.applies(facts, situation))
    final = situation.settings
    return Advice(final, _arguments(final, settings) if reasons else {}, tuple(reasons), cautions)


def _caution(rule: Rule, situation: Situation) -> Message:
    text = rule.problem.format(f=situation.facts, s=situation)
    return Message(f"{text[0].upper()}{text[1:]}.", " " * bool(rule.hint), rule.hint)


def _arguments(final: Settings, own: Settings) -> dict[str, Any]:
    """Enough to give the final settings, whether they are added to the user's or replace them."""
    before, usual = asdict(own), asdict(Settings())
    return {k: v for k, v in asdict(final).items() if not v == before[k] == usual[k]}


def _surprise_of_coefficients(estimate: Estimate, facts: Facts) -> float:
    if facts.unbiased_estimate is not None:
        return _distance(estimate, facts.unbiased_estimate, 0.0)
    return _distance(estimate, facts.fit.parameters, 0.5)  # a smaller share may well be bias


def _distance(estimate: Estimate, expected: Floats, ignored_share: float) -> float:
    """The largest in standard errors, among those above a share of the expected value."""
    gaps = np.abs(estimate.estimate - expected)
    counted = (gaps > ignored_share * np.abs(expected)) & (estimate.std_error > 0)
    return float(np.max(gaps[counted] / estimate.std_error[counted], initial=0.0))
