"""Keep a customer's power table in the database, as evidence."""

from rfverdict.evaluate.inputs.tables import interpret
from rfverdict.evaluate.results import Evaluation, PointPower
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import evaluate_from, read_inputs, read_table
from rfverdict.jobs.measure.recording import new_run, require_reason
from rfverdict.model.errors import InputError
from rfverdict.model.readings import IMPORTED, Measurement, Reading
from rfverdict.model.schema import one_line
from rfverdict.model.tables import PowerTable
from rfverdict.storage import open_database

_FINDINGS_QUOTED = 3


def import_powers(
    device: StrPath, powers: StrPath, db: StrPath, *, reason: str | None = None, lab: StrPath | None = None
) -> Evaluation:
    """Store a power table as it was read, all of it or nothing, and return the evaluation.

    Each point that it gives also gets a reading, which supersedes earlier ones and which a report can cite.

    Args:
        device, powers, lab: As for `evaluate_device`.
        db: A SQLite path, made if missing, or a database URL.
        reason: Why the table supersedes stored readings. It is required if it does.
    """
    described, device_text, _ = read_inputs(device, lab)
    table, why = read_table(powers), one_line(reason)
    interpreted = interpret(described, table)
    observed = interpreted.observed(described)
    if not interpreted.powers:
        causes = [finding.message for finding in observed.findings if finding.severity == "blocking"]
        raise InputError("\n".join([f"{powers}: gives no power that {device} asks for", *causes[:_FINDINGS_QUOTED]]))
    run = new_run(described, device_text, f"Customer's table {table.name}", observed.powers, reason=why, table=table)
    readings = [
        Reading(point, described.setups[point], (), _measurement(table, power))
        for point, power in observed.powers.items()
    ]
    with open_database(str(db), create=True) as database:
        require_reason(database.latest(described.identity.model, described.identity.serial), observed.powers, why)
        database.record_whole(run, readings)
        return evaluate_from(described, database)


def _measurement(table: PowerTable, power: PointPower) -> Measurement:
    """How the row was understood on the day of the import. This is for the record: evaluations use the table."""
    settings: dict[str, str | float] = {"file": table.name, "file_sha256": table.sha256, "cell": power.reference}
    if power.tune_up_max_dbm is not None:
        settings["tune_up_max_dbm"] = power.tune_up_max_dbm
    if power.kind_stated:
        settings["power_kind"] = "stated"
    level_dbm = power.burst_power_dbm
    return Measurement(IMPORTED, "burst", level_dbm, 0, None, None, level_dbm, power.steps, settings)
