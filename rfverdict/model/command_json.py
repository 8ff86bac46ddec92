"""The shapes of the JSON of calc, audit, rules, check, inspect, validate, tune and qualify. Add keys; change none.

A `Headroom`, `Objection`, `Verification` or `Merged` is printed field by field, and so is its own shape.
"""

from typing import Literal, NotRequired, TypedDict

from rfverdict.model.evaluation_json import FindingJson, OutcomeJson, PowerJson, StepJson
from rfverdict.model.evidence_json import InstrumentJson
from rfverdict.model.readings import Settings


class FieldsJson(TypedDict):
    e_v_m: float | None
    h_a_m: float | None
    e_limit_v_m: float | None
    h_limit_a_m: float | None


class TransmitterJson(PowerJson, OutcomeJson, FieldsJson):
    name: str
    max_gain_dbi: float | None
    steps: list[StepJson]


class CalculationJson(TypedDict):
    rules: str
    verdict: str
    sum: float | None
    figure_sum: float | None
    transmitters: list[TransmitterJson]
    findings: list[FindingJson]


class AuditedFigureJson(TypedDict):
    transmitter: str | None
    quantity: str
    printed: str
    printed_value: float
    right_value: float
    unit: str
    relative_error: float | None
    status: str
    understates: bool
    why: str
    cell: str | None


class AuditJson(TypedDict):
    verdict: str
    wrong: int
    figures: list[AuditedFigureJson]
    findings: list[FindingJson]


class UnconfirmedJson(TypedDict):
    key: str
    what: str


class RuleJson(TypedDict):
    id: str
    title: str
    clause: str
    kind: Literal["limit", "exemption"]
    scope: str
    formula: str
    table: list[list[str]]
    unconfirmed: list[UnconfirmedJson]
    status: Literal["confirmed", "unconfirmed"]


class MarketRulesJson(TypedDict):
    id: str
    title: str
    rules: list[str]


class RulesJson(TypedDict):
    rules: list[RuleJson]
    markets: list[MarketRulesJson]


class StageJson(TypedDict):
    port: str
    radio: str
    mode: str
    frequencies_mhz: list[float]
    methods: list[str]
    cable_move: bool
    estimate_s: float


class CheckJson(TypedDict):
    ready: bool
    instruments: list[InstrumentJson]
    stages: list[StageJson]
    estimate_s: float
    findings: list[FindingJson]


class FileJson(TypedDict):
    file: str
    sha256: str
    findings: list[FindingJson]


class ColumnJson(TypedDict):
    cell: str
    heading: str
    meaning: str


TableFigure = Literal["frequency_mhz", "power_dbm", "tune_up_max_dbm", "gain_dbi", "cable_loss_db", "duty_percent"]


class TablePointJson(TypedDict):
    radio: str | None
    mode: str | None
    port: str | None
    frequency_mhz: float
    power_dbm: float | None
    tune_up_max_dbm: float | None
    gain_dbi: float | None
    cable_loss_db: float | None
    duty_percent: float | None
    highest_mhz: float | None
    radiated: bool
    power_kind: str | None
    cells: dict[TableFigure, str]
    how: dict[TableFigure, str]


class PowerTableJson(FileJson):
    kind: Literal["power-table"]
    title: str
    columns: list[ColumnJson]
    points: list[TablePointJson]
    notes: list[str]
    open_radios: list[str]


class SpanJson(FileJson):
    point_count: int
    start_mhz: float
    stop_mhz: float


class AnalyzerTraceJson(SpanJson):
    kind: Literal["trace"]
    instrument: str
    unit: str
    peak: float
    peak_mhz: float
    settings: Settings


class PathLossJson(SpanJson):
    kind: Literal["path-loss"]
    min_loss_db: float
    max_loss_db: float
    at_mhz: NotRequired[float]
    loss_db: NotRequired[float]


InspectedJson = PowerTableJson | AnalyzerTraceJson | PathLossJson


class KnownAnswerJson(TypedDict):
    what: str
    expected: str
    found: str
    passed: bool
    source: str


class ValidationJson(TypedDict):
    software: str
    python: str
    system: str
    checked_at: str
    passed: bool
    checks: list[KnownAnswerJson]


class TunedPortJson(TypedDict):
    port: str
    ceiling_dbm: float
    burst_power_dbm: float | None  # at the channel's setting, if this port was read at it
    reading: str | None
    steps: list[str]  # the ids of all its readings, in order


class TunedChannelJson(TypedDict):
    radio: str
    mode: str
    frequency_mhz: float
    power_setting: str | None
    status: str  # tuned; under its window; over its ceiling even at the weakest setting; or failed
    failure: str | None
    ports: list[TunedPortJson]


class TuningJson(TypedDict):
    goal: str
    simulated: bool
    channels: list[TunedChannelJson]
    findings: list[FindingJson]


class TrialJson(TypedDict):
    name: str
    result: Literal["passed", "wrong", "error", "not tried"]
    read_dbm: float | None
    expected_dbm: float | None
    within_db: float | None
    cause: str


class QualifiedJson(TypedDict):
    """One instrument of `qualify`."""

    instrument: InstrumentJson
    outcome: Literal["qualified", "partly qualified", "commands failed", "reads wrongly"]
    failed: bool
    against: str
    trials: list[TrialJson]
    file: str | None
    transcript: str | None
    findings: list[FindingJson]
