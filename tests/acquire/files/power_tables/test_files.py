"""The published samples, workbooks, limits and damaged files."""

import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from tabled import figures, read, read_book, said, workbook

from rfverdict.acquire.files.power_tables import read_power_table
from rfverdict.model.errors import InputError

TABLE = "Mode,Freq (MHz),Power (dBm),Tune-up,Gain (dBi),Duty\nb,2412,17,17±1,2,50 %\n,2437,16.5,,,\ng,2412,15,16,,\n"
MERGES = {
    1: "A1:G1 A4:A6 A7:A9 F4:F6 F7:F9 G4:G9",
    2: "A1:A2 B1:B2 C1:C2 D1:D2 E1:G1 H1:H2 I1:J1 A3:A8 A9:A11 A12:A14 A16:A17 B3:B5 B6:B8 B9:B10 B13:B14 B16:B17 "
    "H3:H5 I3:I8 J3:J8 I9:I11 J9:J11 I12:I14 J12:J14 I16:I17 J16:J17 A18:J18",
    3: "A1:D1 E1:H1 A3:D3 A4:D4 H2:H4 A5:A7 B5:B6 H6:H7 A11:D11 A12:D12 A13:A14 B13:B14 A20:A21 B20:B21",
    4: "A8:I8",
}


def sample(shared, number):
    return next((shared / "samples" / "power-tables").glob(f"{number}-*.csv"))


@pytest.mark.parametrize(
    ("number", "count", "some", "findings"),
    [
        (1, 6, [(2480, 3.09, 4, -1.5), (2478, 2.54, 3.5, -1.5)], []),
        (2, 24, [(2462, 20.18, 21, 3.2), (5745, 21.24, 21, 5.1), (2480, 5.37, 6, 2)], ["blocking F10", "warning G11"]),
        (3, 20, [(1880, 22.48, 23, 3), (782, 21.74, 24, 1.5), (2506, 23.35, 24, 4)], ["warning F20"]),
        (
            4,
            4,
            [(902.3, 20.97, 22.47, 3), (2412, 18, 18, 2.5), (2402, -2, 0, 2.5), (908.4, -2.73, -1.73, None)],
            ["blocking C6", "blocking B6", "warning H2"],
        ),
    ],
)
def test_samples_as_text_and_as_workbooks(shared, tmp_path, number, count, some, findings):
    path = sample(shared, number)
    table = read_power_table(path)
    assert len(table.points) == count
    assert set(some) <= set(figures(table))
    assert [f"{finding.severity} {finding.message.partition(':')[0]}" for finding in table.findings] == findings
    for merges in (MERGES[number].split(), ()):
        book = read_book(tmp_path, workbook(path.read_text("utf-8-sig"), merges, ";" if number == 4 else ","))
        assert figures(book) == figures(table)
        assert [point[:3] for point in book.points] == [point[:3] for point in table.points]
        assert len(book.findings) == len(findings)


def test_only_built_in_duty_cycles_and_stated_losses_count(shared):
    lte, hub = (read_power_table(sample(shared, number)).points for number in (3, 4))
    assert {(p.radio, p.duty_percent.value) for p in lte if p.duty_percent} == {("LTE Band 41", 63.3)}
    assert [p.duty_percent and p.duty_percent.value for p in hub] == [None, 100, None, 100]
    assert [p.cable_loss_db and p.cable_loss_db.value for p in hub] == [0.5, None, None, None]
    assert [p.radiated for p in hub] == [False, False, False, True]


def test_a_workbook_with_merges_fills_nothing_else(tmp_path):
    table = read_book(tmp_path, workbook(TABLE, ["A2:A3", "D2:D3"]))
    assert figures(table) == [(2412, 17, 18, 2), (2437, 16.5, 18, None), (2412, 15, 16, None)]
    assert table.points[1].tune_up_max_dbm.cell == "Sheet!D2"


def test_formats_change_what_a_number_means(tmp_path):
    book = workbook("Freq,Power,Duty (%)\n2.412,100,0.5")
    for cell, code in {"A2": '0.000 "GHz"', "B2": '0" mW"', "C2": "0%"}.items():
        book.active[cell].number_format = code
    table = read_book(tmp_path, book)
    assert (figures(table), table.points[0].duty_percent.value) == ([(2412, 20, None, None)], 50)


