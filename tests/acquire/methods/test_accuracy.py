"""Burst power over sockets, against what the simulated transmitter really sends."""

import shutil

import pytest
from benches import LOSS_DB, Tap, measure, plan_of, rig, steady

from rfverdict.acquire.methods.duty import bursts_in
from rfverdict.acquire.methods.spectrum import channel_power
from rfverdict.sims import Signal, serve, standalone

DUTIES = {2412: 0.1, 2417: 0.25, 2422: 0.5, 2427: 0.6016, 2432: 0.9, 2437: 1.0}
BLE = {"bandwidth_mhz": 1, "shape": "gfsk", "period_s": 625e-6}


@pytest.mark.parametrize(
    ("method", "within_db", "shape"),
    [
        ("AVGPM", 0.02, {"period_s": 300e-6}),
        ("AVGPM", 0.02, BLE),
        ("AVGSA-2", 0.15, {}),
        ("AVGSA-2", 0.15, BLE),
        ("AVGSA-2", 0.15, {"bandwidth_mhz": 80, "period_s": 11e-3}),
    ],
)
def test_burst_power_with_a_measured_duty_cycle(tmp_path, method, within_db, shape):
    mode = {
        "method": method,
        "frequencies_mhz": list(DUTIES),
        "bandwidth_mhz": shape.get("bandwidth_mhz", 20),
    }
    with rig(tmp_path, LOSS_DB, lambda mhz: Signal(mhz, {"ANT0": 17.3}, duty=DUTIES[mhz], **shape)) as bench:
        readings = measure(bench.plan(mode))
    assert [(r.failure, r.findings) for r in readings] == [(None, ())] * len(DUTIES)
    for reading, duty in zip(readings, DUTIES.values(), strict=True):
        high_path_db = reading.measurement.settings.get("path_error_db", 0)
        assert reading.measurement.burst_power_dbm == pytest.approx(17.3, abs=max(within_db, high_path_db))
        assert reading.measurement.test_duty_percent == pytest.approx(100 * duty, rel=0.003)
        assert reading.measurement.test_duty_origin == "measured"
        assert reading.instruments[0].name == ("meter" if method == "AVGPM" else "analyzer")


@pytest.mark.parametrize("power_dbm", [-5, 10, 18, 36])
def test_a_declared_duty_cycle_is_applied_once_and_the_products_not_at_all(tmp_path, power_dbm):
    with rig(tmp_path, ["meter"], steady(power_dbm, duty=0.1)) as bench:
        first, second = measure(bench.plan({"test_duty_percent": 10, "frequencies_mhz": [2412, 5825]}))
    for found in (first.measurement, second.measurement):
        within_db = max(0.02, found.settings.get("path_error_db", 0))  # 0.07 dB at 18 dBm, by the data sheet
        assert found.level_dbm == pytest.approx(power_dbm - 20 - 10, abs=within_db)
        assert found.burst_power_dbm == pytest.approx(power_dbm, abs=within_db)
        assert (found.method, found.kind, found.test_duty_origin) == ("AVGPM", "frame-average", "declared")
        assert [step.value for step in found.steps] == [found.level_dbm, 20, 10, 10, found.burst_power_dbm]
    assert first.findings == second.findings
    assert [(f.severity, "unverified" in f.message) for f in first.findings] == [("warning", True)]


def test_avgsa_1_measures_a_continuous_signal_and_refuses_short_bursts(tmp_path):
    with rig(tmp_path, ["analyzer"], lambda mhz: Signal(mhz, {"ANT0": 18}, duty=DUTIES[mhz])) as bench:
        bursts, continuous = measure(bench.plan({"method": "AVGSA-1", "frequencies_mhz": [2417, 2437]}))
    assert continuous.measurement.burst_power_dbm == pytest.approx(18, abs=0.15)
    assert continuous.measurement.kind == "burst"
    assert bursts.measurement is None
    assert "use AVGSA-2" in bursts.failure


@pytest.mark.parametrize(("declared", "severities"), [(60, ["blocking"]), (31, [])])
def test_a_declared_duty_cycle_is_checked_against_the_signal(tmp_path, declared, severities):
    with rig(tmp_path, LOSS_DB, steady(duty=0.31)) as bench:
        (reading,) = measure(bench.plan({"test_duty_percent": declared}))
    assert [finding.severity for finding in reading.findings] == severities
    assert reading.measurement.burst_power_dbm == pytest.approx(18, abs=0.02)


