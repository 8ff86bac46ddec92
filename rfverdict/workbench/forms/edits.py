"""What each thing that can be done in a form changes in its file."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from rfverdict.jobs.views.benches import keys_of_control
from rfverdict.model.errors import InputError
from rfverdict.workbench.forms.editing import Change
from rfverdict.workbench.forms.shapes import HOLDERS, Kind, Place, place_of, shape_at, value_at, values_in
from rfverdict.workbench.forms.values import listed, value_of
from rfverdict.workbench.forms.words import TABLES

Data = dict[str, Any]
_NAMED_IN = {"radio": ("radios", "take_turns", "together"), "condition": ("condition", "conditions")}


def kind_at(file: str, data: Data, place: Place) -> Kind:
    """The kind of a field. Commands are whole lines for a serial console, and lists of words for a program."""
    kind = shape_at(file, place).kind
    return "names" if kind == "commands" and value_at(data, (*place[:-1], "control")) == "serial" else kind


def changes_for(file: str, data: Data, edit: Mapping[str, str]) -> Iterator[Change]:
    place, text = place_of(file, edit.get("place", "")), edit.get("text", "")
    match edit.get("do"):
        case "set" if shape_at(file, place).kind not in HOLDERS:
            yield from _set(file, data, place, text)
        case "add" if (item := shape_at(file, place).item) and shape_at(file, place).kind in HOLDERS:
            yield _added(data, place, text.strip(), TABLES[item.table].get("new", {}) if item.table else "", file)
        case "remove" if place:
            yield from _followed(data, (*place, "name"), None) if file == "device" else ()
            yield place, None
        case "copy-down" if len(place) > 2 and isinstance(place[-2], int):
            for row in range(place[-2] + 1, len(value_at(data, place[:-2]))):
                yield (*place[:-2], row, place[-1]), value_at(data, place)
        case "together" | "apart" if file == "device":
            yield from _pair(data, set(text.split("\n")), together=edit["do"] == "together")
        case _:
            raise InputError("that is no edit")


def _set(file: str, data: Data, place: Place, text: str) -> Iterator[Change]:
    value = value_of(kind_at(file, data, place), text)
    if value is None and place[-1] == "name" and place[0] in _NAMED_IN and len(place) == 3:
        raise InputError("it needs a name, so it keeps the one that it had")
    in_map = shape_at(file, place[:-1]).kind == "map"
    yield place, "" if value is None and in_map else value
    yield from _followed(data, place, value) if file == "device" and value else ()
    if place[-1] == "control" and not in_map:  # the keys of the earlier kind of control would be errors
        own = value_at(data, place[:-1]) or {}
        stray = own.keys() - keys_of_control(value if value in shape_at(file, place).choices else "commands")
        yield from (((*place[:-1], key), None) for key in stray - {"radio"})
        if "serial" in (value, own.get("control")):  # a console's lines are no program's words
            yield from (((*place[:-1], key), None) for key in ("setup", "start", "stop", "teardown"))


def _followed(data: Data, place: Place, new: str | None) -> Iterator[Change]:
    """Rename each reference to a renamed radio or condition, and take a removed radio out of its groups."""
    if len(place) != 3 or place[0] not in _NAMED_IN or place[2] != "name":
        return
    old, names = value_at(data, place), [value_at(row, ("name",)) for row in listed(data.get(str(place[0])))]
    if old is None or names.count(old) > 1 or (new and new in names):
        return  # it would not be known which of them is meant
    keys = _NAMED_IN[str(place[0])]
    for own, value in ((at, value) for at, value in values_in(data) if len(at) > 1 and at[-1] in keys):
        if new and (renamed := _renamed(value, old, new)) != value:
            yield own, renamed
        elif not new and own[-1] in ("take_turns", "together"):
            groups = ([name for name in group if name != old] for group in groups_in(data, str(own[-1])))
            yield own, [group for group in groups if len(group) > (own[-1] == "take_turns")] or None


def _renamed(value: Any, old: str, new: str) -> Any:
    return [_renamed(item, old, new) for item in value] if isinstance(value, list) else new if value == old else value


def _added(data: Data, place: Place, name: str, new: Any, file: str) -> Change:
    held, shape = value_at(data, place) or (), shape_at(file, place)
    if shape.kind == "tables":
        return (*place, len(held)), new | ({"name": f"{new['name']} {len(held) + 1}"} if "name" in new else {})
    if not name or name in held:
        raise InputError(f"{name!r} is there already" if name else "type a name beside the button first")
    return (*place, name), {} if shape.item and shape.item.kind == "pairs" else new


def groups_in(data: Data, key: str) -> list[list[str]]:
    return [list(map(str, listed(group))) for group in listed(value_at(data, ("simultaneous", key)))]


def run_together(data: Data, pair: set[str]) -> bool:
    together = groups_in(data, "together")
    listed_apart = pair <= {name for group in together for name in group} and not any(pair <= set(g) for g in together)
    return not listed_apart and not any(pair <= set(group) for group in groups_in(data, "take_turns"))


def _pair(data: Data, pair: set[str], *, together: bool) -> Iterator[Change]:
    turns = groups_in(data, "take_turns")
    if not together:
        yield ("simultaneous", "take_turns"), [*turns, sorted(pair)]
        return
    # The others of a group still take turns with each of the two.
    kept = [group for group in turns if not pair <= set(group)]
    kept += (list(two) for group in turns if pair <= set(group) for two in combinations(group, 2) if set(two) != pair)
    yield ("simultaneous", "take_turns"), kept or None
    if not run_together({"simultaneous": {"together": (lists := groups_in(data, "together"))}}, pair):
        # Three radios of which each two transmit together may all do so, and their sum must not go missing.
        groups = [set(group) for group in lists]
        grown = _largest(pair, set().union(*groups) - pair, groups)
        yield (
            ("simultaneous", "together"),
            [*(g for g in lists if not any(set(g) <= own for own in grown)), *map(sorted, grown)],
        )


def _largest(group: set[str], others: set[str], groups: list[set[str]]) -> list[set[str]]:
    """Return each largest group that holds this one, and in which each further pair is in one of the groups."""
    fitting = sorted(new for new in others if all(any({new, old} <= own for own in groups) for old in group))
    found = [own for n, new in enumerate(fitting) for own in _largest(group | {new}, set(fitting[n + 1 :]), groups)]
    return [own for own in found if not any(own < other for other in found)] or [group]
