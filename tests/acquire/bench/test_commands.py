"""How a point's commands are filled in, and what is refused when the run is planned."""

import json
import subprocess
import sys

import pytest
from benches import bench_text, device_text, plan_of
from chips import ADB, SSH, program

from rfverdict.drivers.transmitters import processes
from rfverdict.model.errors import InputError

METER = {"a": {"resource": "TCPIP0::127.0.0.1::1::SOCKET"}}
CONSOLE = {"control": "serial", "serial_port": "COM3", "expect": "OK"}
HCI = {"control": "hci", "serial_port": "COM3", "start": None, "stop": None, "tables": "[dut.modes.b]\nphy = '1M'"}
OPERATOR = {"control": "operator", "start": None, "stop": None}
BY_NUMBER = {"frequencies_mhz": None, "channel_plan": "wifi-2.4", "channels": [6]}


@pytest.fixture
def plan(tmp_path):
    def make(*modes, tables="", ports=("ANT0",), mode=None, **dut):
        paths = [{"port": port, "instrument": "a", "loss_db": 10} for port in ports]
        device = device_text(*modes or [mode or {}], ports=ports)
        return plan_of(tmp_path, device, bench_text(METER, paths, **dut) + tables)

    return make


def started(task):
    return " / ".join(" ".join(step.words) for step in task.start)


def test_several_commands_each_have_their_reply(plan):
    (task,) = plan(start=[["a", "{mode}"], ["b"]], expect=["", "on"], stop=[["c"], ["d"]], stop_expect="off").tasks
    assert [step[:2] for step in task.start] == [(("a", "b"), ""), (("b",), "on")]
    assert [step[:2] for step in task.stop] == [(("c",), "off"), (("d",), "off")]


@pytest.mark.parametrize(
    ("mode", "written", "filled"),
    [
        (BY_NUMBER, "{channel:02d} {frequency_khz} {frequency_hz} {frequency_mhz:.1f}", "06 2437000 2437000000 2437.0"),
        ({"frequencies_mhz": [2484], "channel_plan": "wifi-2.4"}, "{channel}", "14"),
        ({"frequencies_mhz": [2402], "channel_plan": "ble"}, "{channel}", "37"),
        ({"frequencies_mhz": [2402], "channel_plan": "ble-rf"}, "{channel}", "0"),
        (BY_NUMBER | {"channel_plan": "uwb", "channels": [7]}, "{channel} {frequency_khz:d}", "7 6489600"),
        ({"frequencies_mhz": [868.3]}, "{frequency_hz} {frequency_mhz:07.2f}", "868300000 0868.30"),
        ({"frequencies_mhz": [60480]}, "{frequency_hz}", "60480000000"),
        ({"power_setting": 10}, "{power_setting:02x} {power_setting:X} {power_setting:+d}", "0a A +10"),
        ({"power_setting": "0x1F"}, "{power_setting} {power_setting:d}", "0x1F 31"),
        ({"power_setting": -4.0}, "{power_setting:d} {power_setting:.2f}", "-4 -4.00"),
    ],
)
def test_numbers_and_their_formats(plan, mode, written, filled):
    assert started(plan(mode, start=[written]).tasks[0]) == filled


def test_the_narrowest_table_gives_a_variable(plan):
    tables = """
        [dut.variables]
        v = "default"
        [dut.by_mode]
        g.v = "mode"
        n.v = "mode"
        [dut.by_rate.MCS0]
        v = "rate"
        [dut.by_port.ANT1]
        v = "port"
        [dut.by_channel]
        11.v = "number"
        13.v = "number"
        "2472.0 MHz".v = "{mode}"
    """
    modes = [BY_NUMBER | own for own in ({"channels": [6, 11, 13]}, {"name": "g"}, {"name": "n", "rates": "MCS0"})]
    tasks = plan(*modes, ports=("ANT0", "ANT1"), start=["{v}", "{mode}", "{channel}"], tables=tables).tasks
    assert [task.start[0].words[0] for task in tasks] == [
        *("default", "number", "{mode}", "mode", "rate"),
        *("port", "number", "{mode}", "port", "port"),
    ]


