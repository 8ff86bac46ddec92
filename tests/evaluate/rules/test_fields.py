"""Inductive radios: measured fields, the estimate for NFC, and the conditions for chargers."""

import math

import pytest
from devices import assumed, codes, coil, device, judged, messages, radio, result, unconfirmed, worst
from pytest import approx

from rfverdict import to_json
from rfverdict.model.errors import InputError
from rfverdict.model.findings import in_full

NFC = {"field_dbuv_m": 60, "field_distance_m": 3, "tolerance_db": 0}
QI = {"coil": {"power_w": 15, "load_touches": True}}


@pytest.mark.parametrize(
    ("market", "ratio", "heating", "stimulation"),
    [
        ("fcc", 0.368, 0.135, None),
        ("ised", 0.6 / 5.717, 0.011, 0.0067),
        ("eu", 0.12, 0.011, 0.12),
        ("au", 0.6 * 0.1277 / 2.2, 0.0012, 0.6 / 21),
    ],
)
def test_a_magnetic_field_at_127_khz(market, ratio, heating, stimulation):
    outcome = worst(judged(coil(h_a_m=0.6), markets=market)).outcome
    assert (outcome.ratio, outcome.share, outcome.stimulation) == approx((ratio, heating, stimulation), abs=5e-4)


@pytest.mark.parametrize(
    ("market", "population", "mhz", "e_v_m", "h_a_m"),
    [
        ("fcc", "general", 0.05, 83, 90),
        ("fcc", "general", 0.1, 83, 1.63),
        ("fcc", "general", 0.36, 614, 1.63),
        ("fcc", "general", 13.56, 60.77, 0.1615),
        ("fcc", "occupational", 6.78, 1842 / 6.78, 4.89 / 6.78),
        ("ised", "general", 0.003, 83, 90),
        ("ised", "general", 0.1277, 83, 5.717),
        ("ised", "general", 6.78, 87 / math.sqrt(6.78), 0.73 / 6.78),
        ("ised", "general", 13.56, 27.46, 0.0728),
        ("ised", "occupational", 0.1277, 170, 1.6 / 0.1277),
        ("eu", "general", 0.1277, 87, 5),
        ("eu", "general", 0.5, 87, 1.46),
        ("eu", "general", 4, 43.5, 0.1825),
        ("eu", "general", 13.56, 28, 0.073),
        ("eu", "occupational", 0.5, 610, 3.2),
        ("au", "general", 0.1, 83, 21),
        ("au", "general", 13.56, 300 / 13.56**0.7, 2.2 / 13.56),
    ],
)
def test_each_field_passes_up_to_its_level(market, population, mhz, e_v_m, h_a_m):
    def verdict(e_factor, h_factor):
        source = coil("data", mhz, e_v_m=e_v_m * e_factor, h_a_m=h_a_m * h_factor)
        return judged(source, markets=market, population=population).verdict

    assert (verdict(0.999, 0.999), verdict(1.001, 0.5), verdict(0.5, 1.001)) == ("compliant", "exceeds", "exceeds")


@pytest.mark.parametrize("market", ["fcc", "ised", "eu", "au"])
def test_nothing_passes_without_a_field_that_holds(market):
    for source in (
        coil(),
        coil(e_v_m=1),
        coil(mhz=0.002, h_a_m=0.01),
        coil(h_a_m=0.01, distance_mm=300),
        coil(h_a_m=0.01, band_mhz=[13, 14]),
        coil(mode={"power_mw": 0.1}),
        coil(mhz=13.56, mode=NFC),
        coil("data", 0.125, mode=NFC),
    ):
        assert judged(source, markets=market).verdict == "evaluation-required"


@pytest.mark.parametrize(
    ("market", "mhz", "passes"),
    [("fcc", 0.1277, False), ("ised", 0.1277, True), ("ised", 13.56, False), ("eu", 13.56, True)],
)
def test_fields_inside_20_cm(market, mhz, passes):
    assert judged(coil("data", mhz, e_v_m=1, h_a_m=0.01), markets=market, distance_mm=50).verdict.passes == passes
    assert not judged(coil("data", mhz, e_v_m=1, h_a_m=9), markets=market, distance_mm=50).verdict.passes


def test_h_alone_is_an_assumption_and_no_power_is_invented():
    evaluation = judged(coil(h_a_m=0.6))
    assert assumed(evaluation)["electric-field"]
    assert "electric-field" not in assumed(judged(coil(h_a_m=0.6, e_v_m=5)))
    assert [to_json(evaluation)["results"][0][key] for key in ("conducted_mw", "eirp_mw", "gain_dbi")] == [None] * 3
    assert unconfirmed(evaluation) == {"fcc-fields-below-300khz"}


def test_a_band_is_judged_where_its_level_is_lowest():
    source = coil(h_a_m=4, e_v_m=1, mode={"band_mhz": [0.11, 0.205]})
    found = worst(judged(source, markets="eu"))
    assert (found.power.frequency_mhz, found.outcome.ratio) == approx((0.205, 4 * 0.205 / 0.73))


