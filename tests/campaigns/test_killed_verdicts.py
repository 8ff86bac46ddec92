"""A command killed at any moment leaves a verdict that is the old one, the new one or `incomplete`."""

import random
import subprocess
import sys

import pytest
from pytest import approx
from serial_bench import serial_bench

from rfverdict import evaluate_device, import_powers, run_bench, verify_database

CHANNELS = 6
# Runs a command, and ends the process with no clean-up just before its n-th writing statement, if it has so many.
KILLED = """
import os, sqlite3, sys
from rfverdict.cli import main

left, connect = int(sys.argv[1]), sqlite3.connect

def count(statement):
    global left
    left -= statement.startswith(("INSERT", "UPDATE", "COMMIT"))
    if left < 0:
        os._exit(9)

def traced(*arguments, **keys):
    connection = connect(*arguments, **keys)
    connection.set_trace_callback(count)
    return connection

sqlite3.connect = traced
main(sys.argv[2:])
"""


def killed(statements, *arguments):
    """Whether the command was cut off."""
    command = [sys.executable, "-c", KILLED, str(statements), *map(str, arguments)]
    return subprocess.run(command, capture_output=True).returncode == 9


def levels_dbm(evaluation):
    return [point.burst_power_dbm for point in evaluation.points]


@pytest.mark.campaign(CHANNELS + 4, 3)
def test_a_killed_import_is_whole_or_absent(seed, tmp_path):
    # The header, each reading, the seal and the commit are a statement each.
    statements = CHANNELS + 3 - seed
    with serial_bench(tmp_path, CHANNELS) as bench:
        old, new = [20] * CHANNELS, [19] * (CHANNELS - 1) + [45]
        for name, own in (("old.csv", old), ("new.csv", new)):
            rows = (f"{mhz},{level}\n" for mhz, level in zip(bench.frequencies_mhz, own, strict=True))
            (tmp_path / name).write_text("MHz,dBm\n" + "".join(rows))
    import_powers(bench.device, tmp_path / "old.csv", bench.db)
    cut = killed(
        statements, "import", bench.device, "--powers", tmp_path / "new.csv", "--db", bench.db, "--reason", "B"
    )
    left = evaluate_device(bench.device, db=bench.db)
    assert (cut, left.verdict, levels_dbm(left)) == ((True, "compliant", old) if seed else (False, "exceeds", new))
    assert verify_database(bench.db).whole


@pytest.mark.campaign(60, 4)
def test_a_killed_run_never_mixes_old_and_new_readings_into_a_pass(seed, tmp_path):
    with serial_bench(tmp_path, CHANNELS) as bench:
        old = run_bench(bench.device, bench.bench, bench.db)
        bench.bench.write_text(bench.bench.read_text().replace("loss_db = 20", "loss_db = 26"))
        assert killed(random.Random(seed).randrange(2 * CHANNELS + 4), *bench.arguments)
    left, new_dbm = evaluate_device(bench.device, db=bench.db), [level + 6 for level in levels_dbm(old)]
    assert old.verdict == "compliant"
    assert left.verdict == "incomplete" or levels_dbm(left) in (levels_dbm(old), approx(new_dbm, abs=0.05))
    assert verify_database(bench.db).whole
