"""Whole runs with one fault in the keying, judged by what the simulated transmitter really sent."""

import random
import sys
from types import SimpleNamespace

import pytest
from chips import LOCAL_TOOL, Modem, WifiChip, lab, lte_mode, recipes, wifi_mode
from pytest import approx
from serial.urlhandler import protocol_socket

from rfverdict import load_readings, run_bench
from rfverdict.drivers.transmitters import serial_console
from rfverdict.model.errors import BenchError
from rfverdict.sims import HciController, inject

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are shell scripts, watched in /proc")

ADB, SSH, AT = recipes().values()
HCI = '[dut]\ncontrol = "hci"\nserial_port = "COM7"\nmodes = { a.phy = "1M", b.phy = "2M" }\n'
LINK = ("late_reply", "split_reply", "dripping", "swallowed_query", "silence", "connection_reset", "stall")
TOOL = ("refusal", "late_reply", "connection_reset", "silent_transmitter", "stall")


def controller(world, cables):
    return HciController(world, "ANT0", 20, cables)


def wifi_points(first, second):
    return [wifi_mode("802.11b", [1], first), wifi_mode("802.11n (HT20)", [11], second)], {2412: first, 2462: second}


def lte_points(first, second):
    return [lte_mode(2, [1880], first), lte_mode(12, [707.5], second)], {1880: first, 707.5: second}


def ble_points(first, second):
    given = [("a", 2402, first, 60.16), ("b", 2480, second, 30.72)]
    modes = [
        {"name": name, "frequencies_mhz": [mhz], "power_setting": dbm, "test_duty_percent": duty, "bandwidth_mhz": 2}
        for name, mhz, dbm, duty in given
    ]
    return modes, {2402: first, 2480: second}


# The `[dut]` table, the device, its points, its timeout, the fewest messages of a run, and the faults to try.
CONTROLS = {
    "hci": (HCI, controller, ble_points, 0.2, 8, (*LINK, "silence_until_reconnect", "silent_transmitter")),
    "commands": (ADB, WifiChip, wifi_points, 1, 13, TOOL),
    "foreground": (LOCAL_TOOL, WifiChip, wifi_points, 1, 8, ("early_exit", "refusal", "silent_transmitter")),
    "remote foreground": (SSH, WifiChip, wifi_points, 1, 11, ("early_exit", "deaf", *TOOL)),
    "modem": (AT, Modem, lte_points, 0.2, 10, ("refusal", *LINK, "silent_transmitter")),
}
CASES = [(name, fault) for name, control in CONTROLS.items() for fault in control[-1]]


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(serial_console, "_QUIET_S", 0.01)
    monkeypatch.setattr(protocol_socket, "time", SimpleNamespace(sleep=lambda _: None))  # it rests after closing


def refuse(chip, chance, after, lasting):
    """One command is refused, once or from then on. Whatever is said, a tool exits with 0."""
    refused, words = [], "ERROR" if isinstance(chip, Modem) else chance.choice(["error: busy", "error: NOT OK"])

    def instead(command):
        if command != "leave" and (len(chip.heard) > after and not refused or lasting and command in refused):  # noqa: RUF021
            refused.append(command)
            return words
        return None

    chip.instead = instead
    return refused


@pytest.mark.campaign(10 * len(CASES), len(CASES))
def test_no_fault_gives_a_wrong_reading_or_leaves_anything_on(seed, tmp_path, monkeypatch):
    chance, (name, fault) = random.Random(f"keying {seed}"), CASES[seed % len(CASES)]
    dut, kind, points, timeout_s, messages, _ = CONTROLS[name]
    modes, truth_dbm = points(*chance.sample(range(5, 20, 2), 2))
    after = chance.randrange(2 if fault == "silent_transmitter" else messages - 1)
    lasting, refused, injected = chance.random() < 0.4, [], None
    with lab(tmp_path, monkeypatch, kind, seed) as bench:
        chip = bench.chip
        if fault == "refusal":
            refused = refuse(chip, chance, after, lasting)
        elif fault in ("early_exit", "deaf"):
            chip.running = "transmitting, deaf" if fault == "deaf" else "transmitting briefly"
        else:
            lasting = fault == "silence" or (lasting and fault == "silent_transmitter")
            delay_s = timeout_s * chance.choice([0.3, 1.3])
            injected = inject(chip, fault, after=after, lasting=lasting, delay_s=delay_s)
        plan, db, error = bench.plan(dut, modes, timeout_s=timeout_s), tmp_path / "r.db", ""
        try:
            run_bench(plan.device_path, plan.bench_path, db)
        except BenchError as caught:
            error = str(caught)
    print(f"{name}: {fault} after {after}, lasting: {lasting}", getattr(chip, "heard", ""), error, sep="\n")

    assert injected.hits if injected else refused or fault != "refusal"
    assert bench.tools_left == []
    if bench.world.signal:  # only a device that keeps refusing to stop may stay on, and never unsaid
        assert lasting
        assert refused[0] in ("stop", "AT+RFTX=0")
        assert "MAY STILL BE ON" in error
    if getattr(chip, "test_mode", False):
        assert lasting
        assert error
    readings = [record.reading for record in load_readings(db)] if db.exists() else []
    taken = {r.point.frequency_mhz: r.measurement.burst_power_dbm for r in readings if r.measurement}
    assert taken == approx({mhz: truth_dbm[mhz] for mhz in taken}, abs=0.1)
    assert error or len(readings) == 2
    # A modem that obeys a stop unheard answers the next with ERROR, which cannot be told from a refusal.
    if not lasting and fault != "early_exit" and not (name == "modem" and "MAY STILL BE ON" in error):
        assert (error, taken.keys()) == ("", truth_dbm.keys())
