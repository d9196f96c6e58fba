"""Nothing is joined, merged or left out on a guess, and each message's remedy works."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import InputError, SimstudyWarning

# Any other warning is about how the data were read, and must not come unless it is expected.
pytestmark = pytest.mark.filterwarnings(
    "error::simstudy.SimstudyWarning",
    "ignore:(?i).*(leverage|standard error|Omitted|only as senders)",
)
KM, TEAM = -0.611800, 0.924750


def fit(formula, data, **options):
    return simstudy.fit(formula, data, method="mle", **options)


def slope(*arguments, **options):
    return pytest.approx(fit(*arguments, **options).coef().item(), abs=1e-5)


def notes(result):
    return " ".join(result.summary().notes)


def remedy(caught, about):
    """The first arguments that the error, or the warning about that, advises."""
    raised = [caught.value] if hasattr(caught, "value") else [one.message for one in caught]
    return next(one.message.remedies[0] for one in raised if about in str(one))


@pytest.fixture
def wide(flows):
    return {
        n: flows.pivot(index="o", columns="d", values=c) for n, c in [("y", "link"), ("km",) * 2]
    }


@pytest.fixture
def teams(cases):
    return pd.read_csv(cases / "people.csv")


@pytest.fixture
def edges(flows):
    return flows.query("link == 1")[["o", "d"]]


def test_matrices_are_matched_by_their_labels_in_any_library(wide):
    y, km = wide["y"], wide["km"].iloc[::-1, ::-1]
    header_only = km.rename(columns=str).reset_index(drop=True)
    for other in (xr.DataArray(km), xr.DataArray(km).drop_vars("o"), header_only):
        assert slope("y ~ log(km)", {"y": xr.DataArray(y), "km": other}) == KM
    assert slope("y ~ log(km)", {"y": y, "km": pa.table(header_only)}) == KM
    assert slope("y ~ log(km)", xr.Dataset({"y": y, "km": km})) == KM


def test_the_names_of_the_axes_say_who_sends(wide, flows):
    x = flows.pivot(index="d", columns="o", values="flow") % 3
    expected = fit("link ~ I(flow % 3) | o + d", flows).coef().item()
    assert slope("y ~ x", {"y": xr.DataArray(wide["y"]), "x": xr.DataArray(x)}) == expected
    with pytest.warns(SimstudyWarning, match="rows of matrix 'x' are named 'd'.*transpose it"):
        fit("y ~ x", {"y": wide["y"], "x": x})
    assert slope("y ~ x", {"y": wide["y"], "x": x.T}) == expected


def test_a_matrix_without_ids_follows_the_others_only_if_they_have_one_order(wide, teams):
    mixed = wide | {"km": wide["km"].to_numpy()}
    with pytest.warns(SimstudyWarning, match="of 'km' have no ids.* starts with 1, 2 and 3"):
        assert slope("y ~ log(km)", mixed, agents=teams) == KM
    for data, agents in [
        (mixed | {"y": wide["y"].iloc[:, ::-1]}, None),
        (mixed | {"other": wide["y"].iloc[::-1, ::-1]}, None),
        (mixed, teams[::-1]),
    ]:
        with pytest.raises(InputError, match="different orders"):
            fit("y ~ log(km)", data, agents=agents)


def test_one_edge_without_ids_is_not_given_any(wide, flows, tmp_path):
    y, km = (matrix.iloc[7::-1, 8:] for matrix in wide.values())
    expected = fit("link ~ log(km) | o + d", flows.query("o <= 8 < d"), bipartite=True)
    km, y = km.iloc[:, ::-1].add_prefix("p") / 7, y.add_prefix("p")
    km.to_csv(tmp_path / "km.csv", index=False)
    for other in (km.reset_index(drop=True), xr.DataArray(km).drop_vars("o"), tmp_path / "km.csv"):
        with pytest.warns(SimstudyWarning, match="The rows of 'km' have no ids"):
            assert (
                slope("y ~ log(km)", {"km": other, "y": y}, bipartite=True)
                == expected.coef().item()
            )


def test_the_description_says_what_was_read(wide, flows, edges, teams, cases):
    arrays, links = {name: one.to_numpy() for name, one in wide.items()}, len(edges)
    for formula, data, agents, phrases in [
        ("link ~ km | o + d", flows, None, ["a table of pairs, with the ids in 'o' and 'd'"]),
        ("1 ~ same(team) | o + d", edges, teams, ["an edge list", "by its column 'id'"]),
        ("y ~ km", wide, None, ["matrices, matched by their ids"]),
        ("y ~ km", arrays, teams, ["without ids, matched by position", "was matched by position"]),
        ("1 ~ same(team)", cases / "named.gml", teams, ["a directed graph", "attribute 'name'"]),
    ]:
        description = fit(formula, data, agents=agents).summary().description
        assert all(phrase in description for phrase in [*phrases, f"has {links} links."])


def test_a_parquet_file_keeps_its_index(flows, teams, cases, tmp_path):
    formula, path = "link ~ same(team) | o + d", tmp_path / "people.parquet"
    assert slope(formula, flows, agents=cases / "people.parquet") == TEAM
    teams.rename(columns={"id": "person"}).iloc[[*range(1, 16), 0]].set_index("person").to_parquet(
        path
    )
    assert slope(formula, flows, agents=path) == TEAM
    teams.set_axis(pd.RangeIndex(1, 17)).drop(columns="id").to_parquet(path)
    with pytest.raises(InputError, match="its column 'rank' or its index"):
        fit(formula, flows, agents=path)


def test_row_numbers_are_not_ids_in_silence(flows, teams):
    formula = "link ~ same(team) | o + d"
    with pytest.raises(InputError, match="row numbers are not the agents' ids"):
        fit(formula, flows, agents=teams[["team"]], missing="omit")
    with pytest.warns(SimstudyWarning, match="row numbers, from 0 to 15"):
        assert slope(formula, flows.eval("o = o - 1\nd = d - 1"), agents=teams[["team"]]) == TEAM


def test_nodes_go_by_the_names_that_the_agents_table_has(cases, teams, tmp_path):
    formula, path = "1 ~ same(team)", tmp_path / "from_zero.gml"
    assert slope(formula, cases / "named.gml", agents=cases / "people.csv") == TEAM
    text = (cases / "named.gml").read_text()
    path.write_text(text.replace('name "16"', 'name "0"'))
    assert slope(formula, path, agents=teams.assign(id=teams.id % 16)) == TEAM
    graph = nx.read_gml(cases / "named.gml", label=None)
    assert slope(formula, graph, agents=teams) == TEAM
    graph = nx.relabel_nodes(graph, lambda k: k + 1)
    with pytest.raises(InputError, match="by their ids or by their attribute 'name'"):
        fit(formula, graph, agents=teams)
    assert slope(formula, nx.relabel_nodes(graph, dict(graph.nodes("name"))), agents=teams) == TEAM


def test_a_bipartite_network_keeps_its_agents_with_no_link(cases):
    def effect(formula, data, **options):
        return fit(formula, data, bipartite=True, **options).marginal_effects().estimate.item()

    right, graph = pytest.approx(0.087261, abs=1e-5), nx.read_graphml(cases / "clubs.graphml")
    agents = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), orient="index")
    edges, formula = nx.to_pandas_edgelist(graph), "1 ~ same(level) | source + target"
    with pytest.warns(SimstudyWarning) as warned:
        assert effect("1 ~ same(level)", cases / "clubs.graphml") == right
        assert effect(formula, edges, agents=agents) == right
        assert not any("Left out" in str(one.message) for one in warned)
        effect(formula, edges, agents=agents[["level"]])
    assert any("Left out 19 agents with no link" in str(one.message) for one in warned)
    with pytest.warns(SimstudyWarning) as warned, pytest.raises(InputError, match="bipartite"):
        fit("1 ~ same(level)", graph)
    assert remedy(warned, "marked as two kinds") == {"bipartite": True}


def test_agents_that_are_left_out_are_named(flows, edges, teams):
    more = pd.concat([teams, pd.DataFrame({"id": [99], "team": [0]})])
    result = fit("link ~ same(team) | o + d", flows, agents=more)
    assert "Left out 1 agent for whom the data hold no pair: 99" in notes(result)
    levels = edges.astype(pd.CategoricalDtype([*teams.id, 99]))
    assert "ids name: 99" in notes(fit("1 ~ same(team) | o + d", levels, agents=teams))
    result = fit("1 ~ same(team) | o + d", levels, agents=more)
    assert (len(result.network.agents), "Left out" in notes(result)) == (17, False)


def test_a_triangle_is_an_undirected_network(cases):
    formula, agents = "y ~ same(team)", cases / "triangle_people.csv"
    with pytest.warns(SimstudyWarning) as warned:
        fit(formula, cases / "triangle.csv", agents=agents)
    options = {"agents": agents, **remedy(warned, "only one triangle")}
    assert slope(formula, cases / "triangle.csv", **options) == 0.979220
    lower = pd.read_csv(cases / "triangle.csv", index_col=0)
    blanks = lower.where(np.tri(20, k=-1, dtype=bool))
    for matrix in (blanks, lower.T, lower.iloc[:, ::-1]):
        assert slope(formula, {"y": matrix}, **options) == 0.979220

    table = lower.rename(columns=int).stack().rename_axis(["o", "d"]).reset_index(name="y")
    with pytest.warns(SimstudyWarning) as warned:
        fit(f"{formula} | o + d", table.query("o != d"), agents=agents)
    options = {"agents": agents, **remedy(warned, "comes after the receiver's")}
    assert slope(f"{formula} | o + d", table.query("o > d"), **options) == 0.979220


def test_zeros_are_omitted_if_the_user_says_so(flows, teams):
    positive, options = flows.query("flow > 0"), {"family": "poisson", "missing": "omit"}
    with pytest.warns(SimstudyWarning) as warned:
        assert slope("flow ~ log(km) | o + d", positive, **options) == -0.733711
    assert any("selects on the outcome" in str(one.message) for one in warned)
    remedies = [remedy for one in warned for remedy in one.message.message.remedies]
    assert not any("missing" in remedy for remedy in remedies)  # km is unknown for the zeros
    formula = "flow ~ same(team) | o + d"
    with pytest.warns(SimstudyWarning) as warned:
        fit(formula, positive, agents=teams, **options)
    options |= remedy(warned, "selects on the outcome")
    expected = fit(formula, flows, agents=teams, family="poisson")
    assert_allclose(fit(formula, positive, agents=teams, **options).tidy(), expected.tidy())


def test_a_link_that_is_listed_twice_counts_once(edges, teams):
    formula, twice = "1 ~ same(team) | o + d", pd.concat([edges, edges[:3]])
    result = fit(formula, twice, agents=teams)
    assert result.coef().item() == pytest.approx(TEAM, abs=1e-5)
    assert "counts once, which sets aside 3 rows" in notes(result)
    assert "counts once" not in notes(fit(formula, edges, agents=teams))
    with pytest.warns(SimstudyWarning, match="may differ in 'year'"):
        fit(formula, twice.assign(year=range(len(twice))), agents=teams)
    with pytest.raises(InputError, match="3 such duplicates"):
        fit("y ~ same(team) | o + d", twice.assign(y=1), agents=teams, missing="zero")


def test_dropping_a_direction_is_not_silent(edges, teams):
    formula = "1 ~ same(team) | o + d"
    with pytest.warns(SimstudyWarning, match="linked if either names the other"):
        either = fit(formula, edges, agents=teams, directed=False)
    once = pd.DataFrame(np.sort(edges), columns=["o", "d"]).drop_duplicates()
    assert_allclose(fit(formula, once, agents=teams, directed=False).tidy(), either.tidy())


@pytest.mark.parametrize(
    ("rows", "sign", "pairs"),
    [
        ("o < d", "both directions", [120, 120]),
        ("o != 1 or d > 3", "no row for 2", [238, 240, 210]),
        ("o <= 8 and d > 8", "one set of agents", [64]),
        ("o <= 7", "7 senders and 16 receivers", [None, 105, 240]),
    ],
)
def test_each_remedy_for_absent_pairs_works(flows, teams, rows, sign, pairs):
    warnings.simplefilter("ignore", SimstudyWarning)

    def count(**options):
        data = flows.query(rows)
        return fit("link ~ same(team) | o + d", data, agents=teams, **options).summary().pairs

    with pytest.raises(InputError, match=sign) as caught:
        count()
    for options, expected in zip(caught.value.message.remedies, pairs, strict=False):
        if expected:
            assert count(**options) == expected


def test_the_advice_for_a_labelled_outcome_does_not_choose_the_link(flows):
    data = flows.assign(link=pd.Categorical.from_codes(1 - flows.link, ["ally", "stranger"]))
    with pytest.raises(InputError, match=r"'ally' and 'stranger'.* I\(link == LABEL\)"):
        fit("link ~ log(km) | o + d", data)
    for outcome in ("I(link == 'ally')", "link.isin(['ally'])"):
        assert slope(f"{outcome} ~ log(km) | o + d", data) == KM
