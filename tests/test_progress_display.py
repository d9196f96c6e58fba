import io
import itertools
import sys

import pytest

import simstudy
from simstudy import progress_display as progress
from simstudy.designs import Homophily


@pytest.fixture
def count(monkeypatch, capsys):
    """What is printed for a count that reaches 0, 1, 2 and so on at these times."""

    def printed(times):
        monkeypatch.setattr(progress, "monotonic", iter(times).__next__)
        with progress.progress_bar() as report:
            for done in range(len(times)):
                report("study", done, len(times) - 1)
        return capsys.readouterr().err

    return printed


def test_progress_in_a_log_is_occasional_and_gives_the_time_left(count):
    assert count(range(0, 24, 4)) == "study: 3 of 5, 0:00:08 left\nstudy: 5 of 5\n"


def test_the_time_left_leaves_out_the_start_up(count):
    lines = count([0, *range(600, 700)]).splitlines()
    assert lines[:2] == ["study: 1 of 100", "study: 33 of 100, 0:01:07 left"]


def test_progress_in_a_notebook_keeps_to_one_line(count, monkeypatch):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    printed = count(range(500))
    assert printed.count("\n") == 1
    assert printed.split("\r")[-1].strip() == "study: 499 of 499"


def test_progress_on_a_terminal_is_a_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_bar() as report:
        report("[bold]study", 0, 7)
        report("[bold]study", 7, 7)
    assert "[bold]study" in terminal.getvalue() and "7/7" in terminal.getvalue()


@pytest.mark.parametrize(
    ("asked", "notebook", "shown"),
    [(None, True, True), (None, False, False), (True, False, True), (False, True, False)],
)
def test_a_run_shows_progress_where_it_is_watched(asked, notebook, shown, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: notebook)
    monkeypatch.setattr(progress, "monotonic", itertools.count(step=20).__next__)
    simstudy.run(Homophily(n=12), ["mle"], 3, n_jobs=1, progress=asked)
    assert ("run: 3 of 3" in capsys.readouterr().err) == shown
