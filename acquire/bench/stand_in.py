"""The keying of a rehearsal. The bench file's commands are noted, and none is run."""

from collections.abc import Callable
from dataclasses import dataclass

from rfverdict.acquire.bench.plan import Task
from rfverdict.acquire.bench.transmitters import Keying
from rfverdict.drivers.exchange import Exchange


@dataclass(frozen=True)
class StandIn:
    """Takes the place of `Keying`."""

    transmit: Callable[[Task | None], None]  # makes a simulated product send that point, or nothing
    log: Exchange
    operator: None = None
    complete: bool = True

    def start(self, task: Task) -> None:
        for step in task.start:
            self.log.sent("dut", f"(rehearsed, not sent) {' '.join(step.words)}")
        self.transmit(task)

    def require_on(self) -> None:
        """No tool is running that could have ended."""

    def stop(self) -> None:
        self.transmit(None)

    def stop_all(self) -> None:
        self.stop()


AnyKeying = Keying | StandIn
