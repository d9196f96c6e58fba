"""Every name, flag and config key of release 0.1.0, used as its manual describes them.

`python -m tests.released.usage_0_1` printed values_0_1.json at commit 2c2d2b0. Never record it
again: a value that moves is a broken promise, or a corrected result to be explained in the test.
"""

import contextlib
import hashlib
import io
import json
import os
import shlex
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy
from simstudy.averages import Motif, describe, estimate_averages, specification_test
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import EstimationError, InputError
from simstudy.estimators import ESTIMATORS
from simstudy.model import example_data
from simstudy.report.coefficients import coefficient_plot, coefficient_table
from simstudy.study import Estimator

FORMULA = "link ~ log_distance + same_sector | sender + receiver"
TIDY = ["estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]
SUMMARY = ["value", "mcse", "replications", "failed", "separated"]
MEASURES = ["bias", "sd", "rmse", "median_bias", "median_absolute_error", "range_5_95"]
MEASURES += ["bias_over_sd", "rejection", "coverage", "interval_length", "se_over_sd"]
DESIGNS = {
    "default": {},
    **{regime: {"regime": regime} for regime in ("medium", "sparse", "very_sparse")},
    "logit": {"family": "logit", "n": 20, "beta": 0.5},
    "density": {"density": 0.1, "n": 30},
    "range": {"lower": -1.0, "upper": 0.5, "n": 20},
    "misspecified": {"fitted_family": "logit", "n": 20},
    "dependent": {"reciprocity": 0.3, "transitivity": 2.0, "n": 20},
    "undirected": {"directed": False, "self_links": True, "n": 20},
    "random_agents": {"random_agents": True, "n": 20},
    **{
        family: {"family": family, "n": 12}
        for family in (
            *("poisson", "gaussian", "negative_binomial", "zero_inflated_negative_binomial"),
            *("gamma", "tobit", "ordered_probit", "exponential_least_squares"),
        )
    },
}


def numbers(*values):
    return np.concatenate([np.ravel(np.asarray(value, dtype=float)) for value in values]).tolist()


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(shlex.split(line))
    return printed.getvalue()


def measures_of(summary):
    return numbers(summary[summary["measure"].isin(MEASURES)][SUMMARY])


def small_sample(family="probit"):
    return simstudy.Sample(
        Homophily(family, n=24, beta=0.5)(np.random.default_rng(3)).network, family
    )


def draws():
    """The networks that a study's seed gives, through the runner's own streams."""
    for name, settings in DESIGNS.items():
        results = simstudy.run(Homophily(**settings), ["describe"], replications=2, n_jobs=1)
        draw = results.replay(1)[0].draw
        content = draw.network.links.round(6) + 0.0, draw.network.covariates + 0.0
        yield name, hashlib.sha256(np.concatenate(content, axis=None).tobytes()).hexdigest()[:16]
        yield f"{name} truth", numbers([draw.truth[term] for term in sorted(draw.truth)])


def estimators():
    for name in (
        *("mle", "dzemski", "analytical", "jackknife", "weighted_jackknife", "agent_jackknife"),
        *("split_jackknife", "conditional_logit", "bias_reduced"),
    ):
        sample = small_sample("logit" if name == "conditional_logit" else "probit")
        for estimate in (ESTIMATORS[name](sample), ESTIMATORS[name](sample, vcov="dyadic")):
            yield f"{name} {estimate.status}", numbers(estimate.estimate, estimate.std_error)
    sample = small_sample()
    names = ["marginal_effects", "mean", "transitive_triangles", "cyclic_triangles", "clustering"]
    for method, target in [("mle", "population"), ("jackknife", "conditional")]:
        settings = {"vcov": "dyadic", "target": target, "leave_out": 2, "relabelings": 2}
        estimate = estimate_averages(sample, averages=names, method=method, **settings)
        yield f"averages {method}", numbers(estimate.estimate, estimate.std_error)
    for test in ("reciprocity", "transitivity", "transitive_triangles", "cyclic_triangles"):
        for method in ("mle", "jackknife", "weighted_jackknife"):
            estimate = specification_test(sample, test=test, method=method, first_order=True)
            yield f"{test} {method}", numbers(estimate.estimate, estimate.std_error)
        yield f"{test} formula", numbers(specification_test(sample, test).std_error)
    estimate = specification_test(sample, bootstrap=10, leave_out=2, relabelings=2)
    yield "bootstrap", numbers(estimate.estimate, estimate.std_error)
    yield "describe", numbers(describe(sample).estimate)


def objects():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(8, 8))
    network = simstudy.Network(
        outcome=rng.exponential(np.exp(x)),
        covariates=x[None],
        terms=["x"],
        agents=list("abcdefgh"),
        directed=True,
        self_links=False,
    )
    yield "names", [*network.terms, *network.agents, network.directed, network.self_links]
    less = network.with_outcome(2 * network.outcome).without(np.array([0]), np.array([1]))
    yield "network", numbers(less.size, less.pairs, less.observed, less.links, less.density)
    yield "covariates", numbers(network.covariates)
    family = simstudy.Family(
        "exponential",
        objective=lambda y, index: -index - y * np.exp(-index),
        gradient=lambda y, index: y * np.exp(-index) - 1,
        hessian=lambda y, index: -y * np.exp(-index),
        mean=np.exp,
    )
    simstudy.check_derivatives(family, outcome=[0.2, 1.0, 3.5])
    sample = simstudy.Sample(network, family, seed=4, n_jobs=1, progress=None)
    fit, pairs = sample.fit, sample.network.pairs
    yield "fit", numbers(fit.parameters, fit.index()[0][pairs], fit.mean()[pairs], *fit.effects())
    yield "status", [fit.status.name, int(fit.status), *fit.names, sample.family.name]
    yield "rng", numbers(sample.rng("a name").random(2))
    settings = {"leave_out": 2, "relabelings": 2, "seed": 1}
    yield (
        "jackknife",
        numbers(simstudy.jackknife(lambda s: np.nanvar(s.outcome), network, **settings)),
    )
    kinds = InputError, EstimationError
    yield "errors", [issubclass(kind, simstudy.SimstudyError) for kind in kinds]
    yield "warning", issubclass(simstudy.SimstudyWarning, UserWarning)


