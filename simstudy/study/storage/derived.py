"""The files in a folder of results that were made from the store, and must not outlive it."""

import re
from pathlib import Path

_FIGURE_OR_TABLE = re.compile(r'<(?:figure|h3) id="([a-z0-9_]+)"')
_FOLDER_OF = {"pdf": "figures", "png": "figures", "tex": "tables", "md": "tables", "csv": "tables"}


def remove_report(folder: Path) -> None:
    """Delete the folder's page and what it showed, lest they pass for another study's."""
    page = folder / "index.html"
    if page.is_file():
        shown = _FIGURE_OR_TABLE.findall(page.read_text(encoding="utf-8", errors="replace"))
        for stem in shown:
            for suffix, kind in _FOLDER_OF.items():
                (folder / kind / f"{stem}.{suffix}").unlink(missing_ok=True)
        if shown:
            page.unlink()
