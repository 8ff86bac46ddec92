"""The worst way for radios to fill the averaging period.

Radios that take turns share the period, but each may still use its whole duty cycle: two at 50 % both fit.
Choosing how long each mode runs is a small linear program. Its size follows the number of radios and of
different duty cycles, never the number of channels.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from rfverdict.model.device import Simultaneous
from rfverdict.model.errors import InputError

MAX_SETS = 2000
_ZERO = 1e-12


class Option(NamedTuple):
    """One way in which a radio may spend the whole period."""

    value: float
    duty: float  # the part of that time for which it is on the air
    transmitter: Hashable = None  # a radio's options with different transmitters are on the air at once
    allowance: Hashable = None  # those with different allowances may each use all of their duty cycle


_Transmitter = tuple[str, Hashable]  # with the name of its radio first
_Choice = tuple[str, int, float]


def worst_schedule(options: Mapping[str, Sequence[Option]], simultaneous: Simultaneous | None) -> list[_Choice]:
    """Radio, index of its option, and part of the period, such that the total value is highest."""
    chosen, order = [], {radio: place for place, radio in enumerate(options)}
    for sets in _groups(tuple(options), simultaneous or Simultaneous()):
        best = _best({radio: options[radio] for radio in sorted(frozenset().union(*sets), key=order.__getitem__)})
        if len(sets) > 1 and _never_pause(best):  # then the period is best spent on one set alone
            values = {transmitter: max(option.value for option in own.values()) for transmitter, own in best.items()}
            on_air = _best_set(values, sets)
            best = {
                transmitter: own
                for transmitter, own in best.items()
                if transmitter[0] in on_air and values[transmitter]
            }
        elif len(sets) > 1:
            chosen += _share_period(best, sets)
            continue
        for transmitter, own in best.items():
            if len({option.allowance for option in own.values()}) > 1:
                chosen += _share_period({transmitter: own}, sets)
            else:
                chosen.append((transmitter[0], max(sorted(own), key=lambda index: own[index].value), 1.0))
    return sorted(chosen, key=lambda choice: order[choice[0]])


def _best(options: Mapping[str, Sequence[Option]]) -> dict[_Transmitter, dict[int, Option]]:
    """Each transmitter's options by index. Of those that differ only in value, the first of the highest is kept."""
    best: dict[_Transmitter, dict[int, Option]] = {}
    for radio, own in options.items():
        kept: dict[tuple[Hashable, ...], int] = {}
        for index, option in enumerate(own):
            if option.value > own[kept.setdefault(option[1:], index)].value:
                kept[option[1:]] = index
        for index in kept.values():
            best.setdefault((radio, own[index].transmitter), {})[index] = own[index]
    return best


def _never_pause(best: Mapping[_Transmitter, Mapping[int, Option]]) -> bool:
    return all(option.duty == 1 and option.allowance is None for own in best.values() for option in own.values())


def _best_set(values: Mapping[_Transmitter, float], sets: Sequence[frozenset[str]]) -> frozenset[str]:
    by_radio: dict[str, float] = defaultdict(float)
    for (radio, _), value in values.items():
        by_radio[radio] += value
    return max(sets, key=lambda allowed: math.fsum(by_radio[radio] for radio in allowed))


@lru_cache(64)  # a search for headroom asks again and again
def _groups(radios: tuple[str, ...], simultaneous: Simultaneous) -> list[list[frozenset[str]]]:
    """Radios that restrict each other, each group as the sets of them that may be on the air at once."""
    listed = frozenset(radio for allowed in simultaneous.together for radio in allowed)
    groups = [frozenset({radio}) for radio in radios]
    for linked in (listed, *map(frozenset, simultaneous.take_turns)):
        if joined := frozenset().union(*(group for group in groups if group & linked)):
            groups = [group for group in groups if not group & linked] + [joined]
    return [allowed_sets(group, simultaneous) for group in groups]


def allowed_sets(group: frozenset[str], simultaneous: Simultaneous) -> list[frozenset[str]]:
    """The ways in which these radios may be on the air at once."""
    listed = frozenset(radio for allowed in simultaneous.together for radio in allowed)
    # A radio that no `together` list names may transmit with any of them.
    sets = [group - listed | group.intersection(allowed) for allowed in simultaneous.together] or [group]
    for turns in simultaneous.take_turns:
        sets = [
            smaller
            for allowed in dict.fromkeys(sets)
            for smaller in [allowed.difference(turns) | {one} for one in turns if one in allowed] or [allowed]
        ]
        if len(sets) > MAX_SETS:
            raise InputError(f"simultaneous: more than {MAX_SETS} combinations of radios; list fewer, larger groups")
    return list(dict.fromkeys(sets))


def _share_period(options: Mapping[_Transmitter, Mapping[int, Option]], sets: list[frozenset[str]]) -> list[_Choice]:
    columns = [(owner, index, option) for owner, own in options.items() for index, option in own.items()]
    # The variables: the part of the period spent on each option, then the part given to each set.
    rows = [[0.0] * len(columns) + [1.0] * len(sets) + [1.0]]
    for transmitter, own in options.items():
        for allowance in dict.fromkeys(option.allowance for option in own.values()):
            spent = [float(owner == transmitter and option.allowance == allowance) for owner, _, option in columns]
            rows.append(spent + [0.0] * len(sets) + [1.0])
        on_air = [option.duty if owner == transmitter else 0.0 for owner, _, option in columns]
        rows.append(on_air + [-float(transmitter[0] in allowed) for allowed in sets] + [0.0])
    scale = max(option.value for _, _, option in columns) or 1
    parts = _maximise([option.value / scale for _, _, option in columns] + [0.0] * len(sets), rows)
    return [(owner[0], index, part) for (owner, index, _), part in zip(columns, parts, strict=False) if part > _ZERO]


def _maximise(gains: list[float], rows: list[list[float]]) -> list[float]:
    """The x ≥ 0 with the highest gains·x, where each row is `a` followed by b ≥ 0 and demands a·x ≤ b.

    The simplex method with Bland's rule, which cannot cycle. SciPy would add a second to every start.
    """
    count = len(gains)
    table = [[*row[:-1], *(float(i == k) for k in range(len(rows))), row[-1]] for i, row in enumerate(rows)]
    table.append([*gains, *[0.0] * (len(rows) + 1)])
    basis = [count + i for i in range(len(rows))]
    while (entering := next((k for k, gain in enumerate(table[-1][:-1]) if gain > _ZERO), None)) is not None:
        room = [(row[-1] / row[entering], basis[i], i) for i, row in enumerate(table[:-1]) if row[entering] > _ZERO]
        leaving = min(room)[2]
        pivot = [cell / table[leaving][entering] for cell in table[leaving]]
        used = [(k, cell) for k, cell in enumerate(pivot) if cell]  # the table is mostly zeros
        for row in table:
            if factor := row[entering]:
                for k, cell in used:
                    row[k] -= factor * cell
        table[leaving], basis[leaving] = pivot, entering
    values = {variable: row[-1] for variable, row in zip(basis, table, strict=False)}
    return [values.get(k, 0.0) for k in range(count)]
