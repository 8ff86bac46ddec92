"""A market is a regulator's set of rules, with what it says beside them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from rfverdict.evaluate.results import MarketInfo, Region, Requirement, Row, Unconfirmed
from rfverdict.evaluate.rules.base import NERVE_MAX_MHZ, SAR_MAX_MHZ, PeakSeparation, Rule, Use
from rfverdict.evaluate.rules.caps import Cap
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.model.findings import Finding
from rfverdict.model.radio import Radio
from rfverdict.model.terms import Terms


@dataclass(frozen=True)
class Market:
    info: MarketInfo
    region: Region
    density: Rule
    sum_clause: str
    averaging_s: Callable[[float, Use], float]  # by frequency in MHz
    sar: Rule | None = None
    local: Rule | None = None  # for a portable's measured density, if that has levels of its own
    absorbed: Rule | None = None
    fields: Rule | None = None
    coils: Rule | None = None  # exempts a small coil from an assessment of nerve stimulation
    peak_above_mhz: float = math.inf  # above this, a portable's density over 1 cm² may be only twice the limit
    peak_separation: PeakSeparation | None = None
    # For a radio that transfers power, from its rows and the field ratio of all such radios together.
    charger_conditions: Callable[[Radio, Sequence[Row], float | None], Iterable[Requirement]] | None = None
    others: tuple[Rule, ...] = ()  # its exemptions, and limits that are only shown
    bounds: tuple[Rule, ...] = ()  # limits that a portable can be shown to meet by its power alone
    for_implants: tuple[Rule, ...] = ()  # the only exemptions that an implant has
    general_tier_mhz: tuple[tuple[float, float], ...] = ()  # where unlicensed radios get no occupational limits
    general_tier_reason: str = ""  # said of such a radio, after its name
    general_beside_exemption: bool = False  # in a sum with an exempt source, workers get the general limits
    # Below this frequency nerve stimulation must be assessed, which no exemption by power covers.
    lowest_mhz: float = NERVE_MAX_MHZ
    sar_max_mhz: float = SAR_MAX_MHZ  # up to here, only SAR shows that a portable complies
    unconfirmed_sum: Unconfirmed | None = None
    unconfirmed_stimulation_sum: Unconfirmed | None = None
    note_at_20_cm: Finding | None = None
    alias: str = ""  # another name by which a device file may ask for it
    terms: Terms = field(default_factory=Terms)
    caps: tuple[Cap, ...] = ()  # of its radio rules; they bear on what is permitted, never on a verdict

    @property
    def rules(self) -> tuple[Rule, ...]:
        declared = (self.sar, self.local, self.absorbed, self.fields, self.coils)
        every = (self.density, *declared, *self.others, *self.bounds, *self.for_implants)
        return tuple(dict.fromkeys(filter(None, every)))

    @property
    def unconfirmed(self) -> list[Unconfirmed]:
        """The unconfirmed values that belong to none of its rules."""
        separation = self.peak_separation.unconfirmed.values() if self.peak_separation else ()
        return [*separation, *filter(None, [self.unconfirmed_stimulation_sum, *(cap.unconfirmed for cap in self.caps)])]

    def rule_for(self, kind: DeclaredKind, use: Use) -> Rule | None:
        """The rule that judges a result from elsewhere."""
        density = self.density if use.far else self.local or self.density
        return {"sar": self.sar, "density": density, "absorbed": self.absorbed, "field": self.fields}[kind]

    def by_power(self, use: Use) -> Sequence[Rule]:
        """The rules that may pass a source on its power, where neither a density nor a SAR decides."""
        if use.implant:
            return self.for_implants
        exemptions = [rule for rule in self.others if rule.info.kind == "exemption"]
        return [rule for rule in exemptions if not rule.portable_only] if use.far else [*exemptions, *self.bounds]
