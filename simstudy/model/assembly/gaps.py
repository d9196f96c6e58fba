"""Pairs that are absent or incomplete: explaining them, and dropping the fewest agents."""

import numpy as np
from scipy import sparse

from simstudy.arrays import Mask
from simstudy.errors import InputError
from simstudy.messages import Message
from simstudy.model.matching.pairs import BIPARTITE, UNDIRECTED, Pairs
from simstudy.model.notes import Notes, counted, listing
from simstudy.network import MIN_AGENTS

_EXACT_PAIRS = 2_000  # the search for the fewest agents is exponential, so it has a budget
_EXACT_NODES = 200
_OMIT = Message("To fit the pairs that are observed, use ", {"missing": "omit"}, ".")
LISTED_ONCE = Message("No pair is listed in both directions. ", UNDIRECTED)


def refuse_absent(pairs: Pairs, absent: Pairs, can_fill: bool) -> InputError:
    """The error for pairs that have no row, with the remedy that their pattern suggests.

    With `can_fill`, the formula's terms are known for those pairs.
    """
    senders, receivers = (int(role.sum()) for role in pairs.roles())
    rare = pairs.agents[pairs.degrees() < np.median(pairs.degrees()) / 4]
    rectangle = senders != receivers and len(pairs) >= senders * (receivers - 1)
    sign = ""
    if listed_once(pairs):
        sign = Message(LISTED_ONCE, " ")
    elif pairs.groups() > len(pairs.layout):
        sign = (
            f"The rows form {pairs.groups()} disconnected groups, as villages do. If a column "
            'names them, write the ids as in "| sender^village + receiver^village". '
        )
    elif rectangle and not pairs.bipartite:
        sign = Message(
            f"There are {senders} senders and {receivers} receivers. If they are different kinds "
            "of agent, ",
            BIPARTITE,
            " ",
        )
    elif len(rare) and len(absent) < len(pairs):
        sign = f"Few rows name {listing(map(repr, rare))}: check the spelling. "
    return InputError(
        f"Among the {pairs.size:,} agents, there is no row for {counted(len(absent), 'pair')}: "
        f"{absent.named()}. ",
        sign,
        _OMIT,
        " If absent pairs have no link, ",
        adding_zeros(can_fill),
        _advice_to_drop(absent),
    )


def adding_zeros(can_fill: bool) -> str:
    """How to give absent pairs the outcome 0, as the end of a sentence."""
    if can_fill:
        return Message("use ", {"missing": "zero"}, ".")
    return "add a row for each, with its covariates and an outcome of 0."


def refuse_gaps(pairs: Pairs, gaps: dict[str, Mask], where: str, missing: str) -> InputError:
    """The error for missing values. `gaps` marks, for each variable, the pairs that lack it."""
    lacking = pairs.select(np.any(list(gaps.values()), axis=0))
    return InputError(
        f"Values are missing or not finite: {count_gaps(pairs, gaps)}. "
        f"See {lacking.named()}{where}. ",
        Message(_OMIT, " Or supply the values.") if missing == "refuse" else "Supply the values.",
        _advice_to_drop(lacking, missing),
    )


def count_gaps(pairs: Pairs, gaps: dict[str, Mask]) -> str:
    counts = {name: pairs.count(gap) for name, gap in gaps.items()}
    return listing(f"{name} for {counted(n, 'pair')}" for name, n in counts.items() if n)


def listed_once(pairs: Pairs) -> bool:
    """Whether a network taken as directed has no pair in both directions."""
    if pairs.bipartite or not pairs.directed:
        return False
    return not sparse.triu(pairs.graph().multiply(pairs.graph().T), 1).nnz


def drop_agents(pairs: Pairs, lacking: Pairs, notes: Notes) -> Pairs:
    """The pairs left after dropping as few agents as removes all those in `lacking`."""
    dropped, fewest = smallest_cover(lacking)
    left = pairs.among(~dropped)
    left.check_size("Dropping the agents with missing pairs or values leaves")
    notes.warn(
        f"Dropped {counted(int(dropped.sum()), 'agent')} for missing pairs or values: "
        f"{pairs.names(dropped, limit=pairs.size)}."
        + ("" if fewest else " The search was cut short, so fewer might have sufficed.")
    )
    return left


def smallest_cover(lacking: Pairs) -> tuple[Mask, bool]:
    """Agents that touch every lacking pair (a vertex cover), and whether no fewer can."""
    adjacent = _adjacency(lacking)
    greedy = _greedy_cover(adjacent)
    # Sparing an agent costs all its partners, so one with more than that many must go.
    forced = adjacent.diagonal() | (adjacent.sum(axis=1) > greedy.sum())
    ends = np.column_stack(sparse.triu(adjacent).nonzero())
    ends = ends[~forced[ends].any(axis=1)]
    if not len(ends):
        return forced, True
    if len(ends) > _EXACT_PAIRS:
        return greedy, False

    from scipy.optimize import LinearConstraint, milp  # slow to import and seldom needed

    rows = np.repeat(np.arange(len(ends)), 2)
    touches = sparse.csr_matrix(
        (np.ones(rows.size), (rows, ends.ravel())), (len(ends), len(forced))
    )
    ones = np.ones(len(forced))
    best = milp(
        ones,
        integrality=ones,
        bounds=(forced.astype(float), ones),
        constraints=LinearConstraint(touches, lb=1),
        options={"node_limit": _EXACT_NODES},
    )
    if best.x is None or round(best.fun) >= greedy.sum():
        return greedy, bool(best.success)
    return best.x > 0.5, bool(best.success)


def _adjacency(lacking: Pairs) -> sparse.csr_array:
    return sparse.csr_array(lacking.graph() + lacking.graph().T, dtype=bool)


def _greedy_cover(adjacent: sparse.csr_array) -> Mask:
    """Drop the agent in most lacking pairs, and again, until none is left."""
    dropped = adjacent.diagonal().copy()
    degree = (adjacent @ (1 - dropped)) * ~dropped
    while degree[worst := degree.argmax()] > 0:
        dropped[worst], degree[worst] = True, 0
        degree[adjacent.indices[adjacent.indptr[worst] : adjacent.indptr[worst + 1]]] -= 1
    return dropped


def _advice_to_drop(lacking: Pairs, missing: str = "refuse") -> str:
    dropped = _greedy_cover(_adjacency(lacking))
    if min(map(len, lacking.among(~dropped).axes)) < MIN_AGENTS:
        return ""
    start = f" Or, to do without agents such as {lacking.names(dropped)}, "
    if missing == "zero":
        return f"{start}remove them from the data."
    return Message(start, "use ", {"missing": "drop_agents"}, ".")
