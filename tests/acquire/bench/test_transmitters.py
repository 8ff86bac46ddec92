"""The manual's recipes, and the order of set-up, start, stop and tear-down, judged by what the stand-ins sent."""

import os
import signal
import sys
from contextlib import ExitStack

import pytest
from benches import measure
from chips import LOCAL_TOOL, Modem, WifiChip, lab, lte_mode, recipes, wifi_mode
from pytest import approx

from rfverdict import load_readings, run_bench, write_report
from rfverdict.acquire.bench.events import ignore
from rfverdict.acquire.bench.session import check_plan, open_session
from rfverdict.acquire.bench.transmitters import Keying
from rfverdict.acquire.methods.measure import Attempt
from rfverdict.drivers.exchange import Exchange
from rfverdict.evaluate.inputs.stored_words import stated
from rfverdict.model.errors import BenchError, InputError
from rfverdict.sims import Signal

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are shell scripts, watched in /proc")

ADB, SSH, AT = recipes().values()
ONE = [wifi_mode("802.11b", [6], 17)]
LTE = [lte_mode(2, [1880], 23), lte_mode(12, [707.5], 22)]
TWO_PORTS = ("ANT0", "ANT1")
ON, OFF, ENTER, LEAVE = "AT+RFTX=1", "AT+RFTX=0", "AT+RFMODE=1", "AT+RFMODE=0"


@pytest.fixture
def wifi(tmp_path, monkeypatch):
    with lab(tmp_path, monkeypatch, WifiChip) as made:
        yield made


@pytest.fixture
def modem(tmp_path, monkeypatch):
    with lab(tmp_path, monkeypatch, Modem) as made:
        yield made


def measured(readings):
    return [(r.point.frequency_mhz, r.point.port, approx(r.measurement.burst_power_dbm, abs=0.05)) for r in readings]


@pytest.mark.parametrize(("recipe", "last"), [(ADB, {"rate": "MCS0"}), (SSH, {"mode": "802.11n (HT20)"})])
def test_the_wifi_recipes(wifi, recipe, last):
    readings = measure(wifi.plan(recipe, [*ONE, wifi_mode("802.11n (HT20)", [11], 14)], TWO_PORTS))
    truth = [(2437, "ANT0", 17), (2462, "ANT0", 14), (2437, "ANT1", 16.5), (2462, "ANT1", 13.5)]
    assert measured(readings) == wifi.chip.sent == truth
    assert last.items() <= wifi.chip.settings.items()
    assert (wifi.chip.heard.count("load"), wifi.chip.heard[-2:]) == (1, ["stop", "unload"])
    assert (wifi.world.signal, wifi.tools_left) == (None, [])


def test_the_modem_recipe(modem):
    assert measured(measure(modem.plan(AT, LTE))) == modem.chip.sent == [(1880, "ANT0", 23), (707.5, "ANT0", 22)]
    assert modem.chip.heard == [OFF, "ATE0", ENTER, OFF, OFF, ON, OFF, ON, OFF, LEAVE]


def test_a_modem_left_on_is_stopped_before_the_set_up_that_it_would_refuse(modem):
    modem.world.transmit(Signal(1880, {"ANT0": 23}))
    assert check_plan(modem.plan(AT, LTE), {}).ready
    assert modem.chip.heard == [OFF, "ATE0", ENTER, OFF, LEAVE]


def test_a_stop_that_does_nothing_before_the_set_up_is_sent_again(wifi):
    wifi.world.transmit(Signal(2412, {"ANT0": 17}))
    wifi.chip.instead = lambda command: "OK" if command == "stop" and not wifi.chip.test_mode else None
    assert check_plan(wifi.plan(ADB, ONE), {}).ready
    assert (wifi.world.signal, wifi.chip.heard) == (None, ["stop", "load", "stop", "unload"])


@pytest.mark.parametrize(("loaded", "heard"), [(True, ["stop"]), (False, ["stop", "load", "stop", "unload"])])
def test_a_radio_that_is_not_measured_is_set_up_only_to_stop_it(wifi, loaded, heard):
    wifi.chip.test_mode = loaded
    assert not check_plan(wifi.plan(ADB + '[dut.radio.WLAN]\ncontrol = "operator"', ONE), {}).exit_status
    assert wifi.chip.heard == heard


def test_without_idle_reply_the_error_names_that_key(modem):
    with pytest.raises(BenchError, match=r"MAY STILL BE ON.*give idle_reply"):
        measure(modem.plan(AT.replace("idle_reply", "#"), LTE))


def test_the_idle_reply_does_not_count_while_it_transmits(modem):
    modem.chip.instead = lambda command: "ERROR" if modem.world.signal else None
    with pytest.raises(BenchError, match="MAY STILL BE ON") as caught:
        measure(modem.plan(AT, LTE))
    assert modem.chip.heard[-1] == LEAVE
    assert "may still be in its test mode" in caught.value.__notes__[0]


def test_the_idle_reply_counts_after_a_refusal_but_not_after_silence(modem):
    first, second = measure(modem.plan(AT, [lte_mode(2, [707.5], 23), LTE[1]]))
    assert ("+CME ERROR: 50" in first.failure, second.failure) == (True, None)
    modem.chip.instead = lambda command: " " if command == ON else None
    with pytest.raises(BenchError, match="MAY STILL BE ON"):
        measure(modem.plan(AT, LTE, timeout_s=0.5))


