"""The reports of chargers, hosts, families and products with several sets of antennas."""

from math import pi
from pathlib import Path

import pytest
from devices import device, radio
from pytest import approx
from reported import by_column, declared, every, make_device, measured, section, tables

from rfverdict import write_report
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.model.device import Assessment
from rfverdict.report import FORMATS, render
from rfverdict.report.document import Callout, Cell, Facts, Figure, Paragraph, Table, anchors_in

PRODUCTS = Path(__file__).parents[1] / "products"
STATEMENT, SHEET = "Statement for the user manual", "Values for ISED's cover sheet"
SPHERE_CM2 = 4 * pi * 20**2
KITS = [
    {"port": port, "set": name, "gain_dbi": gain_dbi} for name, gain_dbi in (("Low", 0), ("High", 10)) for port in "AB"
]


def product(name, folder=PRODUCTS):
    return read_device(folder / f"{name}.toml")[0]


def report(name, folder=PRODUCTS):
    return declared(product(name, folder))


def words(part):
    texts = (f"{item.text} {getattr(item, 'note', '')}" for item in every(Paragraph | Cell | Callout, part))
    return " ".join(texts)


def rows(part, caption):
    """The rows of the first table whose caption has these words."""
    return by_column(next(table for table in every(Table, part) if caption in table.caption))


def texts(found, *columns):
    return [tuple(row[column].text for column in columns) for row in found]


def labelled(part):
    return {label: cell.text for facts in every(Facts, part) for label, cell in facts.items}


def titles(document):
    return {part.title for part in document.sections}


def renders_with_sound_links(document):
    places = list(anchors_in(document.sections))
    links = {item.link for item in every(Paragraph | Cell, document) if item.link}
    assert len(places) == len(set(places))
    assert links <= set(places)
    assert all(render(document, suffix) for suffix in FORMATS)