def fitting():
    firms = example_data()
    result = simstudy.fit(FORMULA, firms)
    yield (
        "tidy",
        numbers(result.tidy(level=0.9)[TIDY], result.coef(), result.se(), result.confint(0.8)),
    )
    yield "effects", numbers(result.marginal_effects(target="population", level=0.9)[TIDY])
    mutual = Motif(lambda out, back: out.mean * back.mean, [(0, 1), (1, 0)], name="mutual")
    yield "motif", numbers(result.average(mutual)[TIDY])
    for statistic in ("mean", "transitive_triangles", "cyclic_triangles", "clustering"):
        at = {"same_sector": 1, "log_distance": lambda d: d - 1}
        average = result.average(statistic=statistic, at=at, target="conditional", level=0.9)
        yield statistic, numbers(average[TIDY[:2]])
    test = result.test(name=lambda y: y.T @ y, bootstrap=10)
    yield "test", numbers(test.statistic, test.p_value, test.estimate, test.std_error)
    predictions = (
        result.predict(at={"same_sector": 0})[:5],
        result.predict(matrix=True).iloc[0, 1:5],
    )
    yield "predictions", numbers(*predictions, result.fixed_effects()[:3], result.network.density)
    summary = result.summary(marginal_effects=True, tests=[test])
    yield "csv", numbers(pd.read_csv(io.StringIO(summary.to_csv()))[TIDY[:2]])
    yield "json", [json.loads(summary.to_json())[key] for key in ("family", "vcov", "pairs")]
    yield (
        "exports",
        [r"\toprule" in coefficient_table(summary), bool(coefficient_plot(summary).axes)],
    )
    people = firms.groupby("sender")[["size"]].first()
    options = {"family": "logit", "method": "jackknife", "vcov": "information", "directed": False}
    options |= {"agents": people, "missing": "zero", "self_links": "drop", "leave_out": 3}
    options |= {"relabelings": 2, "seed": 5, "encoding": None, "decimal": ".", "n_jobs": 2}
    edges = firms.query("link == 1 and sender < receiver")
    formula = "link ~ absdiff(size) | sender + receiver"
    result = simstudy.fit(formula=formula, data=edges, progress=lambda *_: None, **options)
    yield "options", numbers(result.tidy()[TIDY[:2]])
    edges.to_csv("edges.csv", index=False)
    people.to_csv("people.csv")
    printed = command(
        f"fit edges.csv '{formula}' --family logit --method jackknife --vcov information "
        "--undirected --agents people.csv --missing zero --self-links drop --leave-out 3 "
        "--relabelings 2 --seed 5 --n-jobs 2 --encoding utf-8 --decimal . --marginal-effects "
        "--test transitivity --bootstrap 10 --plot fit.svg --format csv"
    )
    yield "flags", numbers(pd.read_csv(io.StringIO(printed))[TIDY[:2]], Path("fit.svg").exists())
    for form, word in {"text": "Bias/SE", "json": "coefficients", "latex": "tabular"}.items():
        yield (
            form,
            word in command(f"fit example '{FORMULA}' --missing drop_agents --format {form}"),
        )


