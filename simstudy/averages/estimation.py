"""Averages as plug-in and jackknife estimates, with the standard errors of Theorems 2 and 3."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, Average
from simstudy.averages.marginal import Mean, PairAverage, default_effects
from simstudy.averages.triads import Clustering, Triangles
from simstudy.errors import EstimationError, InputError, check_choice, warn
from simstudy.estimators import VCOVS, Estimate, Sample
from simstudy.estimators.bias_reduced import bias_reduced_fit
from simstudy.estimators.correction import corrected
from simstudy.estimators.estimate import status_of
from simstudy.estimators.inference.intervals import DRAWS, bootstrap_interval, check_interval
from simstudy.estimators.inference.variance import (
    clustered_covariance,
    information,
    information_scale,
    scores,
    with_design_effect,
)
from simstudy.estimators.jackknives import count_separated
from simstudy.network import Network
from simstudy.solver import Fit, Fits, in_parts

NAMED_AVERAGES: dict[str, Callable[[Network], Sequence[Average]]] = {
    "marginal_effects": default_effects,
    "mean": lambda _: [Mean()],
    "transitive_triangles": lambda _: [Triangles("transitive")],
    "cyclic_triangles": lambda _: [Triangles("cyclic")],
    "clustering": lambda _: [Clustering()],
}


def estimate_averages(
    sample: Sample,
    averages: Sequence[Average | str] = ("marginal_effects",),
    method: str = "jackknife",
    vcov: str = "information",
    target: str = "conditional",
    leave_out: int = 1,
    relabelings: int = 1,
    fit: Fit | None = None,
    *,
    interval: str = "wald",
    draws: int = DRAWS,
    level: float = 0.95,
) -> Estimate:
    """Estimate averages over the network's pairs or motifs.

    Args:
        sample: the network and the family.
        averages: any of "marginal_effects", "mean", "transitive_triangles", "cyclic_triangles"
            and "clustering", or objects such as a `Motif`.
        method: "mle" plugs the fit in; "jackknife" corrects that; "bias_reduced" plugs in the fit
            of that estimator.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
        target: "conditional" for the average among these agents (Theorem 2), "population" for
            the average in a population from which they were drawn (Theorem 3).
        leave_out: the number of pairs that each sender and each receiver loses in a subsample.
        relabelings: the number of orders of the agents to average over. The first is their own.
        fit: what to plug in with the method "mle", if not the MLE.
        interval: "wald" for the normal interval, or "bootstrap".
        draws: the number of networks that the bootstrap draws.
        level: the share of samples that the bootstrap's interval is meant to cover.

    Returns:
        An `Estimate` with one term for each average, and for each covariate's marginal effect.

    Examples:
        >>> from simstudy.designs import Homophily
        >>> network = Homophily(n=30)(np.random.default_rng(0)).network
        >>> result = estimate_averages(Sample(network, "probit"), ["marginal_effects", "mean"])
        >>> result.terms, result.estimate.round(2)
        (('effect:x', 'mean'), array([0.22, 0.51]))
    """
    check_choice("method for averages", method, ("jackknife", "mle", "bias_reduced"))
    check_choice("vcov", vcov, VCOVS)
    check_choice("target", target, ("conditional", "population"))
    check_interval(interval, draws, level)
    if fit is not None and method != "mle":
        raise InputError("The jackknife corrects only the MLE. With another fit, use method='mle'.")
    chosen = [one for entry in averages for one in _expand(entry, sample.network)]
    for average in chosen:
        if not isinstance(average, PairAverage):
            sample.network.require_complete(f"The average {average.name}")

    def estimate(of: Sample) -> Estimate:
        at = bias_reduced_fit(of) if method == "bias_reduced" else fit
        return _estimate(of, chosen, method, vcov, target, leave_out, relabelings, at)

    if interval == "wald":
        return estimate(sample)
    if fit is not None:
        raise InputError("The bootstrap must refit each draw: name a method in place of `fit`.")
    result = estimate(sample)
    own = result.fit or sample.fit
    if target == "population" or any(np.any(a.linearize(own).outcomes) for a in chosen):
        raise InputError(
            "The bootstrap holds the agents fixed and averages their fitted means, so it serves "
            'neither target="population" nor a motif that reads outcomes. Use ',
            {"interval": "wald"},
            ".",
        )
    key = (*chosen, method, vcov, leave_out, relabelings)
    return bootstrap_interval(sample, result, estimate, partial(_values, chosen), draws, level, key)


def _estimate(
    sample: Sample,
    chosen: Sequence[Average],
    method: str,
    vcov: str,
    target: str,
    leave_out: int,
    relabelings: int,
    fit: Fit | None,
) -> Estimate:
    is_mle = fit is None
    fit = fit or sample.fit
    values, separated = _values(chosen, fit), 0
    if method == "jackknife":
        # A motif of several links can hold both of an agent's effects, whose estimates covary
        # under reciprocity. The paper's sets leave that part of the bias in; whole dyads do not.
        is_motif = np.array([not isinstance(average, PairAverage) for average in chosen])
        for whole_dyads in np.unique(is_motif).tolist():
            some = np.flatnonzero(is_motif == whole_dyads).tolist()
            labelings = sample.leave_out_fits(leave_out, relabelings, whole_dyads)
            values[some] = _corrected(sample, [chosen[a] for a in some], values[some], labelings)
            separated += count_separated(labelings)
    if not np.isfinite(values).all():
        names = ", ".join(a.name for a, v in zip(chosen, values, strict=True) if not np.isfinite(v))
        raise EstimationError(
            f"The average {names} is not finite in the sample or in a leave-out sample. Check that "
            "it is defined where a fitted mean is exactly at its limit."
        )
    covariance = _covariance(sample, fit, chosen, vcov, target, is_mle)
    if np.isnan(covariance).any():
        warn(
            "An average has no standard error: its function is not smooth in the fitted means, or "
            "is not linear in each outcome."
        )
    return Estimate(
        tuple(average.name for average in chosen),
        values,
        np.sqrt(np.diag(covariance)),
        status_of(fit, separated),
        covariance,
        separated_subsamples=separated,
        fit=None if is_mle else fit,
    )


def _expand(entry: Average | str, network: Network) -> Sequence[Average]:
    if not isinstance(entry, str):
        return [entry]
    check_choice("average", entry, NAMED_AVERAGES)
    return NAMED_AVERAGES[entry](network)


@np.errstate(invalid="ignore", over="ignore")  # on the diagonal, which is never counted
def _values(averages: Sequence[Average], fit: Fit) -> Floats:
    return np.array([average.value(fit) for average in averages])


def _corrected(
    sample: Sample, averages: Sequence[Average], full: Floats, labelings: Sequence[Fits]
) -> Floats:
    each = [corrected(full, _each(sample, averages, fits), fits.subsamples) for fits in labelings]
    return np.mean(each, axis=0)


def _each(sample: Sample, averages: Sequence[Average], fits: Fits) -> Floats:
    values = np.zeros((len(fits.subsamples), len(averages)))

    @np.errstate(invalid="ignore", over="ignore")
    def evaluate(part: slice) -> None:
        at = Arguments.stack(fits, part)
        for a, average in enumerate(averages):
            values[part, a] = average.in_subsamples(fits, part, at)

    report = sample.reporter("Averaging in subsamples")
    in_parts(evaluate, len(values), fits.stack_size, sample.n_jobs, report)
    return values


@np.errstate(all="ignore")
def _covariance(
    sample: Sample, fit: Fit, averages: Sequence[Average], vcov: str, target: str, is_mle: bool
) -> Floats:
    hessian, count = information(sample, fit), len(averages)
    score, plain_score = scores(sample, fit, vcov), fit.score()
    influences, plain = np.zeros((2, count, *fit.network.pairs.shape))
    agents = np.zeros((count, fit.network.size))
    gradients, steps, modelled = [], [], np.zeros(count, dtype=bool)
    for a, average in enumerate(averages):
        linear = average.linearize(fit)
        step = hessian.solve(linear.by_pair, linear.direct)
        moves = hessian.moves(step)
        influences[a] = (moves * score).sum(axis=0) + linear.outcomes
        if not is_mle:
            plain[a] = (moves * plain_score).sum(axis=0)
        agents[a] = linear.agents
        gradients.append(np.concatenate(hessian.gradient(linear.by_pair, linear.direct), axis=None))
        steps.append(np.concatenate(step, axis=None))
        modelled[a] = not np.any(linear.outcomes) and (vcov == "information" or not is_mle)
    covariance: Floats = np.zeros((count, count))
    if not modelled.all():
        covariance = clustered_covariance(influences, fit.network)
    if modelled.any():
        delta_method = np.inner(gradients, steps)
        if vcov == "information":
            delta_method *= information_scale(fit)
        else:
            delta_method = with_design_effect(delta_method, influences, plain, fit.network)
        # Each average keeps the variance that it has alone, and the sandwich gives correlations.
        scale = np.where(modelled, np.sqrt(np.diag(delta_method) / np.diag(covariance)), 1.0)
        across = covariance * np.outer(*[np.nan_to_num(scale, posinf=0.0)] * 2)
        covariance = np.where(np.outer(modelled, modelled), delta_method, across)
    if target == "conditional":
        return covariance
    # Theorem 3 keeps only the agents' term, which dominates in the limit. It can be zero, as for
    # a linear model's marginal effect, so the estimation error stays in.
    senders, receivers = fit.network.identities  # an agent who recurs was drawn once
    names = np.r_[senders, receivers + len(senders)] if fit.network.bipartite else senders
    sums = np.array([np.bincount(names, parts) for parts in agents], ndmin=2)[:count]
    return covariance + sums @ sums.T
