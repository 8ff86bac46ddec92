import math
import re
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from devices import device, radio
from office import book, cells, converted, needs_libreoffice
from pytest import approx
from records import make_measurement, make_reading
from reported import declared, make_device

from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.evaluate.results import Observed, PointPower
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.figures import margin_text
from rfverdict.model.findings import Step
from rfverdict.report import Document, Evidence, render
from rfverdict.report.blocks import amount
from rfverdict.report.document import Cell, Column, Paragraph, Row, Section, Table
from rfverdict.report.sections.spreadsheet.power_chain import workings

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.toml"))
PRODUCTS = sorted((Path(__file__).parents[1] / "products").glob("*.toml"))
MARKETS = ["fcc", "fcc-v06", "ised", "ised-5", "eu", "uk", "au"]
FRAME = {"power_kind": "frame-average", "test_duty_percent": 25}
BANDED = [
    {"port": "A", "gain_dbi": 1, "cable_loss_db": 0.4, "band_mhz": [700, 800]},
    {"port": "A", "gain_dbi": 4, "band_mhz": [800, 900]},
    {"port": "B", "gain_dbi": -2, "cable_loss_db": 1.1},
]


def every_declared_input():
    return (
        *(
            radio(mimo, 5500, [2, 5, -1], power_dbm=[3, 1, 2], tolerance_db=1, mimo=mimo, duty_percent=40)
            for mimo in ("correlated", "uncorrelated", "max-gain", "sum-eirp")
        ),
        radio("mW", 915, 2, power_mw=1.5),
        radio("frame", 1900, -1, power_dbm=-3, tolerance_db=0.5, gsm_slots=2, **FRAME),
        radio("tune-up", 2450, 1, tune_up_dbm="-4±1.5", **FRAME),
        radio("over tune-up", 2450, 1, power_dbm=3, tune_up_dbm="1±1"),
        radio("EIRP", 3500, [3, 1], eirp_dbm=2, tolerance_db=2, duty_percent=10),
        radio("ERP", 433.92, -6, erp_dbm=-9, **FRAME),
        radio("field", 315, 0, field_dbuv_m=82, field_distance_m=3, tolerance_db=1),
        radio("band", [750, 850], antennas=BANDED, band_mhz=[700, 900], power_dbm=[-2, -5]),
        radio("radiated band", 850, antennas=BANDED, band_mhz=[700, 900], eirp_dbm=-1),
    )


def every_array():
    def array(name, count, **mode):
        antennas = [{"port": f"P{n}", "gain_dbi": 1 + n % 3, "cable_loss_db": 0.5 + n / 10} for n in range(count)]
        return radio(name, 5745, antennas=antennas, **{"tune_up_dbm": "3", **mode})

    return (
        array("WLAN CDD", 4, mimo="cdd"),
        array("WLAN CDD at 20 MHz", 6, mimo="cdd", streams=2, bandwidth_mhz=20),
        array("WLAN CDD at 80 MHz", 6, mimo="cdd", bandwidth_mhz=80),
        array("LTE CDD", 2, mimo="cdd"),
        array("LTE CDD, two streams", 4, mimo="cdd", streams=2),
        array("One beam", 3, mimo="beamforming"),
        array("Two beams", 3, mimo="beamforming", streams=2),
        array("Reported", 2) | {"directional_gains": [{"gain_dbi": 3.5, "source": "S"}]},
        array("Reported too low", 2) | {"directional_gains": [{"gain_dbi": -9, "source": "S"}]},
        array("Total", 3, tune_up_for="total", **FRAME),
        array("Unequal total", 2, tune_up_for="total", power_mw=[0.3, 0.9], band_mhz=[5700, 5800]),
    )


