"""Who is in the network: every agent that the input names, or else a note says why not."""

import numpy as np

from simstudy.arrays import Mask
from simstudy.errors import InputError
from simstudy.model.matching.pairs import Pairs
from simstudy.model.matching.sources import Sources
from simstudy.model.notes import counted, listing
from simstudy.model.structure import Structure


def settle_agents(pairs: Pairs, sources: Sources, structure: Structure, fills: bool) -> Pairs:
    """The pairs among the network's agents. With `fills`, a pair that is not listed has no link."""
    if sources.attributes is not None:
        _check_attributes(pairs, sources, structure)
    unpaired, (sends, receives), notes = pairs.degrees() == 0, pairs.roles(), sources.notes
    if not fills and unpaired.any():
        notes.add(
            f"Left out {counted(int(unpaired.sum()), 'agent')} for whom the data hold no pair: "
            f"{pairs.names(unpaired)}."
        )
    elif structure.bipartite and unpaired.any():
        sends, receives = _kinds(sends, receives, sources)
        if (unplaced := ~(sends | receives)).any():
            notes.warn(
                f"Left out {counted(int(unplaced.sum()), 'agent')} with no link, since nothing "
                f"says whether each is a sender or a receiver: {pairs.names(unplaced)}. Averages "
                "are over the others. To keep them, give the agents an attribute 'bipartite' "
                "that is 0 for senders and 1 for receivers."
            )
            unpaired &= ~unplaced
    if fills and unpaired.any():
        notes.add(
            f"Kept {counted(int(unpaired.sum()), 'agent')} with no link: {pairs.names(unpaired)}."
        )
    if structure.bipartite:
        return pairs.two_modes(sends, receives)
    return pairs if fills else pairs.among(~unpaired)


def _kinds(sends: Mask, receives: Mask, sources: Sources) -> tuple[Mask, Mask]:
    """The senders and the receivers, with the agents that are marked as one of them is."""
    for marks in sources.kinds:
        sending, receiving = np.unique(marks[sends]), np.unique(marks[receives])
        if sorted([*sending, *receiving]) == [0, 1]:
            return marks == sending[0], marks == receiving[0]
    return sends, receives


def _check_attributes(pairs: Pairs, sources: Sources, structure: Structure) -> None:
    assert sources.attributes is not None
    source = sources.attributes.source
    undescribed = pairs.agents[sources.attribute_rows < 0]
    if len(undescribed) and structure.missing not in ("omit", "drop_agents"):
        spare = pairs.names((pairs.degrees() == 0) & (sources.attribute_rows.to_numpy() >= 0))
        check = f"Its rows for {spare} match no pair: check the spelling, and" if spare else "Check"
        raise InputError(
            f"There is no row in {source} for {counted(len(undescribed), 'agent')}: "
            f"{listing(undescribed)}. {check} that its ids are in a column named 'id'. "
            "Add the rows, remove the agents, or use ",
            {"missing": "drop_agents"},
            ".",
        )
    if structure.bipartite and (shared := np.logical_and(*pairs.roles())).any():
        raise InputError(
            f"Some ids name both a sender and a receiver ({pairs.names(shared)}), so it is unclear "
            f"whom {source} describes. Give the two kinds different ids, or put their attributes "
            "in the pairs' table and write same(x1, x2)."
        )
