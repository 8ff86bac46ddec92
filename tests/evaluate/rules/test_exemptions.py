"""Exemptions. The tables and vectors are typed from the regulators' and from filings, apart from the code's."""

from itertools import pairwise

import pytest
from pytest import approx

import rfverdict
from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.base import Source, Use

V06, PTH, ERP = "fcc-kdb447498-v06", "fcc-sar-exemption", "fcc-mpe-exemption"
BELOW, ABOVE = 1 - 1e-9, 1 + 1e-9
COLUMNS_MM = range(5, 55, 5)


def table(text):
    return {int(row[0]): list(map(int, row[1:])) for row in map(str.split, text.strip().splitlines())}


D04_TABLE_B2 = table("""
    300  39 65 88 110 129 148 166 184 201 217
    450  22 44 67  89 112 135 158 180 203 226
    835   9 25 44  66  90 116 145 175 207 240
    1900  3 12 26  44  66  92 122 157 195 236
    2450  3 10 22  38  59  83 111 143 179 219
    3600  2  8 18  32  49  71  96 125 158 195
    5800  1  6 14  25  40  58  80 106 136 169""")
V06_APPENDIX_A_MHZ = (150, 300, 450, 835, 900, 1500, 1900, 2450, 3600, 5200, 5400, 5800)
V06_APPENDIX_A = table("""
    5   39  27  22  16  16  12  11 10  8  7  6  6
    10  77  55  45  33  32  24  22 19 16 13 13 12
    25 194 137 112  82  79  61  54 48 40 33 32 31
    50 387 274 224 164 158 122 109 96 79 66 65 62""")
ISED = {
    "ised-5-sar-exemption": table("""
        300  71 101 132 162 193 223 254 284 315 345
        450  52  70  88 106 123 141 159 177 195 213
        835  17  30  42  55  67  80  92 105 117 130
        1900  7  10  18  34  60  99 153 225 316 431
        2450  4   7  15  30  52  83 123 173 235 309
        3500  2   6  16  32  55  86 124 170 225 290
        5800  1   6  15  27  41  56  71  85  97 106"""),
    "ised-6-sar-exemption": table("""
        300  45 116 139 163 189 216 246 280 319 362
        450  32  71  87 104 124 147 175 208 248 296
        835  21  32  41  54  72  96 129 172 228 298
        1900  6  10  18  33  57  92 138 194 257 323
        2450  3   7  16  32  56  89 128 170 209 245
        3500  2   6  15  29  50  72  94 114 134 158
        5800  1   5  13  23  32  41  54  74 102 128"""),
}


def judge(rule, mhz, distance_mm, mw=0.5, **use):
    return RULES[rule].judge(Source(mhz, mw, mw), Use(distance_mm, **use))


def together(rule, *sources, **keys):
    transmitters = [{"frequency_mhz": mhz, "power_mw": mw, "gain_dbi": 0} for mhz, mw in sources]
    case = {"rules": rule, "distance_mm": 5, "simultaneous": True, "transmitters": transmitters}
    return rfverdict.calculate(case | keys)


@pytest.mark.parametrize(
    ("rule", "distance_mm", "lowest_mhz", "highest_mhz"),
    [
        ("fcc-1mw", 0, 0.1, 100_000),
        (PTH, 5, 300, 6000),
        (ERP, 200_000, 0.3, 100_000),
        (V06, 5, 0.1, 6000),
        *((rule, 5, 0.1, 6000) for rule in ISED),
        *((f"ised-{issue}-eirp-exemption", 200, 0.003, 300_000) for issue in (5, 6)),
        ("ised-6-1mw", 0, 6000 * ABOVE, 30_000),
        ("eu-low-power", 0, 10, 300_000),
    ],
)
def test_frequency_ranges(rule, distance_mm, lowest_mhz, highest_mhz):
    ends = (lowest_mhz * BELOW, lowest_mhz, highest_mhz, highest_mhz * ABOVE)
    verdicts = [judge(rule, mhz, distance_mm).verdict for mhz in ends]
    assert verdicts == ["not-applicable", "exempt", "exempt", "not-applicable"]


@pytest.mark.parametrize(
    ("rule", "mhz", "inside_mm", "outside_mm"),
    [
        (PTH, 2450, 400, 400.01),
        (ERP, 146, 326.9, 326.7),
        (ERP, 239, 200, 199),
        (V06, 100, 200, 200.01),
        (V06, 99, 199.99, 200),
        *((rule, 2450, 200, 200.01) for rule in ISED),
        *((f"ised-{issue}-eirp-exemption", 2450, 200, 199.99) for issue in (5, 6)),
    ],
)
def test_distance_ranges(rule, mhz, inside_mm, outside_mm):
    verdicts = [judge(rule, mhz, distance_mm).verdict for distance_mm in (inside_mm, outside_mm, None)]
    assert verdicts == ["exempt", "not-applicable", "incomplete"]


