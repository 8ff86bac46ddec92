"""Which rows are one radio. Radios are added and modes are not, so rows are joined only on evidence."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from rfverdict.acquire.files.power_tables.collected import Collected, Origin
from rfverdict.acquire.files.power_tables.layout.headings import port_in
from rfverdict.acquire.files.power_tables.text.questions import PER_CHAIN, ask_about_note
from rfverdict.model.tables import TablePoint
from rfverdict.model.technologies import (
    BANDS_AT_ONCE,
    UNNAMED_RADIO,
    bands_of,
    could_be,
    module_in,
    purpose_in,
    same_band,
    technology_of,
    wifi_band,
    without_conditions,
)

CELLULAR = "Cellular"

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
# Words by which two tables of one radio differ: its ways of sending, test conditions, and kinds of figure.
_SAME_RADIO = re.compile(
    r"cdd|beamform\w*|(?:tx)?bf|[sm]i[sm]o|stbc|sdm|\d(?:tx|ss)|(?:v?ht?|he|eht|bw)?(?:20|40|80|160|320)(?:mhz)?|\w*[fp]sk"
    r"|\d*qam|\w*bps|volt\w*|\d+v(?:dc)?|temp\w*|extreme|normal|peak|average|tune|target|measured|indoor|outdoor"
    r"|fcc|ised|etsi|eu|continued"
)
_CONDITION = re.compile(r"volt|temp|\d ?v(?:dc)?\b|°|\brev|version|page|bandwidth|\bbw\b|\brate\b", re.IGNORECASE)
_PART_OF_BAND = re.compile(r"nii|band|\d{4}|\d[.,]\d+ ?g|\bch", re.IGNORECASE)
_BASIC_RATE = re.compile(r"gfsk(?:\W+1 ?m\w*\W?)?", re.IGNORECASE)
_ONLY_A_BAND = re.compile(r"(?:[-\d.,~/ ]|[kmg]hz|g\b|band|ism|sub)*", re.IGNORECASE)


def tell_apart(out: Collected, notes: Sequence[str], headings: str) -> None:
    """Name the modules that the table tells apart, and ask about rows that may be separate radios or chains."""
    modules = [
        module_in(p.mode or "") or out.modules.get(index) or module_in(o.title) or module_in(o.sheet)
        for index, (p, o) in enumerate(zip(out.points, out.origins, strict=True))
    ]
    by_radio: dict[str | None, set[str]] = defaultdict(set)
    for point, module in zip(out.points, modules, strict=True):
        by_radio[point.radio].add(module.casefold())
    for index, (point, module) in enumerate(zip(out.points, modules, strict=True)):
        if module and len(by_radio[point.radio] - {""}) > 1:
            radio = point.radio or ""
            name = module if radio.casefold() in module.casefold() else f"{radio} {module}"
            out.points[index] = point._replace(radio=name)
    _ask_about_repeats(out)
    _ask_about_chains(out)
    if not any(point.port for point in out.points) and (note := next(filter(PER_CHAIN.search, notes), None)):
        message = f"the note {note[:120]!r} speaks of each chain, but the chains are not named. Give each a port."
        out.ask(message, "table-unnamed-chains")
    if split := next((point for point in out.points if "80+80" in (point.mode or "")), None):
        message = f"{split.frequency_mhz.cell}: two segments send at once. Is this the power of both?"
        out.ask(message, "table-several-alike")
    texts = dict.fromkeys([*notes, *out.remarks])
    radios = len(radios_of(out.points)) if texts else 0
    for text in texts:
        ask_about_note(text, radios, headings, out)


def _ask_about_repeats(out: Collected) -> None:
    labels: dict[object, dict[Origin, list[float]]] = defaultdict(lambda: defaultdict(list))
    for p, origin in zip(out.points, out.origins, strict=True):
        key = p.radio, p.mode, p.port, p.radiated, p.power_kind, p.power_dbm is None
        labels[key][origin] += (p.frequency_mhz.value, p.highest_mhz or p.frequency_mhz.value)
    repeats: dict[Origin, Origin] = {}
    for tables in labels.values():
        order = {origin: place for place, origin in enumerate(tables)}
        spans = [(origin, low, high) for origin, mhz in tables.items() for low, high in bands_of(mhz)]
        spans.sort(key=lambda span: span[1])
        for (one, low_mhz, high_mhz), (other, next_mhz, _) in pairwise(spans):
            if one != other and same_band(low_mhz, next_mhz) and not _one_radio(one, other, next_mhz > high_mhz):
                first, second = sorted((one, other), key=order.__getitem__)
                repeats.setdefault(second, first)
    for second, first in repeats.items():
        message = (
            f"{second.cell}: these rows repeat the labels and band of those from {first.cell}, and only the higher "
            "count. If they are another radio or antenna, name each in a Radio or Port column."
        )
        out.ask(message, "table-repeated-rows")


def _ask_about_chains(out: Collected) -> None:
    """Labels that differ only by a chain's name are read as modes, which are not added as chains would be."""
    first: dict[object, TablePoint] = {}
    for point in out.points:
        if point.mode and not point.port and (port := port_in(point.mode)) and not re.search("(?i)siso", point.mode):
            other = first.setdefault((point.radio, point.mode.replace(port, ""), point.frequency_mhz.value), point)
            if other.mode != point.mode:
                message = (
                    f"{point.frequency_mhz.cell}: {other.mode!r} and {point.mode!r} are read as two modes, of which "
                    "only the higher counts. If they transmit together, name the chains in a Port column."
                )
                out.ask(message, "table-chains-in-labels")
                return


