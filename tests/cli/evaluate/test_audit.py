import json

import pytest
from commands import rfverdict, strict_json
from pytest import approx

import rfverdict as api

# By hand: 100 mW into 3 dBi is 199.53 mW, or 0.039694 mW/cm² at 20 cm.
# The limit is met at 3.9847 cm, or with 17.013 dBi.
WLAN = {"name": "T", "frequency_mhz": 2437, "power_dbm": [20], "gain_dbi": [3]}
# 3.1623 mW / 5 mm × √2.48 is 0.996; with 3 mW it is 0.945.
KDB = {"rules": "fcc-kdb447498-v06", "distance_mm": 5, "radio": {"frequency_mhz": 2480, "power_dbm": [5]}}


def case(quantity, *printed, radio=None, **keys):
    expect = [{"quantity": quantity, "printed": text} for text in printed]
    transmitters = [WLAN | (radio or {})]
    return {"id": "a", "rules": "fcc-mpe", "distance_mm": 200, "transmitters": transmitters, "expect": expect, **keys}


def audit(*cases):
    done = rfverdict("audit", "-", "--json", stdin="\n".join(map(json.dumps, cases)))
    return done.exit_code, [strict_json(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("name", ["founding-reports", "public-exhibits"])
def test_published_reports_without_their_answers(shared, name):
    text = (shared / "cases" / f"{name}.jsonl").read_text("utf-8")
    cases = [json.loads(line) for line in text.splitlines()]
    notes = [published.pop("note", "") for published in cases]
    rights = [[entry.pop("right") for entry in published["expect"] if "printed" in entry] for published in cases]
    status, answers = audit(*cases)
    assert status == 1
    for note, right, answer in zip(notes, rights, answers, strict=True):
        assert bool(answer["wrong"]) == ("Wrong in print" in note), answer
        assert [found["right_value"] for found in answer["figures"]] == approx(right, rel=1e-3)


@pytest.mark.parametrize(
    ("quantity", "texts"),
    [
        ("value", ["0,0397", ".04", "0.397W/m2", "39.7 µW/cm²", "3.97E-2", "3,97 × 10^−2 mW/cm^2", "4x10⁻²", "< 0.1"]),
        ("eirp_mw", ["23dBm", "−7.0 dBW", "0.2 W", "199,526.2 uW", "199.526,2 µW", "199\u202f526 μW", "23,000 dBm"]),
        ("min_distance_cm", ["0.04 m", "39.8mm", "3.98"]),
        ("max_gain_dbi", ["17.01", "14.86 dBd"]),
        ("ratio", ["3.97 %", "0.04"]),
    ],
)
def test_figures_as_reports_print_them(quantity, texts):
    for text in texts:
        assert api.audit(case(quantity, text)).figures[0].status == "right", text


def test_other_figures_settle_a_comma():
    assert api.audit(case("eirp_mw", "199,526", "199,5")).figures[0].printed_value == approx(199.526)
    assert api.audit(case("eirp_mw", "199,526", "199.5")).figures[0].printed_value == approx(199_526)


@pytest.mark.parametrize(
    ("quantity", "printed", "keys", "status", "understates", "why"),
    [
        ("value", "0.0394", {}, "note", True, "within 1 %"),
        ("value", "0.0392", {}, "wrong", True, "no common slip"),
        ("value", "0.03", {}, "wrong", True, "cut off"),
        ("value", "0.1", {}, "wrong", False, "twice"),
        ("value", "0.04", {"distance_mm": 220}, "note", False, "safe side"),
        ("value", "<0.01", {}, "wrong", True, "bound"),
        ("value", "0.0242", {}, "wrong", True, "ERP is used in place of EIRP"),
        ("value", "0.397", {}, "wrong", False, "W/m² is given as mW/cm²"),
        ("value", "0.794", {}, "wrong", False, "not squared"),
        ("value", "0.0379", {}, "wrong", True, "swapped"),
        ("value", "0.0397", {"radio": {"tolerance_db": 1}}, "wrong", True, "tolerance"),
        ("value", "0.0397", {"radio": {"duty_percent": 30}}, "wrong", False, "duty"),
        ("value", "1.0", {"radio": {"power_dbm": [34.1]}}, "note", True, "meets the limit"),
        ("limit", "5.0", {}, "wrong", True, "occupational"),
        ("max_gain_dbi", "18.0", {}, "wrong", True, "too high"),
        ("min_distance_cm", "20", {}, "note", False, "floor"),
        ("value_unrounded", "0.945", KDB, "note", True, "nearest 1 mW"),
        ("value_unrounded", "0.9", KDB, "note", True, "early rounding"),
        ("value", "0.996", KDB, "note", False, "early rounding"),
        ("value_unrounded", "1.987", KDB, "wrong", False, "EIRP is used in place of conducted"),
    ],
)
def test_status_direction_and_cause(quantity, printed, keys, status, understates, why):
    exit_status, [answer] = audit(case(quantity, printed, **keys))
    [found] = answer["figures"]
    assert (found["status"], found["understates"]) == (status, understates)
    assert why in found["why"]
    assert exit_status == answer["wrong"] == (status == "wrong")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (case("eirp_mw", "1,234"), "ambiguous"),
        (case("eirp_mw", "200 MW"), "ambiguous"),
        (case("eirp_mw", "1.2.3"), "separators"),
        (case("eirp_mw", "n/a"), "not a number"),
        (case("eirp_mw", "20 cm"), "does not measure a power"),
        (case("eirp_mw", "9999 dBm"), "out of range"),
        (case("eirp_mw", "1e-999"), "out of range"),
        (case("eirp", "1"), "did you mean 'eirp_mw'"),
        (case("sum", "1"), "simultaneous"),
        (case("value", "1", transmitters=[WLAN, WLAN]), "could be meant"),
        (case("value", expect=[{"transmitter": "U", "quantity": "value", "printed": "1"}]), "unknown transmitter"),
        (case("value", expect=[{"quantity": "value", "printd": "1"}]), "did you mean 'printed'"),
        (case("value", expect="0.04"), "must be a list"),
    ],
)
def test_a_bad_line_is_named_and_the_next_is_answered(bad, message):
    status, [first, second] = audit(bad, case("value", "0.5"))
    assert (status, second["wrong"]) == (2, 1)
    assert first["error"].startswith("standard input, line 1: expect")
    assert message in first["error"]


