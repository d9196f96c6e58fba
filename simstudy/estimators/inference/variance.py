"""Standard errors: from the information matrix, or clustered by dyad (Theorem 1)."""

from math import prod

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.errors import EstimationError, check_choice
from simstudy.estimators.estimate import Estimate, status_of
from simstudy.estimators.inference.leverage import Leverage, dyad_leverage
from simstudy.estimators.sample import Sample
from simstudy.network import Network
from simstudy.solver import Fit, Hessian, Status, invert

VCOVS = ("dyadic", "dyadic_hc3", "information")
OVERDISPERSED = 1.5  # a variance this many times the Poisson's makes intervals a fifth too short


def information(sample: Sample, fit: Fit) -> Hessian:
    """The expected information at a fit, or the observed one if the family has no formula."""

    def factor() -> Hessian:
        try:
            return Hessian(fit, fit.curvature(expected=True))
        except np.linalg.LinAlgError:
            raise EstimationError(
                "The information matrix is singular at the estimate, so there are no standard "
                "errors. Try a simpler family or fewer covariates."
            ) from None

    return sample.shared(("information", fit), factor)


def clustered_covariance(influences: Floats, network: Network) -> Floats:
    """Σ over clusters of g g′, where g sums the influences (Q, N, N) of a cluster's pairs.

    A cluster is a dyad unless the network says otherwise. Two ways of clustering combine as in
    Cameron, Gelbach and Miller (2011), with any negative eigenvalue set to zero.
    """
    shape = len(influences), network.pairs.size
    flat = influences.reshape(shape)

    def by(clusters: Integers) -> Floats:
        sums = np.array([np.bincount(clusters.ravel(), row) for row in flat], ndmin=2)[: len(flat)]
        return sums @ sums.T

    match network.clusters:
        case (clusters,):
            return by(clusters)
        case (first, second):
            both = np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
            return _semidefinite(by(first) + by(second) - by(both))
    if network.bipartite:  # a pair has one direction
        return flat @ flat.T
    return np.asarray(sum(map(_by_dyad, network.layout.stacks(influences))))


def _by_dyad(stack: Floats) -> Floats:
    """The same sum for a stack (Q, G, n, n) of networks."""
    twice, own = (
        each.reshape(len(stack), prod(each.shape[1:]))
        for each in (stack + stack.mT, np.diagonal(stack, axis1=2, axis2=3))
    )
    return twice @ twice.T / 2 - own @ own.T  # each dyad is in both of its places


def _semidefinite(matrix: Floats) -> Floats:
    if not np.isfinite(matrix).all():
        return matrix
    scale = np.sqrt(np.abs(np.diag(matrix)))
    units = np.outer(*[np.where(scale > 0, scale, 1.0)] * 2)
    values, vectors = np.linalg.eigh(matrix / units)
    return (vectors * np.maximum(values, 0.0)) @ vectors.T * units


def with_design_effect(
    inverse_information: Floats, influences: Floats, plain: Floats, network: Network
) -> Floats:
    """A model's own covariance, widened by the factor that clustering widens a sandwich.

    This stands for the sandwich at a bias-reduced fit, whose shrunken effects make the sandwich
    itself up to a third too small in a sparse network. `plain` are the influences with no
    correction for leverage.
    """
    alone = np.square(plain).sum(axis=(1, 2))
    factors = np.sqrt(
        np.diag(clustered_covariance(influences, network)) / np.where(alone > 0, alone, 1.0)
    )
    return inverse_information * np.outer(factors, factors)


def scores(sample: Sample, fit: Fit, vcov: str) -> Floats:
    """(P, N, N): the scores that go into this kind of sandwich."""
    return leverage(sample, fit).scores if vcov == "dyadic_hc3" else fit.score()


def leverage(sample: Sample, fit: Fit) -> Leverage:
    hessian = information(sample, fit)
    inverse = identified_inverse(hessian, fit)
    return sample.shared(("leverage", fit), lambda: dyad_leverage(fit, hessian, inverse))


def error_variance(fit: Fit) -> float:
    """The residual variance, allowing for the parameters fitted."""
    active, layout = fit.active, fit.network.layout
    senders, receivers = layout.by_sender(active) > 0, layout.by_receiver(active) > 0
    effects = senders.sum() + receivers.sum()
    if not fit.network.directed:  # where an agent's two effects are connected, neither is free
        senders &= fit.sender_levels[0] != fit.receiver_levels[0]
    effects -= len(np.unique(fit.sender_levels[0, senders]))  # one for each component
    freedom = active.sum() - effects - len(fit.parameters) * (1 if fit.network.directed else 2)
    return float(np.sum((fit.network.outcome - fit.mean())[active] ** 2) / max(freedom, 1))


def poisson_dispersion(fit: Fit) -> float | None:
    """The outcome's variance over the Poisson's, or None if the outcome is not a count."""
    if (fit.network.outcome[fit.active] % 1).any():
        return None
    return float(np.sum(fit.score() ** 2) / fit.curvature(expected=True).sum())


def information_scale(fit: Fit) -> float:
    """What turns the inverse information into a variance."""
    copies = 1 if fit.network.directed else 2  # an undirected network holds each dyad twice
    return copies * (error_variance(fit) if fit.family.least_squares else 1.0)


def coefficient_estimate(
    sample: Sample, values: Floats, vcov: str, separated_subsamples: int = 0, at: Fit | None = None
) -> Estimate:
    """Corrected coefficients, with the standard errors of the MLE or of the fit `at`."""
    check_choice("vcov", vcov, VCOVS)
    fit = at or sample.fit
    covariance = sample.shared(
        ("covariance", fit, vcov), lambda: _covariance(sample, fit, vcov, at is None)
    )
    if not np.isfinite(values).all():
        raise EstimationError("The correction is not finite. Try ", {"method": "bias_reduced"}, ".")
    return Estimate(
        fit.names,
        values,
        np.sqrt(np.diag(covariance)),
        status_of(fit, separated_subsamples),
        covariance,
        separated_subsamples=separated_subsamples,
        fit=at,
    )


def identified_inverse(hessian: Hessian, fit: Fit) -> Floats:
    """W⁻¹, with zeros for any coefficient that a separated sample does not identify."""
    if fit.status == Status.CONVERGED:
        return hessian.inverse
    free = hessian.pivots(1e-13) > 0
    return invert(hessian.concentrated * np.outer(free, free)) * np.outer(free, free)


def _covariance(sample: Sample, fit: Fit, vcov: str, is_mle: bool) -> Floats:
    hessian = information(sample, fit)
    inverse = identified_inverse(hessian, fit)
    if vcov == "information":
        covariance = inverse * information_scale(fit)
    else:
        kinds = [vcov] if is_mle else [vcov, "dyadic"]
        each = np.array([scores(sample, fit, kind) for kind in kinds])
        partialled = np.zeros((len(kinds), len(inverse), *fit.active.shape))
        for q in range(len(inverse)):
            partialled[:, q] = (hessian.residual(q) * each).sum(axis=1)
        if is_mle:
            covariance = inverse @ clustered_covariance(partialled[0], fit.network) @ inverse
        else:
            influences, plain = (np.tensordot(inverse, kind, 1) for kind in partialled)
            covariance = with_design_effect(inverse, influences, plain, fit.network)
    unidentified = np.flatnonzero((np.diag(inverse) <= 0) | (np.diag(covariance) < 0))
    covariance[unidentified, unidentified] = np.inf
    return covariance
