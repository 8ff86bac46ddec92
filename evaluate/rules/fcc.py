"""United States: the limits of 47 CFR 1.1310 and the exemptions of 1.1307(b)(3)."""

import math
from dataclasses import replace

from rfverdict.evaluate.results import MarketInfo, Outcome, Region, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.base import (
    CONDUCTED,
    CONDUCTED_OR_EIRP,
    NO_DISTANCE,
    SAR_MAX_MHZ,
    SIX_MINUTES_S,
    Compared,
    Limit,
    PeakSeparation,
    PowerSum,
    Source,
    Use,
    near_field,
    outside,
    threshold_rule,
)
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.fcc_caps import FCC_CAPS
from rfverdict.evaluate.rules.fields import field_levels, field_rule
from rfverdict.evaluate.rules.kdb680106 import charger_conditions
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.rules.sar import sar_rule
from rfverdict.evaluate.rules.table import FrequencyTable
from rfverdict.model.findings import Finding, Step, Verdict
from rfverdict.model.power import Population
from rfverdict.model.terms import Category, Terms
from rfverdict.model.units import DIPOLE_GAIN_DBI, to_erp_mw

_TABLE_1 = "47 CFR 1.1310(e)(1), Table 1"
_ONE_MW, _PTH, _ERP = (f"47 CFR 1.1307(b)(3)(i)({letter})" for letter in "ABC")
LOWEST_MHZ, HIGHEST_MHZ = 0.1, 100_000
_AREA_CM2 = 4  # over which density is averaged
_SPAN = "100 kHz to 100 GHz"

_TIERS: dict[Population, FrequencyTable] = {
    "general": levels(
        _TABLE_1,
        (0.3, 1.34, "614", "1.63", "100"),
        (1.34, 30, "824/f", "2.19/f", "180/f^2"),
        (30, 300, "27.5", "0.073", "0.2"),
        (300, 1500, "", "", "f/1500"),
        (1500, 100_000, "", "", "1.0"),
    ),
    "occupational": levels(
        _TABLE_1,
        (0.3, 3, "614", "1.63", "100"),
        (3, 30, "1842/f", "4.89/f", "900/f^2"),
        (30, 300, "61.4", "0.163", "1.0"),
        (300, 1500, "", "", "f/300"),
        (1500, 100_000, "", "", "5"),
    ),
}
MPE = density_rule(
    "fcc-mpe",
    "FCC maximum permissible exposure",
    _TABLE_1,
    "mW/cm2",
    _TIERS,
    measured_at_contact=True,
)

_BELOW_TABLE_1 = Unconfirmed("fcc-fields-below-300khz", "KDB 680106 D01 v04: the limits on E and H below 300 kHz")
_FIELDS = f"{_TABLE_1}; KDB 680106 D01 v04"
FIELDS = field_rule(
    "fcc-fields",
    "FCC limits on measured fields",
    _FIELDS,
    "mW/cm2",
    {
        tier: field_levels(_FIELDS, table, (0.1, 0.3, "614", "1.63"), nerves=(0.003, 0.1, "83", "90"))
        for tier, table in _TIERS.items()
    },
    {_BELOW_TABLE_1: lambda frequency_mhz, use: frequency_mhz < 0.3},
    portable_to_mhz=0,
)


def averaging_s(frequency_mhz: float, use: Use) -> float:
    return SIX_MINUTES_S if use.population == "occupational" else 5 * SIX_MINUTES_S


def _through_4_cm2(frequency_mhz: float, use: Use) -> Limit:
    if not SAR_MAX_MHZ < frequency_mhz <= HIGHEST_MHZ or use.far:
        return outside("it holds above 6 GHz, up to 100 GHz, and inside 20 cm")
    limit_mw_cm2 = MPE.judge(Source(frequency_mhz, 1, 1), use).limit or 0
    threshold = Step("Threshold", limit_mw_cm2 * _AREA_CM2, "mW", f"{limit_mw_cm2:g} mW/cm² × 4 cm²", _TABLE_1)
    return Limit(threshold.value, (threshold,))


_BOUND = threshold_rule(
    RuleInfo(
        "fcc-4cm2-bound",
        "FCC density limit, with all the power through 4 cm²",
        _TABLE_1,
        "limit",
        "the whole signal above 6 GHz, up to 100 GHz; inside 20 cm",
        "max(P, EIRP) ≤ S × 4 cm²",
    ),
    CONDUCTED_OR_EIRP,
    _through_4_cm2,
)


