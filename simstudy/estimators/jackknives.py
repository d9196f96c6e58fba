"""The MLE of the coefficients, and its jackknives, which differ only in their subsamples."""

from collections.abc import Sequence

import numpy as np

from simstudy.estimators.correction import corrected
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.variance import coefficient_estimate
from simstudy.estimators.properties import declared
from simstudy.estimators.sample import Sample
from simstudy.network import agent_sets, half_sets, random_labeling
from simstudy.solver import Fits


@declared("MLE", None, averages="mle", tests="mle")
def mle(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The maximum of the objective over the coefficients and all the effects.

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
    """
    return coefficient_estimate(sample, sample.fit.parameters, vcov)


@declared("jackknife", "subsamples")
def jackknife(
    sample: Sample, *, vcov: str = "information", leave_out: int = 1, relabelings: int = 1
) -> Estimate:
    """Leave out one pair of every sender and every receiver at a time (Hughes, 2022).

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
        leave_out: the number of pairs that each sender and each receiver loses in a subsample.
        relabelings: the number of orders of the agents to average over. The first is their own.
    """
    return _combine(sample, sample.leave_out_fits(leave_out, relabelings), vcov)


@declared("weighted jackknife", "subsamples", tests="weighted_jackknife")
def weighted_jackknife(
    sample: Sample, *, vcov: str = "information", leave_out: int = 1, relabelings: int = 1
) -> Estimate:
    """The jackknife, with each leave-out estimate weighted by its concentrated Hessian.

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
        leave_out: the number of pairs that each sender and each receiver loses in a subsample.
        relabelings: the number of orders of the agents to average over. The first is their own.

    Examples:
        >>> import numpy as np
        >>> from simstudy import Sample
        >>> from simstudy.designs import Homophily
        >>> network = Homophily(n=30)(np.random.default_rng(0)).network
        >>> result = weighted_jackknife(Sample(network, "probit"), vcov="dyadic")
        >>> result.estimate.round(2), result.std_error.round(2), result.status
        (array([1.11]), array([0.08]), 'ok')
    """
    return _combine(sample, sample.leave_out_fits(leave_out, relabelings), vcov, weighted=True)


@declared("agent jackknife", "subsamples")
def agent_jackknife(sample: Sample, *, vcov: str = "information") -> Estimate:
    """Leave out one agent at a time (Cruz-González, Fernández-Val and Weidner, 2017).

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
    """
    subsamples = agent_sets(sample.network)
    fits = sample.shared("agents", lambda: sample.refit(subsamples, "samples less one agent"))
    return _combine(sample, [fits], vcov)


@declared("split jackknife", "subsamples")
def split_jackknife(sample: Sample, *, vcov: str = "information") -> Estimate:
    """Fit halves of the senders and of the receivers (Cruz-González and others, 2017).

    The halves are random, because agents often come sorted by something related to their effects.

    Args:
        sample: the network and the family. Its seed chooses the halves.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
    """
    subsamples = half_sets(sample.network, random_labeling(sample.network, sample.rng("halves")))
    fits = sample.shared("halves", lambda: sample.refit(subsamples, "half samples"))
    return _combine(sample, [fits], vcov)


def count_separated(labelings: Sequence[Fits]) -> int:
    return sum(fits.separated for fits in labelings)


def _combine(
    sample: Sample, labelings: Sequence[Fits], vcov: str, weighted: bool = False
) -> Estimate:
    full = sample.fit.parameters
    each = [
        corrected(full, f.parameters, f.subsamples, f.concentrated_hessian if weighted else None)
        for f in labelings
    ]
    return coefficient_estimate(sample, np.mean(each, axis=0), vcov, count_separated(labelings))
