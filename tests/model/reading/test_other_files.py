"""Archives, other packages' files, matrices and graphs give the data frame's result."""

import gzip
import sys
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError, SimstudyWarning
from simstudy.model.reading import archives

FORMULA, BY_AGENT = "link ~ log(km) + pact", "same(office) + absdiff(age)"


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def write_table(frame, path, sep=" "):
    """As R's write.table does: quoted names, and no heading over those of the rows."""
    frame.set_axis([str(k + 1) for k in range(len(frame))]).to_csv(
        path, sep=sep, index_label=False, quoting=2
    )


WRITERS = {
    "pairs.csv.gz": lambda f, path: f.to_csv(path),
    "pairs.csv.bz2": lambda f, path: f.to_csv(path),
    "pairs.dta.xz": lambda f, path: f.to_stata(path),
    "pairs.zip": lambda f, path: zipped(
        path, **{"../a/pairs.csv": f.to_csv(), "__MACOSX/._pairs.csv": "", "README.txt": "Pairs"}
    ),
    "pairs.txt": write_table,
    "pairs.tsv": lambda f, path: write_table(f, path, "\t"),
    "pairs.rds": lambda f, path: rdata.write_rds(path, f),
    "pairs.RData": lambda f, path: rdata.write_rda(path, {"other": f[["km"]], "pairs": f}),
    "pairs.sav": lambda f, path: pyreadstat.write_sav(
        f, path, variable_value_labels={"pact": {0: "No", 1: "Yes"}, "link": {0: "none"}}
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_tables(mle, flows, tmp_path, name):
    WRITERS[name](flows, tmp_path / name)
    assert_allclose(mle(FORMULA, tmp_path / name).tidy(), mle(FORMULA).tidy())


def test_archives_that_are_too_large_or_unclear_are_refused(mle, flows, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "SMALL", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0" * 5_000_000))
    (tmp_path / "cut.gz").write_bytes(gzip.compress(flows.to_csv().encode())[:500])
    zipped(tmp_path / "a.zip", a="0" * 5_000_000)
    zipped(tmp_path / "a.xlsx", **{"[Content_Types].xml": "0" * 5_000_000})
    zipped(tmp_path / "two.zip", a="1", b="2")
    flows.to_csv(tmp_path / "a.tar.gz")
    messages = dict.fromkeys(["a.gz", "a.zip", "a.xlsx"], "expands to over")
    messages |= {"cut.gz": "cannot be read", "two.zip": "holds a and b", "a.tar.gz": "tar archive"}
    for name, message in messages.items():
        with pytest.raises(InputError, match=message):
            mle(FORMULA, tmp_path / name)


def test_a_missing_extra_is_named(mle, flows, tmp_path, monkeypatch):
    rdata.write_rds(tmp_path / "pairs.rds", flows)
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(InputError, match=r"simstudy\[r\]"):
        mle(FORMULA, tmp_path / "pairs.rds")


@pytest.mark.parametrize("sep", [" ", "\t", ","])
def test_an_edge_list_needs_no_header(fit, friends, people, tmp_path, sep):
    edges, path = friends.query("link == 1")[["sender", "receiver"]], tmp_path / "edges.txt"
    path.write_text("# A network, directed\n" + edges.to_csv(sep=sep, index=False, header=False))
    result = simstudy.fit(f"1 ~ {BY_AGENT} | V1 + V2", path, agents=people, method="jackknife")
    assert_allclose(result.tidy(), fit("link ~ together + gap", friends).tidy())
    with pytest.raises(InputError, match="V1, V2"):
        fit(f"1 ~ {BY_AGENT}", path, agents=people)
    edges.to_csv(path, sep=sep, index=False)
    with pytest.raises(InputError, match=r"Line 1 .* is a header"):
        simstudy.fit(f"1 ~ {BY_AGENT} | V1 + V2", path, agents=people)


MATRICES = {
    "bare.txt": lambda m, path: np.savetxt(path, m.fillna(0)),
    "blank diagonal.csv": lambda m, path: m.to_csv(path, header=False, index=False),
    "labelled.csv": lambda m, path: m.iloc[::-1].to_csv(path),
    "no corner.csv": lambda m, path: m.rename_axis(None).to_csv(path, sep=";", decimal=","),
    "header.csv.gz": lambda m, path: m.to_csv(path, index=False),
    "row names.csv": lambda m, path: m.to_csv(path, header=False),
    "r.txt": lambda m, path: m.add_prefix("V").to_csv(
        path, sep=" ", index_label=False, na_rep="NA"
    ),
    "titled.csv": lambda m, path: path.write_text("sep=,\nLinks in 2020\n\n" + m.to_csv()),
    "trailing.csv": lambda m, path: path.write_text(m.to_csv().replace("\n", ",\n")),
    "bare trailing.csv": lambda m, path: path.write_text(
        m.to_csv(header=False, index=False).replace("\n", ",\n")
    ),
    "sheet.xlsx": lambda m, path: m.to_excel(path),
    "matrix.rds": lambda m, path: rdata.write_rds(path, m.to_numpy()),
}


@pytest.mark.parametrize("name", MATRICES)
def test_matrices(mle, flows, cases, tmp_path, name):
    def files(frame, *columns):
        for column in columns:
            MATRICES[name](
                frame.pivot(index="o", columns="d", values=column), tmp_path / (column + name)
            )
        return {column: tmp_path / (column + name) for column in columns}

    flows["km"] /= 7
    assert_allclose(
        mle(FORMULA, files(flows, "link", "km", "pact")).tidy(), mle(FORMULA, flows).tidy()
    )
    market = pd.read_csv(cases / "market.csv").rename(columns={"buyer": "o", "seller": "d"})
    result = mle("deal ~ x", files(market, "deal", "x"), bipartite=True)
    assert result.coef().item() == pytest.approx(0.770380, abs=1e-5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.assign(Total=1), "Look at Total"),
        (lambda m: m.rename(columns={"p3": "P3"}), "Look at P3 and p3"),
        (lambda m: m.rename(index={"p3": "p4"}), "Look at p3 and p4"),
    ],
)
def test_a_matrix_with_unmatched_ids_names_them(flows, tmp_path, spoil, message):
    links = flows.pivot(index="o", columns="d", values="link").add_prefix("p").add_prefix("p", 0)
    spoil(links).to_csv(tmp_path / "links.csv")
    with pytest.raises(InputError, match=message):
        simstudy.fit("y ~ 1", tmp_path / "links.csv")


def test_a_padded_title_above_a_matrix_is_skipped(flows, tmp_path):
    links = flows.pivot(index="o", columns="d", values="link").add_prefix("p").add_prefix("p", 0)
    (tmp_path / "links.csv").write_text(f"Links in 2020{',' * len(links)}\n{links.to_csv()}")
    read, given = (simstudy.fit("y ~ 1", {"y": y}) for y in (tmp_path / "links.csv", links))
    assert_allclose(read.network.outcome, given.network.outcome)


@pytest.mark.parametrize(
    ("first", "message"),
    [("#N/A", "'#N/A' was kept"), ("NA", "'NA' was kept"), ("#tag", "skipped as a comment")],
)
def test_a_doubtful_id_in_an_edge_list_is_not_silent(flows, tmp_path, first, message):
    edges = flows.query("link == 1")[["o", "d"]].to_csv(index=False, header=False)
    (tmp_path / "edges.csv").write_text(f"{first},3\n{edges}")
    with pytest.warns(SimstudyWarning, match=message):
        simstudy.fit("1 ~ 1 | V1 + V2", tmp_path / "edges.csv", method="mle")


def test_attributes_without_a_header_are_not_said_to_lack_a_row(flows, cases, tmp_path):
    pd.read_csv(cases / "people.csv").to_csv(tmp_path / "people", header=False, index=False)
    links = flows.pivot(index="o", columns="d", values="link").to_numpy()
    with pytest.raises(InputError, match="call the columns V1"):
        simstudy.fit("y ~ same(team)", {"y": links}, agents=tmp_path / "people")


def test_a_table_is_not_taken_for_a_matrix(cases):
    for bipartite in (False, True):
        with pytest.raises(InputError, match="End the formula with the columns of ids"):
            simstudy.fit(FORMULA, cases / "pairs.csv", bipartite=bipartite)


def as_graph(pairs, people, kind):
    graph = kind()
    graph.add_nodes_from((row.pop("id"), row) for row in people.to_dict("records"))
    graph.add_edges_from(pairs.query("link == 1")[["sender", "receiver"]].to_numpy().tolist())
    return graph


@pytest.mark.filterwarnings("ignore:Node attribute")
@pytest.mark.parametrize("suffix", [None, "graphml", "gml", "net"])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_graphs_bring_their_direction_attributes_and_isolates(
    fit, friends, once, people, tmp_path, kind, suffix
):
    directed = kind is nx.DiGraph
    pairs = friends if directed else once
    pairs["link"] *= (pairs.sender != 5) & (pairs.receiver != 5)
    data = as_graph(pairs, people, kind)
    if suffix:
        getattr(nx, f"write_{suffix.replace('net', 'pajek')}")(
            data, data := tmp_path / f"g.{suffix}"
        )
    agents = people if suffix == "net" else None
    result = simstudy.fit(f"1 ~ {BY_AGENT}", data, agents=agents, method="jackknife")
    expected = fit("link ~ together + gap", pairs, directed=directed)
    assert_allclose(result.tidy(), expected.tidy())
    assert_allclose(result.average(), expected.average())


def test_a_bipartite_graph_is_oriented_by_its_nodes():
    graph = nx.davis_southern_women_graph()
    women, events = sorted(graph.graph["top"]), sorted(graph.graph["bottom"])
    matrix = nx.bipartite.biadjacency_matrix(graph, women, events)
    expected = simstudy.fit("y ~ 1", {"y": matrix}, bipartite=True).predict()
    backwards = nx.Graph()
    backwards.add_nodes_from(reversed(list(graph.nodes(data=True))))
    backwards.add_edges_from(graph.edges)
    assert_allclose(simstudy.fit("1 ~ 1", backwards, bipartite=True).predict(matrix=True), expected)


def test_pajek_sections_are_never_misread(tmp_path):
    vertices = "*Vertices 8\n" + "".join(f'{k} "v{k}"\n' for k in range(1, 9))
    links = "".join(f"{k + 1} {(k + step) % 8 + 1}\n" for k in range(8) for step in (1, 2))
    (path := tmp_path / "g.net").write_text(f"% ring\n{vertices}*Arcs\n*Edges\n{links}")
    assert not simstudy.fit("1 ~ 1", path, method="mle").network.directed
    for sections in (f"*Arcs\n1 5\n*Edges\n{links}", "*Arcslist\n1 2 3\n"):
        path.write_text(vertices + sections)
        with pytest.raises(InputError, match="only one"):
            simstudy.fit("1 ~ 1", path)


@pytest.mark.filterwarnings("ignore:The links form")
def test_a_header_of_words_taken_for_data_warns(friends, tmp_path):
    edges = "p" + friends.query("link == 1")[["sender", "receiver"]].astype(str)
    edges.to_csv(tmp_path / "edges.csv", index=False)
    with pytest.warns(SimstudyWarning, match="If it is a header"):
        simstudy.fit("1 ~ 1 | V1 + V2", tmp_path / "edges.csv", method="mle")
