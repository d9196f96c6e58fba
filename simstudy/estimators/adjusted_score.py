"""One compiled step of Fisher scoring on Firth's adjusted score, leverages included.

The arrays of pairs are flat, with one network's matrix after another's.
"""

from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.solver import Fit, moved
from simstudy.solver.hessian import Step
from simstudy.solver.kernels.pointwise import fill_derivatives
from simstudy.solver.vectors.jit import allocating_entry_point, routine
from simstudy.solver.vectors.lanes import WIDTH

_MOST_SWEPT = 100
_SHORTEST_STEP, _LONGEST_MOVE = 0.02, 2.0
LEAST_SCORE = 1e-50  # a pair with a smaller one has no weight, and its f′/f would be all rounding


class _State(NamedTuple):
    """What steps change. A step has a part for each network's effects, and then one for β."""

    indices: Floats
    moved: Floats  # the sum of the steps, in the coefficients and then in the effects
    last_moves: Floats  # (2, pairs): the last full step in the index, by the effects and by β
    gains: Floats  # each part's score times that step
    lengths: Floats  # the share of it that was taken


class AdjustedScore:
    """A binary fit among its agents with finite effects, which steps move towards the root."""

    def __init__(self, start: Fit) -> None:
        network, layout, active = start.network, start.network.layout, start.active
        self._start, self._kept = (
            start,
            (layout.by_sender(active) > 0, layout.by_receiver(active) > 0),
        )
        cells = layout.of_sender(self._kept[0]) & layout.of_receiver(self._kept[1])
        shapes = [np.add.reduceat(self._kept[side], layout.starts[side, :-1]) for side in (0, 1)]
        self._shapes = np.column_stack(shapes)[shapes[0] > 0]

        self._outcome = np.where(active, network.outcome, np.nan)[cells]
        self._index = np.where(active, start.index()[0], 0.0)[cells]
        x = network.covariates.reshape(-1, cells.size).compress(cells.ravel(), axis=1)
        present = ~np.isnan(self._outcome)
        self._centres = x[:, present].mean(axis=1)
        x = (x - self._centres[:, None]) * present
        self._units = np.abs(x).max(axis=1)
        self._x = x / self._units[:, None]
        self._groups = start.receiver_levels[0, self._kept[1]]
        # Holding each dyad twice doubles W, but also doubles the effects, whose share is unchanged.
        self._copies = 1.0 if network.directed else 2.0
        self._moved, parts = np.zeros(len(x) + self._shapes.sum()), len(self._shapes) + 1
        last_moves = np.zeros((2, len(self._index)))
        self._state = _State(self._index, self._moved, last_moves, np.zeros(parts), np.ones(parts))

    def advance(self) -> float:
        """Take a step, and return its squared length in standard errors, were it taken in full.

        Full steps can oscillate, so a secant rule shortens them: that of the coefficients, and
        that of each network's effects on its own.
        """
        arrays = self._x, self._shapes, self._groups
        return _step(self._derivatives(), *arrays, self._copies, self._state)

    def fit(self) -> Fit:
        count, n = len(self._x), self._shapes[:, 0].sum()
        slopes = self._moved[:count] / self._units
        senders, receivers = (np.zeros((1, side)) for side in self._start.network.shape)
        senders[0, self._kept[0]] = self._moved[count : count + n]
        receivers[0, self._kept[1]] = self._moved[count + n :]
        return moved(self._start, Step(slopes, senders - slopes @ self._centres, receivers))

    def _derivatives(self) -> Floats:
        """Rows of scores, curvatures and informations; zero where there is no pair."""
        family, values = self._start.family, np.zeros((3, len(self._index)))
        if self._start.kernel is not None and len(self._index) >= WIDTH:
            fill_derivatives(self._start.kernel, self._outcome, self._index, values)
            return values
        present = ~np.isnan(self._outcome)
        y, index = self._outcome[present], self._index[present]
        values[0, present], values[1, present] = (
            family.gradient(y, index),
            -family.hessian(y, index),
        )
        values[2, present] = family.require("expected_information", "bias_reduced")(index)
        return values


