import csv
import math
import re
import signal
import subprocess
import sys
import tomllib
from statistics import fmean

import pytest
import pyvisa
from benches import device_text
from calibrating import stand, true_loss_db
from commands import rfverdict
from pytest import approx

from rfverdict import BenchError, InputError, inspect_file, simulate
from rfverdict.acquire.files.path_loss import read_loss_file
from rfverdict.jobs.path_loss.rehearsing import pad_loss_db
from rfverdict.sims import inject

GENERATORS = ["SMB100A", "SMW200A", "N5182A", "E8257D"]


@pytest.fixture
def bench(tmp_path):
    with stand(tmp_path) as made:
        yield made
        assert not made.on
        assert not any(made.on_when_asked)


@pytest.mark.parametrize(
    ("generator", "meter"), list(zip(GENERATORS, ["U2000A", "NRP18S", "U2021XA", "E4418B"], strict=True))
)
def test_the_loss_is_the_truth_whatever_was_left_on(tmp_path, generator, meter):
    with stand(tmp_path, generator, meter) as bench:
        bench.generator.handle("POW:OFFS 6;:CORR ON;:PULM:STAT ON;:OUTP ON")
        loss = read_loss_file(bench.calibrate(step_mhz=50).file)
    assert (bench.on, bench.on_when_asked) == (False, [False, False])
    between_mhz = range(2400, 5901, 7)
    assert [loss.db_at(mhz) for mhz in between_mhz] == approx(list(map(true_loss_db, between_mhz)), abs=0.02)


def test_the_file_holds_what_the_loss_rests_on(bench):
    found = bench.calibrate('=Pad,@x;"-1\n2400,0')
    text = found.file.read_text("utf-8-sig")
    assert all(word in text for word in ("SIMSMB100A", "SIMU2000A", "UTC", "Expanded uncertainty"))
    raw = [list(map(float, row[1:])) for row in csv.reader(text.splitlines()) if row[0] == "#"]
    assert [fmean(row[1:3]) - fmean(row[3:]) for row in raw] == approx(read_loss_file(found.file).losses_db, abs=1e-4)
    for mark in ",;":
        assert not [c for row in csv.reader(text.splitlines(), delimiter=mark) for c in row if re.match(" *[=@]", c)]
    assert inspect_file(found.file)["point_count"] == 3
    (keys,) = tomllib.loads(found.bench_lines)["cable"].values()
    assert bench.bench.parent / keys["loss_file"] == found.file


def test_the_uncertainty_agrees_with_gtc(bench):
    from GTC import type_b, uncertainty, ureal

    mismatch_db = -20 * math.log10(1 - 0.5 / 2.5 * 0.15 / 2.15)
    each = (type_b.u_shaped(mismatch_db), 0.05, type_b.uniform(0.02))
    without, through = (sum(ureal(0, u) for u in each) for _ in range(2))
    expected_db = 2 * uncertainty(without - through + ureal(0, 0.13 / 2))
    assert bench.calibrate().uncertainty[-1].value == approx(expected_db)


def test_no_file_is_overwritten(bench, tmp_path):
    first, second = bench.calibrate().file, bench.calibrate().file
    assert first != second
    with pytest.raises(InputError, match="never overwritten"):
        bench.calibrate(out=first, ask=pytest.fail)
    late = tmp_path / "late.csv"
    found = bench.calibrate(out=late, progress=lambda _: late.write_text("somebody's"))
    assert (late.read_text(), found.file.name) == ("somebody's", "late-2.csv")


def test_the_channels_of_a_device_file(bench, tmp_path):
    (device := tmp_path / "device.toml").write_text(device_text({"frequencies_mhz": [2462, 2412.125]}))
    assert read_loss_file(bench.calibrate(range_mhz=None, device=device).file).frequencies_mhz == (2412.125, 2462)


def test_paths_may_still_lack_their_loss(tmp_path):
    paths = '[cable.Pad]\nserial = "P7"\n[[path]]\nport = "A"\ninstrument = "meter"\n'
    with stand(tmp_path, more=paths) as bench:
        assert "Serial: P7" in bench.calibrate().file.read_text("utf-8")


@pytest.mark.parametrize(
    ("passes", "cause"),
    [
        ((0, 0), "reads the same"),
        ((10, 10), "reads the same"),
        ((10, 0), "no gain"),
        ((0, 200), "with Pad: .*noise"),
        ((200, 10), "without Pad: .*noise"),
        ((0, 45), "too near its noise for a calibration"),
    ],
)
def test_a_forgotten_connection_is_noticed(bench, tmp_path, passes, cause):
    bench.passes = passes
    with pytest.raises(BenchError, match=cause):
        bench.calibrate()
    assert [file.name for file in tmp_path.iterdir()] == ["bench.toml"]


def test_a_loose_connector_is_noticed(bench):
    bench.passes = 0, lambda _: 10 + bench.meter.rng.uniform(0, 3)
    with pytest.raises(BenchError, match="tighten the connectors"):
        bench.calibrate()