@pytest.mark.parametrize("period_s", [0.2, 0.9])
def test_slow_bursts_are_measured_and_not_taken_for_a_continuous_signal(tmp_path, period_s):
    with rig(tmp_path, ["analyzer"], steady(duty=0.8, period_s=period_s)) as bench:
        readings = measure(bench.plan({"frequencies_mhz": [2412, 2437, 2462]}))
    assert [reading.measurement.burst_power_dbm for reading in readings] == pytest.approx([18] * 3, abs=0.15)


def test_the_stored_sweeps_give_the_stored_figures_again(tmp_path):
    with rig(tmp_path, ["analyzer"], steady(duty=0.4)) as bench:
        (reading,) = measure(bench.plan({}))
    sweeps = {sweep.settings["purpose"]: sweep for sweep in reading.sweeps}
    assert reading.measurement.method == "AVGSA-2"
    assert bursts_in(sweeps["duty cycle"]).duty.percent == reading.measurement.test_duty_percent
    assert channel_power(sweeps["power"], 20).value == reading.measurement.level_dbm
    assert "< analyzer: (block of 4004 bytes)" in reading.exchange


DIRT = {
    "meter": "UNIT:POW W;:CORR:GAIN2 -7;:CORR:DCYC 30;:CALC1:GAIN -3;:INIT:CONT ON;:FORM REAL;:TRIG:SOUR BUS",
    "analyzer": "UNIT:POW W;:CORR:SA:GAIN 9;:POW:ATT 0;:POW:GAIN ON;:FORM REAL,64;:TRAC1:TYPE MAXH;:CONF:CHP",
}


@pytest.mark.parametrize(("method", "within_db"), [("AVGPM", 0.02), ("AVGSA-2", 0.15)])
def test_the_state_that_instruments_were_left_in_does_not_matter(tmp_path, method, within_db):
    with rig(tmp_path, LOSS_DB, steady(duty=0.5)) as bench:
        for name, message in DIRT.items():
            assert bench.taps[name].device.handle(message + ";:SYST:ERR?").startswith(b"+0")
            bench.taps[name].device.handle("NONSENSE")
        (reading,) = measure(bench.plan({"method": method}))
    assert reading.measurement.burst_power_dbm == pytest.approx(18, abs=within_db)


@pytest.mark.parametrize(
    ("names", "signal_at", "cause"),
    [
        (["meter"], steady(-100), "only noise"),
        (["meter"], steady(43, duty=0.5), "overload"),
        (["analyzer"], steady(-100), "only noise"),
        (["analyzer"], steady(-35, duty=0.5), "only noise"),
        (["analyzer"], steady(61, duty=0.5), "overload"),
        (["analyzer"], steady(bandwidth_mhz=40), "bandwidth_mhz"),
        (["analyzer"], steady(bandwidth_mhz=80), "bandwidth_mhz"),
        (["analyzer"], lambda mhz: Signal(mhz + 10, {"ANT0": 18}), "outside the channel"),
        (["meter", "analyzer"], lambda mhz: Signal(mhz + 50, {"ANT0": 18}), "its channel"),
    ],
)
def test_a_signal_that_would_read_low_gives_no_measurement(tmp_path, names, signal_at, cause):
    with rig(tmp_path, names, signal_at) as bench:
        (reading,) = measure(bench.plan({"test_duty_percent": 50}))
    assert reading.measurement is None
    assert cause in reading.failure


def test_the_smallest_files_run_unattended(tmp_path, shared):
    if not shutil.which("python3"):
        pytest.skip("the bench file starts python3")
    (tmp_path / "dut.py").touch()
    device, bench = ((shared / "contract" / name).read_text("utf-8") for name in ("device.toml", "bench.toml"))
    with serve(meter := Tap(standalone("U2000A"))) as address:
        readings = measure(plan_of(tmp_path, device, bench.replace("5025", str(address.port))))
    assert [r.measurement.burst_power_dbm for r in readings] == pytest.approx([18] * 3, abs=0.02)
    assert {finding.severity for r in readings for finding in r.findings} == {"warning"}
    assert all(reading.simulated for reading in readings)
    assert all(part[0] in ":*" for line in meter.lines for part in line.split(";"))
