import pytest
import yaml

import simstudy
from simstudy.cli.configs import read_jobs
from simstudy.cli.main import main
from simstudy.errors import InputError
from simstudy.report.listed import listed_outputs
from simstudy.resources import bundled
from simstudy.study import run_study
from simstudy.study.definition.config import grid_points, study_from_config
from simstudy.study.definition.seeds import design_stream


def study(**changes):
    config = {
        "name": "test",
        "dgp": yaml.safe_load((bundled("conf") / "dgp/probit.yaml").read_bytes()),
        "estimator": {"mle": {"_target_": "mle"}},
        "estimators": ["mle"],
        "replications": 5,
        "seed": 1,
    }
    return study_from_config(config | changes)


def test_the_shipped_design_lists_only_defaults():
    assert design_stream(study().cases[0].design) == design_stream(None)


def test_settings_in_step_are_one_axis_of_the_grid():
    points = grid_points({"size": {"n": [20, 40], "mean_degree": [3, 4]}, "spread": [1, 2]})
    expected = [(20, 3, 1), (20, 3, 2), (40, 4, 1), (40, 4, 2)]
    assert points == [dict(zip(["n", "mean_degree", "spread"], p, strict=True)) for p in expected]


def test_replications_can_follow_a_setting():
    cases = study(grid={"n": [20, 40], "beta": [0, 1]}, replications={"n": {20: 9, 40: 3}}).cases
    assert [(case.design.n, case.replications) for case in cases] == [(20, 9)] * 2 + [(40, 3)] * 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grid": {"size": {"n": [20, 40], "beta": [1]}}}, "2 for n, 1 for beta"),
        ({"grid": {"size": {"n": 20}}}, "grid.size.n must be a list"),
        ({"grid": {"size": {}}}, "grid.size must be a list"),
        ({"grid": {"size": {"n": [20]}, "n": [30]}}, "sweeps n 2 times"),
        ({"replications": {"n": {20: 9}}}, "no number for n=50"),
        ({"replications": {20: 9}}, "one setting of the design"),
    ],
)
def test_bad_sweeps_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        study(**changes)


def test_a_typed_setting_is_not_overruled_by_a_sweep_in_step(capsys):
    with pytest.raises(SystemExit):
        main(["run", "grid.size.n=[20,30]", "dgp.n=25"])
    assert "dgp.n would be ignored" in capsys.readouterr().err


def test_the_map_has_the_degrees_and_spreads_on_its_axes():
    (job,) = read_jobs("run", ["study=map", "grid.n=[25,100]"])
    cases = study_from_config(job.config).cases
    assert len(cases) == 24 and {o.arguments["kind"] for o in listed_outputs(job.config)} == {
        "heat",
        "best",
    }
    for case in cases:
        swept, (lower, upper) = case.parameters, case.design.bounds
        assert case.design.truth["mean"] * (swept["n"] - 1) == pytest.approx(swept["mean_degree"])
        assert upper - lower == pytest.approx(swept["spread"])


def test_a_design_with_listed_covariates_and_gaps_replays_from_its_folder(tmp_path):
    (job,) = read_jobs("run", ["dgp=flows", "dgp.n=20", "dgp.missing=0.2", "replications=2"])
    run_study(study_from_config(job.config), tmp_path, n_jobs=1)
    (again,) = simstudy.load(tmp_path).replay(1)
    assert again.matches and set(again.estimates["status"]) == {"ok"}
    assert again.draw.network.terms == ("distance", "border", "language", "agreement")