def test_a_variant_has_another_rate_or_setting(plan):
    mode, tables = {"rates": ["6M", "54M"], "power_setting": 17}, "[dut.by_rate]\n6M.code = 11\n54M.code = 12"
    made = plan(mode, start=["go", "{rate}", "{code:x}", "{power_setting:02d}"], stop=["off", "{rate}"], tables=tables)
    (task,) = made.tasks
    assert (task.rate, task.setup.rates, task.sends_setting, task.findings) == ("6M", ("6M", "54M"), True, ())
    other = made.variant(made.variant(task, rate="54M"), power_setting="9")
    assert [started(task), started(other)] == ["go 6M b 17", "go 54M c 09"]
    assert (other.rate, other.setup.power_setting, other.point, other.links) == ("54M", "9", task.point, task.links)
    assert [script for _, script in made.stops] == [task.stop, other.stop]
    with pytest.raises(InputError, match=r"device.toml: .*bench.toml: dut > start: .*would round 9.5"):
        made.variant(task, power_setting="9.5")


def test_a_mode_without_rates_takes_the_variable(plan):
    modes = {}, {"name": "n", "rates": ["MCS0"]}
    tasks = plan(*modes, start=["go", "{rate}"], tables="[dut.variables]\nrate = 1").tasks
    assert [(started(task), task.rate) for task in tasks] == [("go 1", ""), ("go MCS0", "MCS0")]


def test_the_operator_is_told_the_rate_and_the_setting(plan):
    made = plan({"rates": ["6M", "54M"], "power_setting": 17}, **OPERATOR)
    task = made.variant(made.tasks[0], rate="54M")
    assert started(task) == "Start transmitting: WLAN, b, 2437 MHz, ANT0, at rate 54M, at power setting 17."
    assert (task.sends_setting, task.findings) == (True, ())


def test_a_setting_that_is_not_sent_is_a_warning(plan):
    made = plan({"power_setting": 31}, stop=["off", "{power_setting}"])
    (task,) = made.tasks
    assert not task.sends_setting
    assert [(f.severity, f.code) for f in task.findings] == [("warning", "power-setting-not-sent")]
    assert ["setting 30 " in f.message for f in made.variant(task, power_setting="30").findings] == [True]
    assert plan().tasks[0].findings == ()


EVERYDAY = ["802.11n (HT20)", "O'QPSK", "π/4-DQPSK", "MCS [0] *", "#1 ~{x}"]
SYNTAX = ["a; echo b", "$(echo b)", "`echo b`", "a'; echo b; '", "$HOME\\"]
NOT_FOR_SSH = ['a"; echo b; "', "b & echo c", "a | echo b > c"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "start",
    [
        ["adb", "shell", "show", "{mode}"],
        ["{bridge}", "shell", "show '{mode}'"],
        ["adb", "shell", "show", '"{mode}"'],
        ["ssh", "-T", "dut", ": 'it' \"is\" && show {mode}"],
        ["/bin/sh", "-ec", "show {mode}"],
        ["/bin/sh", "-c", 'show "$1"', "sh", "{mode}"],
        ["show", "{mode}"],
    ],
    ids=" ".join,
)
def test_a_name_comes_through_a_real_shell_as_one_value(plan, tmp_path, start):
    program(tmp_path / "adb", ADB)
    program(tmp_path / "ssh", SSH)
    program(tmp_path / "show", "#!/bin/sh\nprintf '<%s>' \"$@\"\n")
    names = EVERYDAY + SYNTAX + ([] if start[0] == "ssh" else NOT_FOR_SSH)
    made = plan(*({"name": name} for name in names), start=start, tables="[dut.variables]\nbridge = 'adb'")
    for name, task in zip(names, made.tasks, strict=True):
        shown = subprocess.check_output(task.start[0].words, cwd=tmp_path, env={"PATH": str(tmp_path)})
        assert shown.decode() == f"<{name}>"


