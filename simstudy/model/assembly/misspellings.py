"""Finding one agent under two ids, which would pass for two agents with missing pairs."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from simstudy.arrays import Integers, Mask
from simstudy.errors import InputError
from simstudy.model.matching.pairs import Pairs
from simstudy.model.notes import Notes, counted

_MOST_SUSPECTS = 50
_NEARLY_COMPLETE = 0.95
_ALIKE = 0.8  # difflib's ratio; "Frnace" has 0.83 with "France"


def check_spellings(pairs: Pairs, notes: Notes) -> None:
    """Refuse two ids whose rows fit together into one agent's, and warn of a weaker sign."""
    for suspect, twin in _likely_same_agents(pairs):
        one, other = (repr(name) for name in pairs.agents[[suspect, twin]].tolist())
        apart = (
            "give both a row with one partner" if pairs.bipartite else "add a row for their pair"
        )
        raise InputError(
            f"The ids {one} and {other} look like one agent: the first has "
            f"{counted(int(pairs.degrees()[suspect]), 'row')}, each of which the second lacks. "
            f"Spell them the same. If they are two agents, {apart}, with an empty outcome."
        )
    sends, receives = pairs.roles()
    one_sided = sends & ~receives, receives & ~sends
    if pairs.directed and not pairs.bipartite and all(map(np.any, one_sided)):
        notes.warn(
            f"Some ids occur only as senders ({pairs.names(one_sided[0])}) and others only as "
            f"receivers ({pairs.names(one_sided[1])}). Check that each agent has one spelling."
        )


def _likely_same_agents(pairs: Pairs) -> Iterator[tuple[int, int]]:
    """Ids in one column only, or in few rows, each with an id that is likely the same agent's."""
    degrees, group, (sends, receives) = pairs.degrees(), pairs.group_of_agents(), pairs.roles()
    suspect = degrees < np.median(degrees) / 4
    if not pairs.bipartite:
        suspect |= sends != receives
    suspects = np.flatnonzero(suspect & (degrees > 0))
    graph = pairs.graph().tocsr()
    graph = graph if pairs.directed else graph + graph.T
    for agent in suspects[np.argsort(degrees[suspects], kind="stable")][:_MOST_SUSPECTS].tolist():
        out, into = graph[[agent]].toarray()[0], graph[:, [agent]].toarray()[:, 0]
        peers = group == group[agent]
        most = (peers.sum() - 1) * (2 if pairs.directed else 1)
        if pairs.bipartite:
            most, peers = (peers & (sends != sends[agent])).sum(), peers & (sends == sends[agent])
        # Under one id, the two would have no pair twice, and none with each other.
        fits = peers & (graph @ out + graph.T @ into + out + into == 0)
        completed = np.flatnonzero(fits & (degrees + degrees[agent] + 2 >= _NEARLY_COMPLETE * most))
        for twin in completed if len(completed) == 1 else _named_alike(pairs, agent, fits):
            yield agent, int(twin)


def _named_alike(pairs: Pairs, agent: int, among: Mask) -> Integers:
    """Those whose names differ from the agent's by a slip. Firm 12 is no slip for Firm 13."""
    names = {str(pairs.agents[k]).casefold(): k for k in np.flatnonzero(among)}
    own = str(pairs.agents[agent]).casefold()
    numbered_alike = [name for name in names if re.findall(r"\d", name) == re.findall(r"\d", own)]
    return np.array([names[name] for name in get_close_matches(own, numbered_alike, 1, _ALIKE)])
