"""What readings and tables were stored with, as an issued report says it.

A record is hashed, so it keeps the engineer's words for good, advice and all. These phrases are looked for in such
records, and so none may be taken out when today's message changes. Words that are not listed stay as they are.
"""

import re
from dataclasses import replace
from functools import lru_cache

from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Reading

# Each is taken out, with the space or the mark that joins it to what is stated.
_ADVICE = (
    # The bench
    "check that the signal is well within its range",
    "verify its readings",
    "Check loss_db on both paths, and the sensor's zero",
    "Correct test_duty_percent or the test mode, and measure again",
    "To use it all the same, say why in overdue_reason",
    "check in its data sheet that it covers the frequencies and levels measured",
    "check that it follows a change of level",
    "Put {power_setting} in the bench file's start, or leave the setting out",
    "Run `rfverdict qualify`",
    "Mend the cause, and qualify it again",
    "Qualify it with that check again, or with a reason why that result does not count",
    # Power tables
    "Put them in a column",
    'Write "--" if that is so',
    "Name its unit in a mapping",
    "Write % in the cells if they are not",
    "write it positive",
    "Give each a port",
    "Give the total of all that run at once",
    "Describe each",
    "If the device has it, describe it",
    "If they are another radio or antenna, name each in a Radio or Port column",
    "If they transmit together, name the chains in a Port column",
    "If they transmit together, name each in a Radio or Port column",
    "Correct it, or give the figure a column",
    "If they are powers, choose those tables in a mapping",
    "Give it as a workbook or a Word table",
    # A cell that cannot be read
    'say which with decimal = "." or "," in a mapping',
    "open the file in a spreadsheet and save it",
    "type it again as text",
    "is its unit right?",
    "name the unit in the heading or a mapping",
    "put the unit in the cell",
    "give the band's range in MHz",
    "give a tolerance in dB",
    "give a loss in dB",
    "give a duty cycle in %",
)
_VARYING_ADVICE = (
    r"A mapping (?:file|\(-+mapping\)) can name the header rows and say what each column means[^.]*",
    r'Correct it, or name the unit in a mapping: ".*" = \{ unit = "\.\.\." \}',
    r"Copy it to .* if it is of that kind, or give the row a table of its own",
    r'write the unit as "[^"]*"',
)
_ANY_ADVICE = re.compile(f"[.:;] (?:{'|'.join((*map(re.escape, _ADVICE), *_VARYING_ADVICE))})", re.DOTALL)
_REWORDED = {
    "The bench file gives no calibration_due for": "No calibration date is on record for",
    ", since the bench file says zero = false": "",
    "are not known to rfverdict": "are not known to the software",
    "Is this the power of both?": "The table does not say whether this is the power of both.",
    "Does one product hold more than one?": "The table does not say whether one product holds more than one.",
    "Is it theirs too?": "The table does not say whether it is theirs too.",
    "Is a row missing?": "A row may be missing.",
    "has a comma split a number in two?": "a comma may have split a number in two",
    "the device file": "the device's description",
}
_STEP_WORDS = {
    "bench file": "the laboratory's figure",
    "test_duty_percent in the device file": "as stated for the test signal",
}
_FAILED_TRY = re.compile(r"(: try \d+ failed, and was repeated): .*", re.DOTALL)
_ANALYZER_GAVE = re.compile(r"dBm and the analyzer (-?[\d.]+) dBm")


@lru_cache(4096)  # most readings of a run have the same findings
def stated(message: str) -> str:
    """A stored message without its advice."""
    words = _ANY_ADVICE.sub("", _FAILED_TRY.sub(r"\1.", message))
    for stored, plain in _REWORDED.items():
        words = words.replace(stored, plain)
    return words


def with_statement(finding: Finding) -> Finding:
    return replace(finding, statement=stated(finding.stated))


def plain_step(step: Step) -> Step:
    formula = "; ".join(_STEP_WORDS.get(part, part) for part in step.formula.split("; "))
    return step._replace(formula=formula, source=_STEP_WORDS.get(step.source, step.source))


def analyzer_power_dbm(reading: Reading) -> float | None:
    """What the analyzer beside a meter gave, if the two disagree. Every release has stored that in these words."""
    found = (_ANALYZER_GAVE.search(each.message) for each in reading.findings if each.code == "instruments-disagree")
    return next((float(each[1]) for each in found if each), None)
