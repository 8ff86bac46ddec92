"""The whole job on a simulated bench, leaving files that a user can edit and run again."""

from contextlib import ExitStack
from importlib.resources import files
from itertools import count
from pathlib import Path
from string import Template
from typing import NamedTuple

from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.measure.running import OnProgress, run_bench
from rfverdict.jobs.measure.simulating import WHOLE_BENCH, simulate
from rfverdict.jobs.report.reporting import write_report
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.files import write_whole
from rfverdict.report import FORMATS

_FIRST_PORTS = range(15025, 17025, 10)
_INPUTS = ("device.toml", "bench.toml", "lab.toml")
_DATABASE = "results.db"
_REPORTS = tuple(f"report{suffix}" for suffix in FORMATS)
_EXHIBIT = "exhibit-fcc.pdf"


class Demo(NamedTuple):
    evaluation: Evaluation
    folder: Path
    reports: tuple[Path, ...]
    port: int  # the first of the simulated bench, as its bench file names it


def run_demo(folder: StrPath, *, progress: OnProgress | None = None) -> Demo:
    """Measure, store, evaluate and report on a simulated bench.

    Args:
        folder: Where the files are left. If it already holds such files, a new folder is made inside it.
        progress: As for `run_bench`.
    """
    place = _free_folder(Path(folder))
    device, bench, db = place / "device.toml", place / "bench.toml", place / _DATABASE
    with ExitStack() as servers:
        port = _serve_bench(servers)
        ports = {"meter_port": port, "analyzer_port": port + 1, "console_port": port + 2}
        for name in _INPUTS:
            text = files("rfverdict.jobs").joinpath(f"templates/{name}.txt").read_text("utf-8")
            write_whole(place / name, Template(text).substitute(ports).encode())
        evaluation = run_bench(device, bench, db, progress=progress)
    reports = tuple(place / name for name in _REPORTS)
    write_report(device, reports, db=db)
    write_report(device, place / _EXHIBIT, db=db, exhibit="fcc")
    return Demo(evaluation, place, (*reports, place / _EXHIBIT), port)


def _free_folder(folder: Path) -> Path:
    candidates = (folder if number == 1 else folder / f"demo-{number}" for number in count(1))
    try:
        place = next(
            c for c in candidates if not any((c / name).exists() for name in (*_INPUTS, _DATABASE, *_REPORTS, _EXHIBIT))
        )
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    return place


def _serve_bench(servers: ExitStack) -> int:
    for port in _FIRST_PORTS:
        try:
            servers.enter_context(simulate(WHOLE_BENCH, port))
        except BenchError:
            continue
        return port
    raise BenchError(f"the simulated bench found no free ports from {_FIRST_PORTS[0]} to {_FIRST_PORTS[-1]}")
