"""networkx's graphs and their files, as a table of links and a table of agents."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError
from simstudy.model.notes import Notes, counted
from simstudy.model.reading.encoding import detect_encoding
from simstudy.model.reading.numerals import parse_number
from simstudy.model.reading.raw_table import RawTable, Request, clean, extra

_MOST_VERTICES = 100_000  # one short line can declare any number
_NAMES = ("label", "name")  # where GML and networkx, and where igraph, keep a node's name
_KINDS = ("bipartite", "type")  # where networkx and igraph mark a node's kind


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphTable(RawTable):
    """The links' attributes, indexed by their two ends. `nodes` is indexed by id."""

    nodes: RawTable
    directed: bool
    serial_ids: bool = False  # whether the ids only number the nodes within the file
    naming: str = ""  # the attribute that has replaced the ids, if one has

    def namings(self) -> dict[str, pd.Series]:
        """What tells the nodes apart, likeliest first: attributes by name, and the ids as ""."""
        columns = {word: self.nodes.frame[word] for word in _NAMES if word in self.nodes.frame}
        names = {word: own for word, own in columns.items() if own.nunique() == len(own)}
        ids = {"": self.nodes.frame.index.to_series()}
        return names | ids if self.serial_ids else ids | names

    def named_by(self, word: str) -> "GraphTable":
        """The same graph, with one of its `namings` as the ids."""
        if not word:
            return self
        names = self.nodes.frame[word]
        ends = [names.loc[self.frame.index.get_level_values(k)].to_numpy() for k in (0, 1)]
        nodes = replace(self.nodes, frame=self.nodes.frame.set_axis(names.to_numpy()))
        links = self.frame.set_axis(pd.MultiIndex.from_arrays(ends))
        return replace(self, frame=links, nodes=nodes, naming=word)

    def describe(self) -> str:
        names = f"its nodes' attribute {self.naming!r}" if self.naming else "its nodes' own ids"
        return f"{'a directed' if self.directed else 'an undirected'} graph, with {names}"

    def ends(self, bipartite: bool) -> list[pd.Index]:
        """Each link's sender and receiver. An undirected graph's nodes must mark their kind."""
        first, second = (self.frame.index.get_level_values(level) for level in (0, 1))
        if self.directed or not bipartite:
            return [first, second]
        if (forwards := self.starts_at_first_kind()) is None:
            raise InputError(
                f"The nodes of {self.source} need an attribute 'bipartite' that is 0 at one end of "
                "every link and 1 at the other."
            )
        return [first.where(forwards, second), second.where(forwards, first)]

    def starts_at_first_kind(self) -> Mask | None:
        """The links that run from kind 0 to kind 1, if every link joins two marked kinds."""
        nodes, links = self.nodes.frame.index, self.frame.index
        for marks in kind_marks(self.nodes):
            one, other = (marks[nodes.get_indexer(links.get_level_values(k))] for k in (0, 1))
            if np.isin(one, [0, 1]).all() and (one + other == 1).all():
                return np.asarray(one == 0)
        return None


def kind_marks(agents: RawTable) -> list[Floats]:
    """The attributes that may say, by 0 and 1, which of two kinds each agent is."""
    columns = [agents.column(name) for name in _KINDS if agents.has(name)]
    return [np.array([parse_number(clean(cell), ".") for cell in own], float) for own in columns]


def is_graph(data: Any) -> bool:
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed", "graph"))


def _from_graph(graph: Any, request: Request, source: str = "the graph") -> GraphTable:
    edges, ids = list(graph.edges(data=True)), pd.Index(list(graph), tupleize_cols=False)
    if not edges:
        raise InputError(f"There are no links in {source}.")
    ends = [pd.Index([edge[k] for edge in edges], tupleize_cols=False) for k in (0, 1)]

    def attributes(own: list[dict[str, Any]], kind: str, index: pd.Index) -> pd.DataFrame:
        defaults = graph.graph.get(f"{kind}_default", {})  # GraphML's
        frame = pd.DataFrame([defaults | one for one in own], index=index, dtype=object)
        for name in frame:  # beside a gap, whole numbers would become floats and lose digits
            if not (frame[name].hasnans and pd.api.types.infer_dtype(frame[name]) == "integer"):
                frame[name] = frame[name].infer_objects()
        return frame.rename(columns=clean)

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


