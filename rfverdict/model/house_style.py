"""What a lab may change in its reports, once for all jobs under `[lab]` or for one under `[report]`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from rfverdict.model.schema import AnyCase, Markets, Name, Text, TomlTable

Paper = Literal["a4", "letter"]
RECORD = "record"  # stands beside the markets, where something is meant for some documents only


def _dotted(wording: Any) -> Any:
    """TOML reads `fcc.scope = "..."` as a table in a table."""
    if not isinstance(wording, dict):
        return wording
    flat: dict[str, Any] = {}
    for key, value in wording.items():
        flat |= {f"{key}.{name}": text for name, text in value.items()} if isinstance(value, dict) else {key: value}
    return flat


_TEXTS_OR_TABLES = WithJsonSchema({"type": "object", "additionalProperties": {"type": ["string", "object"]}})
Texts = dict[Annotated[Name, AnyCase], Text]


class PictureFile(TomlTable):
    file: Name
    caption: Text = ""


class OwnSection(TomlTable):
    title: Name
    text: Text = ""
    pictures: Annotated[tuple[PictureFile, ...], Field(max_length=50)] = ()
    place: Annotated[Literal["start", "end"], AnyCase] = "end"
    only_in: Markets = ()  # the record and exhibits that have it; left out, all


class HouseStyle(TomlTable):
    paper: Annotated[Paper, AnyCase] | None = None
    wording: Annotated[Texts, BeforeValidator(_dotted), _TEXTS_OR_TABLES] = Field(default_factory=dict)
    fields: Texts = Field(default_factory=dict)
    sections: Annotated[tuple[OwnSection, ...], Field(max_length=50, alias="section")] = ()
