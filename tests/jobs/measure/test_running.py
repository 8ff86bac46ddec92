"""A run's events, and pausing, cancelling and terminating it, against what the simulated transmitter really does."""

import os
import queue
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from benches import rig, steady
from pytest import approx
from serial_bench import serial_bench

import rfverdict as api
from rfverdict.acquire.bench import transmitters
from rfverdict.drivers.wire import Wire
from rfverdict.model.cancellation import cancellable_sleep
from rfverdict.storage import open_database

MODE = {"test_duty_percent": 100, "frequencies_mhz": [2412, 2437], "tolerance_db": 1}
BY_HAND = {"control": "operator", "start": None, "stop": None}
HUNG_S = 60  # only ends a test that would hang; the waits that must be cut short last an hour
HOUR_S = 3600


@contextmanager
def lab(folder, instrument="meter", **dut):
    with rig(folder, [instrument], steady(18), timeout_s=HOUR_S) as bench:
        plan = bench.plan(MODE, **dut)
        bench.files = plan.device_path, plan.bench_path, folder / "r.db"
        yield bench


@pytest.fixture
def bench(tmp_path):
    with lab(tmp_path) as made:
        yield made


def operate(bench, request):
    if found := re.search(r"(\d+) MHz", request):
        bench.world.transmit(steady(18)(int(found[1])))
    else:
        bench.world.stop()


def spoil_one_try(bench):
    spoilt = [b"?"]
    bench.taps["meter"].tamper = lambda line, reply: (
        spoilt.pop() if line == ":READ?" and bench.world.signal and spoilt else reply
    )


@contextmanager
def stalled(bench, name, command):
    """The simulator withholds its reply to `command` while RF is on. The event is set once it does."""
    reached = threading.Event()

    def withhold(line, reply):
        if command in line and bench.world.signal:
            reached.set()
            return None
        return reply

    bench.taps[name].tamper = withhold
    yield reached
    bench.taps[name].tamper = lambda line, reply: reply


@contextmanager
def in_thread(run):
    """Gives a function that waits for the next event of a kind."""
    events = queue.Queue()

    def next_event(kind):
        while not isinstance(event := events.get(timeout=HUNG_S), kind):
            assert not isinstance(event, api.Finished), event
        return event

    with ThreadPoolExecutor(1) as pool:
        pool.submit(run.execute, events.put)
        try:
            yield next_event
        except BaseException:
            run.cancel(wait=False)
            raise


def statuses(bench):
    with open_database(bench.files[2]) as db:
        return [(stored.status, stored.count) for stored in db.runs()]


def assert_off_and_resumes(bench):
    assert bench.world.signal is None
    evaluation = api.run_bench(*bench.files, resume=True, ask=lambda request: operate(bench, request))
    assert [point.burst_power_dbm for point in evaluation.points] == approx([18, 18], abs=0.3)
    assert (evaluation.verdict, bench.world.signal) == ("compliant", None)
    assert sum(count for _, count in statuses(bench)) == 2
    assert api.verify_database(bench.files[2]).whole


def test_the_events_come_in_order_in_the_callers_thread_with_the_transmitter_off(bench):
    events = []

    def listen(event):
        assert (bench.world.signal, threading.current_thread()) == (None, threading.main_thread())
        events.append(event)

    spoil_one_try(bench)
    run = api.BenchRun(*bench.files)
    evaluation = run.execute(listen)
    assert " ".join(type(event).__name__ for event in events) == (
        "Checked Zeroing Ready PointStarted Retry ReadingStored PointStarted ReadingStored Finished"
    )
    first, second = events[2].points
    assert (events[4].point, events[4].failed_try, events[6]) == (first, 1, api.PointStarted(second, 2, 2))
    assert events[-1] == api.Finished(evaluation, None)
    run.cancel()
    with pytest.raises(api.InputError, match="executed once"):
        run.execute()