def test_a_measured_field_enters_the_sum_squared():
    wifi = radio("Wi-Fi", power_mw=100)
    assert judged(coil("data", 13.56, h_a_m=0.05), wifi).combinations[0].total == approx(0.096 + 0.020, abs=5e-4)
    assert judged(coil("data", 13.56, h_a_m=0.16), wifi).verdict == "exceeds"


@pytest.mark.parametrize(("h_a_m", "verdict"), [(2.4, "compliant"), (2.6, "exceeds")])
def test_nerve_stimulation_adds_unsquared(h_a_m, verdict):
    coils = [coil(name=name, h_a_m=h_a_m, e_v_m=1) for name in "AB"]
    [worst_sum] = judged(*coils, markets="eu").combinations
    assert (worst_sum.effect, worst_sum.total, worst_sum.verdict) == ("stimulation", approx(2 * h_a_m / 5), verdict)
    assert [each.total for each in worst_sum.each] == approx([2 * (h_a_m / 5.7165) ** 2, 2 * h_a_m / 5], rel=1e-4)


def test_coils_that_take_turns_do_not_add_for_nerves_at_any_duty_cycle():
    coils = [coil(name=name, h_a_m=2.6, e_v_m=1, keys={"duty_percent": 10}) for name in "AB"]
    assert judged(*coils, markets="eu", tables={"simultaneous": {"take_turns": [["A", "B"]]}}).verdict == "compliant"


def test_fields_of_an_antenna():
    def verdict(mhz, distance_mm=300, **fields):
        return judged(radio(mhz=mhz, power_mw=100_000, evaluated=[result(**fields)]), distance_mm=distance_mm).verdict

    assert verdict(27, e_v_m=10, h_a_m=0.02) == "compliant"  # inside λ/2π, where the calculation does not hold
    assert verdict(27, e_v_m=10) == verdict(27, h_a_m=0.02) == "exceeds"
    assert verdict(900, e_v_m=10, h_a_m=0.02) == "exceeds"  # here it holds, and the worse counts
    assert not verdict(27, 100, e_v_m=10, h_a_m=0.02).passes


def test_the_estimate_for_nfc_beside_wi_fi():
    wifi = radio("Wi-Fi", power_mw=100)
    evaluation = judged(coil("data", 13.56, mode=NFC), wifi)
    assert (worst(evaluation).outcome.ratio, evaluation.combinations[0].total) == approx((6.1e-8, 0.020), rel=0.01)
    assert (evaluation.verdict, assumed(evaluation)["field-estimate"]) == ("compliant", True)
    unnamed = judged(radio("NFC", 13.56, **NFC), wifi)
    assert (unnamed.verdict, 'inductive = "data"' in in_full(unnamed.combinations[0].reason)) == (
        "evaluation-required",
        True,
    )
    assert not judged(coil("data", 13.56, name="NFC charging", mode=NFC), wifi).verdict.passes


def test_the_estimate_for_nfc_in_a_portable():
    nfc = coil("data", 13.56, mode=NFC | {"field_dbuv_m": 66.65})
    found = worst(judged(nfc, markets="fcc-v06", distance_mm=5)).outcome
    assert (found.value, found.limit) == approx((0.0014, 443), rel=0.01)
    beside = judged(nfc, radio("BLE", 2480, power_mw=2), distance_mm=5)
    assert (beside.verdict, beside.combinations[0].total) == ("exempt", approx(2 / 2.717 + 0.0014, abs=1e-4))
    assert not judged(nfc, radio("BLE", 2480, power_mw=2.716), distance_mm=5).verdict.passes


@pytest.mark.parametrize(
    ("field_dbuv_m", "at_m", "severities"),
    [(80, 3, []), (88, 3, ["warning"]), (95, 3, ["blocking"]), (48, 30, ["warning"])],
)
def test_a_strong_reader_is_told_to_measure(field_dbuv_m, at_m, severities):
    # 84 dBµV/m is 42 µA/m, and 15³ times that is near the FCC's level.
    mode = {"field_dbuv_m": field_dbuv_m, "field_distance_m": at_m}
    findings = judged(coil("data", 13.56, mode=mode)).findings
    assert [each.severity for each in findings if each.code == "estimate-too-low"] == severities
    assert judged(coil("data", 13.56, mode=mode, e_v_m=5, h_a_m=0.1)).verdict == "compliant"


@pytest.mark.parametrize(("current_a", "ratio", "verdict"), [(1, 0.87, "exempt"), (1.5, 1.30, "evaluation-required")])
def test_canadas_exemption_by_ampere_turns(current_a, ratio, verdict):
    keys = {"coil": {"turns": 10, "current_a": current_a, "diameter_mm": 40}}
    evaluation = judged(coil("data", 0.125, keys=keys, mode={"power_mw": 10}), markets="ised", distance_mm=5)
    assert (evaluation.verdict, worst(evaluation).outcome.stimulation) == (verdict, approx(ratio, abs=0.006))
    assert "ised-6-coil" in unconfirmed(evaluation)


