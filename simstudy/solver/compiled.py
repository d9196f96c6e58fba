"""The compiled solver, seen from Python: it shrinks and scales a network for the kernels."""

from dataclasses import replace
from functools import partial
from threading import local

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.families import GAUSSIAN, LOGIT, POISSON, PROBIT, Family
from simstudy.network import OFFSET, Network, Subsamples
from simstudy.network.subsamples import WHOLE
from simstudy.solver.existence import is_separated
from simstudy.solver.fit import Fit, Status
from simstudy.solver.fits import Effects, Fits, KernelState
from simstudy.solver.kernels.loop import fit_subsamples
from simstudy.solver.kernels.memory import (
    Problem,
    Solutions,
    Workspace,
    aligned_zeros,
    new_arcs,
    new_solutions,
    new_workspace,
    padded,
)
from simstudy.solver.kernels.preparation import fill_problem
from simstudy.solver.kernels.reachability import LEVEL_BITS
from simstudy.solver.levels import find_levels
from simstudy.solver.parts import Progress, in_parts
from simstudy.solver.vectors import special

KERNELS = {
    PROBIT: special.PROBIT,
    LOGIT: special.LOGIT,
    POISSON: special.POISSON,
    GAUSSIAN: special.GAUSSIAN,
}

BINARY = (special.PROBIT, special.LOGIT)
# An outcome at an end of its range is fitted best by an infinite index.
_OUTCOME_RANGES = {
    special.PROBIT: (0.0, 1.0),
    special.LOGIT: (0.0, 1.0),
    special.POISSON: (0.0, np.inf),
    special.GAUSSIAN: (-np.inf, np.inf),
}

_PAIRS_PER_PART = 20_000_000  # under a second of work


class CompiledSolver:
    """Fits one network at once, and then any subsamples of it."""

    def __init__(self, network: Network, family: Family) -> None:
        self._network, self._family, self._kernel = network, family, KERNELS[family]
        self._prepare()
        self._full, self._threads = new_workspace(self._problem), local()
        solutions = self._whole = new_solutions(self._problem, 1)
        unknown = int(Status.NOT_CONVERGED)
        fit_subsamples(
            self._problem, self._full, unknown, False, *WHOLE.lacking, self._full, solutions
        )

        parameters = self._parameters(solutions)
        effects = self._effects(solutions, parameters, slice(0, 1)).first()
        status, kernel = (
            Status(solutions.status[0]),
            self._kernel if self._kernel in BINARY else None,
        )
        fit = Fit(network, family, status, parameters[0], *effects, kernel)
        self.fit = replace(fit, status=Status.SEPARATED) if _proves_separated(fit) else fit

    @property
    def state(self) -> KernelState:
        return KernelState(self._problem, self._full, self._whole, self._workspace)

    def refit(
        self,
        subsamples: Subsamples,
        n_jobs: int = 1,
        progress: Progress | None = None,
        means_only: bool = False,
    ) -> Fits:
        """With `means_only`, a separated sample's subsamples have arbitrary coefficients."""
        problem = self._problem
        solutions = new_solutions(problem, len(subsamples))

        def solve(part: slice) -> None:
            fit_subsamples(
                *(problem, self._full, int(self.fit.status), means_only),
                *subsamples[part].lacking,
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
        network, (floor, ceiling) = self._network, _OUTCOME_RANGES[self._kernel]
        arcs = network.outcome > floor, network.outcome < ceiling
        self._levels = find_levels(network.layout, *arcs)
        active = (self._levels[0][:, None] == self._levels[1]) & (arcs[0] | arcs[1])
        kept = active.any(axis=1), active.any(axis=0)
        self._senders, self._receivers = kept[0].nonzero()[0], kept[1].nonzero()[0]
        n, m, count = len(self._senders), len(self._receivers), len(network.terms)

        has_offset = network.offset is not None and self._kernel != special.GAUSSIAN and n > 0
        shapes = (n, padded(m)), (count, n, padded(m)), (n * has_offset, padded(m)), (count,)
        rows, columns = (np.where(side, side.cumsum() - 1, -1) for side in kept)
        y, x, shift, sizes = aligned_zeros(*shapes)
        self._problem = Problem(self._kernel, m, y, x, shift, sizes, new_arcs(n, m), rows, columns)
        outcome, scales = (
            np.where(active, self._scale_outcome(active), np.nan),
            np.empty((2, count)),
        )
        agents = self._senders, self._receivers
        fill_problem(outcome, network.covariates, *arcs, *agents, self._problem, scales)
        self._centres, self._units = scales
        if has_offset:
            offset = np.asarray(network.offset)
            centre = offset[active].mean()
            self._index_origin -= centre
            self._problem.offset[:, :m] = np.where(active, offset - centre, 0.0)[np.ix_(*agents)]

    def _scale_outcome(self, active: Mask) -> Floats:
        """Sets index = `_index_unit` × the kernels' index + `_index_origin`."""
        y = self._network.outcome
        self._outcome_unit, self._index_unit, self._index_origin = 1.0, 1.0, 0.0
        if self._kernel in BINARY or not active.any():
            return y
        if self._kernel == special.POISSON:
            self._outcome_unit = y[active].mean()
            self._index_origin = np.log(self._outcome_unit)
            return y / self._outcome_unit
        y = y - self._network.covariate(OFFSET)
        self._outcome_unit = self._index_unit = y[active].std() or 1.0
        self._index_origin = y[active].mean()
        return (y - self._index_origin) / self._outcome_unit

    def _parameters(self, solutions: Solutions) -> Floats:
        return solutions.coefficients * (self._index_unit / self._units)

    def _effects(self, solutions: Solutions, parameters: Floats, part: slice) -> Effects:
        """The kernels' effects, for all the agents and in the data's own units."""
        count, m = len(parameters[part]), len(self._receivers)
        senders, receivers = (np.zeros((count, side)) for side in self._network.shape)
        senders[:, self._senders] = solutions.sender_effects[part] * self._index_unit
        senders += (self._index_origin - parameters[part] @ self._centres)[:, None]
        receivers[:, self._receivers] = solutions.receiver_effects[part, :m] * self._index_unit
        above, below = ((side[None] << LEVEL_BITS).repeat(count, axis=0) for side in self._levels)
        above[:, self._senders] += solutions.sender_levels[part]
        below[:, self._receivers] += solutions.receiver_levels[part]
        return Effects(senders[None], receivers[None], above[None], below[None])

    def _collect(self, subsamples: Subsamples, solutions: Solutions) -> Fits:
        parameters = self._parameters(solutions)
        units = self._units[:, None] * self._units * (self._outcome_unit / self._index_unit)
        fits = Fits(
            self.fit,
            subsamples,
            solutions.status,
            parameters,
            solutions.concentrated_hessian * units,
            partial(self._effects, solutions, parameters),
            self.state._replace(solutions=solutions),
        )
        for m in (solutions.status == Status.NOT_CONVERGED.value).nonzero()[0]:
            if _proves_separated(fits.member(m)):
                solutions.status[m] = Status.SEPARATED
        return fits


def _proves_separated(fit: Fit) -> bool:
    """Settle by the linear program a fit that the kernels left open."""
    left_open = fit.status is Status.NOT_CONVERGED and np.isfinite(fit.parameters).all()
    return bool(left_open) and is_separated(fit)
