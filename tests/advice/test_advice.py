"""The table of advice: it ends, it is silent where all is well, and its remedies work."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import yaml

import simstudy
from simstudy.advice import Settings, advise, advised, default, rules, said
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import SimstudyWarning
from simstudy.estimators import METHODS, Sample
from simstudy.families import FAMILIES
from simstudy.model import example_data
from simstudy.network import Network
from simstudy.resources import bundled

NORMAL = {"covariates": "normal", "spread": 1.5}
VILLAGES = Homophily(n=14, networks=18, mean_degree=4, **NORMAL)
FLOWS = Homophily(
    "poisson", n=30, effect_shape="normal", covariates="normal", spread=8, variance_power=1.9
)
DESIGNS = [
    Homophily(n=24),
    Homophily(regime="very_sparse"),
    Homophily("logit", n=12, networks=5, mean_degree=4, directed=False, **NORMAL),
    Homophily(n=40, missing=0.7, mean_degree=4, **NORMAL),
    FLOWS,
    Homophily("gaussian", n=12, **NORMAL),
    Homophily("tobit", n=12, **NORMAL),
]
FORMULA = "link ~ log_distance | sender + receiver"


def draw(design, seed=0):
    drawn = design(np.random.default_rng(seed))
    return Sample(drawn.network, drawn.family)


def on(sample, settings):
    refused = settings.estimator.needs_mle and sample.fit.status != "ok"
    return advise(sample, settings, None if refused else settings.coefficients(sample))


@pytest.mark.parametrize("design", DESIGNS, ids=range(len(DESIGNS)))
def test_following_the_advice_ends_it_from_any_start(design):
    sample = draw(design, 7)
    methods = ["mle", "analytical", "jackknife", "weighted_jackknife", "bias_reduced"]
    suitable = [name for name in methods if METHODS[name].takes(sample.family)]
    for method, vcov in product(suitable, ["dyadic", "dyadic_hc3", "information"]):
        own = Settings(method, vcov, leave_out=2 if "jackknife" in method else 1)
        advice = on(sample, own)
        followed = replace(own, **advice.recommended)
        assert followed == advice.settings
        assert not followed.idle
        assert not on(sample, followed).recommended
        if advice.recommended:  # it serves without the user's own settings too
            assert Settings(**advice.recommended) == followed


@pytest.mark.parametrize(
    ("design", "method"), [(VILLAGES, "bias_reduced"), (FLOWS, "mle")], ids=["villages", "flows"]
)
def test_the_remedy_covers_where_the_default_does_not(design, method):
    assert on(draw(design), Settings()).settings.method == method
    summary = simstudy.run(design, [default, advised], 60, n_jobs=1).summary()
    coverage = summary.query("measure == 'coverage'").set_index("estimator")["value"]
    assert coverage["default"] < 0.8 < 0.88 < coverage["advised"]


@pytest.mark.parametrize(
    "design",
    [Homophily(), Homophily(n=200, mean_degree=5, **NORMAL), Homophily("poisson")],
    ids=["dense", "large and sparse", "counts"],
)
def test_nothing_is_said_of_a_sound_network(design):
    assert not any(said(draw(design, seed)).estimate.any() for seed in range(4))


def test_where_nothing_covers_the_user_is_told_and_it_is_true():
    design = Homophily(n=12, networks=300, beta=1.5, mean_degree=2, **NORMAL)
    (caution,) = advise(draw(design), Settings("bias_reduced")).cautions
    assert "No setting" in caution
    assert "%" in caution
    estimates = [Settings("bias_reduced").coefficients(draw(design, seed)) for seed in range(6)]
    assert np.mean([(e.estimate - 1.5) / e.std_error for e in estimates]) < -1.5


def test_a_users_own_family_gets_the_same_advice():
    network = draw(replace(VILLAGES, family="logit")).network
    own = replace(FAMILIES["logit"], name="mine")
    said_of = [on(Sample(network, family), Settings()) for family in ("logit", own)]
    assert said_of[0] == said_of[1]
    assert said_of[0].recommended


def test_the_effective_number_of_clusters_is_that_of_equal_ones():
    """Ten copies of one network are ten equal clusters, and a much larger one counts for more."""
    small, large = (draw(Homophily("gaussian", n=n, **NORMAL)).network for n in (10, 60))

    def caution(networks):
        pooled = Network.pool(networks)
        layout = pooled.layout
        clusters = layout.of_sender(layout.network_of(0))
        blank = Network.blank(layout, pooled.agents, pooled.agents, True, False, False, (clusters,))
        sample = Sample(blank.filled(pooled.outcome, pooled.covariates), "gaussian")
        return " ".join(advise(sample, Settings("mle")).cautions)

    assert "10 equal clusters, and with so few a 95% interval covers about 90%" in caution(
        [small] * 10
    )
    assert not caution([small] * 30)
    assert "of 2 equal clusters" in caution([small] * 29 + [large])


def test_the_summary_says_it_once_in_the_users_own_terms(capsys):
    with pytest.warns(SimstudyWarning, match="Recommended") as warned:
        result = simstudy.fit(FORMULA, example_data(), method="mle")
    assert [warning.filename for warning in warned] == [__file__]
    assert result.recommended == {"method": "bias_reduced"}
    assert str(result).count('method="bias_reduced"') == 1
    main(["fit", "example", FORMULA, "--method", "mle"])
    printed = "".join(capsys.readouterr())
    assert printed.count("--method bias_reduced") == 1
    assert "method=" not in printed


@pytest.mark.filterwarnings("ignore:Recommended")
@pytest.mark.parametrize(
    "options",
    [
        {"method": "mle", "leave_out": 3},
        {"method": "analytical", "relabelings": 2},
        {"method": "conditional_logit", "vcov": "dyadic_hc3", "family": "logit"},
    ],
)
def test_a_setting_that_does_not_apply_is_pointed_out(options):
    with pytest.warns(SimstudyWarning, match="does not apply") as warned:
        result = simstudy.fit(FORMULA, example_data(), **options)
    (idle,) = warned[0].message.message.remedies
    assert "Leave-out samples" not in str(result)
    rest = {name: value for name, value in options.items() if name not in idle}
    assert result.tidy().equals(simstudy.fit(FORMULA, example_data(), **rest).tidy())


def test_a_rules_designs_are_cases_of_the_tuning_study():
    cases = yaml.safe_load((bundled("conf") / "study" / "advice_tuning.yaml").read_text())["cases"]
    for rule in (*rules.COEFFICIENTS, *rules.AVERAGES, *rules.TESTS, *rules.TESTS_BY_FORMULA):
        assert (
            " " in rule.designs.replace(", ", "")
            or "=" in rule.designs
            or set(rule.designs.split(", ")) <= set(cases)
        )
