"""Which of a report's tables give transmit powers. Many others are in dBm too: densities, emissions and limits."""

import re
from collections.abc import Sequence

from rfverdict.acquire.files.power_tables.documents.parts import Line
from rfverdict.acquire.files.power_tables.layout.columns import POWERS, Column
from rfverdict.acquire.files.power_tables.layout.headings import EIRP_OR_ERP, says

POWER = "power"
# The first match decides.
_SUBJECTS = (
    (
        POWER,
        r"fundamental|power (?:is )?reduc|reduced power|back.?off"
        r"|(?:output|conducted|transmit\w*) power(?! (?:spectral )?dens)|power (?:and|&|/) ?(?:psd|power)",
    ),
    (
        "spectral densities",
        r"spectral dens|\bp?psd\b|(?:e\.?i\.?r\.?p\.?|power) dens(?!.*(?:cm|m2))|(?:dbm|w) ?/ ?\d* ?[km]hz",
    ),
    (
        "unwanted emissions",
        r"spurious|emission|harmonic|band.?edge|out.of.band|unwanted|restricted|adjacent channel|\bmask\b|power.?line",
    ),
    (
        "a receiver's levels",
        r"receiver|blocking|adaptivity|dfs (?:test|detect)|dynamic frequency|radar|contention|interfer|sensitivity",
    ),
    ("uncertainties", r"uncertaint"),
    ("peak-to-average ratios", r"peak.?(?:to.?)?av\w* (?:power )?ratio|\bpapr\b"),
    (POWER, rf"power(?! (?:supply|source|meter|sensor|cord|amplifier))|{EIRP_OR_ERP}|tune.?up|exposure|\bmpe\b"),
)
_FAR_BELOW = ("unwanted emissions", "a receiver's levels")
_HIGHEST_DENSITY_DBM = 17
_OF_THE_TRANSMITTER = r"(?:output|conducted|transmit\w*|target|rated)(?: (?:average|avg|peak|rf))? power|tune.?up"
_OF_SOME_POWER = f"power|{EIRP_OR_ERP}|target|field strength"
_OF_NO_LEVEL = r"bandwidth|hopping|dwell|occupancy|separation|stability|photo|duty cycle"
_OF_A_SCAN = r"margin|\bover\b|polar|height|azimuth|detector|\bfactor\b.*db/m"
_NUMBERED = re.compile(
    r"(?:\d{1,2}(?:\.\d{1,2})*|[A-Z](?:\.\d{1,2})+|(?i:appendix|annex) \w{1,3})[.:]? +"
    r"(?![kMG]Hz)(?:[A-Z]|\d+ ?(?:dB|%))"
)
_LONGEST_HEADING = 14  # words


def subject_in(text: str) -> str:
    return next((subject for subject, pattern in _SUBJECTS if says(text, pattern)), "")


def is_heading(line: Line) -> bool:
    return line.heading or bool(_NUMBERED.match(line.text))


def section_after(section: str, line: Line) -> str:
    """Return the last heading that names a subject. A heading that is missed must not hide a table of powers."""
    text = line.text
    if len(text.split()) > _LONGEST_HEADING or text.endswith(".") or "=" in text:
        return section
    if not (subject := subject_in(text)):
        return "" if is_heading(line) and says(text, _OF_NO_LEVEL) else section
    styled = line.heading or text.isupper() or text.istitle()
    listed = re.match(r"\d{1,2}[.)] ", text) and not styled  # a step of a procedure
    if listed or not (styled or is_heading(line) or (subject == POWER and says(text, _OF_THE_TRANSMITTER))):
        return section
    return text


def subject_around(captions: Sequence[str], section: str) -> str:
    """In a section on power, a caption that speaks of band edges or radar only says why the power is what it is."""
    outer = subject_in(section)
    own = (subject_in(text) for text in reversed(captions))
    return next((each for each in own if each and not (outer == POWER and each in _FAR_BELOW)), outer)


def is_too_high(subject: str, level_dbm: float) -> bool:
    """Whether a level is one that a transmitter's power has, and figures of this subject hardly do."""
    return level_dbm > 0 if subject in _FAR_BELOW else "densit" in subject and level_dbm > _HIGHEST_DENSITY_DBM


def other_subject(columns: Sequence[Column], captions: Sequence[str], section: str) -> str:
    """Return what a table gives, if that is not transmit power. The words nearest to its figures decide."""
    powers = [column for column in columns if column.role in POWERS or column.was in POWERS]
    if _lists_limits(columns, captions):
        return "limits"
    if any(column.says(_OF_THE_TRANSMITTER) for column in powers):
        return ""
    named = [subject_in(column.heading) for column in powers]
    subject = next(filter(None, (*(each for each in named if each != POWER), subject_around(captions, section))), "")
    if subject:
        return "" if subject == POWER else subject
    if any(column.says(_OF_SOME_POWER) for column in powers):
        return ""
    own = (subject_in(column.heading) for column in columns)
    scanned = any(column.says(_OF_A_SCAN) or column.says("db ?uv") for column in columns)
    return next((each for each in own if each not in ("", POWER)), "unwanted emissions" if scanned else "")


def names_a_power(columns: Sequence[Column]) -> bool:
    return any(column.role in POWERS and column.says(_OF_SOME_POWER) for column in columns)


def _lists_limits(columns: Sequence[Column], captions: Sequence[str]) -> bool:
    if any(column.says(r"\ba/m\b|averaging time") for column in columns) and not any(
        column.says(r"dbm|\bm?w\b(?! ?/)") for column in columns
    ):
        return True
    has_results = any(column.says(r"limit|result|verdict|measured|\bch(?:annel)?\b|mode") for column in columns)
    return not has_results and any(
        says(text, r"\blimits?\b(?!.*(?:result|\d ?(?:dbm|m?w)\b))") for text in captions[-1:]
    )
