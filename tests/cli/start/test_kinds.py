"""The starter for each kind of product, and its section of the manual, against figures worked out by hand."""

import re
from importlib.resources import files
from math import log10, pi, sqrt
from pathlib import Path

import pytest
from commands import rfverdict, strict_json
from pytest import approx

import rfverdict as api
from rfverdict.jobs.start.kinds import KINDS

PAGE = (Path(__file__).parents[3] / "docs" / "products.md").read_text("utf-8")
SPHERE_CM2 = 4 * pi * 20**2
PORTS = {
    "nfc": ["ANT0"],
    "charger": [],
    "key-fob": [],
    "portable-6ghz": ["ANT0", "ANT1"],
    "uwb-tag": ["ANT0"],
    "access-point": ["ANT0", "ANT1"],
    "markets": ["ANT0"],
    "module-host": ["ANT0"],
    "family": ["ANT0", "ANT1"],
}
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def starter(kind):
    return files("rfverdict.jobs").joinpath(f"templates/kinds/{kind}.toml.txt").read_text("utf-8")


def answered(kind):
    return starter(kind).partition("[assessment]")[0]


def uncommented(text):
    return re.sub(r"(?m)^# (?=\[|\w+ = )", "", text)


def evaluate(text):
    return api.evaluate_device(api.DeviceText(text, "device.toml"))


def section(kind):
    (found,) = (part for part in PAGE.split("\n## ") if f"[`{kind}` starter]" in part)
    return found


def example(kind, verdict, *figures):
    """Evaluates the starter without its questions, and finds the verdict and these figures in its section."""
    evaluation = evaluate(answered(kind))
    assert evaluation.verdict == verdict
    assert [words for words in (f"`{verdict}`", *figures) if words not in section(kind)] == []
    return evaluation


def worst(evaluation, market, radio):
    return next(each.worst for each in evaluation.results if (each.market, each.radio) == (market, radio))


def summed(evaluation, market):
    return next(each for each in evaluation.combinations if each.market == market)


def decisive(evaluation):
    return [each.code for each in evaluation.assumptions if each.decisive]


def mw(dbm):
    return 10 ** (dbm / 10)


def eirp_mw_at_3_m(dbuv_m):
    return 1000 * (3 * 10 ** (dbuv_m / 20 - 6)) ** 2 / 30


def fcc_threshold_mw_at_5_mm(ghz):
    at_20_cm_mw = min(2040 * ghz, 3060)
    return at_20_cm_mw * (0.5 / 20) ** -log10(60 / (at_20_cm_mw * sqrt(ghz)))


def ised_ratio(eirp_dbm, mhz):
    return 10 * mw(eirp_dbm) / SPHERE_CM2 / (0.02619 * mhz**0.6834)


@each_kind
def test_an_unedited_starter_is_never_a_pass(kind):
    assert rfverdict("init", "--kind", kind).exit_code == 0
    done = rfverdict("evaluate", "device.toml", "--json")
    findings = strict_json(done.stdout)["findings"]
    assert (done.exit_code, {each["code"] for each in findings if each["severity"] == "blocking"}) == (
        3,
        {"open-question"},
    )
    warnings = {each["code"] for each in findings if each["severity"] == "warning"}
    lacks_basis = kind in ("key-fob", "portable-6ghz")  # a starter invents no basis for what it assumes
    assert warnings - {"unconfirmed-value"} == ({"no-basis"} if lacks_basis else set())

    signed = ("--prepared-by", "P", "--approved-by", "A")
    refused = rfverdict("issue", "device.toml", "--db", "r.db", "--declared", *signed, "--out", "r.html")
    assert (refused.exit_code, "Still open" in refused.stderr, Path("r.html").exists()) == (3, True, False)


@each_kind
def test_a_bench_file_has_a_path_for_each_port_that_is_measured(kind):
    written = [path.name for path in api.write_starters(kind=kind)]
    assert written == sorted((path.name for path in Path().iterdir()), reverse=True)
    assert ("bench.toml" in written) == bool(PORTS[kind])
    if PORTS[kind]:
        assert re.findall(r'(?m)^port = "(\w+)"', Path("bench.toml").read_text("utf-8")) == PORTS[kind]


@each_kind
def test_the_keys_that_comments_offer_are_valid(kind):
    assert evaluate(uncommented(answered(kind))).verdict.passes


@each_kind
def test_the_help_and_the_manual_describe_it(kind):
    assert re.search(rf"{kind} +{KINDS[kind]}", rfverdict("init", "--help").stdout)
    assert f"| {KINDS[kind]} |" in PAGE
    shown = section(kind).partition("```toml\n")[2].partition("```")[0].splitlines()
    assert shown
    assert set(shown) <= {line.partition("#")[0].strip() for line in starter(kind).splitlines()}


def test_every_starter_is_offered():
    names = {path.name for path in files("rfverdict.jobs").joinpath("templates/kinds").iterdir()}
    assert names == {f"{kind}.toml.txt" for kind in KINDS}


def test_a_wrong_request_writes_nothing():
    unknown, both = rfverdict("init", "--kind", "phone"), rfverdict("init", "--kind", "nfc", "--powers", "p.csv")
    assert (unknown.exit_code, "'module-host'" in unknown.stderr) == (2, True)
    assert (both.exit_code, "not both" in both.stderr) == (2, True)
    with pytest.raises(api.InputError, match="the kinds are nfc, charger"):
        api.write_starters(kind="../lab")
    assert list(Path().iterdir()) == []


