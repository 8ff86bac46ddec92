"""Sweeps into a SQLite file and out again. Every contender has each sweep on disk before it takes the next."""

import io
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, redirect_stdout
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.bench import noisy_sweeps
from benchmarks.timing import US, Figure, in_ms, in_turns, medians
from rfverdict.model.findings import Step
from rfverdict.model.readings import Instrument, Measurement, Point, Reading, Run, Setup, Sweep
from rfverdict.storage import open_database

RAW, QCODES = "raw sqlite3", "QCoDeS, tuned"
_FILES, _TURNS = 5, 20

_SETUP = Setup("SPK-1", "0001", "1.0", None, 20.0, "AVGSA-1", 100.0)
_ANALYZER = Instrument("analyzer", "TCPIP0::127.0.0.1::5025::SOCKET", "Keysight", "N9030B", "MY0001", "A.33", False)
_STEPS = (Step("Level", 7.5, "dBm"), Step("Path loss", 10.5, "dB"), Step("Burst power", 18.0, "dBm", "level + loss"))
_MEASUREMENT = Measurement("AVGSA-1", "burst", 7.5, 10.5, 100.0, "declared", 18.0, _STEPS)
_EXCHANGE = ("> analyzer: :TRAC:DATA? TRACE1", "< analyzer: (block)")

Save = Callable[[int, Sweep], None]


class Store(NamedTuple):
    saving: Callable[[Path], AbstractContextManager[Save]]
    load: Callable[[Path], object]  # one array for each sweep


def small_sweeps(folder: Path) -> Iterator[Figure]:
    """Store 2,000 sweeps of 1,001 points, each durable and hashed"""
    return _storing(folder, noisy_sweeps(2000, 1001), most_bytes=None)


def long_sweeps(folder: Path) -> Iterator[Figure]:
    """Store 200 sweeps of 40,001 points, each durable and hashed"""
    return _storing(folder, noisy_sweeps(200, 40_001), most_bytes=4.1)


def reading_back(folder: Path) -> Iterator[Figure]:
    """Open the file and read 2,000 sweeps of 1,001 points as arrays"""
    sweeps = noisy_sweeps(2000, 1001)
    _fill(folder, sweeps)
    loads = {name: partial(store.load, folder / f"{name}.db") for name, store in _STORES.items()}
    for name, load in loads.items():
        np.testing.assert_array_equal(load(), [sweep.levels_dbm for sweep in sweeps], name)
    times_s = medians(loads, 15)
    yield from in_ms(times_s)
    yield Figure(f"{US} / raw", times_s[US] / times_s[RAW], "x")
    yield Figure(f"QCoDeS / {US}", times_s[QCODES] / times_s[US], "x")


def _storing(folder: Path, sweeps: list[Sweep], most_bytes: float | None) -> Iterator[Figure]:
    fills = [_fill(folder / str(number), sweeps) for number in range(_FILES)]
    yield from in_ms({f"{name}, a sweep": median(fill[name] for fill in fills) for name in _STORES}, len(sweeps))
    yield Figure("QCoDeS / raw", median(fill[QCODES] / fill[RAW] for fill in fills), "x")
    yield Figure(f"{US} / raw", median(fill[US] / fill[RAW] for fill in fills), "x")
    points = sum(len(sweep.levels_dbm) for sweep in sweeps)
    for name in _STORES:
        size = (folder / "0" / f"{name}.db").stat().st_size
        yield Figure(f"{name}, a point on disk", size / points, "bytes", most_bytes if name == US else None)


def _fill(folder: Path, sweeps: list[Sweep]) -> dict[str, float]:
    """Each one's seconds in all, since a median would leave out SQLite's checkpoints."""

    def some_more(save: Save, left: Iterator[tuple[int, Sweep]]) -> None:
        for number, sweep in islice(left, len(sweeps) // _TURNS):
            save(number, sweep)

    folder.mkdir(exist_ok=True)
    with ExitStack() as files:
        saves = {name: files.enter_context(store.saving(folder / f"{name}.db")) for name, store in _STORES.items()}
        contenders = {name: partial(some_more, save, enumerate(sweeps)) for name, save in saves.items()}
        return {name: sum(times_s) for name, times_s in in_turns(contenders, _TURNS).items()}


@contextmanager
def _saving_ours(path: Path) -> Iterator[Save]:
    def save(number: int, sweep: Sweep) -> None:
        point = Point("WLAN", "802.11b", "ANT0", 2400.0 + number)
        recorder.append(Reading(point, _SETUP, (_ANALYZER,), _MEASUREMENT, exchange=_EXCHANGE, sweeps=(sweep,)))

    run = Run(_SETUP.model, _SETUP.serial, "Bench 1", "", US, "", "", (), id="benchmark")
    with open_database(path, create=True) as database, database.record(run) as recorder:
        yield save


def _load_ours(path: Path) -> object:
    with open_database(path) as database:
        return [sweep.levels_dbm for _, sweep in database.sweeps_of_run("benchmark")]


@contextmanager
def _saving_raw(path: Path) -> Iterator[Save]:
    def save(number: int, sweep: Sweep) -> None:
        connection.execute("INSERT INTO sweep VALUES (?, ?, ?, ?)", (number, sweep.start, sweep.stop, sweep.data))

    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "CREATE TABLE sweep (id INTEGER PRIMARY KEY, start, stop, data)"
        )
        yield save


def _load_raw(path: Path) -> object:
    with closing(sqlite3.connect(path)) as connection:
        return [np.frombuffer(data, "<f4") for (data,) in connection.execute("SELECT data FROM sweep ORDER BY id")]


@contextmanager
def _saving_qcodes(path: Path) -> Iterator[Save]:
    """At its quickest: the array type, no axis, and no cache."""
    from qcodes.dataset import Measurement, connect, new_experiment

    def save(_: int, sweep: Sweep) -> None:
        saver.add_result(("levels", sweep.levels_dbm))
        saver.flush_data_to_database()

    with closing(connect(path)) as connection, redirect_stdout(io.StringIO()):
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
        measurement = Measurement(new_experiment("benchmark", "SPK-1", conn=connection))
        measurement.register_custom_parameter("levels", paramtype="array")
        with measurement.run(in_memory_cache=False) as saver:
            yield save


def _load_qcodes(path: Path) -> object:
    from qcodes.dataset import connect, load_by_id

    with closing(connect(path)) as connection:
        return load_by_id(1, connection).get_parameter_data()["levels"]["levels"]


_STORES = {
    RAW: Store(_saving_raw, _load_raw),
    QCODES: Store(_saving_qcodes, _load_qcodes),
    US: Store(_saving_ours, _load_ours),
}