def sets_on_the_bench(gain_dbi=7, level_dbm=11.5):
    """Two sets of antennas on the same readings, which share a tune-up for their total."""
    gains_dbi = {("1", "A"): gain_dbi, ("1", "B"): 2, ("2", "A"): 1, ("2", "B"): 4}
    antennas = [{"set": name, "port": port, "gain_dbi": dbi} for (name, port), dbi in gains_dbi.items()]
    described = device(radio(antennas=antennas, tune_up_dbm="16", tune_up_for="total"))
    powers = {
        point: PointPower(point, read_dbm, "imported", "B2", stored=False)
        for point, read_dbm in zip(described.setups, (level_dbm, 12.25), strict=True)
    }
    return workbook(described, Observed(powers))


def workbook(described, observed=None, stored=()):
    evidence = Evidence({item.reading.id: item for item in stored}, (), "")
    return render(Document("", "", (), (), "", workings=workings(evaluate(described, observed), evidence)), ".xlsx")


def on_the_bench(gain_dbi=3, level_dbm=7.5, duty_percent=60, distance_mm=200):
    """A frame average, a gated reading, a peak and a quick reading, at two ports each."""
    described = device(
        radio("W", [2412, 2437, 2462, 2472], [gain_dbi, 1], tolerance_db=1, duty_percent=duty_percent),
        radio("X", 5200, 2, tune_up_dbm="18±1"),
        markets=["fcc", "ised"],
        distance_mm=distance_mm,
    )
    kinds = {2437: {"kind": "burst"}, 2462: {"kind": "peak"}, 2472: {"quick_error_db": 0.7}}
    stored = []
    for point, setup in described.setups.items():
        own = kinds.get(point.frequency_mhz, {})
        read_dbm = level_dbm if point[2:] == ("A", 2412) else 4.25
        burst_dbm = read_dbm + 10.5 + (0 if "kind" in own else 10 * math.log10(2))
        found = make_measurement(burst_dbm, level_dbm=read_dbm, test_duty_percent=50.0, **own)
        stored.append(Stored(make_reading(point, setup=setup, measurement=found), "run", "a" * 64))
    return workbook(described, observe(described, Current(stored)), stored)


def from_a_table():
    described = device(radio("T", [2412, 2437], 3, tolerance_db=1))
    steps = (Step("EIRP in the table", 15, "dBm"),)
    powers = {
        point: PointPower(point, 12, "imported", "B2", steps, tune_up_max_dbm=limit_dbm, stored=False)
        for point, limit_dbm in zip(described.setups, (14.5, 12.5), strict=True)
    }
    return workbook(described, Observed(powers))


def without_values(content, inputs=()):
    """Saving through openpyxl drops every stored result, so LibreOffice has none to reuse."""
    formulas, saved = book(content), BytesIO()
    for old, new in inputs:
        (cell,) = (c for c in cells(formulas) if c.value == old and c.font.color.rgb == "FF0000FF")
        cell.value = new
    formulas.save(saved)
    with ZipFile(saved) as archive:
        assert not any(re.search(rb"</f><v>[^<]", archive.read(name)) for name in archive.namelist())
    return saved.getvalue()


def results(ours, theirs):
    """What each workbook has stored in the cells where ours has a formula."""
    places = [(cell.parent.title, cell.coordinate) for cell in cells(book(ours)) if cell.data_type == "f"]
    books = (book(content, data_only=True) for content in (ours, theirs))
    return [{(sheet, at): values[sheet][at].value for sheet, at in places} for values in books]