@pytest.mark.parametrize(
    ("rule", "mhz", "distance_mm", "with_gain_mw", "with_loss_mw"),
    [
        ("fcc-1mw", 2450, 5, 10, 10),
        (V06, 2450, 60, 10, 10),
        (PTH, 2450, 5, 100 / 1.64, 10),
        (ERP, 2450, 200, 100 / 1.64, 1 / 1.64),
        *((rule, 2450, 5, 100, 10) for rule in (*ISED, "eu-low-power")),
        *((f"ised-{issue}-eirp-exemption", 2450, 200, 100, 1) for issue in (5, 6)),
        ("ised-6-1mw", 8000, 5, 100, 10),
    ],
)
def test_each_rule_compares_its_own_power(rule, mhz, distance_mm, with_gain_mw, with_loss_mw):
    values = [RULES[rule].judge(Source(mhz, 10, eirp_mw), Use(distance_mm)).value for eirp_mw in (100, 1)]
    assert values == approx([with_gain_mw, with_loss_mw], rel=5e-4)


@pytest.mark.parametrize(
    ("rule", "mhz", "use", "threshold_mw"),
    [
        ("fcc-1mw", 2450, {}, 1),
        ("fcc-1mw", 2450, {"population": "occupational", "body": "limb"}, 1),
        ("ised-6-1mw", 8000, {}, 1),
        ("eu-low-power", 2450, {}, 20),
        ("eu-low-power", 2450, {"body": "limb"}, 40),
        ("eu-low-power", 2450, {"population": "occupational"}, 100),
        ("eu-low-power", 2450, {"population": "occupational", "body": "limb"}, 200),
        ("ised-5-sar-exemption", 2450, {"body": "limb"}, 10),
        ("ised-6-sar-exemption", 2450, {"population": "occupational"}, 15),
        ("ised-6-sar-exemption", 2450, {"population": "occupational", "body": "limb"}, 15),
    ],
)
def test_a_power_equal_to_the_threshold_is_exempt(rule, mhz, use, threshold_mw):
    verdicts = [judge(rule, mhz, 5, threshold_mw * over, **use).verdict for over in (1, ABOVE)]
    assert verdicts == ["exempt", "evaluation-required"]


def test_pth_gives_table_b2():
    assert {f: [round(judge(PTH, f, d).limit) for d in COLUMNS_MM] for f in D04_TABLE_B2} == D04_TABLE_B2


@pytest.mark.parametrize(
    ("rule", "mhz", "distance_mm", "threshold_mw"),
    [
        (PTH, 450, 10, 44.3725),
        (PTH, 915, 5, 8.133),
        (PTH, 2450, 5, 2.744),
        (PTH, 2480, 5, 2.717),
        (PTH, 2480, 0, 2.717),
        (PTH, 2450, 100, 818.7),
        (PTH, 915, 200, 1866.6),
        (PTH, 915, 201, 1866.6),
        (PTH, 1499, 400, 3057.96),
        (PTH, 1501, 400, 3060),
        (ERP, 444, 1000, 5683.2),
        (ERP, 2450, 200, 768),
        ("ised-5-sar-exemption", 2402, 5, 4.262),
        ("ised-5-sar-exemption", 2440, 5, 4.055),
        ("ised-5-sar-exemption", 2480, 5, 3.943),
        ("ised-6-sar-exemption", 2402, 5, 3.262),
        ("ised-6-sar-exemption", 2440, 5, 3.055),
        ("ised-6-sar-exemption", 2480, 5, 2.971),
        (V06, 300, 100, 373.9),
        (V06, 370, 100, 369.9),
        (V06, 450, 100, 373.6),
        (V06, 1499, 100, 622.2),
        (V06, 1501, 100, 622.4),
    ],
)
def test_worked_thresholds(rule, mhz, distance_mm, threshold_mw):
    assert judge(rule, mhz, distance_mm).limit == approx(threshold_mw, rel=1.5e-4)


def test_pth_says_when_it_puts_in_5_mm():
    assert [len(judge(PTH, 2450, distance_mm).findings) for distance_mm in (4.99, 5)] == [1, 0]


def test_the_extremity_factor_must_be_asked_for():
    assert judge(PTH, 2450, 5, body="limb", population="occupational").limit == approx(2.744, abs=0.001)
    assert judge(PTH, 2450, 5, body="limb", extremity_factor=True).limit == approx(6.86, abs=0.001)


