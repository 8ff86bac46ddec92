"""EU and UK: Recommendation 1999/519/EC, applied through EN IEC 62311 and EN 62479."""

import math
from dataclasses import replace

from rfverdict.evaluate.results import MarketInfo, Region, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.base import CONDUCTED_OR_EIRP, SIX_MINUTES_S, Limit, Use, outside, threshold_rule
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.europe_caps import EU_CAPS
from rfverdict.evaluate.rules.fields import field_levels, field_rule
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.rules.sar import sar_rule
from rfverdict.evaluate.rules.table import FrequencyTable
from rfverdict.model.findings import Step
from rfverdict.model.power import Population
from rfverdict.model.terms import Terms

# Head and trunk, then limbs, over 10 g. ICNIRP's guidelines of 1998 and 2020 agree on these.
SAR_LIMITS_W_KG: dict[Population, tuple[float, float]] = {"general": (2, 4), "occupational": (10, 20)}
# SAR is the restriction up to here. Above, it is a density over 20 cm², with no allowance for limbs.
SAR_MAX_MHZ = 10_000
_DENSITY_LIMITS_W_M2: dict[Population, float] = {"general": 10, "occupational": 50}

_LOW_POWER = Unconfirmed("eu-low-power", "EN 62479, the low-power levels above 10 GHz")
_WORKERS_FIELDS = Unconfirmed("eu-occupational-fields", "ICNIRP 1998, Table 6: the levels of E and H for workers")
STIMULATION_SUM = Unconfirmed("eu-stimulation-sum", "1999/519/EC, Annex IV: how fields below 10 MHz are added")
_CLAUSE = "EN 62479 and EN 50663, low-power exclusion"

# Below 10 MHz the limits guard against nerve stimulation too, which a far-field figure cannot show.
_TIERS: dict[Population, FrequencyTable] = {
    "general": levels(
        "1999/519/EC, Annex III, Table 2",
        (10, 400, "28", "0.073", "2"),
        (400, 2000, "1.375×f^0.5", "0.0037×f^0.5", "f/200"),
        (2000, 300_000, "61", "0.16", "10"),
    ),
    "occupational": levels(
        "ICNIRP 1998, Table 6",
        (10, 400, "61", "0.16", "10"),
        (400, 2000, "3×f^0.5", "0.008×f^0.5", "f/40"),
        (2000, 300_000, "137", "0.36", "50"),
    ),
}
MPE = density_rule(
    "eu-mpe",
    "European reference levels",
    "1999/519/EC, Annex III, by EN IEC 62311",
    "W/m2",
    _TIERS,
)

# Annex IV carries each level beyond its row of Annex III, for the sums. No single source is held to less by that.
FIELDS = field_rule(
    "eu-fields",
    "European reference levels for measured fields",
    "1999/519/EC, Annexes III and IV, by EN IEC 62311",
    "W/m2",
    {
        "general": field_levels(
            "1999/519/EC, Annexes III and IV",
            _TIERS["general"],
            (0.1, 10, "87/f^0.5", "0.73/f"),
            nerves=(0.003, 10, "87", "5"),
        ),
        "occupational": field_levels(
            "ICNIRP 1998, Table 6",
            _TIERS["occupational"],
            (0.065, 10, "610/f", "1.6/f"),
            nerves=(0.003, 10, "610", "24.4"),
        ),
    },
    {_WORKERS_FIELDS: lambda frequency_mhz, use: use.population == "occupational"},
    portable_to_mhz=30,
)

SAR = sar_rule(
    "eu-sar",
    "European SAR limits",
    "1999/519/EC, Annex II",
    SAR_LIMITS_W_KG,
    head_body_g=10,
    highest_mhz=SAR_MAX_MHZ,
)


def averaging_s(frequency_mhz: float, use: Use) -> float:
    if frequency_mhz <= SAR_MAX_MHZ:
        return SIX_MINUTES_S
    return min(SIX_MINUTES_S, 60 * 68 / math.pow(frequency_mhz / 1000, 1.05))


def _low_power(frequency_mhz: float, use: Use) -> Limit:
    if not 10 <= frequency_mhz <= 300_000:
        return outside(f"{frequency_mhz:g} MHz is outside 10 MHz to 300 GHz")
    if frequency_mhz <= SAR_MAX_MHZ:
        sar_w_kg = SAR_LIMITS_W_KG[use.population][use.body == "limb"]
        step = Step("Threshold", 10 * sar_w_kg, "mW", f"{sar_w_kg} W/kg × 10 g", _CLAUSE)
    else:
        density_w_m2 = _DENSITY_LIMITS_W_M2[use.population]
        step = Step("Threshold", 2 * density_w_m2, "mW", f"{density_w_m2} W/m² × 20 cm²", _CLAUSE)
    confirmed = frequency_mhz <= SAR_MAX_MHZ
    return Limit(step.value, (step,), unconfirmed=() if confirmed else (_LOW_POWER.key,))


LOW_POWER = threshold_rule(
    RuleInfo(
        "eu-low-power",
        "European low-power exclusion",
        _CLAUSE,
        "exemption",
        "10 MHz to 300 GHz; any distance",
        "max(P, EIRP) ≤ SAR limit × 10 g; above 10 GHz, limbs take the level of head and trunk",
        (
            ("Population", "Head and trunk (mW)", "Limbs (mW)"),
            *((tier, f"{10 * body:g}", f"{10 * limb:g}") for tier, (body, limb) in SAR_LIMITS_W_KG.items()),
        ),
        (_LOW_POWER,),
    ),
    CONDUCTED_OR_EIRP,
    _low_power,
    (10, SAR_MAX_MHZ, 300_000),
    rows_serve=tuple(map(Serves, SAR_LIMITS_W_KG)),
)

_BY_LEVELS = "EN 50665:2017, by the method of EN IEC 62311:2020"
_TERMS = Terms(
    ("Radio Equipment Directive 2014/53/EU, Article 3(1)(a)",),
    ("Council Recommendation 1999/519/EC, for the limits",),
    {
        MPE.id: _BY_LEVELS,
        FIELDS.id: _BY_LEVELS,
        LOW_POWER.id: "EN 50663:2017, by the method of EN 62479:2010",
        SAR.id: "EN 50566 on the body or EN 50360 at the ear, by the method of IEC/IEEE 62209-1528",
    },
    shows_field=True,
    to_check="The article, the product standards and their editions are not confirmed against the official lists.",
)

EU = Market(
    MarketInfo("eu", "EU, 1999/519/EC by EN IEC 62311", regulator="the EU"),
    Region("of the European Union", "de l’Union européenne"),
    MPE,
    "1999/519/EC, Annex IV",
    averaging_s,
    sar=SAR,
    others=(LOW_POWER,),
    for_implants=(LOW_POWER,),
    sar_max_mhz=SAR_MAX_MHZ,
    fields=FIELDS,
    unconfirmed_stimulation_sum=STIMULATION_SUM,
    terms=_TERMS,
    caps=EU_CAPS,
)
_UK = MarketInfo("uk", "UK, 1999/519/EC by EN IEC 62311", regulator="the UK")
UK = replace(
    EU,
    info=_UK,
    region=Region("of the United Kingdom", "du Royaume-Uni"),
    terms=replace(_TERMS, law=("Radio Equipment Regulations 2017 (SI 2017/1206), regulation 6(1)(a)",)),
    caps=(),
)
