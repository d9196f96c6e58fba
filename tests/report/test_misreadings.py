"""Tables and figures of studies that are easy to show wrongly."""

import numpy as np
import pytest

import simstudy
from simstudy import Draw, Estimate, Network
from simstudy.designs import Homophily
from simstudy.escaping import latex_text
from simstudy.estimators import ESTIMATORS
from simstudy.report.tables.entries import entry
from simstudy.study import Estimator

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")


def texts(figure):
    figure.draw_without_rendering()
    shown = figure.findobj(lambda artist: hasattr(artist, "get_text") and artist.get_visible())
    return " ".join(" ".join(each.get_text() for each in shown).split())


def words(table):
    return " ".join(str(table).split())


def noise(rng, n=6, scale=1.0, term="x"):
    return Draw(Network(scale * rng.standard_cauchy((n, n))), {term: 0.0}, "gaussian")


def first(sample):
    return Estimate(["x"], sample.network.outcome[0, 1], 1.0)


@pytest.mark.parametrize("digits", [2, 3])
def test_every_rate_prints_as_itself_unless_it_would_read_as_none_or_all(digits):
    for value in np.arange(1, 2000) / 2000:
        row = {"measure": "power", "value": value, "mcse": 0.01, "separated": 0, "failed": 0}
        text = entry(row, digits, False).text
        assert float(text.lstrip("<>")) == pytest.approx(value, abs=10.0**-digits)
        assert 0 < float(text.lstrip("<>")) < 1


def test_failing_in_the_hard_draws_wins_no_cell():
    def shirker(sample):
        """Exact in the few draws in which it works, and so the better one in any pairing."""
        if abs(first(sample).estimate[0]) > 0.3:
            raise ValueError("too hard")
        return Estimate(["x"], 0.0, 1.0)

    grid = {"n": [6, 7], "scale": [1.0, 2.0]}
    results = simstudy.run(noise, [first, shirker], 30, grid=grid, n_jobs=1)
    figure = simstudy.plot(results, "rmse", kind="best")
    assert [line.get_gid() for line in figure.axes[0].lines] == ["first"] * 4
    assert "shirker is not ranked" in texts(figure)


def test_panels_with_other_rows_each_label_them():
    designs = {
        "A": Homophily(n=20),
        "B": Homophily(n=20, covariates=[{"kind": "normal", "name": "z"}]),
    }
    figure = simstudy.plot(simstudy.run(designs, ["mle"], 3, n_jobs=1), "bias", kind="dot")
    figure.draw_without_rendering()
    assert [[t.get_text() for t in axes.get_yticklabels()] for axes in figure.axes] == [
        ["A"],
        ["B"],
    ]


def test_a_setting_that_moves_in_step_is_named():
    grid = {"size": {"n": [6, 7], "scale": [3.0, 5.0]}}
    results = simstudy.run(noise, [first], 3, grid=grid, n_jobs=1)
    assert "scale = 3 ($N$ = 6), 5 ($N$ = 7)." in texts(simstudy.plot(results, "bias", x="n"))
    assert "scale = 3 (N = 6), 5 (N = 7)." in words(simstudy.table(results, "bias"))


def test_an_interval_of_another_level_is_not_called_a_failure():
    def ninety(sample):
        return Estimate("x", 0.0, 1.0, conf_low=-1.0, conf_high=1.0, level=0.9)

    results = simstudy.run(noise, [first, ninety], 3, n_jobs=1)
    shown = texts(simstudy.plot(results, kind="zip"))
    assert "100% with no 95% interval" in shown
    assert "failed" not in shown
    table, figure = simstudy.table(results, "coverage"), simstudy.plot(results, "coverage")
    for shown in (words(table), texts(figure)):
        assert "ninety has no value of Coverage, as its own intervals are at the 90% level" in shown
        assert "failed" not in shown
    at_ninety = simstudy.table(results, "coverage", level=0.9)
    assert at_ninety.to_frame().query("estimator == 'ninety'")["value"].item() == 1
    assert "no value" not in at_ninety.notes
    assert "3/3 cover" in texts(simstudy.plot(results, kind="zip", level=0.9, estimators="ninety"))


def test_among_draws_with_an_mle_an_empty_case_keeps_its_place_and_a_thin_one_is_counted():
    grid = {"density": [0.4, 0.1, 0.02]}
    results = simstudy.run(
        Homophily(n=20, spread=1.0), ["mle", "analytical"], 24, grid=grid, n_jobs=1
    )
    finite = (24 * (1 - results.cases["no_mle"])).round().astype(int).tolist()
    assert finite[0] >= 20 > finite[1] > finite[2] == 0
    shown = texts(simstudy.plot(results, "bias", mle_exists=True))
    assert "0.02" in shown
    assert shown.count(f"{finite[1]} draw") == 1  # and not once for each curve
    table = simstudy.table(results, ["bias", "coverage"], estimators="mle", mle_exists=True)
    table = table.to_frame()
    assert table.query("measure == 'bias'")["replications"].tolist() == finite


def wrapped(sample):
    return ESTIMATORS["mle"](sample)


def test_notes_say_which_design_has_a_setting_and_what_is_bootstrapped():
    designs = {"A": Homophily(n=20, spread=1.0), "B": Homophily(n=20, spread=2.0, shocks="skewed")}
    own = Estimator("own", wrapped, {"interval": "bootstrap", "draws": 19})
    notes = words(simstudy.table(simstudy.run(designs, [own], 2, n_jobs=1)))
    assert "spread = 1 (A), 2 (B)" in notes
    assert "True or pseudo-true value" in notes
    assert "own code, with bootstrap intervals" in notes


def test_rates_among_finite_mles_stay_on_the_scale():
    results = simstudy.run(
        "probit", ["split_jackknife"], 20, grid={"density": [0.04], "n": [30]}, n_jobs=1
    )
    (axes,) = simstudy.plot(results, "rejection", x="density").axes
    (stroke,) = [line for line in axes.lines if line.get_gid() == "mle_exists"]
    shown = simstudy.table(results, "rejection").to_frame()
    assert shown["mc_high"].item() + 0.06 < stroke.get_ydata()[0] < axes.get_ylim()[1]


def test_greek_letters_and_inequalities_need_no_package():
    assert latex_text("β ≥ Ω") == r"$\beta$ $\geq$ $\Omega$"
