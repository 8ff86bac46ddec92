"""What a bench file would run, who answers at its addresses, and the names that its forms may offer."""

import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from rfverdict.acquire.bench.bench_file import Bench, UnwiredBench
from rfverdict.acquire.bench.dut import keys_of_control as keys_of_control
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.methods.burst_power import METHODS
from rfverdict.acquire.qualification.records import folders_of
from rfverdict.drivers.exchange import Exchange
from rfverdict.model.errors import RfverdictError
from rfverdict.model.files import read_toml
from rfverdict.model.readings import Instrument

METHOD_NAMES = tuple(METHODS)
_OWN_VISA = "@py", "@ivi"


class Program(NamedTuple):
    when: str
    words: tuple[str, ...]

    def __str__(self) -> str:
        return shlex.join(self.words)


class Answer(NamedTuple):
    name: str
    resource: str
    instrument: Instrument | None
    cause: str = ""


def libraries_in(bench: Path) -> list[Program]:
    """Return the VISA library as a program to approve, if the bench file names one by its path."""
    library = read_toml(bench, UnwiredBench)[0].info.visa_library
    return [] if library in _OWN_VISA else [Program("VISA library", (library,))]


def programs_in(bench: Path) -> list[Program]:
    """Return all that a check or a run would start on this computer, and the variables that are put into it."""
    programs = libraries_in(bench)
    for radio, control in read_toml(bench, Bench)[0].dut.controls.items():
        if control.control == "commands":
            of = f" for {radio}" if radio else ""
            for phase in ("setup", "start", "stop", "teardown"):
                programs += (Program(f"{phase}{of}", step.words) for step in control.script(phase))
            tables = control.model_dump(include={"variables", "by_mode", "by_rate", "by_port", "by_channel"})
            programs += (Program(f"variable{of}", words) for words in _variables(tables))
    return programs


def _variables(tables: dict[str, object]) -> Iterator[tuple[str, ...]]:
    for name, value in tables.items():
        yield from _variables(value) if isinstance(value, dict) else [(name, "=", str(value))]


def share_qualifications(job_folder: Path) -> None:
    """Have new records go where the jobs beside this one find them too."""
    folders_of(job_folder)[1].mkdir(exist_ok=True)


def identify_instruments(bench: Path) -> list[Answer]:
    """Ask each instrument who it is. The transmitter is left alone, so the file needs no paths yet."""
    equipment, answers = read_toml(bench, UnwiredBench)[0], []
    with locked(keys.resource for keys in equipment.instruments.values()), ExitStack() as cleanup:
        instruments = Instruments(equipment, None, Exchange(), cleanup)
        for name, keys in equipment.instruments.items():
            try:
                instruments.open(name)
                answers.append(Answer(name, keys.resource, instruments.identities[name]))
            except RfverdictError as error:
                answers.append(Answer(name, keys.resource, None, error.cause))
    return answers
