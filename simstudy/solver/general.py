"""Damped Newton's method in NumPy, for any family. It is also the check on the compiled solver."""

from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.families import Family
from simstudy.network import OFFSET, Network, Subsamples
from simstudy.solver.existence import blank_fit, is_separated, unit_curvature
from simstudy.solver.fit import Fit, Fits, Status
from simstudy.solver.hessian import Hessian, Step
from simstudy.solver.kernels.newton import ALIASED, STALLED_DEVIANCE
from simstudy.solver.parts import Progress, in_parts

_MOST_STEPS = 200
_DAMPING = (0.0, 1e-3, 1e-2, 0.1, 0.5, 2.0, 10.0, 1e3)
_MOST_CURVATURES = 10_000**2  # P² N² numbers, 800 MB


class GeneralSolver:
    """Fits one network at once, and then any subsamples of it.

    A fit has converged once it has taken a step shorter than `tolerance`, in units of one pair's
    noise.
    """

    def __init__(self, network: Network, family: Family, tolerance: float = 1e-7) -> None:
        if (family.arity * max(network.shape)) ** 2 > _MOST_CURVATURES:
            most = int(_MOST_CURVATURES**0.5 / family.arity)
            raise InputError(
                f"This {family.name} model is limited to {most:,} agents, not "
                f"{max(network.shape):,}. Use a part of the network, or a simpler family."
            )
        self._tolerance = tolerance
        self.fit, self._hessian = self._maximize(_rough_start(blank_fit(network, family)))

    def refit(
        self, subsamples: Subsamples, n_jobs: int = 1, progress: Progress | None = None
    ) -> Fits:
        count, full = len(subsamples), self.fit
        hessians = np.zeros((count, len(full.parameters), len(full.parameters)))
        fits = [full] * count

        def solve(part: slice) -> None:
            m = part.start
            fit, hessian = self._refit(full.network.without(*subsamples.dropped(m)))
            if hessian is not None:
                hessians[m] = hessian.concentrated
            fits[m] = replace(fit, network=full.network)  # keep O(N) numbers of each, not O(N²)

        def member(m: int) -> Fit:
            return replace(fits[m], network=full.network.without(*subsamples.dropped(m)))

        in_parts(solve, count, 1, n_jobs, progress)
        status = np.array([fit.status for fit in fits])
        return Fits(subsamples, status, np.array([f.parameters for f in fits]), hessians, member)

    @cached_property
    def _score(self) -> Floats:
        return self.fit.score()

    @np.errstate(all="ignore")
    def _refit(self, network: Network) -> tuple[Fit, Hessian | None]:
        blank, full = blank_fit(network, self.fit.family), self.fit
        if full.status == Status.CONVERGED:
            near = moved(blank, Step(full.parameters, full.sender_effects, full.receiver_effects))
            if self._hessian is not None and np.array_equal(blank.finite, full.finite):
                # The first step can use the full sample's scores and factorisation.
                stepped = moved(near, self._hessian.solve(self._score * blank.active))
                near = max(near, stepped, key=attrgetter("objective"))
            fit, hessian = self._maximize(near)
            if fit.status == Status.CONVERGED:
                return fit, hessian
        return self._maximize(_rough_start(blank))

    @np.errstate(all="ignore")  # trial steps may leave the parameter space, and are then halved
    def _maximize(self, fit: Fit) -> tuple[Fit, Hessian | None]:
        """The fit, and the Hessian of its last step."""
        hessian = None
        if not fit.active.any():
            status = Status.SEPARATED if len(fit.parameters) else Status.CONVERGED
            return replace(fit, status=status), hessian
        spreads = fit.network.covariates[:, fit.active].std(axis=1)
        free: Mask | None = None
        objective, gain, separated = fit.objective, np.inf, None
        for _ in range(_MOST_STEPS):
            score, curvature = fit.score(), fit.curvature()
            found = _ascending_hessian(fit, curvature, free)
            if found is None or not np.isfinite(objective):
                break
            hessian, free, damping = found
            step = hessian.solve(score, free=free)
            common, overall = _lengths(fit, step, hessian.moves(step), score, curvature, spreads)
            slack = STALLED_DEVIANCE * (abs(objective) + 0.05)
            if gain < slack and (common > 1e-3 or not free.all()):
                if separated is None:
                    separated = not free.all() or is_separated(fit)
                if separated:
                    return replace(fit, status=Status.SEPARATED), hessian
            if max(common, overall) < self._tolerance and free.all() and damping <= _DAMPING[1]:
                return replace(moved(fit, step), status=Status.CONVERGED), hessian
            for halvings in range(50):
                trial = moved(fit, step, 0.5**halvings)
                if (reached := trial.objective) > objective - slack:
                    break
            else:
                break
            fit, objective, gain = trial, reached, reached - objective
        return fit, hessian


