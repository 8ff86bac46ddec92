"""Figures in the notes and antenna lists around a table. No point rests on them, but they can contest one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.layout.headings import EIRP_OR_ERP, OF_ALL_CHAINS
from rfverdict.acquire.files.power_tables.quantities import figure_in
from rfverdict.acquire.files.power_tables.rows import checks
from rfverdict.acquire.files.power_tables.text.questions import affirmed
from rfverdict.acquire.files.power_tables.text.statements import Statement
from rfverdict.model.tables import ROUNDING_DB, Rival, TablePoint
from rfverdict.model.technologies import chains_in, could_be, technologies_in, technology_of

# Such lines quote a rule or describe the bench.
_NOT_THE_PRODUCT = re.compile(
    r"(?<!up )(?<!production )(?<!factory )(?<!manufacturer )(?<!manufacturing )(?<!tolerance )limit"
    r"|exceed|(?:less|greater|more) than|[<>≤≥]|threshold|reference|sensitivity|supply|consum|input|audio"
    r"|permitted|allowed|uncertaint|accuracy|gnss|gps|receive.only",
    re.IGNORECASE,
)
_INCLUDED = re.compile(r"^(?!.*(?:\bnot\b|n't)).*\binclude[sd]\b")
_ARRAY_GAIN = re.compile(r"(?:array|beam.?forming|txbf|cdd) gain", re.IGNORECASE)


def weigh(statements: Iterable[Statement], indexes: Sequence[int], out: Collected) -> None:
    """Hold the statements against the points with these indexes."""
    highest: dict[tuple[str, str | None, bool, float], tuple[float, Statement]] = {}
    gains_dbi = {gain.value for index in indexes if (gain := out.points[index].gain_dbi)}
    for statement in statements:
        if not _may_raise(statement) or not (found := figure_in(statement.role, statement.text, statement.named.unit)):
            continue
        value = found.highest
        if statement.role == "gain" and value in gains_dbi and not _ARRAY_GAIN.search(statement.line):
            continue  # the rows say whose gain this is
        # A lower gain may be that of a band with a lower limit, so each gain is tried.
        key = statement.role, _whose(statement), found.top is None, value if statement.role == "gain" else 0
        highest[key] = max(highest.get(key, (value, statement)), (value, statement))
    for (role, technology, bare, _), (value, statement) in highest.items():
        points = ((index, out.points[index]) for index in indexes)
        fitting = [i for i, p in points if could_be(technology, f"{p.radio} {p.mode}", p.frequency_mhz.value)]
        if role == "power":
            _weigh_power(value, statement, fitting, out, is_maximum=not bare)
            continue
        totals_dbm = _totals_dbm([out.points[index] for index in fitting])
        for index, total_dbm in zip(fitting, totals_dbm, strict=True):
            out.points[index] = _contested(out.points[index], total_dbm, value, statement)


def of_the_product(statements: Iterable[Statement]) -> Iterator[Statement]:
    return filter(_may_raise, statements)


def count_chains(notes: Iterable[str], out: Collected) -> None:
    """A title or note such as "4x4 MIMO" holds for the rows that name no port, unless they say otherwise."""
    for note in notes:
        if (chains := chains_in(affirmed(note))) > 1:
            for index, point in enumerate(out.points):
                label = f"{point.radio} {point.mode}"
                fits = could_be(technology_of(note) or "Wi-Fi", label, point.frequency_mhz.value)
                if fits and point.chains == 1 and not point.port and "siso" not in label.casefold():
                    out.points[index] = point._replace(chains=chains)


def _clause(statement: Statement) -> str:
    """Return the parts of the line that hold the figure."""
    figure = re.compile(rf"(?<![\w.]){re.escape(statement.text.split()[0])}(?![\d.])")
    return " ".join(filter(figure.search, re.split(r";| / |, ", statement.line)))


def _whose(statement: Statement) -> str | None:
    """Return the technology that a figure is said of. In "LTE: 8 dBi; WLAN: 5 dBi", each has its own clause."""
    named = technologies_in(statement.line)
    if len(named) > 1:
        named = technologies_in(_clause(statement))
    return named.pop() if len(named) == 1 else None


def _may_raise(statement: Statement) -> bool:
    line, own = statement.line.casefold(), _clause(statement).casefold()
    if re.search("power|output|gain|tune", own):
        line = own  # the rest of the line may speak of something else
    if statement.role == "tolerance":
        return not _NOT_THE_PRODUCT.search(line) and not _INCLUDED.search(line)
    if statement.role == "gain" and re.search(OF_ALL_CHAINS, line):
        return True  # such a note often goes on to the limit
    # To leave out a duty cycle or a loss is cautious.
    return statement.role not in ("duty", "cable-loss") and not _NOT_THE_PRODUCT.search(line)


def _totals_dbm(points: Sequence[TablePoint]) -> list[float]:
    """Return, for each point, the power of all the chains that transmit with it."""
    chains: dict[object, dict[str | None, TablePoint]] = defaultdict(dict)
    for point in points:
        chains[point.radio, point.mode, point.frequency_mhz.value][point.port] = point
    return [
        checks.top_sum_dbm(list((chains[p.radio, p.mode, p.frequency_mhz.value] | {p.port: p}).values()))
        for p in points
    ]


def _contested(point: TablePoint, total_dbm: float, value: float, statement: Statement) -> TablePoint:
    """Return the point with a rival if the text implies more exposure. Its own tune-up maximum overrides the text's."""
    why = f"the {statement.role} that this text gives is not used, but may apply"
    if statement.role == "gain":
        if point.gain_dbi and statement.named.unit == "dB" and _ARRAY_GAIN.search(statement.line):
            value += point.gain_dbi.value
        if point.radiated or (point.gain_dbi and value <= point.gain_dbi.value + ROUNDING_DB):
            return point
        return checks.contested(point, Rival(total_dbm + value, statement.cell, radiated=True, why=why, gain_dbi=value))
    level_dbm = value + (checks.top_dbm(point) if statement.role == "tolerance" else 0)
    if point.tune_up_max_dbm or level_dbm <= checks.top_dbm(point):
        return point
    return checks.contested(point, Rival(level_dbm, statement.cell, why=why, is_maximum=True))


def _weigh_power(
    level_dbm: float, statement: Statement, indexes: Sequence[int], out: Collected, *, is_maximum: bool
) -> None:
    """A power above every row may be a mode that the table leaves out, or a radio if no row fits it."""
    if not indexes:
        message = f"{statement.cell} gives a power for a radio that has no row. If the device has it, describe it."
        out.ask(message, "table-radio-in-note")
        return
    totals_dbm = _totals_dbm([out.points[index] for index in indexes])
    if level_dbm - max(totals_dbm) <= ROUNDING_DB:
        return
    why, line = "this text gives a power above every row", statement.line.casefold()
    is_maximum = is_maximum or bool(re.search(r"\bmax", line))
    # It is tried on each row, since the strongest need not be the one nearest its limit.
    for index, total_dbm in zip(indexes, totals_dbm, strict=True):
        point = out.points[index]
        if not point.radiated and re.search(EIRP_OR_ERP, line):
            rival = Rival(level_dbm, statement.cell, radiated=True, why=why)
        else:
            rival = Rival(checks.top_dbm(point) + level_dbm - total_dbm, statement.cell, why=why, is_maximum=is_maximum)
        out.points[index] = checks.contested(point, rival)
