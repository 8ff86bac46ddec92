"""A customer's table, from the file to a verdict."""

import subprocess
import sys

import pytest
from commands import rfverdict, strict_json
from pytest import approx

DEVICE = """
[device]
name = "Gateway"
model = "G-1"
[[condition]]
name = "Wall"
distance_mm = 200
markets = "fcc"
[[radio]]
name = "WLAN"
antennas = [{ port = "ANT0", gain_dbi = 3 }, { port = "ANT1", gain_dbi = 3 }]
[[radio.mode]]
name = "802.11n"
frequencies_mhz = [2412, 2437]
mimo = "uncorrelated"
"""
TABLE = """Mode,Frequency (MHz),Chain 0 (dBm),Chain 1 (dBm),Tune-up (dBm),Antenna gain (dBi)
802.11n HT20,2412,16.1,16.2,16±1,3
802.11n HT20,2437,19.5,19.2,19±1,3
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, device=DEVICE, table=TABLE):
        (tmp_path / "device.toml").write_text(device, "utf-8")
        (tmp_path / "t.csv").write_text(table, "utf-8")
        return rfverdict(*line.split())

    return command


def answer(done):
    return strict_json(done.stdout)


def said(done, severity):
    return " ".join(f["message"] for f in answer(done)["findings"] if f["severity"] == severity)


def test_a_table_gives_the_verdict_and_each_figure_its_cell(run):
    done = run("evaluate device.toml --powers t.csv --json")
    assert (done.exit_code, answer(done)["results"][0]["eirp_mw"]) == (0, approx(2 * 100 * 10**0.3))
    last = answer(done)["points"][-1]
    assert (last["port"], last["burst_power_dbm"], last["origin"], last["reference"]) == (
        "ANT1",
        19.2,
        "imported",
        "t.csv, D3",
    )
    assert "t.csv, C3" in run("trace device.toml --powers t.csv").stdout


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("19.5", "TBD", "C3"),
        ("19.5", "20.4", "C3"),
        ("19±1,3", "19±1,15", "F3 gives a gain of 15 dBi, and the device's description 3 dBi"),
        ("2437,19.5", "2462,19.5", "no such channel"),
        ("802.11n HT20,2437", "802.11g,2437", "no mode of that name"),
        ("Chain 1", "Chain 2", "no port"),
        ("802.11n HT20,2437,19.5,19.2,19±1,3\n", "", "not in t.csv"),
    ],
)
def test_what_could_hide_an_excess_blocks(run, old, new, cause):
    done = run("evaluate device.toml --powers t.csv --json", table=TABLE.replace(old, new))
    assert done.exit_code == 3
    assert cause in said(done, "blocking")


@pytest.mark.parametrize(("declared", "eirp_mw"), [("tune_up_dbm = 21", 502.4), ("tolerance_db = 0.1", 399.1)])
def test_of_two_tune_ups_the_higher_counts(run, declared, eirp_mw):
    done = run("evaluate device.toml --powers t.csv --json", device=DEVICE + declared)
    assert answer(done)["results"][0]["eirp_mw"] == approx(eirp_mw, abs=0.1)


def test_a_frame_average_is_not_taken_for_burst_power(run):
    slotted = DEVICE + "gsm_slots = 1\n"
    assert "power_kind" in said(run("evaluate device.toml --powers t.csv --json", slotted), "warning")
    stated = slotted + 'power_kind = "frame-average"\ntest_duty_percent = 12.5'
    assert answer(run("evaluate device.toml --powers t.csv --json", stated))["results"][0]["eirp_mw"] == approx(
        399.05, abs=0.1
    )


def test_an_imported_table_is_evidence(run):
    direct = answer(run("evaluate device.toml --powers t.csv --explain --json"))
    assert run("import device.toml --powers t.csv --db r.db").exit_code == 0
    stored = answer(run("evaluate device.toml --db r.db --explain --json"))
    assert [r["ranking"] for r in stored["results"]] == [r["ranking"] for r in direct["results"]]
    assert (stored["findings"], {p["origin"] for p in stored["points"]}) == (direct["findings"], {"imported"})
    assert run("verify --db r.db").exit_code == run("report device.toml --db r.db --out r.html").exit_code == 0
    assert "t.csv, C3" in run("trace device.toml --db r.db").stdout
    assert "--reason" in run("import device.toml --powers t.csv --db r.db").stderr


def test_an_imported_tables_blocking_finding_lasts(run):
    run("import device.toml --powers t.csv --db r.db", table=TABLE + "LTE-M,700,TBD,--,,\n")
    assert run("evaluate device.toml --db r.db").exit_code == 3


def test_a_table_never_hides_a_stored_reading(run):
    run("import device.toml --powers t.csv --db r.db")
    done = run("evaluate device.toml --db r.db --powers t.csv --json", table=TABLE.replace("19.5,19.2,19", "9.5,9.2,9"))
    assert answer(done)["results"][0]["eirp_mw"] == approx(399.05, abs=0.1)


def test_this_path_loads_no_instrument_or_database_library(run):
    run("rules")
    probe = (
        "import sys, rfverdict; rfverdict.evaluate_device('device.toml', powers='t.csv');"
        "print(*{'numpy', 'pyvisa', 'sqlalchemy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


def drafted(shared, folder, number, distance_mm, markets, *edits):
    [table] = (shared / "samples" / "power-tables").glob(f"{number}-*.csv")
    assert rfverdict("init", folder, "--powers", table).exit_code == 0
    device = folder / "device.toml"
    assert "distance_mm: is required" in rfverdict("evaluate", device, "--powers", table).stderr
    text = device.read_text("utf-8").replace("# distance_mm = 200", f"distance_mm = {distance_mm}\nmarkets = {markets}")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    device.write_text(text, "utf-8")
    return answer(rfverdict("evaluate", device, "--powers", table, "--json"))


def worst(found, market):
    result = max((r for r in found["results"] if r["market"] == market), key=lambda r: r["ratio"])
    return result["frequency_mhz"], result["ratio"]


def sums(found):
    return [combination["sum"] for combination in found["combinations"]]


def test_the_wearable(shared, tmp_path):
    found = drafted(shared, tmp_path, 1, 5, ["fcc", "fcc-v06", "ised-5"])
    assert (found["verdict"], len(found["points"])) == ("exempt", 6)
    assert [*worst(found, "fcc"), *worst(found, "ised-5")] == approx([2480, 0.924, 2480, 0.637], abs=5e-4)
    assert (found["results"][1]["value"], found["results"][1]["value_unrounded"]) == approx((0.9, 0.791), abs=5e-4)


def test_the_gateway(shared, tmp_path):
    turns = ("# [simultaneous]", '[simultaneous]\ntake_turns = [["Bluetooth", "Zigbee"]]')
    found = drafted(shared, tmp_path, 2, 200, ["fcc", "ised"], turns)
    assert (found["verdict"], len(found["points"])) == ("incomplete", 24)
    assert [*worst(found, "fcc"), *worst(found, "ised")] == approx([5745, 0.3150, 5745, 0.3244], abs=5e-5)
    assert sums(found) == approx([0.588, 0.751], abs=5e-4)


def test_the_lte_module(shared, tmp_path):
    found = drafted(shared, tmp_path, 3, 200, ["fcc", "ised"])
    assert (found["verdict"], len(found["points"])) == ("compliant", 20)
    assert [*worst(found, "fcc"), *worst(found, "ised")] == approx([704, 0.1504, 704, 0.3052], abs=5e-5)


def test_the_customers_own_sheet(shared, tmp_path):
    found = drafted(shared, tmp_path, 4, 200, ["fcc", "ised"])
    assert found["verdict"] == "incomplete"
    assert [*worst(found, "fcc"), *worst(found, "ised")] == approx([902.3, 0.1038, 902.3, 0.2279], abs=5e-5)
    assert sums(found) == approx([0.127, 0.271], abs=5e-4)
    assert rfverdict("evaluate", tmp_path / "device.toml").exit_code == 3  # the open row counts without the table too
