"""From a reading to its calibration, and to the reply that gave its level."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from records import METER, make_measurement, make_reading, make_sweep
from reported import by_column

from rfverdict.model.evidence import Stored
from rfverdict.model.findings import Step
from rfverdict.model.readings import Point
from rfverdict.report import Evidence
from rfverdict.report.sections.bench import equipment_table, reading_record, uncertainty_table
from rfverdict.report.sections.served import points_text

OLD, NEW = (replace(METER, calibration_due=date(year, 3, 10)) for year in (2026, 2027))
POINTS = [
    Point(radio, mode, port, frequency_mhz)
    for radio, modes, ports in (("WLAN", "bg", ("ANT0", "ANT1")), ("Bluetooth", ("LE",), ("BT",)))
    for mode in modes
    for port in ports
    for frequency_mhz in (2412, 2437)
]


def taken(point, instrument, day, run="a" * 32, **fields):
    moment = datetime(2026, 3, day, 23, tzinfo=UTC)
    return Stored(make_reading(point, instruments=(instrument,), taken_at=moment, **fields), run, "0" * 64)


def evidence(*stored):
    return Evidence({each.reading.id: each for each in stored}, (), "")


def test_each_calibration_of_one_serial_has_its_own_days_runs_and_readings():
    stored = (
        taken(POINTS[0], OLD, 9),
        taken(POINTS[1], OLD, 10, "b" * 32),  # the due date itself is in time
        taken(POINTS[2], OLD, 11, "b" * 32),
        taken(POINTS[8], NEW, 20, "c" * 32),
    )
    table = equipment_table(evidence(*stored))
    titles = "Calibration due", "Used", "Readings", "Which readings"
    assert [[f"{row[t].text} {row[t].note}".strip() for t in titles] for row in by_column(table)] == [
        ["2026-03-10", "2026-03-09 to 2026-03-10 runs aaaaaaaa, bbbbbbbb", "2", "WLAN at ANT0"],
        ["2026-03-10 overdue when used", "2026-03-11 run bbbbbbbb", "1", "WLAN at ANT1"],
        ["2027-03-10", "2026-03-20 run cccccccc", "1", "Bluetooth"],
    ]
    assert [row["Calibration due"].tone for row in by_column(table)] == ["plain", "doubt", "plain"]
    cells = [dict(reading_record(each)[0].items)["Instrument “meter”"] for each in stored]
    assert [cell.link for cell in cells] == [table.rows[index].anchor for index in (0, 0, 1, 2)]
    assert len({row.anchor for row in table.rows}) == 3
    assert cells[2].text == "N1914A, serial MY00000001, calibration due 2026-03-10, overdue when used"


@pytest.mark.parametrize(("simulated", "tone"), [(False, "doubt"), (True, "plain")])
def test_an_unrecorded_calibration_is_marked_unless_there_was_no_instrument(simulated, tone):
    instrument = replace(METER, calibration_due=None, simulated=simulated)
    (row,) = by_column(equipment_table(evidence(taken(POINTS[0], instrument, 1))))
    assert (row["Calibration due"].text, row["Calibration due"].tone) == ("Not recorded", tone)


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (range(10), "All"),
        (range(8), "WLAN"),
        ((0, 1, 4, 5, 8, 9), "WLAN at ANT0; Bluetooth"),
        ((4, 5, 6, 7), "WLAN: g"),
        ((1,), "WLAN at ANT0: b (2437 MHz)"),
        (range(1, 10), "All except WLAN at ANT0: b (2412 MHz)"),
    ],
)
def test_points_are_named_exactly_and_briefly(places, words):
    assert points_text({POINTS[place] for place in places}, POINTS) == words


def test_a_method_has_one_line_with_its_largest_uncertainty():
    budgets = ((Step("Expanded uncertainty", size_db, "dB"),) for size_db in (0.4, 0.7, 0.5))
    stored = (taken(POINTS[0], NEW, 1, measurement=make_measurement(uncertainty=budget)) for budget in budgets)
    (row,) = uncertainty_table(evidence(*stored)).rows
    assert [cell.text for cell in row.cells] == ["AVGPM", "Average over on and off time", "3", "0.70"]
    assert not row.detail
    assert uncertainty_table(evidence()) is equipment_table(evidence()) is None


def marked(exchange, **fields):
    return reading_record(taken(POINTS[0], NEW, 1, exchange=exchange, **fields))[-1].marked


@pytest.mark.parametrize(("reply", "lines"), [("+0.0E+00", (2, 3)), ("1.0E-03", (2, 3)), ("+1.0E-02", ())])
def test_the_meters_reply_is_found_in_dbm_or_watts_and_no_status_passes_for_it(reply, lines):
    exchange = (
        *("> meter: :READ?", "< meter: -3.1"),
        *("> meter: :FETC1?", f"< meter: {reply}"),
        *("> meter: :STAT:QUES?", "< meter: +0"),
        *("> other: :READ?", "< other: 0.0"),
    )
    assert marked(exchange, measurement=make_measurement(10.5, settings={"reading_dbm": 0.0})) == lines


@pytest.mark.parametrize(
    ("purpose", "points", "lines"), [("power", 1001, (2, 3)), ("bandwidth", 1001, ()), ("power", 401, ())]
)
def test_an_analyzers_trace_is_marked_only_if_it_is_the_one_kept_for_power(purpose, points, lines):
    exchange = ("> meter: :TRAC:DATA? TRACE1", "< meter: (block of 4004 bytes)") * 2 + ("> dut: stop", "< dut: ok")
    assert marked(exchange, sweeps=(make_sweep(points, settings={"purpose": purpose}),)) == lines


def test_settings_are_given_in_words():
    found = make_measurement(settings={"sweep_time_s": 0.5, "auto_range": "OFF"})
    facts = dict(reading_record(taken(POINTS[0], NEW, 1, measurement=found))[0].items)
    assert facts["Settings"].text == "auto range OFF, sweep time 0.5 s"
