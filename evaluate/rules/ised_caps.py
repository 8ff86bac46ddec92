"""Canada: the caps of RSS-247 on licence-exempt devices."""

from functools import partial

from rfverdict.evaluate.results import Unconfirmed
from rfverdict.evaluate.rules.caps import Cap

_cap = partial(Cap, clause="RSS-247", unconfirmed=Unconfirmed("ised-caps", "the caps of RSS-247"))

ISED_CAPS = (
    _cap((902, 928), limit="1 W", on="conducted", classes=("digital",)),
    _cap((902, 928), limit="4 W", on="EIRP", classes=("digital",)),
    _cap((2400, 2483.5), limit="1 W", on="conducted", classes=("digital",)),
    _cap((2400, 2483.5), limit="4 W", on="EIRP", classes=("digital",)),
    _cap((5150, 5250), limit="200 mW", on="EIRP"),
    _cap((5150, 5250), limit="10 dBm", on="EIRP", per_mhz=1),
    *(
        cap
        for band_mhz in ((5250, 5350), (5470, 5725))
        for cap in (
            _cap(band_mhz, limit="250 mW", on="conducted"),
            _cap(band_mhz, limit="11 dBm", on="conducted", per_mhz=1),
            _cap(band_mhz, limit="1 W", on="EIRP"),
            _cap(band_mhz, limit="17 dBm", on="EIRP", per_mhz=1),
        )
    ),
    _cap((5725, 5850), limit="30 dBm", on="conducted", free_gain_dbi=6),
)
