"""numba's cache of compiled code, made to outlast a folder that is damaged or cannot be written.

The cache only saves time, so no fault in it may stop a fit.
"""

import logging
import pickle
from contextlib import suppress
from functools import cache
from hashlib import sha256
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


def keep_on_disk(dispatcher: Any) -> Any:
    """What `cache=True` does to a compiled function, without its failures."""
    try:
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    except RuntimeError:  # numba found no folder that it can write to
        _warn_not_kept()
    return dispatcher


class _CheckedFiles(IndexDataCacheFile):
    """Keeps a digest with the code, since damaged machine code loads and then crashes the process.

    The key is kept too: two processes that compile at once can give one file name to both.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((key, data))
        super().save(key, (sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (stored := super().load(key)) is None:
            return None
        digest, content = stored
        if sha256(content).digest() != digest:
            return None
        saved_for, data = pickle.loads(content)
        return data if saved_for == key else None


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles  # whatever arguments this numba gave it

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # so that the code compiled next replaces it
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # a full disk, or a damaged index that could not be replaced
            _warn_not_kept()


@cache
def _warn_not_kept() -> None:
    # Not a Python warning, which a study would store for good with the replication under way.
    logging.getLogger("simstudy").warning(
        "The compiled solver cannot be saved, so every process will compile it again, which takes "
        "up to a minute. Set NUMBA_CACHE_DIR to a folder that you can write to."
    )
