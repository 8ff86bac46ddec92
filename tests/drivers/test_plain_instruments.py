"""Whole runs against mocks that share nothing with the simulators."""

import sys

import pytest
from commands import rfverdict, strict_json
from plain_instruments import Plain

DEVICE = """
[device]
name = "D"
model = "D"
[[condition]]
name = "C"
distance_mm = 200
markets = ["fcc"]
[[radio]]
name = "R"
antennas = [{{ port = "A", gain_dbi = 0 }}]
[[radio.mode]]
name = "m"
frequencies_mhz = [2437]
bandwidth_mhz = {mhz}
tolerance_db = 0
test_duty_percent = {percent}
"""
BENCH = """
[bench]
name = "B"
retries = 1
[instrument.it]
resource = "{resource}"
timeout_s = 2
[dut]
start = ['{python}', "-S", "-c", "open('keyed', 'w').write('{{frequency_mhz}}')"]
stop = ['{python}', "-S", "-c", "open('keyed', 'w')"]
settle_s = 0
[[path]]
port = "A"
instrument = "it"
loss_db = 10
"""


def run(folder, model, quirks, duty=0.5, mhz=20, declared=None):
    def radio():
        return "any" if "always" in quirks else 1e6 * float((folder / "keyed").read_text() or 0) or None

    device, bench = folder / "device.toml", folder / "bench.toml"
    with Plain(model, radio, quirks, 8, duty, 1e6 * mhz).served() as resource:
        device.write_text(DEVICE.format(mhz=mhz, percent=100 * (declared or duty)), "utf-8")
        bench.write_text(BENCH.format(resource=resource, python=sys.executable), "utf-8")
        done = rfverdict("run", device, "--bench", bench, "--db", folder / "r.db", "--json")
    found = strict_json(done.stdout)
    return done.exit_code, [point["burst_power_dbm"] for point in found["points"]], str(found["findings"])


@pytest.mark.parametrize(
    ("model", "quirks", "duty", "mhz", "warning"),
    [
        ("U2000A", "dirty sticky only=cond mute=form,range,range_auto,source,settle", 0.5, 20, "could be missed"),
        ("N1913A", "bare float only=event always", 0.5, 20, "are not known"),
        ("U2044XA", "echo off=-99 drop single", 0.5, 20, "unverified"),
        ("NRP18S", "anything strict", 0.5, 20, "unverified"),
        ("N9030B", "bare only=cond fixed=points blind mute=shape,form,order,ref,time_auto", 0.5, 20, "could be missed"),
        ("N9010A", "fixed=points points=691 round", 0.25, 80, "unverified"),
        ("FSW", "always gauss fixed=points", 1, 1, ""),
    ],
)
def test_a_plain_instrument_gives_the_true_power(tmp_path, model, quirks, duty, mhz, warning):
    status, powers_dbm, findings = run(tmp_path, model, quirks, duty, mhz)
    assert (status, powers_dbm) == (0, [pytest.approx(18, abs=0.1)]), findings
    assert warning in findings


@pytest.mark.parametrize(
    ("model", "quirks", "cause"),
    [
        ("FSW", "only=event overload fixed=points", "overloaded"),
        ("N9030B", "always noise fixed=points", "only noise"),
        ("N9030B", "mute=det", "-113"),
        ("U2000A", "always strict", "could not be zeroed"),
        ("NRP18S", "overload", "overloaded"),
        ("FSW", "fixed=time", "sweeps in"),
    ],
)
def test_a_fault_gives_no_reading(tmp_path, model, quirks, cause):
    status, powers_dbm, findings = run(tmp_path, model, quirks)
    assert (status, powers_dbm) == (3, [])
    assert cause in findings


def test_a_coarse_trace_does_not_bear_out_a_wrong_duty_cycle(tmp_path):
    status, powers_dbm, _ = run(tmp_path, "FSW", "fixed=points points=691", duty=0.25, declared=0.3)
    assert (status, powers_dbm) == (3, [])
