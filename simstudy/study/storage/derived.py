"""The files in a folder that a report made from the store, and that must not outlive their study.

A report lists what it wrote, with a digest of each file. Only a listed file whose content is
unchanged is ever deleted: one that the user added or edited stays.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simstudy.files import cannot_write, write_if_changed

PAGE = "index.html"
_RECORD = ".report.json"
_OURS = re.compile(r"index\.html|comparison\.csv|(figures|tables)/[\w-]+\.[a-z]+")
# Release 0.1 kept no list, but its page names each figure and table.
_OLD_PAGE = re.compile(r"<title>Study .*<p class=\"notes\">Computed with simstudy ", re.S)
_OLD_FILES = {
    r'<figure id="(\w+)"': ["figures/{}.pdf", "figures/{}.png"],
    r'<h3 id="(\w+)"': ["tables/{}.tex", "tables/{}.md", "tables/{}.csv"],
}


def remove_report(folder: Path) -> None:
    """Delete the folder's page, figures and tables, lest they pass for another study's."""
    _remove(folder, [*_written(folder), _RECORD])


@contextmanager
def recording_report(folder: Path) -> Iterator[list[Path]]:
    """Yields a list for a new report's files. Afterwards, the last report's others are deleted."""
    earlier, written = _written(folder), list[Path]()
    try:
        yield written
    finally:  # also after an error or Ctrl-C, so that no file of ours goes unlisted
        digests = {path.relative_to(folder).as_posix(): _digest(path) for path in written}
        _remove(folder, [name for name in earlier if name not in digests])
        if digests:
            write_if_changed(folder / _RECORD, json.dumps(digests, indent=1) + "\n")


def _written(folder: Path) -> list[str]:
    """The files that the folder's report wrote, and that nobody has changed since."""
    try:
        digests = dict(json.loads((folder / _RECORD).read_bytes()))
    except FileNotFoundError:
        return _written_by_release_0_1(folder)
    except (OSError, ValueError, TypeError):  # with a damaged list, no file is known to be ours
        return []
    listed = (name for name in digests if _OURS.fullmatch(str(name)) and (folder / name).is_file())
    return [name for name in listed if _digest(folder / name) == digests[name]]


def _written_by_release_0_1(folder: Path) -> list[str]:
    if not (folder / PAGE).is_file():
        return []
    page = (folder / PAGE).read_text(encoding="utf-8", errors="replace")
    if not _OLD_PAGE.search(page) or "<code>tables/</code> as LaTeX" not in page:
        return []
    page += '<h3 id="designs">'  # the one table that had no heading
    names = [
        form.format(stem)
        for pattern, forms in _OLD_FILES.items()
        for stem in re.findall(pattern, page)
        for form in forms
    ]
    # The page was written last, so a file that is newer by more than a copy takes was edited.
    latest = (folder / PAGE).stat().st_mtime + 60
    unedited = [
        n for n in names if (folder / n).is_file() and (folder / n).stat().st_mtime <= latest
    ]
    return [*unedited, PAGE]


def _remove(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(path, error) from error
        if path.parent != folder:
            with suppress(OSError):  # it goes only if it is empty
                path.parent.rmdir()


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