@pytest.mark.parametrize(
    ("name", "dut"),
    [
        ("b & g", {"start": ["ssh", "dut", "tool", "{mode}"]}),
        ("-oBatchMode", {"start": ["ssh", "dut", "{mode}"]}),
        ("O'QPSK", {"start": ["adb", "shell", "su -c 'tool {mode}'"]}),
        ("a;b", {"start": ["sudo", "ssh", "dut", "adb", "shell", "tool", "{mode}"]}),
        ("a;b", {"start": ["sh", "-c", 'adb shell tool "$1"', "sh", "{mode}"]}),
        ("a;b", {"start": ["sh", "-c", "eval tool {mode}"]}),
        ("a)", {"start": ["bash", "-c", 'echo "$(tool {mode})"']}),
        ("b&g", {"start": ["C:\\Windows\\System32\\CMD.EXE", "/C", "tool", "{mode}"]}),
        ("50%", {"start": [["go"], ["tools\\START.BAT", "{mode}"]]}),
        ("a;b", {"stop": ["stop.cmd", "{mode}"]}),
        ("n (HT20)", {"start": ["powershell", "-Command", "tool {mode}"]}),
        ("a;+CFUN=0", {"start": ["send", "AT+TX={mode}"]}),
        ("a;+CFUN=0", CONSOLE | {"start": ["AT+TX={mode}"]}),
        ('a",1', CONSOLE | {"start": ['at+tx="{mode}"']}),
        ("a|b", CONSOLE | {"start": ["tx {mode}"]}),
    ],
)
def test_a_name_that_cannot_be_quoted_is_refused_and_a_variable_serves(plan, name, dut):
    with pytest.raises(InputError, match=r"bench.toml: dut > st\w+: \{mode\}: .*rename it, or send a variable"):
        plan({"name": name}, **dut)
    dut = json.loads(json.dumps(dut).replace("{mode}", "{code}"))
    plan({"name": name}, tables=f"[dut.by_mode.{json.dumps(name)}]\ncode = 7", **dut)


