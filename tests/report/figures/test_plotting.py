import itertools

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.stats import norm

import simstudy
from simstudy.errors import InputError
from simstudy.estimators import ESTIMATORS
from simstudy.report.figures.looks import MOST_LOOKS, looks
from simstudy.report.figures.marks import OFF_SCALE
from simstudy.report.figures.style import save_image

ROUND = {"shape": "round"}


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return found


def marked(axes, gid):
    return [x for each in axes.lines if each.get_gid() == gid for x in each.get_xdata()]


def key_of(figure):
    texts = [text for legend in figure.legends for text in legend.texts] + figure.texts
    return " ".join(" ".join(text.get_text() for text in texts).split())


def test_lines_hold_the_measure_and_whatever_else_varies_gets_panels(known, errors):
    figure = simstudy.plot(known, "rmse", estimators=["twin", "exact"])
    assert [axes.get_title() for axes in figure.axes] == ["shape = round", "shape = flat"]
    for axes, shape in zip(figure.axes, ["round", "flat"], strict=True):
        expected = [np.sqrt(np.mean(errors("exact", scale, shape) ** 2)) for scale in (1, 2, 4)]
        assert line(axes, "exact").get_xydata() == pytest.approx(np.c_[[1, 2, 4], expected])
    assert "twin exact" in key_of(figure)


def test_several_measures_are_lettered_against_a_setting_that_is_no_number(known):
    figure = simstudy.plot(
        known, ["bias", "sd"], x="shape", where={"scale": "2"}, estimators="twin"
    )
    assert [axes.get_title("left") for axes in figure.axes] == ["(a)", "(b)"]
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == ["round", "flat"]


def test_no_line_runs_to_a_value_off_the_scale(known):
    figure = simstudy.plot(known, "bias", where=ROUND, estimators=["exact", "wild"])
    (axes,) = figure.axes
    assert np.isnan(line(axes, "wild").get_ydata()).tolist() == [False, False, True]
    assert marked(axes, OFF_SCALE) == [4] and np.ptp(axes.get_ylim()) < 10
    assert OFF_SCALE in key_of(figure)


def test_points_that_rest_on_failed_or_separated_draws_are_marked(known, errors, odd):
    figure = simstudy.plot(known, "median_bias", where=ROUND, estimators=["exact", odd, "wild"])
    (axes,) = figure.axes
    assert marked(axes, "failed") == [1, 2, 4] and marked(axes, "separated") == [4]
    shares = [f"{1 - len(errors(odd, scale)) / 40:.0%} failed" for scale in (1, 2, 4)]
    assert [text.get_text() for text in axes.texts] == shares
    assert "failed draws" in key_of(figure) and "separated draws" in key_of(figure)
    assert "draws" not in key_of(
        simstudy.plot(known, "median_bias", where=ROUND, estimators="exact")
    )


def test_a_rate_shows_what_separated_draws_add_to_it():
    results = simstudy.run("probit", ["mle"], 30, grid={"density": [0.08], "n": [30]}, n_jobs=1)
    rows = results.estimates
    misses = (rows["estimate"] - 1).abs() > 1.959964 * rows["std_error"]
    assert misses.mean() < misses[rows["mle_exists"]].mean()
    (axes,) = simstudy.plot(results, "rejection", x="density").axes
    (stroke,) = [each for each in axes.lines if each.get_gid() == "mle_exists"]
    assert stroke.get_ydata() == pytest.approx([misses[rows["mle_exists"]].mean()])
    finite = simstudy.plot(results, "rejection", x="density", mle_exists=True)
    assert line(finite.axes[0], "MLE").get_ydata() == pytest.approx(stroke.get_ydata())
    assert f"as few as {rows['mle_exists'].mean():.0%}" in key_of(finite)


def test_a_heat_map_of_coverage_is_centred_on_nominal(known, errors):
    figure = simstudy.plot(known, "coverage", kind="heat", x="scale", estimators=["exact", "wide"])
    mesh = figure.axes[0].collections[0]
    assert mesh.norm(0.95) == pytest.approx(0.5)
    expected = [np.mean(np.abs(errors("exact", s)) <= 1.959964 * s) for s in (1, 2, 4)]
    assert mesh.get_array()[0].tolist() == pytest.approx(expected)


def test_a_heat_map_marks_real_departures_and_cells_that_rest_on_few_good_draws(known, odd):
    def marks(estimator):
        chosen = {"kind": "heat", "x": "scale", "y": "shape", "estimators": [estimator]}
        axes = simstudy.plot(known, "se_over_sd", where=ROUND, **chosen).axes[0]
        return [text.get_weight() == "bold" for text in axes.texts], len(axes.patches)

    assert marks("exact") == ([False] * 3, 0)
    assert marks("wide") == ([True] * 3, 0)  # its standard errors are 40 times too large
    assert marks(odd)[1] == 3  # it fails in about 70% of the draws


def test_five_estimators_keep_a_column_each(known):
    figure = simstudy.plot(known, "rmse", x="scale", col="estimator", row="shape")
    assert figure.axes[0].get_gridspec().get_geometry() == (2, 5)


