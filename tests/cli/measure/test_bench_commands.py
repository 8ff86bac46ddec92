"""`init`, `check` and `run` on benches with several ports and ways of keying."""

import os
import re
import subprocess
import tomllib
from contextlib import ExitStack

import pytest
from benches import bench_text, device_text, keys, plan_of, rig, steady
from commands import COMMAND, rfverdict, strict_json
from pytest import approx

import rfverdict as api
from rfverdict.acquire.bench.session import open_session
from rfverdict.jobs.measure.checking import read_plan
from rfverdict.sims import Cable, DirectTestMode, SerialConsole, Signal, World, make_instrument, make_switch, serve

MODE = {"test_duty_percent": 100, "frequencies_mhz": [2412, 2462], "tune_up_dbm": "18±1"}
POWER_DBM = {"ANT0": 18.5, "ANT1": 17.5}
CONSOLE = {"control": "serial", "start": ["tx {mode} {frequency_mhz} ALL"], "stop": ["tx off"], "prompt": "dut>"}
CONSOLE |= {"expect": "TX started", "stop_expect": "TX stopped"}
BLE = '[[radio]]\nname = "BLE"\nantennas = [{ port = "BT", gain_dbi = 0 }]\n[[radio.mode]]\n'
LE_2M = {"name": "2M", "frequencies_mhz": [2402, 2480], "power_setting": 4, "test_duty_percent": 30.72}
DTM = '[dut.radio.BLE]\ncontrol = "dtm"\nserial_port = "{}"\nsettle_s = 0\nmodes.2M.phy = "2M"\n'


class Lab:
    """One meter, and a product with two ports that is keyed on its console."""

    def __init__(self, folder, servers):
        self.folder, self.world, self.cable = folder, World(1), Cable("none", 20)
        self.serve = lambda device: servers.enter_context(serve(device))
        console = SerialConsole(self.world, lambda _r, _m, mhz, _p, _s: Signal(mhz, POWER_DBM))
        self.instruments = {
            "meter": {"resource": self.serve(make_instrument("U2000A", self.world, self.cable)).resource}
        }
        self.dut = CONSOLE | {"serial_port": self.serve(console).url}
        self.files = folder / "device.toml", folder / "bench.toml"
        self.asked = []

    def write(self, paths=({"port": "ANT0"}, {"port": "ANT1"}), device="", bench=""):
        paths = [{"instrument": "meter", "loss_db": 20} | path for path in paths]
        text = bench_text(self.instruments, paths, **self.dut) + bench
        return plan_of(self.folder, device_text(MODE, ports=POWER_DBM) + device, text)

    def operator(self, request):
        self.asked.append(request)
        if found := re.match(r"Connect port (\w+)", request):
            assert self.world.signal is None
            self.cable.port = found[1]
        elif found := re.search(r"(\d+) MHz", request):
            self.world.transmit(Signal(int(found[1]), POWER_DBM))
        else:
            self.world.stop()

    def powers(self, **options):
        points = api.run_bench(*self.files, self.folder / "r.db", **options).points
        assert self.world.signal is None
        return sorted((found.point.port, round(found.burst_power_dbm, 1)) for found in points)


TRUE_POWERS = sorted([*POWER_DBM.items()] * 2)


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as servers:
        yield Lab(tmp_path, servers)


@pytest.fixture
def bench(tmp_path):
    with rig(tmp_path, ["meter"], steady(18.5)) as made:
        yield made


def command(name, folder, *more):
    database = ["--db", folder / "r.db"] * (name == "run")
    return rfverdict(name, folder / "device.toml", "--bench", folder / "bench.toml", *database, *more)


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_each_radio_is_keyed_its_own_way_with_one_cable_move_per_port(lab):
    url = lab.serve(DirectTestMode(lab.world, "BT")).url
    lab.write([{"port": port} for port in ("ANT0", "ANT1", "BT")], BLE + keys(LE_2M), DTM.format(url))
    lab.world.transmit(Signal(2412, POWER_DBM))
    assert lab.powers(ask=lab.operator) == [*TRUE_POWERS, ("BT", 4), ("BT", 4)]
    assert [request.split()[2] for request in lab.asked] == ["ANT0", "ANT1", "BT"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"test_duty_percent": 100}, "packets of 37 bytes on 2M have 30.7 %"),
        ({"name": "1M"}, "give no PHY"),
        ({"frequencies_mhz": [2441]}, "not 2441"),
    ],
)
def test_a_mode_that_direct_test_mode_cannot_send_is_refused(lab, change, cause):
    with pytest.raises(api.InputError, match=cause):
        lab.write([{"port": port} for port in ("ANT0", "ANT1", "BT")], BLE + keys(LE_2M | change), DTM.format("COM9"))


