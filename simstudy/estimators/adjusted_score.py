"""One compiled step of Fisher scoring on Firth's adjusted score, leverages included."""

import math

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver import Fit, moved
from simstudy.solver.hessian import Step
from simstudy.solver.kernels.pointwise import derivatives
from simstudy.solver.vectors.jit import allocating_entry_point, routine
from simstudy.solver.vectors.lanes import WIDTH
from simstudy.solver.vectors.special import PROBIT

_MOST_SWEPT = 100


class AdjustedScore:
    """A binary fit among its agents with finite effects, which steps move towards the root."""

    def __init__(self, start: Fit) -> None:
        network, active = start.network, start.active
        self._kernel = start.kernel
        self._start, self._senders, self._receivers = start, active.any(axis=1), active.any(axis=0)
        if self._senders.sum() * self._receivers.sum() < WIDTH:  # too few to fill one vector
            self._senders = np.ones_like(self._senders)

        def shrink(matrices: Floats) -> Floats:
            return matrices.compress(self._senders, axis=-2).compress(self._receivers, axis=-1)

        self._outcome = shrink(np.where(active, network.outcome, np.nan))
        self._index = shrink(np.where(active, start.index()[0], 0.0))
        x, present = shrink(network.covariates), ~np.isnan(self._outcome)
        self._centres = x[:, present].mean(axis=1)
        x = (x - self._centres[:, None, None]) * present
        self._units = np.abs(x).max(axis=(1, 2))
        self._x = x / self._units[:, None, None]
        self._groups = start.receiver_levels[0, self._receivers]
        # Holding each dyad twice doubles W, but also doubles the effects, whose share is unchanged.
        self._copies = 1.0 if network.directed else 2.0
        self._moved = np.zeros(len(x) + sum(present.shape))

    def step(self) -> tuple[Floats, Floats, Floats]:
        """The adjusted scores, the step's move in each index, and the step itself."""
        assert self._kernel is not None
        return _step(self._kernel, self._outcome, self._index, self._x, self._groups, self._copies)

    def take(self, length: float, moves: Floats, step: Floats) -> None:
        self._index += length * moves
        self._moved += length * step

    def fit(self) -> Fit:
        count, n = self._x.shape[:2]
        slopes = self._moved[:count] / self._units
        senders, receivers = (np.zeros((1, side)) for side in self._start.network.shape)
        senders[0, self._senders] = self._moved[count : count + n]
        receivers[0, self._receivers] = self._moved[count + n :]
        return moved(self._start, Step(slopes, senders - slopes @ self._centres, receivers))


@allocating_entry_point
def _step(
    family: int, outcome: Floats, index: Floats, x: Floats, groups: Integers, copies: float
) -> tuple[Floats, Floats, Floats]:
    count, n, m = x.shape
    values = np.empty((3, n * m))
    derivatives(family, outcome.reshape(n * m), index.reshape(n * m), values)
    score, weights = values[0].reshape(n, m), values[2].reshape(n, m)

    # The effects' block: senders are eliminated, and one receiver of each component is pinned.
    own, shares, totals = np.zeros(n), np.empty((n, m)), np.zeros(m)
    for i in range(n):
        total = weights[i].sum()
        own[i] = 1.0 / total if total > 0.0 else 0.0
        for j in range(m):
            shares[i, j] = weights[i, j] * own[i]
            totals[j] += weights[i, j]
    schur = np.dot(weights.T, shares)
    for j in range(m):
        heaviest = True
        for other in range(m):
            schur[j, other] = -schur[j, other]
            if groups[other] == groups[j] and other != j:
                heaviest &= totals[j] > totals[other] or (totals[j] == totals[other] and j < other)
        schur[j, j] += totals[j] * (2.0 if heaviest else 1.0 + 1e-14)
    inverse = _inverse(schur)
    through = np.dot(shares, inverse)

    # What the effects leave of each covariate, and the concentrated information W.
    effects, within = np.empty((count + 1, n + m)), np.empty((count, n * m))
    weighted, by_pair = np.empty((count, n * m)), np.empty((n, m))
    for k in range(count):
        for i in range(n):
            for j in range(m):
                by_pair[i, j] = weights[i, j] * x[k, i, j]
        _solve_effects(by_pair, own, shares, inverse, effects[k])
        for i in range(n):
            for j in range(m):
                within[k, i * m + j] = x[k, i, j] - effects[k, i] - effects[k, n + j]
                weighted[k, i * m + j] = within[k, i * m + j] * weights[i, j]
    responses = within
    if count:
        responses = np.dot(_inverse(np.dot(weighted, within.T)), within)

    slopes = np.zeros(count)
    for i in range(n):
        sender = own[i]
        for j in range(m):
            sender += through[i, j] * shares[i, j]
        for j in range(m):
            variance = sender - 2.0 * through[i, j] + inverse[j, j]
            for k in range(count):
                variance += copies * responses[k, i * m + j] * within[k, i * m + j]
            log_slope = -index[i, j] if family == PROBIT else -math.tanh(index[i, j] / 2)
            score[i, j] += 0.5 * weights[i, j] * variance * log_slope
            for k in range(count):
                slopes[k] += responses[k, i * m + j] * score[i, j]

    step, moves = np.empty(count + n + m), np.zeros((n, m))
    _solve_effects(score, own, shares, inverse, step[count:])
    for k in range(count):
        step[k] = slopes[k]
        for agent in range(n + m):
            step[count + agent] -= slopes[k] * effects[k, agent]
    for i in range(n):
        for j in range(m):
            if weights[i, j] > 0.0:
                moves[i, j] = step[count + i] + step[count + n + j]
                for k in range(count):
                    moves[i, j] += slopes[k] * x[k, i, j]
    return score, moves, step


@allocating_entry_point
def _inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix. A small one is swept in place, sparing LAPACK's overhead."""
    size = len(matrix)
    if size > _MOST_SWEPT:
        return np.ascontiguousarray(np.linalg.inv(matrix))
    pivot_row = np.empty(size)
    for p in range(size):
        scale = 1.0 / matrix[p, p]
        matrix[p, p] = 1.0
        for j in range(size):
            pivot_row[j] = matrix[p, j] * scale
        for i in range(size):
            row = matrix[i]
            factor, row[p] = row[p], 0.0
            for j in range(size):
                row[j] -= factor * pivot_row[j]
        for j in range(size):
            matrix[p, j] = pivot_row[j]
    return matrix


@routine
def _solve_effects(
    by_pair: Floats, own: Floats, shares: Floats, inverse: Floats, effects: Floats
) -> None:
    """The senders' and then the receivers' effects that account for the by_pair' margins."""
    n, m = by_pair.shape
    effects[:] = 0.0
    for i in range(n):
        effects[i] = by_pair[i].sum()
    for j in range(m):
        left = 0.0
        for i in range(n):
            left += by_pair[i, j] - effects[i] * shares[i, j]
        for other in range(m):
            effects[n + other] += left * inverse[j, other]
    for i in range(n):
        effects[i] *= own[i]
        for j in range(m):
            effects[i] -= shares[i, j] * effects[n + j]
