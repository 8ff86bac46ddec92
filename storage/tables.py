"""The schema. A change here needs a migration and a new REVISION.

Columns hold what queries need, and `body` holds the rest as JSON. Every type comes back from SQLite and
PostgreSQL exactly as it went in, which the hashes rely on: so times and JSON are plain text.
"""

from sqlalchemy import Column, Double, ForeignKey, Index, Integer, LargeBinary, MetaData, Table, Text, UniqueConstraint

REVISION = "0002"
OLDER_REVISIONS = ("0001",)
VERSION_TABLE = "rfverdict_version"  # Alembic's default name would not tell our databases from others

metadata = MetaData()

runs = Table(
    "run",
    metadata,
    Column("id", Text, primary_key=True),
    Column("model", Text, nullable=False),
    Column("serial", Text, nullable=False),
    Column("started_at", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("hash", Text, nullable=False),
    # The seal: set once, when the run ends. Nothing else in the database is ever updated.
    Column("status", Text),
    Column("count", Integer),
    Column("head", Text),
    # A JSON object from id to head, of the sample's earlier runs that no other run had named at that head.
    # It is null in format 0001.
    Column("previous", Text),
    Index("run_of_sample", "model", "serial"),
)

readings = Table(
    "reading",
    metadata,
    Column("id", Text, primary_key=True),
    Column("run_id", Text, ForeignKey("run.id"), nullable=False),
    Column("sequence", Integer, nullable=False),  # from 1 in each run
    Column("model", Text, nullable=False),
    Column("serial", Text, nullable=False),
    Column("radio", Text, nullable=False),
    Column("mode", Text, nullable=False),
    Column("port", Text, nullable=False),
    Column("frequency_mhz", Double, nullable=False),
    Column("taken_at", Text, nullable=False),
    # A JSON list of ids: two benches can each leave a current reading of one point.
    Column("supersedes", Text, nullable=False),
    Column("reason", Text, nullable=False),
    # Stands for the sweeps in `hash`, so that a reading can be checked without loading them.
    Column("sweeps_hash", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Column("body", Text, nullable=False),
    UniqueConstraint("run_id", "sequence", name="reading_in_run"),
    Index("reading_of_point", "model", "serial", "radio", "mode", "port", "frequency_mhz"),
)

sweeps = Table(
    "sweep",
    metadata,
    Column("reading_id", Text, ForeignKey("reading.id"), primary_key=True),
    Column("position", Integer, primary_key=True),  # from 1 in each reading
    Column("domain", Text, nullable=False),
    Column("start", Double, nullable=False),
    Column("stop", Double, nullable=False),
    Column("settings", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),  # little-endian float32, dBm
)

evaluations = Table(
    "evaluation",
    metadata,
    Column("id", Text, primary_key=True),
    Column("model", Text, nullable=False),
    Column("serial", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("previous", Text, nullable=False),  # as in a run: id and hash
    Column("body", LargeBinary, nullable=False),  # JSON, compressed by zlib
    Column("hash", Text, nullable=False),
    Index("evaluation_of_sample", "model", "serial"),
)
