"""The gain of a mode's chains together, by KDB 662911 or from an antenna report."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rfverdict.evaluate.results import Array, Chain, Unconfirmed
from rfverdict.model.findings import Step
from rfverdict.model.units import from_db, to_db

_KDB = "KDB 662911 D01"
UNCONFIRMED_GAIN = Unconfirmed(
    "kdb662911-array-gain",
    f"{_KDB}: the array gain of beamforming with several streams, and of CDD other than 802.11's 0 dB",
)


class Gain(NamedTuple):
    step: Step
    bound_eirp_mw: float  # what the chains can radiate, as the formulas assume that their powers are equal
    unconfirmed: tuple[str, ...] = ()


def single_gain(chain: Chain) -> Step:
    formula = _gain_text(chain) if chain.cable_loss_db else ""
    source = "assumed, as no antenna is described" if chain.gain_assumed else "declared"
    return Step("Antenna gain", chain.net_gain_dbi, "dBi", formula, source)


def gain_of(chains: Sequence[Chain], powers_mw: Sequence[float], array: Array) -> Gain:
    """The gain by which the chains' total power gives their EIRP, less the loss of their cables."""
    gains = [from_db(chain.net_gain_dbi) for chain in chains]
    eirps_mw = [power_mw * gain for power_mw, gain in zip(powers_mw, gains, strict=True)]
    if len(chains) == 1:
        return Gain(single_gain(chains[0]), eirps_mw[0])
    # Fields add if the chains are correlated; otherwise powers do.
    bound_mw = sum(map(math.sqrt, eirps_mw)) ** 2 if is_coherent(array) else sum(eirps_mw)
    gain, formula, source, confirmed = _by_formula(gains, sum(eirps_mw) / sum(powers_mw), array)
    if reported := array.reported:
        step = _as_reported(reported.gain_dbi, reported.source, chains)
        return Gain(step, bound_mw * from_db(step.value) / gain)
    step = Step("Directional gain", to_db(gain), "dBi", f"{formula}, G = {', '.join(map(_gain_text, chains))}", source)
    return Gain(step, bound_mw, () if confirmed else (UNCONFIRMED_GAIN.key,))


def is_coherent(array: Array) -> bool:
    """Whether all the chains may carry one signal. CDD may too, but only 802.11 is allowed to disregard that."""
    one_stream = array.streams == 1 and (array.mimo == "beamforming" or (array.mimo == "cdd" and not array.wifi))
    return array.mimo == "correlated" or one_stream


def _by_formula(gains: Sequence[float], weighted_gain: float, array: Array) -> tuple[float, str, str, bool]:
    """The gain as a factor, its formula, its source, and whether that is confirmed."""
    count, best = len(gains), max(gains)
    if is_coherent(array):
        gain = sum(map(math.sqrt, gains)) ** 2 / count
        return gain, "10 log[(Σ 10^(G/20))² / N]", f"{_KDB}, F)2)d)(i), correlated", True
    if array.mimo == "uncorrelated":
        return sum(gains) / count, "10 log[Σ 10^(G/10) / N]", f"{_KDB}, F)2)d)(ii), uncorrelated", True
    if array.mimo == "max-gain":
        return best, "the highest G", f"{_KDB}, F)2)e), a stream for each antenna", True
    if array.mimo == "sum-eirp":
        return weighted_gain, "10 log[Σ P g / Σ P]", "the chains' EIRPs added", True
    per_stream, counts = count / array.streams, f"{count} / {array.streams}"
    if array.mimo == "beamforming" or not array.wifi:
        source = f"{_KDB}, F)2)e), {array.streams} streams over {count} antennas"
        return best * per_stream, f"the highest G + 10 log({counts})", source, False
    if count <= 4 or array.bandwidth_mhz >= 40:
        return best, "the highest G", f"{_KDB}, F)2)f), CDD in 802.11", True
    gain = best * min(math.sqrt(per_stream), from_db(3))
    return gain, f"the highest G + min(3, 5 log({counts}))", f"{_KDB}, F)2)f), CDD in 802.11 at 20 MHz", False


def _as_reported(gain_dbi: float, source: str, chains: Sequence[Chain]) -> Step:
    loss_db = min(chain.cable_loss_db for chain in chains)
    # No pattern can take away what the best antenna radiates with its own share of the power.
    least_dbi = max(chain.net_gain_dbi for chain in chains) - to_db(len(chains))
    if gain_dbi - loss_db < least_dbi:
        formula = f"the highest G − 10 log {len(chains)}, as the reported {gain_dbi:g} dBi is less than one chain gives"
        return Step("Directional gain", least_dbi, "dBi", formula, source)
    formula = f"{gain_dbi:g} dBi as reported" + (f" − {loss_db:g} dB cable" if loss_db else "")
    return Step("Directional gain", gain_dbi - loss_db, "dBi", formula, source)


def _gain_text(chain: Chain) -> str:
    return f"{chain.gain_dbi:g} dBi" + (f" − {chain.cable_loss_db:g} dB cable" if chain.cable_loss_db else "")
