"""Tell success from failure in what a program prints or a console answers."""

import re
from collections.abc import Iterable

from rfverdict.drivers.exchange import printable

# The user's patterns, which add to the built-in signs of failure. An empty list switches those off.
Failures = tuple[str, ...] | None

_SHOWN_CHARS = 300
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\x00")
_LETTER = r"[^\W_]"  # so that STATUS_OK holds the word OK
_NEGATION = re.compile(
    rf"(?:(?:(?<!{_LETTER})(?:not|never|cannot)|n't)[ _-]+(?:(?:yet|be|been) )*|(?<!{_LETTER})non?[ _-])[\[(\"']?\Z",
    re.IGNORECASE,
)
_NOT_ZERO = r"(?!(?: count| code)?\s*[:=]?\s*(?:0+|0x0+|none)\b)"
_FAILED_LINE = re.compile(rf"^\W*(?:error|fail(?:ed|ure)?)\b{_NOT_ZERO}", re.IGNORECASE)
_FAILED_PART = re.compile(
    rf"(?<!\bno )(?<!\b0 )\b(?:fail(?:ed|ures?)?\b(?!-)|errors?(?=\s*[:=])){_NOT_ZERO}"  # failed: 1
    r"|(?<![\w.=:])[1-9]\d* errors?\b(?!\s*[:=])",  # 2 errors
    re.IGNORECASE,
)
_MODEM_ERROR = re.compile(r"(?:\+CM[ES] )?ERROR\b")


def without_colours(text: str) -> str:
    return _TERMINAL_CODES.sub("", text)


def shown(output: str) -> str:
    """Return the end of the output in quotes, for a message."""
    return f"'{printable(output[-_SHOWN_CHARS:])}'"


def whole_words(text: str) -> re.Pattern[str]:
    return re.compile(rf"(?!(?<={_LETTER}){_LETTER}){re.escape(text)}(?!(?<={_LETTER}){_LETTER})")


def program_failure(output: str, expect: str, fail: Failures) -> str | None:
    """Return the line that tells of a failure, if there is one."""
    if (line := _matching(output.splitlines(), fail)) or not expect:
        return line
    end = None
    for found in whole_words(expect).finditer(output):
        start, end = output.rfind("\n", 0, found.start()) + 1, found.end()
        before, after = output[start : found.start()], output[end:].partition("\n")[0]
        if _NEGATION.search(before[-40:]) or (fail != () and _FAILED_PART.search(f"{before} _ {after}")):
            return before + expect + after
    # Tools complain of harmless things on their way to success, so only what follows it counts.
    later = output[end:].splitlines()[1:] if end and fail != () else []
    return next(filter(_FAILED_LINE.match, later), None)


def console_failure(lines: list[str], expect: str, fail: Failures) -> str | None:
    """Return the line that tells of a failure, if there is one. A log line is none, whatever it complains of."""
    if (line := _matching(lines, fail)) or fail == ():
        return line
    for line in lines:
        if _FAILED_PART.search(line, len(expect)) if begins_with(line, expect) else _MODEM_ERROR.match(line):
            return line
    return None


def begins_with(line: str, words: str) -> bool:
    return bool(words and re.match(re.escape(words) + r"(?!(?<=\w)\w)", line))


def _matching(lines: Iterable[str], fail: Failures) -> str | None:
    return next((line for line in lines if any(re.search(each, line, re.IGNORECASE) for each in fail or ())), None)
