"""Evaluation of a large device, and of an ordinary one in a large database."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.bench import METER, noisy_sweeps, simulator, write_bench, write_device
from benchmarks.timing import RFVERDICT, Figure, in_ms, medians, peak_mb, run
from rfverdict import evaluate_device, run_bench
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.jobs.measure.recording import new_run
from rfverdict.model.readings import Reading, new_id
from rfverdict.storage import open_database

_SAMPLES, _POINTS, _SWEEPS = 125, 200, 4  # 100,000 sweeps
_OF_ONE_MODEL = 10


def many_points(folder: Path) -> Iterator[Figure]:
    """The whole `rfverdict evaluate` command, in three markets"""
    small, large, db = write_device(folder, 10_000), write_device(folder, 100_000), folder / "results.db"
    _store(db, small, _measured(folder))
    command = partial(run, *RFVERDICT, "evaluate")
    contenders = {
        "10,000 points": partial(command, small),
        "10,000 points, as JSON": partial(command, small, "--json"),
        "10,000 points, no two on one frequency": partial(command, write_device(folder, 10_000, channels=10_000)),
        "10,000 stored readings, each checked": partial(command, small, "--db", db),
        "100,000 points": partial(command, large),
    }
    times_s = medians(contenders, 3)
    yield from (Figure(name, time_s, "s", 1 if name.startswith("10,") else None) for name, time_s in times_s.items())
    yield Figure("100,000 / 10,000", times_s["100,000 points"] / times_s["10,000 points"], "x", at_most=12)
    if sys.platform != "win32":
        for name, options in (("100,000 points", ()), ("100,000 points, as JSON", ("--json",))):
            yield Figure(f"{name}, peak memory", peak_mb(*RFVERDICT, "evaluate", large, *options), "MB", at_most=500)


def crowded_database(folder: Path) -> Iterator[Figure]:
    """Evaluate one device of 200 points in a database of 100,000 sweeps"""
    device, alone, crowded = write_device(folder, _POINTS), folder / "alone.db", folder / "crowded.db"
    alike = folder / "alike.db"
    reading = replace(_measured(folder), sweeps=tuple(noisy_sweeps(_SWEEPS, 1001)))
    _store(alone, device, reading)
    for number in range(_SAMPLES):
        _store(crowded, device, reading, **({} if number == _SAMPLES // 2 else {"model": f"other {number}"}))
    for number in range(_OF_ONE_MODEL):
        _store(alike, device, reading, **({"serial": f"other {number}"} if number else {}))

    def evaluate(db: Path) -> None:
        if not evaluate_device(device, db=db).verdict.passes:
            raise RuntimeError(f"{db} lacks readings")

    databases = {"alone": alone, "among the others": crowded, "among ten of its model": alike}
    times_s = medians({name: partial(evaluate, db) for name, db in databases.items()}, 15)
    yield from in_ms(times_s)
    yield Figure("among the others / alone", times_s["among the others"] / times_s["alone"], "x", at_most=1.5)
    yield Figure("among ten of its model / alone", times_s["among ten of its model"] / times_s["alone"], "x")


def _measured(folder: Path) -> Reading:
    """A mode's second point as a run stores it, with its settings, its conversation and its uncertainty budget."""
    db = folder / "first.db"
    with simulator(METER) as meter:
        run_bench(write_device(folder, 2), write_bench(folder, meter), db)
    with open_database(db) as database:
        return list(database.readings())[-1].reading


def _store(db: Path, device: Path, reading: Reading, **sample: str) -> None:
    """A copy of the reading for each point of the device. `sample` may give another model or serial."""
    described, text = read_device(device)
    header = replace(new_run(described, text, "Bench 1", described.setups), **sample)
    setup = replace(reading.setup, model=header.model, serial=header.serial)
    with open_database(db, create=True) as database, database.record(header) as recorder:
        for point in header.plan:
            recorder.append(replace(reading, point=point, setup=setup, id=new_id()))
