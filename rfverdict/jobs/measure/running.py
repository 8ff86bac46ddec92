"""A run as a stream of events that any thread can answer, pause and cancel, and `run_bench` on top of it."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from rfverdict.acquire.bench.events import Choice, Event, Prompt, StopFailed, ignore
from rfverdict.acquire.bench.session import Checked
from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.measure.checking import Check
from rfverdict.jobs.measure.events import Finished, Paused, Progress, ReadingStored, Ready
from rfverdict.jobs.measure.measuring import measure
from rfverdict.jobs.measure.options import Options
from rfverdict.jobs.measure.recording import Only
from rfverdict.model.cancellation import POLL_S, Cancelled, cancelled_when, raise_if_cancelled, uncancellable
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.interruptions import before_process_ends
from rfverdict.model.readings import Environment

OnProgress = Callable[[Progress], None]

_EXIT_GRACE_S = 3  # how long a process that is ending waits for a listener or an operator
_CTRL_CS_TO_GIVE_UP = 3

_log = logging.getLogger(__name__)


class BenchRun:
    """One run of a device on a bench. Nothing is read or touched until `execute`.

    `answer`, `pause`, `proceed` and `cancel` may be called from any thread, and from the listener.

    Args:
        device: The path of the device file.
        bench: The path of the bench file. A rehearsal needs none.
        db: A SQLite path, made if missing, or a database URL.
        resume: Measure only what the last run left unfinished. It cannot go with `only`.
        only: Measure only the points with these fields, such as `{"radio": "WLAN", "frequency_mhz": [2412, 2437]}`.
        reason: Why points are measured again. It is required if `only` picks a point that has a reading.
        prescan: Read every point quickly, then measure in full those that may matter.
        attended: Somebody will answer each `Prompt`. If not, a plan that needs an operator is an InputError.
        overdue_reason: Why an instrument is used past its calibration date.
        lab: As for `evaluate_device`.
        missing: Measure only the points that have no valid reading: none, a failed one or a stale one.
        simulate: Rehearse on a simulated product and bench. No program is run and no real address is opened.
        serial: The sample's, in place of the device file's. Its readings stand beside those of the others.
        temperature_c, supply_v: The test condition. Its readings stand beside those of other conditions.
    """

    def __init__(
        self,
        device: StrPath,
        bench: StrPath | None,
        db: StrPath,
        *,
        resume: bool = False,
        only: Only | None = None,
        reason: str | None = None,
        prescan: bool = False,
        attended: bool = False,
        overdue_reason: str | None = None,
        lab: StrPath | None = None,
        missing: bool = False,
        simulate: bool = False,
        serial: str | None = None,
        temperature_c: float | None = None,
        supply_v: float | None = None,
    ) -> None:
        environment = Environment(temperature_c, supply_v)
        options = Options(
            dict(only or {}), resume, missing, reason, prescan, overdue_reason, lab, simulate, serial, environment
        )
        self._job = partial(measure, device, bench, db, options)
        self._attended = attended
        self._listener: Callable[[Event], object] = ignore
        self._changed = threading.Condition()
        self._released = threading.Event()  # the bench and the database are free
        self._ended = threading.Event()  # and the listener has had the last event
        self._thread: threading.Thread | None = None
        self._prompt: Prompt | None = None
        self._choice: Choice | None = None
        self._stop_error: BenchError | None = None
        self._pausing = False
        self._cancelling = False
        self._with_user = False  # the run is in its listener, or waits for an answer

    def execute(self, listener: Callable[[Event], object] | None = None) -> Evaluation | None:
        """Do the run in this thread, once. Return its evaluation, or None if it was cancelled.

        Args:
            listener: Called in this thread with each event, of which the last is `Finished`. The run waits until
                it returns, so it should not block. If it raises, the run stops and the exception is raised here.

        Raises:
            RfverdictError: A file is wrong, the bench is not ready, a transmitter could not be stopped, or a
                reading could not be stored.
        """
        with self._changed:
            if self._thread is not None:
                raise InputError("a BenchRun is executed once; to carry on, make another with resume=True")
            self._thread = threading.current_thread()
        try:
            self._listener = ignore if listener is None else listener
            with before_process_ends(self._request_cancel, self._wait_at_exit):
                try:
                    evaluation = self._measure()
                except BaseException as error:
                    self._tell(Finished(None, error))
                    raise
                self._tell(Finished(evaluation, None))
                return evaluation
        finally:
            self._released.set()
            self._ended.set()

    def answer(self, prompt: Prompt, choice: Choice | None = None) -> bool:
        """Confirm that the operator has done as asked. Return False, and do nothing, if that is no longer awaited.

        Args:
            prompt: The event that made the request.
            choice: The prompt's own, to skip its point or to repeat it.
        """
        if choice not in (None, prompt.choice):
            raise InputError(f"this request cannot be answered with {choice!r}")
        with self._changed:
            if self._prompt is None or prompt is not self._prompt:
                return False
            self._prompt, self._choice = None, choice
            self._changed.notify_all()
            return True

    def pause(self) -> None:
        """Hold the run before it next keys the transmitter. This returns at once, and `Paused` says when it holds.

        A measurement that is under way is finished and stored first. The bench stays locked.
        """
        self._pausing = True

    def proceed(self) -> None:
        """Let a paused run go on, or withdraw a pause that has not begun."""
        with self._changed:
            self._pausing = False
            self._changed.notify_all()

    def cancel(self, *, wait: bool = True) -> None:
        """End the run, and return once the transmitter is off and the run can be resumed.

        Stored readings are kept, and the point under way is dropped. A transmitter that is keyed by hand is off
        only when its "stop" prompt has been answered, so another thread must be free to answer that.

        In the run's own thread this cannot wait: the run ends when the listener returns. The transmitter is off
        during every event but a "start" or "stop" prompt.

        Args:
            wait: If False, return at once. `Finished` then says when the run has ended, and how. The listener of
                another run should not wait, or two runs could wait for each other.

        Raises:
            BenchError: The transmitter could not be stopped, and may still be on.
        """
        self._request_cancel()
        if wait and self._thread not in (None, threading.current_thread()):
            while not self._released.wait(POLL_S):  # on Windows, a wait with no timeout is deaf to Ctrl-C
                pass
        if self._stop_error:
            raise BenchError(str(self._stop_error))

    def _request_cancel(self) -> None:
        with self._changed:
            self._cancelling = True
            if self._prompt and self._prompt.action != "stop":
                self._prompt = None
            self._changed.notify_all()

    def _wait_at_exit(self) -> None:
        """Wait for the stop commands however long they take, but not for a person who may have gone."""
        for _ in range(_CTRL_CS_TO_GIVE_UP):
            with suppress(KeyboardInterrupt):
                while not self._ended.wait(_EXIT_GRACE_S) and not self._with_user:
                    pass
                break
        else:
            _log.error("THE TRANSMITTER MAY STILL BE ON: switch it off.")
        if self._stop_error:
            _log.error("%s", self._stop_error)
        elif self._attended and not self._ended.is_set():
            _log.error("THE TRANSMITTER MAY STILL BE ON if it is keyed by hand: switch it off.")

    def _measure(self) -> Evaluation | None:
        try:
            with cancelled_when(lambda: self._cancelling):
                raise_if_cancelled()
                return self._job(self._notify, self._ask if self._attended else None)
        except Cancelled:
            if self._stop_error:
                raise self._stop_error from None
            return None
        except BaseException as error:
            if self._stop_error and not isinstance(error, BenchError):
                raise self._stop_error from error  # nothing matters more than that RF may be on
            raise
        finally:
            self._released.set()

    def _notify(self, event: Event) -> None:
        """Pass an event on. The transmitter is off at each of these, so this is also where a run pauses."""
        if isinstance(event, StopFailed):
            self._stop_error = event.error
            return
        self._tell(event)
        # A run whose stop has failed must end and say so, and not sit paused with RF on.
        if self._pausing and not self._cancelling and not self._stop_error:
            self._tell(Paused())
            self._wait_until(lambda: not self._pausing)
        raise_if_cancelled()

    def _ask(self, prompt: Prompt) -> Choice | None:
        try:
            with self._changed:
                raise_if_cancelled()
                self._prompt, self._choice = prompt, None
            self._tell(prompt)
            with self._waiting_for_user():
                self._wait_until(lambda: self._prompt is None)
            return self._choice
        finally:
            self._prompt = None

    def _tell(self, event: Event) -> None:
        with self._waiting_for_user(), uncancellable():  # the listener's own work is not ours to cut short
            self._listener(event)

    def _wait_until(self, done: Callable[[], bool]) -> None:
        with self._changed:
            while not done():
                raise_if_cancelled()
                self._changed.wait(POLL_S)
        raise_if_cancelled()

    @contextmanager
    def _waiting_for_user(self) -> Iterator[None]:
        self._with_user = True
        try:
            yield
        finally:
            self._with_user = False


def run_bench(
    device: StrPath,
    bench: StrPath | None,
    db: StrPath,
    *,
    resume: bool = False,
    only: Only | None = None,
    reason: str | None = None,
    prescan: bool = False,
    progress: OnProgress | None = None,
    checked: Callable[[Check], None] | None = None,
    ask: Callable[[str], object] | None = None,
    overdue_reason: str | None = None,
    lab: StrPath | None = None,
    missing: bool = False,
    simulate: bool = False,
    serial: str | None = None,
    temperature_c: float | None = None,
    supply_v: float | None = None,
    listener: Callable[[Event], object] | None = None,
) -> Evaluation:
    """Measure the device's points, store them, and return the evaluation. It raises what `BenchRun.execute` does.

    The callbacks are called in this thread, and an exception from one stops the run. To pause or cancel a run,
    use `BenchRun`.

    Args:
        device, bench, db, resume, only, reason, prescan, overdue_reason, lab: As for `BenchRun`.
        missing, simulate, serial, temperature_c, supply_v: As for `BenchRun`.
        listener: Called with every event, before the other callbacks.
        progress: Called with each reading once it is stored, before the next point begins.
        checked: Called with the pre-flight check that the bench has passed, once the sensors are zeroed.
        ask: Called with each request to the operator. It must return only when that has been carried out, or
            return the prompt's choice. Without it, the run is not `attended`.
    """
    run = BenchRun(
        device,
        bench,
        db,
        resume=resume,
        only=only,
        reason=reason,
        prescan=prescan,
        attended=ask is not None,
        overdue_reason=overdue_reason,
        lab=lab,
        missing=missing,
        simulate=simulate,
        serial=serial,
        temperature_c=temperature_c,
        supply_v=supply_v,
    )
    passed: Check

    def call_back(event: Event) -> None:
        nonlocal passed
        if listener:
            listener(event)
        match event:
            case Checked():
                passed = event.check
            case Ready() if checked:
                checked(passed)
            case ReadingStored() if progress:
                progress(event)
            case Prompt() if ask:
                run.answer(event, event.choice if ask(event.request) == event.choice else None)

    evaluation = run.execute(call_back)
    if evaluation is None:  # only the end of the process can have cancelled it
        raise KeyboardInterrupt
    return evaluation
