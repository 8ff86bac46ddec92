"""Keep the product's description in step with the table. Nothing that a person has typed is replaced."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import Any

import rfverdict
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.workbench.folders import Job
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.editing import Change
from rfverdict.workbench.forms.shapes import Place, value_at
from rfverdict.workbench.forms.values import listed
from rfverdict.workbench.sources import evaluation_of, table_of, text_of

_QUESTIONS, _ANSWERS = ("assessment", "open_questions"), ("assessment", "table_answers")


def _draft(job: Job) -> str:
    """Empty if the job has no table that can be read."""
    with suppress(InputError), TemporaryDirectory() as folder:
        return text_of(rfverdict.write_starters(folder, powers=job.table)[0]) if job.table else ""
    return ""


def _edit(job: Job, text: str, changes: list[Change]) -> None:
    editing.save(job.device, editing.changed(text, changes), text)


@contextmanager
def following(job: Job, *, replacing: bool = False) -> Iterator[None]:
    """Around a change to the table or its mapping. A draft that nobody has touched is made again."""
    text = text_of(job.device)
    untouched = text in ("", _draft(job))
    yield
    if untouched and (draft := _draft(job)):
        editing.save(job.device, draft, text)
    elif replacing and (answers := value_at(device := editing.parsed(text), _ANSWERS)):
        question = f"These answers were given about the table before: {' '.join(str(answers).split())} Do they hold?"
        asked = [*listed(value_at(editing.parsed(_draft(job)), _QUESTIONS)), question]
        _edit(job, text, [(_QUESTIONS, list(dict.fromkeys([*listed(value_at(device, _QUESTIONS)), *asked])))])


def add_what_is_new(job: Job) -> None:
    if not (draft := _draft(job)):
        raise InputError("this job has no table that can be read")
    text, drafted = text_of(job.device), editing.parsed(draft) or {}
    if not text:
        editing.save(job.device, draft, "")
        return
    device = editing.parsed(text) or {}
    known = f"{value_at(device, _QUESTIONS)} {value_at(device, _ANSWERS)}"
    asked = listed(value_at(device, _QUESTIONS))
    new = [each for each in listed(value_at(drafted, _QUESTIONS)) if each not in asked and each not in known]
    _edit(job, text, [*_lacking(device, drafted, (), "radio"), *([(_QUESTIONS, asked + new)] if new else [])])


def _lacking(own: dict[str, Any], drafted: dict[str, Any], place: Place, key: str) -> Iterator[Change]:
    """Yield the radios, modes and channels that only the draft has. A further port would change a radio's chains."""
    rows = listed(own.get(key))
    names, end = [value_at(row, ("name",)) for row in rows], len(rows)
    for new in listed(drafted.get(key)):
        if new["name"] not in names:
            yield (*place, key, end), new
            end += 1
            continue
        at = (*place, key, index := names.index(new["name"]))
        yield from _lacking(rows[index], new, at, "mode")
        listed_mhz = listed(rows[index].get("frequencies_mhz"))
        if listed_mhz and (more := [mhz for mhz in listed(new.get("frequencies_mhz")) if mhz not in listed_mhz]):
            yield (*at, "frequencies_mhz"), listed_mhz + more


def record_answer(job: Job, question: str, answer: str) -> None:
    """Any answer is the basis of all the table's guesses, so with the first one each of them becomes a question."""
    device = editing.parsed(text := text_of(job.device))
    questions, before = listed(value_at(device, _QUESTIONS)), str(value_at(device, _ANSWERS) or "")
    if question not in questions or not answer:
        raise InputError("an answer is needed" if question in questions else "that question is no longer open")
    left = [each for each in questions if each != question] + ([] if before else _guesses(job))
    _edit(job, text, [(_QUESTIONS, left or None), (_ANSWERS, f"{before}\n{question} Answer: {answer}".strip())])


def _guesses(job: Job) -> list[str]:
    table = table_of(job)
    cells = {rival.why: rival.cell for row in reversed(table.points if table else ()) for rival in row.rivals}
    guesses = [f"In {cell}, {why}. Is it read rightly?" for why, cell in cells.items() if why]
    with suppress(RfverdictError):  # these need a description that is complete
        findings = () if guesses else evaluation_of(job, verdict_only=True).findings
        guesses += (each.message for each in findings if (each.code, each.severity) == ("table-guess", "blocking"))
    return guesses
