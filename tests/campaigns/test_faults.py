"""Whole runs with one injected fault each, judged by what the simulated transmitter really sent."""

import math
import random
import re
import tempfile
from contextlib import ExitStack
from functools import cache
from itertools import zip_longest
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from benches import bench_text, keys
from pytest import approx
from serial.urlhandler import protocol_socket

from rfverdict import run_bench
from rfverdict.drivers.meters.scpi_meter import ScpiMeter
from rfverdict.drivers.transmitters import serial_console
from rfverdict.drivers.transport import Transport
from rfverdict.model.errors import BenchError
from rfverdict.sims import Cable, SerialConsole, Signal, World, inject, make_instrument, make_switch, serve
from rfverdict.sims.faults import FAULTS, GENERATOR, SENTINELS

TIMEOUT_S = 0.2
MOST_QUERIES = 5000  # a run that asks more is going round in circles
GAIN_DBI = 15
LIMIT_DBM = 10 * math.log10(4 * math.pi * 20**2) - GAIN_DBI  # 1 mW/cm2 at 20 cm: 47 CFR 1.1310
WIFI, BLE = {"bandwidth_mhz": 20}, {"bandwidth_mhz": 1, "shape": "gfsk"}
POSITIONS = {"RC-1SP4T-A18": ("A=1", "A=2"), "RC-2SPDT-A18": ("A=2", "A=1"), "34980A": ("1001", "1002")}


class Bench(NamedTuple):
    method: str
    meter: str | None = None
    analyzer: str | None = None
    switch: str | None = None
    duty: float = 0.5
    signal: dict = WIFI
    loss_db: float = 20
    link: str = "socket"
    sensor: str | None = None

    @property
    def points(self):
        """The port, which also names the radio, and the frequency."""
        return [("A", 2412), ("A", 2437), *([("B", 2462)] if self.switch else [] if self.analyzer else [("A", 2462)])]


BENCHES = [
    Bench("AVGPM", "U2000A"),
    Bench("AVGPM", "U2000A", duty=0.1, loss_db=38),
    Bench("AVGPM", "E4418B", switch="RC-2SPDT-A18", duty=1),
    Bench("AVGPM", "U2041XA", switch="34980A", loss_db=50),
    Bench("AVGPM", "NRP18S", switch="RC-1SP4T-A18"),
    Bench("AVGPM-G", "NRP8SN", duty=0.7),
    Bench("AVGPM-G", "U2044XA", duty=0.3),
    Bench("PKPM1", "N1911A", signal=BLE, loss_db=10),
    Bench("AVGPM", "U2000A", "N9030B"),
    Bench("AVGPM-G", "NRP18S", "FSW"),
    Bench("AVGSA-2", analyzer="N9020A", switch="34980A"),
    Bench("AVGSA-2", analyzer="FSV", signal=BLE),
    Bench("AVGSA-1", analyzer="FPL", duty=1),
    Bench("SA-1", analyzer="N9010B", duty=0.8),
    Bench("SA-2", analyzer="FSV3000"),
    Bench("AVGSA-3", analyzer="FSW", signal=BLE),
    Bench("PKSA", analyzer="N9030B", signal=BLE),
    Bench("AVGPM-G", "U2063XA", link="hislip"),
    Bench("AVGPM", "NRX", link="vxi11", sensor="NRP18S"),
    Bench("AVGPM", "CMW500", link="hislip"),
    Bench("AVGPM", "ML2495A", sensor="MA2491A"),
    Bench("AVGPM", "MA24106A"),
    Bench("AVGPM", "RPR2006", signal=BLE),
    Bench("CW", "PWR-8GHS-RC", duty=1, signal={"bandwidth_mhz": 1, "shape": "cw"}),
    Bench("AVGSA-2", analyzer="E4440A", link="vxi11"),
    Bench("PKSA", analyzer="E4440A", signal=BLE),
    Bench("AVGSA-2", analyzer="FSU"),
]
# Passing faults that are also tried as lasting ones.
MAY_LAST = (
    *("stale_reading", "stale_error", "unfinished_sweep", "absurd_points", "negative_watts", *SENTINELS),
    *("zero_fails", "zero_offset", "switch_refuses", "dropped_setting", "ignored_setting", "clipped_setting"),
)
BY_KIND = [
    [(name, True) for name in MAY_LAST if FAULTS[name].kind == kind]
    + [(name, fault.lasting) for name, fault in FAULTS.items() if fault.kind == kind and fault.roles != GENERATOR]
    for kind in range(1, 14)
]
CASES = [case for row in zip_longest(*BY_KIND) for case in row if case]  # so that a sample of seeds has every kind
# The setting that is read back may be good enough for the method.
MAY_BE_HARMLESS = {"rbw_rounded", "rbw_clipped", "points_ignored", "attenuation_ignored", "ignored_setting"}
CAUSES = {
    "silence": "no reply|answered",
    "overload": "overload",
    "cable_off": "noise|cable",
    "silent_transmitter": "noise",
    "wrong_channel": "channel",
    "missing_option": "-113|answers|does not know",
    "legacy_mode": "LEGACY|answers",
    "dropped_setting": "-222|answers",
    "zero_fails": "zeroed",
    "zero_offset": "zeroed",
    "no_trigger": "trigger|reliability 1",
    "points_ignored": "points",
    "stale_error": "-230",
    "stale_reading": "stuck|previous trace|noise|bytes for a trace",
    "negative_watts": "below 0 W|bad zero|only noise",
    **dict.fromkeys(
        [*SENTINELS, "absurd_points", "unfinished_sweep"], "no result|no real level|only noise|doubts|answers"
    ),
    "switch_stuck": "did not move",
}
ADVICE = r"[;:] (if [^;]*, )?(check|add|measure|use|lengthen|look|restart|switch|zero|align|take) "


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    """The simulators answer at once, so the time allowed for real work would only be sat out."""
    query, triggered, asked = Transport.query, ScpiMeter._triggered, iter(range(len(BENCHES) * MOST_QUERIES))

    def hurried(self, message, busy_s=0, **options):
        assert next(asked, None) is not None, "the run does not end"
        return query(self, message, min(busy_s, TIMEOUT_S), **options)

    monkeypatch.setattr(Transport, "query", hurried)
    monkeypatch.setattr(ScpiMeter, "_triggered", lambda self, _: triggered(self, 0.01))
    monkeypatch.setattr(serial_console, "_QUIET_S", 0.01)
    monkeypatch.setattr(protocol_socket, "time", SimpleNamespace(sleep=lambda _: None))  # it rests after closing


