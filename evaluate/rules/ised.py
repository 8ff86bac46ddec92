"""Canada: RSS-102, Issues 5 and 6."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import replace

from rfverdict.evaluate.results import MarketInfo, Outcome, Region, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.absorbed import absorbed_rule
from rfverdict.evaluate.rules.base import (
    CONDUCTED_OR_EIRP,
    NERVE_MAX_MHZ,
    NO_DISTANCE,
    SAR_MAX_MHZ,
    SAR_MIN_MHZ,
    SIX_MINUTES_S,
    Compared,
    Limit,
    PeakSeparation,
    Rule,
    Source,
    Use,
    outside,
    threshold_rule,
)
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.fields import field_levels, field_rule
from rfverdict.evaluate.rules.ised_caps import ISED_CAPS
from rfverdict.evaluate.rules.ised_coils import COIL_EXEMPTION
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.rules.sar import sar_rule
from rfverdict.evaluate.rules.table import FrequencyTable
from rfverdict.model.findings import Finding, Step, Verdict
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.terms import Category, Terms

# Below 10 MHz the limits guard against nerve stimulation too, which a far-field figure cannot show.
_PUBLIC = levels(
    "RSS-102 Issue 5, Table 4",
    (10, 20, "27.46", "0.0728", "2"),
    (20, 48, "58.07/f^0.25", "0.1540/f^0.25", "8.944/f^0.5"),
    (48, 300, "22.06", "0.05852", "1.291"),
    (300, 6000, "3.142×f^0.3417", "0.008335×f^0.3417", "0.02619×f^0.6834"),
    (6000, 150_000, "61.4", "0.163", "10"),
    (150_000, 300_000, "0.158×f^0.5", "4.21e-4×f^0.5", "6.67e-5×f"),
)
_CONTROLLED = levels(
    "RSS-102 Issue 5, Table 6",
    (10, 20, "61.4", "0.163", "10"),
    (20, 48, "129.8/f^0.25", "0.3444/f^0.25", "44.72/f^0.5"),
    (48, 100, "49.33", "0.1309", "6.455"),
    (100, 6000, "15.60×f^0.25", "0.04138×f^0.25", "0.6455×f^0.5"),
    (6000, 150_000, "137", "0.364", "50"),
    (150_000, 300_000, "0.354×f^0.5", "9.40e-4×f^0.5", "3.33e-4×f"),
)
_EIRP_W = FrequencyTable(
    "",
    ("EIRP (W)",),
    (
        (0.003, 20, "1"),
        (20, 48, "4.49/f^0.5"),
        (48, 300, "0.6"),
        (300, 6000, "0.0131×f^0.6834"),
        (6000, 300_000, "5"),
    ),
    edge="row-above",
)

_DISTANCES_MM = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50)
_TABLE_1_MW = {
    300: (71, 101, 132, 162, 193, 223, 254, 284, 315, 345),
    450: (52, 70, 88, 106, 123, 141, 159, 177, 195, 213),
    835: (17, 30, 42, 55, 67, 80, 92, 105, 117, 130),
    1900: (7, 10, 18, 34, 60, 99, 153, 225, 316, 431),
    2450: (4, 7, 15, 30, 52, 83, 123, 173, 235, 309),
    3500: (2, 6, 16, 32, 55, 86, 124, 170, 225, 290),
    5800: (1, 6, 15, 27, 41, 56, 71, 85, 97, 106),
}
_TABLE_11_MW = {
    300: (45, 116, 139, 163, 189, 216, 246, 280, 319, 362),
    450: (32, 71, 87, 104, 124, 147, 175, 208, 248, 296),
    835: (21, 32, 41, 54, 72, 96, 129, 172, 228, 298),
    1900: (6, 10, 18, 33, 57, 92, 138, 194, 257, 323),
    2450: (3, 7, 16, 32, 56, 89, 128, 170, 209, 245),
    3500: (2, 6, 15, 29, 50, 72, 94, 114, 134, 158),
    5800: (1, 5, 13, 23, 32, 41, 54, 74, 102, 128),
}

_LEVELS_6 = Unconfirmed("ised-6-levels", "RSS-102 Issue 6, Tables 7 and 8, taken to equal those of Issue 5")
_EIRP_6 = Unconfirmed("ised-6-eirp", "RSS-102 Issue 6, 6.6, taken to equal 2.5.2 of Issue 5")
_TABLE_11 = Unconfirmed(
    "ised-6-table-11",
    "RSS-102 Issue 6, 6.3: the factors, the interpolation, and Table 11 but for 2450 and 5800 MHz up to 25 mm",
)
_ONE_MW_6 = Unconfirmed("ised-6-1mw", "RSS-102 Issue 6, 6.5, taken to equal the interim notice 2021-DRS0005")
_CONTROLLED_SAR = Unconfirmed("ised-controlled-sar", "RSS-102, the SAR limit of 20 W/kg for limbs in controlled use")
_IMPLANTS = Unconfirmed("ised-implant", "RSS-102, the exemption of 1 mW for medical implants")
TOTAL_EXPOSURE = Unconfirmed("ised-6-total", "RSS-102 Issue 6, 7.1.8 and 8.2: estimated SAR and total exposure ratio")

_PAST_LAST_ROW = Finding(
    "warning",
    "The SAR exemption table of RSS-102 ends at 5800 MHz. Up to 6 GHz its last slope is continued, "
    "which gives less than the last row.",
    "past-last-row",
)
_NO_BANDWIDTH = Finding(
    "warning",
    "The 1 mW exemption of RSS-102 needs the whole 99 % bandwidth between 6 and 30 GHz. "
    "No bandwidth is given, so only the centre frequency was checked.",
    "no-bandwidth",
)
_NERVES = Finding(
    "warning", "Below 10 MHz, no exemption of RSS-102 for SAR or EIRP covers nerve stimulation.", "nerve-stimulation"
)


def averaging_s(frequency_mhz: float, use: Use) -> float:
    """The reference period of RSS-102."""
    return SIX_MINUTES_S if frequency_mhz <= 15_000 else min(SIX_MINUTES_S, 60 * 616_000 / math.pow(frequency_mhz, 1.2))


def _caveats(frequency_mhz: float) -> tuple[Finding, ...]:
    return (_NERVES,) if frequency_mhz < NERVE_MAX_MHZ else ()


def _eirp_exemption(issue: int, clause: str, *unconfirmed: Unconfirmed) -> Rule:
    def threshold(frequency_mhz: float, use: Use) -> Limit:
        [cell] = _EIRP_W.cells(frequency_mhz)
        if cell is None:
            return outside(f"{frequency_mhz:g} MHz is outside {_EIRP_W.span}")
        step = Step("Threshold", 1000 * cell[0], "mW", f"{cell[1]} W", clause)
        limit = Limit(step.value, (step,), "", _caveats(frequency_mhz), tuple(doubt.key for doubt in unconfirmed))
        if use.distance_mm is None:
            return limit._replace(reason=NO_DISTANCE)
        return limit if use.distance_mm >= PORTABLE_MM else outside("it holds from 20 cm")

    info = RuleInfo(
        f"ised-{issue}-eirp-exemption",
        "ISED exemption from field evaluation",
        clause,
        "exemption",
        "3 kHz to 300 GHz; from 20 cm",
        "EIRP ≤ threshold",
        (("f (MHz)", *_EIRP_W.columns), *_EIRP_W.printed()),
        unconfirmed,
    )
    eirp = Compared("eirp", "EIRP", lambda source: source.eirp_mw)
    return threshold_rule(info, eirp, threshold, _EIRP_W.edges_mhz, rows_serve=_EIRP_W.serves())


def _from_table(table: Mapping[int, tuple[int, ...]], frequency_mhz: float, distance_mm: float) -> tuple[float, str]:
    """Linear between frequencies. Between distances, the smaller one counts."""
    column = max(0, bisect_right(_DISTANCES_MM, distance_mm) - 1)
    where = f"in the {_DISTANCES_MM[column]} mm column"
    rows_mhz = list(table)
    if (row_mhz := max(frequency_mhz, rows_mhz[0])) in table:
        return table[int(row_mhz)][column], f"the {row_mhz:g} MHz row, {where}"
    upper = min(bisect_left(rows_mhz, frequency_mhz), len(rows_mhz) - 1)
    low_mhz, high_mhz = rows_mhz[upper - 1 : upper + 1]
    low_mw, high_mw = table[low_mhz][column], table[high_mhz][column]
    value_mw = low_mw + (high_mw - low_mw) * (frequency_mhz - low_mhz) / (high_mhz - low_mhz)
    return value_mw, f"linear through {low_mw} mW at {low_mhz} MHz and {high_mw} mW at {high_mhz} MHz, {where}"


def _sar_exemption(issue: int, clause: str, table: Mapping[int, tuple[int, ...]], exempt_share: float) -> Rule:
    def threshold(frequency_mhz: float, use: Use) -> Limit:
        if not SAR_MIN_MHZ <= frequency_mhz <= SAR_MAX_MHZ:
            return outside(f"{frequency_mhz:g} MHz is outside 100 kHz to 6 GHz")
        if use.distance_mm is None:
            return outside(NO_DISTANCE)
        if use.distance_mm > PORTABLE_MM:
            return outside("it holds up to 20 cm")
        value_mw, formula = _from_table(table, frequency_mhz, use.distance_mm)
        steps = [Step("Threshold", value_mw, "mW", formula, clause)]
        # The text does not say that the two factors multiply, so only one is applied.
        if use.population == "occupational":
            steps.append(Step("Threshold for controlled use", 5 * value_mw, "mW", "× 5", clause))
        elif use.body == "limb":
            steps.append(Step("Threshold for limbs", 2.5 * value_mw, "mW", "× 2.5", clause))
        confirmed = issue == 5 or (frequency_mhz in (2450, 5800) and use.distance_mm < 30 and len(steps) == 1)
        return Limit(
            steps[-1].value,
            tuple(steps),
            findings=(_PAST_LAST_ROW,) if frequency_mhz > max(table) else _caveats(frequency_mhz),
            unconfirmed=() if confirmed else (_TABLE_11.key,),
        )

    info = RuleInfo(
        f"ised-{issue}-sar-exemption",
        "ISED exemption from SAR evaluation",
        clause,
        "exemption",
        "100 kHz to 6 GHz; up to 20 cm",
        "max(P, EIRP) ≤ threshold in mW, × 2.5 for limbs or × 5 for controlled use",
        (
            ("f (MHz)", *(f"{distance_mm} mm" for distance_mm in _DISTANCES_MM)),
            *((str(row_mhz), *map(str, cells)) for row_mhz, cells in table.items()),
        ),
        (_TABLE_11, TOTAL_EXPOSURE) if issue == 6 else (),
    )
    rows_mhz = (0, *table, math.inf)  # a row serves as far as its neighbours, since they are interpolated
    serves = tuple(Serves(None, low, high) for low, high in zip(rows_mhz, rows_mhz[2:], strict=False))
    rule = threshold_rule(info, CONDUCTED_OR_EIRP, threshold, (SAR_MIN_MHZ, *table, SAR_MAX_MHZ), exempt_share, serves)
    return replace(rule, portable_only=True)


def _one_mw_exemption(clause: str) -> Rule:
    scope = "the whole signal between 6 and 30 GHz"
    info = RuleInfo(
        "ised-6-1mw",
        "ISED exemption from incident power density evaluation",
        clause,
        "exemption",
        f"{scope}; any distance",
        "max(P, EIRP) ≤ 1 mW",
        unconfirmed=(_ONE_MW_6, TOTAL_EXPOSURE),
    )
    limit = Limit(1, (Step("Threshold", 1, "mW", "", clause),), unconfirmed=(_ONE_MW_6.key,))
    in_range = threshold_rule(info, CONDUCTED_OR_EIRP, lambda *_: limit, exempt_share=0.1)

    def judge(source: Source, use: Use) -> Outcome:
        low_mhz, high_mhz = source.edges_mhz
        if low_mhz > 6000 and high_mhz <= 30_000:
            outcome = in_range.judge(source, use)
            unchecked = outcome.verdict.passes and not source.bandwidth_mhz
            return outcome._replace(findings=(_NO_BANDWIDTH,)) if unchecked else outcome
        return Outcome(info.id, Verdict.NOT_APPLICABLE, "mW", reason=f"it needs {scope}")

    return replace(in_range, judge=judge, turns_mhz=lambda use: (6000, 30_000))


MPE_5 = density_rule(
    "ised-5-mpe",
    "ISED reference levels",
    "RSS-102 Issue 5, Tables 4 and 6",
    "W/m2",
    {"general": _PUBLIC, "occupational": _CONTROLLED},
)
MPE_6 = density_rule(
    "ised-6-mpe",
    "ISED reference levels",
    "RSS-102 Issue 6, Tables 7 and 8",
    "W/m2",
    {
        "general": replace(_PUBLIC, clause="RSS-102 Issue 6, Table 7"),
        "occupational": replace(_CONTROLLED, clause="RSS-102 Issue 6, Table 8"),
    },
    {"general": _LEVELS_6, "occupational": _LEVELS_6},
    (TOTAL_EXPOSURE,),
)
EIRP_EXEMPTION_5 = _eirp_exemption(5, "RSS-102 Issue 5, 2.5.2")
EIRP_EXEMPTION_6 = _eirp_exemption(6, "RSS-102 Issue 6, 6.6", _EIRP_6)
# Issue 5 gives no estimate of SAR, so a source at its threshold is taken to use the whole limit.
SAR_EXEMPTION_5 = _sar_exemption(5, "RSS-102 Issue 5, 2.5.1, Table 1", _TABLE_1_MW, exempt_share=1)
SAR_EXEMPTION_6 = _sar_exemption(6, "RSS-102 Issue 6, 6.3, Table 11", _TABLE_11_MW, exempt_share=0.25)
ONE_MW_6 = _one_mw_exemption("RSS-102 Issue 6, 6.5")
IMPLANT = threshold_rule(
    RuleInfo(
        "ised-implant",
        "ISED exemption for medical implants",
        "RSS-102, implanted medical devices",
        "exemption",
        "an implant, at any frequency",
        "max(P, EIRP) ≤ 1 mW",
        unconfirmed=(_IMPLANTS,),
    ),
    CONDUCTED_OR_EIRP,
    lambda *_: Limit(1, (Step("Threshold", 1, "mW", "for an implant"),), unconfirmed=(_IMPLANTS.key,)),
)
SAR = sar_rule(
    "ised-sar",
    "ISED SAR limits",
    "RSS-102, basic restrictions on SAR",
    {"general": (1.6, 4), "occupational": (8, 20)},
    head_body_g=1,
    unconfirmed={"occupational": _CONTROLLED_SAR},
)

_LOCAL = "RSS-102, limits on localized exposure above 6 GHz"
_LOCAL_LEVELS = Unconfirmed("ised-local", f"{_LOCAL}: incident and absorbed power density")
LOCAL = density_rule(
    "ised-local",
    "ISED local reference levels",
    _LOCAL,
    "W/m2",
    {
        "general": levels(_LOCAL, (6000, 300_000, "", "", "55/F^0.177")),
        "occupational": levels(_LOCAL, (6000, 300_000, "", "", "275/F^0.177")),
    },
    {"general": _LOCAL_LEVELS, "occupational": _LOCAL_LEVELS},
)
ABSORBED = absorbed_rule("ised-absorbed", "ISED limits on absorbed power density", _LOCAL, _LOCAL_LEVELS)

_FIELDS = "RSS-102, reference levels of Safety Code 6"
_BELOW_10_MHZ = Unconfirmed("ised-fields-below-10mhz", "RSS-102 below 10 MHz, taken to equal Safety Code 6 of 2015")
_CONTROLLED_FIELDS = Unconfirmed("ised-controlled-fields", "RSS-102, the levels of E and H in controlled use")
FIELDS = field_rule(
    "ised-fields",
    "ISED reference levels for measured fields",
    _FIELDS,
    "W/m2",
    {
        "general": field_levels(
            _FIELDS, _PUBLIC, (0.1, 1.1, "", "0.73/f"), (1.1, 10, "87/f^0.5", "0.73/f"), nerves=(0.003, 10, "83", "90")
        ),
        "occupational": field_levels(
            _FIELDS,
            _CONTROLLED,
            (0.1, 1.29, "", "1.6/f"),
            (1.29, 10, "193/f^0.5", "1.6/f"),
            nerves=(0.003, 10, "170", "180"),
        ),
    },
    {
        _BELOW_10_MHZ: lambda frequency_mhz, use: frequency_mhz <= NERVE_MAX_MHZ,
        _LEVELS_6: lambda frequency_mhz, use: frequency_mhz > NERVE_MAX_MHZ,
        _CONTROLLED_FIELDS: lambda frequency_mhz, use: use.population == "occupational",
    },
    portable_to_mhz=NERVE_MAX_MHZ,
)

_TERMS = Terms(
    ("RSS-102 Issue 6",),
    ("Health Canada's Safety Code 6",),
    exempts=True,
    near=Category(
        "Used within 20 cm",
        "RSS-102",
        "Used within 20 cm of people, the device needs an evaluation of localized exposure, unless it is exempt.",
    ),
    far=Category(
        "Used at 20 cm or more",
        "RSS-102",
        "Used at 20 cm or more from people, the device is held against the reference levels for fields.",
    ),
    populations={"general": "General public (uncontrolled environment)", "occupational": "Controlled use"},
    languages=("en", "fr"),
    to_check="The fields of the cover sheet and the words of the declaration follow an earlier issue of RSS-102. "
    "Check them against ISED's current forms.",
)
_AT_20_CM = "RSS-102's wording puts exactly 20 cm under SAR. As is usual, it is treated as a field case."
ISSUE_6 = Market(
    MarketInfo("ised", "ISED, RSS-102 Issue 6", regulator="ISED"),
    Region("of ISED Canada (RSS-102)", "d’ISDE Canada (CNR-102)", "ic_id", cover_sheet=True),
    MPE_6,
    "RSS-102 Issue 6, 8.2",
    averaging_s,
    sar=SAR,
    local=LOCAL,
    absorbed=ABSORBED,
    fields=FIELDS,
    coils=COIL_EXEMPTION,
    peak_above_mhz=30_000,
    peak_separation=PeakSeparation(
        "RSS-102 Issue 6, 8.2.4", {"head-body": (1, 0.02), "limb": (1, 0.013)}, unconfirmed={}
    ),
    others=(SAR_EXEMPTION_6, ONE_MW_6, EIRP_EXEMPTION_6),
    for_implants=(IMPLANT,),
    unconfirmed_sum=TOTAL_EXPOSURE,
    note_at_20_cm=Finding("note", _AT_20_CM, "exactly-20-cm"),
    alias="ised-6",
    terms=_TERMS,
    caps=ISED_CAPS,
)
_SUPERSEDED = "ISED accepts only Issue 6 since 15 December 2024"
ISSUE_5 = replace(
    ISSUE_6,
    info=MarketInfo("ised-5", "ISED, RSS-102 Issue 5", "ised", _SUPERSEDED, "ISED"),
    density=MPE_5,
    sum_clause="RSS-102 Issue 5, ratios added",
    others=(SAR_EXEMPTION_5, EIRP_EXEMPTION_5),
    unconfirmed_sum=None,
    coils=None,
    peak_separation=None,
    alias="",
    terms=replace(_TERMS, law=("RSS-102 Issue 5",)),
)
