"""Qualifying instruments on simulated benches, whose faults are known."""

import json
import re
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from benches import bench_text, device_text
from click.testing import CliRunner
from driven import overheard

import rfverdict
from rfverdict.acquire.methods import analyzer
from rfverdict.cli import main
from rfverdict.drivers.analyzers import keysight as x_series
from rfverdict.drivers.meters import keysight, keysight_sensors, nrp, two_paths
from rfverdict.sims import Cable, Signal, World, inject, make_instrument, serve

NOTHING = [sys.executable, "-S", "-c", "pass"]
NEVER = re.compile("(?!)")
TRANSCRIPTS = sorted((Path(__file__).parents[2] / "drivers" / "transcripts").glob("*.json"))


@contextmanager
def bench(folder, generator="SMB100A", **models):
    world, cable = World(3), Cable("RF", 0)
    models = ({"generator": generator} if generator else {}) | models
    sims = {name: make_instrument(model, world, cable) for name, model in models.items()}
    asked = []

    def ask(request):
        asked.append((request, world.signal))
        cable.loss_db = 10 if "Put the" in request else 0
        if not generator:
            world.signal = None if "no RF" in request else Signal(50, {"RF": 0}, shape="cw")

    def write(**keys):
        paths = [{"port": "ANT0", "instrument": name, "loss_db": 20} for name in sims if name != "generator"]
        instruments = {name: {"resource": at[name].resource, "timeout_s": 1, **keys} for name in sims}
        (folder / "bench.toml").write_text(bench_text(instruments, paths, start=[*NOTHING, "{mode}"], stop=NOTHING))

    def qualify(**arguments):
        return rfverdict.qualify_bench(folder / "bench.toml", ask=ask, **arguments)

    with ExitStack() as servers:
        at = {name: servers.enter_context(serve(sim)) for name, sim in sims.items()}
        write()
        mode = {"test_duty_percent": 100, "tolerance_db": 0, "power_dbm": 10, "power_kind": "burst"}
        (folder / "device.toml").write_text(device_text(mode).replace("duty_percent = 25", ""))
        yield SimpleNamespace(world=world, cable=cable, asked=asked, qualify=qualify, at=at, **sims)
    assert not generator or sims["generator"].signal is None


def standing(folder):
    check = rfverdict.check_bench(folder / "device.toml", folder / "bench.toml")
    return [(f.severity, f.code) for f in check.findings if re.search("qualif|unconfirmed", f.code)]


def failures(found):
    return {trial.name: trial.result for trial in found.trials if trial.failed}


@pytest.mark.parametrize(
    "model",
    [
        *("U2000A", "U2001B", "N1911A", "NRP18S", "NRP18S-20", "NRX", "CMW500", "ML2495A", "MA24106A", "RPR2006"),
        *("PWR-8GHS-RC", "N9040B", "E4440A", "FSW", "FSU"),
    ],
)
def test_a_sound_instrument_of_each_family_is_qualified(tmp_path, model):
    with bench(tmp_path, "N5182A" if "N" in model else "SMB100A", it=model) as b:
        (found,) = b.qualify(pad_db=10)
    assert (failures(found), found.outcome, found.transcript) == ({}, "qualified", None)
    assert [signal for _, signal in b.asked] == [None] * len(b.asked)


@pytest.mark.parametrize(
    ("model", "methods"),
    [
        ("U2044XA", ["AVGPM", "AVGPM-G", "PKPM1"]),
        ("U2000A", ["AVGPM"]),
        ("FSW", ["AVGSA-1", "SA-2", "AVGSA-3", "PKSA"]),
    ],
)
def test_it_sends_every_command_that_a_run_sends(tmp_path, model, methods):
    def headers():
        return {part.split()[0] for line in lines for part in line.split(";")}

    with bench(tmp_path, it=model) as b:
        lines = overheard(b.it)
        b.qualify()
        tried = headers()
        modes = [
            {"name": m, "method": m, "test_duty_percent": 50, "bandwidth_mhz": 10 if m == "SA-2" else 2}
            for m in methods
        ]
        (tmp_path / "device.toml").write_text(device_text(*modes))
        b.world.mutes_for_zeroing = True
        b.world.transmit(Signal(2437, {"RF": -5}, 2, "gfsk", duty=0.5, period_s=0.02))
        done = rfverdict.run_bench(tmp_path / "device.toml", tmp_path / "bench.toml", tmp_path / "results.db")
        b.world.stop()
    assert len(done.points) == len(methods)
    assert headers() == tried


def high_path_for_all(b, monkeypatch):
    monkeypatch.setattr(two_paths.TwoPaths, "wants_high", lambda _, mean_dbm, rise_db: mean_dbm + rise_db > -17)
    monkeypatch.setattr(two_paths.TwoPaths, "suits_high", lambda *_: True)
    monkeypatch.setattr(two_paths.TwoPaths, "error_db", lambda *_: 0)
    b.it.sensor.high_zero_error_mw = -b.it.sensor.high_zero_set_mw


def s_parameters_off(b, monkeypatch):
    monkeypatch.setattr(nrp, "WITH_ATTENUATOR", {})


