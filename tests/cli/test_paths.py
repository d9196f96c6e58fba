"""A path is taken as typed, by every command and in every key that holds one."""

import codecs
import sys
import tempfile
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st

from simstudy.cli.configs import read_jobs
from simstudy.cli.main import main
from simstudy.cli.paths import as_typed, quoted
from simstudy.errors import InputError, SimstudyWarning

AWKWARD = [
    *("müller", "Dropbox (Personal)", "O'Brien", "R&D", "~/out", "2026_12_20", "1.10", "true"),
    *(r"\\server\share", "C:\\Users\\", r"C:\(old)\x", "Smith, Jo", "[draft]", "n=50", "'90s"),
]
SMALL = ["dgp.n=14", "replications=2", "n_jobs=1", "estimators=[mle]"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def value_of(override):
    return OverridesParser.create().parse_override(override).value()


def study_file(folder, text, encoding="utf-8"):
    path = Path(folder, "study", "mine.yaml")
    path.parent.mkdir(parents=True)
    path.write_text(f"# @package _global_\n{text}\n", encoding)
    return ["--config-dir", str(folder), "study=mine"]


@pytest.mark.parametrize("sweeping", [False, True])
@pytest.mark.parametrize("path", AWKWARD)
def test_an_awkward_path_is_kept_and_may_still_be_quoted(path, sweeping):
    for key in ("output_dir", "profile.tables_dir", "+cases.a.dgp.data_dir", "name"):
        assert value_of(as_typed(f"{key}={path}", sweeping)) == path
        assert value_of(as_typed(f"{key}={quoted(path)}", sweeping)) == path


@given(st.lists(st.text("aü1_.'\"&(),=[]# -", min_size=1), min_size=1), st.sampled_from("/\\"))
def test_any_path_is_kept(parts, separator):
    path = separator.join(f"d{part}" for part in parts)
    assert value_of(as_typed(f"output_dir={path}", False)) == path


def test_paths_pass_through_hydra_with_references_null_and_escapes(tmp_path, monkeypatch):
    (tmp_path / "O'Brien").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "O'Brien"))
    typed = [r"tables_dir=\\host\ü\${seed}", r"output_dir=a\ \(b\)", "data_dir=null", "seed=1_0"]
    (job,) = read_jobs("replicate", typed)
    found = [job.config[word.partition("=")[0]] for word in typed]
    assert found == [r"\\host\ü\10", "a (b)", None, 10]


def test_a_sweep_over_paths_and_a_plug_ins_own_path():
    typed = ["-m", "output_dir=ü/${name},1.10,Smith, Jo", "name=1_2", r"+dgp.file=\\host\a.csv"]
    configs = [job.config for job in read_jobs("run", [*typed, "+dgp.other=R&D.csv"])]
    assert [config["output_dir"] for config in configs] == ["ü/1_2", "1.10", "Smith, Jo"]
    assert (configs[0]["dgp"]["file"], configs[0]["dgp"]["other"]) == (r"\\host\a.csv", "R&D.csv")


def test_every_command_finds_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("simstudy.report.write_report", lambda *_: None)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    study_file("home/n=1 (ü)", "seed: 3")
    main(["run", "--config-dir", "~/n=1 (ü)", "study=mine", "output_dir=~/R&D", *SMALL])
    main(["report", "~/R&D", "--output=~/report"])
    main(["replay", "~/R&D", "--replication", "0", "--output", "~/replay"])
    main(["table", "~/R&D", "bias", "--output=~/t.md"])
    assert [path.name for path in Path().iterdir()] == ["home"]
    made = {path.name for path in Path("home").iterdir()}
    assert made == {"n=1 (ü)", "R&D", "report", "replay", "t.md"}
    main(["run", "output_dir=~no such user", *SMALL])
    assert Path("~no such user/summary.csv").is_file()


def test_a_path_that_yaml_would_change_is_refused():
    with pytest.raises(InputError, match=r'mine\.yaml as 20261220.*output_dir: "2026_12_20"'):
        read_jobs("run", study_file("a", "output_dir: 2026_12_20  # today"))
    (job,) = read_jobs("run", study_file("b", "output_dir: 2026\nseed: 2_026"))
    assert job.config["output_dir"] == 2026


def test_a_config_in_another_encoding_is_named():
    with pytest.raises(InputError, match=r"mine\.yaml is not in UTF-8"):
        read_jobs("run", study_file("a", "name: müller", "cp1252"))
    words = study_file("b", "seed: 3", "utf-8-sig")
    assert Path("b/study/mine.yaml").read_bytes().startswith(codecs.BOM_UTF8)
    with pytest.warns(SimstudyWarning, match="byte order mark"):
        (job,) = read_jobs("run", words)
    assert job.config["seed"] != 3  # else the warning is no longer needed