def moved(fit: Fit, step: Step, length: float = 1.0) -> Fit:
    return replace(
        fit,
        parameters=fit.parameters + length * step.parameters,
        sender_effects=fit.sender_effects + length * step.senders,
        receiver_effects=fit.receiver_effects + length * step.receivers,
    )


def _rough_start(blank: Fit) -> Fit:
    """Regress the family's rough value for each argument on the covariates and the effects."""
    if not blank.active.any():
        return blank
    family = blank.family
    rough = np.zeros((family.arity, *blank.active.shape))
    rough[:, blank.active] = family.starting_arguments(blank.network.outcome[blank.active])
    # A pair with no rough value keeps a little weight, which holds its component together.
    unknown = np.isnan(rough)
    rough = np.where(unknown, np.nanmin(rough, axis=(1, 2), keepdims=True), rough)
    rough[len(family.indices) - 1] -= blank.network.covariate(OFFSET)
    weights = unit_curvature(blank) * np.where(unknown, 1e-6, 1.0)
    hessian = Hessian(blank, weights)
    pulls = np.einsum("ppij,pij->pij", weights, rough)
    return moved(blank, hessian.solve(pulls, free=hessian.pivots(ALIASED) > 0))


def _ascending_hessian(
    fit: Fit, curvature: Floats, free: Mask | None
) -> tuple[Hessian, Mask, float] | None:
    """The Hessian, damped just enough to point uphill; the identified parameters; the damping."""
    if not np.isfinite(curvature).all():
        return None
    diagonal = np.eye(len(curvature))[:, :, None, None] * np.abs(curvature)
    for damping in _DAMPING:
        try:
            hessian = Hessian(fit, curvature + damping * diagonal if damping else curvature)
        except np.linalg.LinAlgError:
            continue
        pivots = hessian.pivots(ALIASED if free is None else 1e-14)
        if (pivots >= 0).all():
            if free is None:
                return hessian, pivots > 0, damping
            return (hessian, free, damping) if (pivots[free] > 0).all() else None
    return None


def _lengths(
    fit: Fit, step: Step, moves: Floats, score: Floats, curvature: Floats, spreads: Floats
) -> tuple[float, float]:
    """How far a step moves the common parameters, and the arguments overall, free of units."""
    weights = np.abs(np.einsum("ppij->pij", curvature))
    totals = weights.sum(axis=(1, 2))
    noise = np.sqrt(fit.active.sum() * (score**2).sum(axis=(1, 2))) / totals
    # A perfect fit has no noise, and is then measured against the size of its effects.
    noise[: len(fit.finite)] += 1e-3 * np.abs(fit.sender_effects).mean(axis=1) + 1e-300
    count = len(fit.finite)
    scales = np.concatenate([np.outer(1 / noise[:count], spreads).ravel(), 1 / noise[count:]])
    overall = np.sqrt((weights * moves**2).sum(axis=(1, 2)) / totals) / noise
    return np.abs(step.parameters * scales).max(initial=0.0), overall.max()
