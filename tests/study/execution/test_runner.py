import json
import os
import shutil
import threading
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy import Draw, Estimate, SimstudyError, SimstudyWarning
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.estimators import ESTIMATORS
from simstudy.study import Case, Estimator, Study, run_study
from simstudy.study.execution import schedule
from simstudy.study.storage import numerics, store

SMALL = Homophily(n=14)


def run(folder=None, estimators=("mle", "jackknife"), replications=6, design=SMALL, **options):
    options.setdefault("n_jobs", 1)
    return simstudy.run(design, estimators, replications, output_dir=folder, **options)


def same(first, second):
    assert_frame_equal(*(f.reset_index(drop=True) for f in (first, second)), check_exact=True)


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def stored_rows(folder):
    return sum(len(pd.read_parquet(path)) for path in folder.glob("chunks/*/*.parquet"))


def noise(sample):
    return Estimate(("x",), sample.rng("noise").normal(size=1), np.ones(1))


def fragile(sample):
    luck = sample.rng("luck").random()
    if luck < 0.3:
        raise ZeroDivisionError("bad luck")
    if luck < 0.6:
        warnings.warn("close call", stacklevel=1)
    return Estimate(("a", "b"), np.array([luck, np.inf if luck > 0.9 else 0]), np.ones(2))


def test_results_depend_on_neither_workers_nor_chunks_nor_other_estimators(monkeypatch):
    estimators = ["split_jackknife", noise, "weighted_jackknife"]
    serial = run(None, estimators, 30).estimates
    same(run(None, estimators, 30, n_jobs=2).estimates, serial)
    monkeypatch.setattr(schedule, "_MOST_REPLICATIONS", 2)
    alone = run(None, ["weighted_jackknife"], 30).estimates
    same(alone, serial[serial["estimator"] == "weighted_jackknife"])
    assert serial[serial["estimator"] == "noise"]["estimate"].nunique() == 30


def test_a_row_is_the_estimator_applied_to_the_draw():
    results = run(None, ["jackknife"], 3)
    draw = results.replay(2)[0].draw
    direct = ESTIMATORS["jackknife"](simstudy.Sample(draw.network, "probit"))
    row = results.estimates.iloc[2]
    assert (row["estimate"], row["std_error"]) == (direct.estimate[0], direct.std_error[0])
    assert (row["truth"], row["network_density"]) == (1.0, draw.network.density)


def test_only_what_is_new_is_computed(tmp_path):
    steps = [
        ({"replications": 4, "estimators": ["mle"], "grid": {"n": [14]}}, 4),
        ({"replications": 6}, 6),
        ({"estimators": ["mle", "jackknife"]}, 12),
        ({"grid": {"n": [12, 14]}}, 24),
    ]
    settings = {}
    for change, rows in steps:
        settings |= change
        results = run(tmp_path, **settings)
        assert stored_rows(tmp_path) == rows
    same(results.estimates, run(None, **settings).estimates)
    assert results.cases["agents"].tolist() == [12, 14]


def test_studies_share_a_folder_and_a_second_run_changes_no_file(tmp_path):
    first = Study(
        "first", (Case("d", SMALL, (Estimator("mle", "mle"), Estimator("j", "jackknife")), 8),)
    )
    relabelled = (Estimator("j1", "jackknife", {"relabelings": 1}),)
    second = Study("second", (Case("e", SMALL, relabelled, 5),))
    rows = [run_study(study, tmp_path, n_jobs=1).estimates for study in (first, second)]
    assert stored_rows(tmp_path) == 16
    assert (
        rows[1]["estimate"].tolist() == rows[0].query("estimator == 'j'")["estimate"][:5].tolist()
    )
    before = files(tmp_path)
    for study in (first, second):
        run_study(study, tmp_path, n_jobs=2)
    assert files(tmp_path) == before
    with pytest.raises(InputError, match="first, second"):
        simstudy.load(tmp_path)
    same(simstudy.load(tmp_path, "second").estimates, rows[1])