def test_nfc():
    estimate_mw = eirp_mw_at_3_m(63 + 2)
    total = (estimate_mw / (180 / 13.56**2) + mw(18 + 2)) / SPHERE_CM2
    found = example("nfc", "compliant", f"{estimate_mw:.5f} mW", f"{total:.4f}")
    assert (summed(found, "fcc").total, decisive(found)) == (approx(total), ["field-estimate"])
    measured = worst(evaluate(uncommented(answered("nfc"))), "fcc", "NFC")
    assert measured.outcome.ratio == approx(0.03 / (2.19 / 13.56))


def test_charger():
    ratios = [0.4 / 1.63, 0.4 / (0.73 / 0.148)]
    found = example("charger", "compliant", *(f"{ratio:.3f}" for ratio in ratios))
    assert [each.worst.outcome.ratio for each in found.results] == approx(ratios)
    assert [each.met for each in found.requirements] == [True] * 5
    assert not evaluate(answered("charger").replace("h_a_m = 0.4", "h_a_m = 0.9")).verdict.passes


def test_key_fob():
    eirp_mw, threshold_mw = eirp_mw_at_3_m(86 + 2), fcc_threshold_mw_at_5_mm(0.43392)
    found = example("key-fob", "exempt", f"{eirp_mw:.3f} mW", f"{threshold_mw:.1f} mW")
    assert worst(found, "fcc", "Remote control").outcome.ratio == approx(eirp_mw / threshold_mw)
    assert decisive(found) == ["assumed-gain"]


def test_portable_6ghz():
    totals = [5.2 * mw(0.5) / 10 + 0.2 / 1.6, (0.9 + 0.2) / 1.6]
    found = example("portable-6ghz", "compliant", *(f"{total:.3f}" for total in totals))
    assert [each.total for each in found.combinations] == approx(totals)
    assert worst(found, "ised", "Wi-Fi 6 GHz").outcome.ratio == approx(0.45 * mw(0.5) / 1.6)
    for figure in ("sar_1g_w_kg = 0.45", "density_w_m2 = 5.2", "absorbed_w_m2 = 3.1"):
        assert evaluate(answered("portable-6ghz").replace(figure, "")).verdict == "evaluation-required"


@pytest.mark.parametrize(("distance_mm", "verdict"), [(120, "compliant"), (50, "evaluation-required")])
def test_the_portables_sar_peaks(distance_mm, verdict):
    head, _, *below_6_ghz = uncommented(answered("portable-6ghz")).split("[[radio]]")
    text = "[[radio]]".join([head.replace("take_turns", "# take_turns"), *below_6_ghz])
    found = evaluate(text.replace("= 0.9", "= 1.5").replace("= 120", f"= {distance_mm}"))
    assert (found.verdict, summed(found, "fcc").steps[-1].value) == (verdict, approx(1.7**1.5 / distance_mm))
    assert f"{1.7**1.5 / 120:.4f}" in section("portable-6ghz")


def test_uwb_tag():
    bound = mw(-15.3 + 1) / 4
    total = bound + mw(1) / fcc_threshold_mw_at_5_mm(2.48)
    found = example("uwb-tag", "exempt", f"{bound:.4f}", f"{total:.3f}")
    assert summed(found, "fcc").total == approx(total)


def test_access_point():
    totals = {
        ("Dipoles",): (mw(24 + 4) + 2 * mw(23 + 4)) / SPHERE_CM2,
        ("Panel",): (mw(24 + 3) + mw(23 + 8.5)) / SPHERE_CM2,
    }
    found = example("access-point", "compliant", *(f"{total:.3f}" for total in totals.values()))
    assert {each.antenna_sets: each.total for each in summed(found, "fcc").each} == approx(totals)
    assert summed(found, "fcc").antenna_sets == ("Panel",)


def test_markets():
    ratios = [ised_ratio(27 + 2, 923.3), 10 * mw(14 + 2) / SPHERE_CM2 / (863.1 / 200)]
    found = example("markets", "compliant", *(f"{ratio:.3f}" for ratio in ratios))
    assert [worst(found, market, "LoRa").outcome.ratio for market in ("ised", "eu")] == approx(ratios)


def test_module_host():
    totals = [
        (mw(24 + 1.5) / (699 / 1500) + mw(8 + 2)) / SPHERE_CM2,
        ised_ratio(24 + 1.5, 699) + ised_ratio(8 + 2, 2402),
    ]
    found = example("module-host", "compliant", *(f"{total:.3f}" for total in totals))
    assert [each.total for each in found.combinations] == approx(totals)
    assert [each.met for each in found.requirements] == [True] * 8
    assert evaluate(answered("module-host").replace("gain_dbi = 1.5", "gain_dbi = 5.6")).verdict == "incomplete"


def test_family():
    ratios = {"MODEL-PRO": (mw(20 + 5) + mw(16 + 1)) / SPHERE_CM2, "MODEL-LITE": mw(20 + 2) / SPHERE_CM2}
    found = example("family", "compliant", *(f"{ratio:.4f}" for ratio in ratios.values()))
    assert {each.variant.model: each.places[0].ratio for each in found.family} == approx(ratios)