def _judge_bound(source: Source, use: Use) -> Outcome:
    """No antenna can put more than all its power through the area over which density is averaged."""
    if source.edges_mhz[0] <= SAR_MAX_MHZ:
        return Outcome(_BOUND.id, Verdict.NOT_APPLICABLE, "mW", reason="it needs the whole signal above 6 GHz")
    outcome = _BOUND.judge(source, use)
    return outcome._replace(verdict=Verdict.COMPLIANT) if outcome.verdict.passes else outcome


POWER_BOUND = replace(_BOUND, judge=_judge_bound, turns_mhz=lambda use: (SAR_MAX_MHZ, HIGHEST_MHZ))

SAR = sar_rule(
    "fcc-sar",
    "FCC SAR limits",
    "47 CFR 1.1310(b) and (c)",
    {"general": (1.6, 4), "occupational": (8, 20)},
    head_body_g=1,
)


def _one_mw(frequency_mhz: float, use: Use) -> Limit:
    if not LOWEST_MHZ <= frequency_mhz <= HIGHEST_MHZ:
        return outside(f"{frequency_mhz:g} MHz is outside the FCC's limits, {_SPAN}")
    return Limit(1, (Step("Threshold", 1, "mW", "at any distance", _ONE_MW),))


_ONE_MW_INFO = RuleInfo("fcc-1mw", "FCC 1 mW exemption", _ONE_MW, "exemption", f"{_SPAN}; any distance", "P ≤ 1 mW")
ONE_MW = replace(
    threshold_rule(_ONE_MW_INFO, CONDUCTED, _one_mw, (LOWEST_MHZ, HIGHEST_MHZ)),
    power_sum=PowerSum("47 CFR 1.1307(b)(3)(ii)(A)", limit_mw=1, spacing_mm=20, span_mhz=(LOWEST_MHZ, HIGHEST_MHZ)),
)

_EXTREMITY = Unconfirmed("fcc-extremity-factor", "the factor 2.5 on Pth for extremities (KDB 447498 D04)")
_FIVE_MM = Finding(
    "note", f"{_PTH} starts at 5 mm. As in KDB 447498 D04, 5 mm is used for a smaller distance.", "under-5-mm"
)


_ERP_FORMULA = f"ERP = EIRP − {DIPOLE_GAIN_DBI} dB"


def _erp_mw(source: Source) -> float:
    return to_erp_mw(source.eirp_mw)


def _pth(frequency_mhz: float, use: Use) -> Limit:
    if not 300 <= frequency_mhz <= 6000:
        return outside(f"{frequency_mhz:g} MHz is outside 300 to 6000 MHz")
    if use.distance_mm is None:
        return outside(NO_DISTANCE)
    if use.distance_mm > 400:
        return outside(f"{use.distance_mm:g} mm is beyond 400 mm")
    ghz, distance_cm = frequency_mhz / 1000, max(use.distance_mm, 5) / 10
    at_20_cm_mw, formula = (2040 * ghz, "2040 × F") if ghz < 1.5 else (3060, "3060")
    steps = [Step("ERP at 20 cm", at_20_cm_mw, "mW", formula, _PTH)]
    if distance_cm <= 20:
        exponent = -math.log10(60 / (at_20_cm_mw * math.sqrt(ghz)))
        pth_mw = at_20_cm_mw * (distance_cm / 20) ** exponent
        steps.append(Step("Exponent x", exponent, "", "−log(60 / (ERP at 20 cm × √F))", _PTH))
        steps.append(Step("Threshold", pth_mw, "mW", f"ERP at 20 cm × (d / 20)^x, d = {distance_cm:g} cm", _PTH))
    else:
        steps.append(Step("Threshold", at_20_cm_mw, "mW", "ERP at 20 cm, from 20 to 40 cm", _PTH))
    if use.extremity_factor:
        steps.append(Step("Threshold for extremities", 2.5 * steps[-1].value, "mW", "× 2.5", "KDB 447498 D04"))
    return Limit(
        steps[-1].value,
        tuple(steps),
        findings=(_FIVE_MM,) if use.distance_mm < 5 else (),
        unconfirmed=(_EXTREMITY.key,) if use.extremity_factor else (),
    )


SAR_EXEMPTION = threshold_rule(
    RuleInfo(
        "fcc-sar-exemption",
        "FCC SAR-based exemption",
        _PTH,
        "exemption",
        "300 to 6000 MHz; up to 40 cm",
        "max(P, ERP) ≤ Pth = ERP20 × (d / 20 cm)^x, x = −log(60 / (ERP20 × √F))",
        (("F (GHz)", "ERP20 (mW)"), ("0.3–1.5", "2040×F"), ("1.5–6", "3060")),
        (_EXTREMITY,),
    ),
    Compared(
        "conducted-or-erp", f"max(conducted power, ERP), {_ERP_FORMULA}", lambda s: max(s.conducted_mw, _erp_mw(s))
    ),
    _pth,
    (300, 1500, 6000),
    rows_serve=(Serves(None, 300, 1500), Serves(None, 1500, 6000)),
)

