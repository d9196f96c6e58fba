"""No fault in numba's cache stops a compiled function."""

import errno

import numba
import pytest
from numba.core import caching

from simstudy.solver.vectors import disk_cache


def double(x):
    return 2 * x


def compiled():
    """As a new process would have it."""
    return disk_cache.keep_on_disk(numba.njit(double))


@pytest.fixture(autouse=True)
def an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    disk_cache._warn_not_kept.cache_clear()


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_replaced(tmp_path, pattern, kept):
    compiled()(1)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    mending, mended = compiled(), compiled()
    assert mending(2) == 4 and not mending.stats.cache_hits
    assert mended(3) == 6 and mended.stats.cache_hits


def test_damage_inside_the_machine_code_is_found_before_it_is_loaded(tmp_path):
    compiled()(1)
    (path,) = tmp_path.rglob("*.nbc")
    content = path.read_bytes()
    start = content.index(b"\x7fELF") + 64  # the file still unpickles, and would crash when run
    path.write_bytes(content[:start] + bytes(256) + content[start + 256 :])
    mending, mended = compiled(), compiled()
    assert mending(2) == 4 and not mending.stats.cache_hits
    assert mended(3) == 6 and mended.stats.cache_hits


def test_a_file_that_holds_another_signature_is_not_used(tmp_path):
    function = compiled()
    function(1), function(1.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert compiled()(1.25) == 2.5


@pytest.mark.parametrize(
    ("owner", "step"),
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "_save_data")],
    ids=["no folder", "a full disk"],
)
def test_a_cache_that_cannot_be_written_is_said_once(monkeypatch, caplog, recwarn, owner, step):
    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(owner, step, refuse)
    assert [compiled()(2), compiled()(3)] == [4, 6]
    (message,) = caplog.messages
    assert "NUMBA_CACHE_DIR" in message
    assert not recwarn.list  # a study would store a warning with its replication
