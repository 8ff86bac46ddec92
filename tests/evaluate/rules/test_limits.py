"""Reference levels and SAR limits. The tables are typed from the regulators', apart from the code's."""

from math import sqrt

import pytest
from pytest import approx

import rfverdict
from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.base import Declared, Source, Use
from rfverdict.model.findings import Step

BESIDE = 1e-9
# Each row: from MHz, to MHz, and E, H and S as a function of f. An empty cell is 0.
FCC_GENERAL = [
    (0.3, 1.34, lambda f: (614, 1.63, 100)),
    (1.34, 30, lambda f: (824 / f, 2.19 / f, 180 / f**2)),
    (30, 300, lambda f: (27.5, 0.073, 0.2)),
    (300, 1500, lambda f: (0, 0, f / 1500)),
    (1500, 100_000, lambda f: (0, 0, 1)),
]
FCC_WORKERS = [
    (0.3, 3, lambda f: (614, 1.63, 100)),
    (3, 30, lambda f: (1842 / f, 4.89 / f, 900 / f**2)),
    (30, 300, lambda f: (61.4, 0.163, 1)),
    (300, 1500, lambda f: (0, 0, f / 300)),
    (1500, 100_000, lambda f: (0, 0, 5)),
]
ISED_GENERAL = [
    (10, 20, lambda f: (27.46, 0.0728, 2)),
    (20, 48, lambda f: (58.07 / f**0.25, 0.1540 / f**0.25, 8.944 / sqrt(f))),
    (48, 300, lambda f: (22.06, 0.05852, 1.291)),
    (300, 6000, lambda f: (3.142 * f**0.3417, 0.008335 * f**0.3417, 0.02619 * f**0.6834)),
    (6000, 150_000, lambda f: (61.4, 0.163, 10)),
    (150_000, 300_000, lambda f: (0.158 * sqrt(f), 4.21e-4 * sqrt(f), 6.67e-5 * f)),
]
ISED_WORKERS = [
    (10, 20, lambda f: (61.4, 0.163, 10)),
    (20, 48, lambda f: (129.8 / f**0.25, 0.3444 / f**0.25, 44.72 / sqrt(f))),
    (48, 100, lambda f: (49.33, 0.1309, 6.455)),
    (100, 6000, lambda f: (15.60 * f**0.25, 0.04138 * f**0.25, 0.6455 * sqrt(f))),
    (6000, 150_000, lambda f: (137, 0.364, 50)),
    (150_000, 300_000, lambda f: (0.354 * sqrt(f), 9.40e-4 * sqrt(f), 3.33e-4 * f)),
]
TABLES = {
    ("fcc-mpe", "general"): FCC_GENERAL,
    ("fcc-mpe", "occupational"): FCC_WORKERS,
    ("ised-5-mpe", "general"): ISED_GENERAL,
    ("ised-6-mpe", "general"): ISED_GENERAL,
    ("ised-5-mpe", "occupational"): ISED_WORKERS,
    ("ised-6-mpe", "occupational"): ISED_WORKERS,
    ("eu-mpe", "general"): [
        (10, 400, lambda f: (28, 0.073, 2)),
        (400, 2000, lambda f: (1.375 * sqrt(f), 0.0037 * sqrt(f), f / 200)),
        (2000, 300_000, lambda f: (61, 0.16, 10)),
    ],
    ("eu-mpe", "occupational"): [
        (10, 400, lambda f: (61, 0.16, 10)),
        (400, 2000, lambda f: (3 * sqrt(f), 0.008 * sqrt(f), f / 40)),
        (2000, 300_000, lambda f: (137, 0.36, 50)),
    ],
    ("icnirp-2020-mpe", "general"): [
        (10, 30, lambda f: (300 / f**0.7, 2.2 / f, 0)),
        (30, 400, lambda f: (27.7, 0.073, 2)),
        (400, 2000, lambda f: (1.375 * sqrt(f), 0.0037 * sqrt(f), f / 200)),
        (2000, 300_000, lambda f: (0, 0, 10)),
    ],
    ("icnirp-2020-mpe", "occupational"): [
        (10, 30, lambda f: (660 / f**0.7, 4.9 / f, 0)),
        (30, 400, lambda f: (61, 0.16, 10)),
        (400, 2000, lambda f: (3 * sqrt(f), 0.008 * sqrt(f), f / 40)),
        (2000, 300_000, lambda f: (0, 0, 50)),
    ],
    ("icnirp-2020-local", "general"): [
        (10, 30, lambda f: (671 / f**0.7, 4.9 / f, 0)),
        (30, 400, lambda f: (62, 0.163, 10)),
        (400, 2000, lambda f: (4.72 * f**0.43, 0.0123 * f**0.43, 0.058 * f**0.86)),
        (2000, 6000, lambda f: (0, 0, 40)),
        (6000, 300_000, lambda f: (0, 0, 55 / (f / 1000) ** 0.177 if f < 300_000 else 20)),
    ],
    ("icnirp-2020-local", "occupational"): [
        (10, 30, lambda f: (1504 / f**0.7, 10.8 / f, 0)),
        (30, 400, lambda f: (139, 0.36, 50)),
        (400, 2000, lambda f: (10.58 * f**0.43, 0.0274 * f**0.43, 0.29 * f**0.86)),
        (2000, 6000, lambda f: (0, 0, 200)),
        (6000, 300_000, lambda f: (0, 0, 275 / (f / 1000) ** 0.177 if f < 300_000 else 100)),
    ],
}