def nearly(values):
    return {at: value if isinstance(value, str) else approx(value, rel=1e-9, abs=1e-12) for at, value in values.items()}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    found = [{"condition": "C", "source": "a report", "sar_1g_w_kg": 0.4, "density_w_m2": 1.5}]
    tiny = [radio(name, 8000, 0, power_mw=power_mw) for name, power_mw in (("A", 0.3), ("B", 0.6))]
    near = {"distance_mm": 0, "markets": "fcc"}
    pair = radio("A", 2450, 1, power_dbm=20, duty_percent=70), radio("B", 900, 1, power_dbm=21, duty_percent=70)
    banded = radio("B", None, band_mhz=[700, 900], power_dbm=21, duty_percent=10, longest_burst_s=100)
    antennas = [{"port": "A", "name": "chip", "gain_dbi": -2}, {"port": "A", "name": "rod", "gain_dbi": 3}]
    modes = [{"name": name, "frequencies_mhz": 100, "power_mw": 0.8, "duty_percent": 50} for name in "XY"]
    added = radio() | {"mode": modes, "modes_add": True}
    fields = [{"condition": "C", "source": "a report", "e_v_m": 2, "h_a_m": 0.005}]
    in_europe = radio("E", power_dbm=20, markets=["eu"])
    ours = {
        **{
            f"at {distance_mm} mm": workbook(
                device(*every_declared_input(), markets=MARKETS[:5], distance_mm=distance_mm)
            )
            for distance_mm in (7.5, 60, 450)
        },
        "elsewhere": workbook(device(radio("S", power_dbm=20, evaluated=found), pair[1], distance_mm=200)),
        "1 mW": workbook(device(*tiny, **near)),
        "1 mW apart": workbook(device(*tiny, **near, tables={"simultaneous": {"antenna_spacing_mm": 25}})),
        "turns": workbook(device(*pair, tables={"simultaneous": {"take_turns": [["A", "B"]]}})),
        "occupational": workbook(device(pair[0], radio("C", 27, power_dbm=-3), population="occupational")),
        "long bursts": workbook(device(pair[0] | {"longest_burst_s": 400}, banded, markets=["fcc", "ised"])),
        "named antenna": workbook(device(radio(antennas=antennas, eirp_dbm=20) | {"radiated_with": "chip"})),
        "added modes": workbook(device(added, **near, tables={"simultaneous": {"antenna_spacing_mm": 25}})),
        "bench": on_the_bench(),
        "table": from_a_table(),
        "arrays": workbook(device(*every_array())),
        "sets": sets_on_the_bench(),
        "fields beside a density": workbook(device(radio("F", power_dbm=30, evaluated=fields), pair[1])),
        "1 mW by market": workbook(
            device(*tiny, in_europe, **near, tables={"simultaneous": {"antenna_spacing_mm": 25}})
        ),
        **{path.stem: workbook(read_device(path)[0]) for path in (*EXAMPLES, *PRODUCTS)},
    }
    files = {f"{name}.xlsx": without_values(content) for name, content in ours.items()}
    files["changed.xlsx"] = without_values(ours["bench"], [(3, 6), (7.5, 21), (60, 90), (200, 210)])
    ours["changed"] = on_the_bench(gain_dbi=6, level_dbm=21, duty_percent=90, distance_mm=210)
    files["changed sets.xlsx"] = without_values(ours["sets"], [(7, 9), (11.5, 10)])
    ours["changed sets"] = sets_on_the_bench(gain_dbi=9, level_dbm=10)
    theirs = converted(tmp_path_factory.mktemp("calc"), "xlsx", files)
    return {name: results(own, theirs[f"{name}.xlsx"]) for name, own in ours.items()}


@needs_libreoffice
def test_libreoffice_recalculates_our_values(recalculated):
    for name, (ours, theirs) in recalculated.items():
        assert theirs == nearly(ours), name
    assert sum(len(ours) for ours, _ in recalculated.values()) > 1500


@needs_libreoffice
def test_libreoffice_recalculates_the_published_products(shared, tmp_path):
    ours = {f"{path.stem}.xlsx": workbook(read_device(path)[0]) for path in (shared / "products").glob("*.toml")}
    theirs = converted(tmp_path, "xlsx", {name: without_values(content) for name, content in ours.items()})
    for name, content in ours.items():
        stored, calculated = results(content, theirs[name])
        assert stored, name
        assert calculated == nearly(stored), name


def test_a_sum_that_passes_by_splsr_is_not_marked_as_over():
    (path,) = (path for path in PRODUCTS if path.stem == "separated-peaks")
    sheet = book(workbook(read_device(path)[0]), data_only=True)["Workings, sums"]
    (total,) = (cell for cell in cells([sheet]) if cell.value == approx(1.8 / 1.6))
    assert "OVER" not in [cell.value for cell in cells([sheet])]
    assert [total.coordinate in marked.sqref for marked in sheet.conditional_formatting] == [False]


