from pathlib import Path

import pandas as pd
import pytest

from simstudy.cli.commands.replicate import main
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import Sample
from simstudy.study.analysis.verdicts import COLUMNS

TABLES = Path("outputs/paper/quick_tables")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replicate(exhibits, *overrides, count=3):
    settings = ["profile=quick", "n_jobs=1", "download=false", f"profile.max_replications={count}"]
    main([f"exhibits={exhibits}", *settings, *overrides])
    return pd.read_csv(TABLES / "comparison.csv")


def snapshot(pattern="*"):
    files = (path for path in Path().rglob(pattern) if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def forbid_fitting(monkeypatch):
    # Not an Exception, which a study would store as a failed replication.
    monkeypatch.setattr(Sample, "__init__", lambda *args, **kwargs: pytest.fail("It fitted again."))


def test_a_quick_run_is_cheapest_first_and_a_second_changes_nothing(capsys, monkeypatch):
    comparison = replicate("[table2,table1,figure1,table2_mle_exists]")
    printed = capsys.readouterr().out
    assert printed.index("Figure 1.") < printed.index("Table 1.") < printed.index("Table 2.")
    assert list(comparison.columns) == COLUMNS
    assert comparison["reproduced"].count() == len(comparison) == 28 + 96
    assert [path.name for path in Path().iterdir()] == ["outputs"]
    expected = {"table2.tex", "table2.md", "table2.csv", "figure1.pdf", "index.html", "README.md"}
    assert expected <= {path.name for path in TABLES.iterdir()}

    before = snapshot()
    forbid_fitting(monkeypatch)
    replicate("[table2,table1,figure1,table2_mle_exists]")
    assert snapshot() == before


def test_a_longer_run_keeps_the_stored_replications_and_other_tables():
    first = replicate("[table1,table9]")
    chunks, table9 = snapshot("*.parquet"), snapshot("table9.*")
    second = replicate("table1", count=5)
    assert chunks.items() < snapshot("*.parquet").items()
    assert snapshot("table9.*") == table9
    pd.testing.assert_frame_equal(*(rows.query("exhibit == 'table9'") for rows in (first, second)))
    assert "5 replications" in (TABLES / "table1.md").read_text(encoding="utf-8")
    assert "Table 9." in (TABLES / "index.html").read_text(encoding="utf-8")


def test_table_10_starts_from_table_2_and_the_other_simulations_fill_their_cells():
    cells = replicate("[table2,table3,table8,table10]")
    assert cells["reproduced"].count() == len(cells) == 96 + 36 + 64 + 72
    checks = pd.read_csv(TABLES / "claims.csv").query("among == 'all draws'")
    assert set(checks["exhibit"]) == {"table2", "table3", "table8", "table10"}
    assert checks["value"].notna().all()  # each claim names rows that its study has
    assert set(checks["verdict"]) == {"undecided"}
    cells["estimator"] = cells["estimator"].str.removesuffix("_1")
    shared = cells.query("exhibit == 'table2'").merge(
        cells.query("exhibit == 'table10'"), on=["design", "estimator", "measure"]
    )
    assert len(shared) == 16
    assert list(shared["reproduced_x"]) == list(shared["reproduced_y"])


def test_without_the_data_the_rest_still_run():
    with pytest.warns(SimstudyWarning, match=r"nowhere.(Log of Gravity\.dta|EL\w+\.dat)") as caught:
        comparison = replicate("[table1,table4,table5,table11]", "data_dir=nowhere")
    assert len(caught) == 3  # one for each file
    skipped = comparison["verdict"] == "skipped"
    assert list(skipped) == list(comparison["exhibit"] != "table1")
    assert not (TABLES / "table4.tex").exists()


def test_table_4_is_reproduced_stored_and_kept_when_the_data_go(data_dir, monkeypatch):
    comparison = replicate("table4", f"data_dir='{data_dir}'")
    assert list(comparison["verdict"]) == ["reproduced"] * 40
    before = snapshot()
    forbid_fitting(monkeypatch)
    replicate("table4", f"data_dir='{data_dir}'")
    with pytest.warns(SimstudyWarning):
        replicate("table4", "data_dir=nowhere")
    assert snapshot() == before


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("exhibits=[table12]", "Choose from: .*table11"),
        ("exhibits=[]", "empty"),
        ("profile=fast", "paper, quick"),
        ("seed=-1", "seed must be"),
        ("n_jobs=0", "n_jobs"),
        ("backend.name=spark", "joblib"),
        ("tables_dir=null", "must name a folder"),
        ("download=maybe", "true or false"),
        ("-m seed=1,2", "overwrite"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(override, message):
    with pytest.raises(InputError, match=message):
        main(["download=false", *override.split()])
    assert list(Path().iterdir()) == []
