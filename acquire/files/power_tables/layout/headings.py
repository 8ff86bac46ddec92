"""What the words of a heading mean."""

import re
from functools import lru_cache
from typing import Literal

from rfverdict.acquire.files.power_tables.quantities import UNITS, is_figure, is_unit, plain, unit_in

Role = Literal[
    "radio", "band", "mode", "label", "bandwidth", "port", "channel", "frequency", "highest-frequency", "power",
    "total", "target", "tolerance", "tune-up", "gain", "granted-gain", "cable-loss", "duty", "unit", "remark",
    "ignore",
]  # fmt: skip

MAX_HEADING_CHARACTERS = 120
CORRECTED = r"corrected|final|result|(?:with|incl\w*\.?|\+) ?(?:duty|d\.?f)"
TEST_CONDITION = r"^(?:test |supply |input )?(?:volt|temp)[^\d:]*$"
RAW = r"reading|meter|analy[sz]er"
EIRP_OR_ERP, ERP = r"\be\.?i?\.?r\.?p\b", r"\be\.?r\.?p\b"
OF_ALL_CHAINS = "directional|array|correlated|beamform|composite"
_POWER = r"power|\bpwr\b|\bpout\b|\boutput\b|leistung|puissance|potencia|功率"
_INCLUDING = r"(?:incl\w*\.?|with|w/|plus|\+) ?(?:the )?(?:tune|tol)"
# The first match decides, so the narrower meanings come first.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("remark", r"^(?:remarks?|notes?|comments?|bemerkung\w*)\b|备注"),
    ("ignore", r"densit|\bpsd\b|/ ?(?:cm|m2)|(?:dbm|w) ?/ ?\d* ?[km]hz"),
    ("ignore", r"\bmpe\b|\bsar\b|margin|verdict|\bpass\b|threshold"),
    ("ignore", r"^(?!.*(?:gain|(?:toleran|tune|loss|duty).*[(\[]ratio)).*\bratio\b"),
    ("ignore", r"distance|separation|uncertaint|\bdate\b|\bmpr\b|setting|\bindex\b|\bset\b|(?:ant\w*|gain) type"),
    ("ignore", r"^(?:duty|dc|correction)\b.*\bdb\b(?!m)|^(?:no|s/n|item|#|id)\.?$|attenuat|\berror\b|deviation"),
    ("tune-up", rf"{_INCLUDING}|max.*tune ?-?up|tune ?-?up.*(?:max|limit)|upper (?:limit|tol)"),
    ("tune-up", r"(?:manufactur|factory|production)\w*(?:'s)? (?:max\w*\.? )?limit"),
    ("tolerance", r"toleran|\btol\b|^±|^\+/-"),
    ("tune-up", r"tune ?-?up|turn ?-?up"),
    ("granted-gain", r"^(?=.*gain)(?!.*(?:power|host|actual)).*(?:\bgrant|allow(?:ed|able)|permi(?:tted|ssible))"),
    ("ignore", r"\blimits?\b|\bmin(?:imum)?\b.*(?:power|dbm)"),
    ("gain", r"^(?!.*(?:power|e\.?i?\.?r\.?p).*gain).*(?:gain|gewinn|增益)|\bdb[id]\b"),
    ("cable-loss", r"^(?!.*power).*(?:\bloss\b|^cable\b|dämpfung)"),
    ("duty", r"^(?!.*(?:power|dbm)).*(?:duty|占空比)"),
    ("target", r"target|nominal|\brated\b|declared"),
    ("power", rf"{_POWER}|{EIRP_OR_ERP}|field strength|conducted|measured(?! freq)|\breading|^level"),
    ("power", r"^(?:p|(?:test )?results?) ?[(\[/] ?(?:dbm|m?w)\b"),
    ("power", r"^(?!.*\bch).*\bmode\b.*\bdbm\b"),
    ("bandwidth", r"band ?width|\bbw\b"),
    ("highest-frequency", r"^(?=.*(?:freq|^f\b|hz)).*\b(?:high|highest|upper|stop|end|max|to)\b"),
    ("band", r"^(?!.*hz).*\bband$|^band (?:name|no\.?)$"),
    ("frequency", r"\bfreq|fréq|frecuencia|^fc?\b ?[(\[/]? ?[kmg]hz|^fc?$|频率|^band.*hz\W*$"),
    ("channel", r"\bch(?:an|annels?|nl)?\b|arfcn|kanal|canal|信道"),
    ("unit", r"\bunits?$|^einheit"),
    ("radio", r"\bradios?\b|technolog|transmitter|^(?:tech|rat|system|module|service|function|source|tx|interface)$"),
    ("mode", r"\bmod(?:e|es|us|ulation)\b|protocol|standard|^phy$|waveform|模式"),
    ("label", r"\brate\b|\bmcs\b|\brb\b|\bru\b|\bscs\b|\bslots?\b|config|packet|\bnss\b|\bsf\b|condition|description"),
    (
        "port",
        r"^(?:tx |rf |ant\w* )?(?:ant|antenna|antenne|chain|port|path|core|天线)s?\.?(?: ?(?:no|id|#|number)\.?)?$",
    ),
    ("power", r"^(?:max\w*\.? )?(?:average|avg|av|mean|rms|peak|pk|burst|frame)\b"),
)
_PATTERNS = tuple((role, re.compile(pattern)) for role, pattern in _ROLES)
_PORT = re.compile(
    r"(?<![a-z])(?:(?:ant(?:enna)?|chain|port|core|path|tx)[ ._#-]*\d{1,2}|(?:ant(?:enna)?|chain|port|core|path)[ ._-]+"
    r"[a-d]|main|aux(?:iliary)?|primary|secondary|diversity)(?![a-z\d])",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"\b(?:total|sum|summed|combined|aggregate)\b|^mimo\b|\d ?\+ ?(?:ant|chain)? ?\d|\ba ?\+ ?b\b")