def test_one_design_under_two_labels_is_computed_once(tmp_path):
    results = run(tmp_path, {"a": "mle", "b": "mle"}, design={"one": SMALL, "two": SMALL})
    assert (len(results.estimates), stored_rows(tmp_path)) == (24, 6)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"design": replace(SMALL, beta=0.9)},
        {"estimators": [Estimator("jackknife", "jackknife", {"leave_out": 2})]},
    ],
)
def test_other_settings_never_mix_and_the_earlier_study_still_opens(tmp_path, change):
    settings = {"estimators": ["jackknife"]}
    before = run(tmp_path, **settings).estimates
    after = run(tmp_path, **settings | change).estimates
    same(after, run(None, **settings | change).estimates)
    assert not set(after["estimate"]) & set(before["estimate"])
    same(simstudy.load(tmp_path).estimates, after)
    same(simstudy.load(tmp_path, "run@1").estimates, before)


def test_a_change_in_the_numerics_recomputes_the_same_draws(tmp_path, monkeypatch):
    before = run(tmp_path).estimates
    monkeypatch.setattr(numerics, "NUMERICS", "after an edit")
    same(simstudy.load(tmp_path).estimates, before)
    same(run(tmp_path).estimates, before)
    assert stored_rows(tmp_path) == 2 * len(before)
    with pytest.raises(SimstudyError, match="worker's simstudy differs"):
        run(None, n_jobs=2)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:40] + b"?" + b[41:]]
)
def test_a_damaged_chunk_is_detected_and_recomputed(tmp_path, damage):
    whole = run(tmp_path).estimates
    chunk = min(tmp_path.glob("chunks/*/*.parquet"))
    chunk.write_bytes(damage(chunk.read_bytes()))
    with pytest.warns(SimstudyWarning) as caught:
        assert len(simstudy.load(tmp_path).estimates) == len(whole) - 2
    assert "damaged" in str(caught[0].message) and "only 10 of 12" in str(caught[1].message)
    with pytest.warns(SimstudyWarning, match="computed again"):
        same(run(tmp_path).estimates, whole)


def test_chunks_copied_from_another_folder_are_not_counted_twice(tmp_path, monkeypatch):
    whole = run(tmp_path / "a").estimates
    monkeypatch.setattr(schedule, "_MOST_REPLICATIONS", 2)
    run(tmp_path / "b")
    shutil.copytree(tmp_path / "b/chunks", tmp_path / "a/chunks", dirs_exist_ok=True)
    same(simstudy.load(tmp_path / "a").estimates, whole)


@pytest.mark.parametrize("text", ["{", '{"name": "an app"}', '{"format_version": 2}'])
def test_a_manifest_that_cannot_be_read_is_left_alone(tmp_path, text):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(InputError, match=r"damaged|newer"):
        run(tmp_path)
    assert (tmp_path / "manifest.json").read_text() == text


def test_exceptions_and_warnings_are_stored_counted_and_replayed():
    results = run(None, ["mle", fragile], 40, n_jobs=2)
    with pytest.warns(SimstudyWarning) as caught:
        rows = results.estimates
    assert "fragile failed in" in str(caught[0].message)
    assert (rows.query("estimator == 'mle'")["status"] != "failed").all()
    a, b = (rows[rows["term"] == term] for term in "ab")
    raised = a[a["error"] == "ZeroDivisionError: bad luck"]
    warned = a[a["warnings"] == "UserWarning: close call"]
    infinite = (b["estimate"] == np.inf).sum()
    assert len(a) == len(b) == 40 and len(raised) and len(warned) and infinite
    counts = results.summary().set_index("term").loc[["a", "b"], ["failed", "warned"]]
    expected = [[len(raised), len(warned)], [len(raised) + infinite, len(warned)]]
    assert counts.to_numpy().tolist() == expected
    (again,) = results.replay(raised["replication"].iloc[0])
    assert again.matches and isinstance(again.errors[0], ZeroDivisionError)


