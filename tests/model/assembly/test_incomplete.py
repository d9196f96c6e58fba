"""Networks with gaps or two kinds of agent, and what must not pass for one."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import qr
from scipy.optimize import linprog

import simstudy
from simstudy.errors import InputError, SimstudyWarning
from simstudy.families import FAMILIES, POISSON
from simstudy.solver import blank_fit, redundant_covariates
from simstudy.solver.separating_terms import separated_zeros

pytestmark = pytest.mark.filterwarnings("ignore:Omitted")
GRAVITY = "flow ~ log(km) + pact"


@pytest.fixture
def market(cases):
    return pd.read_csv(cases / "market.csv").rename(columns={"buyer": "o", "seller": "d"})


@pytest.fixture
def countries(flows):
    names = "Angola Brazil Canada Denmark Egypt France Ghana Haiti India Japan Kenya Laos"
    names = dict(enumerate([*names.split(), "Mali", "Nepal", "Oman", "Peru"], 1))
    return flows.assign(o=flows.o.map(names), d=flows.d.map(names))


def test_the_reference_values(mle, market):
    with pytest.warns(SimstudyWarning, match="Omitted 48 of 240 pairs: 48 with no row"):
        poisson = mle(GRAVITY, "gaps.csv", family="poisson", missing="omit")
    assert_allclose(poisson.coef(), [-0.787455, 0.460597], atol=1e-5)
    probit = mle("link ~ log(km) + pact", "gaps.csv", missing="omit")
    assert_allclose(probit.coef(), [-0.640152, 0.351016], atol=1e-5)
    assert_allclose(mle("deal ~ x", market, bipartite=True).coef(), 0.770380, atol=1e-5)


def test_a_real_trade_table_is_fitted_on_all_its_rows(data_dir):
    formula = "flow ~ log(distw) + rta + contig + comlang_off + comcur | iso_o + iso_d"
    options = {"family": "poisson", "missing": "omit", "method": "mle"}
    result = simstudy.fit(formula, data_dir / "gravity_zeros.csv", **options)
    assert_allclose(result.coef(), [-0.831161, 0.432721, 0.414955, 0.243, -0.171749], atol=1e-5)
    assert result.nobs == 22_588


def test_absent_rows_empty_cells_and_matrices_agree(fit, firms):
    lacking = np.random.default_rng(0).random(len(firms)) < 0.3
    blanks = firms.assign(link=firms.link.mask(lacking & (firms.index % 2 == 0)))
    blanks["log_distance"] = firms.log_distance.mask(lacking & (firms.index % 2 == 1))
    wide = {n: blanks.pivot(index="sender", columns="receiver", values=n) for n in blanks}
    expected = fit("link ~ log_distance", firms[~lacking], missing="omit")
    with pytest.warns(SimstudyWarning, match=r"link for \d+ pairs and log_distance for \d+"):
        result = fit("link ~ log_distance", blanks, missing="omit")
    for other in (result, fit("link ~ log_distance", wide, missing="omit")):
        assert_allclose(other.tidy(), expected.tidy())
        assert_allclose(other.marginal_effects(), expected.marginal_effects())
    assert np.array_equal(result.predict().isna(), lacking)
    for refused in (result.test, lambda: result.average("clustering")):
        with pytest.raises(InputError, match="lacks some pairs"):
            refused()


def test_omitting_changes_nothing_in_a_complete_network(fit, firms):
    result = fit("link ~ log_distance", firms, missing="omit")
    assert str(result) == str(fit("link ~ log_distance", firms))


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("(sender <= 20) == (receiver <= 20)", "2 groups with no pairs between"),
        ("sender > 5", "Never observed as a sender: 1, 2, 3, 4 and 5"),
        ("(sender <= 20) != (receiver <= 20)", "Omitted 760"),
    ],
)
def test_villages_and_non_respondents_equal_statsmodels_on_dummies(fit, firms, rows, note):
    data = firms.query(rows)
    dummies = pd.get_dummies(data[["sender", "receiver"]].astype(str), dtype=float)
    independent = qr(dummies, pivoting=True, mode="r")[1][: np.linalg.matrix_rank(dummies)]
    design = dummies.iloc[:, independent].assign(x=data.log_distance)
    peer = sm.GLM(data.sales, design, sm.families.Poisson()).fit(tol=1e-12)
    options = {"family": "poisson", "method": "mle", "vcov": "information", "missing": "omit"}
    result = fit("sales ~ log_distance", data, **options)
    assert_allclose(result.tidy().iloc[0, :2], [peer.params.x, peer.bse.x], rtol=1e-5)
    assert_allclose(result.residuals(), peer.resid_response, atol=1e-5)
    assert result.log_likelihood() == pytest.approx(peer.llf)
    assert note in " ".join(result.summary().notes)
    assert not any("disconnected" in note for note in result.summary().notes)


def test_an_undirected_network_with_gaps_equals_statsmodels(fit, once, people):
    once = once.sample(frac=0.8, random_state=0)
    dummies = [(once.sender == agent) | (once.receiver == agent) for agent in people.id]
    peer = sm.Logit(once.link, np.column_stack([once.gap, *dummies]).astype(float)).fit(disp=0)
    options = {"family": "logit", "method": "mle", "vcov": "information", "directed": False}
    result = fit("link ~ gap", once, missing="omit", **options)
    assert_allclose(result.tidy().iloc[0, :2], [peer.params.iloc[0], peer.bse.iloc[0]], rtol=1e-5)
    assert (result.log_likelihood(), result.nobs) == (pytest.approx(peer.llf), len(once))


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"zero_inflated_negative_binomial"}))
def test_two_kinds_of_agent_are_one_network_with_most_pairs_omitted(fit, firms, family):
    data = firms.query("sender <= 14 and receiver > 14").iloc[3:]
    data = data.assign(sales=data.sales * (1 + data.index % 3))
    outcome = {"probit": "link", "logit": "link", "ordered_probit": "sales.clip(0, 2)"}
    formula = (outcome | {"gamma": "I(sales + 1)"}).get(family, "sales") + " ~ log_distance"
    options = {"family": family, "method": "mle", "missing": "omit"}
    result = fit(formula, data.assign(receiver=data.receiver - 14), bipartite=True, **options)
    # One id on both sides, with no pair in common, lets the rows pass as one kind of agent.
    expected = fit(formula, data.replace({"receiver": {15: 1}}), **options)
    assert_allclose(result.coef(), expected.coef(), rtol=1e-4)
    assert_allclose(result.predict(), expected.predict(), rtol=1e-3, atol=1e-6)


def test_layouts_of_a_bipartite_network_agree(mle, market):
    def call(formula, data, **options):
        return mle(formula, data, bipartite=True, method="jackknife", **options)

    expected = call("deal ~ x", market)
    wide = {name: market.pivot(index="o", columns="d", values=name) for name in ("deal", "x")}
    arrays = {name: matrix.to_numpy() for name, matrix in wide.items()}
    for data in (wide | {"x": wide["x"].iloc[::-1, ::-1]}, arrays, market.eval("d = d + 100")):
        assert_allclose(call("deal ~ x", data).tidy(), expected.tidy())
    assert "rests on simulation" in " ".join(expected.summary().notes)
    senders, receivers = wide["x"].shape
    assert f"{senders} senders, {receivers} receivers" in str(expected)
    effects = mle("deal ~ x", market, bipartite=True)
    alpha, gamma = (effects.fixed_effects().effect[role] for role in ("sender", "receiver"))
    index = effects.coef().item() * wide["x"] + np.add.outer(alpha.values, gamma.values)
    assert_allclose(effects.predict(matrix=True), FAMILIES["probit"].mean(index))


def test_a_bipartite_edge_list_takes_attributes_only_if_ids_differ(mle, market):
    agents = pd.DataFrame({"id": range(200), "team": np.arange(200) % 3})
    apart = market.eval("d = d + 100")
    result = mle("1 ~ same(team)", apart.query("deal == 1"), agents=agents, bipartite=True)
    assert_allclose(result.tidy(), mle("deal ~ I(o % 3 == d % 3)", apart, bipartite=True).tidy())
    with pytest.raises(InputError, match="both a sender and a receiver"):
        mle("deal ~ same(team)", market, agents=agents, bipartite=True)
    with pytest.raises(InputError, match="bipartite=True"):
        mle("deal ~ x", market)
    with pytest.warns(SimstudyWarning, match="Dropped 1 agent .*: receiver 2"):
        mle("deal ~ x", market.query("d != 2 or o > 3"), bipartite=True, missing="drop_agents")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.replace({"o": {"France": "FRA"}}), "'FRA'.*look like one agent"),
        (lambda f: f.assign(d=f.d.mask(f.index == 4, "Gaul")), "'Gaul' and 'France'"),
        (lambda f: f[::2].replace({"d": {"France": "Frnace"}}), "'Frnace'.*look like one agent"),
    ],
)
def test_other_faults_do_not_pass_as_missing_pairs(mle, countries, spoil, message):
    with pytest.raises(InputError, match=message):
        mle(GRAVITY, spoil(countries), family="poisson", missing="omit")


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
@pytest.mark.parametrize(
    ("outcome", "spoil", "message"),
    [
        ("flow", lambda f: f.query("o != 'Peru' or d < 'D'"), "Fewer than 5 .* 1 sender: Peru"),
        ("flow", lambda f: f.query("o < d"), "directed=False"),
        ("flow", lambda f: f.query("flow > 0"), "only the links that exist"),
        ("log(flow)", lambda f: f, "selects on the outcome"),
        (
            "flow",
            lambda f: f.assign(km=f.km.mask(f.eval("o == 'Mali' or d == 'Mali'"))),
            "left: Mali",
        ),
    ],
)
def test_doubtful_gaps_warn(mle, countries, outcome, spoil, message):
    with pytest.warns(SimstudyWarning, match=message):
        mle(f"{outcome} ~ log(km)", spoil(countries), family="gaussian", missing="omit")


def test_separated_zeros_are_set_aside_with_their_term(mle, cases):
    with pytest.warns(SimstudyWarning, match="Set aside 22 pairs .* by ban,") as warned:
        result = mle(f"{GRAVITY} + ban", "banned.csv", family="poisson", vcov="dyadic_hc3")
    assert len(warned) == 1
    assert_allclose(result.coef(), [-0.771470, 0.444575], atol=1e-5)
    assert np.array_equal(result.predict().isna(), pd.read_csv(cases / "banned.csv").ban == 1)
    with pytest.raises(InputError, match="moves ban, which was dropped"):
        result.predict({"ban": 1})


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
def test_a_negative_binomial_sets_the_same_zeros_aside(mle, cases):
    data = pd.read_csv(cases / "banned.csv").assign(flow=lambda f: f.flow * (1 + f.index % 3))
    result = mle(f"{GRAVITY} + ban", data, family="negative_binomial")
    rest = mle(GRAVITY, data.query("ban == 0"), family="negative_binomial", missing="omit")
    assert_allclose(result.tidy(), rest.tidy())


def test_a_base_level_that_separates_gives_way_to_the_next(mle, cases):
    data = pd.read_csv(cases / "banned.csv")
    data["regime"] = np.where(data.ban, "banned", np.where(data.pact, "pact", "none"))
    with pytest.warns(SimstudyWarning, match="Set aside 22 pairs"):
        result = mle("flow ~ log(km) + regime", data, family="poisson")
    assert result.coef()["regime[T.pact]"] == pytest.approx(0.444575, abs=1e-5)
    assert list(result.marginal_effects().index) == ["km", "regime[pact vs none]"]


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_separated_zeros_are_those_of_a_linear_program_on_all_dummies(seed):
    rng = np.random.default_rng(seed)
    y = rng.poisson(rng.choice([0.3, 1.0]), (6, 7))
    x = rng.choice([0, 1, -1], (2, 6, 7), p=[0.85, 0.12, 0.03]) * (
        (y == 0) | (rng.random(y.shape) < 0.2)
    )
    network = simstudy.Network(y, [x[0] + x[1] + np.arange(7), x[1]], bipartite=True)
    if redundant_covariates(network, POISSON):
        return
    i, j = np.indices(y.shape).reshape(2, -1)
    design = np.column_stack([*x.reshape(2, -1), np.eye(6)[i], np.eye(7)[j]])
    zero, count = y.ravel() == 0, (y == 0).sum()
    best = linprog(
        np.r_[np.zeros(15), -np.ones(count)],
        np.c_[design[zero], np.eye(count)],
        np.zeros(count),
        np.c_[design[~zero], np.zeros((y.size - count, count))],
        np.zeros(y.size - count),
        [(None, None)] * 15 + [(0, 1)] * count,
    )
    found = separated_zeros(network, POISSON)[0] | blank_fit(network, POISSON).removed
    assert np.array_equal(found[y == 0], best.x[15:] > 0.5)


def test_averages_over_few_pairs_an_agent_name_the_correction_for_leverage():
    half = simstudy.model.example_data().sample(frac=0.6, random_state=0)

    def notes(**options):
        result = simstudy.fit(
            "link ~ log_distance | sender + receiver", half, missing="omit", **options
        )
        return " ".join(result.summary(marginal_effects=True).notes)

    with pytest.warns(SimstudyWarning, match="For averages, use"):
        assert "For averages, use" in notes()
    assert "For averages, use" not in notes(vcov="dyadic_hc3")