@pytest.mark.parametrize(
    ("value", "cause"), [("#REF!", "error"), ("=C2+1", "no stored result"), (date(2024, 10, 12), "is a date")]
)
def test_a_broken_cell_is_no_blank(tmp_path, value, cause):
    book = workbook(TABLE)
    book.active["D3"] = value
    table = read_book(tmp_path, book)
    (message,) = said(table, "blocking")
    assert message.startswith("Sheet!D3")
    assert cause in message
    assert len(table.points) == 2


def test_every_sheet_and_hidden_row_is_read(tmp_path):
    book = workbook(TABLE)
    book.active.row_dimensions[3].hidden = True
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.create_sheet("Cover").append(["Revision", "B"])
    table = read_book(tmp_path, book)
    assert len(table.points) == 6
    assert sum("hidden" in message for message in said(table, "warning")) == 3
    assert said(table, "note") == ["Sheet 'Cover' gives no powers."]
    (tmp_path / "table.mapping.toml").write_text('sheet = "Sheet"')
    assert len(read_book(tmp_path, book).points) == 3


@pytest.mark.parametrize(("cell", "limit"), [("A1048576", "250,000 rows"), ("XFD1", "256 columns")])
def test_a_far_cell_is_refused(tmp_path, cell, limit):
    book = workbook(TABLE)
    book.active[cell] = 1
    with pytest.raises(InputError, match=limit):
        read_book(tmp_path, book)


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = tmp_path / "big.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("x", "w") as part:
        for _ in range(151):
            part.write(bytes(1_000_000))
    with pytest.raises(InputError, match="limit of 150 MB"):
        read_power_table(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("Dear customer\nhello", "no headings"),
        ("Mode,Power (dBm)\nb,17", "no heading names a frequency"),
        ('Mode,Freq (MHz),Power (dBm)\n"b,2412,17\ng,2412,30\n', "line 2: a quotation mark"),
        ("b\n" * 250_001, "250,000 rows"),
    ],
    ids=range(5),
)
def test_refusals_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_million_empty_rows_from_excel_are_no_rows(tmp_path):
    table = "Mode,Freq (MHz),Power (dBm)\nb,2412,17\n"
    assert read(tmp_path, table + ",,\n" * 1_048_574).points == read(tmp_path, table).points != ()


PIECES = [
    *',,,;\n\n"±~-/.%() 0',
    "TBD",
    "1e999",
    "dBm",
    "W",
    "GHz",
    "Total",
    "Ant 1",
    "Channel",
    "Gain: ",
    "²",
    "٣",
    "\0",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(text))
        piece = rng.choice([rng.choice(PIECES), text[rng.randrange(len(text)) :][: rng.randrange(30)], ""])
        text = text[:at] + piece + text[at + rng.randrange(4) :] or "x"
    return text


@pytest.mark.campaign(60, 2)
def test_damage_gives_a_table_or_a_clear_error(tmp_path, seed):
    rng = random.Random(seed)
    texts = [TABLE, "Gain: 2 dBi\nMode,Power (mW),,Unit\nChannel,1,6\nFrequency,2412,2437\n802.11b,5,6,mW\nWLAN\nn,1,2"]
    workbook(TABLE, ["A2:A3"]).save(path := tmp_path / "table.xlsx")
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}
    points = []
    for turn in range(150):
        if turn % 5 == 0:
            victim = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5])
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in parts.items():
                    archive.writestr(name, damaged(text, rng) if name == victim else text)
        elif turn % 5 == 1:
            at = rng.randrange(len(whole))
            path.write_bytes(whole[:at] + rng.randbytes(2) + whole[at + 2 :])
        else:
            path.write_text(damaged(rng.choice(texts), rng), encoding="utf-8")
        with suppress(InputError):
            points += read_power_table(path).points
    assert points
    assert all(0 < point.frequency_mhz.value <= 1e6 for point in points)
