"""Named cables from the bench file to the report, and corrections of their loss."""

from contextlib import ExitStack
from dataclasses import replace

import pytest
from benches import device_text
from commands import rfverdict, strict_json
from pytest import approx

import rfverdict as api
from rfverdict.model.readings import new_id
from rfverdict.sims import Cable, SerialConsole, Signal, World, inject, make_instrument, serve
from rfverdict.storage import open_database

TRUE_LOSS_DB = 21
CABLES = """
[cable.Blue]
serial = "C-7"
loss_file = "blue.csv"
calibrated_on = 2020-01-01
calibration_due = 2099-01-01
[cable.Pad]
loss_db = 20
"""
CHAIN = 'cables = ["Blue", "Pad"]'


class Lab:
    """A product on a sensor, behind 21 dB. 30 dBm passes, and 42 dBm does not."""

    def __init__(self, folder, servers):
        self.folder, self.power_dbm = folder, 30
        self.device, self.bench, self.db = (folder / name for name in ("device.toml", "bench.toml", "results.db"))
        world, cable = World(1), Cable("ANT0", TRUE_LOSS_DB)
        self.meter = make_instrument("U2000H", world, cable)
        console = SerialConsole(world, lambda _r, _m, mhz, _p, _s: Signal(mhz, {"ANT0": self.power_dbm}), [cable])
        meter_at, console_at = (servers.enter_context(serve(each)) for each in (self.meter, console))
        mode = {"frequencies_mhz": [2412, 2462], "test_duty_percent": 100}
        self.device.write_text(device_text(mode).replace("duty_percent = 25", "duty_percent = 100"))
        (folder / "blue.csv").write_text("2400,1\n2500,1\n")
        self.bench.write_text(
            f'[bench]\nname = "B1"\nretries = 0\n[instrument.meter]\nresource = "{meter_at.resource}"\n'
            f'[dut]\ncontrol = "serial"\nserial_port = "{console_at.url}"\n'
            'start = ["tx b {frequency_mhz} {port}"]\n'
            'expect = "TX started"\nstop = ["tx off"]\nstop_expect = "TX stopped"\nsettle_s = 0\n'
            f'{CABLES}[[path]]\nport = "ANT0"\ninstrument = "meter"\n{CHAIN}\n'
        )

    def edit(self, old, new, file=None):
        file = file or self.bench
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def run(self, **options):
        return api.run_bench(self.device, self.bench, self.db, **options)

    def check(self, **options):
        return api.check_bench(self.device, self.bench, **options)

    def correct(self, **options):
        return api.correct_loss(self.device, self.bench, self.db, reason="The pad was mistyped", **options)

    def evaluate(self):
        return api.evaluate_device(self.device, db=self.db)


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as servers:
        yield Lab(tmp_path, servers)


def powers(evaluation):
    return [point.burst_power_dbm for point in evaluation.points]


def words(done):
    return " ".join(done.stdout.split())


def test_a_reading_explains_each_cable(lab):
    evaluation = lab.run()
    assert powers(evaluation) == approx([30, 30], abs=0.02)
    reading = evaluation.points[0].reference
    blue, pad = api.show_record(lab.db, reading)["measurement"]["cables"]
    assert (blue["serial"], blue["loss_db"], blue["calibration_due"], pad["loss_db"]) == ("C-7", 1, "2099-01-01", 20)
    for done in (rfverdict("show", reading, "--db", lab.db), rfverdict("trace", lab.device, "--db", lab.db)):
        assert "in Blue: serial C-7, calibrated on 2020-01-01, calibration due 2099-01-01" in words(done)
    api.write_report(lab.device, out := lab.folder / "report.html", db=lab.db)
    page = out.read_text("utf-8")
    assert all(text in page for text in ("Cable or pad “Blue”", "1.00 dB, calibrated on 2020-01-01", "Blue + Pad"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (CHAIN, 'cables = ["Blu"]', "cable 'Blu' is not in this file; did you mean 'Blue'"),
        (CHAIN, 'cables = ["Pad", "Pad"]', "cable 'Pad' is given twice"),
        (CHAIN, f"{CHAIN}\nloss_db = 3", "either loss_db or loss_file, or else name its cables"),
        ("loss_db = 20", "", "cable 'Pad': has no loss yet"),
        ("loss_db = 20", "loss_db = -0.5", "cable 'Pad': loss_db gives a gain"),
        ("loss_db = 20", "loss_db = [[2400, 20], [2450, 20]]", "cable 'Pad': loss_db covers 2400 to 2450 MHz"),
        ("loss_db = 20", 'loss_db = 20\nloss_file = "a.csv"', "only one of"),
        ("blue.csv", "none.csv", "cable 'Blue': .*cannot be read"),
        ("2099-01-01", "2019-01-01", "lies before calibrated_on"),
    ],
)
def test_mistakes_in_the_bench_file(lab, old, new, cause):
    lab.edit(old, new)
    with pytest.raises(api.InputError, match=cause):
        lab.run()


