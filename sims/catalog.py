"""The models that can be simulated."""

from collections.abc import Callable

from rfverdict.sims.analyzers import keysight as x_series
from rfverdict.sims.analyzers import psa, rohde
from rfverdict.sims.device import Device
from rfverdict.sims.generators import keysight as keysight_generators
from rfverdict.sims.generators import rohde as rohde_generators
from rfverdict.sims.instrument import Instrument
from rfverdict.sims.meters import anritsu, cmw, keysight, keysight_peak, nrp, nrx, plain
from rfverdict.sims.switches import FRAME, make_switch
from rfverdict.sims.switches import MODELS as SWITCHES
from rfverdict.sims.world import Cable, Signal, World

_FAMILIES: dict[str, Callable[[str, World, Cable], Instrument]] = {
    **dict.fromkeys(keysight.MODELS, keysight.KeysightMeter),
    **dict.fromkeys(keysight_peak.MODELS, keysight_peak.KeysightPeakMeter),
    **dict.fromkeys(nrp.MODELS, nrp.NrpMeter),
    **dict.fromkeys(nrx.MODELS, nrx.Nrx),
    **dict.fromkeys(cmw.MODELS, cmw.Cmw),
    **dict.fromkeys(anritsu.MODELS, anritsu.MlMeter),
    **plain.MODELS,
    **dict.fromkeys(psa.MODELS, psa.Psa),
    **dict.fromkeys(x_series.MODELS, x_series.KeysightAnalyzer),
    **dict.fromkeys(rohde.MODELS, rohde.RsAnalyzer),
    **dict.fromkeys(keysight_generators.MODELS, keysight_generators.KeysightGenerator),
    **dict.fromkeys(rohde_generators.MODELS, rohde_generators.RsGenerator),
}
MODELS = (*_FAMILIES, *SWITCHES)


def make_instrument(model: str, world: World, cable: Cable) -> Instrument:
    name = model.upper()
    if name in SWITCHES:
        raise ValueError(f"{name} is a switch: make it with make_switch.")
    if name not in _FAMILIES:
        raise ValueError(f"There is no simulator of {model!r}. The models are {', '.join(MODELS)}.")
    return _FAMILIES[name](name, world, cable)


def standalone(model: str) -> Device:
    """Return an instrument that always sees 18 dBm bursts at 2437 MHz, on half the time, through 10.5 dB."""
    world = World(mutes_for_zeroing=True)  # nobody can switch this transmitter off
    world.transmit(Signal(2437, {"ANT0": 18.0}, duty=0.5))
    cable = Cable("ANT0", 10.5)
    if model.upper() in SWITCHES:
        return make_switch(model, world, [cable], {"1001" if model.upper() == FRAME else "A=1": "ANT0"})
    return make_instrument(model, world, cable)
