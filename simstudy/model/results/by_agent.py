"""A fit's values under the user's own labels: by agent, by pair, or by row of the table."""

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Integers
from simstudy.model.assembly.estimable import Model
from simstudy.model.matching.pairs import Pairs
from simstudy.solver import Fit


def effects_table(pairs: Pairs, fit: Fit) -> pd.DataFrame:
    sender, receiver = fit.effects()
    levels, roles = {"agent": pairs.ids}, {"sender": sender, "receiver": receiver}
    if pairs.bipartite:
        levels = {"role": np.repeat(list(roles), fit.network.shape)} | levels
        roles = {"effect": np.hstack([sender, receiver])}
    elif not pairs.directed:
        roles = {"effect": (sender + receiver) / 2}
    columns = {
        f"{index}:{role}" if index else role: effects[k]
        for k, index in enumerate(fit.family.indices)
        for role, effects in roles.items()
    }
    return _labelled(pd.DataFrame(columns), pairs, np.arange(pairs.size), levels)


def by_pair(
    model: Model, values: Floats, name: str, rows: pd.Index | None
) -> pd.Series | pd.DataFrame:
    """For each of the table's `rows`; without any, for every pair that is observed."""
    pairs, network = model.pairs, model.network
    if rows is not None:
        listed, by_row = pairs.select(pairs.row >= 0), np.full(len(rows), np.nan)
        by_row[listed.row] = values[listed.places]
        return pd.Series(by_row, rows, name=name)
    if pairs.members is None:
        axes = pairs.axes[0].rename("sender"), pairs.axes[1].rename("receiver")
        return pd.DataFrame(np.where(network.observed, values, np.nan), *axes)
    sender, receiver = network.layout.ends(*np.nonzero(network.observed))
    ends = {"sender": pairs.ids[sender], "receiver": pairs.ids[receiver + pairs.first_receiver]}
    return _labelled(pd.DataFrame({name: values[network.observed]}), pairs, sender, ends)[name]


def _labelled(
    table: pd.DataFrame, pairs: Pairs, agents: Integers, levels: dict[str, pd.Index]
) -> pd.DataFrame:
    """Indexed by the levels, after the network of each row's agent if there are several."""
    if pairs.members is None:
        return table.set_index([pd.Index(own, name=name) for name, own in levels.items()])
    networks = pairs.members.networks.iloc[pairs.network[agents]]
    named = [*networks.items(), *levels.items()]
    return table.set_index([pd.Index(own, name=name) for name, own in named]).sort_index()