@pytest.mark.parametrize(
    "kind", ["Checked", "Zeroing", "Ready", "PointStarted", "Retry", "ReadingStored", "Paused", "Prompt", "Finished"]
)
def test_cancelling_at_each_kind_of_event(tmp_path, kind):
    with lab(tmp_path, **(BY_HAND if kind == "Prompt" else {})) as bench:
        run, after = api.BenchRun(*bench.files, attended=True), []

        def listen(event):
            name, action = type(event).__name__, getattr(event, "action", None)
            if action:
                operate(bench, event.request)
            if after or (name == kind and action != "stop"):
                after.append(name)
                run.cancel()
            if action:
                assert run.answer(event) == (action == "stop")
            if name == "ReadingStored" and kind == "Paused":
                run.pause()

        spoil_one_try(bench)
        assert (run.execute(listen) is None) == (kind != "Finished")
        assert after == {"Finished": [kind], "Prompt": [kind, kind, "Finished"]}.get(kind, [kind, "Finished"])
        assert_off_and_resumes(bench)


def test_a_run_cancelled_at_its_last_reading_resumes(bench):
    run = api.BenchRun(*bench.files)
    run.execute(lambda event: isinstance(event, api.ReadingStored) and event.number == 2 and run.cancel())
    assert_off_and_resumes(bench)


def test_a_run_cancelled_before_it_begins_touches_nothing(bench):
    run = api.BenchRun(*bench.files)
    run.cancel()
    assert (run.execute(), bench.taps["dut"].lines, bench.files[2].exists()) == (None, [], False)


@pytest.mark.parametrize(("name", "command"), [("analyzer", "*OPC?"), ("dut", "start")])
def test_another_thread_cancels_a_long_sweep_or_start_program(tmp_path, name, command):
    with lab(tmp_path, "analyzer", timeout_s=HOUR_S) as bench:
        run = api.BenchRun(*bench.files)
        with stalled(bench, name, command) as reached, in_thread(run) as next_event:
            assert reached.wait(HUNG_S)
            run.cancel()
            assert (bench.world.signal, statuses(bench)) == (None, [("interrupted", 0)])
            assert next_event(api.Finished) == api.Finished(None, None)
        assert_off_and_resumes(bench)


def test_another_thread_cancels_a_read_through_visa(bench, monkeypatch):
    monkeypatch.setattr("rfverdict.drivers.transport.wire_of", Wire)
    reached, released, read = threading.Event(), threading.Event(), Wire._read

    def slow_read(wire, *arguments):
        if bench.world.signal and not released.is_set():
            reached.set()
            released.wait(HOUR_S)
        return read(wire, *arguments)

    monkeypatch.setattr(Wire, "_read", slow_read)
    run = api.BenchRun(*bench.files)
    with in_thread(run):
        assert reached.wait(HUNG_S)
        run.cancel()
        assert bench.world.signal is None
    released.set()
    assert_off_and_resumes(bench)


def test_a_cancel_cuts_the_settling_time_short(tmp_path, monkeypatch):
    settling = threading.Event()
    monkeypatch.setattr(transmitters, "cancellable_sleep", lambda time_s: (settling.set(), cancellable_sleep(time_s)))
    with lab(tmp_path, settle_s=HOUR_S) as bench, in_thread(run := api.BenchRun(*bench.files)):
        assert settling.wait(HUNG_S)
        assert bench.world.signal
        run.cancel()
        assert bench.world.signal is None


def test_a_cancel_while_a_console_takes_the_start_command(tmp_path):
    with serial_bench(tmp_path, 2) as bench:
        run = api.BenchRun(bench.device, bench.bench, bench.db)
        bench.on_start = lambda: run.cancel(wait=False)
        assert (run.execute(), bench.keyed, bench.world.signal) == (None, [2402], None)
        assert api.run_bench(bench.device, bench.bench, bench.db, resume=True).verdict == "compliant"


