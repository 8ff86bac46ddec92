"""All that one instrument was told and said, without its address, its serial or the lab's names, to be replayed."""

import base64
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from rfverdict.acquire.qualification.results import Result
from rfverdict.acquire.qualification.sources import Reference
from rfverdict.drivers.exchange import Exchange
from rfverdict.model.errors import InputError
from rfverdict.model.files import decode, read_bytes

MAX_BYTES = 50_000_000
REPLAYED_KEYS = {"driver", "channel", "sensor", "zero"}
_BLOCK = "base64:"
_SERIAL = "SERIAL"
_NAMES_A_TABLE = re.compile(r"TRAN:ACT\?|FDC:USAG\?")  # a lab names these after its cables, or its customers
Line = tuple[str, str | None]  # a message, and its reply if one came


class Tape(Exchange):
    """An exchange that also keeps each instrument's replies whole."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: defaultdict[str, list[Line]] = defaultdict(list)

    def sent(self, name: str, text: str) -> None:
        super().sent(name, text)
        self.lines[name].append((text, None))

    def received(self, name: str, text: str) -> None:
        super().received(name, text)
        if not text.startswith("("):  # text in brackets is our own remark, not a reply
            self._reply(name, text)

    def received_block(self, name: str, data: bytes) -> None:
        super().received_block(name, data)
        self._reply(name, _BLOCK + base64.b64encode(data).decode())

    def _reply(self, name: str, text: str) -> None:
        self.lines[name][-1] = self.lines[name][-1][0], text


@dataclass(frozen=True, slots=True)
class Transcript:
    software: str
    keys: dict[str, str | bool]  # those of REPLAYED_KEYS that its table in the bench file has
    reference: Reference
    results: tuple[tuple[str, Result], ...]
    lines: tuple[Line, ...]

    def as_bytes(self) -> bytes:
        return TypeAdapter(Transcript).dump_json(self, indent=0)

    def conversation(self) -> Iterator[tuple[str, bytes | None]]:
        for message, reply in self.lines:
            if reply is not None and reply.startswith(_BLOCK):
                data = base64.b64decode(reply.removeprefix(_BLOCK))
                yield message, f"#{len(str(len(data)))}{len(data)}".encode() + data
            else:
                yield message, None if reply is None else reply.encode()


def read_transcript(file: Path) -> Transcript:
    try:
        transcript = TypeAdapter(Transcript).validate_json(decode(read_bytes(file, MAX_BYTES)))
        if not (list(transcript.conversation()) and transcript.keys.keys() <= REPLAYED_KEYS):
            raise ValueError
    except ValueError:
        raise InputError(f"{file}: not a transcript that `rfverdict qualify` wrote") from None
    return transcript


def anonymous(lines: list[Line]) -> tuple[Line, ...]:
    return tuple((message, reply and _masked(message, reply)) for message, reply in lines)


def _masked(message: str, reply: str) -> str:
    if re.search(r"SN\?|ID_NUMBER", message):
        return _SERIAL
    if message.endswith("IDN?") and len(fields := reply.split(",")) > 3:
        return ",".join((*fields[:2], *[_SERIAL] * (len(fields) - 3), fields[-1]))
    if _NAMES_A_TABLE.search(message):
        return re.sub(r"""(["'])[^"']+\1""", r"\1a table\1", reply)
    return reply if reply.startswith(_BLOCK) else re.sub(r"SN=\S+", f"SN={_SERIAL}", reply)
