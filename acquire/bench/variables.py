"""The user's own placeholders, whose values may depend on the mode, rate, port and channel."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from rfverdict.acquire.bench.placeholders import BUILT_IN, number_text
from rfverdict.model.errors import suggestion
from rfverdict.model.readings import Point
from rfverdict.model.schema import Name, Text, TomlTable, no_repeats


def _free_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError("a variable's name has only letters, digits and _, and does not begin with a digit")
    if name in BUILT_IN and name != "rate":
        raise ValueError(f"{{{name}}} is filled in by rfverdict; give the variable another name")
    return name


def _one_line(value: str) -> str:
    if not value.isprintable():
        raise ValueError("must be one line without tabs")
    return value


def _channel_key(key: str) -> str:
    if not (found := re.fullmatch(r"(\d{1,9})|(\d{1,9}(?:\.\d+)?) ?MHz", key, re.IGNORECASE)):
        raise ValueError(f'{key!r} must be a channel number such as 36, or a frequency such as "5180 MHz"')
    return str(int(found[1])) if found[1] else f"{number_text(float(found[2]))} MHz"


Value = Annotated[Text, AfterValidator(_one_line)]
Values = Annotated[dict[Annotated[str, AfterValidator(_free_name)], Value], Field(max_length=200)]
Tables = Annotated[dict[Name, Values], Field(max_length=1000)]


def _by_plain_channel(tables: Tables) -> Tables:
    no_repeats("channel", map(_channel_key, tables))
    return {_channel_key(key): values for key, values in tables.items()}


def _rate_left_alone(tables: Tables) -> Tables:
    if any("rate" in values for values in tables.values()):
        raise ValueError("{rate} is the rate's own name here; give the variable another name")
    return tables


class Variables(TomlTable):
    """The default values, and the tables that override them. A table lower in this list wins."""

    variables: Values = Field(default_factory=dict)
    by_mode: Tables = Field(default_factory=dict)
    by_rate: Annotated[Tables, AfterValidator(_rate_left_alone)] = Field(default_factory=dict)
    by_port: Tables = Field(default_factory=dict)
    by_channel: Annotated[Tables, AfterValidator(_by_plain_channel)] = Field(default_factory=dict)

    @property
    def variable_names(self) -> list[str]:
        return list(dict.fromkeys([*self.variables, *self._names_in("by_mode", "by_rate", "by_port", "by_channel")]))

    def values_at(self, point: Point, channel: int | None, rate: str) -> dict[str, str]:
        values = self.variables | self.by_mode.get(point.mode, {})
        values |= self.by_rate.get(rate or values.get("rate", ""), {}) | self.by_port.get(point.port, {})
        frequency = f"{number_text(point.frequency_mhz)} MHz"
        if channel is None and frequency not in self.by_channel and any(map(str.isdigit, self.by_channel)):
            numbered = {name for key, own in self.by_channel.items() if key.isdigit() for name in own}
            return {name: value for name, value in values.items() if name not in numbered}  # its default may be wrong
        return values | self.by_channel.get(str(channel), {}) | self.by_channel.get(frequency, {})

    def misspelt(self, known: Mapping[str, Collection[str]]) -> Iterator[str]:
        """Yield a problem for each table that nothing would use, if another value would silently stand in."""
        for key, names in known.items():
            others = (other for other in (*known, "by_channel") if other != key)
            elsewhere = {*self.variables, *self._names_in(*others)}
            for name, values in getattr(self, key).items():
                if name not in names and elsewhere & values.keys():
                    advice = suggestion(name, names) if names else "leave it out"
                    yield f"{key} > {name!r} is not in the device file; {advice}"

    def _names_in(self, *keys: str) -> list[str]:
        return [name for key in keys for values in getattr(self, key).values() for name in values]