def test_a_failed_set_up_ends_the_run_and_is_torn_down(wifi):
    wifi.chip.instead = {"load": "error: no such file", "stop": "OK"}.get
    with pytest.raises(BenchError, match=r"^setup command .*no such file"):
        measure(wifi.plan(ADB, ONE))
    assert wifi.chip.heard == ["stop", "load", "load", "load", "stop", "unload"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("recipe", [ADB, LOCAL_TOOL], ids=["commands", "foreground"])
def test_the_tear_down_follows_the_stop_on_every_exit(wifi, monkeypatch, recipe, error):
    def fail(_):
        raise error

    monkeypatch.setattr(Attempt, "measure", fail)
    with pytest.raises(error):
        measure(wifi.plan(recipe, ONE))
    assert wifi.chip.heard[-2:] == ["stop" if recipe == ADB else "leave", "unload"]
    assert (wifi.world.signal, wifi.tools_left) == (None, [])


def test_a_tear_down_needs_no_set_up(wifi):
    wifi.chip.test_mode = True
    check_plan(wifi.plan(ADB.replace("setup", "#"), ONE), {})
    assert wifi.chip.heard == ["stop", "unload"]


def test_a_failed_tear_down_is_told_and_the_readings_are_kept(wifi):
    plan, db = wifi.plan(ADB, ONE), wifi.folder / "r.db"
    wifi.chip.instead = {"unload": "error: busy"}.get
    with pytest.raises(BenchError, match="may still be in its test mode: teardown command"):
        run_bench(plan.device_path, plan.bench_path, db)
    assert measured(record.reading for record in load_readings(db)) == [(2437, "ANT0", 17)]


def test_a_start_ends_at_its_first_failure_and_a_stop_goes_on(wifi):
    stop = 'stop = [["wifitest", "wlan0", "flush"], ["wifitest", "wlan0", "stop"]] #'
    plan = wifi.plan(ADB.replace("stop = ", stop), ONE)
    with pytest.raises(BenchError, match="MAY STILL BE ON"), open_session(plan) as session:  # noqa: PT012
        wifi.chip.heard.clear()
        wifi.chip.instead = {"set": "NOT OK", "flush": "NOT OK"}.get
        list(session.readings())
    assert wifi.chip.heard == ["set", *["flush", "stop"] * 3, "unload"]


def test_a_tool_that_must_be_killed_with_no_stop_may_have_left_it_on(wifi, monkeypatch):
    monkeypatch.setattr("rfverdict.drivers.transmitters.foreground._GRACE_S", 0.05)
    wifi.chip.running = "transmitting, deaf"
    with pytest.raises(BenchError, match=r"MAY STILL BE ON.*had to be killed"):
        measure(wifi.plan(LOCAL_TOOL, ONE))
    assert wifi.tools_left == []


def kill_the_tool(wifi):
    (pid,) = map(int, wifi.tools_left)
    os.kill(pid, signal.SIGKILL)
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)


def test_keying_tells_when_the_tool_has_ended(wifi):
    plan = wifi.plan(LOCAL_TOOL, ONE)
    with ExitStack() as cleanup:
        keying = Keying(plan, None, ignore, Exchange(), cleanup)
        keying.start(plan.tasks[0])
        keying.require_on()
        kill_the_tool(wifi)
        with pytest.raises(BenchError, match="ended with status -9 while it should have been transmitting"):
            keying.require_on()


def test_a_tool_that_ends_during_the_measurement_fails_the_point(wifi, monkeypatch):
    def then_killed(attempt, measure=Attempt.measure):
        found = measure(attempt)
        kill_the_tool(wifi)
        return found

    monkeypatch.setattr(Attempt, "measure", then_killed)
    (reading,) = measure(wifi.plan(LOCAL_TOOL, ONE, stop=["wifitest", "wlan0", "stop"]))
    assert reading.measurement is None
    assert "while it should have been transmitting" in reading.failure


def test_a_setting_that_was_not_sent_is_reported_so(modem):
    plan, db = modem.plan(AT.replace("{power_setting:d}", "20"), LTE[:1]), modem.folder / "r.db"
    evaluation = run_bench(plan.device_path, plan.bench_path, db)
    (finding,) = (each for each in evaluation.findings if each.code == "power-setting-not-sent")
    assert stated(finding.message) == "WLAN, LTE Band 2: no command sent the power setting 23 to the device."
    write_report(plan.device_path, modem.folder / "report.html", db=db)
    assert "23, not sent to the device" in (modem.folder / "report.html").read_text("utf-8")


def test_a_run_is_not_resumed_with_other_variables(modem):
    plan, db = modem.plan(AT, [lte_mode(2, [707.5, 1880], 23)]), modem.folder / "r.db"
    run_bench(plan.device_path, plan.bench_path, db)
    plan.bench_path.write_text(plan.bench_path.read_text().replace("band = 2", "band = 12"))
    with pytest.raises(InputError, match="dut > by_mode was"):
        run_bench(plan.device_path, plan.bench_path, db, resume=True)
