"""Newton's method from a start of our choosing, with some coefficients held."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simstudy.arrays import Mask
from simstudy.errors import EstimationError
from simstudy.solver import Fit
from simstudy.solver.general import moved
from simstudy.solver.hessian import Hessian
from simstudy.solver.kernels.newton import STALLED_DEVIANCE

PRECISE = 1e-13  # for maxima that differ in the eighth digit
_MOST_STEPS = 200
_DAMPINGS = (0.0, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e3)


@np.errstate(all="ignore")  # a trial step may leave the parameter space, and is then halved
def climb(fit: Fit, free: Mask | None = None, stalled: float = STALLED_DEVIANCE) -> Fit:
    """Step until the deviance changes by less than the share `stalled`, as the solvers do."""
    free = np.ones(len(fit.parameters), bool) if free is None else free
    for _ in range(_MOST_STEPS):
        step = _uphill_hessian(fit, free).solve(fit.score(), free=free)
        trials = (moved(fit, step, 0.5**halvings) for halvings in range(40))
        fit, before = next((t for t in trials if t.objective > fit.objective), fit), fit.objective
        if fit.objective - before < stalled * (abs(before) + 0.05):
            return fit
    raise EstimationError(f"Newton's method was still climbing after {_MOST_STEPS} steps.")


def held_at(fit: Fit, parameters: Mapping[str, float]) -> Fit:
    """The fit with these parameters, by name, and the effects that are best for them."""
    held = replace(fit, parameters=np.array([parameters[name] for name in fit.names]))
    return climb(held, np.zeros(len(fit.names), bool), PRECISE)


def started_at(blank: Fit, start: Fit) -> Fit:
    """A sample's blank fit, with the coefficients and the finite effects of another fit."""
    effects = {name: getattr(start, name) for name in ("sender_effects", "receiver_effects")}
    return replace(blank, parameters=start.parameters, **effects)


def _uphill_hessian(fit: Fit, free: Mask) -> Hessian:
    curvature = fit.curvature()
    diagonal = np.eye(len(curvature))[:, :, None, None] * np.abs(curvature)
    for damping in _DAMPINGS:
        try:
            hessian = Hessian(fit, curvature + damping * diagonal)
        except np.linalg.LinAlgError:
            continue
        if np.linalg.eigvalsh(hessian.concentrated[np.ix_(free, free)]).min(initial=0) > -1e-9:
            return hessian
    raise EstimationError("No direction raises the likelihood from this start.")