class Job:
    """A device with its own power on each channel, on a bench."""

    def __init__(self, bench, seed):
        chance = random.Random(seed)
        # Either all is well within the limit, or one channel alone is over it.
        powers_dbm = [LIMIT_DBM - below + chance.uniform(0, 0.5) for below in chance.sample([4, 6, 8], 3)]
        self.over_limit = chance.random() < 0.5
        if self.over_limit:
            powers_dbm[chance.randrange(len(bench.points))] = LIMIT_DBM + chance.uniform(0.7, 1.5)
        self.bench, self.world = bench, World(seed)
        self.truth_dbm = {mhz: dbm for (_, mhz), dbm in zip(bench.points, powers_dbm, strict=False)}
        self.models = {role: model for role in ("meter", "analyzer") if (model := getattr(bench, role))}
        cables = {role: Cable("A", bench.loss_db) for role in self.models}
        self.devices = {role: make_instrument(model, self.world, cables[role]) for role, model in self.models.items()}
        if bench.switch:
            ports = dict(zip(POSITIONS[bench.switch], "AB", strict=True))
            self.devices["switch"] = make_switch(bench.switch, self.world, cables.values(), ports)
        self.devices["transmitter"] = SerialConsole(self.world, self._signal)

    def _signal(self, _radio, _mode, mhz, port, _setting):
        return Signal(mhz, {port: self.truth_dbm[mhz]}, duty=self.bench.duty, period_s=4e-3, **self.bench.signal)

    def run(self, folder):
        with ExitStack() as stack:
            links = dict.fromkeys(self.models, self.bench.link)
            at = {
                role: stack.enter_context(serve(device, link=links.get(role, "socket")))
                for role, device in self.devices.items()
            }
            (folder / "device.toml").write_text(self._device_text(), "utf-8")
            (folder / "bench.toml").write_text(self._bench_text(at), "utf-8")
            return run_bench(folder / "device.toml", folder / "bench.toml", folder / "results.db")

    def _device_text(self):
        bench = self.bench
        text = '[device]\nname = "D"\nmodel = "D"\n[[condition]]\nname = "C"\ndistance_mm = 200\nmarkets = ["fcc"]\n'
        for port in dict(bench.points):
            mode = {"name": "m", "frequencies_mhz": [mhz for its, mhz in bench.points if its == port]}
            mode |= {"bandwidth_mhz": bench.signal["bandwidth_mhz"], "method": bench.method, "tolerance_db": 0}
            mode |= {} if bench.analyzer else {"test_duty_percent": 100 * bench.duty}
            text += f'[[radio]]\nname = "{port}"\nantennas = [{{ port = "{port}", gain_dbi = {GAIN_DBI} }}]\n'
            text += "[[radio.mode]]\n" + keys(mode)
        return text

    def _bench_text(self, at):
        bench, url = self.bench, at.pop("transmitter").url
        instruments = {role: {"resource": address.resource, "timeout_s": TIMEOUT_S} for role, address in at.items()}
        routes = [{"port": "A"}]
        if bench.sensor:
            instruments["meter"]["sensor"] = bench.sensor
        if bench.switch:
            instruments["switch"]["driver"] = "mini-circuits" if bench.switch.startswith("RC") else None
            ends = zip("AB", POSITIONS[bench.switch], strict=True)
            routes = [{"port": port, "switch": "switch", "position": position} for port, position in ends]
        paths = [route | {"instrument": role, "loss_db": bench.loss_db} for route in routes for role in self.models]
        start = {"start": ["tx {mode} {frequency_mhz} {port}"], "expect": "TX started"}
        stop = {"stop": ["tx off"], "stop_expect": "TX stopped"}
        return bench_text(instruments, paths, control="serial", serial_port=url, timeout_s=TIMEOUT_S, **start, **stop)


