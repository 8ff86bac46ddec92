"""From a finding or an objection to the field that settles it."""

import re
from typing import NamedTuple

from rfverdict.model.tables import TABLE_AS_SOURCE
from rfverdict.workbench.forms.building import names_in
from rfverdict.workbench.forms.edits import Data
from rfverdict.workbench.forms.shapes import HOLDERS, Place, keys_of, shape_at
from rfverdict.workbench.forms.values import listed
from rfverdict.workbench.forms.words import KEY


class Lead(NamedTuple):
    page: str  # "device", "bench" or "lab" for a form, and else an endpoint
    place: Place = ()
    name: str = ""  # of an entry that is to be added there


_PAGES = {
    "powers.show": ("open-question", "row-does-not-fit", "table-conflict"),
    "bench.show": ("missing-point", "simulated", "above-target", "below-target", "repeat-higher", "replaced-reading"),
    "results.show": ("blocking", "verdict"),
}
_FIXED = {
    **{code: Lead(page) for page, codes in _PAGES.items() for code in codes},
    **dict.fromkeys(
        ("simultaneous", "radios-take-turns", "all-radios-added"), Lead("device", ("simultaneous", "basis"))
    ),
    **dict.fromkeys(("edition", "earlier-edition"), Lead("device", ("condition", 0, "markets"))),
    "calibration": Lead("bench", ("instrument",)),
    "condition": Lead("device", ("module",)),
}
_KEYS = {
    "missing-point": "measure",
    "no-tune-up": "tune_up_dbm",
    "over-cap": "device_class",
    "listed-channels-only": "band_mhz",
}


def page_of(file: str, place: Place) -> Place:
    """The page that shows a field is that of the table which holds it."""
    while place and shape_at(file, place).kind not in HOLDERS:
        place = place[:-1]
    return place


def lead(code: str, message: str, device: Data) -> Lead | None:
    """Return the page or field that settles a finding: by its code, or else by the key and names in its message."""
    if code in _FIXED and not (code == "missing-point" and ": not in " in message):
        return _FIXED[code]
    if code == "unconfirmed-value":
        named = re.search(r"'([a-z0-9-]+)'", message)
        return Lead("lab", ("assessment", "rules_checked"), named[1] if named else "")
    if code.startswith("table-") and not KEY.search(message):
        return Lead("powers.show")
    radio = _first_named(names_in(device, "radio"), message)
    mode = _first_named(names_in(device, "radio", radio, "mode"), message)
    antennas = listed(listed(device.get("radio"))[radio].get("antennas"))
    sources = (str(antenna.get("gain_source", "")) for antenna in antennas)
    unsourced = (number for number, source in enumerate(sources) if not source or source.startswith(TABLE_AS_SOURCE))
    tables: dict[str, Place] = {
        "Assessment": ("assessment",),
        "Condition": ("condition", _first_named(names_in(device, "condition"), message)),
        "Radio": ("radio", radio),
        "Mode": ("radio", radio, "mode", mode),
        "Antenna": ("radio", radio, "antennas", next(unsourced, 0)),
        "Module": ("module", _first_named(names_in(device, "module"), message)),
    }
    for key in [_KEYS[code]] if code in _KEYS else KEY.findall(message):
        if table := next((name for name in tables if key in keys_of("device", name)), None):
            return Lead("device", (*tables[table], key))
    return Lead("device", ("radio", radio, "antennas")) if code == "assumed-gain" else None


def _first_named(names: list[str], message: str) -> int:
    found = ((message.find(name), -len(name), number) for number, name in enumerate(names) if name in message)
    return min(found, default=(0, 0, 0))[2]
