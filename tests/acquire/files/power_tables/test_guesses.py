"""Where the reader chooses, fills in or leaves out a figure, the choice is cautious or carries its alternative."""

import os
import sys

import pytest
from pytest import approx
from tabled import figures, read, read_book, workbook

from rfverdict.acquire.files.power_tables import read_power_table

HEAD = "Radio,Freq (MHz),Power (dBm)"
ROW = f"{HEAD}\nA,2412,17"


def rivals(table):
    return [(round(r.level_dbm, 2), r.cell, r.radiated) for point in table.points for r in point.rivals]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HEAD},Gain\nA,2412,17,4", [(19.15, "D2", False)]),  # 0 dBd is 2.15 dBi
        ("Radio,Freq (MHz),EIRP (dBm),Gain\nA,2412,7,0.5", [(10.51, "D2", False)]),  # 0.5 is -3.01 dBi
        ("Radio,Freq (MHz),Power\nA,2412,0.5", [(26.99, "C2", False)]),
        ("Radio,Freq (MHz),Power,Tolerance (dB)\nA,450,25,1", [(44.98, "C2", False)]),
        ("Radio,Freq (MHz),Power\nA,2412,5\nA,2437,17", [(6.99, "C2", False)]),
        ("Radio,Freq (MHz),Power\nA,2412,2\nA,2437,-1", []),
        ("Radio,Freq (MHz),Radiated power (dBm)\nA,915,20", [(22.15, "C2", False)]),
        (f"ERP results\n{ROW}", [(19.15, "A1", True)]),
        (f"{HEAD},Remark\nA,2412,17,EIRP", [(17, "D2", True)]),
        ("ERP results\nRadio,Freq (MHz),Conducted power (dBm)\nA,2412,17", []),
        (f"Antenna gain: 3 / 8 dBi\n{ROW}", [(20, "A1", True), (25, "A1", True)]),
        (f"Ant 1 gain: 8 dBi\nAnt 2 gain: 3 dBi\n{ROW}", [(25, "A1", True), (20, "A2", True)]),
        (f"Gain Ant 1: 3 dBi; Ant 2: 8 dBi\n{ROW}", [(20, "A1", True), (25, "A1", True)]),
        (f"Tune-up: 18 / 21 dBm\n{ROW}", [(21, "A1", False)]),
        (f"Tolerance: ±1.5 dB\n{HEAD},Tune-up (dBm)\nA,2412,17,17", [(18.5, "A1", False)]),
        (f"{ROW}\nNote: the tune-up tolerance is ±1.5 dB", [(18.5, "A3", False)]),
        (f"{ROW}\nNote: add 2 dB for tolerance", [(19, "A3", False)]),
        (f"{ROW}\nA,2437,18\nNote: boost mode sends 0.5 W", [(26.99, "A4", False)] * 2),
        (f"{HEAD},Remark\nA,2412,17,up to 24 dBm on mains", [(24, "D2", False)]),
        (f"{ROW}\nNote: the limit is 30 dBm for a gain of 6 dBi", []),
        (f"{HEAD},Tune-up (dBm)\nA,2412,17,18\nNote: tolerance ±1 dB", []),
        (f"{HEAD},Gain (dBi),Gain (numeric)\nA,2412,17,3,4", [(23.02, "E2", True)]),
        (f"{HEAD},Gain (dBi),Gain (numeric)\nA,2412,17,3,2", []),
        (f"{HEAD},Gain (dBi),Array gain (dB)\nA,2412,17,6,3", [(20, "E2", False)]),
        ("Radio,Freq (MHz),Tune-up (dBm),Gain (dBi),Directional gain (dBi)\nA,2412,20,3,6", [(26, "E2", True)]),
        (f"{HEAD},Variation (dB)\nA,2412,17,±2", [(19, "D2", False)]),
        (f"{HEAD} ±1.5 dB\nA,2412,17", [(18.5, "C1", False)]),
        (f"{HEAD},Gain in dB over a dipole\nA,2412,17,4", [(19.15, "D2", False)]),
        (f"Lamp 9 W: output power\n{ROW}", []),
        (f"{HEAD},Upper\nA,2412,17,20", [(20, "D2", False)]),
        ("Radio,Freq (MHz),Reading (dBm),Cable loss (dB)\nA,2412,7,10", [(17, "D2", False)]),
        ("Radio,Freq (MHz),Reading (dBm),Cable loss (dB),Final power (dBm)\nA,2412,7,10,17", []),
    ],
)
def test_a_guess_carries_its_cautious_reading(tmp_path, text, expected):
    table = read(tmp_path, text)
    assert rivals(table) == expected
    assert not any(point.cable_loss_db for point in table.points)
    assert "blocking" not in [finding.severity for finding in table.findings]


@pytest.mark.parametrize(("power", "gain_dbi", "loss_db"), [("Power", 5, 1), ("EIRP", 2, 3)])
def test_of_several_antennas_the_cautious_figures_count(tmp_path, power, gain_dbi, loss_db):
    head = "Ant 1 gain (dBi),Ant 2 gain (dBi),Ant 1 cable loss (dB),Ant 2 cable loss (dB)"
    (point,) = read(tmp_path, f"Freq (MHz),{power} (dBm),{head}\n2412,17,2,5,1,3").points
    assert (point.gain_dbi.value, point.cable_loss_db.value) == (gain_dbi, loss_db)


def test_a_tune_up_in_erp_is_raised_beside_an_eirp(tmp_path):
    assert figures(read(tmp_path, "Freq (MHz),EIRP (dBm),Max tune-up ERP (dBm)\n915,21,20")) == [(915, 21, 22.15, None)]