def test_a_later_pass_begins_at_the_port_that_is_connected(lab):
    with open_session(lab.write(), ask=lambda prompt: lab.operator(prompt.request)) as session:
        first, second = ([reading.point.port[-1] for reading in session.readings()] for _ in range(2))
    assert ("".join(first), "".join(second), len(lab.asked)) == ("0011", "1100", 3)


def test_an_operator_can_do_it_all(lab):
    lab.dut = {"control": "operator", "start": None, "stop": None}
    lab.write()
    assert "ask the operator to key" in command("run", lab.folder).stderr
    assert lab.powers(ask=lab.operator) == TRUE_POWERS
    assert lab.asked[0] == lab.asked[-1] == "Switch the transmitter off."


def test_with_no_terminal_a_cable_move_is_an_error_but_can_be_checked(lab):
    lab.write()
    lab.world.transmit(Signal(2412, POWER_DBM))
    done = command("run", lab.folder)
    assert (done.exit_code, lab.world.signal) == (2, None)
    assert "move the cable between ANT0 and ANT1" in done.stderr
    done = command("check", lab.folder)
    assert done.exit_code == 0
    assert all(text in done.stdout for text in ("U2000A", "you connect port ANT1", "AVGPM", "Ready: 4 points, about"))


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_on_a_terminal_each_move_waits_for_its_own_enter(lab):
    lab.write()
    keyboard, terminal = os.openpty()
    arguments = [*COMMAND, "run", "device.toml", "--bench", "bench.toml", "--db", "r.db", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, cwd=lab.folder, stdin=terminal, **pipes) as run:
        seen = b""
        while more := run.stderr.read1():
            if found := re.search(rb"Connect port (\w+).*when done\. $", seen := seen + more):
                with pytest.raises(subprocess.TimeoutExpired):
                    run.wait(0.3)
                lab.cable.port, seen = found[1].decode(), b""
                os.write(keyboard, b"\n\n")
        points = strict_json(run.stdout.read())["points"]
    os.close(keyboard), os.close(terminal)
    assert sorted((point["port"], round(point["burst_power_dbm"], 1)) for point in points) == TRUE_POWERS


def test_a_switch_needs_no_operator(lab):
    switch = make_switch("RC-1SP4T-A18", lab.world, [lab.cable], {"A=1": "ANT0", "A=2": "ANT1"})
    lab.instruments["box"] = {"resource": lab.serve(switch).resource, "driver": "mini-circuits"}
    lab.write([{"port": port, "switch": "box", "position": f"A={n}"} for n, port in enumerate(POWER_DBM, 1)])
    lab.world.transmit(Signal(2412, POWER_DBM))
    assert (lab.powers(), switch.routing.hot_moves) == (TRUE_POWERS, 0)
    edit(lab.files[1], "A=2", "A=9")
    with pytest.raises(api.InputError, match="no position 'A=9'"):
        lab.powers()


def test_the_check_lists_every_problem_at_once(bench):
    bench.plan(MODE | {"frequencies_mhz": [2412, 5180, 24_000], "tune_up_dbm": "46"}, {"name": "no duty"})
    edit(bench.folder / "bench.toml", "loss_db = 20.0", "loss_db = [[2400, 20], [2500, 20]]")
    edit(bench.folder / "bench.toml", "timeout_s", "calibration_due = 2020-01-01\ntimeout_s")
    done = command("check", bench.folder, "--json")
    answer = strict_json(done.stdout)
    assert (done.exit_code, answer["ready"], answer["instruments"][0]["calibration_due"]) == (2, False, "2020-01-01")
    refused = command("run", bench.folder)
    for cause in ("not 5180 MHz and 1 more", "never assumed", "due on 2020-01-01", "to 18000 MHz", "DAMAGE limit, 25"):
        assert sum(cause in f["message"] for f in answer["findings"] if f["severity"] == "blocking") == 1
        assert cause in refused.stderr
    assert bench.taps["dut"].lines == ["stop"] * 2


