"""Chains and markets side by side, marks on all that is no pass, and sums that explain themselves."""

import re
from math import pi

import pytest
from devices import device, radio
from reported import by_column, declared, every, make_device, measured, section, tables

from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.results import Observed, PointPower
from rfverdict.model.findings import Step
from rfverdict.report.document import Cell, Figure, Paragraph, Row, Section, Series
from rfverdict.report.sections.sources import cells_text
from rfverdict.report.sections.sums import written_out

SPHERE_CM2 = 4 * pi * 20**2
CHANNELS = "Results for every channel"


def imported(ports, levels_dbm):
    described = device(radio(antennas=[{"port": port, "gain_dbi": 0} for port in ports], mhz=[2412], tolerance_db=1))
    powers = {}
    for point, level_dbm, column in zip(described.setups, levels_dbm, "CDEFGHIJKL", strict=False):
        step = Step("Power in the table", level_dbm, "dBm", "", f"powers.xlsx, Wi-Fi!{column}4")
        powers[point] = PointPower(point, level_dbm, "imported", step.source, (step,), stored=False)
    return declared(described, observed=Observed(powers))


def greens(document):
    return [part for part in every(Cell | Series, document) if part.tone == "pass"]


def said(table, *columns):
    return [tuple(row[column].text for column in columns) for row in by_column(table)]


def test_a_channels_chains_stand_on_one_line_with_their_total_and_cells():
    document = imported("ABCD", [10, 10, 13, 7])
    (table,) = tables(document, "Power")
    # 10 + 10 + 19.95 + 5.01 mW, and 1 dB more.
    assert said(table, "At A", "At B", "At C", "At D", "Total", "Taken as", "Source") == [
        ("10.00", "10.00", "13.00", "7.00", "16.53", "17.53", "C4:F4")
    ]
    assert {"powers.xlsx, Wi-Fi!C4", "powers.xlsx, Wi-Fi!F4"} <= {c.note for c in every(Cell, table.rows[0].detail)}
    (worked,) = (t for t in tables(document, "Worked calculations") if t.caption == "Power at each port")
    assert said(worked, "At C", "At D") == [("13.00", "7.00"), ("14.00", "8.00")]
    anchors = {part.anchor for part in every(Section | Row, document)}
    assert {part.link for part in every(Paragraph, document) if part.link} <= anchors


def test_more_ports_than_fit_a_page_are_all_printed():
    first, second, _ = tables(imported("ABCDEFGHIJ", range(10)), "Power")
    assert [cell.number for table in (first, second) for cell in table.rows[0].cells[2:]] == list(range(10))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["S!Y4", "S!Z4", "S!AA4"], "S!Y4:AA4"),
        (["S!C4", "S!C5"], "S!C4:C5"),
        (["S!C4", "S!E4"], "S!C4, E4"),
        (["S!D4", "S!C4"], "S!D4, C4"),
        (["S!C4", "T!D4"], "S!C4; T!D4"),
    ],
)
def test_only_neighbouring_cells_make_a_range(cells, expected):
    assert cells_text(cells) == expected


def test_markets_stand_side_by_side_and_a_row_opens_into_each():
    (table,) = tables(declared(make_device(power_mw=3000, markets=["fcc", "ised"])), CHANNELS)
    row = by_column(table)[0]
    assert row["FCC ratio"].number == pytest.approx(3000 / SPHERE_CM2)
    assert row["ISED ratio"].number == pytest.approx(3 / (4 * pi * 0.2**2) / (0.02619 * 2412**0.6834))
    assert (row["Verdict"].text, row["Verdict"].note) == ("Exceeds", "FCC: compliant; ISED: exceeds")
    captions = [block.caption for block in table.rows[0].detail if block.kind == "table"]
    assert [caption.partition(",")[0] for caption in captions] == ["Shelf · FCC", "Shelf · ISED"]


def test_a_power_that_fails_in_one_market_is_marked_in_the_power_table():
    (table,) = tables(declared(make_device(power_mw=3000, markets=["fcc", "ised"])), "Power")
    assert {(row["Remark"].text, row["Remark"].note) for row in by_column(table)} == {("Exceeds", "ISED")}


