"""What the text around a row says: whose rule it is for, and the inputs that its table leaves out."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from rfverdict.acquire.files.exhibits import bands
from rfverdict.acquire.files.exhibits.columns import lowered, population_in, regulators_in
from rfverdict.acquire.files.exhibits.tables import Text
from rfverdict.model.exhibit import Span
from rfverdict.model.units import UNITS

T = TypeVar("T")
NUMBER = r"(?<![\d.,])\d{1,9}(?:[.,]\d{1,12})?"
_CAPTION_LINES, _CAPTION_WORDS = 3, 14
_DISTANCE = re.compile(
    rf"(?:distance|separation|\b[dr] ?=|\bat\b|@)([^.;\d]{{0,90}}?)({NUMBER}) ?\(?(cm|mm|m|centimet)(?:\b|er|re)"
)
_A_BOUND = r"[<>≤≥]|less|greater|more than|within|beyond|up to|leq"
_GAIN = re.compile(rf"gain[^;\d]{{0,40}}?(-?{NUMBER}) ?\(?dbi\b")


class Said(NamedTuple, Generic[T]):
    value: T
    place: str


def distance_mm_in(text: str) -> float | None:
    """The one distance that a text states. A rule's own bounds, such as "less than 20 cm", are none."""
    found = {
        10 * UNITS[unit.replace("centimet", "cm")].to_base(float(number.replace(",", ".")))
        for between, number, unit in _DISTANCE.findall(lowered(text))
        if not re.search(_A_BOUND, between)
    }
    return found.pop() if len(found) == 1 else None


def _gain_dbi_in(text: str) -> float | None:
    found = _GAIN.findall(lowered(text))
    return float(found[0].replace(",", ".")) if len(found) == 1 else None


class Setting:
    """An exhibit's text. Each question is asked for a row, by how much of the text comes before it."""

    def __init__(self, texts: Sequence[Text]) -> None:
        self.texts = texts
        self._distances = self._all(distance_mm_in)
        self._gains = self._all(_gain_dbi_in)
        self._spans = self._all(lambda text: bands.span_in(text) if re.search(r"(?i)freq|band", text) else None)
        # KDB 662911 is cited for array gain under every regulator.
        self._regulators = self._all(lambda text: None if "662911" in text else regulators_in(text) or None)
        self._limbs = self._all(lambda text: re.search(r"(?i)\blimb|extremit|\b10.?g\b|wrist", text))
        self._afters = [text.after for text in texts]

    def _all(self, find: Callable[[str], T | None]) -> dict[int, Said[T]]:
        found = ((index, find(text.text[:2000]), text.place) for index, text in enumerate(self.texts))
        return {index: Said(value, place) for index, value, place in found if value is not None}

    def _since_table(self, before: int) -> range:
        return range(bisect_left(self._afters, self._afters[before - 1]) if before else 0, before)

    def captions(self, before: int) -> list[Text]:
        """The short lines just above, the nearest first."""
        lines = (self.texts[index] for index in reversed(self._since_table(before)[-_CAPTION_LINES:]))
        return [line for line in lines if len(line.text.split()) <= _CAPTION_WORDS]

    def _near_or_only(self, found: dict[int, Said[T]], before: int) -> Said[T] | None:
        """What the text since the table before says, or else the whole text, so long as it says one thing."""
        for said in ([found[at] for at in self._since_table(before) if at in found], list(found.values())):
            if said:
                return said[-1] if all(each.value == said[0].value for each in said) else None
        return None

    def distance_mm(self, before: int) -> Said[float] | None:
        stated = (Said(mm, line.place) for line in self.captions(before) if (mm := distance_mm_in(line.text)))
        return next(stated, None) or self._near_or_only(self._distances, before)

    def gain_dbi(self, before: int) -> Said[float] | None:
        return self._near_or_only(self._gains, before)

    def span_mhz(self, before: int) -> Said[Span] | None:
        return self._near_or_only(self._spans, before)

    @cached_property
    def usual_bands(self) -> list[Span]:
        return bands.usual_bands(" ".join(text.text for text in self.texts))

    def population(self, before: int) -> str:
        return next(filter(None, (population_in(line.text) for line in self.captions(before))), "")

    def speaks_of_limbs(self, before: int) -> bool:
        return min(self._limbs, default=before) < before

    def speaks_of_exposure(self, before: int) -> bool:
        lines = (self.texts[index].text for index in self._since_table(before)[-2 * _CAPTION_LINES :])
        return any(re.search(r"(?i)exposure|exempt|exclusion|\bsar\b|rss.?102|\bmpe\b|62479", line) for line in lines)

    def regulator(self, before: int, unit: str) -> str:
        """Whose rule a figure in this unit is for, or nothing if the text leaves that open."""
        for line in self.captions(before):
            if "662911" not in line.text and (named := regulators_in(line.text)):
                return named[0] if len(named) == 1 else ""
        earlier = [said.value for index, said in self._regulators.items() if index < before]
        # Exhibits often quote all the rules first. Only the FCC's is in mW/cm², and it is never in W/m².
        if unit == "mW/cm2" and any("fcc" in named for named in earlier):
            return "fcc"
        others = [rest for named in earlier if (rest := [name for name in named if name != "fcc"])]
        last = ((others if unit == "W/m2" else []) or earlier or [[]])[-1]
        return last[0] if len(last) == 1 else ""
