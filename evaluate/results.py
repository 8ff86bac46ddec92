"""What an evaluation yields. The terminal, JSON and reports only display these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rfverdict.model.antennas import DirectionalGain
from rfverdict.model.device import Device
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.model.family import Variant
from rfverdict.model.figures import ratio_text
from rfverdict.model.findings import Finding, Step, Verdict, some_of
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Inductive
from rfverdict.model.readings import Environment, Point
from rfverdict.model.tables import Rival
from rfverdict.model.terms import Terms
from rfverdict.model.units import from_db, to_db, to_erp_mw

Origin = Literal["measured", "screened", "imported", "declared"]
# In order: burst power at the port before tolerance and with it, burst EIRP, net gain of the port and of all chains,
# and the duty cycle.
Quantity = Literal["power_dbm", "maximum_dbm", "eirp_dbm", "gain_dbi", "total_gain_dbi", "duty_percent"]
# What a threshold is compared with. The exclusion figure is (P / d) × √F, rounded.
Compares = Literal["conducted", "eirp", "erp", "conducted-or-erp", "conducted-or-eirp", "exclusion-figure"]


class PointPower(NamedTuple):
    """Burst power at one antenna port, before tolerance."""

    point: Point
    burst_power_dbm: float
    origin: Origin
    reference: str  # the id of the reading, or a table's cell
    steps: tuple[Step, ...] = ()
    uncertainty_db: float | None = None  # expanded, k = 2
    quick_error_db: float | None = None  # if screened; the power is then the quick reading plus this
    tune_up_max_dbm: float | None = None  # if a table gives one
    stored: bool = True  # False if it comes straight from a table
    kind_stated: bool = True  # whether it is known to be burst power, and not a frame average
    rivals: tuple[Rival, ...] = ()  # higher figures in the table that it came from
    radiated_at_m: float | None = None  # as in a Chain
    module: str = ""  # if the table tells its radio from others of the same technology, as in "module a"


class SideBySide(NamedTuple):
    """One of a point's readings of several samples or test conditions."""

    serial: str
    environment: Environment
    power: PointPower


class Alternative(NamedTuple):
    """What one input of a point would be if another source were right."""

    code: str  # of the doubt that it raises
    point: Point | None  # absent if the device file has no place for it, so that it cannot be evaluated
    quantity: Quantity
    value: float
    says: str  # the source and its figure, as a clause
    basis: str | None = None  # why that source does not count


