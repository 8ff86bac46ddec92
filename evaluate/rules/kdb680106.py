"""United States: the conditions under which a wireless charger needs no inquiry to the FCC."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Requirement, Row
from rfverdict.model.figures import quantity
from rfverdict.model.findings import Plain
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Coil, Radio

_SOURCE = "KDB 680106 D01 v04"


def charger_conditions(radio: Radio, rows: Sequence[Row], field_ratio: float | None) -> Iterator[Requirement]:
    """`field_ratio` is that of all the device's charging coils together, if each has a measured field."""
    coil = radio.coil or Coil()

    def held(asks: str, found: str, met: bool | None) -> Requirement:
        return Requirement("charger", radio.name, _SOURCE, asks, found, met, coil.inquiry)

    yield held("Power is transferred below 1 MHz", quantity(radio.highest_mhz, "MHz"), radio.highest_mhz < 1)

    asks = "Each coil transfers at most 15 W"
    if coil.power_w is None:
        yield held(asks, Plain("the power is not stated", "coil.power_w is not given"), None)
    else:
        yield held(asks, quantity(coil.power_w, "W"), coil.power_w <= 15)

    unknown = Plain("that is not stated", "coil.load_touches is not given")
    touching = {True: "it does", False: "it does not", None: unknown}
    yield held("The load touches the charger", touching[coil.load_touches], coil.load_touches)

    nearest_mm = min(row.distance_mm for row in rows)
    yield held("People stay at least 20 cm away", quantity(nearest_mm, "mm"), nearest_mm >= PORTABLE_MM)

    asks = "The fields of all coils together are under half their limit"
    if field_ratio is None:
        yield held(asks, "no measured field decides", None)
    else:
        yield held(asks, quantity(100 * field_ratio, "%"), field_ratio < 0.5)
