"""The demo's bench: a 2x2 Wi-Fi and Bluetooth LE product, a power sensor and an analyzer."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rfverdict.sims.catalog import make_instrument
from rfverdict.sims.instrument import Instrument
from rfverdict.sims.transmitters.console import SerialConsole, SignalFor, number_in
from rfverdict.sims.transmitters.direct_test_mode import DirectTestMode
from rfverdict.sims.world import Cable, Shape, Signal, World

PORTS = ("ANT0", "ANT1", "BT")


@dataclass(frozen=True)
class Mode:
    power_dbm: float
    duty: float = 1.0
    bandwidth_mhz: float = 20
    shape: Shape = "ofdm"
    period_s: float = 2e-3
    spread_db: float = 0.6  # the most that a channel or chain deviates


MODES = {
    "802.11b": Mode(19),
    "802.11n HT20": Mode(17, 0.85),
    "802.11a": Mode(16, 0.92),
    "802.11ac VHT80": Mode(14, 0.70, 80),
    "802.11ax HE160": Mode(15, 0.95, 160),
    "O-QPSK": Mode(15, 1.0, 2, "gfsk"),
    "LE 1M": Mode(6, 376 / 625, 1, "gfsk", 625e-6),
    "LE 2M": Mode(6, 192 / 625, 2, "gfsk", 625e-6),
}
OTHER_MODE = Mode(15, spread_db=0)


@dataclass(frozen=True)
class DemoBench:
    world: World
    meter: Instrument
    analyzer: Instrument
    console: SerialConsole
    test_mode: DirectTestMode
    signal_for: SignalFor  # gives the signal that the product really sends


def demo_bench(seed: int = 0) -> DemoBench:
    world, signal_for = World(seed), partial(_signal, seed)
    cables = to_meter, to_analyzer = Cable(PORTS[0], _loss(20.4, 21.3)), Cable(PORTS[0], _loss(20.6, 21.7))
    return DemoBench(
        world,
        make_instrument("U2000A", world, to_meter),
        make_instrument("N9030B", world, to_analyzer),
        SerialConsole(world, signal_for, cables),
        DirectTestMode(world, "BT", cables=cables),
        signal_for,
    )


def _loss(at_2400_db: float, at_6000_db: float) -> Callable[[float], float]:
    return lambda mhz: at_2400_db + (at_6000_db - at_2400_db) * (mhz - 2400) / 3600


def _signal(seed: int, _radio: str, name: str, mhz: float, port: str, setting: str | None) -> Signal:
    if port not in PORTS:
        raise ValueError(f"the simulated product has no port {port!r}, only {', '.join(PORTS)}")
    mode = MODES.get(name, OTHER_MODE)
    set_dbm = number_in(setting)
    deviation_db = random.Random(f"{seed} {name} {mhz} {port}").uniform(-mode.spread_db, mode.spread_db)
    power_dbm = (mode.power_dbm if set_dbm is None else set_dbm) + deviation_db
    return Signal(mhz, {port: power_dbm}, mode.bandwidth_mhz, mode.shape, mode.duty, mode.period_s)
