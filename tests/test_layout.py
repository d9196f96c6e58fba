"""A folder stays small enough to take in, and a module's name has one meaning."""

from collections import Counter
from pathlib import Path

import simstudy

MODULES = [p for p in Path(simstudy.__file__).parent.rglob("*.py") if not p.stem.startswith("__")]


def test_no_folder_has_more_than_about_a_dozen_modules():
    folder, count = Counter(path.parent for path in MODULES).most_common(1)[0]
    assert count <= 13, folder


def test_no_two_modules_share_a_name():
    # A command is named for what it calls, and so repeats that name with the same meaning.
    names = Counter(path.stem for path in MODULES if path.parent.name != "commands")
    assert [name for name, count in names.items() if count > 1] == []
