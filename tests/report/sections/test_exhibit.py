"""What one regulator's exhibit says."""

import re
from dataclasses import replace
from datetime import date
from math import log10, pi, sqrt
from pathlib import Path

import pytest
from devices import coil, device, measured, radio, result
from pytest import approx
from reported import by_column, every, section, tables

from rfverdict.evaluate.analysis.headroom import headroom
from rfverdict.evaluate.engine import evaluate
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.model.errors import InputError
from rfverdict.model.filing import Filing, Revision
from rfverdict.report import Evidence, compose, compose_exhibit
from rfverdict.report.document import Callout, Cell, Paragraph

EXAMPLES = Path(__file__).parents[3] / "examples"
ISSUED = Filing(
    revisions=(Revision("R-1", 0, date(2026, 3, 2), "P", "A", "First issue", "0" * 32),), record_hash="f" * 64
)
AREA_CM2 = 4 * pi * 20**2


def evidence_of(evaluation):
    return Evidence({}, (), "rfverdict", would_pass=tuple(headroom(evaluation, each_mode=False, failing_only=True)))


def exhibit(described, market="fcc", filing=ISSUED):
    evaluation = evaluate(described, market=market)
    return compose_exhibit(evaluation, evidence_of(evaluation), filing)


def words(node):
    texts = [f"{part.text} {getattr(part, 'note', '')}" for part in every((Cell, Paragraph, Callout), node)]
    return " ".join(texts)


def main_rows(document, index=0):
    return by_column(tables(document, "Results")[index])


def printed(row, *titles):
    return [float(row[title].text) for title in titles]


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        ({"distance_mm": 199}, "Portable (47 CFR 2.1093)", "2.1091"),
        ({"distance_mm": 200}, "Mobile (47 CFR 2.1091)", "2.1093"),
        ({"distance_mm": 200, "placement": "fixed"}, "Fixed (47 CFR 1.1307(b)(2))", "Mobile"),
        ({"distance_mm": 50, "placement": "fixed"}, "Portable (47 CFR 2.1093)", "Fixed"),
        ({"distance_mm": 300, "antenna_distances_mm": {"A": 100}}, "Portable (47 CFR 2.1093)", "Mobile"),
        ({"markets": "fcc-v06"}, "KDB 447498 D01 v06", "D04"),
    ],
)
def test_the_fccs_exhibit_classes_the_device(keys, said, unsaid):
    document = exhibit(device(radio(power_mw=2), **keys))
    assert (said in words(document.cover), unsaid in words(document)) == (True, False)


@pytest.mark.parametrize(
    ("market", "distance_mm", "said"),
    [
        ("eu", 200, ["2014/53/EU", "EN 50665", "EN IEC 62311"]),
        ("eu", 5, ["2014/53/EU", "EN 50663", "EN 62479"]),
        ("uk", 200, ["Radio Equipment Regulations 2017", "EN 50665"]),
    ],
)
def test_europes_exhibit_names_the_law_the_standard_and_the_method(market, distance_mm, said):
    document = exhibit(device(radio(power_mw=2), markets=["fcc", "eu", "uk"], distance_mm=distance_mm), market)
    assert [each for each in said if each in words(document.cover)] == said
    assert not re.search("FCC|47 CFR", words(document))


def test_europes_exhibit_gives_the_field():
    (row,) = main_rows(exhibit(device(radio(power_mw=100), markets="eu"), "eu"))
    field = row["Field, and its limit"]
    assert (float(field.text), field.note) == (approx(sqrt(30 * 0.1) / 0.2, abs=0.005), "of 61")


