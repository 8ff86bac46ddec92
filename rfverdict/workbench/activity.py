"""Work on the bench. It has a thread of its own in the server, so it outlives a reload or a closed tab."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

import rfverdict
from rfverdict.jobs.views.evaluating import PointState
from rfverdict.model.cancellation import POLL_S, Cancelled, cancelled_when, raise_if_cancelled
from rfverdict.model.errors import RfverdictError
from rfverdict.model.readings import Point, Reading

Rf = Literal["on", "off", "doubtful", "simulated", "untouched", "by-hand"]
_GRACE_S = 1  # how long a closing server waits for the operator to answer
_MOST_UNATTENDED = 3  # how many requests it then confirms by itself

_log = logging.getLogger("rfverdict")


class Request(NamedTuple):
    """What the operator is asked. An answer names its `number`, so a second click confirms nothing else."""

    number: int
    text: str
    choice: str | None = None
    outcome: str = ""


class Activity:
    """A check, a qualification or a calibration. Pages only read its fields."""

    def __init__(
        self, title: str, work: Callable[["Activity"], object], *, simulated: bool = False, by_hand: bool = False
    ) -> None:
        self.title, self.simulated, self._source_by_hand = title, simulated, by_hand
        self.status = "Starting"
        self.request: Request | None = None
        self.notes: list[str] = []
        self.result: object = None
        self.error: BaseException | None = None
        self.stopping = self.transmits = self.confirmed_off = False
        self._work, self._asked, self._still_on = work, 0, False
        self._thread = threading.Thread(target=self._do, name=title, daemon=True)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def rf(self) -> Rf:
        if self.simulated:
            return "simulated"
        # A failed stop arrives as an error, inside another error's text, or as a finding. Only the words are common.
        said = str([self.error, getattr(self.error, "__notes__", ()), getattr(self.result, "findings", ())])
        if (self._still_on or "STILL BE ON" in said) and (self.running or not self.confirmed_off):
            return "doubtful"
        if self._source_by_hand and self._asked and self.running:
            return "by-hand"
        return "on" if self.running and self.transmits else "off" if self._asked else "untouched"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.stopping = True

    def wait(self) -> None:
        """Wait for the stop commands however long they take, but not for a person who may have gone."""
        passed = 0
        while self.running and passed < _MOST_UNATTENDED:
            self._thread.join(_GRACE_S)
            if self.stopping and (request := self.request):
                self.answer(request.number, choosing=False)  # so that a reading which waits for it is stored
                passed += 1
        if passed or self.rf in ("doubtful", "by-hand"):
            _log.error("THE TRANSMITTER MAY STILL BE ON: switch it off by hand.")

    def _do(self) -> None:
        try:
            with cancelled_when(lambda: self.stopping):
                self.result = self._work(self)
        except Cancelled:
            pass
        except Exception as error:  # noqa: BLE001 - the page must say why the work ended
            self.error = error
            if not isinstance(error, RfverdictError):
                _log.exception("%s failed", self.title)
        finally:
            self.request = None

    def tell(self, status: str) -> None:
        self.status = status

    def ask(self, text: str) -> None:
        """A calibration's generator is off while it asks, and on between its requests."""
        self.transmits = False
        self._put(text)
        while self.request:
            raise_if_cancelled()
            time.sleep(POLL_S)
        self.transmits = True

    def _put(self, text: str, choice: str | None = None, outcome: str = "") -> None:
        self._asked += 1
        self.request = Request(self._asked, text, choice, outcome)

    def answer(self, number: int, *, choosing: bool) -> None:
        if self.request and self.request.number == number:
            self.request = None


class Run(Activity):
    def __init__(self, run: rfverdict.BenchRun, states: list[PointState], *, simulated: bool) -> None:
        title = "Rehearsal" if simulated else "Run"
        super().__init__(title, lambda _: run.execute(self._hear), simulated=simulated)
        self.states = {state.point: state for state in states}
        self.point: Point | None = None
        self.swept: Reading | None = None  # the last reading that has a sweep
        self.done = self.total = 0
        self.pausing = self.paused = self._by_hand = False
        self._run = run
        self._prompt: rfverdict.Prompt | None = None
        self._estimate_s = self._measuring_s = self._point_began = 0.0

    @property
    def rf(self) -> Rf:
        """A transmitter that is keyed by hand counts as off only once the run has finished, and so checked that."""
        if (own := super().rf) not in ("off", "untouched") or not self.total:
            return own
        return "by-hand" if self._by_hand and self.result is None else "off"

    @property
    def failed(self) -> int:
        return sum(state.standing == "failed" for state in self.states.values())

    @property
    def left_s(self) -> float:
        """By the pace so far, without the time spent waiting for people."""
        return self._measuring_s / self.done * (self.total - self.done) if self.done else self._estimate_s

    def stop(self) -> None:
        self.stopping = True
        self._run.cancel(wait=False)

    def pause(self) -> None:
        self.pausing = True
        self._run.pause()

    def proceed(self) -> None:
        self.pausing = self.paused = False
        self.transmits = bool(self.total)
        self._run.proceed()

    def answer(self, number: int, *, choosing: bool) -> None:
        request, prompt = self.request, self._prompt
        if request and prompt and request.number == number:
            self.request, self.transmits = None, True
            self._run.answer(prompt, prompt.choice if choosing else None)

    def _hear(self, event: rfverdict.Event) -> None:
        self.request = None  # a stop may have withdrawn it
        match event:
            case rfverdict.Checked():
                self._estimate_s = event.check.estimate_s
                self.notes += (finding.message for finding in event.check.findings if finding.severity != "note")
            case rfverdict.Zeroing():
                self.status = f"Zeroing {event.instrument}"
            case rfverdict.Ready():
                self.total, self.transmits = len(event.points), True
                self.states |= {p: PointState(p, self.states[p].top_dbm) for p in event.points if p in self.states}
            case rfverdict.PointStarted():
                self.point, self.total, self._point_began = event.point, event.total, time.monotonic()
                self.status = f"Point {event.number} of {event.total}: {event.point}"
            case rfverdict.ReadingStored():
                self._stored(event)
            case rfverdict.Prompt():
                self._prompt, self.transmits = event, event.action != "connect"
                self._by_hand |= event.action != "connect"
                self._put(event.request, event.choice, event.outcome)
            case rfverdict.Paused():
                self.paused, self.transmits = True, False
            case _:
                self._note(event)

    def _note(self, event: rfverdict.Event) -> None:
        if isinstance(event, rfverdict.Retry):
            self.notes.append(f"{event.point}: try {event.failed_try} failed, and is repeated: {event.cause}")
        elif isinstance(event, rfverdict.StillOn):
            self._still_on = True
            self.notes.append(event.message)
        elif isinstance(event, rfverdict.TrialStored):
            self.status = f"Trying the rate {event.reading.rate} at {event.reading.point}"

    def _stored(self, event: rfverdict.ReadingStored) -> None:
        reading, found = event.reading, event.reading.measurement
        self._measuring_s = (self._measuring_s if event.number > 1 else 0) + time.monotonic() - self._point_began
        self.done, self.point, self.swept = event.number, None, reading if reading.sweeps else self.swept
        top_dbm = state.top_dbm if (state := self.states.get(reading.point)) else None
        power_dbm = found.burst_power_dbm if found else None
        self.states |= {reading.point: PointState(reading.point, top_dbm, power_dbm, reading.id, reading.failure or "")}
        self.notes += (finding.message for finding in event.findings)
