"""Damped Newton's method in NumPy, for any family. It is also the check on the compiled solver."""

from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.families import Family
from simstudy.network import OFFSET, Network, Subsamples
from simstudy.solver.existence import blank_fit, is_separated, separates, unit_curvature
from simstudy.solver.fit import Fit, Status
from simstudy.solver.fits import Effects, Fits
from simstudy.solver.hessian import Hessian, Step
from simstudy.solver.kernels.newton import ALIASED, STALLED_DEVIANCE
from simstudy.solver.parts import Progress, in_parts
from simstudy.solver.refinement import Refiner

_MOST_STEPS = 200
_DAMPING = (0.0, 1e-3, 1e-2, 0.1, 0.5, 2.0, 10.0, 1e3)
_MOST_CURVATURES = 10_000**2  # P² N² numbers, 800 MB
_PAIRS_IN_A_STACK = 45_000  # enough to be worth a call to NumPy, and few enough for the cache


class GeneralSolver:
    """Fits one network at once, and then any subsamples of it.

    A fit has converged once it has taken a step shorter than `tolerance`, in units of one pair's
    noise.
    """

    def __init__(self, network: Network, family: Family, tolerance: float = 1e-7) -> None:
        if family.arity**2 * max(network.pairs.size, network.layout.largest**2) > _MOST_CURVATURES:
            most = int(_MOST_CURVATURES**0.5 / family.arity)
            raise InputError(
                f"This {family.name} model is limited to {most:,} agents, or to as many pairs in "
                "several networks. Use a part of the data, or a simpler family."
            )
        self._tolerance = tolerance
        self.fit, self.hessian = self._maximize(_rough_start(blank_fit(network, family)))

    def refit(
        self,
        subsamples: Subsamples,
        n_jobs: int = 1,
        progress: Progress | None = None,
        means_only: bool = False,
    ) -> Fits:
        count, full, refiner = len(subsamples), self.fit, self._refiner
        status, parameters = np.zeros(count, int), np.tile(full.parameters, (count, 1))
        hessians = np.zeros((count, len(full.parameters), len(full.parameters)))
        effects = Effects._make(array.repeat(count, axis=1) for array in Effects.of(full))
        fits = Fits(full, subsamples, status, parameters, hessians, effects.part)

        def solve(part: slice) -> None:
            left = np.arange(count)[part]
            if refiner is not None:
                converged, parameters[part], hessians[part], own = refiner.refine(
                    fits.observed(part)
                )
                effects.put(part, own)
                left = left[~converged]
            for m in left:
                fit, hessian = self._refit(fits.member(m))
                status[m], parameters[m] = fit.status, fit.parameters
                hessians[m] = 0.0 if hessian is None else hessian.concentrated
                effects.put(slice(m, m + 1), Effects.of(fit))

        # With several indices an indefinite Hessian is common, and one would stop a whole stack.
        stacks = refiner is not None and len(full.family.indices) == 1
        size = _PAIRS_IN_A_STACK // full.network.pairs.size if stacks else 1
        in_parts(solve, count, max(1, size), n_jobs, progress)
        return fits

    @cached_property
    @np.errstate(all="ignore")
    def _refiner(self) -> Refiner | None:
        full = replace(self.fit)  # a copy, whose arrays are not kept
        if full.status != Status.CONVERGED or not full.active.any():
            return None
        try:
            return Refiner(full, _scales(full, full.score(), full.curvature()), self._tolerance)
        except np.linalg.LinAlgError:
            return None

    @np.errstate(all="ignore")
    def _refit(self, stepped: Fit) -> tuple[Fit, Hessian | None]:
        """Fit a subsample that plain steps did not settle, given where the first of them ended."""
        blank = blank_fit(stepped.network, stepped.family)
        if self.fit.status == Status.CONVERGED:
            starts = (
                moved(blank, Step(fit.parameters, fit.sender_effects, fit.receiver_effects))
                for fit in (self.fit, stepped)
            )
            near = max(starts, key=attrgetter("objective")) if blank.active.any() else blank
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
        free: Mask | None = None
        objective, gain, separated = fit.objective, np.inf, None
        for _ in range(_MOST_STEPS):
            score, curvature = fit.score(), fit.curvature()
            found = _ascending_hessian(fit, curvature, free)
            if found is None or not np.isfinite(objective):
                break
            hessian, free, damping = found
            step = hessian.solve(score, free=free)
            moves = hessian.moves(step)
            common, overall = _lengths(step, moves, *_scales(fit, score, curvature))
            slack = STALLED_DEVIANCE * (abs(objective) + 0.05)
            if gain < slack and (common > 1e-3 or not free.all()):
                if separated is None:
                    separated = not free.all() or separates(fit, moves) or is_separated(fit)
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
    other = replace(
        fit,
        parameters=fit.parameters + length * step.parameters,
        sender_effects=fit.sender_effects + length * step.senders,
        receiver_effects=fit.receiver_effects + length * step.receivers,
    )
    known = vars(fit).keys() & {"finite", "active", "_outcomes"}  # cached, and no step changes them
    vars(other).update({name: vars(fit)[name] for name in known})
    return other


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
    weighted = np.einsum("ppij,pij->pij", weights, rough)
    return moved(blank, hessian.solve(weighted, free=hessian.pivots(ALIASED) > 0))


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


def _scales(fit: Fit, score: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """What makes a change in each common parameter, and in each pair's squared, free of units."""
    weights = np.abs(np.einsum("ppij->pij", curvature))
    totals, count = weights.sum(axis=(1, 2)), len(fit.finite)
    noise = np.sqrt(fit.active.sum() * (score**2).sum(axis=(1, 2))) / totals
    # A perfect fit has no noise, and is then measured against the size of its effects.
    noise[:count] += 1e-3 * np.abs(fit.sender_effects).mean(axis=1) + 1e-150
    spreads = np.array([x[fit.active].std() for x in fit.network.covariates])
    common = np.concatenate([np.outer(1 / noise[:count], spreads).ravel(), 1 / noise[count:]])
    return common, weights / (totals * noise**2)[:, None, None]


def _lengths(step: Step, moves: Floats, common: Floats, by_pair: Floats) -> tuple[float, float]:
    """How far a step moves the common parameters, and the arguments overall."""
    overall = np.sqrt((by_pair * moves**2).sum(axis=(1, 2)))
    return np.abs(step.parameters * common).max(initial=0.0), overall.max()