def test_replay_notices_a_plugin_with_its_own_randomness():
    def careless(sample):
        return Estimate(("x",), np.random.default_rng().normal(size=1), np.ones(1))

    assert run(None, [careless], 2).replay(1)[0].matches is False


def test_a_study_in_which_everything_fails_stops_early_and_can_start_again(tmp_path, monkeypatch):
    def design(rng):
        return Homophily(n=int(os.environ["AGENTS"]))(rng)

    with pytest.raises(SimstudyError, match=r"all \d\d replications.*KeyError: 'AGENTS'") as stop:
        run(tmp_path, design=design, replications=10**6)
    assert isinstance(stop.value.__cause__, KeyError)
    monkeypatch.setenv("AGENTS", "12")
    assert (run(tmp_path, design=design).estimates["status"] != "failed").all()


def test_one_failing_design_does_not_stop_the_others():
    results = run(None, ["mle"], 30, {"broken": lambda rng: None, "sound": SMALL})
    with pytest.warns(SimstudyWarning, match="must return a simstudy.Draw"):
        failed = results.summary().groupby("design")["failed"].max()
    assert failed.to_dict() == {"broken": 30, "sound": 0}
    assert results.cases["no_mle"].isna().tolist() == [True, False]


def test_every_replication_records_whether_the_mle_exists():
    design = Homophily(n=30, regime="very_sparse")
    results = run(None, ["bias_reduced"], 20, design)
    status = run(None, ["mle"], 20, design).estimates["status"]
    assert 0 < (status == "ok").sum() < 20
    assert results.estimates["mle_exists"].tolist() == (status == "ok").tolist()
    assert results.cases["no_mle"].item() == (status != "ok").mean()
    assert set(results.summary(mle_exists=True)["replications"]) == {(status == "ok").sum()}


def test_a_swept_parameter_never_takes_the_place_of_a_column():
    results = run(design=lambda rng, value=0: SMALL(rng), grid={"value": [1, 2]})
    assert set(results.summary()["swept_value"]) == {1, 2}


def test_a_folder_in_use_is_refused(tmp_path):
    with store.locked(tmp_path), pytest.raises(SimstudyError, match="Another run"):
        run(tmp_path)


def test_a_plugin_that_cannot_travel_needs_one_process():
    lock = threading.Lock()

    def design(rng):
        with lock:
            draw = SMALL(rng)
        return Draw(draw.network, draw.truth, "logit")

    assert len(run(design=design).estimates) == 12
    with pytest.raises(InputError, match="n_jobs=1"):
        run(design=design, n_jobs=2)


def test_progress_counts_up_to_the_total_and_the_manifest_names_the_versions(tmp_path):
    calls = []
    run(tmp_path, progress=lambda *call: calls.append(call), grid={"n": [12, 14]})
    assert (calls[0], calls[-1]) == (("run", 0, 12), ("run", 12, 12)) and calls == sorted(calls)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["studies"]["run"]["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"estimators": ["jacknife"]}, "Did you mean 'jackknife'"),
        ({"estimators": []}, "at least one"),
        ({"estimators": ["mle", "mle"]}, "listed 2 times"),
        ({"estimators": ["dzemski"], "design": "logit"}, "probit"),
        ({"estimators": [Estimator("e", "mle", {"vcov": "robust"})]}, "Unknown vcov"),
        ({"estimators": [Estimator("e", "jackknife", {"leave_out": 99})]}, "leave_out"),
        ({"design": "tobit"}, "probit, logit, misspecified"),
        ({"replications": 0}, "replications must"),
        ({"replications": 10**9}, "10,000,000"),
        ({"seed": -1}, "seed must"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"backend": "ray"}, "joblib, dask"),
        ({"grid": {"size": [10]}}, "setting 'size'"),
        ({"grid": {"n": 10}}, "list of values"),
        ({"grid": {"beta": [1, 1.0]}}, "listed 2 times"),
        ({"grid": {"n": range(1000), "beta": range(1000)}}, "10,000"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path / "new", **settings)
    assert not (tmp_path / "new").exists()
