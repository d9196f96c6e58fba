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
    index, layout = blank.index()[0], network.layout
    with np.errstate(invalid="ignore"):
        rests = index + layout.of_receiver(receivers), index + layout.of_sender(senders)
    return replace(
        blank,
        sender_effects=_restored(fit, 0, senders, rests[0])[None],
        receiver_effects=_restored(fit, 1, receivers, rests[1])[None],
    )


def _restored(fit: Fit, side: int, effects: Floats, rest: Floats) -> Floats:
    """The senders' effects (side 0) or the receivers'. `rest` is the index without them."""
    layout, outcome = fit.network.layout, fit.network.outcome
    total, spread = layout.margins[side]
    result, counted = np.where(np.isfinite(effects), effects, 0.0), np.isfinite(rest + outcome)
    for sign, surprise in ((-1.0, 1.0), (1.0, 0.0)):
        lost = effects == sign * np.inf
        if not lost.any():
            continue
        singles = np.count_nonzero(total(outcome == surprise) == 1)
        wanted = min(max(singles, _MOST_SURPRISES) / lost.sum(), _MOST_SURPRISES)
        pairs = np.nonzero(counted & spread(lost))
        agent, distance = layout.ends(*pairs)[side], np.zeros(len(effects))
        for halving in range(1, _HALVINGS):
            # The objective of a binary family is the logarithm of an outcome's chance.
            index = rest[pairs] + sign * distance[agent]
            chances = np.exp(fit.family.objective(np.full(len(agent), surprise), index))
            expected = np.bincount(agent, chances, len(effects))
            # An agent with no finite partner has no scale, and stays as it was seen.
            further = (expected > wanted) | (np.bincount(agent, minlength=len(effects)) == 0)
            distance += np.where(further, 1, -1) * _FARTHEST / 2**halving
        result[lost] = sign * distance[lost]
    return result
