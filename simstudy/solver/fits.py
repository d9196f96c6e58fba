"""The fits of many subsamples, and what can be computed from them all at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.network import Subsamples
from simstudy.network.subsamples import WHOLE
from simstudy.solver.fit import Fit, Status, indices
from simstudy.solver.kernels.influence import influence_squares
from simstudy.solver.kernels.loop import fit_subsamples
from simstudy.solver.kernels.memory import (
    Problem,
    Solutions,
    Workspace,
    new_solutions,
    new_workspace,
)
from simstudy.solver.kernels.newton import NOT_CONVERGED
from simstudy.solver.levels import connected_groups, packed_arcs

_PAIRS_IN_A_STACK = 130_000  # enough to be worth a call to NumPy, and few enough for the cache


class Effects(NamedTuple):
    """The effects of some subsamples, as in `Fit`, each of shape (D, subsamples, N)."""

    senders: Floats
    receivers: Floats
    sender_levels: Integers
    receiver_levels: Integers

    @classmethod
    def of(cls, *fits: Fit) -> "Effects":
        each = (
            (f.sender_effects, f.receiver_effects, f.sender_levels, f.receiver_levels) for f in fits
        )
        return cls(*(np.stack(arrays, axis=1) for arrays in zip(*each, strict=True)))

    def part(self, subsamples: slice) -> "Effects":
        arrays: Any = self
        return Effects(*(array[:, subsamples] for array in arrays))

    def put(self, subsamples: slice, others: "Effects") -> None:
        for every, own in zip(self, others, strict=True):
            every[:, subsamples] = own

    def first(self) -> tuple[Floats, Floats, Integers, Integers]:
        """Those of the first subsample, each of shape (D, N)."""
        return self[0][:, 0], self[1][:, 0], self[2][:, 0], self[3][:, 0]


class KernelState(NamedTuple):
    """The compiled solver's own arrays, which hold only the agents with finite effects."""

    problem: Problem
    full: Workspace  # the full sample's fit
    solutions: Solutions
    workspace: Callable[[], Workspace]  # gives the calling thread's scratch space

    def shrunk(self, matrices: Floats) -> Floats:
        """A stack of the network's matrices, in the rows and columns of the kernels."""
        problem = self.problem
        rows = matrices.compress(problem.sender_row >= 0, axis=1)
        result = np.zeros((len(matrices), *problem.outcome.shape))
        result[:, :, : problem.receivers] = rows.compress(problem.receiver_column >= 0, axis=2)
        return result

    def influence(self, some: Subsamples, part: slice, regressors: Floats) -> tuple[Floats, Floats]:
        """The shrunk residuals and Σ h² of `kernels.influence`, in the kernels' own units."""
        residuals = np.empty((len(some), *self.problem.outcome.shape))
        squares = np.empty(len(some))
        fitted = self.problem, self.full, self.solutions.part(part)
        influence_squares(*fitted, *some.lacking, regressors, self.workspace(), residuals, squares)
        return residuals, squares

    def redrawn(self, links: Floats, subsamples: Subsamples) -> Iterator["KernelState | None"]:
        """Fit a stack of binary outcomes that were drawn from the full sample's fit.

        A pair that the fit predicts perfectly is the same in every draw, so the draws can share
        these arrays. Each state holds the fitted means of `subsamples`, whose first must be
        `WHOLE`, until the next state is asked for. It is None if some fit was left open.
        """
        y = np.where(np.isnan(self.problem.outcome), np.nan, self.shrunk(links))
        arcs = packed_arcs(*(y[..., : self.problem.receivers] == value for value in (1, 0)))
        full, work = new_workspace(self.problem), self.workspace()
        solutions, rest = new_solutions(self.problem, len(subsamples)), subsamples[1:]
        whole, others = solutions.part(slice(1)), solutions.part(slice(1, None))
        for outcome, own_arcs in zip(y, arcs, strict=True):
            problem = self.problem._replace(outcome=outcome, arcs=own_arcs)
            fit_subsamples(problem, full, NOT_CONVERGED, True, *WHOLE.lacking, full, whole)
            fit_subsamples(problem, full, whole.status[0], True, *rest.lacking, work, others)
            settled = NOT_CONVERGED not in solutions.status
            yield KernelState(problem, full, solutions, self.workspace) if settled else None


@dataclass(frozen=True, eq=False)
class Fits:
    """The fits of M subsamples of the sample of `full`. Iterating gives each as a `Fit`."""

    full: Fit
    subsamples: Subsamples
    status: Integers  # (M,)
    parameters: Floats  # (M, Q)
    concentrated_hessian: Floats  # (M, Q, Q)
    effects: Callable[[slice], Effects]
    kernel_state: KernelState | None = None  # None from the general solver

    @cached_property
    def separated(self) -> int:
        """How many of them are."""
        return int(np.count_nonzero(self.status == Status.SEPARATED.value))

    def __iter__(self) -> Iterator[Fit]:
        return map(self.member, range(len(self.status)))

    def member(self, m: int) -> Fit:
        senders, receivers, *levels = self.effects(slice(m, m + 1)).first()
        return replace(
            self.full,
            network=self.full.network.without(*self.subsamples.dropped(m)),
            status=Status(self.status[m]),
            parameters=self.parameters[m],
            sender_effects=senders,
            receiver_effects=receivers,
            sender_levels=levels[0],
            receiver_levels=levels[1],
        )

    @property
    def stack_size(self) -> int:
        """How many subsamples to take at once. A family's functions take one set of extras."""
        if self.full.family.extras:
            return 1
        return max(1, _PAIRS_IN_A_STACK // self.full.network.pairs.size)

    def coefficients(self, part: slice) -> Floats:
        """(D, subsamples, K)"""
        parameters, shape = self.parameters[part], self.full.coefficients.shape
        slopes = parameters[:, : self.full.coefficients.size]
        return slopes.reshape(len(parameters), *shape).transpose(1, 0, 2)

    def extras(self, part: slice) -> Floats:
        """Those of the first subsample, which `stack_size` makes the only one that has any."""
        return self.parameters[part.start, self.full.coefficients.size :]

    def observed(self, part: slice) -> Mask:
        """(subsamples, N, N): the pairs that each holds."""
        some = self.subsamples[part]
        observed = np.repeat(self.full.network.observed[None], len(some), axis=0)
        which = np.repeat(np.arange(len(some)), np.diff(some.starts))
        observed[which, some.senders, some.receivers] = False
        return observed

    def indices(self, part: slice) -> Floats:
        """(D, subsamples, N, N): every pair's index at each subsample's estimates.

        In a network with gaps, a pair may be all that joins its two agents. The subsample that
        lacks it then says nothing of its index, and the full sample's stands in.
        """
        network, layout = self.full.network, self.full.network.layout
        index = indices(network, self.coefficients(part), *self.effects(part))
        if not network.complete:
            lost = np.isinf(index).any(axis=0) & self.full.active
            for m, observed in enumerate(self.observed(part)):
                if (lost[m] & ~observed).any():
                    senders, receivers = connected_groups(layout, observed)
                    apart = (
                        layout.of_sender(senders) != layout.of_receiver(receivers)
                    ) & network.pairs
                    index[:, m, apart] = self.full.index()[:, apart]
        return index
