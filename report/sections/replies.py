"""Find, in the stored exchange of a reading, the reply that gave its level."""

import math
import re
from collections.abc import Iterator

from rfverdict.model.readings import Reading
from rfverdict.model.stored import FAILED_TRY, FOR_POWER, PURPOSE, READING_DBM
from rfverdict.model.units import to_db

_ASKS_FOR_LEVEL = re.compile(r"\b(READ|FETC|MEAS)[\w:]*\?", re.IGNORECASE)
_BLOCK = re.compile(r"\(block of (\d+) bytes\)")


def level_lines(reading: Reading) -> tuple[int, ...]:
    """Return the lines of the question and its reply, or none where the record does not show which they are."""
    if not (reading.measurement and reading.instruments):
        return ()
    answers = list(_answers(reading.exchange, reading.instruments[0].name))
    if READING_DBM in reading.measurement.settings:
        # A meter may be read several times, and the last reading counts. A status of 0 is not a level of 0 dBm.
        level_dbm = reading.measurement.level_dbm
        found = [at for at, asked, reply in answers if _ASKS_FOR_LEVEL.search(asked) and _gives(reply, level_dbm)]
        return found[-1] if found else ()
    # An analyzer sweeps for power last. Earlier traces cannot be counted off, since not all of them are kept.
    blocks = [(at, int(size[1])) for at, _, reply in answers if (size := _BLOCK.fullmatch(reply))]
    if not (blocks and reading.sweeps):
        return ()
    (at, size_bytes), sweep = blocks[-1], reading.sweeps[-1]
    for_power = sweep.settings.get(PURPOSE) == FOR_POWER and FAILED_TRY not in sweep.settings
    return at if for_power and size_bytes == len(sweep.data) else ()


def _answers(exchange: tuple[str, ...], name: str) -> Iterator[tuple[tuple[int, int], str, str]]:
    """Yield each question to an instrument that was answered: the two lines' numbers, the question and the reply."""
    sent, received = f"> {name}: ", f"< {name}: "
    for at in range(1, len(exchange)):
        if exchange[at].startswith(received) and exchange[at - 1].startswith(sent):
            yield (at - 1, at), exchange[at - 1].removeprefix(sent), exchange[at].removeprefix(received)


def _gives(reply: str, level_dbm: float) -> bool:
    """Say whether a reply is the level, in dBm or in watts."""
    try:
        number = float(reply.rpartition(",")[2])  # a code may come first
    except ValueError:
        return False
    meanings = (number, to_db(1e3 * number)) if number > 0 else (number,)
    return any(math.isclose(meaning, level_dbm, rel_tol=0, abs_tol=1e-9) for meaning in meanings)
