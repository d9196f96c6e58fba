import itertools

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from simstudy.estimators import ESTIMATORS
from simstudy.report.figures.curves import coefficient_curves
from simstudy.report.figures.distributions import distributions, normal_quantiles, zip_plots
from simstudy.report.figures.style import COLUMN_WIDTH, figure_style, looks, save_figure
from simstudy.report.figures.sweeps import find_sweeps

STYLES = looks(["mle", "jackknife", "wild"])
# Exactly normal errors for two estimators, and a third that is huge in 30% of the replications.
NORMAL = norm.ppf((np.arange(200) + 0.5) / 200)
ERRORS = {"mle": NORMAL + 1, "jackknife": NORMAL, "wild": np.where(NORMAL < -0.52, -1e9, NORMAL)}
CASES = {
    "dense": pd.concat(
        pd.DataFrame({"estimator": name, "error": errors, "std_error": 1.0})
        for name, errors in ERRORS.items()
    )
}


def sweep():
    cases = pd.DataFrame({"design": "dense", "n": [20, 40, 80], "no_mle": 0.0, "no_mle_mcse": 0.0})
    sizes = {"mle": [0.2, 0.1, 0.05], "jackknife": [0.1, 0.05, 0.02], "wild": [1e9, 0.1, 0.05]}
    rows = [
        ("dense", n, name, "x", measure, sign * size, 0.01 * size)
        for name, values in sizes.items()
        for n, size in zip(cases["n"], values, strict=True)
        for measure, sign in [("bias", -0.5), ("rmse", 1)]
    ]
    columns = ["design", "n", "estimator", "term", "measure", "value", "mcse"]
    (found,) = find_sweeps(cases, pd.DataFrame(rows, columns=columns), ["n"])
    return found


def marks(axes):
    return [line for line in axes.lines if line.get_gid() == "off scale"]


def test_an_exploding_estimator_is_marked_and_flattens_nothing():
    plates = {plate.name: plate.figure for plate in coefficient_curves(sweep(), "x", STYLES)}
    for name, marker in [("bias", "v"), ("rmse", "^")]:
        (axes,) = plates[name].axes
        assert np.ptp(axes.get_ylim()) < 0.3
        (mark,) = marks(axes)
        assert (mark.get_marker(), mark.get_color()) == (marker, STYLES["wild"].color)
        assert list(mark.get_xdata()) == [20]
        assert plates[name].legends[0].texts[-1].get_text() == "Off the scale"
        assert plates[name].get_figwidth() == COLUMN_WIDTH


def test_histograms_say_how_much_lies_beyond_the_axis():
    (axes,) = distributions(CASES, STYLES).figure.axes
    assert np.ptp(axes.get_xlim()) < 20
    assert [text.get_text() for text in axes.texts] == ["← 30%"]


def test_exact_t_statistics_lie_on_the_diagonal():
    (axes,) = normal_quantiles(CASES, STYLES).figure.axes
    (line,) = [line for line in axes.lines if line.get_color() == STYLES["jackknife"].color]
    assert line.get_ydata() == pytest.approx(line.get_xdata())
    assert [mark.get_color() for mark in marks(axes)] == [STYLES["wild"].color]


def test_zip_plots_give_the_coverage():
    shown = {a.get_title(): a.texts[0].get_text() for a in zip_plots(CASES, STYLES).figure.axes}
    # The MLE's is Φ(0.96) − Φ(−2.96).
    assert shown == {"MLE": "83.0%", "Jackknife": "95.0%", "wild": "67.5%"}


def test_estimators_keep_their_look_and_differ_without_colour():
    every = looks([*ESTIMATORS, "mine", "yours", "theirs"])
    assert all(looks([name]) == {name: every[name]} for name in ESTIMATORS)
    for one, other in itertools.combinations(every.values(), 2):
        assert (one.marker, one.hollow) != (other.marker, other.hollow)


def test_saved_figures_embed_their_fonts_and_ignore_the_users_settings(tmp_path):
    for name, settings in {"plain": {}, "custom": {"font.size": 30, "pdf.fonttype": 3}}.items():
        with mpl.rc_context(settings), figure_style():
            save_figure(distributions(CASES, STYLES).figure, tmp_path / name)
    for suffix in ("pdf", "png"):
        plain, custom = (tmp_path / f"{name}.{suffix}" for name in ("plain", "custom"))
        assert plain.read_bytes() == custom.read_bytes()
    pdf = (tmp_path / "plain.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert not any(word in pdf for word in (b"/Type3", b"/CreationDate", b"/Subtype /Image"))


@pytest.mark.parametrize(
    ("cases", "expected"),
    [
        ({"design": ["d1", "d2"], "density": [0.1, 0.2]}, [("density", "")]),
        ({"design": ["a", "a", "b", "b"], "n": [20, 30, 40, 50]}, [("n", "a"), ("n", "b")]),
        (
            {"design": ["a", "a", "b", "b"], "u": [0, 1, None, None], "v": [None, None, 0, 1]},
            [("u", ""), ("v", "")],
        ),
        (
            {"design": ["a", "a", "b", "b"], "regime": ["a", "a", "b", "b"], "n": [20, 30] * 2},
            [("n", "regime = a"), ("n", "regime = b")],
        ),
        ({"design": ["a", "a"], "directed": [True, False]}, []),
    ],
)
def test_a_line_joins_only_cases_that_differ_in_one_number(cases, expected):
    frame = pd.DataFrame(cases)
    found = find_sweeps(frame, frame, list(cases)[1:])
    assert [(sweep.parameter, sweep.held) for sweep in found] == expected