@allocating_entry_point
def _step(
    values: Floats, x: Floats, shapes: Integers, groups: Integers, copies: float, state: _State
) -> float:
    (count, cells), senders = x.shape, shapes[:, 0].sum()
    score, curvature, weights = values[0], values[1], values[2]

    # What the effects leave of each covariate, and their own part of each index's variance.
    effects, within = np.empty((count + 1, senders + len(groups))), np.empty((count, cells))
    variance, cell, i, j = np.empty(cells), 0, 0, 0
    blocks = []
    for g in range(len(shapes)):
        n, m = shapes[g, 0], shapes[g, 1]
        pairs, rows, columns = (
            slice(cell, cell + n * m),
            slice(i, i + n),
            slice(senders + j, senders + j + m),
        )
        own, shares, inverse = _eliminate(weights[pairs], groups[j : j + m], variance[pairs])
        for k in range(count):
            a, b, left = effects[k, rows], effects[k, columns], within[k, pairs]
            for pair in range(n * m):
                left[pair] = weights[cell + pair] * x[k, cell + pair]
            _solve_effects(left, own, shares, inverse, a, b)
            for row in range(n):
                for column in range(m):
                    left[row * m + column] = x[k, cell + row * m + column] - a[row] - b[column]
        blocks.append((cell, i, senders + j, own, shares, inverse))
        cell, i, j = cell + n * m, i + n, j + m

    responses, slopes = within.copy(), np.zeros(count)
    for k in range(count):
        for pair in range(cells):
            responses[k, pair] *= weights[pair]
    if count:
        responses = np.dot(_inverse(np.dot(responses, within.T)), within)
    for pair in range(cells):
        for k in range(count):
            variance[pair] += copies * responses[k, pair] * within[k, pair]
        if abs(score[pair]) > LEAST_SCORE:
            log_slope = score[pair] - curvature[pair] / score[pair]  # f′/f, whatever the link
            score[pair] += 0.5 * weights[pair] * variance[pair] * log_slope
        for k in range(count):
            slopes[k] += responses[k, pair] * score[pair]

    moves, own_step = np.zeros(cells), effects[count]
    for g in range(len(blocks)):
        cell, i, j, own, shares, inverse = blocks[g]
        n, m = shares.shape
        pairs, a, b = slice(cell, cell + n * m), own_step[i : i + n], own_step[j : j + m]
        _solve_effects(score[pairs], own, shares, inverse, a, b)
        for row in range(n):
            for column in range(m):
                if weights[cell + row * m + column] > 0.0:
                    moves[cell + row * m + column] = a[row] + b[column]
        length = _take(state, g, score[pairs], moves[pairs], state.last_moves[0, pairs], cell)
        for row in range(n):
            state.moved[count + i + row] += length * a[row]
        for column in range(m):
            state.moved[count + j + column] += length * b[column]

    for pair in range(cells):
        moves[pair] = 0.0
        for k in range(count * (weights[pair] > 0.0)):
            moves[pair] += slopes[k] * within[k, pair]
    length = _take(state, len(blocks), score, moves, state.last_moves[1], 0)
    for k in range(count):
        state.moved[k] += length * slopes[k]
        for agent in range(len(own_step)):
            state.moved[count + agent] -= length * slopes[k] * effects[k, agent]
    return state.gains.sum()


@routine
def _take(
    state: _State, part: int, score: Floats, moves: Floats, last: Floats, first: int
) -> float:
    """Move the index along one part of the step, and return the share of it that was taken."""
    fall, gain, longest = state.gains[part], 0.0, 0.0
    for pair in range(len(moves)):
        fall -= score[pair] * last[pair]
        gain, longest = gain + score[pair] * moves[pair], max(longest, abs(moves[pair]))
    length = state.lengths[part]
    length = max(length * state.gains[part] / fall, _SHORTEST_STEP) if fall > 0.0 else 2 * length
    length = min(length, 1.0, _LONGEST_MOVE / longest)
    state.gains[part], state.lengths[part] = gain, length
    for pair in range(len(moves)):
        state.indices[first + pair] += length * moves[pair]
        last[pair] = moves[pair]
    return length


@allocating_entry_point
def _eliminate(flat: Floats, groups: Integers, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """Factor one network's effects, and fill in the `variance` of each pair's α + γ.

    Senders are eliminated, and one receiver of each component is pinned.
    """
    n, m = len(flat) // len(groups), len(groups)
    weights = flat.reshape(n, m)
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
    for i in range(n):
        sender = own[i]
        for j in range(m):
            sender += through[i, j] * shares[i, j]
        for j in range(m):
            variance[i * m + j] = sender - 2.0 * through[i, j] + inverse[j, j]
    return own, shares, inverse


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
    by_pair: Floats, own: Floats, shares: Floats, inverse: Floats, a: Floats, b: Floats
) -> None:
    """Set the senders' effects `a` and the receivers' `b` to account for the values' margins."""
    n, m = shares.shape
    b[:] = 0.0
    for i in range(n):
        a[i] = by_pair[i * m : (i + 1) * m].sum()
    for j in range(m):
        left = 0.0
        for i in range(n):
            left += by_pair[i * m + j] - a[i] * shares[i, j]
        for other in range(m):
            b[other] += left * inverse[j, other]
    for i in range(n):
        a[i] *= own[i]
        for j in range(m):
            a[i] -= shares[i, j] * b[j]
