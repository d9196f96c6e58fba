"""A digest of the source that decides a replication's numbers."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[2]
NUMERICAL_FOLDERS = ("network", "families", "solver", "estimators", "averages", "designs")
_NUMERICAL_FILES = tuple(
    f"study/definition/{name}.py" for name in ("seeds", "replication", "statuses")
)


def digest(content: str | bytes) -> str:
    """Sixteen hexadecimal digits of the SHA-256."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:16]


def source_digest(sources: Iterable[str]) -> str:
    """A digest of Python sources that is blind to comments, docstrings and layout."""
    return digest("\n".join(_outline(ast.parse(source)) for source in sources))


@cache
def folder_digest(folder: str) -> str:
    """The digest of one of simstudy's folders."""
    paths = sorted((_PACKAGE / folder).rglob("[!.]*.py"), key=Path.as_posix)
    return source_digest(path.read_text(encoding="utf-8") for path in paths)


def _outline(node: Any) -> str:
    """Like `ast.dump`, but without the empty fields and pieces that vary by Python version."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = (
            f"{name}={_outline(value)}"
            for name, value in ast.iter_fields(node)
            if value is not None and value != []
        )
        if isinstance(node, ast.JoinedStr):  # Python 3.12 pads f-strings with empty text
            fields = (_outline(part) for part in node.values if getattr(part, "value", 0) != "")
        return f"{type(node).__name__}({','.join(fields)})"
    if isinstance(node, list):
        return f"[{','.join(_outline(item) for item in node if not _is_docstring(item))}]"
    return ascii(node)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


# Taken on import, so that it describes the code that is running even if the files change later.
NUMERICS = digest(
    "".join(map(folder_digest, NUMERICAL_FOLDERS))
    + source_digest((_PACKAGE / name).read_text(encoding="utf-8") for name in _NUMERICAL_FILES)
)
