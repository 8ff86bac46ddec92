"""Keep the product's description in step with the table. Nothing that a person has typed is replaced."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from tempfile import TemporaryDirectory

import rfverdict
from rfverdict.jobs.views.evaluating import unfitted_mhz
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.workbench.folders import Job
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.editing import Change
from rfverdict.workbench.forms.edits import Data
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


def _ask(job: Job, questions: Iterable[str]) -> None:
    """Open those questions that are neither open nor answered."""
    device = editing.parsed(text := text_of(job.device))
    asked, answers = listed(value_at(device, _QUESTIONS)), str(value_at(device, _ANSWERS) or "")
    if device and (new := [each for each in dict.fromkeys(questions) if each not in asked and each not in answers]):
        _edit(job, text, [(_QUESTIONS, asked + new)])


def _answers(job: Job) -> str:
    return str(value_at(editing.parsed(text_of(job.device)), _ANSWERS) or "")


def _description(job: Job) -> str:
    """Return the device file's text. It must be TOML, or the questions of a changed table could not be added."""
    if editing.parsed(text := text_of(job.device)) is None:
        raise InputError(f"{job.device}: cannot be read as it stands; mend it before the table is changed")
    return text


@contextmanager
def following(job: Job, *, replacing: bool = False) -> Iterator[None]:
    """Wrap a change to the table or its mapping: redraft an untouched device file, or else add the new questions."""
    text = _description(job)
    untouched = text in ("", _draft(job))
    yield
    draft, answers = _draft(job), " ".join(_answers(job).split())
    if untouched and draft:
        editing.save(job.device, draft, text)
        return
    _ask(job, [*listed(value_at(editing.parsed(draft), _QUESTIONS)), *(_guesses(job) if answers else ())])
    if replacing and answers:
        _ask(job, [f"These answers were given about the table before: {answers} Do they hold?"])


def go_on_without_table(job: Job) -> None:
    """Put the table aside, and ask whether the declared powers are right, as a draft may have left rows out."""
    if table := job.table:
        _description(job)
        job.put_table_aside()
        when = f"{datetime.now().astimezone():%Y-%m-%d at %H:%M:%S}"  # so that no earlier answer stands for this one
        _ask(job, [f"{table.name} was taken away on {when}. Are the powers under Product whole and right?"])


def add_what_is_new(job: Job) -> None:
    if not (draft := _draft(job)):
        raise InputError("this job has no table that can be read")
    if not (text := text_of(job.device)):
        editing.save(job.device, draft, "")
        return
    # Rows are matched as in an evaluation, since a row may have its place under another name.
    if not (table := table_of(job)) or not (wanted_mhz := unfitted_mhz(job.device, table)):
        raise InputError("each row of the table has its place in the product already")
    _edit(job, text, list(_lacking(editing.parsed(text) or {}, editing.parsed(draft) or {}, wanted_mhz)))


def _channels(mode: Data) -> dict[float, Data]:
    """Each frequency of a mode, with the keys that a channel of its own would have."""
    plain = [{"frequency_mhz": mhz} for mhz in listed(mode.get("frequencies_mhz"))]
    return {own["frequency_mhz"]: own for own in (*plain, *listed(mode.get("channel"))) if "frequency_mhz" in own}


def _is_wanted(mode: Data, wanted_mhz: set[float]) -> bool:
    """Whether a drafted mode has one of these frequencies, which a draft may round, or lists no channel."""
    own_mhz = _channels(mode)
    return not own_mhz or any(math.isclose(own, wanted) for own in own_mhz for wanted in wanted_mhz)


def _lacking(device: Data, drafted: Data, wanted_mhz: set[float]) -> Iterator[Change]:
    """Yield the draft's radios, modes and channels that have one of these frequencies, and that the device lacks."""
    radios = listed(device.get("radio"))
    names, new_radios = [radio["name"] for radio in radios], count(len(radios))
    for radio in listed(drafted.get("radio")):
        modes = [mode for mode in listed(radio.get("mode")) if _is_wanted(mode, wanted_mhz)]
        if radio["name"] in names:
            index = names.index(radio["name"])
            yield from _lacking_modes(listed(radios[index].get("mode")), modes, ("radio", index, "mode"))
        elif modes:
            yield ("radio", next(new_radios)), radio


def _lacking_modes(modes: list[Data], drafted: list[Data], place: Place) -> Iterator[Change]:
    names, new_modes = [mode["name"] for mode in modes], count(len(modes))
    for mode in drafted:
        if mode["name"] not in names:
            yield (*place, next(new_modes)), mode
        elif known := _channels(own := modes[index := names.index(mode["name"])]):
            new = [channel for mhz, channel in _channels(mode).items() if mhz not in known]
            for row, channel in enumerate(new, len(listed(own.get("channel")))):
                yield (*place, index, "channel", row), channel


def record_answers(job: Job, answers: Mapping[str, str]) -> None:
    """Store answers to open questions. Any answer would settle all the table's guesses, so they are asked first."""
    if not answers:
        raise InputError("type an answer first")
    if not answers.keys() <= set(listed(value_at(editing.parsed(text_of(job.device)), _QUESTIONS))):
        raise InputError("that question is no longer open")
    _ask(job, _guesses(job))
    device = editing.parsed(text := text_of(job.device))
    left = [each for each in listed(value_at(device, _QUESTIONS)) if each not in answers]
    lines = [_answers(job), *(f"{question} Answer: {answer}" for question, answer in answers.items())]
    _edit(job, text, [(_QUESTIONS, left or None), (_ANSWERS, "\n".join(lines).strip())])


def _guesses(job: Job) -> list[str]:
    table = None
    with suppress(InputError):  # a table that cannot be read gives no verdict anyway
        table = table_of(job)
    cells = {rival.why: rival.cell for row in reversed(table.points if table else ()) for rival in row.rivals}
    guesses = [f"In {cell}, {why}. Is it read rightly?" for why, cell in cells.items() if why]
    with suppress(RfverdictError):  # these need a description that is complete
        findings = () if guesses else evaluation_of(job, verdict_only=True).findings
        guesses += (each.message for each in findings if (each.code, each.severity) == ("table-guess", "blocking"))
    return guesses
