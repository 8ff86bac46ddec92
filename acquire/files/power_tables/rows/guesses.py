"""The cautious reading of what the reader had to guess. The evaluation blocks if the device would fail with it."""

import re
from collections.abc import Iterator, Sequence

from rfverdict.acquire.files.power_tables.rows.checks import Read, top_dbm
from rfverdict.acquire.files.power_tables.text.titles import Context
from rfverdict.model.tables import Rival, TablePoint
from rfverdict.model.technologies import technology_of
from rfverdict.model.units import DIPOLE_GAIN_DBI, to_db

_LICENCE_FREE_MHZ = ((863, 928), (2400, 2484), (5150, 7125))
_MOST_W = 4  # that a licence-free radio or a cellular terminal sends
_MOST_W_NEARBY = 0.5  # that Bluetooth or Zigbee sends
_STATED_KIND = re.compile(r"conducted|eirp|(?<![a-z])erp\b|v/m")
_KIND = re.compile(r"\be\.?i?\.?r\.?p\b|radiated", re.IGNORECASE)


def of_power_unit(point: TablePoint, read: Read, allowance_db: float, column: Sequence[float]) -> Iterator[Rival]:
    """A power with no unit was read as dBm. `column` holds the lowest and highest of its column's figures."""
    entry, figure = read
    if min([figure.value, *column]) <= 0:
        return  # only decibels can be zero or less
    small = technology_of(f"{point.radio} {point.mode}") == "cellular" or any(
        low_mhz <= point.frequency_mhz.value <= high_mhz for low_mhz, high_mhz in _LICENCE_FREE_MHZ
    )
    most_w = _MOST_W_NEARBY if technology_of(f"{point.radio} {point.mode}") in ("Bluetooth", "802.15.4") else _MOST_W
    unit, mw_per_unit = ("mW", 1) if small and max([figure.value, *column]) > most_w else ("W", 1000)
    level_dbm = to_db(figure.value * mw_per_unit) + allowance_db
    if level_dbm > top_dbm(point):
        yield Rival(level_dbm, entry.cell, why=f"the power names no unit, and may be in {unit} rather than dBm")


def of_gain_unit(point: TablePoint) -> Iterator[Rival]:
    """A gain with no unit was read as dBi. No numeric gain lies further above its own figure than a dipole's does."""
    if not (gain := point.gain_dbi):
        return
    if not point.radiated:
        why = "the gain names no unit, and may be numeric or in dBd rather than dBi"
        yield Rival(top_dbm(point) + DIPOLE_GAIN_DBI, gain.cell, why=why, gain_dbi=gain.value + DIPOLE_GAIN_DBI)
    elif gain.value > 0 and (less_db := gain.value - to_db(gain.value)) > 0:
        why = "the gain names no unit, and if it is numeric, more power lies behind the EIRP"
        yield Rival(top_dbm(point) + less_db, gain.cell, why=why)


def of_power_kind(point: TablePoint, says: str, remarks: Sequence[tuple[str, str]], title: Context) -> Iterator[Rival]:
    """Whether the power is conducted, an EIRP or an ERP, where its own words (`says`) do not tell."""
    entry = point.power_dbm or point.tune_up_max_dbm
    if not entry or _STATED_KIND.search(says):
        return
    around = [(cell, text) for cell, text in (*remarks, (title.cell, title.text)) if _KIND.search(text)]
    is_eirp = bool(around) and set(re.findall(r"\bei?rp\b", around[0][1].lower().replace(".", ""))) == {"eirp"}
    level_dbm = top_dbm(point) + (0 if is_eirp else DIPOLE_GAIN_DBI)
    if point.radiated and not is_eirp:
        yield Rival(level_dbm, entry.cell, why="the radiated power may be an ERP rather than an EIRP")
    elif not point.radiated and around and "conducted" not in around[0][1].lower():
        kind = "an EIRP" if is_eirp else "an ERP"
        yield Rival(level_dbm, around[0][0], True, f"the power is taken as conducted, but may be {kind}")