@cache
def chances(index):
    """How often each fault could strike each device in a clean run on this bench."""
    job, never = Job(BENCHES[index], 0), 10**9
    waiting = {
        (role, name): inject(device, name, after=never)
        for role, device in job.devices.items()
        for name, fault in FAULTS.items()
        if role in fault.roles
    }
    with tempfile.TemporaryDirectory() as folder:
        assert job.run(Path(folder)).missing == ()
    return {key: never - injection.after for key, injection in waiting.items()}


def target(name, chance):
    """A bench on which the fault can strike, the device that has it, and how many chances it gets."""
    roles = [role for role in FAULTS[name].roles if role not in GENERATOR]  # test_calibration.py has those
    places = [(i, role) for i, b in enumerate(BENCHES) for role in roles if getattr(b, role, True)]
    # It reads only in dBm, where a zero that is too low does not show.
    places = [(i, role) for i, role in places if (BENCHES[i].meter, name) != ("MA24106A", "zero_offset")]
    chance.shuffle(places)
    return next((BENCHES[i], role, count) for i, role in places if (count := chances(i)[role, name]))


@pytest.mark.campaign(1000, 40)
def test_no_fault_gives_a_wrong_reading_or_a_false_pass(seed, tmp_path):
    chance, (name, lasting) = random.Random(f"fault {seed}"), CASES[seed % len(CASES)]
    bench, role, count = target(name, chance)
    job = Job(bench, seed)
    after, delay_s = int(0.9 * count * chance.random() ** 0.7), TIMEOUT_S * chance.choice([0.3, 1.3, 2.3])
    fault = inject(job.devices[role], name, after=after, lasting=lasting, delay_s=delay_s)
    print(f"{name} on the {role} after {after} of {count}, lasting: {lasting}, delay {delay_s:g} s, {bench}")
    hits_while_on, stop = [], job.world.stop
    job.world.stop = lambda: (job.world.signal and hits_while_on.append(fault.hits), stop())
    try:
        evaluation, causes = job.run(tmp_path), []
    except BenchError as error:
        evaluation, causes = None, [str(error)]

    print(*causes, sep="\n")
    assert fault.hits
    assert job.world.signal is None
    assert not bench.switch or job.devices["switch"].routing.hot_moves == 0
    if evaluation:
        causes = [finding.message for finding in evaluation.findings if finding.severity == "blocking"]
        accepted = [found for found in evaluation.points if not any(str(found.point) in cause for cause in causes)]
        for found in accepted:
            assert found.burst_power_dbm == approx(job.truth_dbm[found.point.frequency_mhz], abs=found.uncertainty_db)
        assert causes or len(accepted) == len(bench.points)
        assert evaluation.verdict.passes == (not causes and not job.over_limit)
        assert job.over_limit or not causes or evaluation.verdict == "incomplete"

    unseen = name == "wrong_channel" and not bench.analyzer  # a sensor takes in every frequency alike
    harmless = (
        name in MAY_BE_HARMLESS
        or not any(hits_while_on)  # it struck only the last look at whether RF is off
        or (name == "cable_off" and not any(hits_while_on[:-1]))  # or the trial of short readings after the last point
        or (name, bench.method, role) == ("absurd_points", "AVGPM", "meter")  # the declared duty cycle serves
        or (name, bench.method, bench.analyzer) == ("stale_reading", "PKSA", "E4440A")  # one held sweep may do
        or (evaluation and any(finding.code == "stop-unconfirmed" for finding in evaluation.findings))  # it came late
    )
    if not lasting or unseen:
        assert causes == []
    elif not harmless:
        assert causes
    if causes:
        assert re.search(CAUSES.get(name, ""), " ".join(causes)), causes
        assert all(re.search(ADVICE, cause) for cause in causes), causes
    outcome = "unseen" if unseen else "stopped" if not evaluation else "incomplete" if causes else "complete"
    print(f"outcome: {'lasting' if lasting else 'passing'}, {outcome}")
