"""Australia: the ICNIRP guidelines of 2020, which ARPANSA RPS S-1 adopts."""

from rfverdict.evaluate.results import MarketInfo, Region, RuleInfo, Unconfirmed
from rfverdict.evaluate.rules.absorbed import absorbed_rule
from rfverdict.evaluate.rules.base import CONDUCTED_OR_EIRP, SIX_MINUTES_S, Limit, Use, outside, threshold_rule
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.europe import SAR_LIMITS_W_KG
from rfverdict.evaluate.rules.fields import field_levels, field_rule
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.rules.sar import sar_rule
from rfverdict.evaluate.rules.table import FrequencyTable
from rfverdict.model.findings import Step
from rfverdict.model.power import Population
from rfverdict.model.terms import Terms

_WHOLE_BODY = "ICNIRP 2020, Table 5 (ARPANSA RPS S-1, Table 4)"
_LOCAL = "ICNIRP 2020, Table 6 (ARPANSA RPS S-1, Table 5)"
_SAR = Unconfirmed("icnirp-2020-sar", "ICNIRP 2020, Table 2: the local SAR limits")
SUM = Unconfirmed("icnirp-2020-sum", "ICNIRP 2020: that the ratios of simultaneous sources add")


def averaging_s(frequency_mhz: float, use: Use) -> float:
    """The time for local exposure. The whole body has 30 minutes, but the local levels must hold as well."""
    return SIX_MINUTES_S


# Up to 10 MHz peak field limits bind too, which a time-averaged figure cannot show.
_TIERS: dict[Population, FrequencyTable] = {
    "general": levels(
        _WHOLE_BODY,
        (10, 30, "300/f^0.7", "2.2/f", ""),
        (30, 400, "27.7", "0.073", "2"),
        (400, 2000, "1.375×f^0.5", "0.0037×f^0.5", "f/200"),
        (2000, 300_000, "", "", "10"),
        upper_edges=True,
    ),
    "occupational": levels(
        _WHOLE_BODY,
        (10, 30, "660/f^0.7", "4.9/f", ""),
        (30, 400, "61", "0.16", "10"),
        (400, 2000, "3×f^0.5", "0.008×f^0.5", "f/40"),
        (2000, 300_000, "", "", "50"),
        upper_edges=True,
    ),
}
WHOLE_BODY = density_rule(
    "icnirp-2020-mpe",
    "ICNIRP whole-body reference levels",
    _WHOLE_BODY,
    "W/m2",
    _TIERS,
    unconfirmed_in_sums=(SUM,),
)

# These lie above the whole-body levels at every frequency, so they decide only for a portable's measured density.
LOCAL = density_rule(
    "icnirp-2020-local",
    "ICNIRP local reference levels",
    _LOCAL,
    "W/m2",
    {
        "general": levels(
            _LOCAL,
            (10, 30, "671/f^0.7", "4.9/f", ""),
            (30, 400, "62", "0.163", "10"),
            (400, 2000, "4.72×f^0.43", "0.0123×f^0.43", "0.058×f^0.86"),
            (2000, 6000, "", "", "40"),
            (6000, 300_000, "", "", "55/F^0.177"),
            (300_000, 300_000, "", "", "20"),
            upper_edges=True,
        ),
        "occupational": levels(
            _LOCAL,
            (10, 30, "1504/f^0.7", "10.8/f", ""),
            (30, 400, "139", "0.36", "50"),
            (400, 2000, "10.58×f^0.43", "0.0274×f^0.43", "0.29×f^0.86"),
            (2000, 6000, "", "", "200"),
            (6000, 300_000, "", "", "275/F^0.177"),
            (300_000, 300_000, "", "", "100"),
            upper_edges=True,
        ),
    },
)

SAR = sar_rule(
    "icnirp-2020-sar",
    "ICNIRP SAR limits",
    "ICNIRP 2020, Table 2",
    SAR_LIMITS_W_KG,
    head_body_g=10,
    unconfirmed={"general": _SAR, "occupational": _SAR},
)