@pytest.mark.parametrize(("keys", "ceiling_dbm"), [({}, 0), ({"max_level_dbm": -12}, -12), ({"max_level_dbm": 25}, 10)])
def test_the_level_keeps_to_its_ceiling(tmp_path, keys, ceiling_dbm):
    with stand(tmp_path, **keys) as bench:
        for level_dbm in (ceiling_dbm + 0.1, float("nan")):
            with pytest.raises(InputError, match=f"above the ceiling of {ceiling_dbm} dBm"):
                bench.calibrate(level_dbm=level_dbm)
        bench.calibrate()
    assert bench.generator.highest_dbm == approx(ceiling_dbm, abs=0.5)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"range_mhz": None}, InputError, "either a range or a device file"),
        ({"range_mhz": (2500, 2400)}, InputError, "is no range"),
        ({"step_mhz": 0}, InputError, "a step of 0"),
        ({"step_mhz": 0.01}, InputError, "up to 2000"),
        ({"name": " "}, InputError, "1 to 100"),
        ({"out": "a.s2p"}, InputError, "must end in .csv"),
        ({"generator": "generater"}, InputError, "did you mean 'generator'"),
        ({"generator": "meter", "sensor": "generator"}, InputError, "U2000A, which is no generator"),
        ({"ask": None}, InputError, "no terminal"),
        ({"level_dbm": -50}, InputError, "too low"),
        ({"range_mhz": (2400, 19000)}, BenchError, "-222|covers"),
        ({"range_mhz": (2400, 14000)}, BenchError, "-222"),
    ],
)
def test_what_is_wrong_is_told_before_anybody_is_asked(bench, options, error, cause):
    with pytest.raises(error, match=cause):
        bench.calibrate(**options)
    assert not bench.on_when_asked


def test_an_overdue_sensor_needs_a_reason(tmp_path):
    with stand(tmp_path, more="calibration_due = 2020-01-01\n") as bench:
        with pytest.raises(BenchError, match="was due on 2020-01-01"):
            bench.calibrate()
        assert "Reason given: Checked" in bench.calibrate(overdue_reason="Checked").file.read_text("utf-8")


def test_an_output_that_stays_on_is_told_loudly(tmp_path):
    with stand(tmp_path) as bench:
        inject(bench.generator, "output_stuck_on", lasting=True)
        with pytest.raises(BenchError, match=r"^THE GENERATOR'S OUTPUT MAY STILL BE ON"):
            bench.calibrate()
    assert bench.on_when_asked == [False]


def test_a_generator_that_goes_out_of_reach_is_told_loudly(tmp_path):
    def cut_off(line):
        if line.startswith("[1/"):
            for name in ("connection_reset", "connection_refused"):
                inject(bench.generator, name, lasting=True)

    with stand(tmp_path) as bench, pytest.raises(BenchError, match="MAY STILL BE ON"):
        bench.calibrate(progress=cut_off)


PROGRAM = """
import sys, threading, rfverdict
from rfverdict.model.cancellation import cancellable_sleep
def progress(line):
    if line.startswith("[1/"):
        print("on", flush=True)
        cancellable_sleep(600)
def work():
    rfverdict.calibrate_path("Pad", sys.argv[1], range_mhz=(2400, 2500), ask=len, progress=progress)
work() if sys.argv[2] == "main" else (thread := threading.Thread(target=work), thread.start(), thread.join())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "thread"), [("SIGINT", "main"), ("SIGTERM", "main"), ("SIGHUP", "main"), ("SIGTERM", "other")]
)
def test_the_output_goes_off_when_the_process_is_told_to_end(bench, name, thread):
    def default_signals():  # a test runner in the background may ignore them, which a child inherits
        signal.signal(getattr(signal, name), signal.SIG_DFL)

    arguments = [sys.executable, "-c", PROGRAM, str(bench.bench), thread]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, preexec_fn=default_signals) as child:
        assert (child.stdout.readline(), bench.on) == ("on\n", True)
        child.send_signal(getattr(signal, name))
    assert not bench.on


def test_a_simulation_opens_no_address_of_the_bench_file(bench, monkeypatch):
    opened, real_open = [], pyvisa.ResourceManager.open_resource

    def watched(manager, resource, **options):
        opened.append(resource)
        return real_open(manager, resource, **options)

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", watched)
    done = rfverdict("calibrate", "Pad", "--bench", bench.bench, "--simulate", "--range-mhz", 2400, 2410)
    assert (done.exit_code, "SIMULATED" in done.stdout) == (0, True)
    assert opened
    assert not [resource for resource in opened if resource in bench.bench.read_text()]
    (file,) = bench.bench.parent.glob("Pad-simulated-*.csv")
    assert read_loss_file(file).losses_db == approx([pad_loss_db(2400), pad_loss_db(2410)], abs=0.01)


@pytest.mark.parametrize("model", GENERATORS)
def test_each_generator_can_be_served(model):
    with simulate(model) as resources, pyvisa.ResourceManager("@py").open_resource(resources[model]) as link:
        link.read_termination = "\n"
        assert model in link.query("*IDN?")
