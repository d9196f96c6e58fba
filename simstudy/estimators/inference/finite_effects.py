"""A binary fit in which every agent can form a link, to draw networks from.

An agent with no link gets an effect of −∞, though it was only unlucky. Networks drawn from such a
fit lack the many agents who seldom link, and so understate an estimator's error in a sparse
network. By Good and Turing's rule (Good, 1953), the agents with no link expect together as many
links as there are agents with exactly one. The same goes for agents with every link.
"""

from dataclasses import replace

import numpy as np

from simstudy.arrays import Floats
from simstudy.solver import Fit

_MOST_SURPRISES = 0.5  # for one agent, as Jeffreys's prior would give it
_FARTHEST, _HALVINGS = 60.0, 24


def with_finite_effects(fit: Fit) -> Fit:
    """The fit with a finite effect in place of each infinite one."""
    if not fit.family.binary or not fit.removed.any() or not fit.active.any():
        return fit
    network, (senders, receivers) = fit.network, (side[0] for side in fit.effects())
    zeros = np.zeros(fit.sender_effects.shape), np.zeros(fit.receiver_effects.shape)
    levels = zeros[0].astype(np.int64), zeros[1].astype(np.int64)
    blank = Fit(network, fit.family, fit.status, fit.parameters, *zeros, *levels, fit.kernel)
    index, y = blank.index()[0], network.outcome
    return replace(
        blank,
        sender_effects=_restored(fit, senders, index + receivers, y)[None],
        receiver_effects=_restored(fit, receivers, index.T + senders, y.T)[None],
    )


def _restored(fit: Fit, effects: Floats, rest: Floats, outcome: Floats) -> Floats:
    """One side's effects, with agents in rows. `rest` is the index without them."""
    result, counted = np.where(np.isfinite(effects), effects, 0.0), np.isfinite(rest + outcome)
    for sign, surprise in ((-1.0, 1.0), (1.0, 0.0)):
        lost = effects == sign * np.inf
        if not lost.any():
            continue
        singles = np.count_nonzero((outcome == surprise).sum(axis=1) == 1)
        wanted = min(max(singles, _MOST_SURPRISES) / lost.sum(), _MOST_SURPRISES)
        # Both links are symmetric, so the chance of a surprise is the mean at −sign × the index.
        against = np.where(counted[lost], -sign * rest[lost], -np.inf)
        against = np.vstack([against, np.full((1, against.shape[1]), -np.inf)])  # fills a vector
        distance = np.full(len(against), 0.0)
        for halving in range(1, _HALVINGS):
            expected = fit.mean_at(against - distance[:, None]).sum(axis=1)
            distance += np.where(expected > wanted, 1, -1) * _FARTHEST / 2**halving
        result[lost] = sign * distance[:-1]
    return result