def read_object(graph: Any, request: Request, notes: Notes) -> GraphTable:
    """A link with no weight, among links that have one, has the weight 1, as in networkx."""
    table = _from_graph(graph, request)
    links = table.frame
    if request.found_in(["weight"]) and "weight" in links:
        unweighted = np.array(["weight" not in own for *_, own in graph.edges(data=True)])
        if count := int((unweighted := unweighted & links["weight"].isna()).sum()):
            notes.add(f"Gave the weight 1 to {counted(count, 'link')} with none, as networkx does.")
            return replace(table, frame=links.assign(weight=links["weight"].mask(unweighted, 1)))
    return table


def read_graphml(path: Path, request: Request, notes: Notes) -> GraphTable:
    graph = extra("networkx", "graphs", path).read_graphml(path)
    root = ElementTree.parse(path).getroot()
    if (count := len(root.findall(".//{*}graph"))) > 1:  # networkx would read only the first
        raise InputError(
            f"{path.name} holds {count} graphs, side by side or one inside another. Save the one "
            "you mean as a file of its own."
        )
    for key in root.findall("{*}key[@attr.name]"):  # networkx skips defaults that are for all
        if key.get("for", "all") == "all" and (default := key.findtext("{*}default")):
            for kind in ("node_default", "edge_default"):
                graph.graph[kind][key.get("attr.name")] = default
    serial = list(graph) == [f"n{k}" for k in range(len(graph))]  # as igraph numbers them
    return replace(_from_graph(graph, request, path.name), serial_ids=serial)


def read_gml(path: Path, request: Request, notes: Notes) -> GraphTable:
    text = _text(path, request, notes)
    if not re.search(r"\bmultigraph\s+\d", text):  # GML allows a link twice; networkx asks for this
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    graph = extra("networkx", "graphs", path).parse_gml(text, label=None)
    return replace(_from_graph(graph, request, path.name), serial_ids=True)


def read_pajek(path: Path, request: Request, notes: Notes) -> GraphTable:
    """A link's weight is 1 unless it is given, and a vertex with no label goes by its number."""
    text = re.sub(r"(?m)^[ \t]*(%.*|\s*)\n|^[ \t]+", "", _text(path, request, notes) + "\n")
    # networkx takes every line after the first heading of links for a link of that kind.
    text = re.sub(r"(?im)^\*(arcs|edges)\w*.*\n(?=\*|\Z)", "", text)
    headings = [name.lower() for name in re.findall(r"(?im)^\*(?!network|vertices)(\w+)", text)]
    if headings not in ([], ["arcs"], ["edges"]):
        raise InputError(
            f"{path.name} has the sections {headings}, and only one, *Arcs or *Edges, can be read. "
            "Save the links in that form, or as GraphML."
        )
    if not (
        found := re.search(r"(?im)^\*vertices +(\d+) *(\d*) *\n([^*].*\n)*", text.expandtabs())
    ):
        raise InputError(f"{path.name} has no line *Vertices, with which a Pajek file starts.")
    size, first_kind = int(found[1]), int(found[2] or 0)
    if size > _MOST_VERTICES:
        raise InputError(
            f"{path.name} declares {size:,} vertices, and the limit is {_MOST_VERTICES:,}. Save a "
            "part of the network."
        )
    lines = {str(k): f"{k} {k}" for k in range(1, size + 1)}
    lines |= {line.split()[0]: line for line in found[0].splitlines()[1:] if line.split()[1:]}
    links = found.string[found.end() :].splitlines()
    parse = extra("networkx", "graphs", path).parse_pajek
    graph = parse([f"*vertices {len(lines)}", *lines.values(), *links])
    if len(graph) != size:
        raise InputError(
            f"{path.name} declares {size} vertices and names {len(graph)}. Number them from 1 to "
            f"{size}, and give each a label of its own."
        )
    graph.graph["edge_default"] = {"weight": 1.0}
    if first_kind:  # a two-mode network, whose first kind comes first
        for _, own in graph.nodes(data=True):
            own["bipartite"] = int(int(own["id"]) > first_kind)
    return _from_graph(graph, request, path.name)


def _text(path: Path, request: Request, notes: Notes) -> str:
    return path.read_text(request.encoding or detect_encoding(path, notes))