def test_a_cancel_during_a_prompt_returns_only_when_the_operator_has_switched_off(tmp_path):
    with lab(tmp_path, **BY_HAND) as bench, ThreadPoolExecutor(1) as pool:
        run = api.BenchRun(*bench.files, attended=True)
        with in_thread(run) as next_event:
            assert run.answer(opening := next_event(api.Prompt))
            operate(bench, (start := next_event(api.Prompt)).request)
            cancelled = pool.submit(lambda: (run.cancel(), bench.world.signal))
            stop = next_event(api.Prompt)
            assert [prompt.action for prompt in (opening, start, stop)] == ["stop", "start", "stop"]
            assert (run.answer(opening), run.answer(start), cancelled.done()) == (False, False, False)
            operate(bench, stop.request)
            assert run.answer(stop)
            assert cancelled.result(HUNG_S) == (None, None)
        assert_off_and_resumes(bench)


def test_another_thread_cancels_a_cable_move(bench):
    device, bench_file, _ = bench.files
    device.write_text(device.read_text().replace("antennas = [", 'antennas = [{ port = "ANT1", gain_dbi = 2 }, '))
    bench_file.write_text(bench_file.read_text() + '[[path]]\nport = "ANT1"\ninstrument = "meter"\nloss_db = 20\n')
    run = api.BenchRun(*bench.files, attended=True)
    with in_thread(run) as next_event:
        assert (prompt := next_event(api.Prompt)).action == "connect"
        run.cancel()
        assert (run.answer(prompt), bench.taps["dut"].lines, statuses(bench)) == (False, ["stop"], [("interrupted", 0)])


def test_a_pause_asked_for_with_rf_on_holds_once_the_reading_is_stored(bench):
    run = api.BenchRun(*bench.files)
    bench.taps["dut"].tamper = lambda line, reply: (run.pause() if "2412" in line else None) or reply
    with in_thread(run) as next_event:
        next_event(api.Paused)
        assert (bench.world.signal, statuses(bench)) == (None, [("running", 1)])
        assert [line[:5] for line in bench.taps["dut"].lines] == ["stop", "start", "stop"]
        run.proceed()
        assert next_event(api.Finished).evaluation.verdict == "compliant"


def test_a_cancel_says_if_the_transmitter_could_not_be_stopped(bench):
    run = api.BenchRun(*bench.files)
    with stalled(bench, "meter", ":READ?") as reached, in_thread(run) as next_event:
        assert reached.wait(HUNG_S)
        bench.taps["dut"].tamper = lambda line, reply: b"ERROR"
        with pytest.raises(api.BenchError, match="MAY STILL BE ON"):
            run.cancel()
        assert "MAY STILL BE ON" in str(next_event(api.Finished).error)


@pytest.mark.parametrize("control", ["pause", "cancel"])
def test_neither_a_pause_nor_a_cancel_hides_a_stop_that_has_failed(bench, control):
    run = api.BenchRun(*bench.files)

    def listen(event):
        assert not isinstance(event, api.Paused)
        if isinstance(event, api.PointStarted):
            bench.taps["dut"].tamper = lambda line, reply: b"ERROR" if line == "stop" else reply
        elif isinstance(event, api.ReadingStored) and control == "pause":
            run.pause()
        elif isinstance(event, api.ReadingStored):
            with pytest.raises(api.BenchError, match="MAY STILL BE ON"):
                run.cancel()

    with pytest.raises(api.BenchError, match="MAY STILL BE ON"):
        run.execute(listen)


def test_a_listeners_exception_does_not_hide_a_stop_that_has_failed(bench):
    def listen(event):
        if isinstance(event, api.PointStarted):
            bench.taps["dut"].tamper = lambda line, reply: b"ERROR" if line == "stop" else reply
        elif isinstance(event, api.ReadingStored):
            raise ZeroDivisionError

    with pytest.raises(api.BenchError, match="MAY STILL BE ON"):
        api.BenchRun(*bench.files).execute(listen)


def test_a_cancel_does_not_wait_for_the_listener_to_be_done_with_the_last_event(bench):
    run = api.BenchRun(*bench.files)
    with ThreadPoolExecutor(1) as pool:
        assert run.execute(lambda event: isinstance(event, api.Finished) and pool.submit(run.cancel).result(HUNG_S))


