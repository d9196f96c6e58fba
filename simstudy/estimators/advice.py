"""Where an estimator's usual interval is known to mislead, and what to use in its place."""

from collections.abc import Iterator

import numpy as np

from simstudy.estimators.estimate import Estimate
from simstudy.estimators.sample import Sample
from simstudy.estimators.variance import coefficient_estimate

_MOST_LEVERAGE = 1.2  # the corrected standard error over the plain one
_MOST_NOISE = 0.3  # standard errors, of a correction whose expectation is zero
_FEWEST_LINKS = 8  # an agent, or pairs without one


def advice(
    sample: Sample, estimate: Estimate, method: str, vcov: str, interval: str
) -> Iterator[str]:
    """One line for each setting that is poor on these data, with its remedy."""
    network, corrects_mle = sample.network, method not in ("bias_reduced", "conditional_logit")
    slopes = slice(len(sample.family.indices) * len(network.terms))
    if corrects_mle and vcov == "dyadic" and interval == "wald" and network.terms:
        corrected = coefficient_estimate(sample, estimate.estimate, "dyadic_hc3").std_error
        ratios = np.nan_to_num(corrected / estimate.std_error)[slopes]
        if ratios.max() > _MOST_LEVERAGE:
            yield (
                "A few pairs have much of the leverage, so the standard errors are too small: "
                f"corrected for it, that of {estimate.terms[ratios.argmax()]} is "
                f'{ratios.max() - 1:.0%} larger. Use vcov="dyadic_hc3".'
            )
    if sample.family.name == "poisson" and method != "mle" and network.terms:
        shifts = np.abs(estimate.estimate - sample.fit.parameters) / estimate.std_error
        if shifts.max() > _MOST_NOISE:
            yield (
                f"The correction moves {estimate.terms[shifts.argmax()]} by {shifts.max():.1f} "
                "standard errors, but Poisson coefficients have no first-order bias, so it mostly "
                'adds noise. Use method="mle" with vcov="dyadic_hc3".'
            )
    rarer = min(network.density, 1 - network.density) * network.pairs.sum() / max(network.shape)
    if method == "bias_reduced" and interval == "wald" and rarer < _FEWEST_LINKS:
        yield (
            "With so few links, or so few pairs without one, the usual intervals are too short, "
            'most of all for marginal effects. Use interval="bootstrap".'
        )
