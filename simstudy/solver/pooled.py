"""The compiled solver for several networks that share their coefficients.

It takes plain Newton steps for many subsamples at once. A fit that these do not settle, such as a
separated one, goes to the general solver.
"""

from dataclasses import replace

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.families import Family
from simstudy.network import OFFSET, Network, Subsamples
from simstudy.network.layout import Batch
from simstudy.network.subsamples import WHOLE
from simstudy.solver.compiled import BINARY, KERNELS
from simstudy.solver.fit import Fit, Status
from simstudy.solver.fits import Effects, Fits
from simstudy.solver.general import GeneralSolver
from simstudy.solver.kernels.memory import aligned_zeros, padded, workspace_for
from simstudy.solver.kernels.newton import ALIASED, TOLERANCE
from simstudy.solver.kernels.profile import Lacking, Networks, Profile, add_profiles
from simstudy.solver.levels import distinct_levels, find_arcs, packed_arcs
from simstudy.solver.parts import Progress, in_parts
from simstudy.solver.vectors import special

_MOST_STEPS, _LONGEST_STEP = 40, 2.0
# A step leaves an error of about its square. These are in the index: as a root mean square, and
# for any one pair.
_LAST_STEP, _LAST_FULL_STEP, _LONGEST_LAST_STEP = 3e-5, 1e-7, 5e-3
_NUDGE = 1e-3  # in the index, for a finite difference
_PAIRS_PER_PART = 60_000_000  # under a second of work


