import pytest
from commands import rfverdict, strict_json
from serial_bench import serial_bench

from rfverdict import run_bench
from rfverdict.sims import Signal
from rfverdict.storage import open_database


@pytest.fixture
def bench(tmp_path):
    with serial_bench(tmp_path, 5) as made:
        yield made


def interrupt(bench, after, **options):
    def press_ctrl_c(progress):
        if progress.number == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_bench(bench.device, bench.bench, bench.db, progress=press_ctrl_c, **options)
    bench.keyed.clear()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_only_what_is_missing_is_measured(bench):
    interrupt(bench, 2)
    assert rfverdict("evaluate", bench.device, "--db", bench.db).exit_code == 3
    interrupt(bench, 1, resume=True)
    edit(bench.device, "gain_dbi = 2", "gain_dbi = 3")
    edit(bench.bench, 'name = "Bench"', 'name = "Bench"\noperator = "Night shift"')
    done = rfverdict(*bench.arguments, "--resume", "--json")
    assert (done.exit_code, len(strict_json(done.stdout)["points"]), bench.keyed) == (0, 5, [2405, 2406])
    with open_database(bench.db) as db:
        runs = db.runs()
    assert [(r.status, r.count) for r in runs] == [("interrupted", 2), ("interrupted", 1), ("complete", 2)]
    assert [r.run.resumes for r in runs] == [None, runs[0].run.id, runs[1].run.id]


def test_a_second_run_is_finished_although_the_first_has_every_point(bench):
    rfverdict(*bench.arguments)
    interrupt(bench, 3)
    rfverdict(*bench.arguments, "--resume")
    assert bench.keyed == [2405, 2406]


def test_with_nothing_missing_it_only_stops_the_transmitter(bench):
    assert rfverdict(*bench.arguments, "--resume").exit_code == 0  # with no run to resume, it begins one
    bench.world.transmit(Signal(2402, {"ANT0": 10}))
    assert rfverdict(*bench.arguments, "--resume").exit_code == 0
    assert (bench.keyed, bench.world.signal) == (bench.frequencies_mhz, None)


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("device", 'model = "S1"', 'model = "S1"\nserial = "2"', "serial was not given and is now '2'"),
        ("device", 'model = "S1"', 'model = "S2"', "model was 'S1' and is now 'S2'"),
        ("device", 'model = "S1"', 'model = "S1"\nfirmware = "9"', "firmware"),
        ("device", "test_duty_percent = 100", "test_duty_percent = 50", "test_duty_percent of WLAN, b was 100"),
        ("device", "2406]", "2406, 2480]", "2480 MHz, ANT0 is new"),
        ("bench", "loss_db = 20", "loss_db = 10", "loss_db was 20.0 and is now 10.0"),
        ("bench", "tx {mode}", "tx high {mode}", "dut > start was"),
    ],
)
def test_a_change_is_refused_by_name_with_the_transmitter_stopped(bench, file, old, new, named):
    interrupt(bench, 2)
    bench.world.transmit(Signal(2404, {"ANT0": 10}))
    edit(getattr(bench, file), old, new)
    done = rfverdict(*bench.arguments, "--resume")
    assert (done.exit_code, bench.keyed, bench.world.signal) == (2, [], None)
    assert done.stderr.count(named) == 1


def test_a_loss_file_that_changed_under_its_name(bench):
    cable = bench.db.with_name("cable.csv")
    cable.write_text("MHz,Loss (dB)\n2000,20\n3000,20\n")
    edit(bench.bench, "loss_db = 20", 'loss_file = "cable.csv"')
    interrupt(bench, 2)
    edit(cable, "3000,20", "3000,21")
    assert "cable.csv gives another loss" in rfverdict(*bench.arguments, "--resume").stderr


def test_one_point_again_needs_a_reason_and_keeps_the_old_reading(bench):
    rfverdict(*bench.arguments)
    bench.keyed.clear()
    assert "--reason" in rfverdict(*bench.arguments, "--mhz", 2404).stderr
    assert "did you mean 'WLAN'" in rfverdict(*bench.arguments, "--radio", "WLNA", "--reason", "x").stderr
    assert rfverdict(*bench.arguments, "--mode", "b", "--mhz", 2404, "--reason", "Loose cable").exit_code == 0
    with open_database(bench.db) as db:
        old, new = (stored for stored in db.readings() if stored.reading.point.frequency_mhz == 2404)
    assert (bench.keyed, new.reason, new.supersedes) == ([2404], "Loose cable", (old.reading.id,))
