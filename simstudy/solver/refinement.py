"""Plain Newton steps for a stack of subsamples that start close to their answers, in any family.

In a small network a call to NumPy costs more than its arithmetic, so arrays here have an axis for
the M subsamples. Only the family's own functions see them one at a time, since those take one set
of extra parameters.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.families import stacked
from simstudy.network import Layout
from simstudy.solver.elimination import Elimination
from simstudy.solver.fit import Fit, indices, without_infinities
from simstudy.solver.fits import Effects
from simstudy.solver.kernels.newton import ALIASED
from simstudy.solver.levels import find_arcs, find_levels

_MOST_FACTORISATIONS = 4


class Refined(NamedTuple):
    """The fits of M subsamples. One that has not `converged` is where its first step took it."""

    converged: Mask  # (M,)
    parameters: Floats  # (M, Q)
    concentrated: Floats  # (M, Q, Q)
    effects: Effects


class _Stack(NamedTuple):
    """Fits in progress."""

    parameters: Floats  # (M, Q)
    effects: Effects
    pairs: list[tuple[Integers, Floats]]  # for each, its active pairs' flat places and outcomes

    def only(self, kept: Mask) -> "_Stack":
        effects = Effects._make(array[:, kept] for array in self.effects)
        return _Stack(self.parameters[kept], effects, [self.pairs[m] for m in kept.nonzero()[0]])


class _Vectors(NamedTuple):
    """R gradients or steps for each of M fits."""

    parameters: Floats  # (R, M, Q)
    senders: Floats  # (R, D, M, N)
    receivers: Floats

    def swapped(self) -> "_Vectors":
        """With R and M exchanged."""
        return _Vectors(self[0].swapaxes(0, 1), self[1].swapaxes(0, 2), self[2].swapaxes(0, 2))


class Refiner:
    """Fits subsamples from the converged fit `full`, never computing the objective.

    Args:
        full: the full sample's fit.
        scales: what frees a step of units, in the common parameters and in each pair's arguments.
        tolerance: a fit has converged once the error that is left is well below this.

    Raises:
        numpy.linalg.LinAlgError: if the full sample's Hessian is not positive definite.
    """

    def __init__(self, full: Fit, scales: tuple[Floats, Floats], tolerance: float) -> None:
        self._full, self._scales, self._tolerance = full, scales, tolerance
        network, cells = full.network, np.flatnonzero(full.active)
        self._layout, self._count = network.layout, len(full.family.indices)
        covariates = network.covariates.reshape(-1, network.pairs.size)
        self._centres = covariates @ full.active.ravel() / len(cells)
        self._centred = covariates - self._centres[:, None]
        signs = full.family.limit_signs(network.links)
        self._arcs = [find_arcs(network.observed, own) for own in signs]
        # Special functions and masks branch, and take half the time on pairs that are in order.
        self._cells = cells[np.lexsort((full.index()[-1].take(cells), network.links.take(cells)))]
        self._outcomes = network.outcome.take(self._cells)
        self._score = full.score()
        whole = _Stack(full.parameters[None], Effects.of(full), [(self._cells, self._outcomes)])
        self._hessian = self._hessians(whole, self._indices(whole))

    @np.errstate(all="ignore")  # a fit that leaves the parameter space does not converge
    def refine(self, observed: Mask) -> Refined:
        """Fit the subsamples that hold these pairs (M, N, N), giving up where steps are long.

        Each factorisation serves two steps, which cubes the error.
        """
        stack = self._first_step(observed)
        count, size = stack.parameters.shape
        converged, concentrated = np.zeros(count, dtype=bool), np.zeros((count, size, size))
        result = Refined(converged, stack.parameters, concentrated, stack.effects)
        going = np.array([len(cells) > 0 for cells, _ in stack.pairs])
        stack, numbers, longest = stack.only(going), going.nonzero()[0], np.ones(going.sum())
        for _ in range(_MOST_FACTORISATIONS if len(numbers) else 0):
            index = self._indices(stack)
            try:
                hessians = self._hessians(stack, index)
            except np.linalg.LinAlgError:
                break
            step = hessians.solve(self._gradients(stack, index))
            length = np.where(hessians.definite, self._lengths(step), np.inf)
            self._move(stack, step)
            going = length < longest / 2
            done = going & (length**2 < 1e-3 * self._tolerance)  # the error is the step's square
            own = numbers[done]
            converged[own], concentrated[own] = True, hessians.concentrated[done]
            result.parameters[own] = stack.parameters[done]
            for every, found in zip(result.effects[:2], stack.effects[:2], strict=True):
                every[:, own] = found[:, done]
            if not (going := going & ~done).any():
                break
            self._move(stack, hessians.solve(self._gradients(stack, self._indices(stack), going)))
            stack, numbers, longest = stack.only(going), numbers[going], length[going]
        return result

    def _first_step(self, observed: Mask) -> _Stack:
        """Find each subsample's infinite effects, and step with the full sample's derivatives."""
        full, layout, count = self._full, self._layout, len(observed)
        effects = Effects._make(array.repeat(count, axis=1) for array in Effects.of(full))
        for d, (rises, falls) in enumerate(self._arcs):
            for m, arcs in enumerate(zip(rises & observed, falls & observed, strict=True)):
                levels = find_levels(layout, *arcs)
                effects.sender_levels[d, m], effects.receiver_levels[d, m] = levels
        finite = layout.of_sender(effects[2]) == layout.of_receiver(effects[3])
        finite &= observed
        active = finite.any(axis=0).reshape(count, -1)
        held = active.take(self._cells, axis=1)
        pairs = [(self._cells[own], self._outcomes[own]) for own in held]
        stack = _Stack(full.parameters[None].repeat(count, axis=0), effects, pairs)
        extras = active @ self._score[self._count :].reshape(-1, active.shape[1]).T
        gradients = self._gathered(self._score[: self._count, None] * finite, extras)
        self._move(stack, self._hessian.solve(gradients.swapped()).swapped())
        return stack

    def _indices(self, stack: _Stack) -> Floats:
        """(D, M, pairs)"""
        index = indices(self._full.network, self._slopes(stack.parameters), *stack.effects)
        return index.reshape(*index.shape[:2], -1)

    def _derivatives(
        self, order: int, stack: _Stack, index: Floats, wanted: Mask | None = None
    ) -> Iterator[tuple[int, Integers, Floats]]:
        """Each fit's number, its active pairs, and the family's gradient or Hessian at those."""
        family, slopes = self._full.family, self._full.coefficients.size
        function = family.gradient if order == 1 else family.hessian
        for m, (cells, outcomes) in enumerate(stack.pairs):
            if wanted is None or wanted[m]:
                own = index[:, m].take(cells, axis=1)
                values = function(outcomes, *without_infinities(own), *stack.parameters[m, slopes:])
                values = stacked(values, (family.arity,) * order, cells.shape)
                if len(own) > 1:  # a pair is active if any of its indices can move
                    for axis in range(order):
                        np.moveaxis(values, axis, -2)[..., : len(own), :] *= np.isfinite(own)
                yield m, cells, values

    def _gradients(self, stack: _Stack, index: Floats, wanted: Mask | None = None) -> _Vectors:
        count, scores = self._count, np.zeros(index.shape)
        extras = np.zeros((len(stack.pairs), len(self._full.extras)))
        for m, cells, values in self._derivatives(1, stack, index, wanted):
            for d in range(count):
                scores[d, m][cells] = values[d]
            extras[m] = values[count:].sum(axis=1)
        return self._gathered(scores, extras)

    def _gathered(self, by_index: Floats, extras: Floats) -> _Vectors:
        """From the pairs' scores in their indices (D, M, pairs), and the extras' sums (M, E)."""
        flat = by_index.reshape(*by_index.shape[:2], -1)
        slopes = (flat @ self._centred.T).swapaxes(0, 1).reshape(len(extras), -1)
        matrices, layout = flat.reshape(*flat.shape[:2], *self._layout.shape), self._layout
        margins = layout.by_sender(matrices)[None], layout.by_receiver(matrices)[None]
        return _Vectors(np.hstack([slopes, extras])[None], *margins)

    def _hessians(self, stack: _Stack, index: Floats) -> "_Hessians":
        count, fits, extras = self._count, len(stack.pairs), len(self._full.extras)
        # Each argument's curvature with the indices. Of the extras' own, only the sums matter.
        curvature = np.zeros((count + extras, *index.shape))
        corner = np.zeros((extras, fits, extras))
        for m, cells, values in self._derivatives(2, stack, index):
            if np.isfinite(total := values.sum(axis=2)).all():  # else the Hessian stays singular
                for p, d in np.ndindex(curvature.shape[:2]):
                    curvature[p, d, m][cells] = -values[p, d]
                corner[:, m] = -total[count:, count:]
        unknown = np.zeros((fits, extras))  # `_Hessians` takes these from the transposes
        columns = [
            self._gathered(own * x, unknown) for own in curvature[:count] for x in self._centred
        ]
        columns += map(self._gathered, curvature[count:], corner)
        effects = curvature[:count].reshape(count, count, fits, *self._layout.shape)
        return _Hessians(self._layout, effects, stack.effects.receiver_levels, columns, extras)

    def _lengths(self, step: _Vectors) -> Floats:
        """(M,): how far each step moves the common parameters, or the arguments overall."""
        (parameters,), (senders,), (receivers,) = step
        (common, by_pair), count = self._scales, self._count
        moves = self._layout.outer_sum(senders, receivers).reshape(count, len(parameters), -1)
        moves += self._slopes(parameters) @ self._centred
        overall = np.sqrt(np.square(moves, out=moves) @ by_pair[:count].reshape(count, -1, 1))
        return np.maximum(np.abs(parameters * common).max(axis=1, initial=0), overall.max((0, 2)))

    def _slopes(self, parameters: Floats) -> Floats:
        """(D, M, K)"""
        shape = len(parameters), *self._full.coefficients.shape
        return parameters[:, : self._full.coefficients.size].reshape(shape).swapaxes(0, 1)

    def _move(self, stack: _Stack, step: _Vectors) -> None:
        (parameters,), (senders,), (receivers,) = step
        stack.parameters[:] += parameters
        stack.effects.senders[:] += senders - (self._slopes(parameters) @ self._centres)[..., None]
        stack.effects.receivers[:] += receivers


class _Hessians:
    """M Hessians, each factored as `Hessian` factors one.

    Args:
        curvature: (D, D, M, N, N), in the indices.
        levels: (D, M, N), the receivers'.
        columns: the Hessians' columns for each common parameter.
        extras: how many of those are extra parameters.
    """

    def __init__(
        self,
        layout: Layout,
        curvature: Floats,
        levels: Integers,
        columns: list[_Vectors],
        extras: int,
    ) -> None:
        self._layout, (count, fits), size = layout, levels.shape[:2], len(columns)
        self._effects = [
            Elimination(_merged(own, 2), _merged(batch.of_receivers(levels), 1))
            for batch, own in zip(layout.batches, layout.stacks(curvature), strict=True)
        ]
        shapes = (fits, size), *((count, fits, side) for side in layout.sides)
        common, *sums = (
            np.reshape([column[part] for column in columns], (size, *shape))
            for part, shape in enumerate(shapes)
        )
        whole, slopes = common.swapaxes(0, 1), size - extras
        whole[:, :slopes, slopes:] = whole[:, slopes:, :slopes].mT
        self._projections = self._solve_effects(*sums)
        explained = self._explained(*sums).swapaxes(0, 1)
        self.concentrated = whole - (explained + explained.mT) / 2

        scale = np.sqrt(np.abs(np.diagonal(whole, axis1=1, axis2=2)))
        units = scale[:, None] * scale[..., None]
        shares = np.nan_to_num(self.concentrated / units, nan=0.0, posinf=0.0, neginf=0.0)
        values, vectors = np.linalg.eigh(shares)
        self.definite = values.min(axis=1, initial=1.0) > ALIASED  # else it is not near a maximum
        self._inverse = (vectors / values[:, None]) @ vectors.mT / units

    def solve(self, gradients: _Vectors) -> _Vectors:
        left = gradients.parameters - self._explained(*gradients[1:])
        parameters = np.einsum("mqs,rms->rmq", self._inverse, left)
        senders, receivers = (
            alone - np.einsum("rmq,qdmn->rdmn", parameters, onto)
            for alone, onto in zip(
                self._solve_effects(*gradients[1:]), self._projections, strict=True
            )
        )
        return _Vectors(parameters, senders, receivers)

    def _explained(self, *sums: Floats) -> Floats:
        """(R, M, Q): what the effects account for of each common parameter's gradient."""
        each = zip(sums, self._projections, strict=True)
        senders, receivers = (np.einsum("rdmn,qdmn->rmq", own, onto) for own, onto in each)
        return senders + receivers

    def _solve_effects(self, by_sender: Floats, by_receiver: Floats) -> tuple[Floats, Floats]:
        senders, receivers = np.empty(by_sender.shape), np.empty(by_receiver.shape)
        for batch, block in zip(self._layout.batches, self._effects, strict=True):
            if len(by_sender):
                sums = batch.of_senders(by_sender), batch.of_receivers(by_receiver)
                found = block.solve(_merged(sums[0], 2), _merged(sums[1], 2))
                batch.of_senders(senders)[:] = found[0].reshape(sums[0].shape)
                batch.of_receivers(receivers)[:] = found[1].reshape(sums[1].shape)
        return senders, receivers


def _merged(array: Any, axis: int) -> Any:
    """With the subsamples' axis and the next, the networks', made one."""
    return array.reshape(*array.shape[:axis], -1, *array.shape[axis + 2 :])
