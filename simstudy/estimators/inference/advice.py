"""Where an estimator's usual interval is known to mislead, and what to use in its place."""

from collections.abc import Iterator

import numpy as np

from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.variance import coefficient_estimate
from simstudy.estimators.sample import Sample

# The corrected standard error over the plain one. At 1.12, a 95% interval covers 92%. A
# complete binary network has room to spare, since the MLE's standard error is too large there.
_SOME_LEVERAGE, _MUCH_LEVERAGE = 1.12, 1.2
_MOST_NOISE = 0.3  # standard errors, of a correction whose expectation is zero
_FEWEST_LINKS = 8  # an agent, or pairs without one
_FEWEST_FOR_BOOTSTRAP = 3


def advice(
    sample: Sample, estimate: Estimate, method: str, vcov: str, interval: str
) -> Iterator[str]:
    """One line for each setting that is poor on these data, with its remedy."""
    network = sample.network
    if method not in ("bias_reduced", "conditional_logit") and network.terms:
        yield from _on_leverage(sample, estimate, method, vcov == "dyadic" and interval == "wald")
    rarer = min(network.density, 1 - network.density) * network.pairs.sum() / max(network.shape)
    if method == "bias_reduced" and interval == "wald" and rarer < _FEWEST_LINKS:
        yield (
            "With so few links, or so few pairs without one, the usual intervals are too short, "
            'most of all for marginal effects. Use interval="bootstrap".'
        )
    elif method == "bias_reduced" and rarer < _FEWEST_FOR_BOOTSTRAP:
        yield (
            "With so few links, or so few pairs without one, even the bootstrap's intervals for "
            "marginal effects are a little short: a 95% interval covers about 91% of the time."
        )


def _on_leverage(sample: Sample, estimate: Estimate, method: str, plain: bool) -> Iterator[str]:
    """`plain` says that the interval rests on the dyadic sandwich without a correction."""
    noisy = sample.family.name == "poisson" and method != "mle"
    if not (plain or noisy):
        return
    slopes = slice(len(sample.family.indices) * len(sample.network.terms))
    usual, corrected = (
        coefficient_estimate(sample, estimate.estimate, vcov).std_error
        for vcov in ("dyadic", "dyadic_hc3")
    )
    with np.errstate(all="ignore"):
        ratios = np.nan_to_num(corrected / usual)[slopes]
        shifts = np.nan_to_num(np.abs(estimate.estimate - sample.fit.parameters) / usual)
    roomy = sample.family.name in ("probit", "logit") and sample.network.complete
    if plain and ratios.max() > (_MUCH_LEVERAGE if roomy else _SOME_LEVERAGE):
        yield (
            "Leverage, a pair's pull on its own fitted value, makes the standard errors too small: "
            f"corrected for it, that of {estimate.terms[ratios.argmax()]} is "
            f'{ratios.max() - 1:.0%} larger. Use vcov="dyadic_hc3".'
        )
    # The correction's noise grows with leverage, however small this sample's happens to be.
    if noisy and (ratios.max() > _MUCH_LEVERAGE or shifts.max() > _MOST_NOISE):
        yield (
            "Poisson coefficients have no first-order bias, so on these data the correction mostly "
            f"adds noise: it moves {estimate.terms[shifts.argmax()]} by {shifts.max():.2f} "
            'standard errors. Use method="mle" with vcov="dyadic_hc3".'
        )