@pytest.mark.parametrize(
    ("power_mw", "distance_mm", "declared"),
    [(100, 200, ["declaration"]), (1, 5, ["declaration-exempt"]), (100, 5, [])],
)
def test_iseds_exhibit_has_the_cover_sheet_and_only_a_pass_is_declared(power_mw, distance_mm, declared):
    document = exhibit(device(radio(power_mw=power_mw), markets="ised", distance_mm=distance_mm), "ised")
    assert f"{distance_mm / 1000} m" in words(section(document, "Values for ISED's cover sheet"))
    assert [each.name for each in every(Paragraph, document) if each.name.startswith("declaration")] == declared
    assert ("fr" in {each.language for each in every(Paragraph, document)}) == bool(declared)


def test_an_exhibit_has_its_own_regulators_verdict():
    described = device(radio(power_mw=0.7 * AREA_CM2), markets=["fcc", "ised"])
    assert [exhibit(described, market).cover[0].title for market in ("fcc", "ised")] == ["Compliant", "Exceeds"]


def test_a_condition_under_another_edition_is_not_left_out():
    conditions = [
        {"name": "Far", "distance_mm": 200, "markets": "fcc"},
        {"name": "Near", "distance_mm": 5, "markets": "fcc-v06"},
    ]
    described = device(radio(power_mw=100), tables={"condition": conditions})
    assert {exhibit(described, market).cover[0].title for market in ("fcc", "fcc-v06")} == {"Evaluation required"}


def test_a_market_that_the_job_lacks_has_no_exhibit():
    with pytest.raises(InputError, match="no exhibit for 'eu'; the markets of this job are fcc"):
        exhibit(device(radio(power_mw=1)), "eu")


def many_modes():
    channels = {"2.4": [2412, 2437, 2462], "low": [5180, 5240], "high": [5745, 5825]}
    modes = [
        {
            "name": f"802.11n {band} {mimo} {rate}",
            "frequencies_mhz": mhz,
            "tune_up_dbm": 10 + rate,
            "mimo": mimo,
            "duty_percent": 90,
        }
        for band, mhz in channels.items()
        for mimo in ("cdd", "beamforming")
        for rate in range(5)
    ]
    return radio("Wi-Fi", gain_dbi=[3, 4]) | {"mode": modes}


def test_a_large_device_has_the_worst_row_of_each_band_and_kind_of_mode():
    rows = main_rows(exhibit(device(many_modes())))
    assert [row["Radio and mode"].note.split(" ", 1)[1] for row in rows] == [
        f"{band} {mimo} 4" for band in ("2.4", "low", "high") for mimo in ("cdd", "beamforming")
    ]
    assert {row["Tune-up maximum"].text for row in rows} == {f"{14 + 10 * log10(2):.2f}"}


def test_each_row_and_sum_can_be_checked_from_what_is_printed():
    document = exhibit(
        device(many_modes(), radio("LoRa", 915, 2, tune_up_dbm="20±2", duty_percent=40), distance_mm=250)
    )
    rows = main_rows(document)
    for row in rows:
        dbm, duty, gain, eirp, mm = printed(row, "Tune-up maximum", "Duty cycle", "Gain", "EIRP", "Distance")
        mhz, value, limit, ratio = printed(row, "Freq.", "Value", "Limit", "Ratio")
        expected = (
            10 ** ((dbm + gain) / 10) * duty / 100,
            eirp / (4 * pi * (mm / 10) ** 2),
            min(1, mhz / 1500),
            value / limit,
        )
        assert (eirp, value, limit, ratio) == approx(expected, rel=3e-3)
    (total,) = by_column(tables(document, "Simultaneous transmission")[0])
    cited = [rows[int(number) - 1]["Ratio"].text for number in total["Rows"].text.split(", ")]
    assert float(total["Sum"].text) == approx(sum(map(float, cited)), rel=1e-3)
    assert len(cited) == len(total["Terms"].text.split(" + ")) == 2


def test_a_portables_row_has_the_erp_and_the_threshold():
    (row,) = main_rows(exhibit(device(radio("BLE", 2480, 4, power_mw=1.5), distance_mm=5)))
    erp_mw = 1.5 * 10 ** ((4 - 2.15) / 10)
    assert printed(row, "Average power", "ERP", "Value", "Limit") == approx([1.5, erp_mw, erp_mw, 2.717], rel=1e-3)


