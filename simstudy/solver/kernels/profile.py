"""One Newton step for several networks that share their coefficients.

Given β each network's effects are a problem of their own, so the concentrated score and Hessian
are sums over the networks. This gathers them; `pooled` then takes the step.
"""

from typing import NamedTuple

from simstudy.arrays import Floats, Integers
from simstudy.solver.kernels.direction import newton_direction
from simstudy.solver.kernels.loop import select_pairs
from simstudy.solver.kernels.memory import Problem, Workspace
from simstudy.solver.kernels.newton import ALIASED, prefers_elimination
from simstudy.solver.kernels.sums import evaluate
from simstudy.solver.vectors.jit import large_entry_point, step


class Networks(NamedTuple):
    """A batch of G networks: the parts of a `Problem`, most with a leading axis."""

    family: int
    receivers: int
    outcome: Floats
    covariates: Floats
    offset: Floats
    reach: Floats
    arcs: Integers
    agents: Integers  # 0, 1, 2 and so on, since every agent keeps its row and its column
    first: int  # the number of the batch's first network
    first_sender: int
    first_receiver: int


class Lacking(NamedTuple):
    """The pairs that each of S subsamples lacks in each network, by their places within it."""

    senders: Integers
    receivers: Integers
    starts: Integers  # (S, networks + 1)


class Profile(NamedTuple):
    """S fits in progress, with N senders and M receivers in all the networks together."""

    coefficients: Floats  # (S, K)
    senders: Floats  # (S, N)
    receivers: Floats  # (S, M)
    sender_levels: Integers
    receiver_levels: Integers
    onto_senders: Floats  # (S, K + 1, N): the projections of the covariates and of the score
    onto_receivers: Floats
    concentrated: Floats  # (S, K + 1, K): the Hessian, then the score
    unconcentrated: Floats  # (S, K), the Hessian's diagonal
    per_pair: Floats  # (S, K): about what one pair adds to the diagonal, to set tolerances
    decrement: Floats  # (S, 2): the effects' step as a weighted sum of squares, and the weights


@large_entry_point
def add_profiles(
    networks: Networks, lacking: Lacking, unfinished: Integers, work: Workspace, profile: Profile
) -> None:
    """Add these networks' parts of the unfinished fits' sums, and fill in their projections."""
    n, m = len(work.outcome), networks.receivers
    for g in range(len(networks.outcome)):
        problem = Problem(
            networks.family,
            m,
            networks.outcome[g],
            networks.covariates[g],
            networks.offset[g],
            networks.reach,
            networks.arcs[g],
            networks.agents,
            networks.agents,
        )
        i, j = networks.first_sender + g * n, networks.first_receiver + g * m
        for s in unfinished:
            starts = lacking.starts[s, networks.first + g :]
            own = slice(starts[0], starts[1])
            select_pairs(problem, lacking.senders[own], lacking.receivers[own], work)
            _load(profile, s, i, j, m, work)
            evaluate(problem, work)
            square, _ = newton_direction(problem, work, prefers_elimination(problem), 1e-3, ALIASED)
            _store(profile, s, i, j, m, work, square)


@step
def _load(profile: Profile, s: int, i: int, j: int, m: int, work: Workspace) -> None:
    point = work.point
    for row in range(len(point.sender_effects)):
        point.sender_effects[row] = profile.senders[s, i + row]
    for column in range(m):
        point.receiver_effects[column] = profile.receivers[s, j + column]
    for k in range(len(point.coefficients)):
        point.coefficients[k] = profile.coefficients[s, k]
        work.aliased[k] = 1.0  # no network moves the coefficients on its own
        work.concentrated[k, k] = profile.per_pair[s, k] * work.outcome.size
        for column in range(m):
            work.projection.receivers[k, column] = profile.onto_receivers[s, k, j + column]


@step
def _store(
    profile: Profile, s: int, i: int, j: int, m: int, work: Workspace, mean_square: float
) -> None:
    count, n = len(work.factor), len(work.outcome)
    for k in range(count + 1):
        for row in range(n):
            profile.onto_senders[s, k, i + row] = work.projection.senders[k, row]
        for column in range(m):
            profile.onto_receivers[s, k, j + column] = work.projection.receivers[k, column]
        for other in range(count):
            profile.concentrated[s, k, other] += work.concentrated[k, other]
    for k in range(count):
        profile.unconcentrated[s, k] += work.sums.by_covariate[k, k]
    for row in range(n):
        profile.sender_levels[s, i + row] = work.components.sender_levels[row]
        profile.decrement[s, 0] += mean_square * work.sums.sender_curvature[row]
        profile.decrement[s, 1] += work.sums.sender_curvature[row]
    for column in range(m):
        profile.receiver_levels[s, j + column] = work.components.receiver_levels[column]
