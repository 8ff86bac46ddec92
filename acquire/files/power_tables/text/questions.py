"""Sentences and headings that may mean more exposure than the rows give. The reader cannot weigh them, so it asks."""

import re

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.text.statements import statements_in
from rfverdict.model.technologies import technologies_in

PER_CHAIN = re.compile(r"\b(?:per|each|every) (?:tx |transmit |rf )?(?:chain|antenna port|path)", re.IGNORECASE)
PER_PART = r"(?:per|each|/) ?(?:carrier|sector|module|beam|panel)|per channel"
_DENIAL = re.compile(r"\b(?:no(?!\.? ?\d)|not|never|cannot|unable|only one)\b|n't")  # "No. 2" is a number
_BETWEEN_CLAUSES = re.compile(r"([;,.] | and | but )")
_ONE_RADIO_TWICE = re.compile(
    r"\b(?:en-?dc|nr-?dc|nsa|non-standalone|ul[- ]?ca|(?:ul|uplink)\b.*\b(?:ca|aggregation)"
    r"|(?:two|three|four|[2-9]) (?:identical|sectors))\b"
)
_AT_ONCE = re.compile(r"simultan|concurren|same time|at once|together|\bmlo\b|multi-link")
_ALL_RADIOS = re.compile(r"\b(?:all|both|the) (?:\w+ )?(?:radios|transmitters|modules)\b")
_WIFI_BAND = re.compile(r"(?<![\d.])([256])(?:\.\d+)? ?g(?:hz)?\b")
_DECIBELS = re.compile(r"\d ?db\b")
_RAISES = re.compile(
    r"\b(?:hpue|power class (?:2|1\.5)|pc ?2|amplifier|booster|external (?:pa|fem))\b|(?<![\d.])(?!100)[1-9]\d\d ?% of"
    r"|power.*\bvar(?:y|ies|iation).*\d ?%"
    rf"|power.*(?:{PER_PART})|gain.*(?:includ|after|net of).*loss|loss.*includ.*gain"
)
# A heading, and what a note may say that its figures really are.
_CORRECTIONS = (
    (r"e\.?i\.?r\.?p", r"(?<![a-z.])e\.?r\.?p\b"),
    (r"gain", r"(?<![\d])(?<!\d )\bdbd\b"),
    (r"loss", r"power.*(?:includ|after|net of).*loss|loss.*(?:includ|account|compensat)"),
    (r"^(?!.*burst)", r"frame.?av|time.?(?:based.)?av"),
)
# Decibels of the bench, of a rule or of the receiver, or that lower the power.
_HARMLESS = re.compile(
    r"attenuat|offset|loss|uncertaint|accuracy|limit|margin|reduc|lower|less|below|under|within|back.?off|mpr|bandwidth"
    r"|duty|factor|isolation|noise|sensitiv|step|\bpar\b|papr|includ|2[.,]15"
)


def affirmed(text: str) -> str:
    """Return the text in lower case, without the clauses that deny something. The rest of a note still counts."""
    words = text.casefold().replace("no. ", "no.")
    return "".join(clause for clause in _BETWEEN_CLAUSES.split(words) if not _DENIAL.search(clause))


def ask_about_note(text: str, radios: int, headings: str, out: Collected) -> None:
    """Ask about a note if need be. `radios` counts the rows' radios, and `headings` are of the columns in use."""
    words, quoted = affirmed(text), repr(text[:120])
    if (
        _ONE_RADIO_TWICE.search(words)
        or _adds_one_band_twice(words)
        or (_AT_ONCE.search(words) and not _names_separate_radios(words, radios))
    ):
        message = f"the note {quoted} may mean that several radios of one technology run at once."
        out.ask(message, "table-bands-at-once")
    elif _RAISES.search(words) or _has_loose_decibels(words) or _corrects(words, headings.casefold()):
        out.ask(f"the note {quoted} may mean more power than the rows give.", "table-more-in-note")


def _adds_one_band_twice(words: str) -> bool:
    twice = len(re.findall(r"nii.?[1-4]", words)) > 1 or _WIFI_BAND.findall(words).count("5") > 1
    return twice and bool(_AT_ONCE.search(words) or re.search(r"co-?locat|(?:g|hz|nii.?\d\w?) ?\+", words))


def _names_separate_radios(words: str, radios: int) -> bool:
    """Radios are added in any case, so a note that they run together says nothing new."""
    if len(technologies_in(words)) > 1 or len(set(_WIFI_BAND.findall(words))) > 1:
        return True
    return radios > 1 and bool(_ALL_RADIOS.search(words))


def _corrects(words: str, headings: str) -> bool:
    return not re.search(r"2[.,]15|1[.,]64|limit|threshold", words) and any(
        re.search(said, words) and re.search(heading, headings) and not re.search(said, headings)
        for heading, said in _CORRECTIONS
    )


def _has_loose_decibels(words: str) -> bool:
    return bool(_DECIBELS.search(words)) and not _HARMLESS.search(words) and not any(statements_in([("", words)]))