def test_the_best_map_ties_only_what_the_paired_error_cannot_tell_apart(known):
    def leaders(*estimators):
        chosen = {"where": {"scale": 4, **ROUND}, "estimators": estimators}
        (axes,) = simstudy.plot(known, "rmse", kind="best", x="scale", y="shape", **chosen).axes
        return {each.get_gid() for each in axes.lines}

    assert leaders("exact", "twin") == {"exact", "twin"}
    assert leaders("wide", "exact", "wild") == {"exact"}  # 20% worse in every draw is no tie


def test_figures_of_the_draws_agree_with_the_draws(known, errors):
    chosen = {"where": {"scale": 4, **ROUND}, "estimators": ["exact", "wild"]}
    t, huge = np.sort(errors("exact", 4)) / 4, np.mean(errors("wild", 4) < -1e8)
    (axes,) = simstudy.plot(known, kind="qq", **chosen).axes
    quantiles = norm.ppf((np.arange(40) + 0.5) / 40)
    assert line(axes, "exact").get_xydata() == pytest.approx(np.c_[quantiles, t])
    (axes,) = simstudy.plot(known, kind="distribution", **chosen).axes
    assert {f"← {huge:.0%}", f"{huge:.0%} separated"} <= {text.get_text() for text in axes.texts}
    figure = simstudy.plot(known, kind="zip", **chosen)
    assert figure.axes[0].texts[0].get_text() == f"{np.sum(np.abs(t) <= 1.959964)}/40 cover"
    assert "Covers, in a separated draw" in key_of(figure)


def test_a_zip_plot_uses_an_estimators_own_interval():
    def above_the_truth(sample):
        one = np.ones(1)
        return simstudy.Estimate(("x",), 1.1 * one, one, conf_low=1.05 * one, conf_high=2 * one)

    results = simstudy.run("probit", [above_the_truth], 3, grid={"n": [14]}, n_jobs=1)
    assert simstudy.plot(results, kind="zip").axes[0].texts[0].get_text() == "0/3 cover"


def test_the_authors_choices_are_followed(known):
    usual = line(simstudy.plot(known, "sd", where=ROUND).axes[0], "twin")
    figure = simstudy.plot(
        known,
        "sd",
        where=ROUND,
        estimators={"twin": r"$\hat\beta$"},
        labels={"sd": "Spread"},
        math=True,
        scales={"sd": "log"},
        limits={"sd": (0.1, 10)},
        width="page",
        style={"lines.linewidth": 3},
    )
    (axes,) = figure.axes
    renamed = line(axes, r"$\hat\beta$")
    assert (renamed.get_color(), renamed.get_marker()) == (usual.get_color(), usual.get_marker())
    assert (axes.get_ylabel(), axes.get_yscale(), axes.get_ylim()) == ("Spread", "log", (0.1, 10))
    assert (figure.get_figwidth(), renamed.get_linewidth()) == (6.5, 3)

    ax = Figure().subplots()
    assert simstudy.plot(known, "sd", kind="dot", where=ROUND, grey=True, ax=ax) is ax.figure
    assert ax.lines and all(len(set(to_rgb(each.get_color()))) == 1 for each in ax.lines)


def test_a_saved_figure_keeps_names_as_text_and_embeds_its_fonts(known, odd, tmp_path):
    before = mpl.rcParams.copy()
    for name in ("first", "second"):
        figure = simstudy.plot(
            known, "sd", where=ROUND, estimators=odd, style={"svg.fonttype": "none"}
        )
        save_image(figure, tmp_path / f"{name}.svg")
    assert (tmp_path / "first.svg").read_bytes() == (tmp_path / "second.svg").read_bytes()
    assert r"_&lt;b&gt;$\x$ &amp; 5%" in (tmp_path / "first.svg").read_text("utf-8")
    figure.savefig(tmp_path / "figure.pdf")
    pdf = (tmp_path / "figure.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert dict.__eq__(mpl.rcParams, before)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(list(ESTIMATORS)) | st.text("abc", min_size=1), max_size=MOST_LOOKS)
)
def test_no_two_estimators_look_alike_without_colour(names):
    dealt = looks(names)
    assert all(a.shape != b.shape for a, b in itertools.combinations(dealt.values(), 2))
    assert all(dealt[name] == looks([name])[name] for name in names if name in ESTIMATORS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": "rsme"}, "Did you mean 'rmse'"),
        ({"measures": "qq"}, "kind of figure"),
        ({"kind": "zip"}, "no measure"),
        ({"x": "size"}, "Choose from: design, scale, shape"),
        ({"x": "scale", "col": "scale"}, "only once"),
        ({"where": {"scale": 3}}, "Choose from: 1, 2, 4"),
        ({"estimators": ["mle"]}, "Unknown estimator"),
        ({"labels": {"rsme": "Error"}}, "Unknown label"),
        ({"labels": {"rmse": r"$\nothing$"}, "math": True}, "cannot set"),
        ({"limits": {"rmse": (2, 1)}}, "a low and a high"),
        ({"scales": {"bias": "log"}}, "Unknown axis"),
        ({"style": "nothing"}, "not a matplotlib style"),
        ({"ax": Figure().subplots()}, "one panel"),
        ({"measures": "bias", "kind": "best"}, "less is better"),
        ({"measures": None, "kind": "zip"}, "30 panels"),
    ],
)
def test_mistakes_are_named(known, arguments, message):
    with pytest.raises(InputError, match=message):
        simstudy.plot(known, **{"measures": "rmse", **arguments})
