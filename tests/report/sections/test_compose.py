import math
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter
from records import make_sweep
from reported import by_column, declared, every, make_device, measured, section, tables

from rfverdict.model.device import Device
from rfverdict.model.files import read_toml
from rfverdict.model.filing import Filing
from rfverdict.report import Document, render
from rfverdict.report.document import Callout, Cell, Figure, Paragraph, Row, Section, Table
from rfverdict.report.sections.plots import MAX_POINTS

EXAMPLES = Path(__file__).parents[3] / "examples"
SPHERE_CM2 = 4 * math.pi * 20**2
DOCUMENTS = {
    "measured": lambda: measured(make_device()),
    "nothing measured": lambda: measured(make_device(), {}),
    "band": lambda: measured(make_device(band_mhz=[2400, 2483.5])),
    "radiated": lambda: declared(make_device(eirp_dbm=10)),
    "exceeds": lambda: declared(make_device(power_dbm=40)),
    "portable": lambda: declared(make_device(power_dbm=20, distance_mm=0, markets=["fcc", "fcc-v06"])),
    "short": lambda: measured(make_device(), filing=Filing(short=True)),
    "every market": lambda: declared(
        make_device(power_dbm=3, markets=["fcc", "ised", "eu", "uk", "au"], distance_mm=5)
    ),
    "two radios": lambda: declared(read_toml(EXAMPLES / "ble-uwb-420-17.toml", Device)[0]),
}


@pytest.fixture(scope="module", params=DOCUMENTS)
def document(request):
    return DOCUMENTS[request.param]()


def test_survives_json_and_gives_the_same_file(document):
    adapter = TypeAdapter(Document)
    again = adapter.validate_json(adapter.dump_json(document))
    assert again == document
    assert render(again, ".html") == render(document, ".html")


def test_nothing_is_empty_or_ragged(document):
    assert all(part.blocks or part.sections for part in every(Section, document))
    for table in every(Table, document):
        assert {len(row.cells) for row in table.rows} == {len(table.columns)}


def test_every_link_leads_to_one_place(document):
    anchors = [part.anchor for part in every(Section | Row, document) if part.anchor]
    assert len(anchors) == len(set(anchors))
    assert {part.link for part in every(Cell | Paragraph, document) if part.link} <= set(anchors)


def test_worst_case_keeps_the_real_number_beside_the_shown_one():
    fcc, _ = tables(measured(make_device()), "Worst cases")
    (row,) = by_column(fcc)
    assert "2437 MHz" in row["Radio and worst case"].note
    assert (row["Value"].text, row["Value"].unit, row["Margin"].text) == ("0.01492", "mW/cm²", "18.26")
    assert row["Value"].number == pytest.approx(10**1.875 / SPHERE_CM2, rel=1e-9)


def test_the_smallest_excess_shows_as_one():
    document = declared(make_device(power_mw=SPHERE_CM2 * 1.00001, markets=["fcc"]))
    (row,) = by_column(*tables(document, "Worst cases"))
    shown = [row[title].text for title in ("Value", "Limit", "Ratio", "Margin", "Verdict")]
    assert shown == ["1.00001", "1", "1.00001", "-0.01", "Exceeds"]
    assert document.cover[0].tone == "fail"
    cells = [cell for cell in every(Cell, document) if cell.number]
    assert {cell.text for cell in cells if math.isclose(cell.number, 1.00001)} == {"1.00001"}
    distances = {cell.text for cell in cells if cell.unit == "cm" and cell.number > 20}
    assert distances == {"20.0001"}


def test_power_table_marks_the_worst_row_and_opens_into_the_reply():
    channels, ports = tables(measured(make_device()), "Power")
    assert [row.worst for row in channels.rows] == [False, True, False]
    assert [row.worst for row in ports.rows] == [False, True, False]
    assert [(r["Origin"].text, r["Burst power"].number) for r in by_column(ports)] == [
        ("measured", 18.0),
        ("measured", 18.75),
        ("measured", 17.5),
    ]
    assert [p.text for p in every(Paragraph, ports.rows[1]) if not p.link] == ["> READ?\n< +8.25000000E+00"]


def test_a_missing_point_is_listed_with_its_cause():
    document = measured(make_device(), {2412: 18.0, 2437: 18.0})
    *_, row = by_column(next(every(Table, section(document, "Power"))))
    assert (row["Freq."].number, row["At ANT0"].text, document.cover[0].title) == (2462, "Missing", "Incomplete")
    assert "measured" in row["Remark"].note


def test_only_a_measured_job_lists_equipment():
    def titles(document):
        return {part.title for part in every(Callout | Section, document)}

    from_file, from_bench = titles(declared(make_device(power_dbm=18))), titles(measured(make_device()))
    assert "Equipment and records" in from_bench - from_file


def test_the_worst_case_has_its_sweeps_printed_and_no_sweep_is_plotted_twice():
    document = measured(make_device())
    captions = [plot.caption for plot in every(Figure, document) if plot.caption.startswith(("Spectrum", "Zero"))]
    assert len(captions) == len(set(captions)) == 6
    spectrum, zero_span = every(Figure, section(document, "Worked calculations"))
    assert spectrum.caption == "Spectrum at ANT0, 2437 MHz"
    assert spectrum.note == "RBW 300 kHz, detector RMS"
    assert zero_span.caption == "Zero span at ANT0, 2437 MHz: duty cycle 50 %"
    assert zero_span.series[0].x[-1] == pytest.approx(10)


def test_a_long_trace_keeps_its_one_peak_and_its_one_gap():
    levels = np.full(100_001, -50, "<f4")
    levels[[12_345, 54_321, 70_000]] = 3, -90, np.nan
    sweep = make_sweep(start=0, stop=100_000, data=levels.tobytes())
    (plot,) = every(Figure, section(measured(make_device(), sweeps=(sweep,)), "Worked calculations"))
    points = dict(zip(plot.series[0].x, plot.series[0].y, strict=True))
    assert len(points) <= MAX_POINTS
    assert {x: y for x, y in points.items() if y != -50} == {12_345: 3, 54_321: -90}


def test_a_sum_is_shown_beside_the_radios_and_fails_on_its_own():
    device = make_device(power_mw=0.6 * SPHERE_CM2, markets=["fcc"])
    (radio,) = device.radios
    document = declared(device.model_copy(update={"radios": (radio, radio.model_copy(update={"name": "B"}))}))
    rows = by_column(*tables(document, "Worst cases"))
    shown = [(row["Ratio"].text, row["Verdict"].text) for row in rows]
    assert shown == [("0.6", "Compliant"), ("0.6", "Compliant"), ("1.2", "Exceeds")]
    assert "1.2" in {cell.text for cell in every(Cell, section(document, "Simultaneous transmission"))}


def test_an_unconfirmed_value_is_marked_where_it_decides():
    document = declared(make_device(power_dbm=18, markets=["ised"]))
    (row,) = by_column(*tables(document, "Worst cases"))
    assert "unconfirmed" in row["Rule"].note
    assert {note.title for note in every(Callout, section(document, "Limits and formulas"))} == {"Unconfirmed"}