@pytest.mark.parametrize(
    ("declared", "status", "text"),
    [
        ({"tune_up_dbm": "40"}, 0, "Ready"),
        ({"tune_up_dbm": "40.1"}, 3, "20.1 dBm is expected at the U2000A (meter), above the top of its range"),
        ({"power_dbm": 39, "tolerance_db": 2}, 3, "21.0 dBm"),
        ({"power_dbm": 36, "power_kind": "frame-average", "test_duty_percent": 10}, 3, "DAMAGE"),
        ({"tune_up_dbm": "-35"}, 0, "bottom of its range"),
        ({}, 0, "was not checked"),
    ],
)
def test_the_expected_level_is_held_against_the_sensor(bench, declared, status, text):
    bench.plan({"test_duty_percent": 100} | declared)
    done = command("check", bench.folder)
    assert (done.exit_code, text in done.stdout) == (status, True)


def test_an_overdue_instrument_blocks_until_a_reason_is_stored(bench):
    def warnings(*arguments):
        assert command("run", bench.folder, *arguments).exit_code == 0
        stored = api.evaluate_device(bench.folder / "device.toml", db=bench.folder / "r.db")
        return " ".join(finding.message for finding in stored.findings if finding.severity == "warning")

    bench.plan(MODE)
    edit(bench.folder / "bench.toml", "timeout_s", "calibration_due = 2020-01-01\ntimeout_s")
    assert [command("run", bench.folder, *more).exit_code for more in ([], ["--overdue-reason", " "])] == [3, 3]
    assert "Reason given: checked against the reference" in warnings(
        "--overdue-reason", "checked against the reference"
    )
    edit(bench.folder / "bench.toml", "timeout_s", 'overdue_reason = "extended by QA"\ntimeout_s')
    assert "Reason given: extended by QA" in warnings()


def test_a_real_instrument_with_no_date_only_warns(bench):
    bench.taps["meter"].tamper = lambda line, reply: b"Keysight,U2000A,MY1,A1" if line == "*IDN?" else reply
    plan = bench.plan(MODE)
    check = api.check_bench(plan.device_path, plan.bench_path)
    assert (check.ready, [f.severity for f in check.findings if "no calibration_due" in f.message]) == (
        True,
        ["warning"],
    )


def test_a_tune_up_miss_shows_in_the_points_own_line(bench):
    bench.plan(*(MODE | {"name": dbm, "frequencies_mhz": [2412], "tune_up_dbm": dbm} for dbm in ("18", "19", "22")))
    over, within, under = (line for line in command("run", bench.folder).stderr.splitlines() if line.startswith("["))
    assert re.search(r"BLOCKING: .* above the tune-up maximum", over)
    assert within.endswith("AVGPM")
    assert re.search(r"WARNING: .* below the tune-up maximum", under)


def test_the_starter_files_read_back_and_are_never_overwritten(tmp_path):
    assert rfverdict("init", tmp_path / "new").exit_code == 0
    device, bench = tmp_path / "new/device.toml", tmp_path / "new/bench.toml"
    with pytest.raises(api.InputError, match=r"ANT0\.s2p: cannot be read"):  # a path's loss has no harmless example
        read_plan(device, bench)
    (tmp_path / "new/ANT0.s2p").write_text("# GHz DB\n2 0 0 -20 0 0 0 0 0\n3 0 0 -21 0 0 0 0 0\n")
    assert read_plan(device, bench).plan.tasks[0].links[0].loss.db_at(2500) == approx(20.5)

    # Every alternative that the comments offer is valid too.
    def uncommented(text):
        return re.sub(r"(?m)^# (?=\[|\w+ = )", "", text)

    device.write_text(uncommented(device.read_text("utf-8")), "utf-8")
    head, operator, commands, serial, tail = re.split(
        r'(?=control = "operator"|## Or by|## One radio)', uncommented(bench.read_text("utf-8"))
    )
    for control in (operator, commands, serial):
        bench.write_text(head + control + tail, "utf-8")
        assert len(read_plan(device, bench).plan.points) == 6

    device.unlink()
    done = rfverdict("init", tmp_path / "new")
    assert (done.exit_code, device.exists()) == (2, False)
    assert tomllib.loads(bench.read_text("utf-8"))["dut"]["control"] == "serial"
