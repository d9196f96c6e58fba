"""Paths, and writing: only when a file's content changes, and never half of one."""

import errno
import os
from pathlib import Path

from simstudy.errors import SimstudyError

UNFINISHED = ".partial"
# How a network drive says that it does not do what was asked, as against failing at it.
UNSUPPORTED = {errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}


def as_path(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder. `~old` stays as it is, unless a user has that name."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's method would raise for `~old`)


def write_if_changed(path: Path, content: str | bytes) -> None:
    """Put `content` at `path`, leaving the file and its date alone if it already holds it."""
    data = content.encode() if isinstance(content, str) else content
    unfinished = path.with_name(f".{path.name}.{os.getpid()}{UNFINISHED}")
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with unfinished.open("wb") as file:
                file.write(data)
                file.flush()
                _sync(file.fileno())  # else a power cut could leave the new name on no data
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise


def cannot_write(path: Path, error: OSError) -> SimstudyError:
    # Windows denies access to a file that is open in Excel or in a PDF viewer.
    denied = isinstance(error, PermissionError)
    remedy = "Close it in any other program" if denied else "Make room"
    return SimstudyError(
        f"Cannot write {path}: {error.strerror or error}. What was written before is safe. "
        f"{remedy} or choose a writable folder, and run the command again."
    )
