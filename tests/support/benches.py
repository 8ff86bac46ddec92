"""Simulated benches on sockets, and the device and bench files that describe them."""

import json
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.plan import make_plan
from rfverdict.acquire.bench.session import open_session
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transport import Transport
from rfverdict.model.device import Device
from rfverdict.model.files import read_toml
from rfverdict.sims import Cable, Signal, TransmitterConsole, World, make_instrument, serve

LOSS_DB = {"meter": 20.0, "analyzer": 21.5}
MODELS = {"meter": "U2000A", "analyzer": "N9030B"}
START = ["start", "{radio}", "{mode}", "{frequency_mhz}", "{port}"]

DUT = """
import socket, sys
with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as link:
    link.sendall("\\t".join(sys.argv[2:]).encode() + b"\\n")
    reply = link.makefile().readline()
print(reply)
sys.exit(reply.strip() != "OK")
"""


class Tap:
    """Stands before a simulator and records its lines. `tamper(line, reply)` may change a reply."""

    def __init__(self, device):
        self.device = device
        self.lines = []
        self.tamper = lambda line, reply: reply

    def handle(self, line):
        self.lines.append(line)
        return self.tamper(line, self.device.handle(line))


def keys(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items() if value is not None)


def device_text(*modes, ports=("ANT0",)):
    antennas = ", ".join(f'{{ port = "{port}", gain_dbi = 2 }}' for port in ports)
    defaults = {"name": "b", "frequencies_mhz": [2437], "bandwidth_mhz": 20}
    return (
        '[device]\nname = "Speaker"\nmodel = "S1"\n'
        '[[condition]]\nname = "Shelf"\ndistance_mm = 200\nmarkets = ["fcc"]\n'
        f'[[radio]]\nname = "WLAN"\nduty_percent = 25\nantennas = [{antennas}]\n'
    ) + "".join("[[radio.mode]]\n" + keys(defaults | mode) for mode in modes)


def bench_text(instruments, paths, **dut):
    return (
        '[bench]\nname = "Bench"\n'
        + "".join(f"[instrument.{name}]\n{keys(table)}" for name, table in instruments.items())
        + f"[dut]\n{keys({'start': START, 'stop': ['stop'], 'settle_s': 0} | dut)}"
        + "".join(f"[[path]]\n{keys(path)}" for path in paths)
    )


def plan_of(folder, device, bench):
    device_path, bench_path = folder / "device.toml", folder / "bench.toml"
    device_path.write_text(device, encoding="utf-8")
    bench_path.write_text(bench, encoding="utf-8")
    return make_plan(read_toml(device_path, Device)[0], read_toml(bench_path, Bench)[0], device_path, bench_path)


def measure(plan):
    """The readings, without the note that each carries because no simulator here was qualified."""
    with open_session(plan) as session:
        return [
            replace(reading, findings=tuple(f for f in reading.findings if f.code != "instrument-not-qualified"))
            for reading in session.readings()
        ]


@dataclass
class Rig:
    folder: object
    world: World
    taps: dict
    instruments: dict
    dut: dict

    def plan(self, *modes, **dut):
        paths = [{"port": "ANT0", "instrument": name, "loss_db": LOSS_DB[name]} for name in self.instruments]
        return plan_of(self.folder, device_text(*modes), bench_text(self.instruments, paths, **self.dut | dut))


def steady(power_dbm=18.0, **shape):
    return lambda mhz: Signal(mhz, {"ANT0": power_dbm}, **shape)


@contextmanager
def rig(folder, names, signal_at, timeout_s=5):
    """The named instruments on port ANT0 of a transmitter that sends `signal_at(MHz)`."""
    world = World(1)
    cables = {name: Cable("ANT0", LOSS_DB[name]) for name in names}
    taps = {name: Tap(make_instrument(MODELS[name], world, cables[name])) for name in names}
    taps["dut"] = Tap(TransmitterConsole(world, lambda _r, _m, mhz, _p, _s: signal_at(mhz), cables.values()))
    (folder / "dut.py").write_text(DUT)
    with ExitStack() as stack:
        at = {name: stack.enter_context(serve(tap)) for name, tap in taps.items()}
        program = ["{python}", "-S", "dut.py", str(at["dut"].port)]
        instruments = {name: {"resource": at[name].resource, "timeout_s": timeout_s} for name in names}
        yield Rig(folder, world, taps, instruments, {"start": program + START, "stop": [*program, "stop"]})


@contextmanager
def linked(device, timeout_s=5, link="socket"):
    """A transport to a device that is served for as long."""
    with serve(device, link=link) as address:
        transport = Transport("it", address.resource, timeout_s, "@py", Exchange())
        try:
            yield transport
        finally:
            transport.close()
