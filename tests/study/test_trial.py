import numpy as np
import pytest

import simstudy
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study import try_estimators
from simstudy.study.trial import _verdict

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")


def fitted(design, formula=None, **options):
    network = design(np.random.default_rng(0)).network
    matrices = {"y": network.links, **dict(zip(network.terms, network.covariates, strict=True))}
    formula = formula or f"y ~ {' + '.join(network.terms)}"
    return simstudy.fit(formula, matrices, family=design.family, **options)


def test_the_table_is_what_the_stored_rows_show_and_finds_the_mles_bias():
    result = fitted(Homophily(n=30, covariates=["normal", {"kind": "dummy", "beta": 0.2}]))
    trial = try_estimators(result, 200)
    table = trial.table.set_index(["method", "vcov"])
    assert table.index[table["own"]].tolist() == [("weighted_jackknife", "dyadic")]
    row = table.loc["mle", "dyadic"]
    rows = trial.results.estimates.query("estimator == 'mle dyadic wald' and term == 'x'")
    errors = rows["estimate"] - result.coef()["x"]
    assert (row["coverage_term"], row["verdict"]) == ("x", "undercovers")
    assert row["coverage"] == pytest.approx((errors.abs() <= 1.959964 * rows["std_error"]).mean())
    assert row["bias"] == pytest.approx(errors.median() / result.se()["x"])
    assert row["length"] >= 0.999 * rows["std_error"].mean() / result.se()["x"]
    assert table.loc[("bias_reduced", "dyadic"), "coverage"] > 0.9
    assert "undercovers: x\n" in str(trial)
    assert "assumes that the model is right" in " ".join(str(trial).split())


def test_separated_draws_count_as_no_estimate_and_not_as_covering():
    result = fitted(Homophily(n=25, mean_degree=2, spread=1.0), method="bias_reduced")
    trial = try_estimators(result, 60)
    table = trial.table.set_index(["method", "vcov"]).xs("dyadic", level="vcov")
    assert table.loc["mle", "no_estimate"] == pytest.approx(trial.results.cases["no_mle"][0])
    assert table.loc["mle", "verdict"] == "often no estimate"
    assert table.loc["bias_reduced", "no_estimate"] == 0


def test_it_tries_what_suits_the_family_and_the_fits_own_settings():
    result = fitted(Homophily("poisson", n=12), method="mle", interval="bootstrap", draws=19)
    calls = []
    trial = try_estimators(result, 20, seed=3, progress=lambda *call: calls.append(call))
    assert trial.table["method"].tolist() == ["mle"] * 2 + ["weighted_jackknife"] * 2 + ["mle"]
    assert trial.table["interval"][trial.table["own"]].tolist() == ["bootstrap"]
    assert "covers" not in set(trial.table["verdict"])  # twenty networks cannot show that
    assert calls[-1][1:] == (20, 20)


@pytest.mark.parametrize(
    ("true", "count", "verdict", "least", "most"),
    [
        (0.95, 500, "covers", 0.95, 1),
        (0.95, 100, "undercovers", 0, 0.025),
        (0.88, 500, "undercovers", 0.99, 1),
        (0.90, 100, "covers", 0, 0.025),
    ],
)
def test_verdicts_have_their_error_rates(true, count, verdict, least, most):
    lowest = np.random.default_rng(0).binomial(count, true, (400, 3)).min(axis=1) / count
    assert least <= np.mean([_verdict(each, count, 3, 0.0) == verdict for each in lowest]) <= most


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="from 20 to"):
        try_estimators(fitted(Homophily(n=20)), 5)
    with pytest.raises(InputError, match="no coefficient"):
        try_estimators(fitted(Homophily(n=20), "y ~ 1"))
