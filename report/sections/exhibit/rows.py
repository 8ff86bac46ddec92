"""Choose the rows that an exhibit prints. Each is the worst of a group, and a small device has small groups."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from rfverdict.evaluate.results import Evaluation, Power, Result, Row, all_sums
from rfverdict.model.cellular import band_in
from rfverdict.model.radio import Radio
from rfverdict.model.technologies import bands_of, technology_of

# Wi-Fi is filed by the sub-bands between these edges.
_WIFI_EDGES_MHZ = (5250, 5350, 5725, 5925, 6425, 6525, 6875)


class Shown(NamedTuple):
    """A row of the table, and the rows that it stands for."""

    number: int
    row: Row
    group: tuple[Row, ...]


class _Traits(NamedTuple):
    """What rows may be grouped by."""

    band: Hashable
    kind: Hashable
    mode: str
    antenna_set: str
    channel_mhz: float | None  # None in a mode that names only its band


class _Grouping(NamedTuple):
    key: Callable[[_Traits], Hashable]
    most_rows: int
    meaning: str


_GROUPINGS = (
    _Grouping(
        lambda traits: traits,
        12,
        "Every mode and channel has a row.",
    ),
    _Grouping(
        lambda t: (t.band, t.kind, t.mode, t.antenna_set), 24, "Each row is the worst channel of a mode in a band."
    ),
    _Grouping(lambda t: (t.band, t.kind, t.antenna_set), 60, "Each row is the worst of a band and a kind of mode."),
    _Grouping(lambda t: (t.band, t.kind), 0, "Each row is the worst of a band and a kind of mode, with any antennas."),
)


class Chosen(NamedTuple):
    """The rows of one condition."""

    condition: str
    rows: tuple[Shown, ...]
    meaning: str

    def number_of(self, power: Power) -> int:
        return next(shown.number for shown in self.rows if shown.row.power == power)


def chosen_rows(evaluation: Evaluation) -> Iterator[Chosen]:
    """Rows are numbered through all conditions. A row that enters a sum is always among them."""
    count = 0
    for condition in evaluation.device.conditions:
        results = [result for result in evaluation.results if result.condition == condition.name]
        sums = all_sums(evaluation.combinations)
        terms = {term.row.power: term.row for each in sums if each.condition == condition.name for term in each.terms}
        traits = [list(_traits(evaluation.device.radio_named[result.radio], result)) for result in results]
        fitting = (g for g in _GROUPINGS if sum(len(set(map(g.key, own))) for own in traits) <= g.most_rows)
        grouping = next(fitting, _GROUPINGS[-1])
        picked = []
        for result, own in zip(results, traits, strict=True):
            radio = evaluation.device.radio_named[result.radio]
            found = list(_worst_of_each(result.rows, list(map(grouping.key, own)), terms))
            powers = {row.power for row, _ in found}
            found += [
                (row, (row,)) for power, row in terms.items() if power.radio == radio.name and power not in powers
            ]
            picked += _in_order(radio, found)
        rows = tuple(Shown(number, *pair) for number, pair in enumerate(picked, count + 1))
        count += len(rows)
        yield Chosen(condition.name, rows, grouping.meaning)


_Picked = tuple[Row, tuple[Row, ...]]


def _worst_of_each(rows: Sequence[Row], keys: Sequence[Hashable], terms: dict[Power, Row]) -> Iterator[_Picked]:
    """The rows come the worst first. Of those that tie, one that enters a sum is taken."""
    groups: dict[Hashable, list[Row]] = {}
    for key, row in zip(keys, rows, strict=True):
        groups.setdefault(key, []).append(row)
    for group in groups.values():
        tied = (row for row in group if row.severity == group[0].severity and row.power in terms)
        yield next(tied, group[0]), tuple(group)


def _in_order(radio: Radio, picked: list[_Picked]) -> list[_Picked]:
    modes, band_of = list(radio.mode_named), _band_finder(radio, [row for row, _ in picked])

    def place(pair: _Picked) -> tuple[tuple[int, int], int, str, float]:
        power = pair[0].power
        return band_of(power), modes.index(power.mode), power.antenna_set, power.frequency_mhz

    return sorted(picked, key=place)


def _band_finder(radio: Radio, rows: Sequence[Row]) -> Callable[[Power], tuple[int, int]]:
    highs_mhz = [high_mhz for _, high_mhz in bands_of(row.power.frequency_mhz for row in rows)]

    def band_of(power: Power) -> tuple[int, int]:
        wifi = (technology_of(power.mode) or technology_of(radio.name)) == "Wi-Fi"
        edges_mhz = _WIFI_EDGES_MHZ if wifi else ()
        return bisect_left(highs_mhz, power.frequency_mhz), bisect_left(edges_mhz, power.frequency_mhz)

    return band_of


def _traits(radio: Radio, result: Result) -> Iterator[_Traits]:
    band_of = _band_finder(radio, result.rows)
    for row in result.rows:
        power, mode = row.power, radio.mode_named[row.power.mode]
        cellular = band_in(mode.cellular_band or mode.name)
        array = (len(power.chains), power.mimo, power.array.streams) if len(power.chains) > 1 else ()
        kind = technology_of(mode.name), array, power.duty_percent, row.outcome.rule, row.distance_mm
        listed = mode.frequencies_mhz or mode.channels or mode.channel
        yield _Traits(
            cellular or band_of(power), kind, mode.name, power.antenna_set, power.frequency_mhz if listed else None
        )
