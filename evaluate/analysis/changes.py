"""The differences between two issues of a report, in its reader's words, each with the market that it belongs to."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rfverdict.evaluate.analysis.differences import Path, differences, input_values
from rfverdict.evaluate.analysis.results import Difference, Side
from rfverdict.evaluate.key_words import key_words
from rfverdict.evaluate.rules import MARKETS, UNCONFIRMED
from rfverdict.model.evaluation_json import Snapshot
from rfverdict.model.figures import ABSENT
from rfverdict.model.filing import Change
from rfverdict.model.units import NOISE_DB

_MOST_READINGS = 20  # of one radio that are listed singly
_KNOWN_BY_NAME = ("radio", "condition", "mode")  # a reader needs no word for what these are
_NAMED_BY_USERS = ("antenna_distances_mm",)  # tables whose keys are names
_OF_ONE_MARKET = {"fcc_id": "fcc", **dict.fromkeys(("ic_id", "pmn", "hvin", "fvin", "hmn"), "ised")}
_CHOICES = ("mimo", "body", "decision_rule", "power_kind", "device_class", "co_location", "channel_plan")
_CHOICE_WORDS = {
    "head-body": "head and body",
    "max-gain": "no array gain",
    "sum-eirp": "the chains' EIRPs add",
    "simple": "simple acceptance",
    "ble": "Bluetooth LE, by link-layer number",
    "ble-rf": "Bluetooth LE",
    "br-edr": "Bluetooth BR/EDR",
    **{f"wifi-{ghz}": f"Wi-Fi at {ghz} GHz" for ghz in ("2.4", "5", "6")},
}


def changes(before: Snapshot, after: Snapshot) -> tuple[Change, ...]:
    """One for each row of `differences`, but one for all the readings of a radio that has many."""
    return tuple(_Issues(before, after).rows())


class _Issues:
    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self._bodies = before, after
        self._inputs = input_values(before), input_values(after)
        self._titles = {name: market["title"] for body in self._bodies for name, market in body["markets"].items()}

    def rows(self) -> Iterator[Change]:
        before, after = self._bodies
        rows, readings = differences(before, after), defaultdict(list)
        for row in (row for row in rows if row.section == "reading"):
            readings[row.key[0]].append(row)
        for row in rows:
            if row.section == "reading" and len(own := readings[row.key[0]]) > _MOST_READINGS:
                if row is own[0]:
                    yield _folded(own)
            elif row.section == "input":
                old, new = (
                    _value_words(row.key, side[row.key]) if row.key in side else ABSENT for side in self._inputs
                )
                yield Change(row.section, _path_words(row.key), old, new, row.changed, self._market_of(row.key))
            else:
                name, market = self._named(row)
                yield Change(row.section, name, _said(row.before, before), _said(row.after, after), row.changed, market)

    def _named(self, row: Difference) -> tuple[str, str]:
        if row.section not in ("rule", "worst case", "sum") or len(row.key) < 2:
            return row.name, ""
        condition, pair, *radio = row.key
        market = pair.rpartition(" ")[2]  # of two editions, the later issue's
        return ", ".join((condition, self._short_name(market), *radio)), market

    def _short_name(self, market: str) -> str:
        """The regulator, and the edition too where one issue has several."""
        regulator = self._titles[market].partition(",")[0]
        titles = ({each["title"] for each in body["markets"].values()} for body in self._bodies)
        several = any(sum(title.partition(",")[0] == regulator for title in own) > 1 for own in titles)
        return self._titles[market] if several else regulator

    def _market_of(self, path: Path) -> str:
        """The one market that an input bears on, in both issues. If there may be more, every reader needs it."""
        names: set[str] = set()
        if path[-2:-1] == ("rules_checked",):
            names = {path[-1].partition("-")[0]} & {"fcc", "ised"}
        elif path[-1] in _OF_ONE_MARKET:
            names = {_OF_ONE_MARKET[path[-1]]}
        elif path[0].partition(" ")[0] != "variant":  # every exhibit lists the family
            own = [_markets_around(path, inputs) for inputs in self._inputs if _has_table(path[:-1], inputs)]
            names = {name for each in own for name in each} if all(own) else set()
        latest = set(map(_latest, names))
        used = ([name for name in body["markets"] if _latest(name) in latest] for body in reversed(self._bodies))
        found = next(filter(None, used), [])
        return found[0] if len(found) == len(latest) == 1 else ""


def _folded(rows: Sequence[Difference]) -> Change:
    pairs = [(row.before and row.before.number, row.after and row.after.number) for row in rows]
    old, new = ([pair[side] for pair in pairs if pair[side] is not None] for side in (0, 1))
    moves_db = [after - before for before, after in pairs if before is not None and after is not None]
    moved = [move_db for move_db in moves_db if abs(move_db) > NOISE_DB]
    how = f"; {len(moved)} moved, by {min(moved):+.2f} to {max(moved):+.2f} dB" if moved else "; none moved"
    name = f"{rows[0].key[0]}, {len(rows)} points"
    return Change("reading", name, _range(old), _range(new) + how * bool(moves_db), True, "")


def _range(powers_dbm: Sequence[Any]) -> str:
    return f"{len(powers_dbm)} powers, {min(powers_dbm):.2f} to {max(powers_dbm):.2f} dBm" if powers_dbm else ABSENT


def _latest(market: str) -> str:
    return MARKETS[market].info.superseded_by or MARKETS[market].info.id if market in MARKETS else market


def _has_table(table: Path, inputs: Mapping[Path, Any]) -> bool:
    return any(path[: len(table)] == table for path in inputs)


def _markets_around(path: Path, inputs: Mapping[Path, Any]) -> list[str]:
    """The markets of the nearest table that holds this key and names some."""
    lists = (inputs.get((*path[:depth], "markets")) for depth in range(len(path) - 1, 0, -1))
    found: object = next(filter(None, lists), [])
    return found if isinstance(found, list) else [str(found)]


def _path_words(path: Path) -> str:
    parts = []
    for parent, part in zip(("", *path), path, strict=False):
        key, _, name = part.partition(" ")
        if parent == "rules_checked":
            parts.append(UNCONFIRMED[part].what if part in UNCONFIRMED else part.replace("-", " "))
        elif parent in _NAMED_BY_USERS:
            parts.append(part)
        elif name and key in _KNOWN_BY_NAME:
            parts.append(name)
        elif name:
            parts.append(f"{key_words(key.removesuffix('s'))} {name}")
        else:
            parts.append(key_words(key))
    words = ", ".join(parts)
    return words if path[0].partition(" ")[0] in _KNOWN_BY_NAME else words[:1].upper() + words[1:]


def _value_words(path: Path, value: object) -> str:
    key = path[-1]
    if isinstance(value, list):
        items = [_value_words(path, item) for item in value]
        apart = key == "markets" or any(isinstance(item, list) for item in value)
        return (" to " if key == "band_mhz" else "; " if apart else ", ").join(items) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    words = str(value)
    if key == "markets" and words in MARKETS:
        return MARKETS[words].info.title
    return _CHOICE_WORDS.get(words) or key_words(words.replace("-", " ")) if key in _CHOICES else words


def _said(side: Side | None, body: Snapshot) -> str:
    if side is None:
        return ABSENT
    figures, by, rule = side.text.rpartition(", by ")
    words = f"{figures}{by}{body['rules'][rule]['clause']}" if by and rule in body["rules"] else side.text
    return ": ".join(filter(None, ((side.verdict or "").replace("-", " "), words)))
