"""Write the values of a draft as TOML. The table's words stay text."""

import json
import math
from collections.abc import Iterator, Mapping

from rfverdict.model.tables import TABLE_AS_SOURCE, PowerTable

OPEN = "OPEN:"


def source(table: PowerTable, cell: str) -> str:
    return f"{TABLE_AS_SOURCE} {table.name}, {cell}"


def rounded_up(value: float) -> float:
    return math.ceil(round(value * 1e4, 6)) / 1e4


def pairs(keys: Mapping[str, object]) -> Iterator[str]:
    return (f"{key} = {toml(value)}" for key, value in keys.items() if value is not None)


def toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(pairs(value))} }}"
    if isinstance(value, str):
        return json.dumps(one_line(value), ensure_ascii=False)
    return f"{value:.10g}"


def one_line(text: str) -> str:
    """Return the text as one line, which cannot end a comment or a string."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