def test_an_overdue_cable_needs_a_reason(lab):
    lab.edit("2099-01-01", "2021-01-01")
    assert [f.code for f in lab.check().findings if f.severity == "blocking"] == ["calibration-overdue"]
    with pytest.raises(api.BenchError, match=r"C-7 \(Blue\) was due on 2021-01-01"):
        lab.run()
    assert "calibration-overdue-excused" in {f.code for f in lab.run(overdue_reason="Checked").findings}
    assert any("Blue C-7 (2021-01-01)" in each.problem for each in api.review_device(lab.device, db=lab.db))


def test_a_simulated_loss_serves_no_real_instrument(lab):
    lab.meter.identity = lab.meter.identity.replace("SIM", "MY")
    lab.run()
    file = api.calibrate_path("Pad", lab.bench, range_mhz=(2400, 2500), simulate=True).file
    lab.edit("loss_db = 20", f'loss_file = "{file.name}"')
    assert [f.code for f in lab.check().findings if f.severity == "blocking"] == ["loss-simulated"]
    assert ["simulated calibration" in left.cause for left in lab.correct().left] == [True, True]


@pytest.mark.parametrize("change", ["serial", "file"])
def test_a_run_is_not_resumed_through_a_changed_cable(lab, change):
    lab.run(only={"frequency_mhz": 2412})
    lab.edit(*(("C-7", "C-8") if change == "serial" else (",1", ",2", lab.folder / "blue.csv")))
    with pytest.raises(api.InputError, match=r"cable 'Blue' > serial was|blue.csv gives another loss"):
        lab.run(resume=True)


def test_recall_by_name_or_serial(lab):
    lab.run()
    frozen = api.freeze_evaluation(lab.device, lab.db)
    lab.edit(CHAIN, "loss_db = 21")
    lab.run()
    for word in ("blue", "C-7"):
        found = api.recall_instrument(word, lab.db)
        assert [(each["role"], each["status"]) for each in found["readings"]] == [("path", "superseded")] * 2
        assert ([each["id"] for each in found["frozen"]], found["cables"][0]["name"]) == ([frozen], "Blue")
    assert "Cable or pad Pad: no due date" in words(rfverdict("recall", "Pad", "--db", lab.db))
    with pytest.raises(api.InputError, match="did you mean 'Blue'"):
        api.recall_instrument("Blu", lab.db)


@pytest.mark.parametrize("named", [True, False])
def test_a_correction_gives_the_truth_and_keeps_the_old_figure(lab, named):
    if not named:
        lab.edit(CHAIN, "loss_db = 21")
    right = "loss_db = 20" if named else "loss_db = 21"
    lab.edit(right, "loss_db = 32")
    assert not lab.run().verdict.passes
    lab.edit("loss_db = 32", right)
    assert [each.new_id for each in lab.correct(dry_run=True).corrected] == [None, None]
    assert len(lab.correct().corrected) == 2
    evaluation = lab.evaluate()
    assert (evaluation.verdict.passes, powers(evaluation)) == (True, approx([30, 30], abs=0.02))
    claims = [each for each in evaluation.assumptions if each.code == "measured-again"]
    assert {(each.basis, each.decisive) for each in claims} == {("The pad was mistyped", True)}
    (warning,) = (f.message for f in evaluation.findings if f.code == "loss-corrected")
    assert ("not on record" in warning) != named
    records = {record.reading.id: record.reading for record in api.load_readings(lab.db)}
    for new in (records[point.reference] for point in evaluation.points):
        old = records[new.measurement.corrects]
        assert replace(new, id=old.id, measurement=old.measurement, findings=old.findings) == old
    checked = api.verify_database(lab.db)
    assert (checked.whole, checked.recomputed) == (True, 4)
    assert (lab.correct().corrected, lab.correct().unchanged) == ((), 2)


def demo_with_losses(folder, *losses_db):
    """The measured demo, with these in place of the four losses in its bench file."""
    demo = api.run_demo(folder)
    device, bench, db = (demo.folder / name for name in ("device.toml", "bench.toml", "results.db"))
    text = bench.read_text()
    for old, new in zip((20.4, 21.3, 20.6, 21.7), losses_db, strict=True):
        text = text.replace(f" {old}]", f" {new}]")
    bench.write_text(text)
    return demo, device, bench, db


def test_a_correction_of_the_demo_keeps_its_sweeps(tmp_path):
    demo, device, bench, db = demo_with_losses(tmp_path, 20.9, 21.8, 21.1, 22.2)
    done = rfverdict("correct-loss", device, "--bench", bench, "--db", db, "--reason", "An adapter", "--json")
    assert (done.exit_code, len(strict_json(done.stdout)["corrected"])) == (0, len(demo.evaluation.points))
    assert powers(api.evaluate_device(device, db=db)) == approx([dbm + 0.5 for dbm in powers(demo.evaluation)])
    records = {record.reading.id: record.reading for record in api.load_readings(db)}
    for new in (reading for reading in records.values() if reading.measurement.corrects):
        assert new.sweeps == records[new.measurement.corrects].sweeps != ()
    assert api.verify_database(db).whole