@pytest.mark.parametrize("path", sorted(PRODUCTS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_kind_of_product_has_a_report_in_every_format(path):
    renders_with_sound_links(report(path.stem))


def test_each_published_product_has_a_report_that_attests_it(shared):
    for path in (shared / "products").glob("*.toml"):
        document = report(path.stem, path.parent)
        assert "it shows that the " in words(section(document, "Attestation")), path.name
        renders_with_sound_links(document)


def test_an_ordinary_report_has_none_of_this():
    document = declared(make_device(power_dbm=18))
    assert not titles(document) & {"Family", "Further conditions"}
    assert [table.caption for table in tables(document, "Device")] == ["Conditions of use", "Antennas", "Modes"]
    assert list(rows(document, "Modes")[0]) == ["Radio", "Mode", "Covers", "Ports", "Duty cycle"]
    assert len(tables(document, "Worst cases")) == 2


def test_a_charger_gets_no_power_gain_or_antenna(shared):
    document = report("charger", shared / "products")
    assert "Power" not in titles(document)
    assert not {"Antennas", "Ports", "Powers"} & {table.caption for table in every(Table, document)}
    assert "antenna" not in words((section(document, STATEMENT), section(document, "Method")))
    assert "no measurement" not in words(document.cover)
    assert labelled(section(document, SHEET))["Field strength"].startswith("20 V/m, declared, against a limit of 83")


def test_fields_stand_with_their_source_and_the_levels_in_use():
    document = report("two-coils")
    found = texts(rows(document, "Evaluated elsewhere"), "Electric field", "Magnetic field", "Source")
    assert found == [("20", "0.4", "Probe report 3"), ("8", "0.2", "Probe report 3")]
    assert texts(rows(document, "Inductive radios"), "Transfers", "Turns", "Diameter")[0] == ("25", "10", "45")
    (canada,) = (
        p for p in section(document, "Limits and formulas").sections if "ISED" in p.title and "fields" in p.title
    )
    assert texts(rows(canada, ""), "Effect", "f (MHz)") == [("heating", "0.1–1.1"), ("stimulation", "0.003–10")]


def test_an_assumed_gain_is_marked_and_is_no_antenna():
    document = report("two-coils")
    assert [row["Net gain"].note for row in rows(document, "Link, on each channel")] == ["assumed"]
    assert "No antenna is described for Link." in words(section(document, "Device"))


def test_the_report_says_how_nfc_was_counted(shared):
    document = report("lock-with-nfc", shared / "products")
    assert "estimated from its radiated field" in words(section(document, "Assumptions"))
    assert texts(rows(document, "Antennas"), "Radio") == [("BLE",), ("Z-Wave LR",)]


def test_conditions_are_met_not_met_or_not_checked():
    part = section(report("two-coils"), "Further conditions")
    phone, watch = ([row["Result"] for row in rows(part, name)] for name in ("Phone", "Watch"))
    assert [cell.text for cell in phone] == ["Met", "Not met", "Met", "Met", "Met"]
    assert "Inquiry 4711" in phone[1].note
    assert [cell.text for cell in watch] == ["Met", "Not checked", "Not checked", "Met", "Met"]


def test_a_missed_grant_without_a_new_filing_is_a_failure():
    host = product("host-family")
    document = declared(host.having(modules=(host.modules[0].having(new_filing=None),)))
    assert [row["Result"].tone for row in rows(document, "Modem M1")] == ["pass", "fail", "pass"]
    assert set(texts(rows(document.cover, "Models"), "Verdict")) == {("Incomplete",), ("Provisional",)}
    assert "Contains FCC ID" not in words(document)


def test_heating_and_nerve_stimulation_each_have_a_sum():
    document = report("two-coils")
    heating, nerves = rows(section(document, "Worst cases"), "ISED")[-2:]
    assert "nerve stimulation" in nerves["Radio and worst case"].note
    assert nerves["Ratio"].number == approx((20 + 8) / 83)
    assert heating["Ratio"].number == approx(
        (0.4 * 0.205 / 0.73) ** 2 + (0.2 * 0.3265 / 0.73) ** 2 + 0.002863, rel=1e-4
    )
    assert labelled(section(document, SHEET))["Sum for nerve stimulation"] == "0.3373"
    assert "how fields below 10 MHz are added" in words(section(document, "Limits and formulas"))


def test_a_coils_exemption_is_a_rule_in_use():
    document, title = report("reader"), "ISED exemption from nerve stimulation evaluation"
    assert title in [part.title for part in section(document, "Limits and formulas").sections]
    assert (title,) not in texts(rows(document, "Routes not taken"), "Rule")


def test_a_signal_across_6_ghz_shows_both_results(shared):
    document = report("channel-across-6ghz", shared / "products")
    assert texts(rows(section(document, "Worked calculations"), "FCC SAR limits"), "Value")[2] == ("0.375",)


def test_densities_above_6_ghz_are_told_apart():
    document = report("above-6ghz")
    found = texts(rows(document, "Evaluated elsewhere"), "Absorbed density", "Density", "Over 1 cm²")
    assert found == [("3.56", "–", "–"), ("–", "5", "16")]
    sheet = labelled(section(document, SHEET))
    assert sheet["Absorbed power density"].startswith("3.56 W/m², declared, against a limit of 20")
    assert sheet["Power density"].startswith("8 W/m²")
    assert not any("whole-body" in part.title for part in section(document, "Limits and formulas").sections)


def test_each_set_has_its_own_result_and_the_worst_is_named():
    document = declared(device(radio(antennas=KITS, power_mw=[200, 200])))
    worst, by_set = tables(document, "Worst cases")
    assert worst.rows[0].cells[0].note == "M with High, 2450 MHz"
    assert texts(by_column(by_set), "Set and worst case", "Verdict") == [("Low", "Compliant"), ("High", "Exceeds")]
    assert [row["Ratio"].number for row in by_column(by_set)] == approx([800 / SPHERE_CM2, 8000 / SPHERE_CM2])
    assert [row.worst for row in by_set.rows] == [False, True]


def test_a_reading_is_shown_once_for_all_sets():
    document = measured(device(radio(mhz=[2412, 2437], antennas=KITS, tune_up_dbm="19")))
    assert len(rows(document, "at each antenna port")) == 4
    assert next(every(Figure, section(document, "Power"))).x_names == (("M", 2),)
    renders_with_sound_links(document)


def test_no_set_passes_while_a_point_is_missing():
    document = measured(device(radio(mhz=[2412, 2437], antennas=KITS, tolerance_db=0)), {2412: 10})
    assert texts(rows(document, "each set"), "Verdict") == [("Incomplete",)] * 2


def test_modes_show_their_band_class_markets_streams_and_total():
    document = report("host-family")
    lte, cdd, *_ = rows(document, "Modes")
    assert (lte["Covers"].note, lte["Class"].text, lte["Markets"].text) == ("LTE 4", "mobile", "FCC, ISED")
    assert (cdd["Ports"].text, cdd["Ports"].note) == ("A, B (CDD, 1 stream)", "tune-up 21 dBm for their total")
    assert texts(rows(document, "Reported directional"), "Set", "Gain", "Source") == [
        ("Panels", "8.00", "Antenna report 12")
    ]
    assert any(table.note.endswith("Not used in this market: WWAN.") for table in tables(document, "Worst cases"))


def test_every_combination_has_its_own_sum():
    radios = radio("A", power_mw=1000), radio("B", power_mw=2000), radio("C", power_mw=4000)
    document = declared(device(*radios, tables={"simultaneous": {"together": [["A", "B"], ["B", "C"]]}}))
    each, _ = tables(document, "Simultaneous transmission")
    assert texts(by_column(each), "Radios", "Verdict") == [("A + B", "Compliant"), ("B + C", "Exceeds")]
    assert [row["Ratio"].number for row in by_column(each)] == approx([3000 / SPHERE_CM2, 6000 / SPHERE_CM2])
    assert [row.worst for row in each.rows] == [False, True]


@pytest.mark.parametrize(("distance_mm", "fails"), [(100, False), (50, True)])
def test_a_sum_over_1_reads_as_a_failure_unless_splsr_passes_it(distance_mm, fails):
    tablet = product("separated-peaks")
    peaks = (tablet.simultaneous.sar_peaks[0].having(distance_mm=distance_mm),)
    document = declared(tablet.having(simultaneous=tablet.simultaneous.having(sar_peaks=peaks)))
    assert any(cell.tone == "fail" for cell in every(Cell, document)) == fails
    assert ("except for a sum of SARs" in words(document)) != fails


def test_a_family_is_on_the_cover_and_the_cover_sheet():
    document = report("host-family")
    models = [("GW-1", "1234A-GW1", "Gateway", "GW-1 A"), ("GW-1L", "1234A-GW1L", "Gateway Lite", "GW-1L A")]
    for part in (document.cover, section(document, SHEET)):
        assert texts(rows(part, "Models"), "Model", "ISED number", "PMN", "HVIN")[:2] == models
    assert texts(rows(document, "How the models differ"), "Differences", "Radios")[1] == (
        "Without the modem",
        "WLAN with Dipoles\nBLE",
    )
    assert labelled(document.cover)["Contains"] == "Modem M1, FCC ID MOD-M1, ISED number 5678B-M1"


def test_each_model_has_its_own_verdict():
    small = {"model": "T-2", "differences": "Smaller antennas", "antenna_sets": ["Low"]}
    family = device(radio(antennas=KITS, power_mw=[200, 200]), markets="ised", tables={"variant": [small]})
    document = declared(family)
    for part in (document.cover, section(document, SHEET)):
        assert texts(rows(part, "Models"), "Model", "Verdict") == [("T-1", "Exceeds"), ("T-2", "Compliant")]


def test_the_statement_has_the_label_of_the_models_with_a_module_and_forbids_mixing_sets():
    english, french, models, label = section(report("host-family"), STATEMENT).blocks
    assert "do not mix antennas" in english.text
    assert "ne mélangez pas" in french.text
    assert models.text == "On the label of GW-1, GW-1B:"
    assert label.text == "Contains FCC ID: MOD-M1\nContains IC: 5678B-M1"


@pytest.mark.parametrize(("distance_mm", "contact"), [(0, True), (5, True), (6, False)])
def test_up_to_5_mm_the_statement_asks_for_no_distance(distance_mm, contact):
    english, french = section(declared(device(radio(power_dbm=-3), distance_mm=distance_mm)), STATEMENT).blocks
    assert ("in contact" in english.text, "en contact" in french.text, "at least" not in english.text) == (contact,) * 3


def test_the_lab_is_warned_where_contact_rests_on_a_result_at_5_mm():
    sar = {"condition": "C", "source": "S", "sar_1g_w_kg": 1.5}
    document = declared(device(radio(power_dbm=20, evaluated=[sar]), distance_mm=5))
    assert "Check that the housing keeps it" in words(section(document, STATEMENT))


@pytest.mark.parametrize(
    ("checked", "title"), [({}, "Unconfirmed"), ({"kdb662911-array-gain": "AB"}, "Checked by the lab")]
)
def test_an_unconfirmed_gain_is_stated_with_the_limits(checked, title):
    beams = device(radio(gain_dbi=[3] * 4, mimo="beamforming", streams=2, tune_up_dbm="10"))
    document = declared(beams.having(assessment=Assessment(rules_checked=checked)))
    assert [callout.title for callout in every(Callout, section(document, "Limits and formulas"))] == [title]


def test_a_coil_has_no_highest_gain(tmp_path):
    path, out = tmp_path / "device.toml", tmp_path / "report.html"
    path.write_text((PRODUCTS / "reader.toml").read_text("utf-8") + "[report]\nhighest_gain = true\n", "utf-8")
    write_report(path, out)
    assert "Highest antenna gain" not in out.read_text("utf-8")
