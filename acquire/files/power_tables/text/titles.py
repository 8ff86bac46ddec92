"""What titles say about the rows below them: the radio, its gain and its duty cycle, and so its channel plan."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.layout.blocks import is_note
from rfverdict.acquire.files.power_tables.quantities import is_absent, plain
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.acquire.files.power_tables.text.statements import MAX_CHARACTERS, Statement, statements_in
from rfverdict.model.channels import CHANNEL_PLANS
from rfverdict.model.technologies import technology_of

_GHZ = r"\d(?:[.,]\d)? ?G(?:Hz)?\b"
_RADIO = re.compile(
    rf"\b(?:(?:LTE(?:-M)?|NR|5G NR|WCDMA|UMTS|NB-IoT)(?: [FT]DD)? ?(?:Band ?|[Bn])[\dIVX]+|Band [\dIVX]+|GSM ?\d+"
    rf"|(?:{_GHZ} )?(?:WLAN|Wi-?Fi)(?: ?{_GHZ})?|Bluetooth(?: LE| Low Energy)?|BLE|BT|Zigbee|Thread|LoRa(?:WAN)?|UWB"
    rf"|NFC|Z-Wave|DECT|LTE(?:-M)?|NB-IoT|(?-i:(?:5G )?NR)|GSM|WCDMA|UMTS|\d(?:[.,]\d)? ?GHz)\b",
    re.IGNORECASE,
)
_MODE = re.compile(
    r"\b802\.11 ?[a-z]\w*(?:[ -]?(?:\(|\b)(?:(?:V?HT?|HE|EHT) ?\d+|(?:20|40|80|160|320) ?MHz)\)?)?|(?<=mode: )[^,;]+",
    re.IGNORECASE,
)
_KIND = re.compile(r"(?<![a-z])(?:CDD|(?:non[- ]?)?(?:beam-?forming|(?:Tx)?BF))(?![a-z])", re.IGNORECASE)
# The words that name each channel plan. Of these the first that matches decides, but Wi-Fi may name several bands.
_PLANS = {
    "802.15.4": r"zigbee|thread|802\.15\.4",
    "ble": r"\bble\b|low energy|\ble\b",
    "br-edr": r"\bbr\b|\bedr\b|dh[135]|dqpsk|8-?dpsk|classic",
    "uwb": "uwb",
}
_WIFI_PLANS = {
    "wifi-2.4": r"2[.,]4 ?g|11[bg]\b",
    "wifi-5": r"\b5(?:[.,]\d)? ?g|11ac?\b|nii.?[1-4]",
    "wifi-6": r"\b6 ?g|\b6e\b|nii.?[5-8]",
}
TYPICAL = re.compile(r"\btyp(?:\b|ical)|usual|normal(?:ly| use)|on average|estimat|expected", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Context:
    radio: str = ""
    mode: str = ""
    kind: str = ""  # of mode, such as CDD
    text: str = ""
    cell: str = ""  # of the last title
    stated: dict[str, Statement] = field(default_factory=dict)  # by role


def read_titles(
    sheet: Sheet, rows: Iterable[int], span: range, out: Collected, outer: Context | None = None
) -> Context:
    """Return what these titles say. For those of a section, `outer` holds what the block's own titles say."""
    context = outer or Context()
    statements: list[Statement] = []
    for row in rows:
        cells = [(column, text[:MAX_CHARACTERS]) for column, text in sheet.filled(row) if column in span]
        if all(is_absent(text) for _, text in cells) or is_note(cells[0][1]):
            continue
        text = " ".join(text for _, text in cells)[:MAX_CHARACTERS]
        radio = radio_in(text)
        mode = found[0].strip() if (found := _MODE.search(text)) else ""
        kind = kind_in(text)
        if outer and not (mode or kind) and not re.search(r"[:=]", cells[0][1]):
            mode = cells[0][1] if not radio else re.sub(r"\(.*\)", "", cells[0][1].replace(radio, "")).strip(" ,-/")
        statements += statements_in([(sheet.cell(row, column), part) for column, part in cells])
        context = replace(
            context,
            radio=radio or context.radio,
            mode=mode or context.mode,
            kind=kind or context.kind,
            text=f"{context.text} {text}"[-MAX_CHARACTERS:],
            cell=sheet.cell(row, cells[0][0]),
        )
    return replace(context, stated=_stated(context, statements, out)) if statements else context


def _stated(context: Context, statements: list[Statement], out: Collected) -> dict[str, Statement]:
    stated = dict(context.stated)
    for role in dict.fromkeys(statement.role for statement in statements if statement.role != "power"):
        first, *others = (statement for statement in statements if statement.role == role)
        stated.pop(role, None)
        if any((other.text, other.named) != (first.text, first.named) for other in others):
            message = f"{first.cell}: the title gives more than one {role}, so none is used. Put them in a column."
            out.say("warning", message, "table-several-in-title")
        elif role == "duty" and TYPICAL.search(first.line):
            message = f"{first.cell}: the duty cycle is called typical, so it is not used."
            out.say("warning", message, "table-typical-duty")
        else:
            stated[role] = first
    return stated


@lru_cache(maxsize=1024)
def radio_in(text: str) -> str:
    """Return the radio that a title or a sheet's name speaks of, or none if it speaks of several technologies."""
    if len(set(re.findall(_GHZ, text))) > 1:
        text = re.sub(_GHZ, "", text)
    names = _RADIO.findall(text)
    return max(names, key=len, default="") if len(set(map(technology_of, names)) - {None}) < 2 else ""


@lru_cache(maxsize=1024)
def kind_in(text: str) -> str:
    """Return the one kind of mode that a title or a sheet's name speaks of. A sentence on gains names none."""
    kinds = {found.casefold(): found for found in _KIND.findall(text)}
    if "cdd" in kinds:  # which is what "non-beamforming" stands for
        kinds = {key: found for key, found in kinds.items() if not key.startswith("non")}
    return kinds.popitem()[1] if len(kinds) == 1 and not re.search(r"(?i)gain|\b(?:no|not|without|off)\b", text) else ""


def names_radio(text: str) -> bool:
    return bool(_RADIO.fullmatch(text))


def is_channel_in_mhz(text: str, number: int) -> bool:
    """Test software often heads its frequencies "Channel". Only cellular channel numbers run as high."""
    cellular = re.search(r"lte|\bnr\b|gsm|cdma|umts|iot|band \d|\b[bn]\d", plain(text))
    return not cellular and (2400 <= number <= 2484 or 5150 <= number <= 7125)


@lru_cache(maxsize=1024)
def channel_plan(text: str, number: int) -> str | None:
    """Return the one plan that these words name and that has this channel."""
    words = plain(text)
    plans = next(([plan] for plan, pattern in _PLANS.items() if re.search(pattern, words)), [])
    if not plans and not re.search(r"bluetooth|\bbt\b|lte|\bnr\b|gsm|wcdma|lora", words):
        plans = [plan for plan, pattern in _WIFI_PLANS.items() if re.search(pattern, words)]
        if not plans and "11n" in words:
            plans = ["wifi-2.4", "wifi-5"]
    plans = [plan for plan in plans if number in CHANNEL_PLANS[plan]]
    return plans[0] if len(plans) == 1 else None