def test_results_from_elsewhere_and_coils_have_rows():
    phone = radio("LTE", 1880, power_mw=200, evaluated=[result(sar_1g_w_kg=0.8)])
    (row,) = main_rows(exhibit(device(phone, distance_mm=5)))
    assert (printed(row, "Value", "Limit"), row["Value"].note) == ([0.8, 1.6], "reported")
    (row,) = main_rows(exhibit(device(coil(e_v_m=1, h_a_m=0.4))))
    assert (printed(row, "Value", "Limit"), "EIRP" in row) == ([0.4, 1.63], False)


@pytest.mark.parametrize(
    ("name", "market", "figures"),
    [
        ("somfy-sonesse2", "fcc", {"EIRP": [31.62], "Limit": [1]}),
        ("bose-423816", "ised", {"Average power": [9.376], "EIRP": [21.35], "Limit": [52]}),
        ("ble-uwb-420-17", "ised", {"Limit": [10.65, 10.14, 9.86, 5.01, 4.46, 3.92]}),
        ("sonica-speaker", "fcc", {"Value": [0.003, 0.001, 0.202, 0.103, 0.052, 0.071, 0.058, 0.038]}),
    ],
)
def test_a_filed_reports_rows_are_in_its_exhibit(name, market, figures):
    rows = main_rows(exhibit(read_device(EXAMPLES / f"{name}.toml")[0], market))
    for title, filed in figures.items():
        assert [float(row[title].text) for row in rows] == approx(filed, rel=5e-3, abs=6e-4)


@pytest.mark.parametrize("composer", [compose, compose_exhibit])
def test_a_failure_says_which_radio_by_how_much_and_what_would_pass(composer):
    evaluation = evaluate(device(radio("Link", 5800, 20, power_dbm=20), radio("BLE", power_mw=1e-6)))
    document = composer(evaluation, evidence_of(evaluation), ISSUED)
    assert "Link: 2.99 dB over the limit (C, for the FCC)" in document.cover[0].text  # 10 W over 5,027 cm²
    alone, together = by_column(tables(document, "What does not pass")[0])
    ways = alone["What would pass"].text
    assert all(way in ways for way in ("28.3 cm", "at most 17.01 dBm", "at most 17.01 dBi", "at most 50.26 %"))
    assert together["Radio"].text == "Link + BLE together"
    assert "does not show" in words(section(document, "Attestation"))


def test_a_missing_or_doubted_row_is_marked_and_nothing_is_green():
    described = device(radio("A", [2412, 2437, 2462], tune_up_dbm=20), radio("B", 915, tune_up_dbm=10))
    evaluation = measured(described, 19.5, None, 21, 9)
    document = compose_exhibit(evaluation, evidence_of(evaluation))
    verdicts = {row["Freq."].text: row["Verdict"].text for row in main_rows(document)}
    assert verdicts == {"2412": "Provisional", "2462": "In doubt", "915": "Provisional", "2437": "Missing"}
    assert "pass" not in {part.tone for part in every((Cell, Callout), document)}
    assert "without a valid power: 1, of A" in document.cover[0].text


MODULE = {"name": "M1", "radios": "R", "fcc_id": "X", "source": "Grant", "min_distance_mm": 200, "report": "MR-7"}


