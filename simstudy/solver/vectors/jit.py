"""How the kernels are compiled and cached."""

import logging
from collections.abc import Callable
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core import event

from simstudy.solver.vectors.disk_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


# Kernels allocate nothing, so they do without numba's reference counts (`_nrt`), which would cost
# more than the arithmetic on a small network. There is no fastmath: NaN marks an absent pair.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_compile: Any = partial(njit, **_OPTIONS)


def step(function: Function) -> Function:
    """Compile a named step of a kernel, to be inlined into its callers."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def stage(function: Function) -> Function:
    """Paste a step that calls routines into its one caller, before either is compiled.

    Compiled on its own, it would have LLVM optimise a copy of every routine that it calls.
    """
    return _compile(function, inline="always")


def routine(function: Function) -> Function:
    """Compile a large step that has several callers, once."""
    return _compile(function, no_cpython_wrapper=True)


def entry_point(function: Function, **options: Any) -> Function:
    """Compile a kernel that Python calls, and keep it on disk."""
    # numba's cache watches only the function's own file. The cache is named after the function,
    # so a digest in that name makes an edit to any kernel file compile afresh.
    function.__qualname__ += f"_{_sources_digest()}"
    return keep_on_disk(_compile(function, nogil=True, **options))


def large_entry_point(function: Function, **options: Any) -> Function:
    """An entry point that takes long enough to compile for the user to be told."""
    compiled = entry_point(function, **options)
    event.register("numba:compile", _CompilationNotice(compiled))
    return compiled


class _CompilationNotice(event.Listener):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._kernel:
            _say_compiling()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _say_compiling() -> None:
    # Not a Python warning, which a study would store for good with the replication under way.
    logging.getLogger("simstudy").warning(
        "Compiling the solver for this machine, which takes up to a minute. Later runs reuse it."
    )


def allocating_entry_point(function: Function) -> Function:
    """An entry point that may make arrays, and call NumPy's linear algebra."""
    return large_entry_point(function, _nrt=True)


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parents[1].glob("*/*.py"))  # vectors/ and kernels/
    return sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
