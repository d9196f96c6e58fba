"""Write an output only when its content changes, and never leave half of one."""

import os
from pathlib import Path

from simstudy.errors import InputError


def write_if_changed(path: Path, content: str | bytes) -> None:
    """Put `content` at `path`, leaving the file and its date alone if it already holds it."""
    data = content.encode() if isinstance(content, str) else content
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a folder that is writable and has room."
        ) from error