def stale(lab):
    lab.edit('model = "S1"', 'model = "S1"\nfirmware = "2"', lab.device)


def failed(lab):
    inject(lab.meter, "cable_off")
    lab.run()


def unfinished(lab):
    with open_database(str(lab.db)) as database:
        database.record_whole(replace(database.runs()[0].run, id=new_id()), [])


def imported(lab):
    rows = "".join(f"WLAN,b,ANT0,{mhz},20\n" for mhz in (2412, 2462))
    (table := lab.folder / "powers.csv").write_text("radio,mode,port,frequency_mhz,power_dbm\n" + rows)
    api.import_powers(lab.device, table, lab.db, reason="Theirs")


def attached(lab):
    readings = [replace(record.reading, id=new_id()) for record in api.load_readings(lab.db)]
    with open_database(str(lab.db)) as database:
        database.record_whole(replace(database.runs()[0].run, id=new_id(), bench_text=""), readings)


def lower_with_no_reason(lab):
    lab.power_dbm = 25
    lab.run()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lab: lab.edit(CHAIN, 'cables = ["Pad"]'), "is now made of Pad"),
        (lambda lab: lab.edit("C-7", "C-8"), "now made of Blue (serial C-8)"),
        (lambda lab: lab.edit(CHAIN, "loss_db = 5"), "now made of unnamed cables"),
        (lambda lab: lab.edit(CHAIN, f"{CHAIN}\namplified = true"), "another switch, position or amplifier"),
        (lambda lab: lab.edit('"B1"', '"B2"'), "taken on the bench 'B1'"),
        (lambda lab: lab.edit("2099-01-01", "2021-01-01"), "was due on 2021-01-01"),
        (lambda lab: lab.edit("2412, 2462", "2437", lab.device), "does not ask for its point"),
        (stale, "stale"),
        (failed, "failed"),
        (unfinished, "did not finish"),
        (imported, "customer's table"),
        (attached, "attached trace"),
        (lower_with_no_reason, "replaced a higher reading with no reason"),
    ],
)
def test_what_is_no_correction_is_left_and_told(lab, change, cause):
    lab.run()
    change(lab)
    lab.edit("loss_db = 20", "loss_db = 19")
    before = api.list_records(lab.db)
    done = rfverdict("correct-loss", lab.device, "--bench", lab.bench, "--db", lab.db, "--reason", "Typo")
    assert (done.exit_code, api.list_records(lab.db)) == (3, before)
    assert cause in words(done)


def test_a_run_that_was_merely_repeated_is_corrected(lab):
    lab.run(), lab.run()
    lab.edit("loss_db = 20", "loss_db = 19")
    assert len(lab.correct().corrected) == 2


def test_another_sample(lab):
    lab.run()
    lab.edit('model = "S1"', 'model = "S1"\nserial = "B"', lab.device)
    lab.run()
    lab.edit("loss_db = 20", "loss_db = 22")
    found = lab.correct(serial="")
    assert (len(found.corrected), found.other_serials) == (2, ("B",))
    assert powers(lab.evaluate()) == approx([30, 30], abs=0.02)
    with pytest.raises(api.InputError, match="its serials are '', 'B'"):
        lab.correct(serial="C")
    with pytest.raises(api.InputError, match="needs a reason"):
        api.correct_loss(lab.device, lab.bench, lab.db, reason=" ")


def test_every_sample_and_condition_that_counts_is_corrected(lab):
    vars(lab.meter).update({k: v.replace("SIM", "MY") for k, v in vars(lab.meter).items() if isinstance(v, str)})
    lab.run(), lab.run(temperature_c=55), lab.run(serial="B")
    api.run_bench(lab.device, None, lab.db, simulate=True)
    lab.edit("loss_db = 20", "loss_db = 22")
    found = lab.correct()
    assert (len(found.corrected), found.left, found.other_serials) == (6, (), ())
    assert [each.power.burst_power_dbm for each in lab.evaluate().side_by_side] == approx([32] * 6, abs=0.02)


def test_a_correction_does_not_part_a_meter_from_the_analyzer_that_bore_it_out(tmp_path):
    _, device, bench, db = demo_with_losses(tmp_path, 16.4, 17.3, 16.6, 17.7)
    found = api.correct_loss(device, bench, db, reason="The pad is smaller")
    readings = {record.reading.id: record.reading for record in api.load_readings(db)}
    assert {"analyzer" in left.cause for left in found.left} == {True}
    assert {readings[each.old_id].measurement.method[:5] for each in found.corrected} <= {"AVGSA"}