def own_design(rng, n=12):
    x = rng.normal(size=(n, n))
    network = simstudy.Network(x + rng.normal(size=(n, n)), {"x": x})
    return simstudy.Draw(network=network, truth={"x": 1.0}, family="gaussian")


def own_estimator(sample):
    return simstudy.Estimate(
        terms=["x"], estimate=sample.fit.parameters, std_error=[0.1], status="ok", truth=None
    )


def studies():
    results = simstudy.run(
        design=own_design,
        estimators=[own_estimator, Estimator("twice", "jackknife", {"relabelings": 2})],
        replications=4,
        grid={"n": [10, 12]},
        seed=7,
        output_dir="stored",
        name="own",
        n_jobs=1,
        backend="joblib",
        progress=lambda name, done, total: None,
    )
    stored = simstudy.load(directory="stored", study="own")
    yield "summary", measures_of(stored.summary(mle_exists=True))
    columns = ["replication", "estimate", "std_error", "truth", "mle_exists", "agents", "n"]
    yield "estimates", numbers(stored.estimates[[*columns, "network_density"]])
    yield (
        "text",
        stored.estimates[["design", "estimator", "term", "status", "error", "warnings"]][:2]
        .to_numpy()
        .tolist(),
    )
    columns = ["seed", "replications", "agents", "network_density", "no_mle", "no_mle_mcse"]
    yield "cases", numbers(stored.cases[columns])
    yield (
        "manifest",
        [
            stored.name,
            stored.directory.name,
            stored.config,
            *stored.swept,
            "numpy" in stored.versions,
        ],
    )
    (again,) = results.replay(3, n=10)
    yield "replay", [again.matches, again.errors, again.draw.network.size, len(again.estimates)]


def commands():
    Path("plugins/study").mkdir(parents=True)
    Path("plugins/study/mine.yaml").write_text(
        "# @package _global_\nname: mine\ngrid: {n: [16]}\n"
        "estimator: {thrice: {_target_: jackknife, relabelings: 3}}\nestimators: [thrice]\n"
        "cases: {counts: {dgp: {family: poisson}, estimators: [mle, thrice], replications: 2}}\n"
    )
    lines = {
        "keys": "dgp=logit dgp.n=16 dgp.regime=medium dgp.beta=0.3 estimators=[mle,jackknife] "
        "estimator.jackknife.leave_out=2 replications=3 seed=2 backend=joblib name=keys",
        "grid": "dgp=misspecified grid.density=[0.4] dgp.upper=0.5 dgp.n=20 replications=2",
        "sweep": "-m dgp.n=16,18 dgp.lower=-0.5 dgp.beta=0.3 replications=2 estimators=[mle]",
        "file": "--config-dir plugins study=mine",
    }
    for name, line in lines.items():
        command(f"run {line} n_jobs=1 output_dir=out/{name}")
        yield name, measures_of(pd.read_csv(f"out/{name}/summary.csv"))
    for study in ("sparsity", "size", "power"):
        yield study, f"name: {study}" in command(f"run study={study} backend=dask --cfg job")
    yield "trade", "data_dir" in command("run dgp=trade dgp.download=false --cfg job")
    command("report out/keys --study keys --output copy")
    yield (
        "report",
        [Path("copy", name).exists() for name in ("index.html", "summary_mle_exists.csv")],
    )
    printed = command("replay out/sweep --replication 1 --where n=16 --study run --output again")
    yield "replay", ["the same as" in printed, *pd.read_csv(next(Path("again").iterdir()))]
    command(
        "replicate exhibits=[table1] profile=quick profile.max_replications=3 profile.bootstrap=10 "
        "tables_dir=tables output_dir=paper data_dir=data download=false seed=3 "
        "n_jobs=1 backend=joblib"
    )
    cells = pd.read_csv("tables/comparison.csv")
    yield "comparison", numbers(cells[["published", "reproduced", "mcse", "z"]])
    yield "labels", cells[["exhibit", "design", "measure"]][:2].to_numpy().tolist()
    yield "columns", cells[["estimator", "term", "verdict"]].shape[0]


GROUPS = [draws, estimators, objects, fitting, studies, commands]


def observe(group):
    """Run in an empty working folder."""
    with warnings.catch_warnings(action="ignore"):
        return [[name, value] for name, value in group()]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        lines = [
            f'"{group.__name__}": [\n' + ",\n".join(map(json.dumps, observe(group))) + "\n]"
            for group in GROUPS
        ]
    print("{" + ",\n".join(lines) + "}")
