"""Issue a report: freeze it with the names of those who sign it. A later one is a revision, and cites it."""

import hashlib
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from rfverdict.evaluate.analysis.changes import changes
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.regulators import chosen_market
from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import held_in, observed_in, read_inputs
from rfverdict.jobs.evidence.freezing import snapshot
from rfverdict.jobs.evidence.records import resolve
from rfverdict.jobs.report.documents import issued_documents, rendered
from rfverdict.jobs.report.house_style import read_assets, read_filing
from rfverdict.jobs.report.reporting import evidence_for, targets
from rfverdict.model.errors import InputError, Remedy, RfverdictError, StorageError
from rfverdict.model.evaluation_json import FrozenBody
from rfverdict.model.evidence import Frozen
from rfverdict.model.files import staged
from rfverdict.model.filing import Revision, revision_json
from rfverdict.model.interruptions import interruptions_held, termination_as_ctrl_c
from rfverdict.model.readings import SHORT_ID, new_id, now
from rfverdict.model.schema import one_line
from rfverdict.storage import Database, open_database
from rfverdict.storage.register import Register, listing
from rfverdict.storage.revising import succession

_log = logging.getLogger("rfverdict")


def issue_report(
    device: StrPath,
    db: StrPath,
    out: StrPath | Sequence[StrPath],
    *,
    prepared_by: str,
    approved_by: str,
    reason: str = "",
    revises: str | None = None,
    powers: StrPath | None = None,
    declared: bool = False,
    lab: StrPath | None = None,
    short: bool = False,
    exhibit: str | None = None,
    record: StrPath | Sequence[StrPath] = (),
    issued: Callable[[Revision], None] | None = None,
) -> Revision:
    """Freeze a signed report, write it, and return its revision. It revises any issued report of its number.

    The record and the exhibits of all its markets are frozen together, whichever of them is written.

    Args:
        device, db, out, powers, lab, short, exhibit: As for `write_report`.
        record: A path or several for the record, to have it written beside an exhibit.
        prepared_by, approved_by: The names of those who sign.
        reason: Why an issued report is revised.
        revises: The report to revise, if its number or sample does not single it out.
        declared: Use no stored reading. The database is made if missing.
        issued: Called once the report is stored and written, before any interruption can come between.
    """
    files = _files(targets(out, device, db, powers), exhibit, targets(record, device, db, powers))
    _require_new(files)
    prepared_by, approved_by, reason = map(one_line, (prepared_by, approved_by, reason))
    if not (prepared_by and approved_by):
        raise InputError("an issued report names who prepared it and who approved it")
    described, text, settings = read_inputs(device, lab)
    filing, assets = read_filing(settings, described, device), read_assets(settings)
    exhibit = exhibit and chosen_market(described.markets, exhibit)
    with termination_as_ctrl_c(), open_database(str(db), create=declared or powers is not None) as database:
        source, against = (None, held_in(database, described)) if declared else (database, None)
        observed = observed_in(described, source, powers)
        evaluation = evaluate(described, observed, against)
        _refuse_doubt(evaluation)
        evidence = evidence_for(evaluation, source)
        by_market = {market: evaluate(described, observed, against, market) for market in described.markets}
        revises_id = None if revises is None else resolve(database, revises, "evaluation")
        register = Register(database)
        register.require_whole(described.identity.model)
        place = succession(register, described, revises_id, reason)
        results = snapshot(text, evaluation, evidence)
        frozen_id, moment = new_id(), now()
        own_number = f"RFX-{frozen_id[:SHORT_ID].upper()}"
        revision = Revision(
            described.report.number or (place.revised and place.revised.number) or own_number,
            place.revision,
            moment.astimezone().date(),
            prepared_by,
            approved_by,
            reason or "First issue",
            frozen_id,
        )
        changed = changes(database.frozen(place.revised.id).body, results) if place.revised else ()
        filing = replace(filing, revisions=(*place.history, revision), changes=changed, short=short)
        stored, record_hash = issued_documents(evaluation, evidence, by_market, filing, assets)
        # Render before storing, so that a report that cannot be rendered is not issued. Later copies are rendered
        # from the stored form, so this one is too.
        contents = {file: rendered(stored, market, file, assets) for file, market in files.items()}
        body: FrozenBody = {
            **results,
            "kind": "report",
            "label": f"{revision.number}, revision {revision.revision}",
            "revisions": list(map(revision_json, filing.revisions)),
            "record_hash": record_hash,
            "files": {file.name: hashlib.sha256(content).hexdigest() for file, content in contents.items()},
            **stored,
        }

        def require_same_place() -> None:
            register.refresh()
            if succession(register, described, revises_id, reason) != place:
                raise StorageError(
                    f"{database.name}: another revision of this report was issued meanwhile, so this one was not",
                    remedies=[Remedy("Look at it, and then issue again to revise it", job="list")],
                )

        frozen = Frozen(described.identity.model, described.identity.serial, body, frozen_id, moment)
        with _saying_if_issued(database, frozen, next(iter(files), "FILE"), exhibit), ExitStack() as finishing:
            _store_and_write(database, frozen, contents, require_same_place, finishing)
            if place.also_replaced:
                _log.warning("Note: this revision also replaces %s.", listing(place.also_replaced))
            if issued:
                issued(revision)
    return revision


