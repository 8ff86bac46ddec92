"""From the model to rows and back. What has a column of its own is left out of the JSON body."""

import json
import math
import re
import zlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import ConfigDict, TypeAdapter
from pydantic_core import from_json  # several times quicker than json.loads

from rfverdict.model.evaluation_json import FrozenHead
from rfverdict.model.evidence import Brief, Frozen, Stored, utc_text
from rfverdict.model.readings import Point, Reading, Run, Settings, Sweep
from rfverdict.storage.hash_chain import Row

_HEAD_BYTES, _HEAD_START_BYTES = "head_bytes", 32
_RUN_COLUMNS = {"id", "model", "serial", "started_at"}
_READING_COLUMNS = {"id": True, "point": True, "taken_at": True, "sweeps": True, "setup": {"model", "serial"}}

# What loading or hashing a damaged row can raise.
UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error)

Record = TypeVar("Record", Run, Reading)


def checked(record: Record) -> Record:
    """Return the record with plain Python values throughout. One that could be saved but never loaded is refused."""
    kind: type = type(record)
    plain: Record = _adapter(kind).validate_python(record)
    return plain


def run_row(run: Run) -> dict[str, Any]:
    return {
        "id": run.id,
        "model": run.model,
        "serial": run.serial,
        "started_at": utc_text(run.started_at),
        "body": _dump(Run, run, _RUN_COLUMNS),
    }


def run_from(row: Row, *, with_table: bool = True) -> Run:
    body = row["body"]
    if not with_table and (start := body.find(',"table":{')) >= 0:  # inside a text, a quote is always escaped
        end = body.rfind(',"environment":{')
        body = body[:start] + (body[end:] if end > start else "}")
    fields = from_json(body) | {name: row[name] for name in _RUN_COLUMNS}
    run: Run = _adapter(Run).validate_python(fields)
    return run


def reading_row(reading: Reading) -> dict[str, Any]:
    """Return the columns that the reading itself decides. The recorder adds its place in the record."""
    if math.isnan(reading.point.frequency_mhz):
        raise ValueError("its frequency is not a number")
    return {
        "id": reading.id,
        "model": reading.setup.model,
        "serial": reading.setup.serial,
        **reading.point._asdict(),
        "taken_at": utc_text(reading.taken_at),
        "body": _dump(Reading, reading, _READING_COLUMNS),
    }


def stored_from(row: Row) -> Stored:
    fields = from_json(row["body"])
    fields["setup"] |= {"model": row["model"], "serial": row["serial"]}
    fields |= {"id": row["id"], "point": [row[name] for name in Point._fields], "taken_at": row["taken_at"]}
    reading = _adapter(Reading).validate_python(fields)
    return Stored(reading, row["run_id"], row["hash"], row["reason"], tuple(from_json(row["supersedes"])))


def unsuperseded(rows: Sequence[Row]) -> dict[str, Reading | None]:
    """Return by id the readings that no other row replaces, with None for a damaged one. Times play no part."""
    replaced = {old for row in rows for old in superseded(row["supersedes"])}
    found: dict[str, Reading | None] = {}
    for row in (row for row in rows if isinstance(row["id"], str) and row["id"] not in replaced):
        try:
            found[row["id"]] = stored_from(row).reading
        except UNREADABLE:
            found[row["id"]] = None
    return found


def superseded(text: Any) -> list[str]:
    """Return the ids in a `supersedes` column. A damaged one names none, so that it cannot hold up new work."""
    return [each for each in _lenient(text, list) if isinstance(each, str)]


def links(text: Any) -> dict[str, str]:
    """Return the heads in a `previous` column, by id. A damaged one names none."""
    return {name: head for name, head in _lenient(text, dict).items() if isinstance(head, str)}


def unnamed(heads: Mapping[str, str], earlier: Sequence[Any]) -> str:
    """Return a new `previous` column: the heads that none of the `earlier` such columns names."""
    named = {link for text in earlier for link in links(text).items()}
    return json.dumps(dict(sorted(heads.items() - named)))


def _lenient(text: Any, kind: type) -> Any:
    try:
        value = from_json(text)
    except (TypeError, ValueError, RecursionError):
        return kind()
    return value if isinstance(value, kind) else kind()


def frozen_row(frozen: Frozen) -> dict[str, Any]:
    return {
        "id": frozen.id,
        "model": frozen.model,
        "serial": frozen.serial,
        "created_at": utc_text(frozen.created_at),
        "body": zlib.compress(_with_head_first(frozen).encode()),
    }


def _with_head_first(frozen: Frozen) -> str:
    """One JSON object, which begins with the length of its few small keys, so that those can be read alone."""
    head = json.dumps(head_of(frozen.body))[1:-1]
    rest = json.dumps({key: value for key, value in frozen.body.items() if key not in FrozenHead.__annotations__})[1:]
    return f'{{"{_HEAD_BYTES}": {len(head)}, {head}{", " if rest != "}" else ""}{rest}'


def head_of(body: Mapping[str, Any]) -> FrozenHead:
    outcome = {key: body.get("evaluation", {}).get(key) for key in ("verdict", "simulated")}
    return cast(
        FrozenHead, {key: body[key] for key in FrozenHead.__annotations__ if key in body} | {"outcome": outcome}
    )


def brief_from(row: Row) -> Brief:
    """Read only the head of a frozen evaluation. An earlier release wrote none, and then the whole body is read."""
    stream = zlib.decompressobj()
    start = stream.decompress(row["body"], _HEAD_START_BYTES)
    if found := re.match(rb'\{"%s": (\d+), ' % _HEAD_BYTES.encode(), start):
        length = int(found[1])
        head = json.loads(
            b"{" + (start[found.end() :] + stream.decompress(stream.unconsumed_tail, length))[:length] + b"}"
        )
    else:
        head = head_of(frozen_from(row).body)
    return Brief(row["model"], row["serial"], head, row["id"], datetime.fromisoformat(row["created_at"]))


def frozen_from(row: Row) -> Frozen:
    body = json.loads(zlib.decompress(row["body"]))
    if body.pop(_HEAD_BYTES, None) is not None:
        del body["outcome"]
    return Frozen(row["model"], row["serial"], body, row["id"], datetime.fromisoformat(row["created_at"]))


def sweep_rows(reading: Reading) -> list[dict[str, Any]]:
    return [
        {
            "reading_id": reading.id,
            "position": position,
            "domain": sweep.domain,
            "start": sweep.start,
            "stop": sweep.stop,
            "settings": _dump(Settings, sweep.settings),
            "data": sweep.data,
        }
        for position, sweep in enumerate(reading.sweeps, 1)
    ]


def sweep_from(row: Row) -> Sweep:
    return Sweep(row["domain"], row["start"], row["stop"], row["data"], from_json(row["settings"]))


def _dump(kind: Any, value: object, exclude: Any = None) -> str:
    return _adapter(kind).dump_json(value, exclude=exclude).decode()


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # By default -inf dBm would be saved as null. A bare dataclass takes no config, hence `| None`.
    config = ConfigDict(ser_json_inf_nan="constants", revalidate_instances="always")
    return TypeAdapter(kind | None, config=config)
