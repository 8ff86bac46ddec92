"""The whole `rfverdict run` command, on a power meter."""

import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.bench import DO_NOTHING, METER, PERIOD_MS, Simulator, simulator, write_bench, write_device
from benchmarks.timing import RFVERDICT, US, Figure, Work, medians, new_database, run, seconds

_FEW, _MANY = 10, 510


def further_point(folder: Path) -> Iterator[Figure]:
    """Each further point of a whole run, on an instrument that takes no time"""
    with simulator(METER) as meter:
        few, many = _command(folder, meter, _FEW), _command(folder, meter, _MANY)
        times_s = medians({"few": few, "many": many, "bare": partial(_bare_script, folder, meter, _MANY - _FEW)}, 5)
    ours_s = times_s["many"] - times_s["few"]
    yield Figure("a bare script: start, set, read, commit, stop", 1e3 * times_s["bare"] / (_MANY - _FEW), "ms")
    yield Figure(US, 1e3 * ours_s / (_MANY - _FEW), "ms")
    yield Figure(f"{US} / bare", ours_s / times_s["bare"], "x", at_most=2)


def real_timings(folder: Path) -> Iterator[Figure]:
    """A run of 200 points with real instrument timings"""
    with simulator(METER) as meter:
        _command(folder, meter, 1)()
    with simulator(METER, real_time=True) as meter:
        ours_s, busy_s = seconds(_command(folder, meter, 200)), meter.busy_s()
    yield Figure("the instrument's own time", busy_s, "s")
    yield Figure(f"{US}, from its start to its verdict", ours_s, "s")
    yield Figure("added", 100 * (ours_s / busy_s - 1), "%", at_most=3)


def bench_time(folder: Path) -> Iterator[Figure]:
    """The meter's own time for 200 points in four modes, beside averaging each in full"""
    busy_s = {}
    for name, period_ms in (("in full, with no period declared", None), ("as needed, with test_period_ms", PERIOD_MS)):
        with simulator(METER) as meter:
            device, bench = write_device(folder, 200, period_ms=period_ms), write_bench(folder, meter)
            run(*RFVERDICT, "run", device, "--bench", bench, "--db", new_database(folder))
            busy_s[period_ms] = meter.busy_s()
        yield Figure(name, busy_s[period_ms], "s")
    yield Figure("as needed / in full", busy_s[PERIOD_MS] / busy_s[None], "x", at_most=0.5)


def _command(folder: Path, meter: Simulator, points: int) -> Work:
    device, bench = write_device(folder, points), write_bench(folder, meter)
    return lambda: run(*RFVERDICT, "run", device, "--bench", bench, "--db", new_database(folder))


def _bare_script(folder: Path, meter: Simulator, points: int) -> None:
    with meter.bare_socket() as link, closing(sqlite3.connect(new_database(folder), isolation_level=None)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; CREATE TABLE power (mhz, dbm)"
        )
        for mhz in range(2000, 2000 + points):
            subprocess.run([*DO_NOTHING, str(mhz)], check=True)
            link.sendall(f":SENS:FREQ {mhz}e6;:READ?\n".encode())
            database.execute("INSERT INTO power VALUES (?, ?)", (mhz, float(link.recv(100))))
            subprocess.run(DO_NOTHING, check=True)
