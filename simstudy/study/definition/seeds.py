"""The random numbers of a replication: a function of the seed, the design and its number."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from simstudy.study.definition.settings import changed_settings, is_record, name_of

DEFAULT_SEED = 20220329

Stream = tuple[int, ...]


def design_stream(design: Any) -> Stream:
    """Four 32-bit words that stand for the design's settings.

    Code, names and settings at their default are left out, so that mending a design or
    giving it a new parameter changes no draw.
    """
    text = json.dumps(_plain(changed_settings(design)), sort_keys=True)
    words = np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], dtype="<u4")
    return tuple(words.tolist())


def replication_seeds(seed: int, stream: Stream, replication: int) -> list[np.random.SeedSequence]:
    """Two independent seeds: for drawing the network, and for the estimators."""
    return np.random.SeedSequence(seed, spawn_key=(*stream, replication)).spawn(2)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)  # beta=2 and beta=2.0 are one design
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        # A calibrated array differs in its last bits between machines; the draws must not.
        return {"shape": value.shape}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(changed_settings(value)) if is_record(value) else name_of(value)
