"""The manual's examples run, its links lead somewhere, and the public names that it lists exist."""

import inspect
import re
import shlex
from pathlib import Path
from pkgutil import resolve_name

import pytest

import simstudy
from simstudy.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("replication/*.md")),
]
BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```(python|console)\n(.*?)^```", re.M | re.S)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name_of
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIMSTUDY_DATA", str(tmp_path))
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, name_of(page), "exec"), names)
            continue
        for command in re.findall(r"^\$ simstudy (.*)", code, re.M):
            main(shlex.split(command))  # a failure exits
            assert capsys.readouterr().out


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_listed_interface_exists_and_covers_the_top_level():
    listed = set(re.findall(r"`(simstudy\.[\w.]+)`", (ROOT / "docs/api.md").read_text("utf-8")))
    assert all(resolve_name(name) is not None for name in listed)
    assert {f"simstudy.{name}" for name in simstudy.__all__} <= listed


def test_the_reference_gives_every_argument():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    rows = re.findall(r"^\| `(simstudy\.[\w.]+)` \|(.*)", text.split("## Errors")[0], re.M)
    assert len(rows) > 20
    for name, row in rows:
        page = (ROOT / "docs/designs.md").read_text("utf-8") if "Homophily" in name else row
        arguments = set(inspect.signature(resolve_name(name)).parameters) - {"sample"}
        unlisted = arguments - set(re.findall(r"`(\w+)[`=]", page))
        assert unlisted <= ({"fit"} if name.endswith("estimate_averages") else set()), name
