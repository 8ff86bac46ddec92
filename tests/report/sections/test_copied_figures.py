"""Figures that leave the report: for the user manual, for ISED's cover sheet, and in a reviewer's workbook."""

import html
import re
from math import pi

import openpyxl
import pytest

from rfverdict import write_report

HEAD = '[device]\nname = "Hub"\nmodel = "H-1"\n[[condition]]\nname = "Wall"\ndistance_mm = {}\nmarkets = "{}"\n'
RADIO = """
[[radio]]
name = "{name}"
antennas = [{{ port = "{name}", gain_dbi = {gain_dbi} }}]
[[radio.mode]]
name = "Only"
frequencies_mhz = {mhz}
tune_up_dbm = {dbm}
duty_percent = {percent}
"""


def radio(name, dbm, gain_dbi=0, percent=100, mhz=2450):
    return RADIO.format(name=name, dbm=dbm, gain_dbi=gain_dbi, percent=percent, mhz=mhz)


def written(folder, suffix, distance_mm, market, *radios):
    (device := folder / "device.toml").write_text(HEAD.format(distance_mm, market) + "".join(radios))
    write_report(device, out := folder / f"report{suffix}")
    return out


def words(path):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8"))).split())


@pytest.mark.parametrize(
    ("distance_mm", "english", "french"), [(200, "20 cm", "20 cm"), (255, "25.5 cm", "25,5 cm"), (15, "15 mm", "15 mm")]
)
def test_the_user_statement_gives_the_distance_that_was_evaluated(tmp_path, distance_mm, english, french):
    text = words(written(tmp_path, ".html", distance_mm, "fcc", radio("BLE", -3)))
    assert f"at least {english} between" in text
    assert f"au moins {french} entre" in text


@pytest.mark.parametrize("order", [1, -1])
def test_the_cover_sheet_gives_the_worst_radio(tmp_path, order):
    radios = [radio("Strong", 30, 10), radio("Weak", 30, 10, percent=50)][::order]
    text = words(written(tmp_path, ".html", 300, "ised-5", *radios))
    sheet = text.rpartition("for copying to ISED's cover sheet")[2]
    density, name = re.search(r"Power density ([\d.]+) W/m².*?\((\w+)\)", sheet).groups()
    assert (float(density), name) == (pytest.approx(10 / (4 * pi * 0.3**2), rel=1e-3), "Strong")  # 10 W at 0.3 m
    assert "Duty cycle 100 %" in sheet


def calculated(formula, stored):
    """Enough of a spreadsheet for a formula that cites other sheets, with the values that are stored there."""
    cited = re.compile(r"'([^']+)'!\$?([A-Z]+)\$?(\d+)")
    python = cited.sub(lambda at: repr(stored[at[1]][at[2] + at[3]].value), formula.removeprefix("="))
    return eval(python.replace("^", "**"), {"MAX": max})


# From 300 MHz the FCC's exemption takes the greater of power and ERP. Below, only the one for ERP alone applies.
@pytest.mark.parametrize("mhz", [2450, 280])
def test_the_workbooks_formula_for_erp(tmp_path, mhz):
    path = written(tmp_path, ".xlsx", 190, "fcc", radio("Link", 16, 6, mhz=mhz))
    formulas, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    cells = (cell for row in formulas["Workings, results"].iter_rows() for cell in row)
    [formula] = (cell.value for cell in cells if cell.data_type == "f" and "!" in cell.value)
    assert calculated(formula, stored) == pytest.approx(10 ** ((16 + 6) / 10) / 1.6406, rel=1e-4)  # a dipole's gain