def _one_radio(one: Origin, other: Origin, other_channels: bool) -> bool:
    captions = [f"{origin.sheet} {origin.title}".casefold() for origin in (one, other)]
    differing = set(re.findall(r"\w+", captions[0])) ^ set(re.findall(r"\w+", captions[1]))
    if other_channels and (not differing or all(map(_PART_OF_BAND.search, captions))):
        return True
    by_number = bool(differing) and all(len(word) == 1 or word.isdigit() for word in differing)
    return any(map(_SAME_RADIO.fullmatch, differing)) or (by_number and all(map(_CONDITION.search, captions)))


def radios_of(points: Sequence[TablePoint]) -> dict[str, list[TablePoint]]:
    """Return the rows of each of a draft's radios: one for each technology and Wi-Fi band, and one for all the rest."""
    radios: dict[str, list[TablePoint]] = defaultdict(list)
    for name, rows in grouped(points, lambda point: point.radio or "").items():
        parts = _parts(name, rows)
        several = len({technology for technology, _ in parts}) > 1
        for (technology, band), own in parts.items():
            if _is_doubtful(name, technology, own):
                radio = UNNAMED_RADIO
            elif is_cellular_band(name):
                radio = CELLULAR
            elif name and len(parts) == 1:
                radio = name
            else:
                said = name and band and (not several or technology == technology_of(name))
                kind = "" if said else (technology or "other").replace("cellular", CELLULAR)
                radio = " ".join(filter(None, (name, kind, "" if band in name else band)))
            radios[radio] += own
    if len(bands := {row.radio for row in radios.get(CELLULAR, ())}) == 1 and is_cellular_band(
        only := bands.pop() or ""
    ):
        return {only if radio == CELLULAR else radio: rows for radio, rows in radios.items()}
    return radios


def is_cellular_band(name: str) -> bool:
    """Whether a name such as "LTE Band 2" or "GSM850" is that of a band, and of no module or purpose of its own."""
    banded = re.search(r"(?i)\b(?:band ?[\divx]+|[bn]\d{1,3})\b|(?:gsm|gprs|edge|dcs|pcs|cdma|umts) ?\d{3,4}\b", name)
    return (
        bool(banded)
        and technology_of(name) == "cellular"
        and not (module_in(name) or purpose_in(name) or BANDS_AT_ONCE.search(name))
    )


def _parts(name: str, rows: Sequence[TablePoint]) -> dict[tuple[str | None, str], list[TablePoint]]:
    """Return the rows by technology and, for Wi-Fi, by band."""
    labelled = {technology_of(row.mode) for row in rows} - {None}
    only = labelled.pop() if len(labelled) == 1 and not _ONLY_A_BAND.fullmatch(name) else None
    bluetooth = (row for row in rows if technology_of(row.mode) == "Bluetooth")
    edr_mhz = {row.frequency_mhz.value for row in bluetooth if "PSK" in f"{row.mode}".upper()}
    parts = defaultdict(list)
    for row in rows:
        mhz = row.frequency_mhz.value
        technology = technology_of(row.mode) or technology_of(name) or (only if could_be(only, row.mode, mhz) else None)
        if not technology and mhz in edr_mhz and _BASIC_RATE.fullmatch(row.mode or ""):
            technology = "Bluetooth"  # GFSK, π/4-DQPSK and 8DPSK are its three modulations
        if not name and (protocol := re.search("zigbee|thread", row.mode or "", re.IGNORECASE)):
            technology = protocol[0].title()  # a hub often has a chip for each
        parts[technology, wifi_band(mhz) if technology == "Wi-Fi" else ""].append(row)
    return parts


def _is_doubtful(name: str, technology: str | None, rows: Sequence[TablePoint]) -> bool:
    """Tell whether the rows may be several radios.

    The name of a band does not prove one radio. Nor does a technology that labels such as "Wi-Fi backhaul" and
    "Wi-Fi client" share.
    """
    if not _ONLY_A_BAND.fullmatch(name):
        return False
    modes = {row.mode or "" for row in rows}
    if technology is None:
        return not name or len(modes) > 1
    return len({purpose_in(without_conditions(mode)) for mode in modes}) > 1


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups
