"""The small file that settles what a table leaves in doubt."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from rfverdict.acquire.files.power_tables.layout.headings import Role
from rfverdict.acquire.files.power_tables.quantities import is_unit, unit_in
from rfverdict.model.files import read_toml
from rfverdict.model.schema import AnyCase, Name, OneOrMore, TomlTable, validate

_MOST_NUMBERS = 100_000


def _unit(text: str) -> str:
    if not is_unit(text):
        raise ValueError('is not a unit such as "dBm", "mW", "GHz", "dBd", "numeric" or "dBuV/m @ 3 m"')
    return unit_in(text)


def _short_form(value: Any) -> Any:
    return {"meaning": value} if isinstance(value, str) else value


def _numbers(value: Any) -> Any:
    """Spell out "3, 7-9", as a print dialogue takes it."""
    numbers: list[Any] = []
    for item in value if isinstance(value, list | tuple) else [value]:
        for part in item.split(",") if isinstance(item, str) else ():
            found = re.fullmatch(r" *([0-9]{1,5}) *(?:[-–] *([0-9]{1,5}) *)?", part)
            if not found or int(found[2] or found[1]) < int(found[1]) or len(numbers) > _MOST_NUMBERS:
                raise ValueError('is not a list of numbers such as "3, 7-9"')
            numbers += range(int(found[1]), int(found[2] or found[1]) + 1)
        numbers += [] if isinstance(item, str) else [item]
    return numbers


Numbers = Annotated[frozenset[Annotated[int, Field(strict=True, ge=1)]], BeforeValidator(_numbers)]


class Choice(TomlTable):
    meaning: Annotated[Role, AnyCase] | None = None
    unit: Annotated[Name, AfterValidator(_unit)] | None = None
    port: Name | None = None


class Mapping(TomlTable):
    sheet: Annotated[tuple[Name, ...], OneOrMore] = ()
    pages: Numbers = frozenset()
    tables: Numbers = frozenset()
    header_rows: Annotated[tuple[Annotated[int, Field(strict=True, ge=1)], ...], OneOrMore, Field(max_length=1000)] = ()
    decimal: Literal[".", ","] | None = None
    columns: dict[str, Annotated[Choice, BeforeValidator(_short_form)]] = Field(default_factory=dict)


def mapping_for(
    table: Path, given: Path | None, pages: str | None = None, tables: str | None = None
) -> tuple[Mapping, Path | None]:
    """The mapping that was named, or else one saved beside the table. `pages` and `tables` go before its own."""
    beside = (table.with_name(f"{name}.mapping.toml") for name in (table.name, table.stem))
    path = given or next((path for path in beside if path.is_file()), None)
    mapping = read_toml(path, Mapping)[0] if path else Mapping()
    if keys := {key: text for key, text in (("pages", pages), ("tables", tables)) if text is not None}:
        chosen = validate(Mapping, keys, str(table))
        mapping = mapping.having(**{key: getattr(chosen, key) for key in keys})
    return mapping, path