_ERP_TABLE = FrequencyTable(
    _ERP,
    ("Threshold ERP / R² (W/m²)",),
    (
        (0.3, 1.34, "1920"),
        (1.34, 30, "3450/f^2"),
        (30, 300, "3.83"),
        (300, 1500, "0.0128×f"),
        (1500, 100_000, "19.2"),
    ),
)


def _erp_threshold(frequency_mhz: float, use: Use) -> Limit:
    [cell] = _ERP_TABLE.cells(frequency_mhz)
    if cell is None:
        return outside(f"{frequency_mhz:g} MHz is outside {_ERP_TABLE.span}")
    if use.distance_mm is None:
        return outside(NO_DISTANCE)
    if reason := near_field(frequency_mhz, use.distance_mm):
        return outside(reason)
    distance_m = use.distance_mm / 1000
    threshold_mw = 1000 * cell[0] * distance_m**2
    step = Step("Threshold", threshold_mw, "mW", f"{cell[1]} × R² W, R = {distance_m:g} m", _ERP)
    return Limit(threshold_mw, (step,))


MPE_EXEMPTION = threshold_rule(
    RuleInfo(
        "fcc-mpe-exemption",
        "FCC MPE-based exemption",
        _ERP,
        "exemption",
        f"{_ERP_TABLE.span}; outside λ/2π",
        "ERP ≤ threshold",
        (("f (MHz)", *_ERP_TABLE.columns), *_ERP_TABLE.printed()),
    ),
    Compared("erp", _ERP_FORMULA, _erp_mw),
    _erp_threshold,
    _ERP_TABLE.edges_mhz,
    rows_serve=_ERP_TABLE.serves(),
)

_SPLSR = PeakSeparation(
    "KDB 447498 D01 v06, 4.3.2",
    {"head-body": (1.6, 0.04), "limb": (4, 0.10)},
    {"limb": Unconfirmed("fcc-splsr-limb", "KDB 447498: the bound of 0.10 on SPLSR for extremities")},
)

_TERMS = Terms(
    ("47 CFR 1.1307(b) and 1.1310",),
    ("KDB 447498 D04 v01, Interim General RF Exposure Guidance", "OET Bulletin 65, Edition 97-01"),
    exempts=True,
    near=Category(
        "Portable",
        "47 CFR 2.1093",
        "This is a portable device under 47 CFR 2.1093: its radiating structures are used within 20 cm of the body.",
    ),
    far=Category(
        "Mobile",
        "47 CFR 2.1091",
        "This is a mobile device under 47 CFR 2.1091: people normally stay 20 cm or more from its antennas.",
    ),
    fixed=Category(
        "Fixed",
        "47 CFR 1.1307(b)(2)",
        "This is a fixed source under 47 CFR 1.1307(b)(2): it is secured in one place while it transmits.",
    ),
    populations={
        "general": "General population / uncontrolled exposure, averaged over 30 minutes",
        "occupational": "Occupational / controlled exposure, averaged over 6 minutes",
    },
)

MARKET = Market(
    MarketInfo("fcc", "FCC, 47 CFR 1.1307(b)(3) and 1.1310", regulator="the FCC"),
    Region("of the FCC", "de la FCC", "fcc_id"),
    MPE,
    "47 CFR 1.1307(b)(3)(ii)(B)",
    averaging_s,
    sar=SAR,
    fields=FIELDS,
    peak_separation=_SPLSR,
    charger_conditions=charger_conditions,
    others=(ONE_MW, SAR_EXEMPTION, MPE_EXEMPTION),
    bounds=(POWER_BOUND,),
    for_implants=(ONE_MW,),
    # Unlicensed PCS, U-NII and unlicensed millimetre waves.
    general_tier_mhz=((1920, 1930), (5150, 5895), (5925, 7125), (57_000, 71_000), (92_000, 95_000)),
    general_tier_reason="is given occupational limits in a band of U-NII or other unlicensed devices, which always "
    "take the general population's (47 CFR 2.1091(d)(1)).",
    general_beside_exemption=True,
    lowest_mhz=0,
    terms=_TERMS,
    caps=FCC_CAPS,
)