@pytest.mark.parametrize(
    "dut",
    [
        {"start": ["start.bat", "{mode}"]},
        {"start": ["pwsh", "-File", "start.ps1", "{mode}"]},
        {"start": ["sh", "start.sh", "{mode}"]},
        CONSOLE | {"start": ["{mode}"]},
    ],
)
def test_everyday_names_stay_as_they_are_where_that_is_safe(plan, dut):
    tasks = plan(*({"name": name} for name in EVERYDAY), **dut).tasks
    assert [task.start[0].words[-1] for task in tasks] == EVERYDAY


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": [["go"], "now"]}, "dut > start no. 2: must be a list"),
        ({"start": [["go"], []]}, "dut > start no. 2: needs at least 1"),
        ({"start": [["a"], ["b"]], "expect": ["a", "b", "c"]}, "one for each of the 2 commands"),
        (CONSOLE | {"start": [["a", "b"]]}, "must be one line"),
        (CONSOLE | {"expect": ["a"] * 5, "stop_expect": "a", "setup": ["a"]}, "give setup_expect or prompt"),
        ({"setup_expect": "OK"}, "setup_expect needs setup"),
        ({"setup": ["go", "{mode}"]}, "dut > setup: runs once for all points, so it has no {mode}"),
        ({"teardown": ["go", "{v:d}"], "tables": "[dut.variables]\nv = 'a'"}, "dut > teardown: {v:d}: 'a' is not a"),
        ({"fail": "+CME"}, "is no regular expression"),
        ({"fail": "x|"}, "would match any reply"),
        ({"foreground": True}, "foreground needs expect"),
        ({"foreground": True, "expect": "on", "start": ["ssh", "dut", "go"], "stop": None}, "dut > stop: is required"),
        ({"start": ["{mode.upper}"]}, "unknown placeholder {mode.upper}"),
        ({"start": ["{mode!r}"]}, "unknown placeholder {mode!r}"),
        ({"start": ["{channel:999999d}"]}, "unknown format"),
        ({"start": ["{chian}"], "tables": "[dut.variables]\nchain = 1"}, "did you mean 'chain'"),
        ({"start": ["{channel}"]}, "dut > start: {channel}: it has no value; give the mode a channel_plan"),
        ({"start": ["{channel}"], "mode": {"frequencies_mhz": [6489.6], "channel_plan": "uwb"}}, "one channel at"),
        ({"start": ["{frequency_mhz:d}"], "mode": {"frequencies_mhz": [868.3]}}, "would round 868.3"),
        ({"start": ["{frequency_mhz:.1f}"], "mode": {"frequencies_mhz": [902.75]}}, "would round 902.75"),
        ({"start": ["{power_setting:x}"], "mode": {"power_setting": -4}}, "-4 is negative"),
        ({"start": ["{power_setting:d}"], "mode": {"power_setting": "max"}}, "'max' is not a number"),
        ({"start": ["{v}"], "tables": "[dut.by_mode.g]\nv = 1"}, "{v}: it has no value; give it a default"),
        ({"start": ["{v}"], "tables": "[dut.variables]\nv = 1\n[dut.by_channel.6]\nv = 2"}, "{v}: it has no value"),
        ({"start": ["{v}"], "tables": "[dut.variables]\nv = ''"}, "leaves no program to run"),
        ({"tables": "[dut.variables]\nv = 1\n[dut.by_port.ANTO]\nv = 2"}, "by_port > 'ANTO' is not in the device file"),
        ({"tables": "[dut.variables]\nchannel = 1"}, "is filled in by rfverdict"),
        ({"tables": "[dut.variables]\n'a b' = 1"}, "only letters, digits"),
        ({"tables": '[dut.variables]\nv = "a\\nb"'}, "must be one line"),
        ({"tables": "[dut.by_channel.low]\nv = 1"}, "must be a channel number"),
        ({"tables": "[dut.by_rate.a]\nrate = 1"}, "the rate's own name"),
        ({"start": ["{rate}"]}, "give the mode rates, or the bench file a variable named rate"),
        ({"mode": {"rates": ["6M", "54M"]}}, "the rates '6M' and '54M' of WLAN, b have the same start command"),
        ({"mode": {"rates": ["6M", "6M"]}}, "rate '6M' is given twice"),
        ({"mode": {"rates": ["6", "5.5"]}, "start": ["{rate:d}"]}, "would round 5.5"),
        (HCI | {"mode": {"rates": ["a", "b"], "frequencies_mhz": [2402]}}, "make each a mode with its own packets"),
        (HCI, "even frequencies"),
        (HCI | {"mode": {"frequencies_mhz": [2402], "test_duty_percent": 100}}, "have 60.2 %"),
        (HCI | {"setup": ["a"]}, 'control = "hci" takes no setup'),
        (
            CONSOLE | {"tables": "[dut.radio.WLAN]\ncontrol = 'hci'\nserial_port = 'COM3'\nmodes.b.phy = '1M'"},
            "rts_cts for the serial port",
        ),
    ],
)
def test_bad_input_names_its_file_place_and_cause(plan, given, message):
    with pytest.raises(InputError, match=r"\.toml: ") as caught:
        plan(**given)
    assert message in str(caught.value)
    assert "\n" not in caught.value.cause


def test_two_modes_may_not_meet_at_a_later_rate(plan):
    with pytest.raises(InputError, match="same start command and path"):
        plan({"rates": ["1", "6"]}, {"name": "g", "rates": ["6"]}, start=["go", "{rate}"])


def test_on_windows_a_foreground_tool_needs_a_stop(plan, monkeypatch):
    monkeypatch.setattr(processes, "WINDOWS", True)
    with pytest.raises(InputError, match="stop: is required"):
        plan(foreground=True, expect="on", stop=None)
