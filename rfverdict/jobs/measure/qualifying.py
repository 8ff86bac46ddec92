"""Qualify the meters and analyzers of a bench, and replay the transcript of one that failed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Equipment, UnwiredBench
from rfverdict.acquire.files.path_loss import MAX_MHZ
from rfverdict.acquire.qualification.procedure import Procedure, Request
from rfverdict.acquire.qualification.records import standing_of, store
from rfverdict.acquire.qualification.results import Outcome, Qualification, Trial
from rfverdict.acquire.qualification.transcript import read_transcript
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, findings_json, instrument_json
from rfverdict.model.command_json import QualifiedJson, TrialJson
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.files import read_toml, write_whole
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Instrument
from rfverdict.model.schema import one_line, validate
from rfverdict.sims import Cable, World, make_instrument, serve
from rfverdict.sims.replay import Replay

_REPLAY_TIMEOUT_S = 1
_MOST_FREQUENCIES = 20


@dataclass(frozen=True, slots=True)
class Qualified:
    instrument: Instrument
    outcome: Outcome
    failed: bool
    against: str
    trials: tuple[Trial, ...]
    file: Path | None = None  # the record
    transcript: Path | None = None  # written if a check failed
    findings: tuple[Finding, ...] = ()  # what a run will now say of it, which an earlier failure may decide

    @classmethod
    def of(cls, found: Qualification) -> "Qualified":
        return cls(found.instrument, found.outcome, found.failed, found.against, found.trials)


def qualify_bench(
    bench: StrPath | None = None,
    *,
    instruments: Sequence[str] = (),
    generator: str = "generator",
    frequencies_mhz: Sequence[float] = (),
    source_mhz: float | None = None,
    source_dbm: float | None = None,
    loss_db: float = 0,
    pad_db: float | None = None,
    reason: str | None = None,
    simulate: bool = False,
    ask: Callable[[str], object] | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[Qualified]:
    """Try each meter's and analyzer's commands, hold its readings against a source, and store the result.

    Args:
        bench: The path of the bench file. Its paths and its `[dut]` are not read.
        instruments: Their names in the bench file. Without any, all that measure.
        generator, frequencies_mhz: The name of the generator that is the source, and what it is set to.
        source_mhz, source_dbm: A steady carrier that the operator connects in its place, and its level if it is known.
        loss_db: The loss between the source and the instruments.
        pad_db: The loss of a pad that the operator puts in at the end.
        reason: Why the wrong readings of earlier qualifications do not count. Runs cite it.
        simulate: Use simulators, open no address of the bench file, and store nothing.
        ask: As for `run_bench`. A generator's output is off while it is called. Only a simulation does without it.
        progress: Called with a line of text for each check.
    """
    _check_figures(frequencies_mhz, source_mhz, source_dbm, loss_db, pad_db)
    tell, by_hand = progress or (lambda _: None), source_mhz is not None
    if simulate:
        with _simulated() as equipment:
            request = Request(["meter", "analyzer"], "generator", frequencies_mhz, None, 0, None)
            return [Qualified.of(found.record) for found in Procedure(equipment, tell).qualify(request, tell)]
    trying = Remedy("Or try it with no hardware", ("simulate",))
    if bench is None:
        raise InputError("a qualification needs a bench file", remedies=[Remedy("Name it", ("bench",)), trying])
    equipment = read_toml(Path(bench), UnwiredBench)[0]
    for name in (name for name in instruments if name not in equipment.instruments):
        raise InputError(f"{bench}: instrument {name!r} is not in this file; {suggestion(name, equipment.instruments)}")
    if not by_hand and generator not in equipment.instruments:
        remedies = [
            Remedy("Say what the generator is called", ("generator",)),
            Remedy("Or give the frequency of a carrier that you connect, such as a meter's reference", ("source_mhz",)),
        ]
        raise InputError(f"{bench}: has no instrument {generator!r} to be the source", remedies=[*remedies, trying])
    if ask is None:
        raise InputError("there is no terminal on which to ask the operator to make the connections")
    names = [name for name in dict.fromkeys(instruments or equipment.instruments) if name != generator]
    mhz = frequencies_mhz if source_mhz is None else [source_mhz]
    request, done = Request(names, None if by_hand else generator, mhz, source_dbm, loss_db, pad_db), []
    with closing(Procedure(equipment, tell, one_line(reason)).qualify(request, ask)) as results:
        for record, transcript in results:
            file = store(record, Path(bench).parent)
            # Its name may be seen by others too, so it leaves out the serial.
            copy = file.with_name(f"transcript-{file.stem.rpartition('_')[2]}.json") if record.failed else None
            if copy:
                write_whole(copy, transcript.as_bytes())
            findings = standing_of(record.instrument, record.sensor, Path(bench).parent, unconfirmed=False).findings
            failed = record.failed or any(finding.severity == "blocking" for finding in findings)
            done.append(replace(Qualified.of(record), failed=failed, file=file, transcript=copy, findings=findings))
            tell(f"{record.instrument.name}: {record.outcome}. The record is {file}.")
    if not done:
        raise InputError(f"{bench}: none of {', '.join(names) or 'its instruments'} is a meter or an analyzer")
    return done


def replay_transcript(file: StrPath, *, progress: Callable[[str], None] | None = None) -> Qualified:
    """Make a qualification's checks again, with today's driver, on the replies that an instrument gave then.

    Args:
        file: The path of a transcript that `qualify_bench` wrote.
        progress: Called with a line of text for each check.
    """
    transcript = read_transcript(Path(file))
    with serve(Replay(transcript.conversation())) as address:
        keys = {**transcript.keys, "resource": address.resource, "timeout_s": _REPLAY_TIMEOUT_S}
        equipment = validate(Equipment, {"bench": {"name": "Replay"}, "instrument": {"instrument": keys}}, str(file))
        return Qualified.of(
            Procedure(equipment, progress or (lambda _: None)).replay("instrument", transcript.reference)
        )


def qualified_json(found: Qualified) -> QualifiedJson:
    files = {"file": found.file and str(found.file), "transcript": found.transcript and str(found.transcript)}
    trials = [by_field(TrialJson, trial) for trial in found.trials]
    return by_field(
        QualifiedJson,
        found,
        instrument=instrument_json(found.instrument),
        trials=trials,
        findings=findings_json(found.findings),
        **files,
    )


def _check_figures(
    frequencies_mhz: Sequence[float],
    source_mhz: float | None,
    source_dbm: float | None,
    loss_db: float,
    pad_db: float | None,
) -> None:
    if source_mhz is None and source_dbm is not None:
        raise InputError("the source's level goes with its frequency", remedies=[Remedy("Give it", ("source_mhz",))])
    if source_mhz is not None and frequencies_mhz:
        raise InputError("a source that is worked by hand has only its own frequency")
    if len(frequencies_mhz) > _MOST_FREQUENCIES:
        raise InputError(f"up to {_MOST_FREQUENCIES} frequencies can be given")
    ranges = (
        *(("a frequency in MHz", mhz, 0.009, MAX_MHZ) for mhz in (*frequencies_mhz, source_mhz)),
        ("the source's level in dBm", source_dbm, -60, 45),
        ("the loss in dB", loss_db, 0, 30),
        ("the pad's loss in dB", pad_db, 3, 40),
    )
    for what, value, low, high in ranges:
        if value is not None and not low <= value <= high:
            raise InputError(f"{what} must be from {low:g} to {high:g}, not {value:g}")


@contextmanager
def _simulated() -> Iterator[Equipment]:
    world, cable = World(), Cable("RF", 0)
    with ExitStack() as servers:
        instruments = {
            name: {"resource": servers.enter_context(serve(make_instrument(model, world, cable))).resource}
            for name, model in (("generator", "SMB100A"), ("meter", "U2044XA"), ("analyzer", "N9030B"))
        }
        yield Equipment.model_validate({"bench": {"name": "Simulated bench"}, "instrument": instruments})
