"""Finding the encoding of a text file."""

import codecs
import re
from pathlib import Path

from charset_normalizer import from_bytes

from simstudy.errors import InputError
from simstudy.model.notes import Notes

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][\x40-\x7a\x80-\xff]*")


def detect_encoding(path: Path, notes: Notes) -> str:
    """The encoding that the file declares, else UTF-8, else a code page with a warning."""
    content = path.read_bytes()
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if re.search(rb"\x00[\x01-\x08]|[\x01-\x08]\x00", start):
        raise InputError(
            f"{path.name} is not a table in a format that can be read. Save it as CSV or xlsx."
        )
    if _decodes(content, "utf-8"):
        return "utf-8"
    encoding = _code_page(content, path.name)
    notes.warn(
        f"{path.name} is not UTF-8 and was read as {encoding}. "
        "If names look wrong, give the right code page, as in ",
        {"encoding": "cp1250"},
        ".",
    )
    return encoding


def _code_page(content: bytes, name: str) -> str:
    words = sorted(set(_ACCENTED_WORD.findall(content)))
    if 2 * sum(_decodes(word, "utf-8") for word in words) >= len(words):
        lines = enumerate(content.splitlines(), 1)
        line = next(number for number, text in lines if not _decodes(text, "utf-8"))
        raise InputError(
            f"{name} mixes encodings: line {line} is not UTF-8, though other lines are. "
            "Retype that line, or name the encoding, as in ",
            {"encoding": "cp1252"},
            ".",
        )
    # Digits and separators say nothing of the language, so only the words are judged.
    sample = b" ".join(words)
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    latin = not re.search(rb"[\x80-\xff]{4}", sample)
    western = all(c.isalpha() or c in " ’–" for c in sample.decode("cp1252", "replace"))
    best = matches.best()
    guesses = ["cp1252"] * (latin and western) + ([best.encoding] if best else []) + ["cp1252"]
    for encoding in guesses:
        if _decodes(content, encoding):
            return encoding
    raise InputError(
        f"The encoding of {name} is unknown. Name it, as in ",
        {"encoding": "cp1250"},
        ", or save it as UTF-8.",
    )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
