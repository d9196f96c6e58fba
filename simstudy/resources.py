"""Where the folders that ship beside the code are found."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled(folder: str) -> Path:
    """The absolute path of `conf` or `replication`: the wheel's copy, else the checkout's."""
    packaged = _PACKAGE / "_bundled" / folder
    return packaged if packaged.is_dir() else _PACKAGE.parent / folder
