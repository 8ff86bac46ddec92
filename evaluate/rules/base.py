"""What a rule is, what it is given, and the shape shared by all power thresholds."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rfverdict.evaluate.results import Compares, Outcome, RuleInfo, Serves, Unconfirmed
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.model.figures import figure, within
from rfverdict.model.findings import Finding, Plain, Step, Verdict
from rfverdict.model.power import PORTABLE_MM, Body, Population
from rfverdict.model.radio import Coil, Inductive

# Up to this frequency only SAR shows that a portable complies.
SAR_MAX_MHZ = 6000.0
SAR_MIN_MHZ = 0.1
# Below this, limits outside the United States also guard against nerve stimulation.
NERVE_MAX_MHZ = 10.0

# λ/2π, the reach of the reactive near field, is this over the frequency.
NEAR_FIELD_MM_MHZ = 299_792.458 / (2 * math.pi)

SIX_MINUTES_S = 360.0

NO_DISTANCE = "no distance is given"
MEASURE_FIELDS = Plain(
    "E and H are needed, as measured in this band and no further away than people are",
    "declare e_v_m and h_a_m, as found in this band and no further away than the condition says",
)
CACHED_LIMITS = 4096


class Use(NamedTuple):
    """Who is exposed, where, and how near."""

    distance_mm: float | None
    population: Population = "general"
    body: Body = "head-body"
    extremity_factor: bool = False
    implant: bool = False

    @property
    def far(self) -> bool:
        return (self.distance_mm or 0) >= PORTABLE_MM


class Declared(NamedTuple):
    """The results from elsewhere that hold for a source, scaled to its power. Each names its own source."""

    sars_w_kg: tuple[tuple[Step | None, Step | None], ...] = ()  # of each result, over 1 g and over 10 g
    density_w_m2: Step | None = None  # the highest
    density_at_mm: float | None = None  # where that was found, if the result says
    absorbed_w_m2: Step | None = None
    electric_v_m: Step | None = None
    magnetic_a_m: Step | None = None


class Source(NamedTuple):
    """A transmitter's time-averaged powers, tolerance included, and any exposure found for it elsewhere."""

    frequency_mhz: float
    conducted_mw: float
    eirp_mw: float
    declared: Declared | None = None
    bandwidth_mhz: float = 0
    unknown: str = ""  # why the powers cannot be relied on here, if they cannot
    inductive: Inductive | None = None
    coil: Coil | None = None
    estimated: bool = False  # a data link whose far field stands in for its near field, as in filed reports

    def declares(self, kind: DeclaredKind) -> bool:
        if (declared := self.declared) is None:
            return False
        figures = {
            "sar": any(map(any, declared.sars_w_kg)),
            "density": declared.density_w_m2,
            "absorbed": declared.absorbed_w_m2,
            "field": declared.electric_v_m or declared.magnetic_a_m,
        }
        return bool(figures[kind])

    @property
    def declared_density(self) -> Step | None:
        return self.declared.density_w_m2 if self.declared else None

    @property
    def edges_mhz(self) -> tuple[float, float]:
        return self.frequency_mhz - self.bandwidth_mhz / 2, self.frequency_mhz + self.bandwidth_mhz / 2


class Limit(NamedTuple):
    """A rule's limit for one frequency and use. A `reason` says why it must not decide."""

    value: float | None
    steps: tuple[Step, ...] = ()
    reason: str = ""
    findings: tuple[Finding, ...] = ()
    unconfirmed: tuple[str, ...] = ()


class PowerSum(NamedTuple):
    """An exemption's own sum, of conducted powers. It is tried when the sum of ratios fails."""

    clause: str
    limit_mw: float  # the total must be strictly under it
    spacing_mm: float  # with antennas this far apart, each source is held to the limit on its own
    span_mhz: tuple[float, float]


class Estimate(NamedTuple):
    """A SAR that an exemption estimates for the sum. It is unconfirmed beside a density."""

    unconfirmed: Unconfirmed
    is_confirmed: Callable[[Body, float], bool]  # by distance in mm


class PeakSeparation(NamedTuple):
    """SPLSR: a SAR sum may pass 1 if each pair's sum, to the power 1.5, over the distance of its peaks is small."""

    clause: str
    # By body: the factor from a ratio to the quantity that is added, and the highest SPLSR.
    bounds: Mapping[Body, tuple[float, float]]
    unconfirmed: Mapping[Body, Unconfirmed]


