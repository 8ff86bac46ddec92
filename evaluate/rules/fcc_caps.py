"""United States: the caps of 47 CFR on unlicensed devices and on cellular user equipment."""

from collections.abc import Iterator
from functools import partial

from rfverdict.evaluate.results import Unconfirmed
from rfverdict.evaluate.rules.caps import Cap

_CELLULAR = Unconfirmed("fcc-caps-cellular", "the caps of 47 CFR 90.635(b) and 27.50(a)(3), (j)(3) and (k)(3)")
_WIDENED = Unconfirmed("fcc-caps-very-low-power", "very low power at 6425–6525 and 6875–7125 MHz, 47 CFR 15.407(a)")
_ISM, _U_NII = "47 CFR 15.247(b)", "47 CFR 15.407(a)"

_less_gain = partial(Cap, on="conducted", free_gain_dbi=6)
_cellular = partial(Cap, cellular=True)


def _six_ghz(band_mhz: tuple[float, float], *, standard_power: bool) -> Iterator[Cap]:
    eirp = partial(Cap, band_mhz, _U_NII, on="EIRP")
    yield eirp("24 dBm", classes=("client",))
    yield eirp("-1 dBm", classes=("client",), per_mhz=1)
    yield eirp("30 dBm", classes=("access-point",))
    yield eirp("5 dBm", classes=("access-point",), per_mhz=1)
    # Very low power was first allowed only where standard power is.
    unconfirmed = None if standard_power else _WIDENED
    yield eirp("14 dBm", classes=("very-low-power",), unconfirmed=unconfirmed)
    yield eirp("-5 dBm", classes=("very-low-power",), per_mhz=1, unconfirmed=unconfirmed)
    if standard_power:
        yield eirp("36 dBm", classes=("standard-power",))
        yield eirp("30 dBm", classes=("standard-power-client",))


def _seven_hundred_mhz(band_mhz: tuple[float, float], hand_held_clause: str, mobile_clause: str) -> Iterator[Cap]:
    yield _cellular(band_mhz, f"47 CFR {hand_held_clause}", "3 W", "ERP", ("hand-held",))
    yield _cellular(band_mhz, f"47 CFR {mobile_clause}", "30 W", "ERP", ("mobile",))


FCC_CAPS = (
    _less_gain((902, 928), _ISM, "30 dBm", classes=("digital", "hopping")),
    _less_gain((902, 928), _ISM, "250 mW", classes=("hopping-few-channels",)),
    _less_gain((2400, 2483.5), _ISM, "30 dBm", classes=("digital", "hopping")),
    _less_gain((2400, 2483.5), _ISM, "125 mW", classes=("hopping-few-channels",)),
    _less_gain((2400, 2483.5), "47 CFR 15.247(c)", "30 dBm", classes=("point-to-point",), gain_per_db=3),
    _less_gain((5150, 5250), _U_NII, "250 mW", classes=("client",)),
    _less_gain((5150, 5250), _U_NII, "30 dBm", classes=("access-point",)),
    _less_gain((5150, 5250), _U_NII, "30 dBm", classes=("point-to-point",), free_gain_dbi=23),
    _less_gain((5250, 5350), _U_NII, "250 mW"),
    _less_gain((5250, 5350), _U_NII, "11 dBm", per_mhz=1),
    _less_gain((5470, 5725), _U_NII, "250 mW"),
    _less_gain((5470, 5725), _U_NII, "11 dBm", per_mhz=1),
    _less_gain((5725, 5850), _U_NII, "30 dBm", classes=("client", "access-point")),
    Cap((5725, 5850), _U_NII, "30 dBm", "conducted", ("point-to-point",)),
    Cap((5850, 5895), _U_NII, "30 dBm", "EIRP", ("client",)),
    Cap((5850, 5895), _U_NII, "36 dBm", "EIRP", ("access-point",)),
    *_six_ghz((5925, 6425), standard_power=True),
    *_six_ghz((6425, 6525), standard_power=False),
    *_six_ghz((6525, 6875), standard_power=True),
    *_six_ghz((6875, 7125), standard_power=False),
    _cellular((663, 698), "47 CFR 27.50(c)(10)", "3 W", "ERP"),
    *_seven_hundred_mhz((698, 746), "27.50(c)(10)", "27.50(c)(9)"),
    *_seven_hundred_mhz((776, 788), "27.50(b)(10)", "27.50(b)(9)"),
    *_seven_hundred_mhz((788, 798), "90.542(a)(7)", "90.542(a)(6)"),
    _cellular((814, 824), "47 CFR 90.635(b)", "100 W", "conducted", unconfirmed=_CELLULAR),
    _cellular((824, 849), "47 CFR 22.913(a)", "7 W", "ERP"),
    _cellular((1695, 1780), "47 CFR 27.50(d)(4)", "1 W", "EIRP"),
    _cellular((1850, 1915), "47 CFR 24.232(c)", "2 W", "EIRP"),
    _cellular((2305, 2315), "47 CFR 27.50(a)(3)", "250 mW", "EIRP", per_mhz=5, unconfirmed=_CELLULAR),
    _cellular((2496, 2690), "47 CFR 27.50(h)(2)", "2 W", "EIRP"),
    _cellular((2496, 2690), "47 CFR 27.50(h)(2)", "2 W", "conducted"),
    _cellular((3450, 3550), "47 CFR 27.50(k)(3)", "1 W", "EIRP", unconfirmed=_CELLULAR),
    _cellular((3550, 3700), "47 CFR 96.41(b)", "23 dBm", "EIRP", per_mhz=10),
    _cellular((3700, 3980), "47 CFR 27.50(j)(3)", "1 W", "EIRP", unconfirmed=_CELLULAR),
)
