"""The order of a run, and how it ends."""

import signal
import socket
import time

import pytest
from benches import keys, measure, plan_of, rig, steady

from rfverdict.acquire.bench.session import open_session
from rfverdict.drivers.transmitters.programs import CommandTransmitter
from rfverdict.model.errors import BenchError, InputError
from rfverdict.sims import Signal

MODE = {"test_duty_percent": 100, "frequencies_mhz": [2412, 2437, 2462]}


@pytest.fixture
def bench(tmp_path):
    with rig(tmp_path, ["meter"], lambda mhz: Signal(mhz, {"ANT0": (mhz - 2400) / 5})) as made:
        yield made


def without_retries(plan):
    text = plan.bench_path.read_text().replace("[bench]", "[bench]\nretries = 0")
    return plan_of(plan.bench_path.parent, plan.device_path.read_text(), text)


def powers(readings):
    return [r.measurement and pytest.approx(r.measurement.burst_power_dbm, abs=0.02) for r in readings]


def test_each_point_waits_for_the_caller_with_the_transmitter_off(bench):
    plan = bench.plan(MODE)
    with open_session(plan) as session:
        assert [(i.name, i.model, i.simulated) for i in session.instruments] == [("meter", "U2000A", True)]
        assert "> meter: :SENS:CORR:GAIN2:STAT OFF" in session.exchange
        reading = next(session.readings(plan.points[1:]))
        assert bench.taps["dut"].lines == ["stop", "start\tWLAN\tb\t2437\tANT0", "stop"]
    assert reading.point == plan.points[1]
    assert reading.measurement.settings["frequency_hz"] == 2437e6
    assert float(reading.exchange[reading.exchange.index("> meter: :READ?") + 1].split()[-1]) < -12