def corrections_left_on(b, monkeypatch):
    monkeypatch.setattr(x_series, "_STANDING", [s for s in x_series._STANDING if s.name != "amplitude_corrections"])
    b.it.handle(":CORR:CSET:ALL ON")


def no_calibration_factors(b, monkeypatch):
    monkeypatch.setattr(keysight, "WITHOUT_FACTORS", NEVER)
    b.it.sensor.spec = replace(b.it.sensor.spec, name="8481A", switch_dbm=None)


def carrier_sensor_on_bursts(b, monkeypatch):
    monkeypatch.setattr(keysight_sensors, "_CARRIER_ONLY", NEVER)
    b.it.sensor.spec = replace(b.it.sensor.spec, name="E4412A", switch_dbm=None, carrier_only=True)


def widest_filter_for_peaks(b, monkeypatch):
    monkeypatch.setattr(analyzer, "USUAL_RBW_MHZ", 8)
    b.it.wide_filter_db = -0.9


def alignment_unchecked(b, monkeypatch):
    monkeypatch.setattr(x_series.KeysightAnalyzer, "unaligned_bits", 0)
    b.it.lose_alignment()


@pytest.mark.parametrize(
    ("model", "put_back", "caught_by"),
    [
        ("U2000A", high_path_for_all, "AVGPM on weak bursts"),
        ("U2001B", high_path_for_all, "A long average"),
        ("NRP18S-10", s_parameters_off, "Level at 2440 MHz"),
        ("N9030B", corrections_left_on, "Level at 2440 MHz"),
        ("E4418B", no_calibration_factors, "Calibration factors"),
        ("E4418B", carrier_sensor_on_bursts, "AVGPM on bursts"),
        ("N9030B", widest_filter_for_peaks, "PKSA on a carrier"),
        ("N9030B", alignment_unchecked, "Level at 5500 MHz"),
    ],
)
def test_each_way_to_a_wrong_number_is_caught_when_it_is_put_back(tmp_path, monkeypatch, model, put_back, caught_by):
    with bench(tmp_path, it=model) as b:
        put_back(b, monkeypatch)
        (found,) = b.qualify()
    assert caught_by in failures(found)


def test_a_run_cites_the_record_and_another_firmware_needs_its_own(tmp_path):
    with bench(tmp_path, meter="U2063XA", analyzer="FSW") as b:
        assert standing(tmp_path) == [("warning", "driver-unconfirmed"), ("note", "instrument-not-qualified")]
        meter, analyzer = b.qualify()
        assert analyzer.trials[-1].name == "Agreement with the U2063XA"
        assert standing(tmp_path) == []
        b.world.mutes_for_zeroing = True
        b.world.transmit(Signal(2437, {"RF": -10}))
        rfverdict.run_bench(tmp_path / "device.toml", tmp_path / "bench.toml", tmp_path / "results.db")
        b.world.stop()
        b.analyzer.identity += "1"
        assert standing(tmp_path) == [("note", "instrument-not-qualified")]
        meter.file.write_text(meter.file.read_text().replace("SMB100A", "SMW200A"))
        assert ("warning", "qualification-damaged") in standing(tmp_path)
    rfverdict.write_report(tmp_path / "device.toml", tmp_path / "record.html", db=tmp_path / "results.db")
    record = (tmp_path / "record.html").read_text("utf-8")
    assert f"against SMB100A SIMSMB100A (simulated), record {meter.file.stem[-12:]}" in record


def test_a_wrong_reading_blocks_until_that_check_is_passed_or_explained(tmp_path):
    (job := tmp_path / "job").mkdir()
    (tmp_path / "qualifications").mkdir()
    with bench(job, None, meter="N1913A") as b:
        reference = {"source_mhz": 50, "source_dbm": 0}
        assert failures(b.qualify(**reference, pad_db=20)[0]) == {"A pad of 20 dB": "wrong"}
        (again,) = b.qualify(**reference, pad_db=10)
        assert (again.outcome, again.failed, standing(job)) == (
            "qualified",
            True,
            [("blocking", "qualification-failed")],
        )
        first = min(tmp_path.glob("qualifications/N1913A_*"))
        first.write_bytes(first.read_bytes().replace(b"\n", b"\r\n") + b" ")
        assert standing(job) == [("blocking", "qualification-failed"), ("warning", "qualification-damaged")]
        first.write_bytes(first.read_bytes().rstrip())
        assert b.qualify(source_mhz=50, reason="The wrong pad")[0].outcome == "partly qualified"
        assert standing(job) == [("note", "instrument-not-qualified")]
        b.qualify(**reference)
        assert standing(job) == []
    assert len(list(tmp_path.glob("qualifications/N1913A_*"))) == 4


@pytest.mark.parametrize("model", ["U2044XA", "FSW", "MA24106A", "RPR2006", "PWR-6RMS-RC"])
def test_a_failure_leaves_a_transcript_that_names_nobody_and_replays(tmp_path, model):
    with bench(tmp_path, **{"acme-project": model}) as b:
        (found,) = b.qualify(pad_db=5, frequencies_mhz=[2440])
    text = found.transcript.read_text()
    lines = [part for line in json.loads(text)["lines"] for part in line if part and not part.startswith("base64:")]
    assert not re.search(rf"SIM|acme|127\.0\.0|::{b.at['acme-project'].port}", " ".join(lines) + found.transcript.name)
    assert "acme-" not in text
    assert rfverdict.replay_transcript(found.transcript).trials == found.trials


