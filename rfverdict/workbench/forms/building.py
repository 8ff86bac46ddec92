"""One page of a form: the fields of one table of a file, with the lists that it holds as grids."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from rfverdict import list_rules
from rfverdict.jobs.views.benches import METHOD_NAMES, keys_of_control
from rfverdict.model.channels import CHANNEL_PLANS
from rfverdict.workbench.forms.edits import Data, kind_at
from rfverdict.workbench.forms.shapes import HOLDERS, Kind, Place, Shape, address, keys_of, shape_at, value_at
from rfverdict.workbench.forms.values import listed, text_of
from rfverdict.workbench.forms.words import CHOICES, TABLES, help_of, label_of

FILE_KEYS = ("loss_file", "logo", "word_template", "file")
_LONG = ("text", "description", "address", "customer_address", "deviations", "table_answers", "differences")


class Field(NamedTuple):
    address: str
    label: str
    help: str
    kind: Kind
    text: str
    choices: Mapping[str, str]  # by value. For text they are only suggestions
    default: str
    required: bool
    long: bool
    is_file: bool


class GridRow(NamedTuple):
    address: str
    name: str
    fields: list[Field]


class Grid(NamedTuple):
    address: str
    title: str
    help: str
    one: str  # what a row is called
    headings: list[str]
    rows: list[GridRow]
    named: bool  # a new row needs a name
    opens: bool  # a row has more fields than the grid shows


@dataclass
class Section:
    """What is rarely needed is folded away, unless it is filled in."""

    address: str
    title: str
    help: str = ""
    usual: list["Field | Grid | Section"] = field(default_factory=list)
    rare: list["Field | Grid | Section"] = field(default_factory=list)


@cache
def _markets() -> dict[str, str]:
    return {market["id"]: market["title"] for market in list_rules()["markets"]}


def names_in(data: Data, *place: str | int, key: str = "name") -> list[str]:
    held = value_at(data, place)
    names = held if isinstance(held, dict) else (value_at(row, (key,)) for row in listed(held))
    return list(dict.fromkeys(str(name) for name in names if name is not None))


@dataclass
class Form:
    file: str
    data: Data
    device: Data  # the product, whose names a bench file uses too

    def title(self, place: Place) -> str:
        if not place:
            return str(TABLES[self.file]["title"])
        holder = shape_at(self.file, place[:-1])
        if holder.kind == "table":
            return label_of(holder.table, str(place[-1]))
        if holder.kind != "tables":
            return str(place[-1])
        own = (value_at(self.data, (*place, key)) for key in ("name", "model", "title", "port", "frequency_mhz"))
        return str(next(filter(None, own), None) or f"No. {int(place[-1]) + 1}")

    def page(self, place: Place) -> "Section | Grid":
        shape = shape_at(self.file, place)
        if not place:  # the other tables of the file have pages of their own
            usual = [self._part((key,)) for key in TABLES[self.file]["usual"]]
            return Section("", self.title(()), usual=usual)
        return self._section(place, shape) if shape.kind == "table" else self._grid(place, shape)

    def _part(self, place: Place) -> "Field | Grid | Section":
        return self.page(place) if shape_at(self.file, place).kind in HOLDERS else self._field(place)

    def _section(self, place: Place, shape: Shape) -> Section:
        about, keys = TABLES[shape.table], list(keys_of(self.file, shape.table))
        usual = about["usual"]
        if "control" in keys:
            control = value_at(self.data, (*place, "control"))
            control = control if control in list(TABLES["keying"]) else "commands"
            fitting, usual = {*keys_of_control(control), "radio"}, TABLES["keying"][control]
            keys = [key for key in keys if key in fitting or value_at(self.data, (*place, key)) is not None]
        section = Section(address(place), self.title(place), about.get("help", ""))
        for key in [*usual, *(key for key in keys if key not in usual)]:
            filled = value_at(self.data, (*place, key)) is not None
            (section.usual if key in usual or filled else section.rare).append(self._part((*place, key)))
        return section

    def _grid(self, place: Place, shape: Shape) -> Grid:
        assert shape.item is not None
        held, table, holder = value_at(self.data, place), shape.item.table, shape_at(self.file, place[:-1]).table
        names: Sequence[str | int] = (
            range(len(held)) if isinstance(held, list) else list(held) if isinstance(held, dict) else []
        )
        names = [name for name in names if isinstance(name, int) == (shape.kind == "tables")]
        about = TABLES[table] if table else {"one": "entry"}
        keys = about.get("columns") or about.get("usual", ())
        rows = [
            GridRow(
                address(row := (*place, name)),
                self.title(row),
                [self._field((*row, key)) for key in keys] if table else [self._field(row)],
            )
            for name in names
        ]
        headings = [label_of(table, key) for key in keys] if table else ["Value"]
        opens = bool(table) and len(keys_of(self.file, table)) > len(keys)
        words = self.title(place), help_of(holder, str(place[-1])), about["one"]
        return Grid(address(place), *words, headings, rows, shape.kind != "tables", opens)

    def _field(self, place: Place) -> Field:
        shape, holder = shape_at(self.file, place), shape_at(self.file, place[:-1])
        key, kind, value = (
            str(place[-1]) if holder.table else "",
            kind_at(self.file, self.data, place),
            value_at(self.data, place),
        )
        text = text_of(kind, value)
        choices = {each: CHOICES.get(each, each) for each in shape.choices} or self._offered(place, key)
        if choices and kind in ("names", "choice"):  # what the file says is shown, even if it is not on offer
            chosen = [text] if kind == "choice" else text.split("\n")
            choices = {**choices, **{each: each for each in chosen if each and each not in choices}}
        default = "" if shape.default in (None, "", []) else text_of(kind, shape.default)
        if key == "frequencies_mhz" and (channels := value_at(self.data, (*place[:-1], "channels"))):
            default = f"channels {text_of('numbers', channels)}"
        words = (label_of(holder.table, key), help_of(holder.table, key)) if key else (str(place[-1]), "")
        long = key in _LONG or key.endswith(("basis", "_reason")) or "\n" in text or place[-2:-1] == ("wording",)
        return Field(address(place), *words, kind, text, choices, default, shape.required, long, key in FILE_KEYS)

    def _offered(self, place: Place, key: str) -> Mapping[str, str]:
        return _markets() if key == "markets" else {name: name for name in self._names(place, key)}

    def _names(self, place: Place, key: str) -> Iterator[str]:
        radios = range(len(listed(self.device.get("radio"))))
        own = [int(place[1])] if self.file == "device" and place[0] == "radio" else radios
        if key in ("port", "ports"):
            yield from (name for n in own for name in names_in(self.device, "radio", n, "antennas", key="port"))
        elif key == "modes":
            yield from (name for n in own for name in names_in(self.device, "radio", n, "mode"))
        elif key in ("radios", "condition", "conditions"):
            yield from names_in(self.device, key.removesuffix("s"))
        elif key in ("instrument", "switch", "cables"):
            yield from names_in(self.data, "cable" if key == "cables" else "instrument")
        else:
            fixed: dict[str, Any] = {"method": METHOD_NAMES, "channel_plan": CHANNEL_PLANS}
            yield from fixed.get(key, ())