def test_a_transmitter_left_on_is_stopped_even_if_an_instrument_is_unreachable(bench):
    bench.world.transmit(steady()(2412))
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        bench.instruments["meter"]["resource"] = f"TCPIP0::127.0.0.1::{bound.getsockname()[1]}::SOCKET"
        with pytest.raises(BenchError, match=r"instrument 'meter' at TCPIP0.*cannot be reached"):
            measure(bench.plan(MODE))
    assert bench.world.signal is None


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_reading_stops_the_transmitter(bench, number):
    def interrupt(line, reply):
        if line == ":READ?" and bench.world.signal:
            signal.raise_signal(number)
        return reply

    bench.taps["meter"].tamper = interrupt
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        with pytest.raises(KeyboardInterrupt):
            measure(bench.plan(MODE))
    finally:
        signal.signal(signal.SIGINT, before)
    assert [line[:5] for line in bench.taps["dut"].lines] == ["stop", "start", "stop"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_unforeseen_error_stops_the_transmitter(bench, monkeypatch):
    monkeypatch.setattr("rfverdict.acquire.methods.probe.through_path", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        measure(bench.plan(MODE))
    assert [line[:5] for line in bench.taps["dut"].lines] == ["stop", "start", "stop"]


def test_a_failed_start_is_stopped_and_tried_twice_more_and_the_run_goes_on(bench):
    bench.taps["dut"].tamper = lambda line, reply: b"ERROR busy" if "2437" in line else reply
    readings = measure(bench.plan(MODE))
    assert powers(readings) == [2.4, None, 12.4]
    assert "status 1 and printed 'ERROR busy'" in readings[1].failure
    assert [line[:5] for line in bench.taps["dut"].lines] == ["stop"] + ["start", "stop"] * (1 + 3 + 1)
    assert ["ERROR busy" in finding.message for finding in readings[1].findings[:2]] == [True, True]


def test_a_failed_stop_ends_the_run_but_keeps_the_reading(bench):
    kept = []
    with pytest.raises(BenchError, match="MAY STILL BE ON"), open_session(bench.plan(MODE)) as session:  # noqa: PT012
        bench.taps["dut"].tamper = lambda line, reply: b"ERROR" if line == "stop" else reply
        for reading in session.readings():
            kept.append(reading)
    assert powers(kept) == [2.4]


def test_a_late_reply_is_not_taken_and_the_point_is_repeated(bench):
    delays_s = [1.4]

    def late(line, reply):
        if line == ":READ?" and bench.world.signal and delays_s:
            time.sleep(delays_s.pop())
        return reply

    bench.taps["meter"].tamper = late
    bench.instruments["meter"]["timeout_s"] = 0.5
    readings = measure(bench.plan(MODE))
    assert any("no reply to :READ?" in finding.message for finding in readings[0].findings)
    assert powers(readings) == [2.4, 7.4, 12.4]


def test_an_offset_switched_on_during_a_run_spoils_one_point_only(bench):
    with open_session(without_retries(bench.plan(MODE))) as session:
        bench.taps["meter"].device.handle("CORR:GAIN2 -10")
        readings = list(session.readings())
    assert "GAIN2:STAT OFF but reads back 1" in readings[0].failure
    assert powers(readings) == [None, 7.4, 12.4]


@pytest.mark.parametrize(
    ("mode", "cause"), [({"method": "AVGSA-2"}, "needs a path to a spectrum analyzer"), ({}, "never assumed")]
)
def test_what_the_instruments_cannot_do_is_refused_before_any_start(bench, mode, cause):
    with pytest.raises(InputError, match=cause):
        measure(bench.plan(mode))
    assert bench.taps["dut"].lines == ["stop"]


def test_a_stop_that_fails_once_is_repeated(bench):
    refusals = [b"ERROR"]
    with open_session(bench.plan(MODE)) as session:
        bench.taps["dut"].tamper = lambda line, reply: refusals.pop() if line == "stop" and refusals else reply
        assert powers(session.readings()) == [2.4, 7.4, 12.4]
    assert not refusals


def test_a_passing_fault_in_the_preparation_is_overcome(bench):
    spoilt = [("*IDN?", None), ("*OPC?", b"?"), ("ZERO:AUTO", b"?")]
    bench.taps["meter"].tamper = lambda line, reply: spoilt.pop(0)[1] if spoilt and spoilt[0][0] in line else reply
    bench.instruments["meter"]["timeout_s"] = 0.3
    assert powers(measure(bench.plan(MODE))) == [2.4, 7.4, 12.4]
    assert not spoilt


def test_a_dead_instrument_is_given_up(bench):
    bench.instruments["meter"]["timeout_s"] = 0.2
    with open_session(without_retries(bench.plan(MODE | {"frequencies_mhz": list(range(2412, 2432))}))) as session:
        meter = bench.taps["meter"]
        meter.lines.clear()
        meter.tamper = lambda line, reply: None
        readings = list(session.readings())
    assert [reading.failure.startswith("not tried") for reading in readings] == [False] * 3 + [True] * 17
    assert all("no reply" in reading.failure for reading in readings)
    assert meter.lines.count("*IDN?") <= 3


def test_another_instrument_at_the_same_address_gives_no_reading(bench):
    def swapped(line, reply):
        return reply.replace(b"SIM", b"SIM9") if line == "*IDN?" else b"?" if line == ":READ?" else reply

    with open_session(bench.plan(MODE)) as session:
        bench.taps["meter"].tamper = swapped
        assert all("SIM9" in reading.failure for reading in session.readings())


def test_the_sensor_is_zeroed_once_with_the_transmitter_off(bench):
    signals = []

    def watch(line, reply):
        signals.extend([bench.world.signal] * ("ZERO:AUTO" in line))
        return reply

    bench.taps["meter"].tamper = watch
    bench.world.transmit(steady()(2412))
    measure(bench.plan(MODE))
    assert signals == [None]
    bench.instruments["meter"]["zero"] = False
    assert all("not zeroed" in reading.findings[-1].message for reading in measure(bench.plan(MODE)))
    assert signals == [None]


def test_a_quick_reading_says_that_it_is_one(bench):
    with open_session(bench.plan(MODE)) as session:
        quick, full = (next(session.readings(quick=quick)).measurement for quick in (True, False))
    assert (quick.quick_error_db is None, full.quick_error_db is None) == (False, True)


def test_a_failed_stop_is_loud_even_if_the_caller_asks_for_no_more(bench):
    with pytest.raises(BenchError, match="MAY STILL BE ON"), open_session(bench.plan(MODE)) as session:  # noqa: PT012
        bench.taps["dut"].tamper = lambda line, reply: b"ERROR" if line == "stop" else reply
        next(session.readings())


def test_one_transmitter_that_cannot_be_stopped_does_not_leave_another_on(bench):
    plan = bench.plan(MODE, stop=[str(bench.folder / "missing")])
    text = plan.bench_path.read_text() + f"[dut.radio.WLAN]\n{keys(bench.dut)}"
    bench.world.transmit(steady()(2412))
    with pytest.raises(BenchError, match=r"MAY STILL BE ON.*cannot be run"):
        measure(plan_of(bench.folder, plan.device_path.read_text(), text))
    assert bench.world.signal is None


def test_ctrl_c_does_not_cut_a_stop_short(bench, monkeypatch):
    interruptions, send = [KeyboardInterrupt], CommandTransmitter.send

    def interrupted(self, phase, step):
        if interruptions and bench.world.signal:
            raise interruptions.pop()
        send(self, phase, step)

    monkeypatch.setattr(CommandTransmitter, "send", interrupted)
    with pytest.raises(KeyboardInterrupt):
        measure(bench.plan(MODE))
    assert bench.world.signal is None