@dataclass(frozen=True, slots=True)
class Observed:
    """The powers that a database or a table gives, and why it gives none for other points."""

    powers: Mapping[Point, PointPower]
    unusable: Mapping[Point, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    simulated: bool = False
    alternatives: tuple[Alternative, ...] = ()
    imports: tuple[str, ...] = ()  # the ids of the runs whose tables were used
    side_by_side: tuple[SideBySide, ...] = ()  # all valid readings, if any is of a further sample or a stated condition


class Chain(NamedTuple):
    """One port's part in a transmission. Powers are burst powers, and absent if the input was radiated."""

    port: str
    gain_dbi: float
    cable_loss_db: float
    evaluated_dbm: float | None = None  # raised to the tune-up maximum or by the tolerance
    declared_dbm: float | None = None
    reading: PointPower | None = None
    tune_up_max_dbm: float | None = None
    tolerance_db: float = 0
    radiated_at_m: float | None = None  # where the field behind its power was read; infinite for an EIRP or ERP
    gain_assumed: bool = False  # the device file describes no antenna

    @property
    def net_gain_dbi(self) -> float:
        return self.gain_dbi - self.cable_loss_db

    @property
    def found_dbm(self) -> float | None:
        """The port's power before tune-up or tolerance: as it was read, or else as it is declared."""
        return self.reading.burst_power_dbm if self.reading else self.declared_dbm


class Array(NamedTuple):
    """How a mode's chains combine."""

    mimo: str = "correlated"
    streams: int = 1
    wifi: bool = False
    bandwidth_mhz: float = 0
    reported: DirectionalGain | None = None


class Power(NamedTuple):
    """One radio in one mode at one frequency, through the whole power chain."""

    radio: str
    mode: str
    frequency_mhz: float
    chains: tuple[Chain, ...]
    array: Array
    duty_percent: float
    gain_dbi: float  # of all chains together, less cable loss
    conducted_mw: float  # time-averaged, tolerance included
    eirp_mw: float  # likewise
    bound_eirp_mw: float  # what unequal chains can radiate, which the KDB 662911 gain can understate
    steps: tuple[Step, ...]
    radiated_dbm: float | None = None  # burst EIRP with tolerance, if the input was radiated
    listed: bool = True  # False for a band's highest power, moved to the band's worst frequency
    better_antenna_db: float = 0  # by which a declared EIRP was raised, as it was read on a weaker antenna
    antenna_set: str = ""  # empty if it holds for every set
    inductive: Inductive | None = None
    unconfirmed: tuple[str, ...] = ()  # keys of the unconfirmed values that its gain rests on

    @property
    def mimo(self) -> str:
        return self.array.mimo

    @property
    def stated(self) -> bool:
        """False for an inductive radio that is known only by its measured fields. Its powers are then zero."""
        return self.conducted_mw > 0

    @property
    def maximum_dbm(self) -> float:
        """The burst power of all ports together, with tolerance."""
        return to_db(self.conducted_mw * 100 / self.duty_percent)

    @property
    def erp_mw(self) -> float:
        return to_erp_mw(self.eirp_mw)

    @property
    def gain_step(self) -> Step:
        return next(step for step in reversed(self.steps) if (step.value, step.unit) == (self.gain_dbi, "dBi"))

    @property
    def label(self) -> tuple[str, str, float]:
        return self.radio, self.mode, self.frequency_mhz

    @property
    def mode_text(self) -> str:
        """Its mode as people read it, with its set of antennas if it has one."""
        return f"{self.mode} with {self.antenna_set}" if self.antenna_set else self.mode

    def point_of(self, chain: Chain) -> Point:
        return Point(self.radio, self.mode, chain.port, self.frequency_mhz)

    def mode_in(self, device: Device) -> Mode:
        return device.radio_named[self.radio].mode_named[self.mode]

    @property
    def read_mw(self) -> float:
        """What the ports were read or declared to send, before any tolerance. A quick reading counts as it was read."""
        total_mw = 0.0
        for chain in self.chains:
            if chain.reading:
                total_mw += from_db(chain.reading.burst_power_dbm - (chain.reading.quick_error_db or 0))
            elif chain.declared_dbm is not None:
                total_mw += from_db(chain.declared_dbm)
        return total_mw


class Outcome(NamedTuple):
    """One rule applied to one source. Figures are absent where the rule gives none."""

    rule: str
    verdict: Verdict
    unit: str
    value: float | None = None
    limit: float | None = None
    share: float | None = None  # its term in a sum over simultaneous sources
    # The steps, or what gives them when they are asked for: a large device has too many to keep.
    working: "tuple[Step, ...] | Callable[[Outcome], tuple[Step, ...]]" = ()
    reason: str = ""  # why the rule does not apply or cannot decide
    findings: tuple[Finding, ...] = ()
    unconfirmed: tuple[str, ...] = ()  # keys of the unconfirmed values that it rests on
    min_distance_cm: float | None = None
    value_unrounded: float | None = None
    threshold_mw: float | None = None
    declared: tuple[DeclaredKind, ...] = ()  # the results from elsewhere that were weighed; the first is its value
    stimulation: float | None = None  # its term in the separate sum for nerve stimulation
    field_v_m: tuple[float, float] | None = None  # a density as a plane wave's field, and the limit on that field

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.working(self) if callable(self.working) else self.working

    @property
    def ratio(self) -> float | None:
        return None if self.value is None or self.limit is None else self.value / self.limit

    @property
    def is_amplitude(self) -> bool:
        """Whether its value is a field or a current, with whose square the power goes."""
        return self.unit in ("V/m", "A/m", "A")

    @property
    def margin_db(self) -> float | None:
        """How far below its limit the source is, before any rounding that the rule prescribes."""
        value = self.value if self.value_unrounded is None else self.value_unrounded
        exponent = 2 if self.is_amplitude else 1
        return exponent * to_db(self.limit / value) if value and self.limit else None


class Row(NamedTuple):
    """One power in one condition and market."""

    power: Power
    distance_mm: float
    outcome: Outcome  # of the route that decides
    term: Outcome | None  # of the route by which it enters a sum, if any allows that
    power_known: bool = True  # False if the power rests on a conversion that does not hold here

    @property
    def severity(self) -> tuple[int, float, float]:
        """Sorts the worst last: by verdict, then by ratio, then by the figure before rounding."""
        outcome = self.outcome
        ratio = outcome.ratio
        return outcome.verdict.severity, math.inf if ratio is None else ratio, outcome.value_unrounded or 0


class Route(NamedTuple):
    """A rule that the market offers, and why it was or was not taken."""

    outcome: Outcome
    taken: bool
    why: str


@dataclass(frozen=True, slots=True)
class Result:
    """One radio in one condition and market. It has no rows if none of its powers is known."""

    condition: str
    market: str
    radio: str
    verdict: Verdict
    rows: tuple[Row, ...]  # the worst first
    routes: tuple[Route, ...]  # for the worst row
    also_exempt: tuple[Outcome, ...] = ()  # the routes not taken that would exempt it in this use

    @property
    def worst(self) -> Row | None:
        return self.rows[0] if self.rows else None

    @property
    def tied(self) -> int:
        """How many channels share the worst ratio, if their readings chose among them; otherwise 0."""
        alike = [row.power for row in self.rows if row.power.listed and row.severity == self.rows[0].severity]
        return len(alike) if len({power.read_mw for power in alike}) > 1 else 0


class Term(NamedTuple):
    """One source in a sum. Radios that take turns may count for only part of the averaging period."""

    row: Row
    rule: str
    share: float
    weight: float


@dataclass(frozen=True, slots=True)
class Combination:
    """The worst way for the radios to transmit together, in one condition and market."""

    condition: str
    market: str
    verdict: Verdict
    total: float | None  # must not pass 1
    terms: tuple[Term, ...]
    clause: str
    steps: tuple[Step, ...]
    reason: str = ""
    min_distance_cm: float | None = None  # if every term is a density
    adds_powers: bool = False  # the terms are conducted powers in mW, not ratios
    effect: Literal["heating", "stimulation"] = "heating"
    by_separation: bool = False  # the total is over 1, but the peaks of SAR are far enough apart
    unconfirmed: tuple[str, ...] = ()  # keys of unconfirmed values, besides those of its terms and its market
    radios: tuple[str, ...] = ()  # those that transmit together in it
    model: str = ""  # of a family
    antenna_sets: tuple[str, ...] = ()  # those that are fitted
    each: "tuple[Combination, ...]" = ()  # every declared combination with its own sum, if there are several

    @property
    def severity(self) -> tuple[int, float]:
        """A key that sorts the worst last: by verdict, then by total."""
        return self.verdict.severity, math.inf if self.total is None else self.total

    @property
    def qualifiers(self) -> str:
        """What tells it from other sums of the same radios: the model, the antennas, and the effect."""
        effect = "nerve stimulation" if self.effect == "stimulation" else ""
        return ", ".join(filter(None, (self.model, *self.antenna_sets, effect)))

    @property
    def figure_sum(self) -> float | None:
        """The total of the unrounded exclusion figures, if every term has one. Labs print it, and no rule limits it."""
        figures = [term.row.outcome.value_unrounded for term in self.terms]
        return sum(filter(None, figures)) if figures and None not in figures else None

    @property
    def margin_db(self) -> float | None:
        exponent = 2 if self.effect == "stimulation" else 1
        return -exponent * to_db(self.total) if self.total and not self.by_separation else None


def all_sums(combinations: Iterable[Combination]) -> list[Combination]:
    """Return each worst sum, followed by the sums of its declared combinations."""
    return [each for worst in combinations for each in (worst, *worst.each)]


class Unconfirmed(NamedTuple):
    """Values of a rule that have not been checked against the regulator's text."""

    key: str
    what: str


@dataclass(frozen=True, slots=True)
class RuleInfo:
    """A rule as a reviewer looks it up."""

    id: str
    title: str
    clause: str
    kind: Literal["limit", "exemption"]
    scope: str
    formula: str  # the condition for a pass
    table: tuple[tuple[str, ...], ...] = ()  # as the regulator prints it, headings first
    unconfirmed: tuple[Unconfirmed, ...] = ()


@dataclass(frozen=True, slots=True)
class MarketInfo:
    id: str
    title: str
    superseded_by: str = ""
    superseded_since: str = ""
    regulator: str = ""  # its short name in a sentence


class Serves(NamedTuple):
    """What one row of a rule's table is for."""

    population: str | None = None
    low_mhz: float = 0
    high_mhz: float = math.inf


class Region(NamedTuple):
    """What a report says of the place where a market applies. The editions of a market share one."""

    english: str  # whose requirements a user manual says are met, as in "of Australia"
    french: str
    id_key: Literal["fcc_id", "ic_id"] | None = None  # under which a device or module is certified there
    cover_sheet: bool = False  # whether a filing there needs the values of report/sections/cover_sheet.py


class Shortfall(NamedTuple):
    """The verdict in one condition and market, with its highest ratio or sum if it has one.

    An assumption lists only those that would not pass. A model of a family lists its passes too.
    """

    condition: str
    market: str
    verdict: Verdict
    ratio: float | None

    def __str__(self) -> str:
        """For the engineer, with the names that the device file and the JSON use."""
        return f"{self._figure}{self.verdict} ({self.condition}, {self.market})"

    def in_words(self, market: MarketInfo) -> str:
        """For a report's reader."""
        return f"{self._figure}{self.verdict.replace('-', ' ')} ({self.condition}, for {market.regulator})"

    @property
    def _figure(self) -> str:
        return "" if self.ratio is None else f"{ratio_text(self.ratio)}, "


@dataclass(frozen=True, slots=True)
class Assumption:
    """A claim that favours the device. It is believed, and the evaluation is tried without it too."""

    code: str
    message: str
    basis: str | None
    otherwise: str  # what was tried in its place, as the start of a sentence
    remedy: str  # how to give it a basis
    clause: str
    without: tuple[Shortfall, ...] = ()
    jointly: bool = False  # the device fails only when other assumptions are dropped with it

    @property
    def decisive(self) -> bool:
        return bool(self.without)

    @property
    def consequence(self) -> str:
        """What would result without it, as a sentence for the engineer."""
        if not self.decisive:
            return "No pass depends on it."
        others = ", and without others that are each harmless alone" if self.jointly else ""
        return f"{self.otherwise}{others}: {'; '.join(map(str, self.without))}."


@dataclass(frozen=True, slots=True)
class Requirement:
    """A condition beside the limits, of a module's grant or of a regulator's procedure, held against the device."""

    kind: Literal["grant", "charger"]
    subject: str  # the module or the radio
    source: str
    asks: str
    found: str
    met: bool | None  # None if the device file does not say enough
    excuse: str | None = None  # the filing or inquiry that covers a device which misses it
    market: str = ""
    models: tuple[str, ...] = ()  # those of a family that it speaks of, unless it speaks of all

    @property
    def blocks(self) -> bool:
        return self.met is False and not self.excuse

    @property
    def whose(self) -> str:
        return f"{self.subject} in {some_of(self.models)}" if self.models else self.subject


class Member(NamedTuple):
    """One model of a family, with its verdict and its highest ratio or sum in each condition and market."""

    variant: Variant
    verdict: Verdict
    places: tuple[Shortfall, ...]


@dataclass(frozen=True, slots=True)
class Evaluation:
    """Everything that a verdict and a report rest on."""

    device: Device
    verdict: Verdict
    points: tuple[PointPower, ...]  # the valid, current readings; none if powers are declared
    missing: tuple[tuple[Point, str], ...]  # planned points without one, and why
    powers: tuple[Power, ...]
    results: tuple[Result, ...]
    combinations: tuple[Combination, ...]
    findings: tuple[Finding, ...]
    markets: Mapping[str, MarketInfo]  # by the name used in results
    rules: Mapping[str, RuleInfo]  # those that results name
    simulated: bool = False
    assumptions: tuple[Assumption, ...] = ()  # the decisive ones first
    unconfirmed: tuple[Unconfirmed, ...] = ()  # the values that a verdict rests on, and that the lab has not checked
    checked: Mapping[str, Unconfirmed] = field(default_factory=dict)  # those that the lab has checked, by key
    alternatives: tuple[Alternative, ...] = ()
    imports: tuple[str, ...] = ()  # the ids of the runs whose tables were used
    requirements: tuple[Requirement, ...] = ()
    family: tuple[Member, ...] = ()
    doubted: Mapping[Point, str] = field(default_factory=dict)  # those that a blocking finding is about, and why
    regions: Mapping[str, Region] = field(default_factory=dict)  # by market
    terms: Mapping[str, Terms] = field(default_factory=dict)  # by market
    compares: Mapping[str, Compares | None] = field(default_factory=dict)  # by rule
    # By rule. It is empty for a rule whose table is always printed whole.
    rows_serve: Mapping[str, tuple[Serves, ...]] = field(default_factory=dict)
    side_by_side: tuple[SideBySide, ...] = ()  # as in Observed

    @property
    def serials(self) -> list[str]:
        """Those of the samples that were measured, or else the device file's."""
        return list(dict.fromkeys(each.serial for each in self.side_by_side)) or [self.device.identity.serial]

    @property
    def blocked(self) -> bool:
        """Whether a finding prevents a pass, whatever the figures show."""
        return any(finding.severity == "blocking" for finding in self.findings)
