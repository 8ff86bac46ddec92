"""The shapes of the JSON of the commands on stored evidence. Times are ISO 8601 text, in UTC."""

from typing import Literal, NotRequired, TypedDict

from rfverdict.model.evaluation_json import (
    AssumptionJson,
    FindingJson,
    LabelledSnapshot,
    MissingJson,
    PlaceJson,
    PointJson,
    StepJson,
    VerdictJson,
)
from rfverdict.model.evidence import RunStatus
from rfverdict.model.readings import Settings


class SampleJson(TypedDict):
    model: str
    serial: str


class InstrumentJson(TypedDict):
    name: str
    resource: str
    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool
    calibration_due: str | None
    qualification: NotRequired[str]  # an evaluation that was frozen by an earlier release lacks it


class CableJson(TypedDict):
    name: str
    serial: str
    calibrated_on: str | None
    calibration_due: str | None
    loss_file: str
    loss_file_sha256: str


class ShareJson(CableJson):
    """A cable or a pad in one reading."""

    loss_db: float


class SetupJson(SampleJson):
    firmware: str
    power_setting: str | None
    bandwidth_mhz: float | None
    method: str | None
    test_duty_percent: float | None
    test_period_ms: float | None
    rates: list[str]


class MeasurementJson(TypedDict):
    method: str
    kind: str
    level_dbm: float
    path_loss_db: float
    test_duty_percent: float | None
    test_duty_origin: str | None
    burst_power_dbm: float
    steps: list[StepJson]
    settings: Settings
    occupied_bandwidth_mhz: float | None
    quick_error_db: float | None
    uncertainty: list[StepJson]
    cables: list[ShareJson]
    corrects: str | None


class SweepJson(TypedDict):
    domain: str
    start: float
    stop: float
    points: int
    highest_dbm: float | None
    settings: Settings


class BriefJson(SampleJson, PointJson):
    """A reading as it is listed."""

    id: str
    status: str
    burst_power_dbm: float | None
    failure: str | None
    taken_at: str
    simulated: bool
    temperature_c: float | None
    supply_v: float | None
    rate: str | None


class ReadingJson(BriefJson):
    run_id: str
    operator: str
    bench: str
    software: str
    setup: SetupJson
    instruments: list[InstrumentJson]
    measurement: MeasurementJson | None
    findings: list[FindingJson]
    exchange: list[str]
    reason: str | None
    supersedes: list[str]
    superseded_by: list[str]
    hash: str


class FullReadingJson(ReadingJson):
    sweeps: list[SweepJson]
    replaced: list[BriefJson]


class RunJson(SampleJson):
    id: str
    bench: str
    operator: str
    software: str
    resumes: str | None
    started_at: str
    status: RunStatus
    simulated: bool
    planned: int
    count: int
    head: str


class FrozenJson(SampleJson, VerdictJson):
    id: str
    created_at: str
    kind: Literal["evaluation", "report"]
    label: str | None
    software: str


class ListJson(TypedDict):
    runs: list[RunJson]
    frozen: list[FrozenJson]


class ShownReading(FullReadingJson):
    record: Literal["reading"]


class ShownRun(RunJson):
    record: Literal["run"]
    instruments: list[InstrumentJson]
    readings: list[BriefJson]
    exchange: list[str]
    device_text: str
    bench_text: str


class ShownFrozen(FrozenJson, LabelledSnapshot):
    record: Literal["evaluation"]


Shown = ShownReading | ShownRun | ShownFrozen


class UseJson(BriefJson):
    """A reading that rests on a recalled instrument, cable or pad."""

    run_id: str
    role: str


class PeriodJson(TypedDict):
    first_used: str | None
    last_used: str | None  # null if there is no reading


class RecalledSampleJson(SampleJson, PeriodJson):
    count: int
    current: int


class RecalledFrozenJson(FrozenJson):
    readings: list[str]  # the ids of those that used the instrument


class RecallJson(PeriodJson):
    instruments: list[InstrumentJson]
    cables: list[CableJson]
    since: str | None
    until: str | None
    samples: list[RecalledSampleJson]
    frozen: list[RecalledFrozenJson]
    readings: list[UseJson]


class PortJson(TypedDict):
    port: str
    gain_dbi: float
    cable_loss_db: float
    tune_up_max_dbm: float | None
    gain_source: str | None


class DeclaredJson(TypedDict):
    distance_mm: float
    population: str
    body: str
    duty_percent: float
    duty_basis: str | None
    ports: list[PortJson]


class SourceJson(TypedDict):
    radio: str
    mode: str
    frequency_mhz: float
    rules: str
    title: str | None
    clause: str | None
    formula: str | None
    declared: DeclaredJson
    steps: list[StepJson]
    readings: list[str]


class PartJson(PlaceJson):
    """A radio's result or, with no radio, a sum."""

    radio: str | None
    ratio: float | None


class ListedPartJson(PartJson):
    followed: bool


class FollowedJson(PartJson):
    edition: str
    reason: str | None
    steps: list[StepJson]
    sources: list[SourceJson]


class TraceJson(VerdictJson):
    parts: list[ListedPartJson]
    followed: list[FollowedJson]
    readings: list[FullReadingJson]
    missing: list[MissingJson]
    assumptions: list[AssumptionJson]
    findings: list[FindingJson]


class ExportedSweepJson(SweepJson):
    reading: BriefJson
    number: int
    levels_dbm: list[float]


class ExportJson(TypedDict, total=False):
    readings: list[ReadingJson]
    sweeps: list[ExportedSweepJson]  # in place of the readings


class SideJson(TypedDict):
    text: str
    number: float | None
    verdict: str | None


class DifferenceJson(TypedDict):
    section: str
    name: str
    before: SideJson | None
    after: SideJson | None
    changed: bool


class ComparisonJson(TypedDict):
    rows: list[DifferenceJson]
