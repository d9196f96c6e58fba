"""What a file says about itself is honoured, or the file is refused."""

import re
import struct
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError, SimstudyWarning
from simstudy.model.reading import typed_files

RING = [(k + 1, (k + step) % 8 + 1) for k in range(8) for step in (1, 2)]
LINES = "".join(f"{one} {other}\n" for one, other in RING)


def outcomes(formula, data, **options):
    options = {"family": "poisson", "method": "mle", "missing": "zero"} | options
    return simstudy.fit(formula, data, **options).network


def test_havens_missing_codes_are_missing(mle, flows, cases):
    with pytest.warns(SimstudyWarning, match="Omitted"):
        result = mle("link ~ log(km) + tier", "refused.rds", missing="omit")
    assert_allclose(result.coef(), [-0.611925, 0.149674], atol=1e-5)
    for column, plain in [("ranged", "tier"), ("holed", "C(tier)"), ("long", "km")]:
        with pytest.warns(SimstudyWarning, match="Omitted 3 of"):
            result = mle(f"link ~ {column}", "objects.RData", missing="omit")
            assert_allclose(result.coef(), mle(f"link ~ {plain}", flows[3:], missing="omit").coef())


def test_integers_of_64_bits_keep_every_digit(mle, flows, cases, tmp_path):
    assert mle("link ~ km", "integer64.rds").coef().item() == pytest.approx(-0.000348385, rel=1e-5)
    result = simstudy.fit("link ~ km | from + to", cases / "objects.RData", method="mle")
    assert result.network.agents == tuple(2**53 + k for k in range(1, 17))
    people = pd.read_csv(cases / "people.csv").assign(team=lambda frame: frame.team + 2**60)
    people.to_csv(tmp_path / "people.csv", index=False)
    for agents in (people, tmp_path / "people.csv"):
        slope = mle("link ~ same(team)", agents=agents).coef().item()
        assert slope == pytest.approx(0.924750, abs=1e-5)


@pytest.mark.filterwarnings("error:Column")
@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        ("link ~ scaled", "link ~ I((km - km.mean()) / km.std())"),
        ("link ~ I(treaty == 'signed')", "link ~ pact"),
        ("I(answer == 'tie') ~ km", "link ~ km"),
    ],
)
def test_rs_columns_are_read_beside_functions(mle, formula, plain):
    assert_allclose(mle(formula, "objects.RData").coef(), mle(plain).coef())


def test_what_r_holds_otherwise_is_named(mle, cases):
    with pytest.warns(SimstudyWarning, match="'day' has the R class 'Date'"):
        assert_allclose(mle("link ~ day", "objects.RData").coef(), mle("link ~ km").coef())
    for term, file, message in [
        ("powers", "objects.RData", "'powers' .* is a matrix"),
        ("listed", "objects.RData", "'listed' .* is a list"),
        ("twice", "objects.RData", "2 columns .* named 'twice'"),
        ("km", "sparse.rds", r"class 'dg.Matrix'.*as.matrix\(\)"),
        ("km", "matrices.rds", r"y \(a matrix\).* end the formula before the bar"),
    ]:
        with pytest.raises(InputError, match=message):
            mle(f"link ~ {term}", file)
    with pytest.raises(InputError, match="matrices y, km and size, and none is named 'link'"):
        simstudy.fit("link ~ km", cases / "matrices.rds")


def test_a_list_of_rs_tables_is_matched_by_dimnames(mle, cases):
    result = simstudy.fit("y ~ log(km) + I(size == 'far')", cases / "matrices.rds", method="mle")
    assert_allclose(result.coef(), mle("link ~ log(km) + I(km > 900)").coef())


