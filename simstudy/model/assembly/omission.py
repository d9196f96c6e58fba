"""Leaving out the pairs that are not observed: saying which, and doubting that they are."""

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.model.assembly.gaps import LISTED_ONCE, adding_zeros, count_gaps, listed_once
from simstudy.model.assembly.misspellings import check_spellings
from simstudy.model.matching.pairs import Pairs
from simstudy.model.notes import Notes, counted

_FEW_PAIRS = 5


def check_absent(
    pairs: Pairs, absent: Pairs, outcome: Floats, can_fill: bool, notes: Notes
) -> None:
    """Look for other reasons that pairs have no row than that they were not observed."""
    group, (sends, receives) = pairs.group_of_agents(), pairs.roles()
    # Pairs between villages, or from an agent who did not respond, are absent by design.
    unexplained = group[absent.sender] == group[absent.receiver]
    if pairs.directed:
        unexplained &= sends[absent.sender] & receives[absent.receiver]
    if unexplained.any() and not (outcome <= 0).any():
        notes.warn(
            f"There is no row for {counted(len(absent), 'pair')} and no outcome is 0, as in a "
            "list of only the links that exist. To omit pairs because they have no link selects "
            "on the outcome, a bias that no correction removes. If they have no link, ",
            adding_zeros(can_fill),
        )
    check_spellings(pairs, notes)
    if listed_once(pairs):
        notes.warn(LISTED_ONCE)


def omit(pairs: Pairs, absent: int, gaps: dict[str, Mask], notes: Notes) -> Pairs:
    """The `pairs` without `gaps`, among the agents that have any. `absent` more have no row."""
    lacking = np.any([np.zeros(len(pairs), bool), *gaps.values()], axis=0)
    kept = pairs.select(~lacking)
    # An undirected pair may have two rows, and is lost only if neither is complete.
    half_known = lacking & (kept.matrix(np.ones(len(kept)))[pairs.places] > 0)
    if half_known.any():
        notes.warn(
            f"Took {counted(int(half_known.sum()), 'pair')} from one direction alone, as values "
            f"are missing in the other: {pairs.select(half_known).named()}."
        )
    lost = pairs.count(lacking & ~half_known)
    causes = [f"{absent:,} with no row"] * bool(absent)
    if lost:
        counts = count_gaps(pairs, {name: gap & ~half_known for name, gap in gaps.items()})
        causes += [f"{lost:,} with values missing or not finite ({counts})"]
    if causes:
        notes.warn(
            f"Omitted {absent + lost:,} of {absent + pairs.count():,} pairs: "
            f"{' and '.join(causes)}. This assumes that being missing does not depend on the "
            "outcome."
        )
    return _without_unpaired_agents(kept, notes)


def _without_unpaired_agents(pairs: Pairs, notes: Notes) -> Pairs:
    """The same pairs, without the agents that have none."""
    paired = pairs.degrees() > 0
    if paired.all():
        return pairs
    pairs_left = pairs.among(paired)
    pairs_left.check_size("Without the pairs that are omitted, the data have")
    notes.warn(
        f"Dropped {counted(int((~paired).sum()), 'agent')} with no pair left: "
        f"{pairs.names(~paired)}."
    )
    return pairs_left


def describe_gaps(pairs: Pairs, notes: Notes) -> None:
    """Say how the gaps fall, and warn of effects that rest on very few pairs."""
    if (groups := pairs.groups()) > len(pairs.layout):
        notes.add(
            f"The agents form {groups} groups with no pairs between them. They share the "
            "coefficients, but their effects cannot be compared."
        )
    ends = {"sender": pairs.sender, "receiver": pairs.receiver}
    counts = {role: np.bincount(end, minlength=pairs.size) for role, end in ends.items()}
    for role, count in (counts if pairs.directed else {"agent": pairs.degrees()}).items():
        if not pairs.bipartite and (none := count == 0).any():
            notes.add(f"Never observed as a {role}: {pairs.names(none)}.")
        if (few := (count > 0) & (count < _FEW_PAIRS)).any():
            notes.warn(
                f"Fewer than {_FEW_PAIRS} pairs are observed for {counted(int(few.sum()), role)}: "
                f"{pairs.names(few)}. The correction needs many for each agent. Check the "
                "spelling of those ids, and compare with a fit without them."
            )
