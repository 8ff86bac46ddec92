"""Other people's drivers, unmodified, so that the simulators do not speak only our own dialect."""

import json
import os
from contextlib import closing, contextmanager

import numpy as np
import pytest
import pyvisa
from driven import on_a_serial_port
from pytest import approx

from rfverdict.sims import Cable, Signal, World, make_instrument, serve

TONE = Signal(2441, {"A": 8}, shape="cw")
LOSS_DB = 30


@pytest.fixture(autouse=True)
def contained(monkeypatch, tmp_path):
    """No discovery, no user's settings, and any file that a client writes lands in tmp_path."""
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", lambda *_: pytest.fail("VISA discovery ran"))
    for name in ("HOME", "USERPROFILE", "QCODES_USER_PATH", "MPLCONFIGDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("QCODES_CONFIG", raising=False)
    monkeypatch.chdir(tmp_path)


@contextmanager
def simulator(model, link="socket"):
    world = World(seed=1)
    world.transmit(TONE)
    device = make_instrument(model, world, Cable("A", LOSS_DB))
    with serve(device, link=link) as address:
        yield address.resource.replace("TCPIP0", "TCPIP")  # R&S's own transport takes no board number
    assert not device.errors


def assert_shows_the_tone(frequencies_hz, levels_dbm):
    assert (frequencies_hz[0], frequencies_hz[-1]) == approx((2427e6, 2447e6), abs=1)
    assert len(frequencies_hz) == len(levels_dbm)
    assert frequencies_hz[np.argmax(levels_dbm)] == approx(TONE.frequency_mhz * 1e6, abs=30e3)
    assert max(levels_dbm) == approx(TONE.power_dbm["A"] - LOSS_DB, abs=0.1)
    assert np.median(levels_dbm) < -70


@pytest.mark.parametrize(
    ("model", "visa"), [("FSW", "socketio"), ("FSV", "@py"), ("FSV3000", "socketio"), ("FPL", "@py")]
)
def test_rsinstrument(model, visa):
    from RsInstrument import RsInstrument, StatusException

    with simulator(model) as resource, closing(RsInstrument(resource, True, True, f"SelectVisa='{visa}'")) as sa:
        assert sa.manufacturer == "Rohde&Schwarz"
        assert sa.instrument_serial_number.startswith("SIM")
        sa.write_str("INIT:CONT OFF;:FREQ:CENT 2437 MHz;SPAN 20 MHz;:BAND 100 kHz;:SWE:POIN 2001")
        sa.write_str_with_opc("INIT")
        frequencies_hz = sa.query_bin_or_ascii_float_list("FORM ASC;:TRAC:DATA:X? TRACE1")
        for form in ("ASC", "REAL,32"):
            assert_shows_the_tone(frequencies_hz, sa.query_bin_or_ascii_float_list(f"FORM {form};:TRAC? TRACE1"))
        with pytest.raises(StatusException, match="Undefined header;POW:ATT 10"):
            sa.write_str("POW:ATT 10")


def test_pymeasure_sets_a_keysight_generator():
    from pymeasure.instruments.agilent import Agilent8257D

    device = make_instrument("E8257D", World(), Cable("RF", 0))
    with serve(device) as address:
        source = Agilent8257D(address.resource, visa_library="@py", read_termination="\n", write_termination="\n")
        with closing(source.adapter):
            source.frequency, source.power = 2437e6, -7
            source.enable_pulse_modulation()
            source.enable()
            assert (source.frequency, source.power, source.is_enabled, source.has_modulation) == (2437e6, -7, 1, 1)
            assert (device.signal.frequency_mhz, device.signal.duty) == (2437, 0.5)
            assert device.signal.power_dbm["RF"] == approx(-7, abs=0.5)
            source.disable()
            assert (source.is_enabled, device.signal) == (False, None)
    assert not device.errors


def test_rsinstrument_sets_a_generator():
    from RsInstrument import RsInstrument

    with simulator("SMW200A") as resource, closing(RsInstrument(resource, True, True, "SelectVisa='socketio'")) as sg:
        sg.write_float("SOURce1:FREQuency:CW", 5.5e9)
        sg.write_float("SOURce1:POWer:LEVel:IMMediate:AMPLitude", -12.5)
        sg.write_str_with_opc("OUTPut1:STATe ON")
        assert (sg.query_float("FREQ?"), sg.query_float("POW?"), sg.query_bool("OUTP?")) == (5.5e9, -12.5, True)


@pytest.mark.parametrize(("driver", "model"), [("FSW", "FSW"), ("FSL", "FSV"), ("FSL", "FSU")])
def test_pymeasure(driver, model):
    from pymeasure.instruments.rohdeschwarz import fsseries

    with simulator(model) as resource:
        sa = getattr(fsseries, driver)(resource, visa_library="@py", read_termination="\n")
        with closing(sa.adapter):
            sa.continuous_sweep_enabled = False
            sa.freq_center, sa.freq_span, sa.res_bandwidth = "2437 MHz", 20e6, 100e3
            sa.video_bandwidth, sa.sweep_time, sa.attenuation, sa.trace_mode = "AUTO", "AUTO", 10, "MAXH"
            sa.single_sweep()
            assert_shows_the_tone(*sa.read_trace())
            marker = sa.create_marker()
            marker.to_peak()
            assert marker.x == approx(TONE.frequency_mhz * 1e6, abs=30e3)
            assert marker.y == approx(TONE.power_dbm["A"] - LOSS_DB, abs=0.1)


def test_qcodes(tmp_path):
    settings = {"telemetry": {"enabled": False}, "logger": {"start_logging_on_import": "never"}}
    (tmp_path / "qcodesrc.json").write_text(json.dumps(settings))
    import qcodes
    from qcodes.instrument_drivers.Keysight.Keysight_N9030B import KeysightN9030B

    assert not qcodes.config.telemetry.enabled
    with simulator("N9030B") as resource, closing(KeysightN9030B("pxa", resource, visalib="@py")) as pxa:
        pxa.cont_meas(False)
        pxa.sa.setup_swept_sa_sweep(2427e6, 2447e6, 2001)
        pxa.sa.res_bw(100e3)
        assert_shows_the_tone(pxa.sa.freq_axis(), pxa.sa.trace())


def test_pymeasure_reads_a_psa():
    from pymeasure.instruments.agilent import AgilentE4408B

    with simulator("E4440A") as resource:
        sa = AgilentE4408B(resource, visa_library="@py", read_termination="\n")
        with closing(sa.adapter):
            sa.start_frequency, sa.stop_frequency, sa.frequency_points = 2427e6, 2447e6, 2001
            assert max(sa.trace()) == approx(TONE.power_dbm["A"] - LOSS_DB, abs=0.1)


def test_the_makers_client_measures_on_a_cmw():
    from RsCmwGprfMeas import RsCmwGprfMeas, enums

    with simulator("CMW500") as resource, closing(RsCmwGprfMeas(resource, True, True, "SelectVisa=socket")) as cmw:
        cmw.route.scenario.salone.set(enums.RfConnector.RF1C, enums.RxConverter.RX1)
        cmw.configure.rfSettings.set_frequency(TONE.frequency_mhz * 1e6)
        cmw.configure.rfSettings.set_envelope_power(-10)
        cmw.configure.power.filterPy.bandpass.set_bandwidth(20e6)
        cmw.trigger.power.set_source("Free Run")
        cmw.power.initiate()
        assert cmw.power.average.fetch() == approx([TONE.power_dbm["A"] - LOSS_DB], abs=0.1)
        assert cmw.reliability.last_value == 0


def test_heimdallr_measures_on_an_nrx(monkeypatch):
    from heimdallr.instrument_control.drivers.RohdeSchwarz_NRX_dvr import LogPile, RohdeSchwarzNRX

    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    with simulator("NRX", "hislip") as resource:
        meter = RohdeSchwarzNRX(resource, LogPile())
        with closing(meter.inst):
            meter.set_meas_frequency(TONE.frequency_mhz * 1e6)
            meter.set_averaging_count(16)
            meter.send_trigger(wait=True)
            assert meter.get_measurement() == approx(TONE.power_dbm["A"] - LOSS_DB, abs=0.1)


@pytest.mark.skipif(os.name == "nt", reason="it takes a pseudo-terminal")
def test_ogameasure_reads_an_anritsu_sensor():
    from ogameasure.device.Anritsu.ma24126a import ma24126a

    (world := World()).transmit(TONE)
    with on_a_serial_port(make_instrument("MA24106A", world, Cable("A", 10))) as (port, _):
        sensor = ma24126a(port)
        sensor._pm.timeout = 0.3  # it waits out its timeout for each reply, and a busy machine needs more
        assert sensor.quary(b"START\n") == b""  # this client is for a sibling, which answers its first START too
        sensor.start()
        sensor.change_freq(2.44)
        assert float(sensor.power()) == approx(TONE.power_dbm["A"] - 10, abs=0.1)
        sensor.close()
