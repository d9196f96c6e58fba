import io
import json
import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.averages import TESTS
from simstudy.cli.main import main
from simstudy.estimators import ESTIMATORS
from simstudy.families import FAMILIES
from simstudy.model import example_data
from simstudy.report.coefficients import coefficient_plot
from simstudy.resources import bundled
from simstudy.study.trial import try_estimators

FORMULA = "link ~ log_distance + same_sector | sender + receiver"


@pytest.fixture
def run(capsys):
    def call(*arguments, status=0):
        try:
            main(["fit", *map(str, arguments)])
        except SystemExit as exit:
            assert exit.code == status
        else:
            assert status == 0
        return capsys.readouterr()

    return call


def test_help_is_complete_and_imports_no_numerics(run):
    assert {*FAMILIES, *ESTIMATORS, *TESTS} <= set(re.findall(r"\w+", run("--help").out))
    code = "import sys, simstudy.cli.commands.fit; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_format_holds_the_librarys_numbers(run):
    result = simstudy.fit(FORMULA, example_data())
    expected = [*result.coef(), *result.marginal_effects().estimate, result.test().estimate]
    flags = ["example", FORMULA, "--marginal-effects", "--test", "transitivity", "--format"]
    assert_allclose(pd.read_csv(io.StringIO(run(*flags, "csv").out)).estimate, expected, atol=1e-7)
    content = json.loads(run(*flags, "json").out)
    rows = content["coefficients"] + content["marginal_effects"] + content["tests"]
    assert_allclose([row["estimate"] for row in rows], expected, atol=1e-7)  # another solver
    for form in ("text", "latex"):
        out = run(*flags, form).out
        assert all(f"{value:.3f}" in out for value in expected[:4])
        assert "Average marginal effects (jackknife)" in out


def test_bootstrap_intervals(run):
    flags = ["--method=mle", "--interval=bootstrap", "--draws=19", "--seed=2", "--format=csv"]
    printed = run("example", FORMULA, *flags)
    options = {"method": "mle", "interval": "bootstrap", "draws": 19, "seed": 2}
    expected = simstudy.fit(FORMULA, example_data(), **options).confint()
    assert_allclose(pd.read_csv(io.StringIO(printed.out))[list(expected)], expected)
    assert "note: The bootstrap draws" in printed.err


def test_simulate_adds_the_librarys_trial_and_keeps_each_format_whole(run):
    formula = FORMULA.replace("link", "sales")
    command = ["example", formula, "--family=poisson", "--simulate=20", "--seed=4", "--format"]
    result = simstudy.fit(formula, example_data(), family="poisson")
    expected = try_estimators(result, 20, seed=4).table
    content = json.loads(run(*command, "json").out)["simulation"]
    assert_allclose([row["rmse"] for row in content["estimators"]], expected["rmse"])
    assert "assumes that the model is right" in run(*command, "text").out
    printed = run(*command, "csv")
    assert len(pd.read_csv(io.StringIO(printed.out))) == 2
    assert "20 networks drawn from the fitted model" in printed.err


def test_remedies_name_flags(run, tmp_path):
    once = example_data().query("sender < receiver")
    once.assign(log_distance=once.log_distance.mask(once.sender == 1)).to_csv(tmp_path / "once.csv")
    command = [tmp_path / "once.csv", FORMULA]
    assert "use --undirected" in run(*command, status=2).err
    assert "use --missing drop_agents" in run(*command, "--undirected", status=2).err
    printed = run(*command, "--undirected", "--missing", "drop_agents")
    assert "39 agents, 741 undirected pairs" in printed.out
    assert printed.err == "warning: Dropped 1 agent for missing pairs or values: 1.\n"
    printed = run("example", FORMULA, "--method=mle", "--test=reciprocity")
    assert "--method weighted_jackknife" in printed.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--test", "transitive"], "Did you mean 'transitivity'"),
        (["--bootstrap", "9"], "applies to tests"),
        (["--draws", "99"], "--draws 99 applies only with --interval bootstrap"),
        (["--simulate", "0"], "number of networks"),
        (["--plot", "figure.doc"], ".pdf, .png, .svg"),
        (["--weights", "size"], "Weights are not supported"),
        (["--bipartite", "--undirected"], "With --bipartite each"),
        (["--matrix", "km.csv"], "--matrix km=distances.csv"),
        (["--agents", "absent.csv"], "no file 'absent.csv'"),
        (["--encoding", "klingon"], "cannot be read as klingon"),
    ],
)
def test_mistakes_end_in_one_line(run, flags, message):
    printed = run("example", FORMULA, *flags, status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_awkward_names_compile_and_plot(run, tmp_path):
    name = r"$\input{x}_% & #1$"
    frame = example_data().eval("same_sector = same_sector * 1e9")
    frame.rename(columns={"log_distance": name}).to_csv(tmp_path / "pairs.csv")
    formula = FORMULA.replace("log_distance", f"`{name}`")
    out = run(tmp_path / "pairs.csv", formula, "--format=latex", "--plot", tmp_path / "a.png").out
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{preamble}\n{out}\\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_draws_the_estimates_beside_the_mle():
    summary = simstudy.fit(FORMULA, example_data()).summary()
    (axes,) = coefficient_plot(summary).axes
    drawn = {line.get_label(): line.get_xdata() for line in axes.lines}
    assert_allclose(drawn["MLE"], summary.panels[0].table["mle"])
    assert_allclose(drawn["Weighted jackknife"], summary.panels[0].table["estimate"])


def test_the_law_firm_from_its_files_without_headers(run, data_dir):
    formula = "y ~ same(V3) + same(V2) + same(V4) + absdiff(V6) + absdiff(V5)"
    flags = ["--agents", data_dir / "ELattr.dat", "--method=jackknife", "--test=transitivity"]
    content = json.loads(run(data_dir / "ELfriend.dat", formula, *flags, "--format=json").out)
    assert content["tests"][0]["estimate"] == pytest.approx(1.4856e-3, rel=1e-3)


def test_bipartite_matrices_with_gaps(run, tmp_path):
    firms = example_data().query("sender <= 15")
    for name in ("link", "log_distance"):
        firms.pivot(index="sender", columns="receiver", values=name).to_csv(tmp_path / name)
    command = [
        tmp_path / "link",
        "link ~ log_distance",
        f"--matrix=log_distance={tmp_path}/log_distance",
    ]
    assert "use --bipartite" in run(*command, status=2).err
    assert "use --missing omit" in run(*command, "--bipartite", status=2).err
    printed = run(*command, "--bipartite", "--missing=omit")
    assert "15 senders, 40 receivers, 585 pairs" in printed.out
    assert "Omitted 15 of 600 pairs" in printed.err


def test_table_4_in_one_command(run, data_dir):
    formula = "I(trade > 0) ~ ldist + comlang + colony + border + comfrt_wto | s2_ex + s1_im"
    flags = shlex.split("--method jackknife --vcov information --marginal-effects --format csv")
    table = pd.read_csv(io.StringIO(run(data_dir / "Log of Gravity.dta", formula, *flags).out))
    published = pd.read_csv(bundled("replication") / "published.csv").query("exhibit == 'table4'")
    ours = table[["mle", "std_error", "estimate", "bias_over_se"]].to_numpy().ravel()
    assert_allclose(ours, published.published.astype(float), atol=0.0015)
