"""A note is a result: it must be true of the cases shown, and silent where all is well."""

import numpy as np
import pytest

import simstudy
from simstudy.designs import Homophily
from simstudy.study import Estimator

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")


@pytest.fixture(scope="module")
def in_step():
    grid = {"s": {"n": [20, 30], "beta": [1.0, 0.5]}}
    estimators = [Estimator("j10", "jackknife", {"relabelings": 10}), "weighted_jackknife"]
    return simstudy.run("probit", estimators, 2, grid=grid, n_jobs=1)


def test_each_value_stands_beside_its_case(in_step):
    notes = simstudy.table(in_step, "bias").notes
    assert "True value: x = 1 (N = 20), 0.5 (N = 30)." in notes
    by_beta = simstudy.table(in_step, "bias", rows="beta").notes
    assert "N = 20 (beta = 1), 30 (beta = 0.5)." in by_beta
    one = simstudy.table(in_step, "bias", where={"n": 30}).notes
    assert "N = 30. Settings: beta = 0.5. True value: x = 0.5." in one


def test_an_estimators_settings_are_named_and_its_defaults_are_not(in_step):
    notes = simstudy.table(in_step, "bias").notes
    assert "j10 is Jackknife with relabelings = 10." in notes
    assert "leave_out" not in notes and "weighted" not in notes
    assert "relabelings" not in simstudy.table(in_step, estimators="weighted_jackknife").notes


def test_a_figure_offers_the_tables_text(in_step):
    caption = simstudy.plot(in_step, "coverage", x="n").notes
    assert "x = 1 (N = 20), 0.5 (N = 30)" in caption
    assert simstudy.table(in_step, "coverage").notes.startswith(caption)


def test_notes_can_be_replaced_or_edited_and_stay_text(in_step, tmp_path):
    usual = simstudy.table(in_step).notes
    assert simstudy.table(in_step, notes="Mine.").notes == "Mine."
    table = simstudy.table(in_step, notes="{notes} Costs $5 {each}.")
    table.notes += " More & more."
    assert table.notes == f"{usual} Costs $5 {{each}}. More & more."
    table.save(tmp_path / "t.tex")
    assert r"Costs \$5 \{each\}. More \& more." in (tmp_path / "t.tex").read_text("utf-8")


def test_a_bipartite_network_is_called_one():
    notes = simstudy.table(simstudy.run(Homophily(n=12, receivers=40), ["mle"], 2, n_jobs=1)).notes
    assert "bipartite probit" in notes and "12 senders by 40 receivers" in notes
    assert "directed" not in notes and "52" not in notes


def test_many_networks_are_counted():
    grid = {"networks": [1, 3], "n": [12, 14]}
    results = simstudy.run("probit", ["mle"], 2, grid=grid, n_jobs=1)
    for where, expected in [
        ({"networks": 3, "n": 12}, "Size: 3 networks of 12 agents."),
        ({"networks": 3}, "Size: 3 networks of N agents."),
        ({"n": 12}, "Size: 12 agents in each network."),
        ({}, "Size: N agents in each network."),
        ({"networks": 1, "n": 12}, "effects. N = 12. True"),
    ]:
        assert expected in simstudy.table(results, "bias", where=where).notes
    for networks, x, label in [
        (3, "n", "Network size, $N$"),
        (3, "agents", "Number of agents in all"),
        (1, "agents", "Number of agents, $N$"),
    ]:
        figure = simstudy.plot(results, "coverage", x=x, where={"networks": networks})
        assert figure.axes[0].get_xlabel() == label


def test_a_swept_side_of_a_bipartite_network_is_called_the_senders():
    results = simstudy.run(Homophily(receivers=15), ["mle"], 2, grid={"n": [12, 14]}, n_jobs=1)
    figure = simstudy.plot(results, "bias")
    assert figure.axes[0].get_xlabel() == "Number of senders, $N$"
    assert "Size: N senders by 15 receivers." in figure.notes


def test_a_false_null_is_not_called_the_truth():
    test = Estimator("test", "specification_test", {"test": "reciprocity"})
    results = simstudy.run(Homophily(n=20, reciprocity=0.5), [test], 2, n_jobs=1)
    notes = simstudy.table(results, "rejection").notes
    assert "test is the reciprocity test with method = jackknife." in notes
    assert "reject the null value" in notes and "true value" not in notes.lower()


def test_what_separated_draws_do_to_coverage_is_measured():
    results = simstudy.run(
        Homophily("logit", n=20, density=0.05), ["mle", "conditional_logit"], 30, n_jobs=1
    )
    rows = results.estimates.query("status == 'separated'")
    covers = (abs(rows["estimate"] - 1) <= 1.959964 * rows["std_error"]).groupby(rows["estimator"])
    assert covers.mean().to_dict() == {"mle": 1, "conditional_logit": 0}
    expected = "Coverage in the separated draws is 100% for MLE, 0% for Conditional logit."
    assert expected in simstudy.table(results, "coverage").notes
    assert "Coverage" not in simstudy.table(results, "bias").notes


def test_nothing_is_said_of_failure_or_separation_where_there_is_none(known):
    notes = simstudy.table(known, estimators="exact").notes
    assert not any(word in notes for word in ("separated", "fail", "no value"))


def test_level_baseline_and_own_measures_reach_tables_and_figures(known, errors):
    chosen = {"where": {"scale": 2, "shape": "round"}}
    exact, twin = errors("exact", 2), errors("twin", 2)
    own = {"positive": lambda rows: (rows["estimate"] > 0).mean()}
    table = simstudy.table(known, ["coverage", own], level=0.5, estimators="exact", **chosen)
    frame = table.to_frame()
    assert frame["value"].tolist() == [np.mean(abs(exact) < 2 * 0.67449), np.mean(exact > 0)]
    assert frame["mcse"].iloc[1] == pytest.approx(0.5 / np.sqrt(40), rel=0.2)
    assert "share of 50% intervals" in table.notes

    chosen |= {"estimators": "twin", "baseline": "exact"}
    paired = simstudy.table(known, "mean", **chosen)
    expected = [np.mean(twin - exact), np.std(twin - exact, ddof=1) / np.sqrt(40)]
    assert paired.to_frame()[["value", "mcse"]].iloc[0].tolist() == pytest.approx(expected)
    assert "less that of exact" in paired.notes
    (axes,) = simstudy.plot(known, own, x="scale", **chosen).axes
    (line,) = [each for each in axes.lines if each.get_label() == "twin"]
    assert line.get_ydata() == pytest.approx([np.mean(twin > 0) - np.mean(exact > 0)])
    assert axes.get_ylabel() == "positive less that of exact"