@pytest.mark.parametrize("file", TRANSCRIPTS, ids=lambda file: file.stem)
def test_each_kept_transcript_still_gives_its_results(file):
    replayed = [[trial.name, trial.result] for trial in rfverdict.replay_transcript(file).trials]
    assert replayed == json.loads(file.read_text())["results"]


def test_an_instrument_that_cannot_be_prepared_is_recorded_and_the_next_is_still_tried(tmp_path):
    with bench(tmp_path, first="FSW", second="U2000A") as b:
        b.first.transducer = "Acme cable"
        first, second = b.qualify()
    assert (first.outcome, second.outcome) == ("commands failed", "qualified")
    assert "Acme" not in first.transcript.read_text()
    assert "transducer factor" in rfverdict.replay_transcript(first.transcript).trials[0].cause


def test_a_generator_without_pulses_leaves_bursts_untried_and_its_own_fault_blames_no_instrument(tmp_path):
    with bench(tmp_path, it="U2044XA") as b:
        overheard(b.generator, told=lambda line: line.replace("PULM", "NONE"))
        (found,) = b.qualify()
        assert (found.outcome, found.trials[-1].result) == ("qualified", "not tried")
        inject(b.generator, "unlevelled", after=2)
        with pytest.raises(rfverdict.BenchError, match="'generator': doubts its output"):
            b.qualify()
    assert len(list(tmp_path.glob("qualifications/*"))) == 1


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "needs a bench file"),
        (["--bench", "bench.toml"], "--source-mhz"),
        (["--bench", "bench.toml", "--instrument", "metre", "--source-mhz", "50"], "did you mean 'meter'"),
        (["--bench", "bench.toml", "--source-mhz", "50"], "no terminal"),
        (["--bench", "bench.toml", "--source-mhz", "nan"], "must be from"),
        (["--replay", "bench.toml"], "not a transcript"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    with bench(tmp_path, None, meter="U2000A"):
        done = CliRunner().invoke(main, ["qualify", *arguments])
    assert (done.exit_code, said in done.output) == (2, True), done.output


def test_it_can_be_tried_on_simulators(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(main, ["qualify", "--simulate", "--json"])
    assert [each["outcome"] for each in json.loads(done.stdout)["instruments"]] == ["qualified"] * 2
    assert not list(tmp_path.iterdir())


def test_two_instruments_alone_qualify_neither_and_a_disagreement_blocks_neither(tmp_path):
    with bench(tmp_path, None, meter="U2000A", analyzer="FSW") as b:
        assert {each.outcome for each in b.qualify(source_mhz=50)} == {"partly qualified"}
        b.analyzer.misaligned_db = 3
        assert failures(b.qualify(source_mhz=50)[1]) == {"Agreement with the U2000A": "error"}


def test_a_forgotten_cable_or_pad_is_asked_for_again(tmp_path):
    def ask(request):
        b.cable.loss_db = 10 if "did not fall" in request else 0 if "no reading" in request or "Put" in request else 100

    with bench(tmp_path, it="NRP18S") as b:
        (found,) = rfverdict.qualify_bench(tmp_path / "bench.toml", pad_db=10, ask=ask)
    assert (found.outcome, found.trials[-1].result) == ("qualified", "passed")


def test_a_wrong_reading_is_stored_even_if_the_rest_is_interrupted(tmp_path):
    def progress(line):
        if "FAILED: Level" in line:
            raise KeyboardInterrupt

    with bench(tmp_path, it="FSW") as b:
        b.it.misaligned_db = 3
        with pytest.raises(KeyboardInterrupt):
            b.qualify(progress=progress)
        assert standing(tmp_path) == [("blocking", "qualification-failed")]


def test_a_reason_counts_only_with_checks_that_pass_and_is_cited_until_the_level_is_right(tmp_path):
    source = {"source_mhz": 50, "source_dbm": 3}  # it sends 0 dBm
    with bench(tmp_path, None, it="U2000A") as b:
        b.qualify(**source)
        for record in (tmp_path / "qualifications").glob("U2000A*.json"):
            record.write_bytes(b"\xef\xbb\xbf" + record.read_bytes())  # as Notepad may save it
        assert standing(tmp_path) == [("blocking", "qualification-failed")]
        b.cable.unplugged = True
        b.qualify(**source, reason="No signal came")
        assert standing(tmp_path) == [("blocking", "qualification-failed")]
        b.cable.unplugged = False

        def cited():
            (instrument,) = rfverdict.check_bench(tmp_path / "device.toml", tmp_path / "bench.toml").instruments
            return instrument.qualification

        b.qualify(source_mhz=50, reason="The source was misread")
        b.qualify(source_mhz=50)
        assert cited().endswith("set aside: The source was misread")
        b.qualify(source_mhz=50, source_dbm=0)
        assert "set aside" not in cited()