def judge(rule, mhz, mw=1, distance_mm=1e6, population="general"):
    return RULES[rule].judge(Source(mhz, mw, mw), Use(distance_mm, population))


def density_limit(electric, magnetic, density):
    return density or min(electric**2 / 377, 377 * magnetic**2)


@pytest.mark.parametrize(("rule", "population"), TABLES)
def test_every_cell_holds_up_to_both_its_edges(rule, population):
    for low, high, cells in TABLES[rule, population]:
        for mhz in (low * (1 + BESIDE), sqrt(low * high), high * (1 - BESIDE)):
            outcome = judge(rule, mhz, population=population)
            steps = {step.name: step.value for step in outcome.steps}
            found = steps.get("Electric field limit", 0), steps.get("Magnetic field limit", 0), outcome.limit
            assert found == approx((*cells(mhz)[:2], density_limit(*cells(mhz))), rel=1e-12), mhz


@pytest.mark.parametrize(("rule", "population"), TABLES)
def test_a_shared_edge_takes_the_lower_value_unless_the_rule_assigns_it(rule, population):
    rows = TABLES[rule, population]
    for mhz in {edge for row in rows for edge in row[:2]}:
        limits = [density_limit(*cells(mhz)) for low, high, cells in rows if low <= mhz <= high]
        expected = limits[0] if rule.startswith("icnirp") else min(limits)
        assert judge(rule, mhz, population=population).limit == approx(expected, rel=1e-12), mhz


@pytest.mark.parametrize(("rule", "population"), TABLES)
def test_no_table_is_extrapolated(rule, population):
    rows = TABLES[rule, population]
    for mhz in (rows[0][0] * (1 - BESIDE), rows[-1][1] * (1 + BESIDE)):
        outcome = judge(rule, mhz, population=population)
        assert (outcome.verdict, outcome.limit) == ("not-applicable", None)


@pytest.mark.parametrize(
    ("rule", "population", "limits"),
    [
        ("ised-5-mpe", "general", {824: 2.576, 1000: 2.940, 2412: 5.366, 5180: 9.047, 5745: 9.71}),
        ("ised-5-mpe", "general", {2480: 5.47, 2440: 5.41, 5220: 9.09, 5280: 9.17, 5670: 9.62, 5785: 9.76}),
        ("ised-6-mpe", "occupational", {2450: 31.95}),
        ("icnirp-2020-local", "general", {900: 20.14, 28_000: 30.49}),
    ],
)
def test_worked_limits(rule, population, limits):
    assert {mhz: judge(rule, mhz, population=population).limit for mhz in limits} == approx(limits, abs=0.005)


@pytest.mark.parametrize("population", ["general", "occupational"])
def test_local_levels_never_bind_before_whole_body_levels(population):
    for mhz in (10 * 30_000 ** (step / 200) for step in range(201)):
        local, whole = (judge(f"icnirp-2020-{kind}", mhz, population=population) for kind in ("local", "mpe"))
        assert local.limit > whole.limit


def test_density_and_fields_at_20_cm():
    assert judge("fcc-mpe", 2450, 5026.548, 200).value == approx(1)
    outcome = judge("eu-mpe", 2450, 1000, 200)
    steps = {step.name: step.value for step in outcome.steps}
    expected = (1.9894, sqrt(30) / 0.2, sqrt(30) / 0.2 / 377)
    assert (outcome.value, steps["Electric field"], steps["Magnetic field"]) == approx(expected, rel=1e-4)
    assert [judge("fcc-mpe", 2450, mw, 200).verdict for mw in (5026.54, 5026.56)] == ["compliant", "exceeds"]


