"""A run killed at a random moment loses no point that it announced, and resumes to the same result."""

import random
import re
import subprocess
import threading
import time

import pytest
from commands import COMMAND
from pytest import approx
from serial_bench import serial_bench, true_dbm

from rfverdict import run_bench, verify_database
from rfverdict.storage import open_database

CHANNELS = 30


@pytest.mark.campaign(200, 6)
def test_a_killed_run_resumes(seed, tmp_path):
    chance, due = random.Random(seed), threading.Event()
    starts = chance.randrange(CHANNELS + 1) if seed % 5 else None  # else while the database is being made
    with serial_bench(tmp_path, CHANNELS) as bench:
        bench.on_start = lambda: starts is not None and len(bench.keyed) >= starts and due.set()
        with subprocess.Popen([*COMMAND, *bench.arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
            while run.poll() is None and not due.wait(0.001) and not (starts is None and bench.db.exists()):
                pass
            time.sleep(chance.uniform(0, 0.3 if starts is None else 0.01))
            run.kill()
            announced = {float(mhz) for mhz in re.findall(rb"\] WLAN, b, (\d+) MHz", run.stderr.read())}

        with open_database(bench.db, create=True) as db:
            kept = [stored.reading for stored in db.readings()]
            statuses = [stored.status for stored in db.runs()]
        kept_mhz = {reading.point.frequency_mhz for reading in kept}
        assert announced <= kept_mhz
        assert all(reading.measurement and reading.exchange for reading in kept)
        assert statuses in ([], ["interrupted"]) or len(kept) == CHANNELS

        bench.keyed.clear()
        evaluation = run_bench(bench.device, bench.bench, bench.db, resume=True)
        assert set(bench.keyed) == set(bench.frequencies_mhz) - kept_mhz
        assert bench.world.signal is None

    found_dbm = {point.point.frequency_mhz: point.burst_power_dbm for point in evaluation.points}
    assert found_dbm == approx({mhz: true_dbm(mhz) for mhz in bench.frequencies_mhz}, abs=0.03)  # the high path's error
    assert evaluation.verdict == "compliant"
    assert evaluation.results[0].worst.power.frequency_mhz == max(bench.frequencies_mhz, key=true_dbm)
    assert verify_database(bench.db).whole