def test_a_librarys_warning_is_among_the_notes(mle, flows, tmp_path):
    flows.assign(word=flows.pact.map({0: "tea", 1: "cafX"})).to_stata(
        path := tmp_path / "pairs.dta", version=118
    )
    path.write_bytes(path.read_bytes().replace(b"cafX", b"caf\xe9"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        notes = mle("link ~ km + word", path).summary().notes
    assert any("read pairs.dta gave a warning" in note and "latin-1" in note for note in notes)


def test_weights_and_formulas_that_are_not_applied_warn(mle, flows, tmp_path):
    pyreadstat.write_sav(flows, path := tmp_path / "pairs.sav")
    assert "weighted" not in " ".join(mle("link ~ km", path).summary().notes)
    content = path.read_bytes()
    path.write_bytes(content[:76] + struct.pack("<i", 3) + content[80:])
    with pytest.warns(SimstudyWarning, match="asks for its rows to be weighted"):
        mle("link ~ km", path)
    flows.to_excel(path := tmp_path / "pairs.xlsx")
    assert "formulas" not in " ".join(mle("link ~ km", path).summary().notes)
    flows.assign(link=flows.link.astype(object).mask(flows.index == 1, "=1")).to_excel(path)
    with pytest.warns(SimstudyWarning, match="formulas .* have no stored value"):
        mle("link ~ km", path, missing="zero")


@pytest.mark.parametrize(
    ("rows", "text"), [(3_000_000, "a"), (1_000, "a" * 100_000)], ids=["rows", "text"]
)
def test_a_parquet_file_is_measured_before_it_expands(mle, tmp_path, monkeypatch, rows, text):
    monkeypatch.setattr(typed_files, "SMALL_PARQUET", 1_000_000)
    column = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [text])
    table = pa.table(dict.fromkeys(["o", "d", "link"], column))
    pq.write_table(table, path := tmp_path / "pairs.parquet", store_schema=False)
    with pytest.raises(InputError, match=r"expand to over \d+ MB"):
        mle("link ~ 1", path)


def test_a_link_with_no_weight_has_the_formats_default(cases, tmp_path):
    options = {"family": "poisson", "missing": "zero", "agents": cases / "people.csv"}

    def slope(outcome, data):
        return simstudy.fit(f"{outcome} ~ same(team)", data, method="mle", **options).coef().item()

    right, graph = pytest.approx(-0.036175, abs=1e-5), nx.read_pajek(cases / "weights.net")
    assert slope("weight", cases / "weights.net") == right
    assert slope("weight", graph) == right
    nx.write_graphml(graph, path := tmp_path / "weights.graphml")
    with pytest.warns(SimstudyWarning, match=r"with no weight.* write weight.fillna\(1\)"):
        slope("weight", path)
    assert slope("weight.fillna(1)", path) == right
    for kind in ("edge", "all"):
        key = rf'for="{kind}"\1><default>1</default></key>'
        text = re.sub(r'for="edge"( attr.name="weight"[^/]*)/>', key, path.read_text())
        (other := tmp_path / "default.graphml").write_text(text)
        assert slope("weight", other) == right


def test_pajeks_vertices_need_no_lines_and_may_be_of_two_kinds(tmp_path):
    (path := tmp_path / "g.net").write_text(f'*Vertices 9\n 2 "two"\n3\n*Arcs\n{LINES}')
    network = outcomes("weight ~ 1", path)
    assert (network.agents, network.links.sum()) == ((*"13456789", "two"), 16)
    links = "".join(f"{other + 8} {one}\n" for one, other in RING)
    path.write_text(f"*Vertices 17 8\n*Edges\n{links}")
    assert outcomes("1 ~ 1", path, bipartite=True).shape == (8, 9)
    path.write_text(f"*Vertices 9000000000\n*Arcs\n{LINES}")
    with pytest.raises(InputError, match="the limit is"):
        outcomes("1 ~ 1", path)


def test_a_gml_file_may_list_a_link_twice(tmp_path):
    nx.write_gml(nx.DiGraph(RING), path := tmp_path / "g.gml")
    path.write_text(path.read_text().replace("edge [", "edge [ source 0 target 1 ] edge [", 1))
    assert outcomes("1 ~ 1", path).links.sum() == 16


def test_a_second_graph_in_a_file_is_not_skipped(tmp_path):
    nx.write_graphml(nx.DiGraph(RING), path := tmp_path / "g.graphml")
    path.write_text(path.read_text().replace("</graph>", '</graph><graph edgedefault="directed"/>'))
    with pytest.raises(InputError, match="holds 2 graphs"):
        outcomes("1 ~ 1", path)