def _files(out: Iterable[Path], exhibit: str | None, record: Iterable[Path]) -> dict[Path, str | None]:
    """Each file once, with the market whose exhibit it holds, or None for the record."""
    files: dict[str, tuple[Path, str | None]] = {}
    for file, market in (*((file, exhibit) for file in out), *((file, None) for file in record)):
        if files.setdefault(os.path.realpath(file), (file, market))[1] != market:
            raise InputError(f"{file}: the exhibit and the record need a file each")
    return dict(files.values())


def _require_new(files: Iterable[Path]) -> None:
    if taken := next((file for file in files if os.path.lexists(file)), None):
        raise InputError(f"{taken}: already exists, and issuing overwrites nothing; name another file")


def _store_and_write(
    database: Database, frozen: Frozen, contents: Mapping[Path, bytes], check: Callable[[], None], finishing: ExitStack
) -> None:
    """No file appears before the report is stored. From then on, interruptions wait until `finishing` ends."""
    waiting = [finishing.enter_context(staged(file, content)) for file, content in contents.items()]

    def last_check() -> None:
        check()
        _require_new(contents)
        finishing.enter_context(interruptions_held())  # only now, so that the wait for the lock can be interrupted

    database.freeze(frozen, last_check)
    for file in waiting:
        file.put_in_place(replacing=False)


@contextmanager
def _saying_if_issued(database: Database, frozen: Frozen, file: StrPath, exhibit: str | None) -> Iterator[None]:
    """Whatever stops the command, its user must learn that the report is issued, or they would issue it again."""
    try:
        yield
    except BaseException as error:
        try:
            # The database is asked, since a commit can succeed and its answer be lost.
            state = "is issued" if database.starting_with(frozen.id) else ""
        except StorageError:
            state = "may be issued"
        if not state:
            raise
        news = f"{frozen.body['label']} {state}."
        given = {"record": frozen.id[:SHORT_ID], "db": database.name, "out": str(file)}
        given |= {"exhibit": exhibit} if exhibit else {}
        remedy = Remedy("Get its file, under this name or another", tuple(given), "show", tuple(given.values()))
        if isinstance(error, RfverdictError):
            raise type(error)(f"{error.cause}. {news}", remedies=[remedy]) from None
        error.add_note(news)
        vars(error)["remedies"] = (remedy,)
        raise


def _refuse_doubt(evaluation: Evaluation) -> None:
    causes = [finding.message for finding in evaluation.findings if finding.severity == "blocking"]
    if evaluation.simulated:
        causes.insert(0, "Its readings are SIMULATED.")
    if causes:
        raise RfverdictError("\n".join(["the report cannot be issued.", *causes]))