def test_a_missing_channel_stands_in_its_place_and_nothing_is_green():
    document = measured(make_device(), {2412: 18.0, 2462: 18.0})
    assert said(*tables(document, CHANNELS), "Freq.", "Verdict") == [
        ("2412", "Provisional"),
        ("2437", "Missing"),
        ("2462", "Provisional"),
    ]
    assert said(tables(document, "Power")[0], "At ANT0") == [("18.00",), ("Missing",), ("18.00",)]
    assert next(every(Figure, section(document, "Power"))).note == "Missing: 802.11b, 2437 MHz."
    assert "2437 MHz" in by_column(tables(document, "Worst cases")[0])[0]["Verdict"].note
    (results,) = (table for table in document.workings if table.caption == "Results")
    assert said(results, "Frequency", "Verdict in the report").count(("2437", "Missing")) == 2
    assert not greens(document)


def test_a_reading_over_its_tune_up_is_marked_in_words_wherever_it_appears():
    document = measured(make_device(tolerance_db=None, tune_up_dbm="17.5±1"))
    channels, readings = tables(document, "Power")
    assert [row["At ANT0"].note for row in by_column(channels)] == ["", "over its tune-up", ""]
    assert [row["Burst power"].note for row in by_column(readings)] == ["", "over its tune-up", ""]
    assert next(every(Figure, section(document, "Power"))).note == "Over its tune-up: 802.11b, 2437 MHz."
    assert said(*tables(document, CHANNELS), "Verdict") == [("Provisional",), ("In doubt",), ("Provisional",)]
    for part in (section(document, "Worst cases"), section(document, "Worked calculations"), *document.workings[1:]):
        assert "In doubt" in {cell.text for cell in every(Cell, part)}
    assert all("(in doubt)" in name for name in next(every(Figure, document)).y_names)
    assert not greens(document)


def test_a_term_by_another_rule_says_so_under_the_worst_cases():
    # At 5 mm and 5800 MHz, Pth is 1.376 mW. With 10 dBi the ERP is 6.095 times the power, so 1 mW comes closer.
    pair = device(*(radio(name, power_mw=2, gain_dbi=10, mhz=5800) for name in "AB"), distance_mm=5, markets="fcc")
    document = declared(pair)
    (table,) = tables(document, "Worst cases")
    assert [row["Ratio"].text for row in by_column(table)][:2] == ["2", "2"]
    first, second, total = map(float, re.match(r"The sum: (\S+) \+ (\S+) = (\S+)\. ", table.note).groups())
    assert (first, second, total) == pytest.approx((8.86, 8.86, 17.72), abs=0.02)
    why = "by the FCC SAR-based exemption (12.19 mW against 1.376 mW), in place of the FCC 1 mW exemption, which gives"
    assert why in table.note
    assert why in tables(document, "Simultaneous transmission")[0].note


@pytest.mark.parametrize(
    ("share", "terms", "words"), [(0.3, "0.3000 + 0.0123", "within"), (1.1, "1.100 + 0.012", "over")]
)
def test_a_sum_is_written_to_the_places_of_its_total_and_says_what_happened(share, terms, words):
    pair = device(radio("A", power_mw=share * SPHERE_CM2), radio("B", power_mw=0.012345 * SPHERE_CM2), markets="fcc")
    evaluation = evaluate(pair, None)
    assert written_out(evaluation, *evaluation.combinations) == Cell(terms)
    (table,) = tables(declared(pair), "Simultaneous transmission")
    assert table.rows[-1].cells[1].text == f"The sum is {words} 1."


def test_bars_are_grouped_by_condition_and_named_by_market_and_radio():
    one = make_device(power_dbm=10, markets=["fcc", "fcc-v06"])
    two = one.having(conditions=(*one.conditions, one.conditions[0].having(name="Wall")))
    plots = list(every(Figure, section(declared(two), "Worst cases")))
    assert [plot.caption.rpartition(" · ")[2] for plot in plots] == ["Shelf", "Wall"]
    assert {plot.y_names for plot in plots} == {("FCC: WLAN", "FCC (earlier): WLAN")}
