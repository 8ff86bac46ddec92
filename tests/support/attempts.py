"""Prepared drivers on simulated instruments, for measuring one signal after another without a session."""

from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from benches import linked

from rfverdict.acquire.methods.measure import Attempt
from rfverdict.acquire.methods.probe import Leg
from rfverdict.acquire.recompute import recompute
from rfverdict.drivers.registry import connect
from rfverdict.drivers.roles import AverageMeter
from rfverdict.model.readings import Point, Reading, Setup
from rfverdict.sims import Cable, Signal, World, make_instrument

LOSS_DB = 20.0
POWER_DBM = 17.3
BLE = {"bandwidth_mhz": 1, "shape": "gfsk", "period_s": 625e-6, "duty": 376 / 625}


def signal(power_dbm=POWER_DBM, mhz=2440, **shape):
    return Signal(mhz, {"ANT0": power_dbm}, **shape)


@dataclass
class Station:
    world: World
    legs: dict
    devices: dict
    attempt: Attempt = None
    took_s: float = 0

    def measure(self, sent, method=None, duty=None, quick=False, **declared):
        """Every measurement must also come out again from what would be stored."""
        self.world.transmit(sent)
        point = Point("radio", "mode", "ANT0", 2440)
        bandwidth_mhz = declared.get("bandwidth_mhz", sent.bandwidth_mhz)
        setup = Setup("model", "", "", None, bandwidth_mhz, method, duty, declared.get("period_ms"))
        self.attempt, start_s = Attempt(point, setup, self.legs, quick, declared.get("watch")), self.world.elapsed_s
        found = self.attempt.measure()
        self.took_s = self.world.elapsed_s - start_s
        self.reading = Reading(point, setup, (), found, sweeps=tuple(self.attempt.sweeps))
        assert recompute(self.reading) == found.burst_power_dbm
        return found


@contextmanager
def station(*models, seed=1):
    world, legs, devices = World(seed), {}, {}
    with ExitStack() as stack:
        for model in models:
            devices[model] = make_instrument(model, world, Cable("ANT0", LOSS_DB))
            _, driver = connect(stack.enter_context(linked(devices[model])))
            driver.prepare()
            if meter := isinstance(driver, AverageMeter):
                driver.zero()
            legs["power meter" if meter else "spectrum analyzer"] = Leg(model, driver, LOSS_DB, 30)
        yield Station(world, legs, devices)
