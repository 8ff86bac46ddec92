"""What all SCPI instruments share: settings that are read back, the error queue and sentinel values."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.roles import HALF_STATUS
from rfverdict.drivers.transport import NoReplyError, Transport
from rfverdict.model.errors import BenchError

MAX_QUEUED_ERRORS = 30
RESTART = "measure again, and restart it if this recurs"
_RESET_S = 10
_SENTINEL = 9e37  # SCPI sends 9.91E37 for "not a number" and ±9.9E37 for infinity
_NO_RESULT = -999  # Keysight's word for the same
_OF_THE_SILENCE = {-410, -420}  # a read that gets no reply may queue these, except on a plain socket
_QUOTES = " \"'"
_NOT_FITTED = {-113, -241}  # undefined header, and hardware missing
_NO_SUCH_QUERY = {*_NOT_FITTED, -200}  # R&S: function not available
_LAST_ERROR = re.compile(r""";\s*([+-]?\d{1,9})\s*,\s*(["'].*)""")


class Setting(NamedTuple):
    """A setting under its name in the record. The header is written from the root, in short form."""

    name: str
    header: str
    value: str | float | None = None  # None: left to the instrument, and only read
    optional: bool = False  # some models of the family lack it
    rounded: bool = False  # the instrument may take a value nearby, and the one read back is used
    queried: bool = True  # False if it has no query, or none whose reply is known
    vital: bool = True  # False if the instrument need only accept it, where it has no query for it

    @property
    def command(self) -> str:
        return f"{self.header} {self.value if isinstance(self.value, str) else format(self.value, '.12g')}"


class QueuedError(NamedTuple):
    code: int
    text: str


class StatusRegister(NamedTuple):
    """A status register, as the query of its event half, which latches, and that of its condition half."""

    queries: tuple[str, ...] = ()

    @property
    def record(self) -> dict[str, str | float]:
        return {HALF_STATUS: self.queries[0]} if len(self.queries) == 1 else {}


def fault(instrument: str, cause: str, kind: type[BenchError] = BenchError) -> BenchError:
    return kind(f"instrument {instrument!r}: {cause}")


class Scpi:
    """A conversation with one instrument, in which settings are read back and the error queue is checked."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._known: dict[str, bool] = {}

    def fault(self, cause: str, kind: type[BenchError] = BenchError) -> BenchError:
        return fault(self.transport.name, cause, kind)

    def reset(self) -> None:
        self.transport.write("*RST;*CLS")
        self.wait("*OPC?", _RESET_S)

    def wait(self, message: str, busy_s: float) -> None:
        """Send a message that ends in `*OPC?`, and wait until its work is done."""
        self._require_completion(message, self.query(message, busy_s))

    def _require_completion(self, message: str, reply: str) -> None:
        if self.number(reply) != 1:
            raise self.fault(f"{message} did not report completion; {RESTART}")

    def query(self, message: str, busy_s: float = 0) -> str:
        try:
            return self.transport.query(message, busy_s)
        except NoReplyError as silence:
            # A query that fails sends nothing, and leaves its reason in the error queue.
            try:
                errors = self.errors()
            except BenchError:
                raise silence from None
            if errors:
                raise BenchError(f"{silence} (it reports {_listed(errors)})") from silence
            raise NoReplyError(f"{silence} (it answers other queries, so it may be waiting for a trigger)") from silence

    def ask(self, *queries: str, busy_s: float = 0) -> list[str]:
        """Return the replies to several queries, which are sent in one message."""
        message = ";".join(queries)
        replies = self.query(message, busy_s).split(";")
        if len(replies) != len(queries):
            self.check(message)
            raise self._garbled(";".join(replies), f"{len(queries)} values")
        return [reply.strip() for reply in replies]

    def establish(self, settings: Iterable[Setting]) -> list[Setting]:
        """Make settings one by one, so that a refusal names its cause. Returns those that can be read back."""
        made = []
        for setting in settings:
            self.transport.write(setting.command)
            errors = self.errors()
            if errors and not (setting.optional and self._can_do_without(setting, errors)):
                raise self.refused(setting.command, errors)
            if not errors and setting.queried and (not setting.optional or self._answers(setting)):
                made.append(setting)
        if made := self.readable(made):
            self.read_back(made)
        return made

    def _can_do_without(self, setting: Setting, errors: Sequence[QueuedError]) -> bool:
        """Return whether a refused optional setting does no harm.

        Makers use various codes for a function that is not fitted. So after any other code, a function that is to
        be off is queried: it must read as off, or have no query.
        """
        if all(error.code in _NOT_FITTED for error in errors):
            return True
        if setting.value != "OFF":
            return False
        _, answered, reply = self.transport.query(f"*OPC?;{setting.header}?").partition(";")
        complaints = self.errors()
        return _as_word(reply) == "OFF" if answered else bool(complaints)

    def readable(self, settings: Iterable[Setting]) -> list[Setting]:
        """Return the settings that the instrument can be asked for."""
        return [s for s in settings if s.queried and (s.vital or self.knows(f"{s.header}?"))]

    def knows(self, query: str) -> bool:
        """Return whether the instrument has this query. It is tried once, and the error queue must be empty."""
        if query not in self._known:
            message, reply = f"*OPC?;{query}", ""
            with suppress(NoReplyError):
                reply = self.transport.query(message)
                self._require_completion(message, reply.partition(";")[0])
            if ";" not in reply:
                codes = {error.code for error in self.errors()} - _OF_THE_SILENCE
                if not codes or codes - _NO_SUCH_QUERY:
                    raise self.transport.fault(f"no reply to {query}; check the connection", NoReplyError)
            self._known[query] = ";" in reply
        return self._known[query]

    def status_register(self, event: str, condition: str) -> StatusRegister:
        """Return the halves of a register that the instrument has. With neither, reading the status fails."""
        halves = tuple(query for query in (event, condition) if self.knows(query))
        return StatusRegister(halves or (event, condition))

    def _answers(self, setting: Setting) -> bool:
        answered = False
        with suppress(NoReplyError):
            # With a query in front that cannot fail, there is a reply either way, and no timeout to sit out.
            answered = ";" in self.transport.query(f"*OPC?;{setting.header}?")
        if not answered:
            self.errors()
        return answered

    def apply(self, settings: Iterable[Setting]) -> None:
        """Make settings in one message, in order."""
        message = ";".join(setting.command for setting in settings if setting.value is not None)
        self.transport.write(message)
        self.check(message)

    def read_back(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        """Return what the instrument says that it is set to, which must be what it was told."""
        return self.compare(settings, self.ask(*(f"{s.header}?" for s in settings)))

    def ask_and_check(self, *queries: str) -> tuple[list[str], list[QueuedError]]:
        """Return the replies to several queries and the queued errors, in one round trip if the queue is empty.

        With errors, there may be fewer replies than queries.
        """
        reply = self.query(";".join((*queries, ":SYST:ERR?")))
        # The entry comes last, as its text may hold semicolons.
        if not (entry := _LAST_ERROR.search(reply)):
            raise self._garbled(reply, "an entry of the error queue")
        replies = [value.strip() for value in reply[: entry.start()].split(";")]
        if code := int(entry[1]):
            return replies, [QueuedError(code, printable(entry[2].strip(_QUOTES))), *self.errors()]
        if len(replies) != len(queries):
            raise self._garbled(reply, f"{len(queries)} values")
        return replies, []

    def compare(self, settings: Sequence[Setting], replies: Sequence[str]) -> dict[str, str | float]:
        """Return the settings by name, from the replies to their queries."""
        found = {}
        for setting, reply in zip(settings, replies, strict=True):
            value = _as_word(reply) if isinstance(setting.value, str) else self.number(reply)
            if not (setting.value is None or setting.rounded or _same(value, setting.value)):
                raise self.fault(
                    f"was told {setting.command} but reads back {printable(reply)}; "
                    "check that nothing else is controlling it"
                )
            found[setting.name] = value
        return found

    def number(self, reply: str) -> float:
        try:
            value = float(reply)
        except ValueError:
            raise self._garbled(reply, "a number") from None
        if not abs(value) < _SENTINEL or value == _NO_RESULT:
            raise self.fault(f"sent {reply}, which stands for no result; check the signal and measure again")
        return value

    def status(self, register: StatusRegister) -> tuple[int, int]:
        """Return the bits set at any time since `*CLS`, and those set now."""
        return self.status_in(self.ask(*register.queries))

    def status_in(self, replies: Sequence[str]) -> tuple[int, int]:
        """Return the bits that `status` gives, from the replies to the register's queries."""
        event, condition = int(self.number(replies[0])), int(self.number(replies[-1]))
        return event | condition, condition

    def check(self, after: str) -> None:
        if errors := self.errors():
            raise self.refused(after, errors)

    def errors(self) -> list[QueuedError]:
        """Return the entries of the error queue, which this empties."""
        errors: list[QueuedError] = []
        while len(errors) < MAX_QUEUED_ERRORS:
            reply = self.transport.query(":SYST:ERR?")
            code, comma, text = reply.partition(",")
            if not comma:
                raise self._garbled(reply, "an entry of the error queue")
            if (number := int(self.number(code))) == 0:
                break
            errors.append(QueuedError(number, printable(text.strip(_QUOTES))))
        return errors

    def refused(self, message: str, errors: Sequence[QueuedError]) -> BenchError:
        return self.fault(f"reports {_listed(errors)} after {message}; look the error up in its manual")

    def _garbled(self, reply: str, expected: str) -> BenchError:
        self.transport.close()  # replies may be out of step with queries
        return self.fault(f"sent '{printable(reply):.80}' in place of {expected}; {RESTART}")


def _listed(errors: Sequence[QueuedError]) -> str:
    return ", ".join(f'{code} "{text}"' for code, text in dict.fromkeys(errors))


@lru_cache(maxsize=256)  # the same few words come back with every reading
def _as_word(reply: str) -> str:
    word = printable(reply).upper().strip(_QUOTES).replace("+", "").replace(" ", "")
    with suppress(ValueError):
        return {0.0: "OFF", 1.0: "ON"}.get(float(word), word)
    return word


def _same(found: str | float, wanted: str | float) -> bool:
    if isinstance(found, str) and isinstance(wanted, str) and wanted.startswith('"'):
        # Within quotes, each word may come back in its long form.
        words, shorts = found.split(":"), _as_word(wanted).split(":")
        return len(words) == len(shorts) and all(map(str.startswith, words, shorts))
    if isinstance(found, str) or isinstance(wanted, str):
        return found in (wanted, f"{wanted}1")  # in SCPI, a word with no number has the number 1
    return math.isclose(found, wanted, rel_tol=1e-5, abs_tol=1e-9)
