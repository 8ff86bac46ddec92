"""A simulated generator, sensor and pad, on which a calibration can be tried."""

from collections.abc import Iterator
from contextlib import contextmanager

from rfverdict.acquire.bench.bench_file import Equipment, Info, InstrumentKeys
from rfverdict.acquire.calibration.passes import Guide, Request
from rfverdict.sims import Cable, World, make_instrument, serve


def pad_loss_db(frequency_mhz: float) -> float:
    return 20 + frequency_mhz / 5000


@contextmanager
def rehearsal(bench: Equipment | None, request: Request, guide: Guide) -> Iterator[tuple[Equipment, Guide]]:
    """Give a bench that has the simulators alone, and a guide that also moves the pad. No real address is kept."""
    world, cable = World(), Cable("RF", 0)

    def connect(text: str, with_part: bool) -> None:
        guide.connect(text, with_part)
        cable.loss_db = pad_loss_db if with_part else 0

    generator, sensor = (make_instrument(model, world, cable) for model in ("SMB100A", "U2000A"))
    with serve(generator) as source, serve(sensor) as receiver:
        generator_keys = InstrumentKeys(resource=source.resource)
        if bench and request.generator in bench.instruments:
            generator_keys = generator_keys.having(max_level_dbm=bench.instruments[request.generator].max_level_dbm)
        instruments = {request.generator: generator_keys, request.sensor: InstrumentKeys(resource=receiver.resource)}
        equipment = Equipment.model_validate({"bench": Info(name="Simulated bench"), "instrument": instruments})
        if bench:
            equipment = equipment.having(cables=bench.cables, uncertainty=bench.uncertainty)
        yield equipment, guide._replace(connect=connect)