@dataclass(frozen=True, eq=False)
class Rule:
    info: RuleInfo
    judge: Callable[[Source, Use], Outcome]
    # Between these frequencies the ratio only rises or only falls, so a band's worst lies on one or on an edge.
    turns_mhz: Callable[[Use], Iterable[float]] = lambda use: ()
    compares: Compares | None = None
    rows_serve: tuple[Serves, ...] = ()  # one for each row of the table in `info`
    portable_only: bool = False  # exactly 20 cm counts as far, although this rule's wording includes it
    power_sum: PowerSum | None = None  # a rule that has one gives no term in a sum of ratios
    estimate: Estimate | None = None
    needs_declared: bool = False  # it judges only what a device file declares beside the powers

    @property
    def id(self) -> str:
        return self.info.id


def outside(reason: str) -> Limit:
    return Limit(None, reason=reason)


def undecided(reason: str) -> Verdict:
    return Verdict.INCOMPLETE if reason == NO_DISTANCE else Verdict.NOT_APPLICABLE


def exempt_if(ratio: float) -> Verdict:
    return Verdict.EXEMPT if within(ratio) else Verdict.EVALUATION_REQUIRED


def near_field(frequency_mhz: float, distance_mm: float) -> str:
    """Why far-field formulas fail at this distance, if they do."""
    reach_mm = NEAR_FIELD_MM_MHZ / frequency_mhz
    if distance_mm >= reach_mm:
        return ""
    return f"{distance_mm:g} mm is inside the reactive near field, which reaches λ/2π = {figure(reach_mm)} mm"


class Compared(NamedTuple):
    """Which of a source's powers a rule compares."""

    kind: Compares
    formula: str
    power_mw: Callable[[Source], float]


CONDUCTED = Compared("conducted", "conducted power", lambda source: source.conducted_mw)
CONDUCTED_OR_EIRP = Compared(
    "conducted-or-eirp", "max(conducted power, EIRP)", lambda s: max(s.conducted_mw, s.eirp_mw)
)


def compared_step(formula: str, power_mw: float) -> Step:
    return Step("Compared power", power_mw, "mW", formula)


@dataclass(frozen=True, slots=True)
class _Working:
    """A threshold at one frequency and use. Called with an outcome, it gives the steps that led there."""

    formula: str
    limit: Limit
    clause: str

    def __call__(self, outcome: Outcome) -> tuple[Step, ...]:
        steps = (compared_step(self.formula, outcome.value or 0), *self.limit.steps)
        if outcome.reason or outcome.ratio is None:
            return steps
        return *steps, Step("Ratio", outcome.ratio, "", "compared power / threshold", self.clause)


def threshold_rule(
    info: RuleInfo,
    compared: Compared,
    threshold_mw: Callable[[float, Use], Limit],
    turns_mhz: Iterable[float] = (),
    exempt_share: float = 1,
    rows_serve: tuple[Serves, ...] = (),
    at_upper_edge: bool = False,
) -> Rule:
    """An exemption that holds while one power stays within a threshold.

    `exempt_share` is the part of its limit that an exempt source is taken to use when at the threshold.
    `at_upper_edge` takes the threshold at the top of the signal, for a table that falls in steps.
    """

    @lru_cache(CACHED_LIMITS)
    def working_at(frequency_mhz: float, use: Use) -> _Working:
        return _Working(compared.formula, threshold_mw(frequency_mhz, use), info.clause)

    def judge(source: Source, use: Use) -> Outcome:
        frequency_mhz = source.edges_mhz[1] if at_upper_edge else source.frequency_mhz
        power_mw, working = compared.power_mw(source), working_at(frequency_mhz, use)
        limit = working.limit
        if limit.reason or limit.value is None:
            verdict = undecided(limit.reason)
            return Outcome(info.id, verdict, "mW", power_mw, limit.value, working=working, reason=limit.reason)
        ratio = power_mw / limit.value
        verdict = exempt_if(ratio)
        share = ratio * exempt_share if verdict.passes else ratio
        findings, keys = limit.findings, limit.unconfirmed
        return Outcome(
            info.id, verdict, "mW", power_mw, limit.value, share, working, findings=findings, unconfirmed=keys
        )

    return Rule(info, judge, lambda use: turns_mhz, compared.kind, rows_serve)