ABSORBED = absorbed_rule(
    "icnirp-2020-absorbed",
    "ICNIRP limits on absorbed power density",
    "ICNIRP 2020, Table 2",
    Unconfirmed("icnirp-2020-absorbed", "ICNIRP 2020, Table 2: the limits on absorbed power density"),
)

_FIELDS = "ICNIRP 2020, Tables 5 and 8; ICNIRP 2010 below 100 kHz"
_BELOW_100_KHZ = Unconfirmed("icnirp-2010-fields", "ICNIRP 2010: the levels of E and H below 100 kHz")
FIELDS = field_rule(
    "icnirp-2020-fields",
    "ICNIRP reference levels for measured fields",
    _FIELDS,
    "W/m2",
    {
        "general": field_levels(
            _FIELDS, _TIERS["general"], (0.1, 10, "300/f^0.7", "2.2/f"), nerves=(0.003, 10, "83", "21")
        ),
        "occupational": field_levels(
            _FIELDS, _TIERS["occupational"], (0.1, 10, "660/f^0.7", "4.9/f"), nerves=(0.003, 10, "170", "80")
        ),
    },
    {_BELOW_100_KHZ: lambda frequency_mhz, use: frequency_mhz <= 0.1},
    portable_to_mhz=30,
)

_NOTE = "ARPANSA RPS S-1, advisory note on mobile and portable equipment"
_PUBLIC_LEVELS = Unconfirmed("au-low-power", f"{_NOTE}: the levels for the public")
_LOW_POWER_MW: dict[Population, FrequencyTable] = {
    tier: FrequencyTable(_NOTE, ("mW",), ((0.1, 6000, low), (6000, 30_000, mid), (30_000, 300_000, high)), "row-below")
    for tier, (low, mid, high) in zip(_TIERS, (("20", "8", "4"), ("100", "40", "20")), strict=True)
}


def _low_power(frequency_mhz: float, use: Use) -> Limit:
    [cell] = _LOW_POWER_MW[use.population].cells(frequency_mhz)
    if cell is None:
        return outside(f"{frequency_mhz:g} MHz is outside 100 kHz to 300 GHz")
    step = Step("Threshold", cell[0], "mW", "for the signal's highest frequency", _NOTE)
    return Limit(step.value, (step,), unconfirmed=(_PUBLIC_LEVELS.key,) if use.population == "general" else ())


LOW_POWER = threshold_rule(
    RuleInfo(
        "au-low-power",
        "Australian low-power exclusion",
        _NOTE,
        "exemption",
        "100 kHz to 300 GHz; any distance",
        "max(P, EIRP) ≤ threshold",
        (
            ("Population", "f (MHz)", "Threshold (mW)"),
            *(row for tier, table in _LOW_POWER_MW.items() for row in table.printed(tier)),
        ),
        (_PUBLIC_LEVELS, SUM),
    ),
    CONDUCTED_OR_EIRP,
    _low_power,
    _LOW_POWER_MW["general"].edges_mhz,
    rows_serve=tuple(row for tier, table in _LOW_POWER_MW.items() for row in table.serves(tier)),
    at_upper_edge=True,
)

AUSTRALIA = Market(
    MarketInfo("au", "Australia, ARPANSA RPS S-1 (ICNIRP 2020)", regulator="Australia"),
    Region("of Australia", "de l’Australie"),
    WHOLE_BODY,
    "ICNIRP 2020, simultaneous exposure",
    averaging_s,
    sar=SAR,
    local=LOCAL,
    absorbed=ABSORBED,
    fields=FIELDS,
    peak_above_mhz=30_000,
    others=(LOCAL, LOW_POWER),
    unconfirmed_sum=SUM,
    terms=Terms(("ARPANSA Radiation Protection Series S-1",), ("ICNIRP's guidelines of 2020",), shows_field=True),
)