@pytest.mark.parametrize(
    ("mhz", "below_w", "above_w"),
    [(1.34, 1920, 3450 / 1.34**2), (30, 3450 / 900, 3.83), (300, 3.83, 0.0128 * 300), (1500, 0.0128 * 1500, 19.2)],
)
def test_erp_table_edges(mhz, below_w, above_w):
    found = [judge(ERP, mhz * side, 100_000).limit / 1000 / 100**2 for side in (BELOW, 1, ABOVE)]
    assert found == approx([below_w, min(below_w, above_w), above_w])


@pytest.mark.parametrize(
    ("powers_mw", "spacing_mm", "verdict", "total"),
    [
        ((0.5, 0.499), 0, "exempt", 0.999),
        ((0.5, 0.5), 0, "evaluation-required", 1),
        ((1, 1), 19.9, "evaluation-required", 2),
        ((1, 1), 20, "exempt", 1),
        ((1.001, 0.1), 20, "evaluation-required", 1.001),
    ],
)
def test_several_sources_of_1_mw(powers_mw, spacing_mm, verdict, total):
    result = together("fcc-1mw", *((2450, mw) for mw in powers_mw), antenna_spacing_mm=spacing_mm)
    assert (result.verdict, result.sum) == (verdict, approx(total))


def test_v06_gives_appendix_a():
    found = {d: [round(judge(V06, f, d).threshold_mw) for f in V06_APPENDIX_A_MHZ] for d in V06_APPENDIX_A}
    assert found == V06_APPENDIX_A


@pytest.mark.parametrize(
    ("mhz", "thresholds_mw"),
    [
        (100, {60: 481, 100: 507, 190: 567}),
        (835, {60: 220, 100: 442, 190: 943}),
        (2450, {60: 196, 100: 596, 190: 1496}),
        (5800, {60: 162, 100: 562, 190: 1462}),
        (100 * BELOW, {5: 237, 50: 237, 50.01: 474, 60: 481}),
        (50, {49: 308, 60: 625}),
        (13.56, {5: 443}),
        (10, {49: 474, 60: 961}),
        (1, {49: 711, 60: 1442}),
        (0.1, {49: 948, 60: 1923}),
    ],
)
def test_v06_gives_appendices_b_and_c(mhz, thresholds_mw):
    # The appendices start from a P50 of whole mW, and then round again.
    assert {d: judge(V06, mhz, d).limit for d in thresholds_mw} == approx(thresholds_mw, rel=1.1e-3, abs=1)


def test_v06_changes_clause_at_100_mhz_and_beyond_50_mm():
    assert [judge(V06, *at).unit for at in ((100, 50), (100 * BELOW, 50), (100, 50 * ABOVE))] == ["", "mW", "mW"]


@pytest.mark.parametrize(
    ("mw", "mhz", "distance_mm", "body", "value", "exempt"),
    [
        (9.49, 2480, 5, "head-body", 2.8, True),
        (9.5, 2480, 5, "head-body", 3.1, False),
        (10, 2450, 0, "head-body", 3.1, False),
        (6.49, 5800, 5, "head-body", 2.9, True),
        (9, 2450, 27.56, "head-body", 0.5, True),
        (0.221, 4500, 5, "head-body", 0, True),
        (16, 1000, 5.5, "head-body", 3.2, False),
        (16, 1000, 5.51, "head-body", 2.7, True),
        (60, 1000, 20, "head-body", 3.0, True),
        (61, 1000, 20, "head-body", 3.1, False),
        (150, 1000, 20, "limb", 7.5, True),
        (151, 1000, 20, "limb", 7.6, False),
    ],
)
def test_v06_rounding(mw, mhz, distance_mm, body, value, exempt):
    outcome = judge(V06, mhz, distance_mm, mw, body=body)
    assert (outcome.value, outcome.verdict.passes) == (value, exempt)


def test_v06_estimated_sar():
    assert together(V06, (2480, 3.98), (914.9, 14.13)).sum * 1.6 == approx(0.53, abs=0.005)
    assert judge(V06, 1000, 50, 75).share * 1.6 == approx(0.2)
    assert judge(V06, 1000, 50, 75, body="limb").share * 4 == approx(0.08)
    assert judge(V06, 1000, 50.01).share * 1.6 == approx(0.4)
    assert judge(V06, 1000, 50.01, body="limb").share * 4 == approx(1)


