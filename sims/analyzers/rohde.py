"""R&S analyzers and test receivers: the spectrum mode, a marker, and the power functions."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

import rfverdict.sims.analyzers.rohde_settings as rows
from rfverdict.sims.analyzers.rohde_settings import FSU, FSW, FUNCTION, MODELS, Model
from rfverdict.sims.analyzers.spectrum import (
    GAUSSIAN_NOISE_FACTOR,
    Combine,
    Detector,
    FrontEnd,
    Scale,
    Sweep,
    band_power_mw,
    occupied_hz,
)
from rfverdict.sims.analyzers.swept import MISALIGNED_DB, RETRACE_S, Analyzer, frequency_rows
from rfverdict.sims.instrument import QUESTIONABLE, Command, CommandTable, Handler, Instrument, Reply, Row, status_rows
from rfverdict.sims.physics import Floats
from rfverdict.sims.scpi import Choice, ScpiError, real
from rfverdict.sims.world import Cable, World, from_db

__all__ = ["MODELS", "RsAnalyzer"]

POWER, TIME = f"{QUESTIONABLE}:POWer", f"{QUESTIONABLE}:TIME"
POWER_SUMMARY_BIT, TIME_SUMMARY_BIT, UNALIGNED_BIT = 3, 2, 8
RF_OVERLOAD_BIT, IF_OVERLOAD_BIT, CUT_OFF_BIT, TOO_FAST_BIT = 0, 2, 3, 1
IF_HEADROOM_DB = 12.0  # above the reference level
CUT_OFF_DBM = 30.0  # the FSW protects its input from more
SCREEN_DB = 100.0
IF_TRIGGER_WIDTH_HZ = 10e6  # the FSP's; no other model's is known
TRANSDUCER_DB = 2.5

DETECTORS: dict[str, Detector] = {
    "APE": "peak",
    "POS": "peak",
    "NEG": "negative",
    "SAMP": "sample",
    "RMS": "average",
    "AVER": "average",
}
DETECTOR_SCALES: dict[str, Scale] = {"RMS": "power", "AVER": "voltage"}
AUTO_DETECTORS = {"WRIT": "APE", "VIEW": "APE", "AVER": "SAMP", "MAXH": "POS", "MINH": "NEG"}
SCALES: dict[str, Scale] = {"POW": "power", "LIN": "voltage", "LOG": "log", "VID": "log"}
COMBINES: dict[str, Combine] = {"WRIT": "last", "VIEW": "last", "AVER": "average", "MAXH": "max", "MINH": "min"}


class RsAnalyzer(Analyzer):
    cleared_dbm = -200.0
    transducer = ""  # the name of the factor that is on, which a reset leaves

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        self._model = MODELS[model]
        super().__init__(self._model.identity, _table(self._model), world, cable, self._model.top_hz)
        self.registers[POWER].enable = self.registers[TIME].enable = 0x7FFF

    def lose_alignment(self) -> None:
        self.registers[QUESTIONABLE].set(UNALIGNED_BIT, True)
        self.misaligned_db = MISALIGNED_DB

    @property
    def offset_db(self) -> float:
        return super().offset_db + (TRANSDUCER_DB if self.transducer else 0)

    def initiate(self) -> None:
        if self.settings["mode"] != "SAN":
            raise ScpiError(-221)
        super().initiate()

    def couple(self) -> Sweep:
        s, family = self.settings, self._model.family
        if s["rbw_auto"] and s["span_hz"]:
            s["rbw_hz"] = family.nearest_bandwidth(min(3e6, s["span_hz"] / 100))
        if s["vbw_auto"]:
            s["vbw_hz"] = s["rbw_hz"]
        if s["attenuation_auto"]:
            s["attenuation_db"] = family.attenuator_step(max(10, s["reference_dbm"] - s["offset_db"] + 10))
        if s["detector_auto"]:
            s["detector"] = AUTO_DETECTORS[s["trace_type"]]
        too_fast = self.couple_sweep_time() and s.get("type") != "FFT"
        scale = "power" if family is FSU and s["scale"] == "LIN" else SCALES[s["scale"]]
        return Sweep(
            center_hz=s["center_hz"],
            span_hz=s["span_hz"],
            points=s["points"],
            noise_bandwidth_hz=s["rbw_hz"] * GAUSSIAN_NOISE_FACTOR,
            vbw_hz=s["vbw_hz"],
            time_s=s["time_s"],
            front_end=FrontEnd(s["attenuation_db"], s["preamp"], s["reference_dbm"] - s["offset_db"] + IF_HEADROOM_DB),
            detector=DETECTORS[s["detector"]],
            scale=DETECTOR_SCALES.get(s["detector"], scale),
            trace_scale=scale,
            count=max(1, s["count"]),
            combine=COMBINES[s["trace_type"]],
            too_fast=too_fast,
        )

    def trigger_input_mw(self) -> tuple[float, float]:
        s, signal = self.settings, self.world.signal
        if s["source"] == "VID":
            below_db = SCREEN_DB * (1 - s["video_level_percent"] / 100)
            return self.video_mw, from_db(s["reference_dbm"] - s["offset_db"] - below_db)
        if s["source"] == "RFP":
            return self.burst_mw, self.power_trigger_mw(s["rf_level_dbm"])
        # While it waits, the IF stands at the start frequency.
        reach_hz = (IF_TRIGGER_WIDTH_HZ + (signal.bandwidth_mhz * 1e6 if signal and signal.shape != "cw" else 0)) / 2
        in_band = signal and abs(signal.frequency_mhz * 1e6 - s["start_hz"]) <= reach_hz
        return self.burst_mw if in_band else 0.0, self.power_trigger_mw(s["power_level_dbm"])

    def trigger_delay_s(self) -> float:
        signal, falling = self.world.signal, self.settings["slope"] == "NEG"
        return float(self.settings["trigger_offset_s"] + (signal.duty * signal.period_s if signal and falling else 0))

    def flag_overload(self, peak_mw: float) -> None:
        power, front_end = self.registers[POWER], self.sweep.front_end
        power.set(RF_OVERLOAD_BIT, front_end.overloaded(peak_mw))
        power.set(IF_OVERLOAD_BIT, front_end.clips(peak_mw))
        power.set(CUT_OFF_BIT, self._model.family is FSW and self.burst_mw > from_db(CUT_OFF_DBM))

    def observe(self) -> None:
        super().observe()
        self.registers[TIME].set(TOO_FAST_BIT, self.sweep.too_fast)
        for name, bit in ((POWER, POWER_SUMMARY_BIT), (TIME, TIME_SUMMARY_BIT)):
            self.registers[QUESTIONABLE].set(bit, bool(self.registers[name].event & self.registers[name].enable))

    def sweeps_done(self) -> str:
        return str(0 if self.armed or self.result is None else self.result[0].count)

    def axis(self, _name: str) -> Reply:
        sweep = self.sweep
        times_s = np.linspace(0, sweep.time_s, sweep.points)
        return self.encode(sweep.frequencies_hz if sweep.span_hz else times_s, 11)

    def mark_peak(self) -> None:
        super().mark_peak()
        self.settings["marker"] = True

    def _finished(self, switched_on: bool) -> tuple[Sweep, Floats]:
        latest = self.latest()
        if not switched_on:
            raise ScpiError(-221)
        if self.result is None or self.armed:
            raise ScpiError(-230)
        return latest

    def marker_level(self) -> str:
        return self.level(self.marker_mw(*self._finished(self.settings["marker"])))

    def band_power(self) -> str:
        s = self.settings
        return self.level(self.marker_band_mw(*self._finished(s["band_power"] and s["span_hz"])))

    def power_function(self, name: str) -> str:
        s = self.settings
        sweep, levels_mw = self._finished(name == s["function"] and s["span_hz"])
        if name == "OBW":
            return real(occupied_hz(sweep, levels_mw, s["occupied_percent"] / 100))
        return self.level(band_power_mw(sweep, levels_mw, sweep.center_hz, s["channel_hz"]))

    def duration(self) -> str:
        return real(self.sweep.time_s + RETRACE_S)


COMMANDS: list[Row] = [
    Command("*OPT?", lambda sa: "B25"),
    Command("INSTrument:LIST?", lambda sa: "'SANALYZER','Spectrum'"),
    Command("INITiate[:IMMediate]", RsAnalyzer.initiate),
    Command("ABORt", RsAnalyzer.abort),
    Command("[SENSe:]SWEep:COUNt:CURRent?", RsAnalyzer.sweeps_done),
    Command("TRACe[1][:DATA]?", RsAnalyzer.trace, Choice("TRACE1")),
    Command("TRACe[1][:DATA]:X?", RsAnalyzer.axis, Choice("TRACE1")),
    Command("CALCulate[1]:MARKer[1]:MAXimum[:PEAK]", RsAnalyzer.mark_peak),
    Command("CALCulate[1]:MARKer[1]:Y?", RsAnalyzer.marker_level),
    Command(f"{FUNCTION}:POWer:RESult?", RsAnalyzer.power_function, Choice("CPOWer|OBWidth", OBANdwidth="OBW")),
    Command(f"{FUNCTION}:BPOWer:RESult?", RsAnalyzer.band_power),
    *status_rows(POWER),
    *status_rows(TIME),
]


class _RsTable(CommandTable):
    """R&S writes numbers bare, and names the command in each error."""

    def find(self, header: str) -> Handler:
        look_up = super().find

        def run(instrument: Instrument, parameters: Sequence[str]) -> Reply:
            try:
                reply = look_up(header)(instrument, parameters)
            except ScpiError as error:
                command = f"{header} {','.join(parameters)}".strip()
                raise ScpiError(error.code, command[:200].replace('"', '""')) from None
            if not isinstance(reply, str):
                return reply
            return f"{float(reply):.12G}" if re.fullmatch(r"[+-]\d\.\d+E[+-]\d+", reply) else reply.removeprefix("+")

        return run


@cache
def _table(model: Model) -> CommandTable:
    own = [Command("[SENSe:]SWEep:DURation?", RsAnalyzer.duration)] if model.family is FSW else []
    if model.family is not FSU:
        own.append(Command("[SENSe:]CORRection:TRANsducer:ACTive?", lambda sa: f"'{sa.transducer}'"))
    return _RsTable([*COMMANDS, *own, *frequency_rows(model.top_hz, 0), *rows.SHARED, *rows.rows_of(model.family)])
