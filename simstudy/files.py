"""Write a file only when its content changes, and never leave half of one."""

import os
from pathlib import Path

from simstudy.errors import SimstudyError

UNFINISHED = ".partial"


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
                os.fsync(file.fileno())  # else a power cut could leave the new name on no data
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> SimstudyError:
    return SimstudyError(
        f"Cannot write {path}: {error.strerror or error}. What was written before is safe. "
        "Make room or choose a writable folder, and run the command again."
    )