class PooledSolver:
    """Fits the networks at once, and then any subsamples of them."""

    def __init__(self, network: Network, family: Family) -> None:
        self._network, self._family, self._kernel = network, family, KERNELS[family]
        self._prepare()
        self._full = self._cold_start()
        settled = self._solve(self._full, WHOLE, _LAST_FULL_STEP)[0]
        self._general = None if settled else GeneralSolver(network, family)
        parameters, _, effects = self._solutions(self._full)
        kernel = self._kernel if self._kernel in BINARY else None
        fit = Fit(network, family, Status.CONVERGED, parameters[0], *effects.first(), kernel)
        self.fit = self._general.fit if self._general else fit

    def refit(
        self,
        subsamples: Subsamples,
        n_jobs: int = 1,
        progress: Progress | None = None,
        means_only: bool = False,
    ) -> Fits:
        if self._general:
            return self._general.refit(subsamples, n_jobs, progress)
        count, size = len(subsamples), len(self._units)
        status, parameters = np.zeros(count, int), np.zeros((count, size))
        hessians = np.zeros((count, size, size))
        effects = Effects.of(*[self.fit] * count)
        responses = self._responses()

        def solve(part: slice) -> None:
            some = subsamples[part]
            profile = self._warm_start(some, responses)
            settled = self._solve(profile, some, _LAST_STEP)
            parameters[part], hessians[part], own = self._solutions(profile)
            effects.put(part, own)
            for m in part.start + np.flatnonzero(~settled):
                other = GeneralSolver(self._network.without(*subsamples.dropped(m)), self._family)
                status[m], parameters[m] = other.fit.status, other.fit.parameters
                hessians[m] = 0.0 if other.hessian is None else other.hessian.concentrated
                effects.put(slice(m, m + 1), Effects.of(other.fit))

        in_parts(
            solve, count, max(1, _PAIRS_PER_PART // self._network.pairs.size), n_jobs, progress
        )
        return Fits(self.fit, subsamples, status, parameters, hessians, effects.part)

    def _prepare(self) -> None:
        """Bring the data to a scale of about 1, in the kernels' padded arrays."""
        network, observed = self._network, self._network.observed
        y = network.outcome - network.covariate(OFFSET)
        self._index_unit = (y[observed].std() if self._kernel == special.GAUSSIAN else 0.0) or 1.0
        self._centres, self._units, reach = np.zeros((3, len(network.terms)))
        x = network.covariates.copy()
        for k, term in enumerate(x):
            values = term[observed]
            self._centres[k], self._units[k] = values.mean(), values.std() or 1.0
            term[observed] = (values - self._centres[k]) / self._units[k]
            reach[k] = np.abs(term).max()
        arcs = np.array(find_arcs(observed, self._family.limit_signs(network.links)[0]))
        shifts = np.zeros((0, *observed.shape)) if network.offset is None else network.offset[None]
        arrays = network.outcome / self._index_unit, x, shifts / self._index_unit, arcs
        stacks = zip(network.layout.batches, *map(network.layout.stacks, arrays), strict=True)
        self._batches = [_padded(self._kernel, reach, *own) for own in stacks]

    def _cold_start(self) -> Profile:
        """The effects that would fit each agent's mean outcome, were the others all alike."""
        from scipy.special import logit, ndtri

        network, layout, count = self._network, self._network.layout, len(self._units)
        links = {special.PROBIT: ndtri, special.LOGIT: logit, special.POISSON: np.log}
        link, y, observed = links.get(self._kernel, np.zeros_like), network.links, network.observed
        means = (layout.by_network(y) + y[observed].mean()) / (layout.by_network(observed) + 1)
        shift = np.mean(np.broadcast_to(network.covariate(OFFSET), y.shape)[observed])
        effects = []
        for side, total in enumerate((layout.by_sender, layout.by_receiver)):
            typical = means[layout.network_of(side)]
            own = link((total(y) + typical) / (total(observed) + 1))
            effects.append((own - (link(typical) + shift / self._index_unit) / 2)[None])
        return Profile._make(
            [
                np.zeros((1, count)),
                *effects,
                *(np.zeros((1, side), np.int64) for side in layout.sides),
                *(np.zeros((1, count + 1, side)) for side in layout.sides),
                np.zeros((1, count + 1, count)),
                np.zeros((1, count)),
                np.full((1, count), ALIASED),
                np.zeros((1, 2)),
            ]
        )

    def _responses(self) -> list[Floats]:
        """How far the loss of each pair alone moves its sender's effect, and its receiver's.

        An agent's curvature is taken to be exponential in its effect, as it is where links are
        few. A linear guess would there cost every subsample one more pass over the networks.
        """
        layout, fit = self._network.layout, replace(self.fit)  # a copy, whose arrays are not kept
        score, curvature = fit.score()[0] / self._index_unit, fit.curvature()[0, 0]
        nudged = replace(fit, sender_effects=fit.sender_effects + _NUDGE).curvature()[0, 0]
        responses = []
        for by, of in layout.margins:
            own = by(curvature)
            growth = np.log(np.divide(by(nudged), own, np.ones_like(own), where=own > 0)) / _NUDGE
            growth = of(np.where(np.abs(growth) < _NUDGE, _NUDGE, growth))
            rest = np.maximum(of(own) - curvature, np.abs(score))
            linear = -score / np.where(rest > 0, rest, 1.0)
            responses.append(np.log1p(np.maximum(growth * linear, -0.75)) / growth)
        return responses

    def _warm_start(self, some: Subsamples, responses: list[Floats]) -> Profile:
        profile = Profile._make(array.repeat(len(some), axis=0) for array in self._full)
        which = np.repeat(np.arange(len(some)), np.diff(some.starts))
        ends = self._network.layout.ends(some.senders, some.receivers)
        for effects, agents, response in zip(profile[1:3], ends, responses, strict=True):
            np.add.at(effects, (which, agents), response[some.senders, some.receivers])
        return profile

    @np.errstate(all="ignore")  # a fit that goes astray is left unsettled
    def _solve(self, profile: Profile, some: Subsamples, tolerance: float) -> Mask:
        """Take Newton steps in place. Returns which fits converged."""
        lacking, settled = self._lacking(some), np.zeros(len(some), dtype=bool)
        unfinished, count = np.arange(len(some)), len(self._units)
        for _ in range(_MOST_STEPS):
            for sums in (profile.concentrated, profile.unconcentrated, profile.decrement):
                sums[unfinished] = 0.0
            for batch in self._batches:
                work = workspace_for(count, batch.outcome.shape[1], batch.receivers)
                add_profiles(batch, lacking, unfinished, work, profile)
            scale = np.sqrt(profile.unconcentrated[unfinished])
            shares = profile.concentrated[unfinished, :count] / (scale[:, None] * scale[..., None])
            shares = np.nan_to_num(shares, nan=0.0, posinf=0.0, neginf=0.0)
            unfinished = unfinished[np.linalg.eigvalsh(shares).min(axis=1, initial=1.0) > ALIASED]
            overall, longest = self._step(profile, unfinished)
            done = (overall < min(tolerance, TOLERANCE)) & (tolerance > TOLERANCE)
            done |= (overall < tolerance) & (longest < _LONGEST_LAST_STEP)
            settled[unfinished[done]] = True
            if not len(unfinished := unfinished[~done & np.isfinite(overall)]):
                break
        return settled

    def _step(self, profile: Profile, which: Integers) -> tuple[Floats, Floats]:
        """Move these fits. Returns each step's overall length, and a bound for any one pair."""
        layout, concentrated = self._network.layout, profile.concentrated[which]
        hessian, score = concentrated[:, :-1], concentrated[:, -1]
        change = np.linalg.solve(hessian, score[..., None])[..., 0]
        effects, weight = profile.decrement[which].T
        overall = np.sqrt(np.abs(effects + (change * score).sum(axis=1)) / (weight + (weight == 0)))
        largest = np.abs(change).max(axis=1, initial=0.0)
        change *= np.minimum(1.0, _LONGEST_STEP / largest)[:, None]
        weights = np.column_stack([-change, np.ones(len(which))])[:, None]
        onto = profile.onto_senders, profile.onto_receivers
        moves = [(weights @ side[which])[:, 0] for side in onto]
        # Only the sum of two effects matters, so the bound must not count a shift between them.
        highest, lowest = (
            sum(end.reduceat(moves[side], layout.starts[side, :-1], axis=1) for side in (0, 1))
            for end in (np.maximum, np.minimum)
        )
        longest = np.maximum(highest, -lowest)
        lengths = np.minimum(1.0, _LONGEST_STEP / longest)
        profile.coefficients[which] += change
        for side, own in enumerate((profile.senders, profile.receivers)):
            own[which] += lengths[:, layout.network_of(side)] * moves[side]
        profile.per_pair[which] = np.diagonal(hessian, axis1=1, axis2=2) / layout.cells
        return np.maximum(overall, largest), longest.max(axis=1)

    def _lacking(self, some: Subsamples) -> Lacking:
        layout = self._network.layout
        senders, receivers = layout.ends(some.senders, some.receivers)
        network = layout.network_of(0)[senders]
        keys = np.repeat(np.arange(len(some)), np.diff(some.starts)) * len(layout) + network
        order = np.argsort(keys, kind="stable")
        wanted = np.arange(len(some))[:, None] * len(layout) + np.arange(len(layout) + 1)
        return Lacking(
            (senders - layout.starts[0, network])[order].astype(np.int32),
            (receivers - layout.starts[1, network])[order].astype(np.int32),
            np.searchsorted(keys[order], wanted),
        )

    def _solutions(self, profile: Profile) -> tuple[Floats, Floats, Effects]:
        """The parameters, their concentrated Hessians and the effects, in the data's own units."""
        parameters = profile.coefficients * (self._index_unit / self._units)
        senders = profile.senders * self._index_unit - (parameters @ self._centres)[:, None]
        layout = self._network.layout
        levels = distinct_levels(layout, profile.sender_levels, profile.receiver_levels)
        effects = senders, profile.receivers * self._index_unit, *levels
        hessians = profile.concentrated[:, :-1] * np.outer(self._units, self._units)
        return parameters, hessians, Effects._make(array[None] for array in effects)


def _padded(
    kernel: int, reach: Floats, batch: Batch, y: Floats, x: Floats, shifts: Floats, arcs: Mask
) -> Networks:
    count, n, m = batch.shape
    shapes = (count, n), (count, len(x), n), (count, n * len(shifts))
    outcome, covariates, offset = aligned_zeros(*((*shape, padded(m)) for shape in shapes))
    outcome[:], outcome[..., :m], covariates[..., :m] = np.nan, y, x.swapaxes(0, 1)
    if len(shifts):
        offset[..., :m] = shifts[0]
    words = packed_arcs(*arcs)
    firsts = batch.networks.start, batch.senders.start, batch.receivers.start
    agents = np.arange(max(n, m))
    return Networks(kernel, m, outcome, covariates, offset, reach, words, agents, *firsts)