@pytest.mark.parametrize(
    ("keys", "tables_", "source"),
    [
        ({}, {}, "The customer; not measured by the laboratory"),
        (
            {},
            {"report": {"power_source": "Tune-up letter"}},
            "The customer (Tune-up letter); not measured by the laboratory",
        ),
        ({}, {"report": {"radio_report": "TR-1"}}, "The laboratory's own radio report TR-1"),
        ({}, {"report": {"radio_report": "TR-1"}, "module": [MODULE]}, "The report of the module M1: MR-7"),
        ({"radio_report": "TR-2"}, {"module": [MODULE]}, "The laboratory's own radio report TR-2"),
        (
            {"power_source": "Mail"},
            {"report": {"radio_report": "TR-1"}},
            "The customer (Mail); not measured by the laboratory",
        ),
    ],
)
def test_the_source_of_the_powers_is_said_truly(keys, tables_, source):
    described = device(radio(power_mw=10) | keys, tables=tables_)
    assert dict(exhibit(described).cover[1].items)["Source of the powers"].text == source
    on_the_bench = measured(described, 9)
    cover = compose_exhibit(on_the_bench, evidence_of(on_the_bench)).cover
    assert dict(cover[1].items)["Source of the powers"].text.startswith("Measured by the laboratory")


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        ({"distance_mm": 5}, "no distance needs to be kept", "5 mm|another transmitter"),
        ({"distance_mm": 5, "placement": "ear"}, "in or on the ear", "5 mm|Install"),
        ({"distance_mm": 15, "placement": "body"}, "accessory that keeps at least 15 mm", "Install"),
        ({"distance_mm": 0, "placement": "wrist", "body": "limb"}, "on the wrist", "Install"),
        ({"distance_mm": 250}, "Install and use it with at least 25 cm", "worn"),
    ],
)
def test_the_user_statement_suits_the_way_the_product_is_worn(keys, said, unsaid):
    statement = words(section(exhibit(device(radio(power_mw=1), **keys)), "Statement for the user manual"))
    assert (said in statement, re.search(unsaid, statement)) == (True, None)


def test_what_is_worn_on_the_head_takes_no_allowance_for_limbs():
    with pytest.raises(InputError, match="worn on the ear cannot have"):
        device(radio(power_mw=1), placement="ear", body="limb")


def test_only_a_draft_tells_the_engineer_what_to_do():
    described = device(radio(power_mw=10), markets="eu")
    draft, issued = exhibit(described, "eu", Filing()), exhibit(described, "eu")
    assert {part.title for part in draft.sections} - {part.title for part in issued.sections} >= {
        "To check before filing"
    }
    assert "f" * 64 in words(section(issued, "The technical record"))


def test_a_short_exhibit_leaves_the_signatures_to_the_report_around_it():
    titles = {part.title for part in exhibit(device(radio(power_mw=10)), filing=replace(ISSUED, short=True)).sections}
    assert ("Results" in titles, "Attestation" in titles) == (True, False)


def statement(described):
    return words(section(exhibit(described), "Statement for the user manual"))


def test_a_statement_does_not_contradict_itself():
    further = statement(device(radio(power_mw=1), distance_mm=0, antenna_distances_mm={"R/A": 25}))
    assert ("antenna A (R) must stay at least 25 mm away" in further, "no distance" in further) == (True, False)
    assert "keep" not in statement(device(radio(power_mw=1), distance_mm=8, placement="ear"))
    assert "Install" not in statement(device(radio(power_mw=1), distance_mm=300, antenna_distances_mm={"A": 100}))
    conditions = [
        {"name": "Wrist", "distance_mm": 0, "markets": "fcc", "body": "limb", "population": "occupational"},
        {"name": "Head", "distance_mm": 0, "markets": "fcc"},
    ]
    assert not re.search(
        "does not cover|use only", statement(device(radio(power_mw=1), tables={"condition": conditions}))
    )


def test_radios_that_fail_only_together_are_not_green():
    document = exhibit(device(radio("A", power_mw=0.6 * AREA_CM2), radio("B", power_mw=0.6 * AREA_CM2)))
    marks = {(row["Verdict"].note, row["Verdict"].tone) for row in main_rows(document)}
    assert marks == {("alone, but not in its sum", "doubt")}


def test_a_sum_with_a_measured_sar_is_not_called_exempt():
    phone = radio("LTE", 1880, power_mw=200, evaluated=[result(sar_1g_w_kg=0.8)])
    document = exhibit(device(phone, radio("BLE", power_mw=1.1), distance_mm=5))
    assert by_column(tables(document, "Simultaneous transmission")[0])[0]["Verdict"].text == "Compliant"


