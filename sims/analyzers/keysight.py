"""Keysight X-series signal analyzers: the swept measurement, a marker, and channel power."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

import rfverdict.sims.analyzers.keysight_settings as rows
from rfverdict.sims.analyzers.spectrum import (
    GAUSSIAN_NOISE_FACTOR,
    Combine,
    Detector,
    FrontEnd,
    Scale,
    Sweep,
    band_power_mw,
)
from rfverdict.sims.analyzers.swept import MISALIGNED_DB, Analyzer, auto_time_s, frequency_rows
from rfverdict.sims.instrument import QUESTIONABLE, Command, CommandTable, Reply, Row, Setting, status_rows
from rfverdict.sims.scpi import BOOLEAN, Choice, Integer, ScpiError, real
from rfverdict.sims.world import Cable, World, from_db

# The top frequency of each model, in Hz, with a common frequency option.
_TOP_HZ = {"N9000": 7.5e9, "N9010": 13.6e9, "N9020": 26.5e9, "N9030": 26.5e9}
MODELS = {series + letter: top_hz for series, top_hz in _TOP_HZ.items() for letter in "AB"}
MODELS |= dict.fromkeys(("N9021B", "N9032B", "N9038A", "N9040B", "N9048B"), 26.5e9)
FREQUENCY_OPTIONS = {7.5e9: "507", 13.6e9: "513", 26.5e9: "526"}

INTEGRITY = f"{QUESTIONABLE}:INTegrity"
UNCALIBRATED = f"{INTEGRITY}:UNCalibrated"
INTEGRITY_SUMMARY_BIT = 9
UNCALIBRATED_BIT, OVERLOAD_BIT, STALE_BIT = 3, 4, 12
CALIBRATION, ALIGN_NOW_BIT = f"{QUESTIONABLE}:CALibration", 14
NO_RESULT = -999.0
CORRECTION_DB = 2.5  # what the stored table of a cable holds, at every frequency

DETECTORS: dict[str, Detector] = {
    "NORM": "peak",
    "POS": "peak",
    "AVER": "average",
    "SAMP": "sample",
    "NEG": "negative",
}
AUTO_DETECTORS = {"WRIT": "NORM", "AVER": "SAMP", "MAXH": "POS", "MINH": "NEG"}
SCALES: dict[str, Scale] = {"RMS": "power", "SCAL": "voltage", "LOG": "log"}
COMBINES: dict[str, Combine] = {"WRIT": "average", "AVER": "average", "MAXH": "max", "MINH": "min"}
# Noise bandwidth over the RBW, by the width of the Gaussian filter that the RBW names.
NOISE_FACTORS = {
    "DB3": GAUSSIAN_NOISE_FACTOR,
    "DB6": GAUSSIAN_NOISE_FACTOR / math.sqrt(2),
    "IMP": 1 / math.sqrt(2),
    "NOIS": 1.0,
}


class KeysightAnalyzer(Analyzer):
    tops_hz = MODELS
    wide_filter_db = 0.0  # the error of an RBW above 3 MHz, which may be 1 dB

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        maker = "Agilent Technologies" if model.endswith("A") else "Keysight Technologies"
        self.complex_tables: set[int] = set()  # those that are on, which a preset leaves too
        super().__init__(f"{maker},{model},SIM{model},A.33.03", self.commands(model), world, cable, self.tops_hz[model])
        self.registers[INTEGRITY].enable = 0x7FFF

    @staticmethod
    def commands(model: str) -> CommandTable:
        return _table(MODELS[model])

    @property
    def offset_db(self) -> float:
        s = self.settings
        tables_db = CORRECTION_DB * (int(s["corrections"]) + len(self.complex_tables))
        return float(
            s["offset_db"] - s["external_gain_db"] + tables_db + (self.wide_filter_db if s["rbw_hz"] > 3e6 else 0)
        )

    def switch_complex_table(self, on: bool) -> None:
        (self.complex_tables.add if on else self.complex_tables.discard)(self.settings["complex_table"])

    def reset(self) -> None:
        self.measurement, corrections = "SAN", self.settings.get("corrections", False)
        super().reset()
        self.settings["corrections"] = corrections  # a preset leaves the Input/Output menu as it is

    def lose_alignment(self) -> None:
        self.registers[CALIBRATION].set(ALIGN_NOW_BIT, True)
        self.misaligned_db = MISALIGNED_DB

    def select(self, measurement: str) -> None:
        self.measurement = measurement
        self.clear_trace()
        self.sweep = self.couple()

    def configure_channel_power(self) -> None:
        self.settings.update((row.name, row.default) for row in rows.CHANNEL_POWER)
        self.select("CHP")

    def couple(self) -> Sweep:
        s = self.settings
        for own in ("", "chp_"):
            if s[f"{own}rbw_auto"] and s[f"{own}span_hz"]:
                s[f"{own}rbw_hz"] = rows.nearest_bandwidth(min(3e6, s[f"{own}span_hz"] / 106))
            if s[f"{own}vbw_auto"]:
                s[f"{own}vbw_hz"] = rows.nearest_bandwidth(s[f"{own}rbw_hz"] * (10 if own else 1))
        if s["attenuation_auto"]:
            s["attenuation_db"] = rows.attenuator_step(min(70, max(10, s["reference_dbm"] + 10)))
        if s["detector_auto"]:
            s["detector"] = AUTO_DETECTORS[s["trace_type"]]
        if s["scale_auto"]:
            s["scale"] = "LOG"
        return self._channel_power_sweep() if self.measurement == "CHP" else self._plain_sweep()

    def _plain_sweep(self) -> Sweep:
        s = self.settings
        too_fast = self.couple_sweep_time() and (s["type_auto"] or s["type"] == "SWE")
        return Sweep(
            center_hz=s["center_hz"],
            span_hz=s["span_hz"],
            points=s["points"],
            noise_bandwidth_hz=s["rbw_hz"] * (NOISE_FACTORS[s["rbw_type"]] if s["shape"] == "GAUS" else 1),
            vbw_hz=s["vbw_hz"],
            time_s=s["time_s"],
            front_end=FrontEnd(s["attenuation_db"], s["preamp"]),
            detector=DETECTORS[s["detector"]],
            scale=SCALES[s["scale"]],
            count=1 if s["trace_type"] == "WRIT" else s["count"],
            combine=COMBINES[s["trace_type"]],
            too_fast=too_fast,
        )

    def _channel_power_sweep(self) -> Sweep:
        s = self.settings
        span_hz = max(s["chp_span_hz"], s["chp_width_hz"])
        return replace(
            self._plain_sweep(),
            span_hz=span_hz,
            points=1001,
            noise_bandwidth_hz=s["chp_rbw_hz"] * GAUSSIAN_NOISE_FACTOR,
            vbw_hz=s["chp_vbw_hz"],
            time_s=auto_time_s(span_hz, s["chp_rbw_hz"], s["chp_vbw_hz"]),
            detector="average",
            scale="power",
            count=s["chp_count"] if s["chp_averaging"] else 1,
            combine="average",
            too_fast=False,
        )

    def trigger_input_mw(self) -> tuple[float, float]:
        if self.settings["source"] == "RFB":  # wideband: it fires on any channel
            return self.burst_mw, self.power_trigger_mw(self.settings["burst_level_dbm"])
        return self.video_mw, from_db(self.settings["video_level_dbm"] - self.offset_db)

    def flag_overload(self, peak_mw: float) -> None:
        self.registers[INTEGRITY].set(OVERLOAD_BIT, self.sweep.front_end.overloaded(peak_mw))

    def observe(self) -> None:
        super().observe()
        integrity = self.registers[INTEGRITY]
        integrity.set(UNCALIBRATED_BIT, self.sweep.too_fast)
        integrity.set(STALE_BIT, self.stale and not self.settings["continuous"])
        self.registers[UNCALIBRATED].set(0, self.sweep.too_fast)
        self.registers[QUESTIONABLE].set(INTEGRITY_SUMMARY_BIT, bool(integrity.event & integrity.enable))

    def start(self, measurement: str) -> None:
        self.select(measurement)
        self.initiate()

    def fetch(self, measurement: str) -> Reply:
        if measurement != self.measurement:
            raise ScpiError(-221)
        self.wait()
        sweep, levels_mw = self.latest()
        if self.result is None:
            raise ScpiError(-230)
        if measurement == "SAN":
            return self.encode(np.column_stack([sweep.frequencies_hz, self.delivered(levels_mw)]).ravel(), 11)
        width_hz = self.settings["chp_width_hz"]
        power_mw = band_power_mw(sweep, levels_mw, sweep.center_hz, width_hz)
        return self.encode(self.in_unit(np.array([power_mw, power_mw / width_hz])), 8)

    def read(self, measurement: str) -> Reply:
        self.start(measurement)
        return self.fetch(measurement)

    def measure_channel_power(self) -> Reply:
        self.configure_channel_power()
        return self.read("CHP")

    def mark_peak(self) -> None:
        super().mark_peak()
        self.settings["marker"] = "POS"

    def marker_level(self) -> str:
        s = self.settings
        sweep, levels_mw = self.latest()
        if s["marker"] == "OFF" or self.result is None:
            return real(NO_RESULT)
        read_mw = self.marker_band_mw if s["marker_function"] == "BPOW" else self.marker_mw
        return self.level(read_mw(sweep, levels_mw))


COMMANDS = [
    Command("INSTrument:CATalog?", lambda sa: '"SA 1"'),
    Command("CONFigure?", lambda sa: sa.measurement),
    Command("CONFigure:CATalog?", lambda sa: '"SAN, CHP"'),
    Command("CONFigure:SANalyzer[:NDEFault]", lambda sa: sa.select("SAN")),
    Command("CONFigure:CHPower", KeysightAnalyzer.configure_channel_power),
    Command("CONFigure:CHPower:NDEFault", lambda sa: sa.select("CHP")),
    Command("INITiate[:IMMediate]", KeysightAnalyzer.initiate),
    Command("INITiate:CHPower", lambda sa: sa.start("CHP")),
    Command("ABORt", KeysightAnalyzer.abort),
    Command("[SENSe:]AVERage:CLEar", KeysightAnalyzer.clear_trace),
    Command("TRACe[:DATA]?", KeysightAnalyzer.trace, Choice("TRACE1")),
    Command("FETCh:SANalyzer1?", lambda sa: sa.fetch("SAN")),
    Command("READ:SANalyzer1?", lambda sa: sa.read("SAN")),
    Command("FETCh:CHPower[1]?", lambda sa: sa.fetch("CHP")),
    Command("READ:CHPower[1]?", lambda sa: sa.read("CHP")),
    Command("MEASure:CHPower[1]?", KeysightAnalyzer.measure_channel_power),
    Command("CALCulate:MARKer[1]:MAXimum", KeysightAnalyzer.mark_peak),
    Command("CALCulate:MARKer[1]:Y?", KeysightAnalyzer.marker_level),
    *status_rows(INTEGRITY),
    *status_rows(UNCALIBRATED),
    *status_rows(CALIBRATION),
    *status_rows(f"{QUESTIONABLE}:POWer"),  # "unleveled" on this family, never overload
]


@cache
def _table(top_hz: float) -> CommandTable:
    options = Command("*OPT?", lambda sa: f'"{FREQUENCY_OPTIONS[top_hz]}"')
    complex_tables: list[Row] = [
        Setting("[SENSe:]CCORrection:CSET:SELect", "complex_table", Integer(1, 64), 1),
        Command("[SENSe:]CCORrection:CSET", KeysightAnalyzer.switch_complex_table, BOOLEAN),
        Command(
            "[SENSe:]CCORrection:CSET?", lambda sa: BOOLEAN.show(sa.settings["complex_table"] in sa.complex_tables)
        ),
    ]
    return CommandTable(
        [options, *complex_tables, *COMMANDS, *frequency_rows(top_hz, 10e6), *rows.SWEPT, *rows.CHANNEL_POWER]
    )
