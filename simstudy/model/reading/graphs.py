"""networkx's graphs and their files, as a table of links and a table of agents."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes
from simstudy.model.reading.encoding import detect_encoding
from simstudy.model.reading.raw_table import RawTable, Request, clean, extra


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphTable(RawTable):
    """The links' attributes, indexed by their two ends. `nodes` is indexed by id."""

    nodes: RawTable
    directed: bool

    def ends(self, bipartite: bool) -> list[pd.Index]:
        """Each link's sender and receiver. An undirected graph's nodes must mark their kind."""
        first, second = (self.frame.index.get_level_values(level) for level in (0, 1))
        if self.directed or not bipartite:
            return [first, second]
        if self.nodes.has("bipartite"):
            kinds = pd.to_numeric(self.nodes.column("bipartite"), errors="coerce")
            one, other = (kinds.loc[end].to_numpy(dtype=float) for end in (first, second))
            if np.isin(one, [0, 1]).all() and (one + other == 1).all():
                return [first.where(one == 0, second), second.where(one == 0, first)]
        raise InputError(
            f"The nodes of {self.source} need an attribute 'bipartite' that is 0 at one end of "
            "every link and 1 at the other."
        )


def is_graph(data: Any) -> bool:
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed", "graph"))


def from_graph(graph: Any, request: Request, source: str = "the graph") -> GraphTable:
    edges, ids = list(graph.edges(data=True)), pd.Index(list(graph), tupleize_cols=False)
    if not edges:
        raise InputError(f"There are no links in {source}.")
    ends = [pd.Index([edge[k] for edge in edges], tupleize_cols=False) for k in (0, 1)]

    def attributes(own: list[dict[str, Any]], kind: str, index: pd.Index) -> pd.DataFrame:
        defaults = graph.graph.get(f"{kind}_default", {})  # GraphML's
        return pd.DataFrame([defaults | one for one in own], index=index).rename(columns=clean)

    links = attributes([edge[2] for edge in edges], "edge", pd.MultiIndex.from_arrays(ends))
    nodes = attributes([own for _, own in graph.nodes(data=True)], "node", ids)
    return GraphTable(
        links,
        list(links),
        source,
        row_word="link",
        decimal=request.decimal,
        nodes=RawTable(
            nodes, list(nodes), f"the nodes of {source}", "node", decimal=request.decimal
        ),
        directed=graph.is_directed(),
    )


def read_graphml(path: Path, request: Request, notes: Notes) -> GraphTable:
    return from_graph(extra("networkx", "graphs", path).read_graphml(path), request, path.name)


def read_gml(path: Path, request: Request, notes: Notes) -> GraphTable:
    """Nodes go by their labels if each has its own, and else by their numbers."""
    networkx = extra("networkx", "graphs", path)
    graph = networkx.parse_gml(_text(path, request, notes), label=None)
    labels = networkx.get_node_attributes(graph, "label")
    if len(set(labels.values())) == len(graph):
        graph = networkx.relabel_nodes(graph, labels)
    return from_graph(graph, request, path.name)


def read_pajek(path: Path, request: Request, notes: Notes) -> GraphTable:
    networkx = extra("networkx", "graphs", path)
    text = re.sub(r"(?m)^(%.*|\s*)\n", "", _text(path, request, notes) + "\n")
    # networkx takes every line after the first heading of links for a link of that kind.
    text = re.sub(r"(?im)^\*(arcs|edges)\w*.*\n(?=\*|\Z)", "", text)
    headings = [name.lower() for name in re.findall(r"(?im)^\*(?!network|vertices)(\w+)", text)]
    if headings not in ([], ["arcs"], ["edges"]):
        raise InputError(
            f"{path.name} has the sections {headings}, and only one, *Arcs or *Edges, can be read. "
            "Save the links in that form, or as GraphML."
        )
    graph = networkx.parse_pajek(text.splitlines())
    declared = re.search(r"(?im)^\*vertices\s+(\d+)", text)
    if declared and int(declared[1]) != len(graph):
        raise InputError(
            f"{path.name} declares {declared[1]} vertices and names {len(graph)}. Give each a "
            "line with a label of its own."
        )
    return from_graph(graph, request, path.name)


def _text(path: Path, request: Request, notes: Notes) -> str:
    return path.read_text(request.encoding or detect_encoding(path, notes))
