"""A simulated generator and sensor on sockets, with an operator who puts a part between them."""

import math
from contextlib import contextmanager
from dataclasses import dataclass, field

from benches import keys

import rfverdict
from rfverdict.sims import Cable, World, make_instrument, serve


def true_loss_db(mhz):
    return 10 + 0.4 * math.sqrt(mhz / 1000) + 0.1 * math.sin(mhz / 90)


@dataclass
class Stand:
    bench: object
    cable: Cable
    generator: object
    meter: object
    passes: tuple = (0, true_loss_db)  # what the operator connects for each
    on_when_asked: list = field(default_factory=list)

    @property
    def on(self):
        return self.generator.signal is not None

    def connect(self, request):
        self.on_when_asked.append(self.on)
        self.cable.loss_db = self.passes["WITHOUT" not in request]

    def calibrate(self, name="Pad", **options):
        options = {"range_mhz": (2400, 5900), "step_mhz": 1750, "ask": self.connect} | options
        return rfverdict.calibrate_path(name, self.bench, **options)


@contextmanager
def stand(folder, generator="SMB100A", meter="U2000A", *, seed=0, timeout_s=5, more="", **generator_keys):
    """`more` is added to the bench file, after the sensor's keys."""
    world, cable = World(seed), Cable("RF", 0)
    source, sensor = (make_instrument(model, world, cable) for model in (generator, meter))
    with serve(source) as source_at, serve(sensor) as sensor_at:
        (bench := folder / "bench.toml").write_text(
            '[bench]\nname = "B1"\n[instrument.generator]\n'
            + keys({"resource": source_at.resource, "timeout_s": timeout_s, **generator_keys})
            + f"[instrument.meter]\n{keys({'resource': sensor_at.resource, 'timeout_s': timeout_s})}{more}",
            encoding="utf-8",
        )
        yield Stand(bench, cable, source, sensor)