@pytest.mark.parametrize(("diameter_mm", "power_mw", "distance_mm"), [(101, 10, 5), (40, 46, 5), (40, 10, 0)])
def test_that_exemption_covers_neither_heating_nor_other_coils(diameter_mm, power_mw, distance_mm):
    keys = {"coil": {"turns": 1, "current_a": 0.1, "diameter_mm": diameter_mm}}
    source = coil("data", 0.125, keys=keys, mode={"power_mw": power_mw})
    assert judged(source, markets="ised", distance_mm=distance_mm).verdict == "evaluation-required"


def test_a_charger_that_meets_every_condition():
    evaluation = judged(coil(keys=QI, e_v_m=20, h_a_m=0.6), markets=["fcc", "eu"])
    assert (evaluation.verdict, [each.met for each in evaluation.requirements]) == ("compliant", [True] * 5)
    unstated = judged(coil(e_v_m=20, h_a_m=0.6))
    assert (unstated.verdict, codes(unstated, "warning").count("condition-unchecked")) == ("compliant", 2)


@pytest.mark.parametrize(
    ("changed", "mhz", "h_a_m", "said"),
    [
        ({"power_w": 25}, 0.1277, 0.6, "at most 15 W"),
        ({"load_touches": False}, 0.1277, 0.6, "touches"),
        ({}, 6.78, 0.01, "below 1 MHz"),
        ({}, 0.1277, 0.9, "half"),  # 55 % of the field's limit, though only 30 % when squared
    ],
)
def test_a_charger_that_misses_one_needs_an_inquiry(changed, mhz, h_a_m, said):
    evaluation = judged(coil(mhz=mhz, keys={"coil": QI["coil"] | changed}, e_v_m=20, h_a_m=h_a_m))
    assert (evaluation.verdict, said in messages(evaluation, "blocking")) == ("incomplete", True)
    answered = {"coil": QI["coil"] | changed | {"inquiry": "Answered"}}
    assert judged(coil(mhz=mhz, keys=answered, e_v_m=20, h_a_m=h_a_m)).verdict == "compliant"


def test_the_half_is_of_all_coils_together():
    coils = [coil(name=name, keys=QI, e_v_m=1, h_a_m=0.5) for name in "AB"]
    assert judged(*coils).verdict == "incomplete"
    assert judged(*coils, tables={"simultaneous": {"take_turns": [["A", "B"]]}}).verdict == "compliant"


def test_what_keeps_coils_under_the_half_is_a_decisive_claim():
    coils = [coil(name=name, keys=QI, e_v_m=1, h_a_m=0.5) for name in "AB"]
    assert assumed(judged(*coils, tables={"simultaneous": {"take_turns": [["A", "B"]]}}))["radios-take-turns"]
    both = coil(mhz=[0.1277, 0.3265], keys=QI, e_v_m=1, h_a_m=0.5, band_mhz=[0.1, 0.4])
    assert assumed(judged(both))["bands-take-turns"]


def test_a_charger_is_known_by_its_name_too():
    named = radio("Qi wireless charger", 0.1277, power_mw=15_000, evaluated=[result(e_v_m=1, h_a_m=1.4)])
    assert codes(judged(named), "blocking") == ["condition-not-met"]


def test_a_fields_margin_is_that_of_its_power():
    assert worst(judged(coil(h_a_m=0.163))).outcome.margin_db == approx(20)


def test_nfc_may_give_its_whole_band_and_a_portable_is_checked_too():
    assert judged(coil("data", 13.56, mode=NFC | {"band_mhz": [13.11, 14.01]})).verdict == "compliant"
    strong = coil("data", 13.56, mode=NFC | {"field_dbuv_m": 95})
    assert codes(judged(strong, distance_mm=0), "blocking") == ["estimate-too-low"]


@pytest.mark.parametrize(("distance_mm", "decisive"), [(200, False), (5, True)])
def test_a_radio_known_by_its_field_needs_no_antenna(distance_mm, decisive):
    mode = {"name": "OOK", "frequencies_mhz": 433.92, "field_dbuv_m": 85, "field_distance_m": 3}
    evaluation = judged({"name": "Fob", "mode": [mode]}, distance_mm=distance_mm)
    assert (evaluation.verdict.passes, assumed(evaluation)["assumed-gain"]) == (True, decisive)
    assert worst(evaluation).power.conducted_mw == approx(0.095, abs=5e-4)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ({"name": "R", "mode": [{"name": "M", "frequencies_mhz": 900, "power_mw": 1}]}, "antennas: is required"),
        (radio(power_mw=1) | QI, "coil needs inductive"),
        (coil(keys={"coil": {"turns": 3}}), "go together"),
        (coil("data", 915, mode={"power_dbm": 30}), "up to 30 MHz"),
        (coil("data", keys=QI), "transfers power"),
    ],
)
def test_bad_input(source, said):
    with pytest.raises(InputError, match=said):
        device(source)
