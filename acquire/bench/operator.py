"""The person at the bench."""

from collections.abc import Sequence
from typing import NamedTuple

from rfverdict.acquire.bench.events import Ask, Prompt
from rfverdict.drivers.exchange import Exchange


class Operator(NamedTuple):
    """The person at the bench, who moves cables and may key a transmitter by hand."""

    ask: Ask
    log: Exchange

    def request(self, prompt: Prompt) -> None:
        self.log.sent("operator", prompt.request)
        self.ask(prompt)
        self.log.received("operator", "done")

    def start(self, command: Sequence[str]) -> None:
        self.request(Prompt("start", " ".join(command)))

    def stop(self, command: Sequence[str]) -> None:
        self.request(Prompt("stop", " ".join(command)))
