"""The table of advice: where an interval or a test misleads, and which settings mend it.

The thresholds were set on `study=advice_tuning`, and `study=advice` measures them on other designs.
No rule undoes another's remedy, so following them in turn comes to an end.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from simstudy.advice.facts import Facts
from simstudy.advice.fit_settings import Settings
from simstudy.families import GAUSSIAN
from simstudy.messages import Message


@dataclass(frozen=True)
class Situation:
    """Settings on a sample, with what is known of the estimate that they gave.

    Attributes:
        separated_subsamples: how many of its subsamples have no finite estimate.
        surprise: how far it is from where theory expects it, in standard errors.
    """

    facts: Facts
    settings: Settings
    separated_subsamples: int = 0
    surprise: float = 0.0

    @property
    def correction(self) -> str | None:
        return self.settings.estimator.correction

    @property
    def plain_errors(self) -> bool:
        """Whether its intervals rest on the sandwich, with no correction for leverage."""
        return self.settings.used.get("vcov") == "dyadic" and not self.settings.bootstraps


@dataclass(frozen=True)
class Rule:
    """One row of the table.

    Attributes:
        problem: what goes wrong, as a clause. `{f.bias}` stands for a fact, and `{s.surprise}`
            for something of the situation.
        applies: whether it does, given the facts and the situation.
        remedy: the arguments of `fit` that mend it. Without any, the user is only told.
        hint: what the user can do then, as a sentence.
        designs: the cases of `study=advice_tuning` behind its threshold, or another source.
    """

    problem: str
    applies: Callable[[Facts, Situation], Any]
    designs: str
    remedy: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""


_BIAS_REDUCED, _HC3 = {"method": "bias_reduced"}, {"vcov": "dyadic_hc3"}
_WEIGHTED, _BOOTSTRAP = {"method": "weighted_jackknife"}, {"interval": "bootstrap"}
_PERSISTENT = 2.5  # a z statistic
_SEPARATED_SUBSAMPLES = (
    "a term separates the outcome, or has no variation left, in {s.separated_subsamples} of the "
    "leave-out samples, whose estimates are then arbitrary"
)
_LEVERAGE = (
    "some pairs pull so hard on their own fitted values that the standard errors are too small "
    "(a correction for that adds up to {f.leverage:.0%})"
)
_TOO_FEW_PAIRS = "the agents have too few pairs each for so much data"
_SIMULATE = "To measure it on networks like yours, use try_estimators or --simulate."


def _plain_jackknife(s: Situation) -> bool:
    return s.correction == "subsamples" and s.settings.method != _WEIGHTED["method"]


def _too_much_bias(f: Facts, s: Situation) -> bool:
    if s.correction == "subsamples":
        return f.remaining_bias > (0.15 if f.pairs_per_effect < 20 else 0.28)
    return s.correction == "formula" and f.remaining_bias > 1.5


def _too_much_leverage(f: Facts, s: Situation) -> bool:
    if s.correction == "penalty":  # with few pairs, the penalty already widens the interval
        return f.pairs_per_effect >= 21 and f.leverage > 0.08
    # A correction that shrinks the estimate leaves the MLE's standard error with room to spare.
    return f.leverage > (0.27 if f.family.biased else 0.13)


def _second_order_matters(f: Facts, s: Situation) -> bool:
    return s.correction == "penalty" and f.second_order_bias > 0.55


def _could_bootstrap(f: Facts, s: Situation) -> bool:
    return not s.settings.bootstraps and f.persistence <= _PERSISTENT


COEFFICIENTS = (
    Rule(
        "no finite MLE exists",
        lambda f, s: f.family.binary and f.separated and s.settings.estimator.needs_mle,
        "complete, dummy, paper",
        _BIAS_REDUCED,
    ),
    Rule(
        _SEPARATED_SUBSAMPLES,
        lambda f, s: f.family.binary and s.separated_subsamples,
        "dummy, paper",
        _BIAS_REDUCED,
    ),
    Rule(
        _SEPARATED_SUBSAMPLES,
        lambda f, s: not f.family.biased and s.separated_subsamples,
        "flows",
        {"method": "mle"},
    ),
    Rule(
        "the MLE is biased by about {f.bias:.1f} standard errors",
        lambda f, s: f.family.binary and s.correction is None and f.bias > 0.5,
        "complete, weak",
        _BIAS_REDUCED,
    ),
    Rule(
        "the MLE's first-order bias, about {f.bias:.1f} standard errors, is too large for this "
        "correction to remove",
        lambda f, s: f.family.binary and _too_much_bias(f, s),
        "complete, strong, gaps, bipartite, villages, networks",
        _BIAS_REDUCED,
    ),
    Rule(
        "the correction lands {s.surprise:.1f} standard errors from where the formula for the bias "
        "puts it, as it does when a few subsamples dominate",
        lambda f, s: f.family.binary and s.surprise > 1.3,
        "complete, dummy",
        _BIAS_REDUCED,
    ),
    Rule(
        "the MLE of this family has a bias of the order of its standard error",
        lambda f, s: f.family.biased and not f.family.binary and s.correction is None,
        "study=validation",
        _WEIGHTED,
    ),
    Rule(
        "this family's coefficients have no first-order bias, so with these data a correction "
        "mostly adds noise",
        lambda f, s: (
            not f.family.biased and s.correction and (f.leverage > 0.13 or s.surprise > 0.3)
        ),
        "counts, flows, linear",
        {"method": "mle"},
    ),
    Rule(
        _SEPARATED_SUBSAMPLES,
        lambda f, s: s.separated_subsamples and _plain_jackknife(s),
        "the paper's Table 2",
        _WEIGHTED,
    ),
    Rule(
        "a pair's residuals persist from one network to the next, while the bootstrap draws them "
        "independently",
        lambda f, s: s.settings.bootstraps and f.persistence > _PERSISTENT,
        "a one-sided test at 0.6%",
        {"interval": "wald"},
    ),
    Rule(
        "a pair's residuals persist from one network to the next, which these standard errors "
        "ignore",
        lambda f, s: s.settings.used.get("vcov") == "information" and f.persistence > _PERSISTENT,
        "a one-sided test at 0.6%",
        {"vcov": "dyadic"},
    ),
    Rule(
        "the standard errors assume a Poisson variance, but {f.poisson_misfit}",
        lambda f, s: s.settings.vcov == "information" and f.poisson_misfit,
        "flows",
        {"vcov": "dyadic"},
    ),
    Rule(
        "with so few pairs an agent, even the bias-reduced estimate can keep a bias, which the "
        "bootstrap's interval allows for",
        lambda f, s: _second_order_matters(f, s) and _could_bootstrap(f, s),
        "networks, strong_networks, undirected_networks",
        _BOOTSTRAP,
    ),
    Rule(
        _LEVERAGE,
        lambda f, s: s.plain_errors and _too_much_leverage(f, s),
        "complete, unequal, counts, flows, linear, other",
        _HC3,
    ),
    Rule(
        f"no setting is sure to give a reliable interval here, since {_TOO_FEW_PAIRS}. In "
        "simulations with under 12 agents in a network, or under 3 links an agent, even the "
        "bootstrap's 95% interval covered 77 to 97% of the time",
        lambda f, s: (
            _second_order_matters(f, s)
            and (f.agents_per_network < 12 or (f.degree < 3 and f.second_order_bias > 1.5))
        ),
        "tiny_networks, sparse_networks",
        hint=_SIMULATE,
    ),
    Rule(
        f"no setting is sure to give a reliable interval here, since {_TOO_FEW_PAIRS}, and the "
        "bootstrap cannot imitate residuals that persist. In simulations of independent networks "
        "like these, the usual 95% interval covered 23 to 98% of the time",
        lambda f, s: _second_order_matters(f, s) and f.persistence > _PERSISTENT,
        "strong_networks, undirected_networks",
    ),
    Rule(
        f"no setting is sure to give a reliable interval here, since {_TOO_FEW_PAIRS}. In "
        "simulations like this, 95% intervals covered as little as 69% of the time in a gamma "
        "model, 54% in an ordered probit and 0% for a negative binomial's dispersion",
        lambda f, s: f.family.biased and not f.family.binary and f.smallness > 0.4,
        "other",
        hint=_SIMULATE,
    ),
    Rule(
        "the standard errors rest on the equivalent of {f.clusters:.0f} equal clusters, and with "
        "so few a 95% interval covers about {f.coverage_with_clusters:.0%} of the time",
        lambda f, s: s.settings.clusters_errors and f.clusters < 25,
        "the t distribution",
    ),
    Rule(
        _SEPARATED_SUBSAMPLES,
        lambda f, s: s.separated_subsamples,
        "the paper's Table 2",
        hint="The weighted jackknife discounts them, but compare with a fit that lacks that term.",
    ),
    Rule(
        "the correction moves an estimate by {s.surprise:.0f} standard errors and by over half of "
        "its size, so a few subsamples may dominate it",
        lambda f, s: s.surprise > 3,
        "other",
        hint=Message("Compare with ", {"relabelings": 10}, "."),
    ),
    Rule(
        "the links form {f.hidden_groups} disconnected groups, and pairs across them count as "
        "pairs that could have linked",
        lambda f, s: f.hidden_groups,
        "complete, paper",
        hint='If they could not, keep the pairs within groups, and write "| o^group + d^group".',
    ),
)


def _uncorrected_averages(f: Facts, s: Situation) -> bool:
    return s.correction == "penalty" and f.networks_worth >= 2


AVERAGES = (
    Rule(
        "the usual intervals do not allow for the bias that averages keep at the bias-reduced fit",
        lambda f, s: _uncorrected_averages(f, s) and _could_bootstrap(f, s),
        "study=validation",
        _BOOTSTRAP,
    ),
    Rule(
        "averages at the bias-reduced fit are not corrected themselves. In simulations of many "
        "networks, marginal effects were 1 to 3.6 standard errors too near zero, while the "
        "jackknife's were off by 0.2 at most",
        _uncorrected_averages,
        "study=validation",
        hint=Message("Compare with the averages from ", _WEIGHTED, "."),
    ),
    Rule(
        "with so few links, or so few pairs without one, the usual intervals of averages are too "
        "short",
        lambda f, s: s.correction == "penalty" and f.degree < 5 and _could_bootstrap(f, s),
        "study=validation",
        _BOOTSTRAP,
    ),
    Rule(
        "an effect rests on {f.pairs_per_effect:.0f} pairs on average, which makes the intervals "
        "of averages a little too short",
        lambda f, s: s.plain_errors and f.pairs_per_effect < 30 and not _one_complete(f),
        "study=validation",
        _HC3,
    ),
    Rule(
        "with so few links, or so few pairs without one, even the bootstrap's 95% intervals for "
        "marginal effects cover about 91% of the time",
        lambda f, s: s.correction == "penalty" and s.settings.bootstraps and f.degree < 3,
        "study=validation",
    ),
    Rule(
        _SEPARATED_SUBSAMPLES + ", so the corrected averages cannot be trusted",
        lambda f, s: s.separated_subsamples,
        "the paper's Table 2",
    ),
    Rule(
        "the correction moves an average by {s.surprise:.0f} standard errors, as it does when one "
        "large pair is badly predicted once it is left out",
        lambda f, s: not f.family.biased and s.surprise > 3,
        "flows",
        hint=Message("Compare with ", {"method": "mle"}, "."),
    ),
)


def _one_complete(f: Facts) -> bool:
    return f.network.complete and f.network.layout.single


TESTS = (
    Rule(
        "a test at the uncorrected MLE can be badly biased. That of transitivity nearly always "
        "rejects a true model",
        lambda f, s: s.correction is None,
        "study=power",
        hint=Message("For the test, fit with ", _WEIGHTED, "."),
    ),
    Rule(
        f"{_TOO_FEW_PAIRS}, so even the corrected test is biased. In simulations like this, a 5% "
        "test of transitivity or triangles rejected a true model 23 to 99% of the time, and one "
        "of reciprocity up to 10%",
        lambda f, s: s.correction and f.smallness > 0.25,
        "study=validation",
    ),
    Rule(
        "a pair's residuals persist from one network to the next, which the test's standard error "
        "may not allow for",
        lambda f, s: f.persistence > _PERSISTENT,
        "a one-sided test at 0.6%",
    ),
    Rule(
        _SEPARATED_SUBSAMPLES + ", so the corrected test may be fragile",
        lambda f, s: s.separated_subsamples,
        "the paper's Table 10",
    ),
)

_DRAW = Message("For a result near the margin, test with ", {"bootstrap": 199}, ".")
TESTS_BY_FORMULA = (
    Rule(
        "the size of a test by formula has not been measured for the {f.family.name} family",
        lambda f, s: not (f.family.binary or f.family.equidispersed or f.family is GAUSSIAN),
        "study=validation",
        hint=_DRAW,
    ),
    Rule(
        "a few agents carry much of the outcome, so a test by formula can reject a true model "
        "twice as often as it should, or have little power",
        lambda f, s: f.family.equidispersed and f.evenness < 0.6,
        "study=validation",
        hint=_DRAW,
    ),
)