def test_a_sar_over_its_limit_is_told_the_cut_in_power():
    document = exhibit(device(radio("LTE", 1880, power_mw=200, evaluated=[result(sar_1g_w_kg=3.2)]), distance_mm=5))
    assert "A power about 3.02 dB lower" in words(section(document, "What does not pass"))  # twice 1.6 W/kg


def test_a_term_that_is_part_of_its_ratio_gives_the_factor():
    described = device(radio("A", power_mw=1), radio("B", power_mw=1), distance_mm=5, markets="ised")
    assert "0.25 times its ratio" in words(section(exhibit(described, "ised"), "Simultaneous transmission"))


def test_a_radiated_power_shows_its_conversion():
    document = exhibit(device(radio(mhz=433.92, field_dbuv_m=80, field_distance_m=3), distance_mm=5))
    assert "80 dBµV/m + 20 log(3 m) − 104.77" in words(section(document, "Results"))


def test_a_reading_above_its_tune_up_is_not_printed_as_the_tune_up():
    evaluation = measured(device(radio(tune_up_dbm=20)), 21)
    document = compose_exhibit(evaluation, evidence_of(evaluation))
    (row,), (behind,) = main_rows(document), main_rows(document, 1)
    assert (row["Tune-up maximum"].note, behind["Tune-up maximum"].text) == ("as found, above it", "20.00")


def test_a_grouped_row_names_the_channel_that_is_in_doubt():
    channels = list(range(400, 414))
    evaluation = measured(device(radio(mhz=channels, tune_up_dbm=10)), *[9] * 13, 10.01)
    (row,) = main_rows(compose_exhibit(evaluation, evidence_of(evaluation)))
    assert (row["Freq."].text, row["Verdict"].text, "413 MHz" in row["Verdict"].note) == ("400", "In doubt", True)


def test_a_radio_without_any_power_leaves_no_sum_and_no_margin():
    evaluation = measured(device(radio("A", tune_up_dbm=20), radio("B", 915, tune_up_dbm=10)), 19, None)
    document = compose_exhibit(evaluation, evidence_of(evaluation))
    assert "No sum can be given" in words(section(document, "Simultaneous transmission"))
    assert "Margin" not in by_column(tables(document, "Conclusion")[0])[0]


def test_another_markets_mode_has_no_duty_cycle_in_an_exhibit():
    modes = [
        {"name": "GSM 900", "frequencies_mhz": 900, "power_dbm": 20, "gsm_slots": 1, "markets": "eu"},
        {"name": "WCDMA", "frequencies_mhz": 1880, "power_dbm": 20},
    ]
    described = device(radio() | {"mode": modes}, markets=["fcc", "eu"])
    assert ["12.5 %" in words(exhibit(described, market)) for market in ("fcc", "eu")] == [False, True]


def test_a_familys_conclusion_names_its_models_and_its_cover_only_this_regulators_ids():
    variants = [{"model": "T-2", "differences": "Colour", "ic_id": "123-T2"}]
    document = exhibit(device(radio(power_mw=10), tables={"variant": variants}))
    assert "models T-1 and T-2, meets" in words(section(document, "Conclusion"))
    assert "123-T2" not in words(document)


def test_in_europe_a_low_power_shows_compliance():
    described = device(radio(power_mw=1), markets=["fcc", "eu"], distance_mm=5)
    said = [words(section(exhibit(described, market), "Conclusion")) for market in ("fcc", "eu")]
    assert ["exempt from routine" in each for each in said] == [True, False]


def test_tune_up_limits_are_the_customers_wherever_they_are_printed():
    described = device(radio(tune_up_dbm=10), tables={"report": {"radio_report": "TR-1"}})
    source = dict(exhibit(described).cover[1].items)["Source of the powers"].text
    assert source == "The customer's tune-up limits, as in the laboratory's own radio report TR-1"
