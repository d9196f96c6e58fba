"""Keeping linear algebra on one thread, so that `n_jobs` alone decides how many cores are used."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)  # finding the libraries takes milliseconds


@contextmanager
def serial_blas() -> Iterator[None]:
    """NumPy's and SciPy's thread pools wait on each other: on a busy machine, tenfold slower."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
