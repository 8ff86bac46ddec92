"""The bench file, and what is refused before an instrument is touched."""

import sys

import pytest
from benches import bench_text, device_text, plan_of

from rfverdict.model.errors import InputError

INSTRUMENTS = {name: {"resource": f"TCPIP0::127.0.0.1::{n}::SOCKET"} for n, name in enumerate("ab", 1)}
PATH = {"port": "ANT0", "instrument": "a", "loss_db": 10}
MODE = {"method": "AVGPM", "test_duty_percent": 50}
TWO_PORTS = ("ANT0", "ANT1")
CONSOLE = {"control": "serial", "serial_port": "COM3", "expect": "OK"}


def switched(position):
    return {"switch": "b", "position": position}


@pytest.fixture
def plan(tmp_path):
    def make(modes=(MODE,), paths=(PATH,), ports=("ANT0",), **dut):
        return plan_of(tmp_path, device_text(*modes, ports=ports), bench_text(INSTRUMENTS, paths, **dut))

    return make


def test_the_plan_holds_every_measurable_point_port_by_port(plan):
    modes = [MODE | {"frequencies_mhz": [2412, 2462]}, {"name": "off", "measure": False, "power_dbm": [3, 3]}]
    made = plan(modes, [PATH, PATH | {"port": "ANT1"}], TWO_PORTS)
    assert made.points == tuple(("WLAN", "b", port, mhz) for port in TWO_PORTS for mhz in (2412, 2462))


def test_placeholders_are_filled_once(plan):
    mode = MODE | {"name": "{port}; $HOME", "frequencies_mhz": [2412, 6489.625], "power_setting": 17}
    start = ["{python}", "{mode}", "-f={frequency_mhz}/{bandwidth_mhz}", '{"p": {power_setting}}']
    assert [task.start[0].words for task in plan([mode], start=start).tasks] == [
        (sys.executable, "{port}; $HOME", f"-f={mhz}/20", '{"p": 17}') for mhz in ("2412", "6489.625")
    ]


def test_a_loss_table_is_interpolated(plan):
    (link,) = plan(paths=[PATH | {"loss_db": [[2400, 20], [2500, 21], [6000, 28]]}]).tasks[0].links
    assert [link.loss.db_at(mhz) for mhz in (2400, 2425, 3000, 6000)] == pytest.approx([20, 20.25, 22, 28])


@pytest.mark.parametrize(
    ("first", "second", "dut", "by_hand"),
    [
        ({}, {}, {"start": ["go"]}, True),
        ({}, {"instrument": "b"}, {"start": ["go"]}, False),
        ({}, {}, {"selects_port": True}, False),
        (switched("A=1"), switched("A=2"), {"start": ["go"]}, False),
        (switched("A=1"), switched("a = 1"), {}, True),
        (switched("A=1"), switched("A=1,B=2"), {}, True),
        (switched("A=1"), {}, {}, True),
    ],
)
def test_a_cable_is_moved_unless_something_else_tells_the_ports_apart(plan, first, second, dut, by_hand):
    made = plan(paths=[PATH | first, PATH | {"port": "ANT1"} | second], ports=TWO_PORTS, **dut)
    assert [task.by_hand for task in made.tasks] == [by_hand] * 2


def test_a_gain_is_taken_once_it_is_meant(plan):
    (link,) = plan(paths=[PATH | {"loss_db": -3, "amplified": True}]).tasks[0].links
    assert link.loss.db_at(2437) == -3


def test_all_problems_are_told_at_once(plan):
    with pytest.raises(InputError, match=r"(?s)unknown method 'X'.*serves port 'ANT1'"):
        plan([MODE | {"method": "X"}], ports=TWO_PORTS)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ports": TWO_PORTS}, "bench.toml: no [[path]] serves port 'ANT1'"),
        ({"paths": [PATH | {"radios": ["BLE"]}]}, "serves port 'ANT0' of radio 'WLAN'"),
        ({"paths": [PATH | {"instrument": "c"}]}, "instrument 'c' is not in this file"),
        ({"paths": [PATH | {"los_db": 1}]}, "did you mean 'loss_db'"),
        ({"paths": [PATH | {"loss_db": -3}]}, "gives a gain of 3.00 dB. A loss is positive"),
        ({"paths": [PATH | {"loss_db": "3"}]}, "loss_db: must be a valid number"),
        ({"paths": [PATH | {"loss_db": [2400, 3]}]}, "must be a number, or 2 to"),
        ({"paths": [PATH | {"loss_db": [[2500, 3], [2400, 3]]}]}, "must rise"),
        ({"paths": [PATH | {"loss_db": [[2400, 3], [2500, -3]]}]}, "gain of 3.00 dB at 2500 MHz"),
        ({"paths": [PATH | {"loss_db": [[2400, 3], [2500, 300]]}]}, "loss_db no. 2"),
        ({"paths": [PATH | {"loss_file": "a.s2p"}]}, "either loss_db or loss_file"),
        ({"paths": [PATH | {"loss_db": None}]}, "either loss_db or loss_file"),
        ({"paths": [PATH | {"loss_db": None, "loss_file": "a.s2p"}]}, "a.s2p: cannot be read"),
        ({"paths": [PATH | {"switch": "b"}]}, "switch and position go together"),
        ({"paths": [PATH | {"switch": "c", "position": 1}]}, "instrument 'c' is not in this file"),
        ({"baud": 9600}, 'control = "commands" takes no baud'),
        ({"stop": None}, 'control = "commands" needs stop'),
        (CONSOLE | {"expect": None}, "give expect or prompt"),
        (CONSOLE | {"expect": ["a", "b"]}, "one for each of the 5 lines"),
        (CONSOLE | {"start": ["tx\nreboot"]}, "must be one line"),
        (CONSOLE | {"serial_port": "spy://COM3"}, "must be a port such as COM5"),
        (
            {"modes": [MODE | {"method": "AVGSA2"}]},
            "mode 'b': unknown method 'AVGSA2'; did you mean 'AVGSA-2'",
        ),
        ({"modes": [{"measure": False, "power_dbm": 3}]}, "no mode is to be measured"),
        ({"start": ["go", "{frequency}"]}, "unknown placeholder {frequency}; did you mean 'frequency_mhz'"),
        ({"start": ["go", "{frequency_mhz:>9}"]}, "unknown format"),
        ({"start": ["go", "{power_setting}"]}, "give power_setting"),
        ({"start": "go now"}, "dut > start: must be a list"),
        ({"start": ["go.bat", "{mode}"], "modes": [MODE | {"name": "b&g"}]}, "batch file"),
        ({"start": ["go", "{frequency_mhz}"], "modes": [MODE, MODE | {"name": "g"}]}, "pass {mode} to"),
        ({"start": ["go"], "modes": [MODE | {"frequencies_mhz": [2412, 2462]}]}, "pass {frequency_mhz} to"),
        (
            {"start": ["go"], "selects_port": True, "ports": TWO_PORTS, "paths": [PATH, PATH | {"port": "ANT1"}]},
            "pass {port} to",
        ),
    ],
)
def test_bad_input_gets_one_clear_line(plan, given, message):
    with pytest.raises(InputError) as caught:
        plan(**given)
    assert message in str(caught.value)
    assert "\n" not in caught.value.cause


def test_a_loss_that_is_not_a_number_is_refused(tmp_path):
    bench = bench_text(INSTRUMENTS, [PATH]).replace("loss_db = 10", "loss_db = nan")
    with pytest.raises(InputError, match="loss_db: must be a finite number"):
        plan_of(tmp_path, device_text(MODE), bench)