def test_threads_can_each_make_a_new_database(tmp_path):
    def make(number):
        with open_database(tmp_path / f"{number}.db", create=True) as db:
            return db.runs()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(make, range(8))) == [[]] * 8


def test_an_exception_from_checked_stops_the_run_after_zeroing_and_before_it_is_recorded(bench):
    with pytest.raises(ZeroDivisionError):
        api.run_bench(*bench.files, checked=lambda check: 1 / 0)
    assert any("ZERO:AUTO" in line for line in bench.taps["meter"].lines)
    assert (statuses(bench), bench.taps["dut"].lines) == ([], ["stop"])


# The package is first imported in the worker, so nothing can have been prepared in the main thread.
WORKER = """
import os, signal, sys, threading

def work():
    import rfverdict
    rfverdict.run_bench(*sys.argv[1:])

worker = threading.Thread(target=work, daemon=True)
worker.start()
exec(sys.stdin.readline())
"""
HELD = "from rfverdict.model.interruptions import interruptions_held as held; h = held(); h.__enter__(); "
posix = pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without a signal")


@pytest.mark.parametrize(
    ("main", "sent", "status"),
    [
        pytest.param("pass", "SIGTERM", -15, marks=posix, id="SIGTERM"),
        pytest.param("pass", "SIGHUP", -1, marks=posix, id="SIGHUP"),
        pytest.param(HELD + "h.__exit__(None, None, None)", "SIGTERM", -15, marks=posix, id="handlers-put-back"),
        pytest.param("signal.signal(15, lambda *_: sys.exit(7))", "SIGTERM", 7, marks=posix, id="own-handler"),
        pytest.param("print(flush=True); sys.exit(5)", None, 5, id="exit"),
    ],
)
def test_a_process_that_ends_stops_a_run_in_a_worker_thread(bench, main, sent, status):
    arguments = [sys.executable, "-c", WORKER, *bench.files]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": bench.folder, "text": True}
    with stalled(bench, "meter", ":READ?") as reached, subprocess.Popen(arguments, **pipes) as process:
        try:
            assert reached.wait(HUNG_S)
            print(f"{main}; print(flush=True); threading.Event().wait()", file=process.stdin, flush=True)
            process.stdout.readline()
            if sent:
                process.send_signal(getattr(signal, sent))
            assert process.wait(HUNG_S) == status
        finally:
            process.kill()
    assert statuses(bench) == [("interrupted", 0)]
    assert_off_and_resumes(bench)


NOBODY_ANSWERS = """
import rfverdict, sys, threading

def listen(event):
    if event.action == "stop" and not asked:
        run.answer(event)
    asked.append(event)
    print(event.action, flush=True)

run, asked = rfverdict.BenchRun(*sys.argv[1:], attended=True), []
threading.Thread(target=run.execute, args=(lambda e: isinstance(e, rfverdict.Prompt) and listen(e),)).start()
"""


@posix
def test_sigterm_does_not_wait_for_ever_for_an_operator_and_says_so(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path, "text": True}
    with (
        lab(tmp_path, **BY_HAND) as bench,
        subprocess.Popen([sys.executable, "-c", NOBODY_ANSWERS, *bench.files], **pipes) as process,
    ):
        try:
            assert [process.stdout.readline() for _ in range(2)] == ["stop\n", "start\n"]
            process.terminate()
            assert (process.wait(HUNG_S), process.stdout.read()) == (-signal.SIGTERM, "stop\n")
            assert "MAY STILL BE ON" in process.stderr.read()
        finally:
            process.kill()


FORKING = """
import os, signal, threading
from rfverdict.model.interruptions import before_process_ends

def work():
    with before_process_ends(lambda: None, lambda: None):
        if (child := os.fork()) == 0:
            signal.raise_signal(signal.SIGTERM)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)

threading.Thread(target=work).start()
"""


@posix
def test_sigterm_to_a_forked_child_ends_the_child_alone(tmp_path):
    done = subprocess.run([sys.executable, "-c", FORKING], capture_output=True, text=True, cwd=tmp_path, timeout=HUNG_S)
    assert (done.returncode, done.stdout) == (0, "-15\n")
