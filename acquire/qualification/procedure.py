"""Take the instruments of a bench through their checks, one after another, on one source."""

from collections import abc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from rfverdict import __version__
from rfverdict.acquire.bench.bench_file import Equipment
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.calibration.output import off_afterwards
from rfverdict.acquire.calibration.passes import open_generator
from rfverdict.acquire.qualification.results import Qualification, Trial, Tried
from rfverdict.acquire.qualification.sources import ByGenerator, ByHand, Reference, Source, SourceError
from rfverdict.acquire.qualification.transcript import REPLAYED_KEYS, Tape, Transcript, anonymous
from rfverdict.acquire.qualification.trials import LEVEL_WITHIN_DB, SLOW, try_instrument
from rfverdict.drivers.roles import Generator, Switch
from rfverdict.model.cancellation import Cancelled
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.interruptions import termination_as_ctrl_c
from rfverdict.model.readings import now

USUAL_MHZ = (2440.0, 5500.0)
_SOFTWARE = f"rfverdict {__version__}"


class Request(NamedTuple):
    names: Sequence[str]  # of the instruments; those that measure nothing are passed over
    generator: str | None  # None for a source that is worked by hand
    frequencies_mhz: Sequence[float]  # none for the usual ones
    level_dbm: float | None  # of a source by hand
    loss_db: float
    pad_db: float | None


class Qualified(NamedTuple):
    record: Qualification
    transcript: Transcript


@dataclass
class Procedure:
    equipment: Equipment
    tell: Callable[[str], None]
    reason: str = ""

    def qualify(self, request: Request, ask: Callable[[str], object]) -> abc.Generator[Qualified, None, None]:
        """Yield each instrument's result as soon as it has one. A generator's output is off afterwards."""
        names = filter(None, (*request.names, request.generator))
        resources = [self.equipment.instruments[name].resource for name in names]
        with locked(resources), termination_as_ctrl_c(), ExitStack() as cleanup:
            instruments = Instruments(self.equipment, None, tape := Tape(), cleanup)
            if request.generator is None:
                level_dbm = None if request.level_dbm is None else request.level_dbm - request.loss_db
                level = "" if request.level_dbm is None else f" and {request.level_dbm:g} dBm"
                against = f"a source of {request.frequencies_mhz[0]:g} MHz{level}"
                source: Source = ByHand(ask, against.replace("a ", "the ", 1))
                reference = Reference(tuple(request.frequencies_mhz), level_dbm, pad_db=request.pad_db)
            else:
                generator = open_generator(instruments, request.generator)
                cleanup.enter_context(off_afterwards(generator))
                identity = instruments.identities[request.generator]
                against = f"{identity.model} {identity.serial}" + (" (simulated)" if identity.simulated else "")
                source = ByGenerator(ask, generator, request.generator, request.loss_db)
                reference = self._reference(request, request.generator, generator, source)
            try:
                yield from self._each(instruments, tape, request.names, reference, source, against)
            except SourceError as error:
                raise BenchError(str(error)) from None

    def replay(self, name: str, reference: Reference) -> Qualification:
        with ExitStack() as cleanup:
            instruments = Instruments(self.equipment, None, tape := Tape(), cleanup)
            for qualified in self._each(instruments, tape, [name], reference, Source(), "its transcript"):
                return qualified.record
        raise InputError("the transcript is that of no meter or analyzer")

    def _reference(self, request: Request, name: str, generator: Generator, source: ByGenerator) -> Reference:
        most_dbm = self.equipment.instruments[name].max_level_dbm
        wanted_mhz = request.frequencies_mhz or USUAL_MHZ
        had_mhz = tuple(mhz for mhz in wanted_mhz if source.takes(partial(generator.tune, mhz, most_dbm)))
        if len(had_mhz) < max(1, len(request.frequencies_mhz)):
            lacking = ", ".join(f"{mhz:g}" for mhz in wanted_mhz if mhz not in had_mhz)
            raise BenchError(f"instrument {name!r}: does not take {lacking} MHz at {most_dbm:g} dBm; choose others")
        return Reference(had_mhz, most_dbm - request.loss_db, True, source.can_pulse(SLOW), request.pad_db)

    def _each(
        self,
        instruments: Instruments,
        tape: Tape,
        names: Sequence[str],
        reference: Reference,
        source: Source,
        against: str,
    ) -> Iterator[Qualified]:
        offsets_db: dict[str, float] = {}  # of those that have passed
        for name in names:
            tape.take()
            tried = Tried()
            try:
                self._try(instruments, name, reference, source, tried)
            except (KeyboardInterrupt, Cancelled, SourceError):
                if any(trial.result == "wrong" for trial in tried.trials):  # stopping must not undo that
                    yield self._result(instruments, tape, name, reference, against, tried.trials, [])
                raise
            compared = []
            if tried.offset_db is not None:
                role = instruments.roles[name]
                for other in [each for each in offsets_db if instruments.roles[each] != role][:1]:
                    levels_dbm = ((reference.level_dbm or 0) + db for db in (tried.offset_db, offsets_db[other]))
                    compared.append(_against(instruments.identities[other].model, *levels_dbm))
                if not any(trial.failed for trial in tried.trials):
                    offsets_db[name] = tried.offset_db
            if tried.trials:
                yield self._result(instruments, tape, name, reference, against, tried.trials, compared)

    def _result(
        self,
        instruments: Instruments,
        tape: Tape,
        name: str,
        reference: Reference,
        against: str,
        own: list[Trial],
        compared: list[Trial],
    ) -> Qualified:
        record = Qualification(
            instrument=replace(instruments.identities[name], calibration_due=None),
            sensor=instruments.sensor_of(name),
            against=against,
            trials=(*own, *compared),
            taken_at=now(),
            operator=self.equipment.info.operator,
            software=_SOFTWARE,
            exchange=tape.take(),
            reason=self.reason,
        )
        keys = self.equipment.instruments[name].model_dump(include=REPLAYED_KEYS, exclude_none=True)
        results = tuple((trial.name, trial.result) for trial in own)
        return Qualified(record, Transcript(_SOFTWARE, keys, reference, results, anonymous(tape.lines[name])))

    def _try(self, instruments: Instruments, name: str, reference: Reference, source: Source, tried: Tried) -> None:
        try:
            instruments.open(name)
        except BenchError as error:
            if name not in instruments.identities:
                raise
            if not isinstance(instruments.drivers[name], Switch | Generator):
                self.tell(f"{name}: FAILED: {error}")
                tried.trials.append(Trial("Preparing", "error", cause=str(error)))
        if name in instruments.roles:
            try_instrument(instruments, name, reference, source, tried, self.tell)


def _against(model: str, read_dbm: float, others_dbm: float) -> Trial:
    """Compare two instruments. A disagreement is an error and not a wrong reading, since either may be off."""
    trial = Trial.comparing(f"Agreement with the {model}", read_dbm, others_dbm, LEVEL_WITHIN_DB)
    return replace(trial, result="error", cause="one of the two is off") if trial.failed else trial
