"""What release 0.2.0 added to the interface, used as its manual describes it.

`python -m tests.released.usage_0_2` printed values_0_2.json at commit b54dc40. Never record it
again: a value that moves is a broken promise, or a corrected result to be explained in the test.
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy
from simstudy.averages import estimate_averages, specification_test
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS
from simstudy.families import FAMILIES
from simstudy.model import example_data
from simstudy.study import Estimator, try_estimators
from tests.released.usage_0_1 import FORMULA, TIDY, command, numbers, observe

COUNTS = "sales ~ log_distance + same_sector | sender + receiver"
DESIGNS = {
    "degree": {"mean_degree": 5, "spread": 1.0, "covariates": "normal"},
    "decay": {"density": 0.6, "density_decay": 0.2, "effect_shape": "normal"},
    "two_effects": {"effect_correlation": 0.3, "receiver_scale": 0.5, "layout_seed": 3},
    "covariates": {
        "covariates": ["distance", {"kind": "dummy", "share": 0.2, "beta": 0.4, "name": "pact"}],
        "covariate_correlation": 0.3,
        "effect_shape": "exponential",
    },
    "shocks": {"shocks": "skewed", "heteroskedasticity": 0.3, "covariates": "normal"},
    "heavy_tails": {"family": "gaussian", "shocks": "heavy_tailed"},
    "flows": {"family": "poisson", "variance_power": 1.5, "spread": 4.0},
    "bipartite": {"receivers": 30, "covariates": "normal"},
    "villages": {"villages": 2, "covariates": "normal", "beta": 0.5},
    "undirected_gaps": {"missing": 0.2, "directed": False, "covariates": "normal"},
    "traits": {"missing": 0.2, "missing_by": "traits", "covariates": "normal"},
    "senders": {"missing": 0.2, "missing_by": "sender", "covariates": "normal"},
}


def sample_of(name):
    draw = Homophily(n=24, **DESIGNS[name])(np.random.default_rng(1))
    return simstudy.Sample(draw.network, draw.family, seed=2)


def draws():
    for name, settings in DESIGNS.items():
        draw = Homophily(n=24, **settings)(np.random.default_rng(1))
        network, weights = draw.network, np.sin(np.arange(draw.network.pairs.size))
        matrices = [network.links, network.pairs, *network.covariates]
        yield name, numbers([m.ravel() @ weights for m in matrices], network.shape, network.size)
        yield f"{name} truth", numbers([draw.truth[term] for term in sorted(draw.truth)])


def estimators():
    for design in ("degree", "bipartite", "villages", "undirected_gaps", "senders"):
        sample = sample_of(design)
        for name in sorted(set(ESTIMATORS) - {"dzemski", "conditional_logit"}):
            estimate = ESTIMATORS[name](sample, vcov="dyadic_hc3")
            yield f"{design} {name}", numbers(estimate.estimate, estimate.std_error)
        again = ESTIMATORS["weighted_jackknife"](sample, leave_out=2, relabelings=2)
        effects = estimate_averages(sample, ["marginal_effects", "mean"], vcov="dyadic_hc3")
        yield design, numbers(again.estimate, effects.estimate, effects.std_error)
    sample, drawn = sample_of("degree"), {"interval": "bootstrap", "draws": 19, "level": 0.9}
    for name in ("mle", "bias_reduced"):
        for estimate in (
            ESTIMATORS[name](sample, vcov="dyadic", **drawn),
            estimate_averages(sample, method=name, **drawn),
        ):
            yield f"{name} bootstrap", numbers(estimate.conf_low, estimate.p_value)
    for test in ("reciprocity", "transitivity", "transitive_triangles", "cyclic_triangles"):
        for draws in (0, 10):
            result = specification_test(sample, test, "weighted_jackknife", draws)
            yield f"{test} {draws}", numbers(result.estimate, result.std_error)
    for family in ("negative_binomial", "gamma", "tobit", "ordered_probit"):
        draw = Homophily(family, n=16)(np.random.default_rng(1))
        estimate = ESTIMATORS["weighted_jackknife"](simstudy.Sample(draw.network, FAMILIES[family]))
        yield family, numbers(estimate.estimate, estimate.std_error)


def fitting():
    data = example_data()
    market = data.query("sender <= 15 and receiver > 15")
    gaps = data[(data["sender"] * 7 + data["receiver"] * 3) % 11 > 0]
    fits = {
        "hc3": (FORMULA, data, {"vcov": "dyadic_hc3"}),
        "bootstrap": (FORMULA, data, {"method": "mle", "interval": "bootstrap", "draws": 19}),
        "bipartite": (FORMULA, market, {"bipartite": True}),
        "omit": (FORMULA, gaps, {"missing": "omit", "method": "bias_reduced"}),
        "offset": (COUNTS.replace("same_sector", "offset(size)"), data, {"family": "poisson"}),
    }
    for name, (formula, frame, options) in fits.items():
        result = simstudy.fit(formula, frame, **options)
        yield name, numbers(result.tidy()[TIDY], result.marginal_effects()[TIDY[:2]])
        yield f"{name} facts", numbers(result.nobs, result.log_likelihood(), result.vcov())
        yield f"{name} rows", numbers(result.predict()[:3], result.residuals()[:3])
        yield f"{name} effects", numbers(result.fixed_effects()[:3])
    result = simstudy.fit(FORMULA, data)
    yield "wald", numbers(result.wald("log_distance = -0.8", "same_sector").statistic)
    for settings in ({}, {"n": 20}, {"density": 0.2}):
        draw = simstudy.calibrate(result, **settings)(np.random.default_rng(1))
        yield f"calibrate {settings}", numbers(draw.network.links.sum(), draw.truth["mean"])
    counts = simstudy.calibrate(simstudy.fit(COUNTS, data, family="poisson"))
    yield "calibrate counts", numbers(counts(np.random.default_rng(1)).network.links.sum())
    table = try_estimators(result, 20, seed=1).table
    yield "trial", numbers(table[["bias", "rmse", "coverage", "no_estimate"]])


def lopsided(sample):
    estimate = ESTIMATORS["mle"](sample)
    value, error = estimate.estimate, estimate.std_error
    return simstudy.Estimate(
        estimate.terms, value, error, conf_low=value - error, conf_high=value + 3 * error
    )


def studies():
    chosen = ["mle", lopsided, Estimator("drawn", "mle", {"interval": "bootstrap", "draws": 19})]
    grid = {"size": {"n": [14, 18], "beta": [0.5, 0.3]}}
    results = simstudy.run("probit", chosen, 3, grid=grid, n_jobs=1, output_dir="study")
    yield "rows", numbers(results.estimates[["estimate", "std_error", "conf_low"]])
    shared = {"estimators": ["mle"], "labels": {"mle": "ML"}, "math": False, "mle_exists": True}
    table = simstudy.table(results, ["bias", "sd"], digits=2, mcse=False, caption="C", **shared)
    table.save("table.tex")
    yield "table", [table.to_frame().size, "ML" in Path("table.tex").read_text()]
    figure = simstudy.plot(results, "rmse", kind="line", x="n", grey=True, **shared)
    yield "figure", len(figure.axes)


def commands():
    printed = command(
        f"fit example '{FORMULA}' --vcov dyadic_hc3 --interval bootstrap --draws 19 "
        "--method analytical --missing omit --simulate 20 --format json"
    )
    content = json.loads(printed)
    yield "fit", numbers(pd.DataFrame(content["coefficients"])[TIDY], content["nobs"])
    yield "simulation", [row["coverage"] for row in content["simulation"]["estimators"]]
    command(
        "run dgp=flows dgp.n=20 grid.s.spread=[2,3] estimators=[mle] estimator.mle.vcov=dyadic_hc3 "
        "replications=3 n_jobs=1 output_dir=flows"
    )
    yield "run", numbers(simstudy.load("flows").estimates[["estimate", "std_error"]])
    command("plot flows rmse --where term=distance --output rmse.png")
    command("table flows bias sd --output bias.tex")
    yield "files", [Path(name).exists() for name in ("rmse.png", "bias.tex")]
    yield "map", "name: map" in command("run study=map --cfg job")


GROUPS = [draws, estimators, fitting, studies, commands]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        lines = [
            f'"{group.__name__}": [\n' + ",\n".join(map(json.dumps, observe(group))) + "\n]"
            for group in GROUPS
        ]
    print("{" + ",\n".join(lines) + "}")