def test_losing_the_v06_exclusion_does_not_lower_a_share():
    excluded, not_excluded = (judge(V06, 99, 5, mw) for mw in (238, 239))
    assert (excluded.verdict, not_excluded.verdict) == ("exempt", "evaluation-required")
    assert not_excluded.share > excluded.share


@pytest.mark.parametrize("rule", ISED)
def test_every_ised_cell_holds_until_the_next_column(rule):
    for mhz, cells in ISED[rule].items():
        assert [judge(rule, mhz, d).limit for d in COLUMNS_MM] == cells
        assert [judge(rule, mhz, d + 4.99).limit for d in COLUMNS_MM] == cells
        assert (judge(rule, mhz, 0).limit, judge(rule, mhz, 200).limit) == (cells[0], cells[-1])


@pytest.mark.parametrize("rule", ISED)
def test_ised_rows_are_interpolated(rule):
    rows = ISED[rule]
    assert [judge(rule, 13.56, d).limit for d in COLUMNS_MM] == rows[300]
    for low, high in pairwise(rows):
        for part in (0.001, 0.999):
            expected = [a + part * (b - a) for a, b in zip(rows[low], rows[high], strict=True)]
            assert [judge(rule, low + part * (high - low), d).limit for d in COLUMNS_MM] == approx(expected)


@pytest.mark.parametrize("rule", ISED)
def test_past_the_last_ised_row_the_threshold_never_rises(rule):
    for distance_mm, last_mw in zip(COLUMNS_MM, ISED[rule][5800], strict=True):
        outcome = judge(rule, 6000, distance_mm)
        assert 0.8 * last_mw < outcome.limit <= last_mw
        assert "5800 MHz" in outcome.findings[0].message


@pytest.mark.parametrize("rule", ["ised-5-eirp-exemption", "ised-6-eirp-exemption"])
def test_ised_eirp_ranges_include_their_lower_edge(rule):
    edges_w = {
        20: (1, 4.49 / 20**0.5),
        48: (4.49 / 48**0.5, 0.6),
        300: (0.6, 0.0131 * 300**0.6834),
        6000: (0.0131 * 6000**0.6834, 5),
    }
    for mhz, (below_w, from_w) in edges_w.items():
        found_w = [judge(rule, mhz * side, 200).limit / 1000 for side in (BELOW, 1, ABOVE)]
        assert found_w == approx([below_w, from_w, from_w])
    assert [judge(rule, mhz, 200).limit for mhz in (902, 2400)] == approx([1370, 2670], abs=5)


def test_issue_6_is_tighter_than_issue_5():
    assert [judge(rule, 2480, 5, 3.5).verdict for rule in ISED] == ["exempt", "evaluation-required"]


def test_ised_estimates_for_exempt_sources():
    assert judge("ised-6-sar-exemption", 2450, 5, 2).share * 1.6 == approx(0.27, abs=0.005)
    assert judge("ised-5-sar-exemption", 2450, 5, 2).share == 0.5
    assert judge("ised-6-1mw", 8000, 5, 0.5).share == approx(0.05)


@pytest.mark.parametrize(("mhz", "exempt"), [(6249, False), (6251, True), (29_750, True), (29_751, False)])
def test_the_ised_1_mw_exemption_needs_the_whole_signal(mhz, exempt):
    outcome = RULES["ised-6-1mw"].judge(Source(mhz, 1, 1, bandwidth_mhz=500), Use(5))
    assert (outcome.verdict.passes, outcome.findings) == (exempt, ())
    assert "No bandwidth" in judge("ised-6-1mw", mhz, 5).findings[0].message


@pytest.mark.parametrize("rule", [*ISED, "ised-5-eirp-exemption", "ised-6-eirp-exemption"])
def test_an_ised_exemption_does_not_cover_nerve_stimulation(rule):
    assert "nerve stimulation" in judge(rule, 9.99, 200).findings[0].message
    assert judge(rule, 10, 200).findings == ()


@pytest.mark.parametrize(
    ("rule", "keys", "key"),
    [
        (V06, {"distance_mm": 50}, None),
        (V06, {"distance_mm": 51}, "fcc-v06-estimated-sar"),
        (V06, {"body": "limb"}, "fcc-v06-estimated-sar"),
        ("ised-5-sar-exemption", {}, None),
        ("ised-6-sar-exemption", {}, "ised-6-total"),
        ("eu-mpe", {"distance_mm": 200}, None),
    ],
)
def test_a_calculated_sum_names_what_is_unconfirmed(rule, keys, key):
    findings = together(rule, (2450, 1), (2450, 1), **keys).findings
    assert [repr(key) in finding.message for finding in findings] == ([True] if key else [])