def test_the_chains_share_a_tune_up_that_only_their_total_has(tmp_path):
    table = read(tmp_path, "Freq (MHz),Port,Power (dBm),Tune-up (dBm)\n2412,1,17,\n2412,2,17,\n2412,Total,20.01,21.01")
    assert figures(table) == [(2412, 17, 18, None)] * 2


def test_a_mode_that_was_not_measured_counts_unless_a_row_as_strong_stands_for_it(tmp_path):
    rows = "802.11b,2412,19,20\n802.11g,2412,--,18\n802.11n,2412,--,23\nBLE,2412,--,8"
    table = read(tmp_path, f"Mode,Freq (MHz),Power (dBm),Tune-up (dBm)\n{rows}")
    assert [(p.mode, p.tune_up_max_dbm.value) for p in table.points] == [("802.11b", 20), ("802.11n", 23), ("BLE", 8)]


@pytest.mark.parametrize(
    ("text", "duties"),
    [
        (
            "Band,Mode,Freq (MHz),Power (dBm),Duty (%)\n850,GSM,824,32,12.5\n,,849,32,\n,WCDMA,826,24,",
            [12.5, 12.5, None],
        ),
        (f"{HEAD},Duty factor\nA,2412,17,3.01", [None]),
        (f"{HEAD},Duty cycle (x)\nA,2412,17,0.5", [50]),
    ],
)
def test_a_doubtful_duty_cycle_is_not_used(tmp_path, text, duties):
    assert [p.duty_percent and p.duty_percent.value for p in read(tmp_path, text).points] == duties


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"Sendeart,Träger,Pegel\nFunk,868.3,27\n\n{ROW}", "table-loose-rows"),
        (f"{ROW}\n\nBand,Tolerance (dB)\n2.4 GHz,2", "table-not-read"),
        (f"{ROW}\n\nMode,Freq (MHz),Power level\nFSK,915,27", "table-not-read"),
        ("Radio,Freq (MHz),Average power (dBm),Peak power (dBm)\nA,2412,17,20\nB,2440,--,12", "table-power-elsewhere"),
        (f"{HEAD},EIRP (dBm)\nA,2412,17,20\nB,915,N/A,30", "table-power-elsewhere"),
        (f"{HEAD},Tune-up (dBm)\nA,2412,17,18\nMaximum,,17,22", "table-maximum-above-rows"),
        (f"{HEAD}\nMax,,25\nA,2412,17", "table-maximum-above-rows"),
        (f"{HEAD},Duty (linear)\nA,2412,17,8", "table-unreadable-cell"),
    ],
)
def test_what_is_left_out_and_may_be_a_power_blocks(tmp_path, text, code):
    assert {each.code for each in read(tmp_path, text).findings if each.severity == "blocking"} == {code}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEAD},Duty (%)\nA,2412,17,0.98", "table-duty-as-fraction"),
        ("Mode,Power (dBm),\n,2412 MHz,2437 MHz\nb,17,", "table-blank-power"),
        ("Mode,Freq (MHz),Power per chain (dBm)\n802.11n,2412,17", "table-unnamed-chains"),
        ("Mode,Freq (MHz),Power (dBm)\n802.11n A,2412,17\n802.11n B,2412,17\nTotal,,20.01", "table-total-of-modes"),
        (f"{HEAD},Gain (dBi)\nA,2412,17,2\n,2437,17,\nB,915,27,", "table-lent-gain"),
        (f"{ROW}\nNote: the LTE module sends 24 dBm", "table-radio-in-note"),
    ],
)
def test_what_only_a_device_file_can_settle_is_a_question(tmp_path, text, code):
    table = read(tmp_path, text)
    assert [each.code for each in table.findings if each.message in table.questions] == [code]


def test_sheets_about_other_things_give_one_note_and_their_tolerance_counts(tmp_path):
    book = workbook(ROW)
    book.create_sheet("Cover").append(["Tolerance: ±2 dB"])
    antennas = book.create_sheet("Antennas")
    for row in (["Type", "Frequency range (MHz)", "Gain (dBi)"], ["PIFA", "2400-2500", 3]):
        antennas.append(row)
    table = read_book(tmp_path, book)
    assert [each.message for each in table.findings] == ["Sheets 'Cover' and 'Antennas' give no powers."]
    assert rivals(table) == [(19, "Cover!A1", False)]


def test_a_rule_drawn_with_signs_is_neither_a_mode_nor_a_radio(tmp_path):
    table = read(tmp_path, f"{HEAD}\n,-,\nA,2412,17\n```")
    assert (table.points[0].mode, table.findings) == (None, ())


def test_a_field_strength_keeps_its_distance(tmp_path):
    (point,) = read(tmp_path, "Freq (MHz),Field strength (dBuV/m @ 10 m)\n13.56,80").points
    assert (point.field_distance_m, point.power_dbm.value) == (10, approx(-4.77, abs=0.005))  # (0.01 × 10)² / 30 W


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow such a name")
def test_a_file_name_that_is_no_utf_8_becomes_text(tmp_path):
    (path := tmp_path / os.fsdecode(b"ger\xe4t.csv")).write_text(ROW)
    assert read_power_table(path).name == "ger\ufffdt.csv"


def test_ordinary_tables_leave_no_doubt(shared):
    for path in (*(shared / "samples" / "power-tables").glob("*.csv"), *(shared / "samples").glob("access*/*.xlsx")):
        table = read_power_table(path)
        assert (table.questions, [r for p in table.points for r in p.rivals if r.why]) == ((), []), path.name
