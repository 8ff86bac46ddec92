"""Names that are not UTF-8, as an old archive or a share leaves them on Linux."""

import json
import os
import sys
from pathlib import Path

import pytest
from benches import device_text
from commands import rfverdict, strict_json
from exported import x_series
from issued import Lab
from serial_bench import serial_bench

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")


@pytest.fixture
def odd(tmp_path):
    """The start of a name in Latin-1, in a folder with such a name."""
    name = os.fsdecode(b"M\xfcller")
    (tmp_path / name).mkdir()
    return tmp_path / name / name


def json_of(*arguments, status=0):
    """Only text that is valid Unicode can be encoded, as a strict reader demands."""
    done = rfverdict(*arguments, "--json")
    assert done.exit_code == status, done.stderr
    json.dumps(found := strict_json(done.stdout), ensure_ascii=False).encode()
    return found


def test_a_trace_and_a_loss_file(odd):
    device, trace, loss, db = (Path(f"{odd}{end}") for end in (".toml", ".csv", "-loss.csv", ".db"))
    device.write_text(device_text({"test_duty_percent": 100, "tolerance_db": 1}))
    hz = [2417e6 + 1e5 * step for step in range(401)]
    trace.write_bytes(x_series(hz, [-20 if abs(each - 2437e6) < 8e6 else -70 for each in hz]).encode())
    loss.write_text("MHz,Loss dB\n2000,10\n3000,11\n")
    assert [json_of("inspect", file)["file"] for file in (trace, loss)] == ["M\ufffdller.csv", "M\ufffdller-loss.csv"]
    done = rfverdict("attach", device, trace, "--loss-file", loss, "--db", db)
    assert done.exit_code == 0, done.stderr
    assert json_of("verify", "--db", db)["whole"]
    assert "M\ufffdller.csv" in json_of("list", "--db", db)["runs"][0]["bench"]
    assert rfverdict("report", device, "--db", db, "--out", f"{odd}.html").exit_code == 0
    assert rfverdict("export", "--db", db, "--out", f"{odd}.json").exit_code == 0
    assert json_of("pack", "--db", db, "--out", f"{odd}-job.db")["readings"] == 1


def test_a_bench_and_a_database_that_a_finding_names(odd):
    with serial_bench(odd.parent, 1) as bench:
        json_of(*bench.arguments)
        bench.bench.write_text(bench.bench.read_text().replace("loss_db = 20", "loss_db = [[100, 20], [200, 20]]"))
        json_of("check", bench.device, "--bench", bench.bench, status=2)
    other = Lab(odd.parent, bench.db).device()
    assert rfverdict("report", other, "--db", bench.db, "--out", f"{odd}.html").exit_code == 0
    json_of("freeze", other, "--db", bench.db)
    bench.db.write_bytes(bench.db.read_bytes()[:9000])
    json_of("verify", "--db", bench.db, status=3)


def test_an_issued_report(odd):
    lab = Lab(odd.parent, f"{odd}.db")
    assert json_of(*lab.arguments(out=f"{odd}.pdf"))["revision"] == 0
    assert lab.run("show", "TR-1", "--out", f"{odd}.docx").exit_code == 0
    assert rfverdict("init", odd).exit_code == 0
