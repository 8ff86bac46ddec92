"""What kind of value each place in a file holds."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote, unquote

from rfverdict import json_schema
from rfverdict.model.errors import InputError

Place = tuple[str | int, ...]  # the keys and list positions that lead to a value
Kind = Literal[
    "table", "tables", "named", "map",  # these hold others
    "text", "number", "date", "flag", "choice", "numbers", "band", "names", "groups", "pairs", "commands", "loss",
]  # fmt: skip
HOLDERS = ("table", "tables", "named", "map")
_BY_KEY: dict[str, Kind] = {
    **dict.fromkeys(("setup", "start", "stop", "teardown"), "commands"),
    "band_mhz": "band",
    "loss_db": "loss",
}


class Shape(NamedTuple):
    kind: Kind
    table: str = ""  # the name of its schema
    item: "Shape | None" = None
    choices: tuple[str, ...] = ()
    default: object = None
    required: bool = False


@cache
def _schemas(file: str) -> dict[str, dict[str, Any]]:
    schema = json_schema(file)
    return {"": schema, **schema["$defs"]}


@cache
def keys_of(file: str, table: str) -> dict[str, Shape]:
    schema = _schemas(file)[table]
    shapes = {key: _shape(key, own) for key, own in schema["properties"].items()}
    return {key: shape._replace(required=key in schema.get("required", ())) for key, shape in shapes.items()}


def _shape(key: str, schema: dict[str, Any]) -> Shape:
    own = next(form for form in schema.get("anyOf", [schema]) if form.get("type") != "null")
    if key in _BY_KEY:
        return Shape(_BY_KEY[key])
    if "$ref" in own:
        return Shape("table", own["$ref"].rpartition("/")[2])
    if own.get("type") == "object":
        item = _shape("", own["additionalProperties"])
        return Shape("named" if item.kind == "table" else "map", item=Shape("pairs") if item.kind == "map" else item)
    if own.get("type") == "array":
        item = _shape("", own.get("items") or own["prefixItems"][0])
        kinds: dict[Kind, Kind] = {"table": "tables", "number": "numbers", "names": "groups"}
        return Shape(kinds.get(item.kind, "names"), item=item, choices=item.choices)
    plain: dict[str, Kind] = {"number": "number", "integer": "number", "boolean": "flag", "date": "date"}
    kind = "choice" if "enum" in own else plain.get(str(own.get("format") or own.get("type")), "text")
    return Shape(kind, choices=tuple(own.get("enum", ())), default=schema.get("default"))


def _child(file: str, shape: Shape, key: str | int) -> Shape | None:
    if shape.kind == "table":
        return keys_of(file, shape.table).get(str(key))
    return shape.item if shape.kind in HOLDERS and (shape.kind == "tables") == isinstance(key, int) else None


def shape_at(file: str, place: Place) -> Shape:
    shape: Shape | None = Shape("table")
    for key in place:
        shape = shape and _child(file, shape, key)
    if shape is None:
        raise InputError(f"the {file} file has no place {address(place)!r}")
    return shape


def known_part(file: str, place: Place) -> Place:
    """Return as much of a place as leads to a field. An error may name a part of a field's value."""
    shape = Shape("table")
    for depth, key in enumerate(place):
        if not (child := _child(file, shape, key)):
            return place[:depth]
        shape = child
    return place


def address(place: Place) -> str:
    return "/".join(quote(str(key), safe="") for key in place)


def place_of(file: str, text: str) -> Place:
    place: Place = ()
    for key in map(unquote, text.split("/") if text else ()):
        place += (int(key) if shape_at(file, place).kind == "tables" and key.isdecimal() and len(key) < 9 else key,)
    shape_at(file, place)
    return place


def value_at(data: Any, place: Place) -> Any:
    for key in place:
        if isinstance(data, list) and isinstance(key, int):
            data = data[key] if key < len(data) else None
        else:
            data = data.get(key) if isinstance(data, dict) else None
    return data


def values_in(data: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Yield every value at any depth, with its place."""
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield (*place, key), value
        yield from values_in(value, (*place, key))
