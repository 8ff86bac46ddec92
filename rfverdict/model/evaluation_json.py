"""The shapes of an evaluation as JSON, and as a database keeps it.

Scripts and databases rely on these keys for good: add some, but change none. Older databases lack a key that is added,
so declare it `NotRequired`. Where JSON is printed or stored, a figure that is not finite becomes null.
"""

from typing import Any, Literal, NotRequired, TypedDict

from rfverdict.model.findings import Severity


class PointJson(TypedDict):
    radio: str
    mode: str
    port: str
    frequency_mhz: float


class PointPowerJson(PointJson):
    burst_power_dbm: float | None
    origin: str
    reference: str
    uncertainty_db: float | None


class MissingJson(PointJson):
    cause: str


class StepJson(TypedDict):
    name: str
    value: float
    unit: str
    formula: str
    source: str


class FindingJson(TypedDict):
    severity: Severity
    code: str
    message: str


class PlaceJson(TypedDict):
    """A verdict in one condition and market."""

    condition: str
    market: str
    verdict: str


class ShortfallJson(PlaceJson):
    ratio: float | None


class AssumptionJson(TypedDict):
    code: str
    message: str
    basis: str | None
    decisive: bool
    jointly: bool
    otherwise: str
    without: list[ShortfallJson]


class ChannelJson(TypedDict):
    mode: str | None
    frequency_mhz: float | None
    distance_mm: float | None
    rules: str | None


class PowerJson(TypedDict):
    frequency_mhz: float | None
    conducted_mw: float | None
    eirp_mw: float | None
    gain_dbi: float | None
    duty_percent: float | None


class OutcomeJson(TypedDict):
    value: float | None
    limit: float | None
    unit: str | None
    ratio: float | None
    margin_db: float | None
    min_distance_cm: float | None
    value_unrounded: float | None
    threshold_mw: float | None
    verdict: str
    reason: str | None


class RowJson(ChannelJson, PowerJson, OutcomeJson):
    """A radio's worst case. If none of its powers is known, all but the verdict is null."""


class RouteJson(OutcomeJson):
    rules: str
    taken: bool
    why: str


class RankJson(TypedDict):
    mode: str
    antenna_set: NotRequired[str | None]
    frequency_mhz: float
    rules: str
    ratio: float | None
    margin_db: float | None
    verdict: str


class ResultJson(PlaceJson, RowJson):
    radio: str
    antenna_set: NotRequired[str | None]
    steps: list[StepJson]
    routes: list[RouteJson]
    ranking: NotRequired[list[RankJson]]  # only if it was asked for


class TermJson(TypedDict):
    radio: str
    mode: str
    frequency_mhz: float
    rules: str
    share: float
    weight: float


class SumJson(PlaceJson):
    sum: float | None
    margin_db: float | None
    min_distance_cm: float | None
    clause: str
    reason: str | None
    terms: list[TermJson]
    steps: list[StepJson]
    radios: NotRequired[list[str]]
    model: NotRequired[str | None]
    antenna_sets: NotRequired[list[str]]
    effect: NotRequired[str]


class CombinationJson(SumJson):
    """The worst sum of a condition and market."""

    each: NotRequired[list[SumJson]]


class RequirementJson(TypedDict):
    kind: str
    subject: str
    market: str
    source: str
    asks: str
    found: str
    met: bool | None
    excuse: str | None
    models: tuple[str, ...]


class MemberJson(TypedDict):
    model: str
    verdict: str
    places: list[ShortfallJson]


class VerdictJson(TypedDict):
    verdict: str
    simulated: bool | None  # null if no evaluation could be made


class EvaluationJson(VerdictJson):
    points: list[PointPowerJson]
    missing: list[MissingJson]
    results: list[ResultJson]
    combinations: list[CombinationJson]
    assumptions: NotRequired[list[AssumptionJson]]
    requirements: NotRequired[list[RequirementJson]]
    family: NotRequired[list[MemberJson]]
    findings: list[FindingJson]


class MarketJson(TypedDict):
    id: str
    title: str
    superseded_by: str
    superseded_since: str
    regulator: NotRequired[str]


class Snapshot(TypedDict):
    """The inputs and results of an evaluation."""

    software: str
    device_text: str
    rules_checked: NotRequired[dict[str, str]]  # from key to who and when, the lab's included; older records lack it
    markets: dict[str, MarketJson]
    rules: dict[str, dict[str, Any]]  # each RuleInfo, which is kept for the record and never read
    readings: dict[str, str]  # from id to hash
    runs: dict[str, str]  # from id to head
    evaluation: EvaluationJson


class RevisionJson(TypedDict):
    number: str
    revision: int
    issued_on: str
    prepared_by: str
    approved_by: str
    reason: str
    id: str


class LabelledSnapshot(Snapshot):
    kind: Literal["evaluation", "report"]
    label: str | None
    revisions: NotRequired[list[RevisionJson]]  # only a report has them, and its own comes last
    record_hash: NotRequired[str]  # which its exhibits cite
    files: NotRequired[dict[str, str]]  # from the name of each file that was written at issue to its SHA-256


class Documents(TypedDict):
    document: dict[str, Any]  # the record's Document, which pydantic checks as it is read
    exhibits: NotRequired[dict[str, dict[str, Any]]]  # by market; a report of release 0.1.0 has none
    word_template: NotRequired[str]  # in base64


class FrozenBody(LabelledSnapshot, Documents):
    pass


class FrozenOutcome(TypedDict):
    verdict: str
    simulated: bool


class FrozenHead(TypedDict):
    """What lists and cites a frozen evaluation. The outcome is copied from the evaluation."""

    kind: Literal["evaluation", "report"]
    label: str | None
    software: str
    revisions: NotRequired[list[RevisionJson]]
    runs: dict[str, str]
    readings: dict[str, str]
    outcome: FrozenOutcome
