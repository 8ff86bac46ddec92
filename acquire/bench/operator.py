"""The person at the bench."""

from collections.abc import Sequence
from dataclasses import dataclass

from rfverdict.acquire.bench.events import Ask, Prompt
from rfverdict.drivers.exchange import Exchange
from rfverdict.model.errors import BenchError


class SkippedError(BenchError):
    """The operator has left a point out, so it is not tried again."""


@dataclass
class Operator:
    """Moves cables, and may key a transmitter by hand."""

    ask: Ask
    log: Exchange
    repeats: bool = False  # the operator answered the last stop with "repeat"
    _outcome: str = ""
    _may_repeat: bool = False
    _skipped: bool = False

    def request(self, prompt: Prompt) -> bool:
        """Return whether the operator took the prompt's choice."""
        self.log.sent("operator", prompt.request)
        answer = self.ask(prompt)
        chosen = answer is not None and answer == prompt.choice
        self.log.received("operator", str(answer) if chosen else "done")
        return chosen

    def tell(self, outcome: str, *, may_repeat: bool) -> None:
        """Keep how a try went, for the request to stop it."""
        self._outcome, self._may_repeat = outcome, may_repeat

    def start(self, command: Sequence[str]) -> None:
        self.tell("", may_repeat=False)
        self._skipped = self.request(Prompt("start", " ".join(command), "skip"))
        if self._skipped:
            raise SkippedError("the operator skipped it")

    def stop(self, command: Sequence[str]) -> None:
        prompt = Prompt("stop", " ".join(command), "repeat" if self._may_repeat else None, self._outcome)
        skipped, self._skipped = self._skipped, False
        self.repeats = not skipped and self.request(prompt)
