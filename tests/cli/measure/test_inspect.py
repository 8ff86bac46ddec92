import subprocess
import sys

import pytest
from commands import rfverdict, strict_json
from pytest import approx

TABLE = "Mode,Freq (MHz),Power (mW),Tune-up (dBm),Gain (dBd)\nb,2412,100,20±1,0\n,2437,100,,\ng\x1b[2J,2412,TBD,,\n"


def inspect(path, *options):
    done = rfverdict("inspect", str(path), "--json", *options)
    assert done.exit_code == 0, done.stderr
    return strict_json(done.stdout)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "powers.s2p.txt").write_text(TABLE, encoding="utf-8")
    return tmp_path / "powers.s2p.txt"


def test_a_table_with_findings_has_status_0(table):
    found = inspect(table)
    keys = ("frequency_mhz", "power_dbm", "tune_up_max_dbm", "gain_dbi")
    assert found["kind"] == "power-table"
    assert [found["points"][1][key] for key in keys] == approx([2437, 20, 21, 2.15])
    assert [finding["severity"] for finding in found["findings"]] == ["blocking"]


def test_the_terminal_shows_columns_cells_and_fills(table):
    shown = rfverdict("inspect", str(table)).stdout
    for text in ("power, mW", "21.00 (D2)", '"20±1": fills D3', '"100": from mW', "C4: the power 'TBD'"):
        assert text in shown


def test_no_heavy_library_is_loaded(table):
    heavy = "{'numpy', 'pyvisa', 'sqlalchemy'} & set(sys.modules)"
    code = f"import sys, rfverdict; rfverdict.inspect_file(sys.argv[1]); print({heavy})"
    assert subprocess.run([sys.executable, "-c", code, table], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("name", "count", "span", "at_mhz", "loss_db"),
    [
        ("attenuator-6db-db.s2p", 1601, [50, 7000], 2439.0625, 6.2109),
        ("attenuator-6db-ri.s2p", 1601, [50, 7000], 7000, 6.5740),
        ("coaxial-line.s2p", 101, [40, 100], 70, 0.0346),
        ("waveguide-ghz.s2p", 401, [500000, 750000], 625000, 1.4066),
        ("two-port-v2.ts", 2, [2000, 22000], 2000, -11.0534),
    ],
)
def test_touchstone_samples(shared, name, count, span, at_mhz, loss_db):
    found = inspect(shared / "samples" / name, "--at-mhz", str(at_mhz))
    assert (found["kind"], found["point_count"], [found["start_mhz"], found["stop_mhz"]]) == ("path-loss", count, span)
    assert found["loss_db"] == approx(loss_db, abs=1e-4)
    assert len(found["findings"]) == (loss_db < 0)


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Loss (dB)\n100,1\n300,2\n",
        "# MHz S DB R 50\n100 -30 0 -1 0 -1 0 -30 0\n300 -30 0 -2 0 -2 0 -30 0",
    ],
)
def test_a_path_loss_is_known_by_its_content(tmp_path, text):
    (path := tmp_path / "cable.txt").write_text(text)
    assert inspect(path, "--at-mhz", "200")["loss_db"] == approx(1.5)
    outside = rfverdict("inspect", str(path), "--at-mhz", "301")
    assert (outside.exit_code, "100 to 300 MHz" in outside.stderr) == (2, True)


def test_a_trace(shared):
    path = shared / "samples" / "keysight-n9340b.csv"
    found = inspect(path)
    assert (found["kind"], found["unit"]) == ("trace", "dBm")
    figures = [found[key] for key in ("point_count", "start_mhz", "stop_mhz", "peak", "peak_mhz")]
    assert figures == approx([461, 0.1, 30, -43.730, 0.1], abs=1e-3)
    assert "-43.730 dBm at 0.1 MHz" in rfverdict("inspect", str(path)).stdout


def test_a_finding_has_its_code(tmp_path):
    (path := tmp_path / "loss.csv").write_text("MHz,Loss dB\n2000,-3\n3000,-4\n")
    [finding] = strict_json(rfverdict("inspect", path, "--json").stdout)["findings"]
    assert finding["code"] == "path-has-gain"
