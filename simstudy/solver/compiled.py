"""The compiled solver, seen from Python: it shrinks and scales a network for the kernels."""

from threading import local

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.families import GAUSSIAN, LOGIT, POISSON, PROBIT, Family
from simstudy.network import OFFSET, Network, Subsamples
from simstudy.solver.existence import is_separated
from simstudy.solver.fit import Fit, Fits, KernelState, Status
from simstudy.solver.kernels.entry_points import fit_subsamples
from simstudy.solver.kernels.reachability import LEVEL_BITS
from simstudy.solver.kernels.workspace import (
    Problem,
    Solutions,
    Workspace,
    aligned_zeros,
    new_solutions,
    new_workspace,
    padded,
)
from simstudy.solver.levels import find_levels, pack_arcs
from simstudy.solver.parts import Progress, in_parts
from simstudy.solver.vectors import special

KERNELS = {
    PROBIT: special.PROBIT,
    LOGIT: special.LOGIT,
    POISSON: special.POISSON,
    GAUSSIAN: special.GAUSSIAN,
}

_PAIRS_PER_PART = 20_000_000  # under a second of work
_NOTHING = np.zeros(0, np.int32)
_WHOLE = Subsamples(_NOTHING, _NOTHING, np.zeros(2, np.int64), np.ones(1))


class CompiledSolver:
    """Fits one network at once, and then any subsamples of it."""

    def __init__(self, network: Network, family: Family) -> None:
        self._network, self._family = network, family
        self._prepare()
        self._full, self._threads = new_workspace(self._problem), local()
        solutions = new_solutions(self._problem, 1)
        whole = _WHOLE.senders, _WHOLE.receivers, _WHOLE.starts
        unknown = int(Status.NOT_CONVERGED)
        fit_subsamples(self._problem, self._full, unknown, *whole, self._full, solutions)
        self.fit = self._collect(_WHOLE, solutions).member(0)

    def refit(
        self, subsamples: Subsamples, n_jobs: int = 1, progress: Progress | None = None
    ) -> Fits:
        problem = self._problem
        solutions = new_solutions(problem, len(subsamples))

        def solve(part: slice) -> None:
            some = subsamples[part]
            fit_subsamples(
                *(problem, self._full, int(self.fit.status)),
                *(some.senders, some.receivers, some.starts),
                *(self._workspace(), solutions.part(part)),
            )

        size = max(2, _PAIRS_PER_PART // max(1, problem.outcome.size))
        in_parts(solve, len(subsamples), size, n_jobs, progress)
        return self._collect(subsamples, solutions)

    def _workspace(self) -> Workspace:
        """This thread's. A fit sets all that it reads of it, so none depends on an earlier one."""
        if not hasattr(self._threads, "workspace"):
            self._threads.workspace = new_workspace(self._problem)
        return self._threads.workspace

    def _prepare(self) -> None:
        """Keep only the agents with finite effects, and bring the data to a scale of about 1."""
        network = self._network
        limits = self._family.limit_signs(network.outcome)[0]
        self._levels = find_levels(network.outcome, limits)
        active = (self._levels[0][:, None] == self._levels[1]) & network.observed
        self._senders, self._receivers = (np.flatnonzero(active.any(axis)) for axis in (1, 0))
        n, m, count = len(self._senders), len(self._receivers), len(network.terms)

        def shrink(matrix: Floats) -> Floats:
            return matrix.take(self._senders, axis=0).take(self._receivers, axis=1)

        outcome, covariates = aligned_zeros((n, padded(m)), (count, n, padded(m)))
        outcome[:] = np.nan
        outcome[:, :m] = shrink(np.where(active, self._scale_outcome(active), np.nan))
        self._centres, self._units, reach = np.zeros(count), np.ones(count), np.zeros(count)
        for k, x in enumerate(network.covariates if n else ()):
            self._centres[k] = x[active].mean()
            centred = np.where(active, x - self._centres[k], 0.0)
            largest = np.abs(centred).max()
            if largest > 1e-13 * abs(self._centres[k]):  # else it is a constant, up to rounding
                self._units[k] = largest * np.sqrt(np.mean((centred[active] / largest) ** 2))
                covariates[k, :, :m], reach[k] = shrink(centred) / self._units[k], largest
        rows, columns = (np.full(count, -1) for count in network.shape)
        rows[self._senders], columns[self._receivers] = np.arange(n), np.arange(m)
        offset = np.zeros((0, padded(m)))
        if network.offset is not None and self._family != GAUSSIAN and n:
            centre = network.offset[active].mean()
            self._index_origin -= centre
            (offset,) = aligned_zeros(outcome.shape)
            offset[:, :m] = shrink(np.where(active, network.offset - centre, 0.0))
        arcs = pack_arcs(outcome[:, :m], shrink(limits))
        kernel = KERNELS[self._family]
        self._problem = Problem(
            kernel, m, outcome, covariates, offset, reach / self._units, arcs, rows, columns
        )

    def _scale_outcome(self, active: Mask) -> Floats:
        """Sets index = `_index_unit` × the kernels' index + `_index_origin`."""
        y = self._network.outcome
        self._outcome_unit, self._index_unit, self._index_origin = 1.0, 1.0, 0.0
        if self._family == POISSON and active.any():
            self._outcome_unit = y[active].mean()
            self._index_origin = np.log(self._outcome_unit)
        elif self._family == GAUSSIAN:
            y = y - self._network.covariate(OFFSET)
            self._outcome_unit = self._index_unit = y[active].std() or 1.0
            self._index_origin = y[active].mean()
            y = y - self._index_origin
        return y / self._outcome_unit

    def _collect(self, subsamples: Subsamples, solutions: Solutions) -> Fits:
        parameters = solutions.coefficients * (self._index_unit / self._units)
        units = np.outer(self._units, self._units) * (self._outcome_unit / self._index_unit)

        def member(m: int) -> Fit:
            effects = [np.zeros((1, count)) for count in self._network.shape]
            levels = [side[None] << LEVEL_BITS for side in self._levels]
            effects[0][0, self._senders] = solutions.sender_effects[m] * self._index_unit
            effects[1][0, self._receivers] = (
                solutions.receiver_effects[m, : len(self._receivers)] * self._index_unit
            )
            effects[0] += self._index_origin - parameters[m] @ self._centres
            levels[0][0, self._senders] += solutions.sender_levels[m]
            levels[1][0, self._receivers] += solutions.receiver_levels[m]
            network = self._network.without(*subsamples.dropped(m))
            status = Status(solutions.status[m])
            return Fit(network, self._family, status, parameters[m], *effects, *levels)

        for m in np.flatnonzero(solutions.status == Status.NOT_CONVERGED):
            if np.isfinite(parameters[m]).all() and is_separated(member(int(m))):
                solutions.status[m] = Status.SEPARATED
        return Fits(
            subsamples,
            solutions.status,
            parameters,
            solutions.concentrated_hessian * units,
            member,
            KernelState(self._problem, self._full, solutions, self._workspace),
        )
