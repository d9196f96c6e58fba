"""Output survives an encoding that lacks its characters, as a Windows code page does."""

import io
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simstudy.cli.main import main
from simstudy.cli.streams import print_any_character


def redirect(monkeypatch, encoding):
    """Gives a function that reads what both streams were sent."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("utf-8", "β ≥ −0.5 für Łódź"), ("cp1252", r"beta >= -0.5 für \u0141ód\u017a")],
)
def test_only_what_the_encoding_lacks_is_spelt_out(monkeypatch, encoding, expected):
    printed = redirect(monkeypatch, encoding)
    print_any_character()
    print("β ≥ −0.5 für Łódź", end="")
    assert printed() == expected


@given(st.text(st.characters(), min_size=1), st.sampled_from(["ascii", "cp1252", "cp437", "cp932"]))
def test_no_character_is_refused_or_dropped(text, encoding):
    with pytest.MonkeyPatch.context() as monkeypatch:
        printed = redirect(monkeypatch, encoding)
        print_any_character()
        print(text, end="")
    assert len(printed()) >= len(text)


def test_commands_print_under_a_code_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("simstudy.report.write_report", lambda *_: None)
    (tmp_path / "study").mkdir()
    study = "# @package _global_\ncases: {θ: {dgp: {n: 14}}}"
    (tmp_path / "study" / "greek.yaml").write_text(study, "utf-8")
    printed = redirect(monkeypatch, "cp1252")
    quick = "profile=quick profile.max_replications=3 download=false n_jobs=1 exhibits=table2"
    for command in (
        f"replicate {quick}",
        "run --config-dir . study=greek replications=3 n_jobs=1 output_dir=o",
        "report o",
        "replay o --replication 0",
        "table o bias --caption θ",
    ):
        before = len(printed())
        main(command.split())
        new = printed()[before:]
        assert ("Table 2" if command.startswith("replicate") else "theta") in new
        assert "\\u" not in new
