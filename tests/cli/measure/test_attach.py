import hashlib

import pytest
from benches import LOSS_DB, device_text, measure, rig, steady
from commands import rfverdict
from exported import rigol, rohde, x_series

from rfverdict import InputError, attach_trace, load_readings

TRUE_DBM, LOSS = 18.0, LOSS_DB["analyzer"]
MODE = {"frequencies_mhz": [2412, 2437, 2462], "test_duty_percent": 50}


def swept(folder, mode, **shape):
    with rig(folder, ["analyzer"], steady(TRUE_DBM, **shape)) as bench:
        (reading,) = measure(bench.plan(mode))
    sweep = [sweep for sweep in reading.sweeps if sweep.settings["purpose"] == "power"][-1]
    return sweep.axis * 1e6, sweep.levels_dbm.astype(float), sweep.settings


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    hz, levels, settings = swept(tmp_path_factory.mktemp("bench"), {}, duty=0.5)
    assert settings["rbw_hz"] == 1e6
    return hz, levels


@pytest.fixture
def attach(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options, loss=("--loss-db", LOSS), **mode):
        (tmp_path / "device.toml").write_text(device_text(MODE | mode), encoding="utf-8")
        (tmp_path / "trace.csv").write_bytes(text.encode())
        return rfverdict("attach", "device.toml", "trace.csv", "--db", "r.db", *loss, *options)

    return run


def stored(result):
    assert result.exit_code == 0, result.output
    return load_readings("r.db")[-1].reading


def test_an_export_gives_the_true_power_and_can_be_verified(attach, trace):
    reading = stored(attach(x_series(*trace), "--analyzer-serial", "MY7"))
    found, analyzer = reading.measurement, reading.instruments[0]
    assert found.burst_power_dbm == pytest.approx(TRUE_DBM, abs=0.2)
    assert (reading.point.frequency_mhz, analyzer.model, analyzer.serial) == (2437, "N9020A", "MY7")
    assert found.steps[0].source == f"trace.csv, SHA-256 {hashlib.sha256(x_series(*trace).encode()).hexdigest()}"
    assert found.uncertainty[-1].value > 0.5
    assert rfverdict("verify", "--db", "r.db").exit_code == 0
    assert "imported from trace.csv" in rfverdict("evaluate", "device.toml", "--db", "r.db").output


@pytest.mark.parametrize(
    ("added_db", "changes"),
    [
        (LOSS, {"Ref_Level_Offset": LOSS}),
        (10, {"External_Gain": -10}),
        (107, {"Y_Axis_Units": "dBuV"}),
    ],
)
def test_offsets_and_units_count_once(attach, trace, added_db, changes):
    reading = stored(attach(x_series(trace[0], trace[1] + added_db, **changes)))
    assert reading.measurement.burst_power_dbm == pytest.approx(TRUE_DBM, abs=0.2)


def test_one_of_several_traces_with_a_loss_file(attach, trace, tmp_path):
    (tmp_path / "cable.csv").write_text(f"2400,{LOSS - 1}\n2474,{LOSS + 1}\n")
    text, loss = rohde(trace[0], trace[1] - 9, trace[1]), ("--loss-file", "cable.csv")
    assert "--trace" in attach(text, loss=loss).output
    reading = stored(attach(text, "--trace", 2, "--averaging", "power", loss=loss))
    assert reading.measurement.burst_power_dbm == pytest.approx(TRUE_DBM, abs=0.2)


def test_a_peak_trace(attach, tmp_path):
    mode = {"method": "PKSA", "bandwidth_mhz": 1}
    hz, levels, settings = swept(tmp_path, mode, bandwidth_mhz=1, shape="gfsk")
    text = x_series(hz, levels, RBW=settings["rbw_hz"], VBW=5e7, Detector="Peak", Trace_Type="Maxhold")
    assert stored(attach(text, **mode)).measurement.burst_power_dbm == pytest.approx(TRUE_DBM, abs=0.3)