def test_a_field_over_its_own_rounded_limit_warns():
    # 0.16 A/m is 9.65 W/m².
    under, over = (judge("eu-mpe", 2450, w_m2 * 502.655, 200) for w_m2 in (9.64, 9.66))
    assert (under.verdict, over.verdict, len(under.findings), len(over.findings)) == ("compliant", "compliant", 0, 1)


@pytest.mark.parametrize("rule", sorted({rule for rule, _ in TABLES}))
@pytest.mark.parametrize(
    ("mhz", "distance_mm", "verdict"),
    [
        (6000, 199.99, "not-applicable"),
        (6000, 200, "compliant"),
        (6000.01, 199.99, "compliant"),
        (146, 326.7, "evaluation-required"),
        (146, 326.9, "compliant"),
        (28_000, 0, "evaluation-required"),
        (28_000, 1e-200, "evaluation-required"),
        (2450, None, "incomplete"),
    ],
)
def test_where_far_field_density_may_decide(rule, mhz, distance_mm, verdict):
    assert judge(rule, mhz, distance_mm=distance_mm).verdict == verdict


def sar(rule, mhz=2450, population="general", body="head-body", **figures):
    over_1_g, over_10_g = (
        figures.get(key) and Step("SAR", figures[key], "") for key in ("sar_1g_w_kg", "sar_10g_w_kg")
    )
    source = Source(mhz, 100, 100, Declared(((over_1_g, over_10_g),)))
    return RULES[rule].judge(source, Use(5, population, body))


@pytest.mark.parametrize(
    ("rule", "head_key", "general", "occupational"),
    [
        ("fcc-sar", "sar_1g_w_kg", (1.6, 4), (8, 20)),
        ("ised-sar", "sar_1g_w_kg", (1.6, 4), (8, 20)),
        ("eu-sar", "sar_10g_w_kg", (2, 4), (10, 20)),
        ("icnirp-2020-sar", "sar_10g_w_kg", (2, 4), (10, 20)),
    ],
)
def test_sar_limits(rule, head_key, general, occupational):
    for population, (head, limb) in {"general": general, "occupational": occupational}.items():
        for body, key, limit in (("head-body", head_key, head), ("limb", "sar_10g_w_kg", limb)):
            verdicts = [sar(rule, 2450, population, body, **{key: limit + over}).verdict for over in (0, 0.001)]
            assert verdicts == ["compliant", "exceeds"]
    top_mhz = 10_000 if rule == "eu-sar" else 6000
    assert [sar(rule, mhz, sar_1g_w_kg=1).verdict.passes for mhz in (0.099, 0.1, top_mhz, top_mhz + 1)] == [0, 1, 1, 0]


def test_a_sar_over_the_other_mass_proves_only_one_thing():
    assert [sar("fcc-sar", sar_10g_w_kg=value).verdict for value in (1.6, 1.7)] == ["not-applicable", "exceeds"]
    assert [sar("eu-sar", sar_1g_w_kg=value).verdict for value in (2, 2.1)] == ["compliant", "evaluation-required"]


def mpe(*transmitters, **keys):
    return rfverdict.calculate({"rules": "fcc-mpe", "distance_mm": 200, "transmitters": transmitters, **keys})


def test_largest_gain():
    assert mpe({"frequency_mhz": 2405, "power_dbm": 20.37}).transmitters[0].max_gain_dbi == approx(16.64, abs=0.005)


def test_two_watts_at_their_compliance_distance():
    pair = [{"frequency_mhz": mhz, "power_mw": 1000} for mhz in (2450, 824)]
    assert mpe(*pair, simultaneous=True, distance_mm=149.8).sum == approx(1, abs=0.001)


@pytest.mark.parametrize(
    ("gains_dbi", "mimo", "expected_dbi"),
    [
        ([3.5, 5.4], "correlated", 7.512),
        ([3.5, 5.4], "uncorrelated", 4.553),
        ([6.3, 3.4], "correlated", 7.981),
        ([6.3, 3.4], "uncorrelated", 5.088),
    ],
)
def test_directional_gain(gains_dbi, mimo, expected_dbi):
    result = mpe({"frequency_mhz": 2450, "power_dbm": [10, 10], "gain_dbi": gains_dbi, "mimo": mimo})
    assert result.transmitters[0].power.gain_dbi == approx(expected_dbi, abs=0.0005)