def test_a_bare_number_takes_its_unit_and_given_answers_are_ignored():
    expect = [{"quantity": "value", "unit": "W/m2", "printed": "0.242", "right": 0.242}, {"quantity": "limit"}]
    given = case("value", expect=expect, verdict="exceeds")
    _, [answer] = audit(given)
    [found] = answer["figures"]
    assert (answer["verdict"], found["unit"], found["status"]) == ("compliant", "mW/cm2", "wrong")
    figures = (found["printed_value"], found["right_value"], found["relative_error"])
    assert figures == approx((0.0242, 0.039694, -0.3903), rel=1e-3)
    shown = rfverdict("audit", "-", stdin=json.dumps(given)).stdout
    assert "1 of 1 figures wrong" in shown
    assert "-39.0 %" in shown


def test_field_strengths_are_held_against_the_rules_own_field_limits():
    # By hand: √(30 × 0.3981) / 0.2 = 17.28 V/m, or 0.0458 A/m; 1.375 × √832 = 39.66 V/m; 0.0037 × √832 = 0.1067 A/m.
    keys = {"rules": "eu-mpe", "transmitters": [{"frequency_mhz": 832, "eirp_dbm": 26}]}
    values = api.audit(case("value", "17.28 V/m", "0.0458 A/m", "12.2 V/m", **keys)).figures
    limits = api.audit(case("limit", "39.66 V/m", "0.1067 A/m", "61 V/m", **keys)).figures
    for figures in (values, limits):
        assert [(found.status, found.understates) for found in figures] == [("right", False)] * 2 + [("wrong", True)]
    (given,) = api.to_json(api.calculate(case("value", **keys)))["transmitters"]
    fields = [given[key] for key in ("e_v_m", "h_a_m", "e_limit_v_m", "h_limit_a_m")]
    assert fields == approx([17.28, 0.04583, 39.66, 0.1067], rel=1e-3)
