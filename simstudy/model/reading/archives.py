"""Compressed files, expanded into a temporary folder up to a limit."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from simstudy.errors import InputError
from simstudy.model.notes import listing

MOST_BYTES = 2_000_000_000
MOST_RATIO = 200  # real tables shrink about tenfold; matrices of zeros are let through as small
SMALL = 100_000_000

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_LAYERS = 2  # an R file is itself compressed, and may come in a zip


@contextmanager
def expanded(path: Path) -> Iterator[Path]:
    """The file itself, or the one that it holds. A workbook is a zip, and stays one."""
    limit = expansion_limit(path, SMALL)
    with ExitStack() as stack:
        for _ in range(_LAYERS):
            if not (inner := _open_inner(path, limit, stack)):
                break
            name, stream = inner
            target = Path(stack.enter_context(TemporaryDirectory())) / name
            with target.open("wb") as file:
                while chunk := stream.read(1 << 20):
                    file.write(chunk)
                    _check_size(path, file.tell(), limit)
            path = target
        else:
            if _open_inner(path, limit, stack):
                raise InputError(f"{path.name} is compressed several times over. Unpack it first.")
        yield path


def expansion_limit(path: Path, small: int) -> int:
    """The most bytes that a file may expand to. Any file may reach the `small` number."""
    return min(MOST_BYTES, max(small, MOST_RATIO * path.stat().st_size))


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _open_inner(path: Path, limit: int, stack: ExitStack) -> tuple[str, IO[bytes]] | None:
    start = first_bytes(path)
    if start[257:262] == b"ustar":
        raise InputError(f"{path.name} is a tar archive. Unpack it, and give the file inside.")
    for mark, opener in _STREAMS.items():
        if start.startswith(mark):
            packed = path.suffix.lower() in (".gz", ".bz2", ".xz")
            return path.stem if packed else path.name, stack.enter_context(opener(path))
    if not start.startswith(ZIP):
        return None
    archive = stack.enter_context(zipfile.ZipFile(path))
    if "[Content_Types].xml" in archive.namelist():
        _check_size(path, sum(member.file_size for member in archive.infolist()), limit)
        return None
    members = [member for member in archive.infolist() if _may_be_data(member)]
    if len(members) != 1:
        found = listing(member.filename for member in members) or "no data"
        raise InputError(f"{path.name} holds {found}. Unpack it, and give the one file to fit.")
    _check_size(path, members[0].file_size, limit)
    return _base_name(members[0]), stack.enter_context(archive.open(members[0]))


def _base_name(member: zipfile.ZipInfo) -> str:
    """Without folders or a drive, so that it cannot lead out of the temporary folder."""
    return PurePosixPath(member.filename.replace("\\", "/").replace(":", "_")).name


def _may_be_data(member: zipfile.ZipInfo) -> bool:
    name = _base_name(member).lower()
    about = name.startswith((".", "readme", "licen")) or name.endswith((".pdf", ".md"))
    return bool(name) and not (member.is_dir() or about)


def _check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path.name} expands to over {limit / 1e6:,.0f} MB, the limit for a compressed file "
            "of its size. If you trust it, unpack it or save it as CSV first."
        )