def test_what_the_file_lacks_is_named_or_asked(attach, trace, tmp_path):
    answers = {
        "--trace-mode": "average",
        "--detector": "RMS",
        "--averaging": "power",
        "--sweeps": "200",
        "--test-duty": "50 %",
        "--rbw": "1 MHz",
        "--vbw": "3M",
        "--offset-db": "0",
        "--loss-db": "21,5",
    }
    result = attach(rigol(*trace), loss=(), test_duty_percent=None)
    assert result.exit_code == 2
    assert [option for option in answers if option not in result.output] == []
    assert not (tmp_path / "r.db").exists()
    replies = iter(answers.values())
    reading = attach_trace("device.toml", "trace.csv", "r.db", answer=lambda _: next(replies))
    assert reading.measurement.burst_power_dbm == pytest.approx(TRUE_DBM, abs=0.2)


def test_a_duty_cycle_given_with_the_trace_can_be_verified(attach, trace):
    stored(attach(x_series(*trace), "--test-duty", 50, test_duty_percent=None))
    assert rfverdict("verify", "--db", "r.db").exit_code == 0


def test_replacing_a_reading_needs_a_reason(attach, trace):
    stored(attach(x_series(*trace)))
    assert "--reason" in attach(x_series(*trace)).output
    stored(attach(x_series(*trace), "--reason", "new cable"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Trace_Type": "Maxhold"}, "trace mode was Maxhold"),
        ({"Trace_Type": "Clearwrite"}, "one sweep of a signal in bursts"),
        ({"Detector": "Peak"}, "detector was Peak"),
        ({"Average_Type": "LogPower(Video)"}, "averaging was LogPower"),
        ({"Average_Count": 10}, "only 10 sweeps"),
        ({"Y_Axis_Units": "dBuV/m"}, "a field strength"),
        ({"VBW": 1e5}, "a VBW of 3 times the RBW"),
        ({"RBW_Filter_BW": "6dB"}, "specified at 3 dB"),
        ({"Trace_Math": "Power Diff"}, "trace math was on"),
        ({"Ref_Level_Offset": 30}, "give the whole loss"),
    ],
)
def test_unfit_settings_are_refused(attach, trace, changes, cause):
    result = attach(x_series(*trace, **changes))
    assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_unfit_traces_and_options_are_refused(attach, trace):
    hz, levels = trace
    good = x_series(hz, levels)
    for result, cause in [
        (attach(x_series(hz[300:-300], levels[300:-300])), "a span short of the signal"),
        (attach(x_series(hz + 5e6, levels)), "centred on no planned channel"),
        (attach(x_series(hz, [*levels[90:], *levels[:90]])), "outside the channel"),
        (attach(x_series(hz, levels * 0 - 80)), "only noise"),
        (attach(good, "--mhz", 2412), "not centred on the channel at 2412"),
        (attach(good, "--rbw", "300k"), "but the file says"),
        (attach(good, "--test-duty", 100), "but the device file says"),
        (attach(good, loss=("--loss-db", "nan")), "from 0 to 200: --loss-db or --loss-file"),
        (attach(good, method="AVGPM"), "needs a power meter"),
        (attach(good, method="AVGSA-1"), "inside a burst"),
    ]:
        assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_the_point_must_be_singled_out(tmp_path, trace):
    (tmp_path / "device.toml").write_text(device_text(MODE, MODE | {"name": "g"}), encoding="utf-8")
    (tmp_path / "trace.csv").write_bytes(x_series(*trace).encode())
    files = tmp_path / "device.toml", tmp_path / "trace.csv", tmp_path / "r.db"
    with pytest.raises(InputError, match="2 points fit") as caught:
        attach_trace(*files, given={"loss_db": LOSS})
    assert [remedy.arguments for remedy in caught.value.remedies] == [("radio", "mode", "port", "frequency_mhz")]
    assert "--" not in str(caught.value).replace(str(tmp_path), "")
    assert attach_trace(*files, only={"mode": "g"}, given={"loss_db": LOSS}).point.mode == "g"
