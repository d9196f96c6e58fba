"""The Makefile's install rule, tried in a copy with interpreters that install nothing."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
FAKE = """#!/bin/sh
case "$1 $2" in
  "-c "*) exec "{real}" -S -c "import sys; sys.version_info = (3, {minor}, 0); $2" ;;
  "-m venv") mkdir -p .venv/bin && ln -sf "$0" .venv/bin/python ;;
  "-m pip") echo "3.{minor} $*" >> pip.log ;;
  *) echo "Python 3.{minor}.0" ;;
esac
"""
pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    for name in ("MAKEFLAGS", "PYTHON", "PINS"):  # as `make test PYTHON=...` sets them
        monkeypatch.delenv(name, raising=False)


def python(minor, name=None):
    path = Path(name or f"python3.{minor}").absolute()
    path.write_text(FAKE.format(real=sys.executable, minor=minor), "utf-8")
    path.chmod(0o755)
    return path


def make(*words):
    return subprocess.run(["make", ".venv/installed", *words], capture_output=True, text=True)


def installed_with():
    return Path("pip.log").read_text("utf-8").splitlines()[-1].split()[0]


@pytest.mark.parametrize("minor", [9, 10, 11, 13, 14])
def test_it_takes_the_pythons_that_the_package_does(minor):
    done = make(f"PYTHON={python(minor)}")
    supported = f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])
    assert (done.returncode == 0) == supported == Path(".venv").exists()
    assert (f"Python 3.{minor}.0" in done.stderr) != supported


def test_it_looks_past_an_old_python3(monkeypatch):
    python(9, "python3"), python(13)
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=":")
    assert make().returncode == 0 and installed_with() == "3.13"


def test_a_venv_whose_python_is_too_old_or_gone_is_made_afresh():
    subprocess.run([python(9), "-m", "venv"], check=True)
    assert make(f"PYTHON={python(12)}").returncode == 0 and installed_with() == "3.12"
    assert make(f"PYTHON={python(13)}").returncode == 0 and installed_with() == "3.12"
    Path("python3.12").unlink()
    assert make(f"PYTHON={python(13)}").returncode == 0 and installed_with() == "3.13"
