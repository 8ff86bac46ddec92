"""A simulated instrument in a process of its own, and the files and records of a device to measure on it."""

import multiprocessing
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from rfverdict.model.readings import Sweep
from rfverdict.sims import Address, Cable, Signal, World, make_instrument, serve

METER, ANALYZER = "U2000A", "N9030B"
# The quickest program there is, since a slower one would hide our own time.
DO_NOTHING = ["cmd", "/c", "rem"] if sys.platform == "win32" else ["true"]
PERIOD_MS = 2  # of the simulated bursts
_IN_A_MODE = 50  # points


@dataclass(frozen=True)
class Simulator:
    address: Address
    _pipe: Connection

    def busy_s(self) -> float:
        """How long a real instrument would have worked so far."""
        self._pipe.send("busy")
        return self._pipe.recv()

    def bare_socket(self) -> socket.socket:
        link = socket.create_connection(("127.0.0.1", self.address.port))
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return link


@contextmanager
def simulator(model: str, *, real_time: bool = False) -> Iterator[Simulator]:
    """It always sees 18 dBm bursts, on half the time, through 10.5 dB."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(model, real_time, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield Simulator(ours.recv(), ours)
    finally:
        process.terminate()
        process.join()


def _serve(model: str, real_time: bool, pipe: Connection) -> None:
    world = World(real_time=real_time, mutes_for_zeroing=True)
    world.transmit(Signal(2437, {"ANT0": 18.0}, duty=0.5, period_s=PERIOD_MS / 1e3))
    with serve(make_instrument(model, world, Cable("ANT0", 10.5))) as address:
        pipe.send(address)
        while pipe.recv():
            pipe.send(world.elapsed_s)


def write_bench(folder: Path, meter: Simulator) -> Path:
    path = folder / "bench.toml"
    path.write_text(
        f"""
        bench = {{ name = "Bench 1" }}
        instrument.meter = {{ resource = "{meter.address.resource}", calibration_due = 2099-01-01 }}
        dut = {{ start = {[*DO_NOTHING, "{mode}", "{frequency_mhz}"]}, stop = {DO_NOTHING}, settle_s = 0 }}
        path = [{{ port = "ANT0", instrument = "meter", loss_db = 10.5 }}]
        """
    )
    return path


def write_device(folder: Path, points: int, channels: int = _IN_A_MODE, period_ms: float | None = None) -> Path:
    """One radio in three markets. Its modes share so many channels between them."""
    frequencies_mhz = [round(2402 + 78 * (number % channels) / channels, 6) for number in range(points)]
    modes = (
        f"""
        [[radio.mode]]
        name = "Mode {first // _IN_A_MODE}"
        frequencies_mhz = {frequencies_mhz[first : first + _IN_A_MODE]}
        bandwidth_mhz = 20
        tune_up_dbm = "18±1"
        method = "AVGPM"
        test_duty_percent = 50
        {f"test_period_ms = {period_ms}" if period_ms else ""}
        """
        for first in range(0, points, _IN_A_MODE)
    )
    path = folder / f"device-{points}-{channels}.toml"
    path.write_text(
        """
        device = { name = "Speaker", model = "SPK-1", serial = "0001" }

        [[condition]]
        name = "On a shelf"
        distance_mm = 250
        population = "general"
        body = "head-body"
        markets = ["fcc", "ised", "eu"]

        [[radio]]
        name = "WLAN"
        antennas = [{ port = "ANT0", gain_dbi = 3.5 }]
        """
        + "".join(modes),
        encoding="utf-8",
    )
    return path


def noisy_sweeps(count: int, points: int) -> list[Sweep]:
    levels_dbm = np.random.default_rng(0).normal(-60, 5, (count, points)).astype("<f4")
    settings = {"detector": "RMS", "rbw_hz": 3e5, "vbw_hz": 3e6, "attenuation_db": 30.0}
    return [Sweep("frequency", 2417.0, 2457.0, levels.tobytes(), settings) for levels in levels_dbm]
