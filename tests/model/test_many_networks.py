"""`o^village + d^village`, `cluster=` and `where=`. The values are pyfixest 0.60's."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.cli.main import main
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import METHODS

DATA = Path(__file__).parents[1] / "data"
VILLAGES, YEARS = "link ~ x | o^village + d^village", "flow ~ x | o^year + d^year"
PPML = {"family": "poisson", "method": "mle"}

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")


@pytest.fixture
def villages():
    return pd.read_csv(DATA / "villages.csv")


@pytest.fixture
def years():
    return pd.read_csv(DATA / "years.csv")


def with_own_ids(villages):
    return villages.assign(**{end: villages.village * 100 + villages[end] for end in "od"})


def notes(result):
    return " ".join(result.summary().notes)


def test_villages_clustered_by_village(villages):
    result = simstudy.fit(VILLAGES, villages, method="mle", cluster="village")
    assert_allclose([result.coef().x, result.se().x], [1.322257, 0.062132], atol=1e-5)
    assert "clustered by village (24 clusters)" in str(result)
    assert "equal clusters" in notes(result)
    assert "equal clusters" not in notes(simstudy.fit(VILLAGES, villages, method="mle"))


@pytest.mark.parametrize(
    ("cluster", "error"), [(None, 0.030021), ("o", 0.024377), (["o", "d"], 0.034080)]
)
def test_years(years, cluster, error):
    result = simstudy.fit(YEARS, years, cluster=cluster, **PPML)
    assert_allclose([result.coef().x, result.se().x], [-0.522593, error], atol=1e-5)
    assert ("Pairs of ids recur" in str(result)) == (cluster is None)


def test_one_year(years):
    result = simstudy.fit("flow ~ x | o + d", years, where="year == 2010", **PPML)
    assert result.coef().x == pytest.approx(-0.532165, abs=1e-5)
    with pytest.raises(InputError, match=r"sender\^year"):
        simstudy.fit("flow ~ x | o + d", years, **PPML)
    with pytest.raises(InputError, match="No row"):
        simstudy.fit("flow ~ x | o + d", years, where="year == 1", **PPML)


def test_the_command_line_takes_them_too(capsys):
    file, options = str(DATA / "years.csv"), ["--family", "poisson", "--method", "mle"]
    main(["fit", file, YEARS, *options, "--cluster", "o", "--cluster", "d", "--format", "csv"])
    assert ",0.034079" in capsys.readouterr().out
    main(["fit", file, "flow ~ x | o + d", *options, "--where", "year == 2010"])
    assert "-0.532" in capsys.readouterr().out


@pytest.mark.parametrize("disguised", [False, True])
def test_the_advice_on_villages_leads_to_the_truth(villages, disguised):
    call = {"formula": VILLAGES, "data": villages}
    if disguised:
        call = {"formula": "link ~ x | o + d", "data": with_own_ids(villages), "missing": "omit"}
    followed = simstudy.fit(**call, **simstudy.fit(**call).recommended)
    assert followed.coef().x == pytest.approx(1.010052, abs=2e-5)
    assert not followed.recommended


@pytest.mark.parametrize("method", ["mle", "analytical", "bias_reduced"])
def test_networks_equal_one_network_with_gaps(villages, method):
    data = with_own_ids(villages)
    many = simstudy.fit(VILLAGES, data, method=method)
    one = simstudy.fit("link ~ x | o + d", data, method=method, missing="omit")
    assert_allclose(many.tidy(), one.tidy(), rtol=1e-5)
    assert_allclose(many.predict(), one.predict(), atol=1e-6)
    assert_allclose(many.fixed_effects(), one.fixed_effects(), atol=1e-5)
    assert many.fixed_effects().index.names == ["village", "agent"]


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"dzemski"}))
def test_every_method_ignores_the_order_of_the_rows(villages, method):
    data, options = villages.query("village <= 6"), {"family": "logit", "method": method}
    shuffled = data.sample(frac=1, random_state=0)
    assert_allclose(*(simstudy.fit(VILLAGES, one, **options).tidy() for one in (data, shuffled)))


def test_predictions_for_every_pair_are_labelled_by_network(villages):
    result = simstudy.fit(VILLAGES, villages, method="mle")
    labelled = result.predict(matrix=True)
    assert labelled.index.names == ["village", "sender", "receiver"]
    assert_allclose(
        labelled[pd.MultiIndex.from_frame(villages[["village", "o", "d"]])], result.predict()
    )


@pytest.mark.parametrize("directed", [True, False])
def test_an_edge_list_takes_its_networks_from_the_agents(villages, directed):
    table = with_own_ids(villages)
    table = table if directed else table.query("o < d")
    people = with_own_ids(villages)[["o", "village"]].drop_duplicates().rename(columns={"o": "id"})
    options = {"agents": people.assign(odd=people.id % 2), "method": "mle", "directed": directed}
    formula = " ~ same(odd) | o^village + d^village"
    edges = simstudy.fit("1" + formula, table.query("link == 1")[["o", "d"]], **options)
    whole = simstudy.fit("link" + formula, table, **options)
    assert_allclose(edges.tidy(), whole.tidy())
    assert_allclose(edges.marginal_effects(), whole.marginal_effects())


def test_bipartite_networks_equal_one_with_gaps(villages):
    data = with_own_ids(villages.query("o <= 6 and d > 6"))
    many = simstudy.fit(VILLAGES, data, bipartite=True, method="mle")
    one = simstudy.fit("link ~ x | o + d", data, bipartite=True, method="mle", missing="omit")
    assert_allclose(many.tidy(), one.tidy(), rtol=1e-6)
    assert_allclose(many.predict(), one.predict(), atol=1e-6)


def test_a_network_with_no_information_is_counted(villages):
    empty = villages.assign(link=villages.link * (villages.village != 3))
    result = simstudy.fit(VILLAGES, empty, method="mle")
    without = simstudy.fit(VILLAGES, empty, method="mle", where="village != 3")
    assert_allclose(result.tidy(), without.tidy())
    assert "24 networks (1 set aside)" in str(result)
    assert "perfectly: village 3." in notes(result)
    assert "aside" not in str(without)


def test_the_bootstrap_is_discouraged_only_where_residuals_persist(years, villages):
    bootstrap = {"interval": "bootstrap", "draws": 19}
    with pytest.warns(SimstudyWarning, match="persist"):
        recommended = simstudy.fit(YEARS, years, **PPML, **bootstrap).recommended
    assert recommended["interval"] == "wald"
    assert not simstudy.fit(YEARS, years, **PPML | bootstrap | recommended).recommended
    assert not simstudy.fit(VILLAGES, villages, method="bias_reduced", **bootstrap).recommended


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("flow ~ x | o^year + d^year + o^d", {}, "Effects for pairs.*fixest.*alpaca"),
        ("flow ~ x | o^d + o + d", {}, "Effects for pairs"),
        ("flow ~ x | o + d + year", {}, "A third effect"),
        (YEARS, {"weights": "x"}, "Weights are not.*fixest.*alpaca"),
        (YEARS, {"cluster": ["o", "d", "year"]}, "a list of two"),
        (YEARS, {"cluster": "o", "vcov": "information"}, "cannot be clustered"),
        (YEARS, {"cluster": "yaer"}, "year"),
        ("flow ~ x | o^yaer + d^yaer", {}, "year"),
    ],
)
def test_what_is_refused(years, formula, options, message):
    with pytest.raises(InputError, match=message):
        simstudy.fit(formula, years, **PPML, **options)


def test_karnatakas_villages(data_dir):
    result = simstudy.fit(
        "1 ~ same(religion) + same(roof) + absdiff(rooms) | V1^village + V2^village",
        data_dir / "microfi_edges.txt",
        agents=data_dir / "microfi_households.csv",
        family="logit",
        method="mle",
        directed=False,
        missing="drop_agents",
    )
    assert_allclose(result.coef(), [2.068904, 0.228761, -0.076699], atol=1e-5)
    assert "38 networks, 8,622 agents, 1,026,348 undirected pairs" in str(result)
