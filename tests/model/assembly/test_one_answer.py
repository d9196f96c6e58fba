"""One random network, in every layout and format and in any order, has one estimate."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
import statsmodels.api as sm
import xarray as xr
from scipy import sparse

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning", "ignore:Node attribute")
SIZE, TERM = 18, "same(team)"


def with_plain_text(frame):
    """rdata writes neither pandas' own type of text nor an index."""
    text = dict.fromkeys(frame.select_dtypes(exclude="number"), object)
    return frame.astype(text).reset_index(drop=True)


TABLES = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv.gz": lambda frame, path: frame.to_csv(path, sep="\t"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "sav": pyreadstat.write_sav,
    "rds": lambda frame, path: rdata.write_rds(path, with_plain_text(frame)),
}
GRAPHS = {"graphml": nx.write_graphml, "gml": nx.write_gml, "net": nx.write_pajek}


def draw(rng, kind):
    """Agents 0 to 17 and their pairs. Agent 0 has no link, and counts in the marginal effect."""
    team = rng.integers(0, 2, SIZE)
    o, d = np.indices((SIZE, SIZE)).reshape(2, -1)
    kept = {"directed": o != d, "undirected": o < d, "bipartite": (o < 8) & (d >= 8)}[kind]
    pairs = pd.DataFrame({"o": o, "d": d, "x": 1.0 * (team[o] == team[d])})[kept]
    y = rng.poisson(np.exp(0.7 * pairs.x)) * (pairs.o * pairs.d > 0)
    agents = pd.DataFrame({"team": team, "bipartite": 1 * (np.arange(SIZE) >= 8)})
    return pairs.assign(y=y), agents if kind == "bipartite" else agents[["team"]]


def by_statsmodels(pairs, kind):
    linked = pairs.query("o > 0 and d > 0")
    sender, receiver = np.eye(SIZE)[linked.o], np.eye(SIZE)[linked.d]
    effects = sender + receiver if kind == "undirected" else np.c_[sender, receiver]
    basis = np.linalg.svd(effects, full_matrices=False)[0][:, : np.linalg.matrix_rank(effects)]
    peer = sm.GLM(linked.y, np.c_[linked.x, basis], sm.families.Poisson()).fit(tol=1e-12)
    slope = peer.params.iloc[0]
    return slope, (peer.mu * np.exp(-slope * linked.x) * np.expm1(slope)).sum() / len(pairs)


def layouts(rng, kind, pairs, agents, folder):
    """Each layout's name, formula, data and table of agents."""

    def shuffled(frame):
        return frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]

    def saved(write, content, name):
        write(content, folder / name)
        return folder / name

    people = agents.rename_axis("id").reset_index()
    edges = pairs.query("y > 0").drop(columns="x")
    for layout, rows in {"pairs": pairs, "edges": edges}.items():
        formula = f"y ~ {TERM} | o + d"
        yield layout, formula, shuffled(rows), shuffled(people).set_index("id")
        yield f"{layout} in Arrow", formula, pa.table(shuffled(rows)), pa.table(shuffled(people))
        # Each format meets another, so that ids must survive from one to the other.
        for own, other in zip(TABLES, rng.permutation(list(TABLES)), strict=True):
            table = saved(TABLES[own], shuffled(rows), f"{layout}.{own}")
            yield table.name, formula, table, saved(TABLES[other], shuffled(people), f"a.{other}")

    turned = pairs.rename(columns={"o": "d", "d": "o"})
    both = pd.concat([pairs, turned]) if kind == "undirected" else pairs
    wide = {name: both.pivot(index="o", columns="d", values=name) for name in "yx"}
    matrices = {
        "frames": lambda matrix, name: matrix,
        "xarray": lambda matrix, name: (
            xr.DataArray(matrix).T if name == "x" else xr.DataArray(matrix)
        ),
        "text": lambda matrix, name: saved(pd.DataFrame.to_csv, matrix, f"{name}.csv"),
        "sheets": lambda matrix, name: saved(pd.DataFrame.to_excel, matrix, f"{name}.xlsx"),
    }
    for layout, convert in matrices.items():
        yield layout, "y ~ x", {n: convert(shuffled(one), n) for n, one in wide.items()}, None
    yield "a matrix and agents", f"y ~ {TERM}", {"y": shuffled(wide["y"])}, shuffled(people)
    rows, columns = shuffled(wide["y"]).axes
    in_order = {
        n: one.loc[rows, columns if kind == "bipartite" else rows] for n, one in wide.items()
    }
    arrays = {name: one.fillna(0).to_numpy() for name, one in in_order.items()}
    yield "arrays", "y ~ x", arrays | {"y": sparse.csr_array(arrays["y"])}, None
    if kind == "undirected":
        yield "triangles", "y ~ x", {"y": np.tril(arrays["y"]), "x": np.triu(arrays["x"])}, None

    graph = nx.DiGraph() if kind == "directed" else nx.Graph()
    graph.add_nodes_from(shuffled(agents).to_dict("index").items())
    graph.add_weighted_edges_from(shuffled(edges)[["o", "d", "y"]].itertuples(index=False))
    yield "a graph", f"weight ~ {TERM}", graph, None
    for suffix, write in GRAPHS.items():
        # networkx writes no second kind to a Pajek file.
        own = nx.DiGraph(graph.to_directed().edge_subgraph(zip(edges.o, edges.d, strict=True)))
        file = saved(write, own if (suffix, kind) == ("net", "bipartite") else graph, f"g.{suffix}")
        yield suffix, f"weight ~ {TERM}", file, shuffled(people)
    numbered = nx.convert_node_labels_to_integers(graph, label_attribute="name")
    as_igraph = saved(nx.write_graphml, nx.relabel_nodes(numbered, "n{}".format), "named.graphml")
    yield "named nodes", f"weight ~ {TERM}", as_igraph, shuffled(people)


@pytest.mark.parametrize(
    ("seed", "kind", "spelling"),
    [(0, "directed", int), (1, "undirected", "p{}".format), (2, "bipartite", lambda k: k + 1)],
)
def test_every_layout_and_format_gives_one_estimate_and_one_effect(seed, kind, spelling, tmp_path):
    rng = np.random.default_rng(seed)
    pairs, agents = draw(rng, kind)
    expected = by_statsmodels(pairs, kind)
    ids = dict(enumerate(map(spelling, rng.permutation(SIZE).tolist())))
    pairs, agents = pairs.assign(o=pairs.o.map(ids), d=pairs.d.map(ids)), agents.rename(index=ids)
    options = {"family": "poisson", "method": "mle", "missing": "zero"}
    options |= {"directed": kind != "undirected", "bipartite": kind == "bipartite"}
    for name, formula, data, people in layouts(rng, kind, pairs, agents, tmp_path):
        result = simstudy.fit(formula, data, agents=people, **options)
        found = result.coef().item(), result.marginal_effects().estimate.item()
        assert found == pytest.approx(expected, rel=1e-6), name
