"""What a homophily design holds fixed: the order of the effects, the covariates and the gaps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.designs.covariates import covariate_values, read_covariates
from simstudy.designs.observation import GAPS, village_of, village_pairs
from simstudy.designs.options import Options
from simstudy.designs.ranges import Ranking, correlated_places
from simstudy.errors import InputError
from simstudy.network import Network


class FixedParts(NamedTuple):
    network: Network  # with no outcomes yet
    slopes: Floats
    ranking: Ranking


def fixed_parts(options: Options) -> FixedParts:
    """Each network has covariates and gaps of its own, and agents whom no other has."""
    rng = np.random.default_rng(options.layout_seed)
    each = [_one_network(options, number, rng) for number in range(options.networks)]
    if len(each) == 1:
        return each[0]
    places = (
        np.array([vars(one.ranking)[side] for one in each]) for side in ("senders", "receivers")
    )
    ranking = replace(each[0].ranking, senders=next(places), receivers=next(places))
    return FixedParts(Network.pool([one.network for one in each]), each[0].slopes, ranking)


def _one_network(options: Options, number: int, rng: np.random.Generator) -> FixedParts:
    """Each part has its own random numbers, so that changing one leaves the others in place."""
    for_places, for_covariates, for_gaps = rng.spawn(3)
    pairs = village_pairs(
        options.n, options.receivers, options.villages, options.directed, options.self_links
    )
    ranking = _ranking(options, for_places)
    effects = np.add.outer(*ranking.effects((0.0, 1.0)))
    covariates = read_covariates(options.covariates, options.beta)
    x = covariate_values(covariates, pairs, effects, options.covariate_correlation, for_covariates)
    if options.missing:
        traits = pairs.standardized(effects) + pairs.standardized(x[0])
        pairs = pairs.without(GAPS[options.missing_by](pairs, options.missing, traits, for_gaps))
    network = pairs.network(x, [each.name for each in covariates], number)
    for term, values in zip(network.terms, network.covariates, strict=True):
        if np.ptp(values[network.pairs]) == 0:
            raise InputError(f"{term} is the same in every observed pair. Lower `missing`.")
    return FixedParts(network, np.array([each.beta for each in covariates], dtype=float), ranking)


def _ranking(options: Options, rng: np.random.Generator) -> Ranking:
    senders = receivers = _places(options.n, options.villages, rng)
    if options.receivers is not None:
        receivers = _places(options.receivers, options.villages, rng)
    elif options.effect_correlation != 1:
        receivers = correlated_places(senders, options.effect_correlation, rng)
    return Ranking(senders, receivers, options.effect_shape, options.receiver_scale)


def _places(count: int, villages: int, rng: np.random.Generator) -> Integers:
    """Effects rise with the agent's number within a village, and are shared out at random."""
    return np.argsort(rng.permutation(village_of(count, villages)), kind="stable")
