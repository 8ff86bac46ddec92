"""Field types for what users write, and plain-language validation errors."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from rfverdict.model.errors import InputError, Problem, suggestion

MAX_PROBLEMS_SHOWN = 20
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class TomlTable(BaseModel):
    """A table of keys. An unknown key is an error, because a misspelt one would fall back to a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def having(self, **changes: Any) -> Self:
        """Return a copy with other values, unchecked. Unlike `model_copy`, it keeps nothing that was cached."""
        return self.model_construct(None, **({name: getattr(self, name) for name in type(self).model_fields} | changes))

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            if unknown := [key for key in data if key not in known][:3]:
                raise ValueError("; ".join(f"unknown key {k!r}; {suggestion(str(k).lower(), known)}" for k in unknown))
        return data


def _printable(text: str) -> str:
    if found := _CONTROL.search(text):
        raise ValueError(f"holds the control character {found.group()!r}")
    return text.strip()


def _one_line(text: str) -> str:
    if not text or "\n" in text or "\t" in text:
        raise ValueError("must be one line of text, not empty and without tabs")
    return text


def _not_vanishing(percent: float) -> float:
    if percent < 1e-6:
        raise ValueError("must be at least 0.000001")
    return percent


def _rising(band_mhz: tuple[float, float]) -> tuple[float, float]:
    if band_mhz[0] >= band_mhz[1]:
        raise ValueError("must be [lowest, highest]")
    return band_mhz


def _as_text(value: Any) -> Any:
    # People leave the quotes off a serial number or a power setting.
    return str(value) if type(value) in (int, float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class _OneOrMore(BeforeValidator):
    """A single value stands for a list of one."""

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        listed = handler(core)
        return {"anyOf": [listed, listed["items"]]}


OneOrMore = _OneOrMore(_as_list)
_TextOrNumber = WithJsonSchema({"type": ["string", "number"]})
AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
UpperCase = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)

Text = Annotated[str, Field(max_length=5000), BeforeValidator(_as_text), AfterValidator(_printable), _TextOrNumber]
Name = Annotated[
    str,
    Field(max_length=500),
    BeforeValidator(_as_text),
    AfterValidator(_printable),
    AfterValidator(_one_line),
    _TextOrNumber,
]
Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
FrequencyMhz = Annotated[Number, Field(ge=0.001, le=1e7)]
PowerDbm = Annotated[Number, Field(ge=-200, le=150)]
PowerMw = Annotated[Number, Field(ge=1e-20, le=1e15)]
GainDbi = Annotated[Number, Field(ge=-100, le=100)]
LossDb = Annotated[Number, Field(ge=0, le=150)]
ToleranceDb = Annotated[Number, Field(ge=0, le=30)]
Percent = Annotated[Number, Field(gt=0, le=100), AfterValidator(_not_vanishing)]
DistanceMm = Annotated[Number, Field(ge=0, le=1e9)]
BandMhz = Annotated[tuple[FrequencyMhz, FrequencyMhz], AfterValidator(_rising)]
Names = Annotated[tuple[Name, ...], OneOrMore]
Markets = Annotated[tuple[Annotated[Name, AnyCase], ...], OneOrMore]
Whole = Annotated[int, Field(strict=True)]
Seconds = Annotated[Number, Field(ge=1e-9, le=1e9)]


def one_line(text: str | None) -> str:
    """Text from a command line or another program, made fit to be stored and shown."""
    return " ".join(_CONTROL.sub(" ", text or "").split())


def at_most_one(table: TomlTable, *keys: str) -> None:
    given = [key for key in keys if getattr(table, key) not in (None, ())]
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}")


def require_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    choices = dict.fromkeys(known)
    for name in names:
        if name not in choices:
            advice = f"; {suggestion(name, choices)}" if choices else ""
            raise ValueError(f"{what} {name!r} is not in this file{advice}")


def holds(band_mhz: tuple[float, float] | None, frequency_mhz: float) -> bool:
    """Whether a frequency lies in a band. A band that is left out holds them all."""
    return band_mhz is None or band_mhz[0] <= frequency_mhz <= band_mhz[1]


def no_repeats(what: str, names: Iterable[object]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{what} {name!r} is given twice")
        seen.add(name)


T = TypeVar("T", bound=BaseModel)


def validate(model: type[T], data: object, origin: str) -> T:
    """Check `data`, or raise one InputError that lists its problems by place."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A list whose only item is wrong is also reported as empty, which would mislead.
        found = [p for p in error.errors() if not (p["type"] == "too_short" and p["input"])] or error.errors()
        problems = [Problem(each["loc"], _cause(each)) for each in found]
        lines = [": ".join(filter(None, (origin, _place(data, field), cause))) for field, cause in problems]
        if len(lines) > MAX_PROBLEMS_SHOWN:
            lines[MAX_PROBLEMS_SHOWN:] = [f"and {len(lines) - MAX_PROBLEMS_SHOWN} more"]
        raise InputError("\n".join(lines), problems=problems) from None


def _place(data: Any, location: Iterable[int | str]) -> str:
    """`radio 'WLAN' > mode 'b' > duty_percent`: entries go by their name where they have one."""
    parts: list[str] = []
    for key in location:
        if isinstance(key, str):
            data = data.get(key) if isinstance(data, dict) else None
            parts.append(key)
        elif isinstance(data, list) and parts:
            data = data[key] if key < len(data) else None
            name = data.get("name", data.get("port")) if isinstance(data, dict) else None
            parts[-1] += f" {name!r}" if isinstance(name, str) else f" no. {key + 1}"
    return " > ".join(parts)


def _cause(problem: Mapping[str, Any]) -> str:
    kind, given = problem["type"], problem["input"]
    if kind == "missing":
        return "is required"
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "too_short":
        return f"needs at least {problem['ctx']['min_length']}"
    if kind == "too_long":
        return f"takes at most {problem['ctx']['max_length']} entries"
    if kind == "tuple_type":
        return "must be a list" + (", so its heading needs double brackets" if isinstance(given, dict) else "")
    if kind in ("model_type", "dict_type"):
        return "must be a table of keys"
    shown = repr(given) if isinstance(given, str | int | float) else type(given).__name__
    return f"{problem['msg'].replace('Input should', 'must', 1)}, not {shown:.60}"