_POSITION = re.compile(r"(?:low|lowest|mid|middle|high|highest|bottom|top|[lmh])(?: ?ch\w*\.?)?(?: ?\(?dbm\)?)?")
_CHANNEL = re.compile(r"\bch(?:annel)?[ .#]*(\d{1,6})\b(?! ?[.,]?\d* ?[kmg]hz)")
_FREQUENCY = re.compile(r"(?<![\d.,])\d[\d.,]* ?[kmg]hz|(?<=[(/] )\d{3,5}(?:\.\d+)?|(?<=[(/])\d{3,5}(?:\.\d+)?")
_STATEMENT = re.compile(r":$|[:=] ?\S|\d ?(?:db[imd]?\b|%)|^band \d|^mode \d")


def words_of(text: str) -> str:
    """Return the text as prose, even if it is in snake_case or camelCase."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=Tx)(?=[A-Z])", " ", text[:MAX_HEADING_CHARACTERS])
    return re.sub(r"(?<=[a-z]{3})d b(?=[mid]?\b)", " db", plain(spaced))


@lru_cache(maxsize=8192)
def says(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, words_of(text)))


@lru_cache(maxsize=8192)
def role_of(text: str) -> Role | None:
    if len(text) > MAX_HEADING_CHARACTERS or is_figure(text):
        return None
    words = words_of(text)
    role = next((role for role, pattern in _PATTERNS if pattern.search(words)), None)
    return None if role == "channel" and (channel_in(text) or is_position(text)) else role


@lru_cache(maxsize=8192)
def names_column(text: str) -> bool:
    """Whether this is a heading, rather than a value or a statement such as "Gain: 3 dBi"."""
    return role_of(text) not in (None, "ignore") and not is_unit(text) and not _STATEMENT.search(plain(text))


def is_power_unit(unit: str) -> bool:
    return unit.partition(" @")[0] in UNITS["power"]


def port_in(text: str) -> str:
    return found[0] if (found := _PORT.search(text)) else ""


@lru_cache(maxsize=1024)
def is_total(text: str) -> bool:
    return bool(_TOTAL.search(plain(text)))


def is_position(text: str) -> bool:
    return bool(_POSITION.fullmatch(plain(text)))


def channel_in(text: str) -> str:
    return found[1] if (found := _CHANNEL.search(plain(text))) else ""


def frequency_in(text: str) -> str:
    """Return the frequency that a heading such as "CH 6 (2437 MHz)" or "2437" gives its column."""
    words = plain(text)
    if re.fullmatch(r"\d{3,5}(?:[.,]\d+)?|\d,\d{3}", words):
        return words
    found = _FREQUENCY.search(words)
    return found[0] if found and (unit_in(found[0]) or channel_in(text) or re.match(r"low|mid|high|\d", words)) else ""


def is_subheading(text: str) -> bool:
    """Tell whether this may stand in a second row of headings."""
    named = is_unit(text) or is_total(text) or is_position(text) or port_in(text) or channel_in(text)
    return bool(named or role_of(text) or says(text, TEST_CONDITION))
