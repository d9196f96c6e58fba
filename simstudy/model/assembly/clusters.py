"""`cluster=`: the cluster of each pair, from the ids, the networks or any other column."""

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.formula.parsing import Formula, interacted
from simstudy.model.matching.pairs import Pairs
from simstudy.model.matching.sources import Sources
from simstudy.model.reading.ids import identify


def cluster_numbers(name: str, pairs: Pairs, sources: Sources, formula: Formula) -> Integers:
    """An array of pairs. `name` is a column, or several joined by ^ for their combinations."""
    parts = [_values(column, pairs, sources, formula) for column in interacted(name)]
    codes = (
        pd.MultiIndex.from_arrays(parts).factorize()[0] if parts[1:] else pd.factorize(parts[0])[0]
    )
    if codes.max() < 1:
        raise InputError(f"Every pair has the same {name}, so it cannot serve as a cluster.")
    numbers = pairs.matrix(codes).astype(np.int64)
    if not pairs.directed:
        by_id = any(
            column.casefold() in map(str.casefold, formula.ids) for column in interacted(name)
        )
        if by_id or (numbers != pairs.layout.transposed(numbers)).any():
            raise InputError(
                f"{name} depends on which agent of a pair is listed first, and an undirected pair "
                "has no order. Cluster by a column that describes the whole pair, or its network."
            )
    return numbers


def _values(name: str, pairs: Pairs, sources: Sources, formula: Formula) -> Integers:
    """A code for each pair. A pair that has no row takes it from its agents."""
    if name.casefold() in (ends := [column.casefold() for column in formula.ids]):
        return pd.factorize(pairs.ids)[0][
            (pairs.sender, pairs.receiver)[ends.index(name.casefold())]
        ]
    if pairs.members and name in pairs.members.networks:
        return pd.factorize(pairs.members.networks[name])[0][pairs.network[pairs.sender]]
    table, attributes = sources.table, sources.attributes
    if attributes is not None and attributes.has(name) and not table.has(name):
        rows = sources.attribute_rows[pairs.agents].to_numpy()
        own = np.append(identify([attributes.column(name)])[1][0], -1)[rows]
        codes = np.where(own[pairs.sender] == own[pairs.receiver], own[pairs.sender], -1)
    else:
        codes = np.append(identify([table.column(name)])[1][0], -1)[pairs.row]
    if (codes < 0).any():
        raise InputError(
            f"Each pair needs one value of {name} to be clustered by it, and there is none for "
            f"{pairs.select(codes < 0).named()}. Give every pair a row with that value."
        )
    return codes
