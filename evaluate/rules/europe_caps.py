"""EU: the caps of the harmonised standards on licence-exempt devices."""

from functools import partial

from rfverdict.evaluate.results import Unconfirmed
from rfverdict.evaluate.rules.caps import Cap

_WHAT = "the caps of EN 300 328, of EN 301 893 below 5350 MHz, and of ECC Decision (20)01"
_unconfirmed = partial(Cap, unconfirmed=Unconfirmed("eu-caps", _WHAT))

EU_CAPS = (
    _unconfirmed((2400, 2483.5), "EN 300 328", "20 dBm", "EIRP", ("digital", "hopping", "hopping-few-channels")),
    _unconfirmed((2400, 2483.5), "EN 300 328", "10 dBm", "EIRP", ("digital",), per_mhz=1),
    _unconfirmed((5150, 5250), "EN 301 893", "23 dBm", "EIRP"),
    _unconfirmed((5250, 5350), "EN 301 893", "20 dBm", "EIRP", ("no-power-control",)),
    _unconfirmed((5250, 5350), "EN 301 893", "23 dBm", "EIRP", ("power-control",)),
    Cap((5470, 5725), "EN 301 893", "27 dBm", "EIRP", ("no-power-control",)),
    Cap((5470, 5725), "EN 301 893", "30 dBm", "EIRP", ("power-control",)),
    Cap((5725, 5875), "EN 300 440", "25 mW", "EIRP"),
    _unconfirmed((5945, 6425), "ECC Decision (20)01", "23 dBm", "EIRP", ("client", "access-point")),
    _unconfirmed((5945, 6425), "ECC Decision (20)01", "14 dBm", "EIRP", ("very-low-power",)),
)