@needs_libreoffice
def test_changed_inputs_give_what_a_new_evaluation_gives(recalculated):
    ours, theirs = recalculated["changed"]
    assert theirs == nearly(ours)
    assert "OVER" in theirs.values()
    assert "OVER" not in recalculated["bench"][1].values()


@pytest.mark.parametrize("distance_mm", [7.5, 60, 200, 450])
def test_every_calculated_figure_is_a_formula(distance_mm):
    evaluation = evaluate(device(*every_declared_input(), markets=MARKETS, distance_mm=distance_mm))
    typed = {
        column.title
        for table in workings(evaluation, Evidence({}, (), ""))
        if table.caption != "Inputs"
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=True)
        if cell.number is not None and not cell.formula
    }
    given = {"Declared level", "Declared power", "Declared EIRP", "Declared ERP", "Field", "Field distance"}
    assert typed == {*given, "Frequency", "Limit", "Part of the period"}


def sheet_of(*rows, title="T"):
    table = Table("", (Column("Figure", "number"),), tuple(Row((cell,)) for cell in rows))
    return book(render(Document("", "", (), (Section(title, (table,)),), ""), ".xlsx")).worksheets[1]


@pytest.mark.parametrize(
    ("cell", "value", "digits"),
    [
        (amount(12.34567, "mW"), 12.34567, '0.00" mW"'),
        (amount(50, "%"), 50, '0" %"'),
        (amount(1.23456e-9, ""), 1.23456e-9, "0.000E+00"),
        (Cell(margin_text(-0.00004), -0.00004), -0.01, "0.00"),  # the excess must show
        (Cell(margin_text(2.999), 2.999), 2.99, "0.00"),
        (amount(-0.001, "dB"), 0, '0.00" dB"'),
        (Cell("18.12", 18.125), 18.12, "0.00"),  # Excel would round this tie the other way
        (Cell("inf", math.inf), "inf", "@"),
        (Cell("0042"), "0042", "@"),
    ],
)
def test_a_figure_is_a_number_that_shows_what_the_report_prints(cell, value, digits):
    written = sheet_of(cell)["A5"]
    assert (written.value, written.number_format) == (value, digits)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2", "@SUM(A1)", "{=A1}", "https://example.com", "<r><t>x</t></r>"])
def test_text_is_never_a_formula_a_link_or_markup(text):
    written = sheet_of(Cell(text))["A5"]
    assert (written.value, written.data_type, written.hyperlink) == (text, "s", None)


def test_sheet_names_are_safe_and_distinct():
    long = Table("a" * 40, (Column("x"),), (Row((Cell("y"),)),) * 31)
    other = replace(long, columns=(Column("z"),))
    sections = Section("'A/B: [c]*?\\'", (Paragraph("x"),)), Section("📡" * 40, (long, other, long))
    names = book(render(Document("", "", (), sections, ""), ".xlsx")).sheetnames
    assert names[:2] == ["Cover", "1 A B c"]
    assert len(set(names)) == 6
    assert all(len(name.encode("utf-16-le")) <= 62 for name in names)


def test_long_tables_keep_their_heads_in_view_and_mark_the_worst():
    document = declared(make_device(frequencies_mhz=list(range(2400, 2440)), power_dbm=18))
    sheets = [sheet for sheet in book(render(document, ".xlsx")) if "Cover" not in sheet.title]
    long = [
        sheet for sheet in sheets if sum(row[0].value is not None and 2439 in [c.value for c in row] for row in sheet)
    ]
    assert len(long) >= 5
    for sheet in long:
        heads = {cell.value for cell in sheet[int(sheet.freeze_panes[1:]) - 1]}
        assert heads & {"Freq.\nMHz", "Frequency\nMHz"}, sheet.title
    assert "worst case" in [cell.value for cell in cells(long)]
    for sheet in sheets:
        assert document.identifier in sheet["A2"].value
        assert "DRAFT" in sheet["A2"].value
