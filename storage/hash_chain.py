"""The hash chain of a run: its header, each reading in turn, then its seal.

Hashes are taken over values as they are stored, so they still hold when the model gains fields.
What is hashed, and in what order, is part of the database format and must not change.
"""

import hashlib
import struct
from collections.abc import Iterable, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any

Row = Mapping[Any, Any]

_RUN = itemgetter("id", "model", "serial", "started_at", "body")
_READING = itemgetter(
    *("id", "run_id", "sequence", "model", "serial", "radio", "mode", "port", "frequency_mhz"),
    *("taken_at", "supersedes", "reason", "sweeps_hash", "body"),
)
_SWEEP = itemgetter("reading_id", "position", "domain", "start", "stop", "settings", "data")
_EVALUATION = itemgetter("id", "model", "serial", "created_at", "previous", "body")
_length, _double = struct.Struct(">Q").pack, struct.Struct(">d").pack


def run_hash(run: Row) -> str:
    return _digest(_RUN(run) if run["previous"] is None else (*_RUN(run), run["previous"]))


def evaluation_hash(evaluation: Row) -> str:
    return _digest(_EVALUATION(evaluation))


def sweeps_hash(sweeps: Iterable[Row]) -> str:
    return _digest(chain.from_iterable(map(_SWEEP, sweeps)))


def reading_hash(previous: str, reading: Row) -> str:
    return _digest((previous, *_READING(reading)))


def seal_hash(previous: str, status: str, count: int) -> str:
    return _digest((previous, status, count))


def _digest(values: Iterable[str | bytes | float]) -> str:
    """SHA-256 of UTF-8 text, bytes and big-endian doubles, each after its length in 8 bytes."""
    parts: list[bytes] = []
    for value in values:
        if isinstance(value, str):
            data = value.encode()
        elif isinstance(value, bytes):
            data = value
        else:
            data = _double(value + 0.0)  # SQLite gives -0.0 back as 0.0
        parts += _length(len(data)), data
    return hashlib.sha256(b"".join(parts)).hexdigest()
