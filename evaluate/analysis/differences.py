"""What differs between two evaluations, from their stored bodies alone. Nothing here reads a file or a rule."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from rfverdict.evaluate.analysis.results import Difference, Section, Side
from rfverdict.model.evaluation_json import (
    CombinationJson,
    EvaluationJson,
    PointJson,
    PointPowerJson,
    ResultJson,
    Snapshot,
)
from rfverdict.model.figures import ABSENT, quantity, radios_text, ratio_text
from rfverdict.model.readings import SHORT_ID

_NAMING_KEYS = ("port", "name", "model", "condition", "frequency_mhz", "number")  # the first that a table has names it
# Keyed by the parts of a name, since users' names may hold the commas that join them.
Path = tuple[str, ...]
Sides = dict[Path, Side]
Markets = dict[tuple[str, str], str]  # from condition and market to the name of its pair


def differences(before: Snapshot, after: Snapshot) -> list[Difference]:
    """The inputs, readings and rules that changed; then every worst case and sum, changed or not; then the verdict."""
    old, new = before["evaluation"], after["evaluation"]
    old_markets, new_markets = _paired_markets(before, after)
    changes = [
        *_rows("input", _inputs(before), _inputs(after)),
        *_rows("reading", _readings(old), _readings(new)),
        *_rows("rule", _editions(before, old_markets), _editions(after, new_markets)),
    ]
    return [
        *(row for row in changes if row.changed),
        *_rows("worst case", _worst_cases(old, old_markets), _worst_cases(new, new_markets)),
        *_rows("sum", _sums(old, old_markets), _sums(new, new_markets)),
        *(row for row in _rows("verdict", _blockers(old), _blockers(new)) if row.changed),
        *_rows("verdict", _models(old), _models(new)),
        Difference("verdict", "Overall", _overall(old), _overall(new)),
    ]


def _worst_case(result: ResultJson) -> Side:
    if result["mode"] is None:
        return Side("no power is known", None, result["verdict"])
    figure = "no ratio" if result["ratio"] is None else f"ratio {ratio_text(result['ratio'])}"
    place = f"{result['mode']}, {quantity(result['frequency_mhz'], 'MHz')}"
    return Side(f"{figure} at {place}, by {result['rules']}", result["ratio"], result["verdict"])


def _sum(combination: CombinationJson) -> Side:
    total, radios = combination["sum"], radios_text(term["radio"] for term in combination["terms"]) or ABSENT
    return Side("no sum" if total is None else f"sum {ratio_text(total)} of {radios}", total, combination["verdict"])


def _rows(section: Section, before: Sides, after: Sides) -> list[Difference]:
    joint = " > " if section == "input" else ", "
    return [Difference(section, joint.join(key), before.get(key), after.get(key), key) for key in before | after]


def _paired_markets(before: Snapshot, after: Snapshot) -> tuple[Markets, Markets]:
    """In each condition a market pairs with itself or, failing that, with another edition of itself."""
    old, new = _markets(before), _markets(after)
    lone_old, lone_new = [key for key in old if key not in new], [key for key in new if key not in old]
    for condition, market in lone_old:
        for key in lone_new:
            if key[0] == condition and _latest(before, market) == _latest(after, key[1]):
                old[condition, market] = new[key] = f"{market} to {key[1]}"
                lone_new.remove(key)
                break
    return old, new


def _markets(body: Snapshot) -> Markets:
    return {(result["condition"], result["market"]): result["market"] for result in body["evaluation"]["results"]}


def _latest(body: Snapshot, market: str) -> str:
    return body["markets"][market]["superseded_by"] or market


def _inputs(body: Snapshot) -> Sides:
    return {path: Side(_text(value)) for path, value in input_values(body).items()}


def input_values(body: Snapshot) -> dict[Path, Any]:
    """Each value of the device file, under the tables and the key that lead to it."""
    return dict(_keys(tomllib.loads(body["device_text"]), ()))


def _keys(table: Mapping[str, Any], path: Path) -> Iterator[tuple[Path, Any]]:
    """Tables in a list go by name, so that adding or moving one leaves the others as they were."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _keys(value, (*path, key))
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            seen: Counter[str] = Counter()
            for item in value:
                naming = next((candidate for candidate in _NAMING_KEYS if candidate in item), "")
                name = f"{key} {_text(item.get(naming, ''))}"
                seen[name] += 1
                yield from _keys(item, (*path, name + (f" ({seen[name]})" if seen[name] > 1 else "")))
        else:
            yield (*path, key), value


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _readings(evaluation: EvaluationJson) -> Sides:
    def key(entry: PointJson) -> tuple[str, ...]:
        return entry["radio"], entry["mode"], f"{_text(entry['frequency_mhz'])} MHz", entry["port"]

    def side(point: PointPowerJson) -> Side:
        power_dbm, reference = point["burst_power_dbm"], point["reference"]
        source = reference[:SHORT_ID] if reference.isalnum() else reference  # a reading's id, or a table's cell
        return Side(f"{quantity(power_dbm, 'dBm')}, {point['origin']}, {source}", power_dbm)

    missing = {key(point): Side(point["cause"]) for point in evaluation["missing"]}
    return {key(point): side(point) for point in evaluation["points"]} | missing


def _editions(body: Snapshot, markets: Markets) -> Sides:
    titles: Sides = {
        (condition, pair): Side(body["markets"][market]["title"]) for (condition, market), pair in markets.items()
    }
    return titles | {("Software",): Side(body["software"])}


def _worst_cases(evaluation: EvaluationJson, markets: Markets) -> Sides:
    return {
        (r["condition"], markets[r["condition"], r["market"]], r["radio"]): _worst_case(r)
        for r in evaluation["results"]
    }


def _sums(evaluation: EvaluationJson, markets: Markets) -> Sides:
    return {(c["condition"], markets[c["condition"], c["market"]]): _sum(c) for c in evaluation["combinations"]}


def _blockers(evaluation: EvaluationJson) -> Sides:
    return {(f["message"],): Side("blocking") for f in evaluation["findings"] if f["severity"] == "blocking"}


def _models(evaluation: EvaluationJson) -> Sides:
    return {(f"Model {each['model']}",): Side("", None, each["verdict"]) for each in evaluation.get("family", ())}


def _overall(evaluation: EvaluationJson) -> Side:
    source = "on readings" if evaluation["points"] or evaluation["missing"] else "on declared powers"
    if {point["origin"] for point in evaluation["points"]} == {"imported"}:
        source = "on imported powers"
    return Side("on SIMULATED readings" if evaluation["simulated"] else source, None, evaluation["verdict"])
