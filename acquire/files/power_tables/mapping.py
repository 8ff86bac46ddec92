"""The small file that settles what a table leaves in doubt."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from rfverdict.acquire.files.power_tables.layout.headings import Role
from rfverdict.acquire.files.power_tables.quantities import is_unit, unit_in
from rfverdict.model.files import read_toml
from rfverdict.model.schema import AnyCase, Name, OneOrMore, TomlTable


def _unit(text: str) -> str:
    if not is_unit(text):
        raise ValueError('is not a unit such as "dBm", "mW", "GHz", "dBd", "numeric" or "dBuV/m @ 3 m"')
    return unit_in(text)


def _short_form(value: Any) -> Any:
    return {"meaning": value} if isinstance(value, str) else value


class Choice(TomlTable):
    meaning: Annotated[Role, AnyCase] | None = None
    unit: Annotated[Name, AfterValidator(_unit)] | None = None
    port: Name | None = None


class Mapping(TomlTable):
    sheet: Annotated[tuple[Name, ...], OneOrMore] = ()
    header_rows: Annotated[tuple[Annotated[int, Field(strict=True, ge=1)], ...], OneOrMore, Field(max_length=1000)] = ()
    decimal: Literal[".", ","] | None = None
    columns: dict[str, Annotated[Choice, BeforeValidator(_short_form)]] = Field(default_factory=dict)


def mapping_for(table: Path, given: Path | None) -> tuple[Mapping, Path | None]:
    """The mapping that was named, or else one saved beside the table."""
    beside = (table.with_name(f"{name}.mapping.toml") for name in (table.name, table.stem))
    path = given or next((path for path in beside if path.is_file()), None)
    return (read_toml(path, Mapping)[0] if path else Mapping()), path
