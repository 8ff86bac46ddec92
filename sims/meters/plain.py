"""Sensors that speak no SCPI, and answer every command: the RadiPower, Mini-Circuits' PWR and Anritsu's MA24106A."""

import math
import re
from dataclasses import dataclass
from functools import cache

from rfverdict.sims.instrument import Command, CommandTable, Instrument, Reply, Row, Setting
from rfverdict.sims.meters.sensor import Sample, Sensor, SensorSpec
from rfverdict.sims.scpi import Choice, Number, ScpiError, commands_in
from rfverdict.sims.world import Cable, World

OVERHEAD_S = 0.01
BELOW_RANGE_DBM = -99.0


@dataclass(frozen=True)
class Shown(Number):
    """A number that is answered in a form of its own."""

    form: str = "{:g}"

    def show(self, value: float) -> str:
        return self.form.format(value)


class PlainSensor(Instrument):
    role = "meter"
    accepted = "OK"

    def __init__(self, spec: SensorSpec, table: CommandTable, world: World, cable: Cable) -> None:
        super().__init__(spec.name, table, world, cable)
        self.sensor = Sensor(spec, cable, self.rng, self.faults)

    def handle(self, line: str) -> bytes | None:
        self._suffer()
        try:
            header, parameters = next(commands_in(self.in_scpi_form(line)), ("", []))
            reply = self.find(header)(self, parameters)
        except ScpiError as error:
            reply = self.refusal(error.code, line)
        return (self.accepted if reply is None else str(reply)).encode() or None

    def in_scpi_form(self, line: str) -> str:
        return line

    def refusal(self, code: int, line: str) -> str:
        raise NotImplementedError

    def sample(self, frequency_mhz: float, window_s: float) -> Sample:
        start_s = self.world.phase_s(self.rng)
        self.world.spend(OVERHEAD_S + window_s)
        return self.sensor.read(self.world.signal, frequency_mhz, start_s, window_s, None)

    def in_dbm(self, power_mw: float) -> float:
        return self.faults.sentinel() or (10 * math.log10(power_mw) if power_mw > 0 else BELOW_RANGE_DBM)


class RadiPower(PlainSensor):
    SAMPLES = (10, 30, 100, 300, 1000, 3000, 5000)

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        super().__init__(SensorSpec("RPR2006", 6000, -55, 10), _table(RadiPower), world, cable)
        self.sensor.never_drifts()

    def refusal(self, code: int, line: str) -> str:
        return f"ERROR {1 if code in (-113, -114) else 50};[{line[:40]}];"

    def power(self) -> str:
        s = self.settings
        samples = self.SAMPLES[2 if s["filter"] == "AUTO" else int(s["filter"]) - 1]
        sample = self.sample(s["frequency_khz"] / 1e3, samples / (1e3 * int(s["speed"])))
        if sample.overloaded:
            return "ERROR_602"
        level_dbm = self.in_dbm(sample.power_mw)
        return "ERROR_603" if level_dbm < self.sensor.spec.min_dbm - 10 else f"{level_dbm + s['offset_db']:.2f} dBm"


class PwrSensor(PlainSensor):
    accepted, greeting, line_end = "1", b"\n", b"\r\n"

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        max_mhz, min_dbm = (6000, -35) if "RMS" in model else (8000, -30)
        spec = SensorSpec(model, max_mhz, min_dbm, 20, carrier_only="RMS" not in model, flags_overload=False)
        super().__init__(spec, _table(PwrSensor), world, cable)
        self.sensor.never_drifts()
        self.name, self.serial = model.replace("PWR-", "PWR-SEN-"), f"SIM{model}"

    def in_scpi_form(self, line: str) -> str:
        return re.sub(r":(?=[\d.]+$)", " ", line)

    def refusal(self, code: int, line: str) -> str:
        return f"-99 Unrecognized Command. Model: {self.name} SN={self.serial}" if code in (-113, -114) else "0"

    def power(self) -> str:
        s = self.settings
        window_s = (0.1 if s["mode"] == "0" else 0.03) * (s["count"] if s["averaging"] == "1" else 1)
        return f"{self.in_dbm(self.sample(s['frequency_mhz'], window_s).power_mw):.3f} dBm"


class AnritsuSensor(PlainSensor):
    """It measures all the time once it is started, so `PWR?` gives what it found before."""

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        super().__init__(SensorSpec(model, 6000, -40, 23, flags_overload=False), _table(AnritsuSensor), world, cable)
        self.started = self.zero_failed = False
        self._buffered = ""

    def refusal(self, code: int, line: str) -> str:
        return "BAD CMD" if code in (-113, -114) else "ERR"

    def start(self) -> Reply:
        again, self.started = self.started, True
        return None if again else ""

    def stop(self) -> None:
        self.started = False

    def zero(self) -> Reply:
        self.world.spend(20)
        self.zero_failed = not self.sensor.zero(None if self.world.mutes_for_zeroing else self.world.signal)
        return "ERR" if self.zero_failed else None

    def new_power(self) -> str:
        if not self.started:
            raise ScpiError(-221)
        level_dbm = self.in_dbm(self.sample(1e3 * self.settings["frequency_ghz"], 0.06).power_mw)
        self._buffered = f"{'E' if self.zero_failed else ''}{level_dbm:.3f}"
        return self._buffered

    def power(self) -> str:
        before, now = self._buffered, self.new_power()
        return before or now


ROWS: dict[type[PlainSensor], list[Row]] = {
    RadiPower: [
        Command("*IDN?", lambda _: "D.A.R.E!!, RadiPower RPR2006C, 2.4.1"),
        Command("ID_NUMBER?", lambda _: "SIM1.99.234.24.23.0.0.212"),
        Command("VERSION_SW?", lambda _: "2.4.1"),
        Command("VERSION_HW?", lambda _: "2"),
        Command("POWER?", RadiPower.power),
        Setting("FREQUENCY", "frequency_khz", Shown(9, 6e6, form="{:.0f} kHz"), 1.3e6),
        Setting("FILTER", "filter", Choice("1|2|3|4|5|6|7|AUTO"), "AUTO"),
        Setting("ACQ_SPEED", "speed", Choice("20|100|1000"), "1000"),
        Setting("VBW", "vbw", Choice("0|1|2|3|AUTO"), "AUTO"),
        Setting("BAUD", "baud", Choice("0|1|2|3"), "1"),
        Setting("AUTO_STORE", "auto_store", Choice("0|1"), "0"),
        Setting("POWER_OFFSET", "offset_db", Shown(-100, 100, form="{:.2f} dB"), 0),
    ],
    PwrSensor: [
        Command("MN?", lambda sensor: f"MN={sensor.name}"),
        Command("SN?", lambda sensor: f"SN={sensor.serial}"),
        Command("FIRMWARE?", lambda _: "C3"),
        Command("TEMP?", lambda _: "+25.50"),
        Command("POWER?", PwrSensor.power),
        Setting("FREQ", "frequency_mhz", Shown(1, 8000, form="{:.6f} MHz"), 1000),
        Setting("MODE", "mode", Choice("0|1"), "0"),
        Setting("AVG:STATE", "averaging", Choice("0|1"), "0"),
        Setting("AVG:COUNT", "count", Shown(1, 32), 1),
    ],
    AnritsuSensor: [
        Command("IDN?", lambda _: "ANRITSU,MA24106A,SIMMA24106A,SIM0801,1.01"),
        Command("START", AnritsuSensor.start),
        Command("STOP", AnritsuSensor.stop),
        Command("ZERO", AnritsuSensor.zero),
        Command("PWR?", AnritsuSensor.power),
        Command("NPWR?", AnritsuSensor.new_power),
        Command("STATUS?", lambda sensor: "4" if sensor.zero_failed else "0"),
        Setting("FREQ", "frequency_ghz", Shown(0.05, 6), 0.05),
    ],
}
MODELS = {"RPR2006": RadiPower, "PWR-8GHS-RC": PwrSensor, "PWR-6RMS-RC": PwrSensor, "MA24106A": AnritsuSensor}


@cache
def _table(family: type[PlainSensor]) -> CommandTable:
    return CommandTable(ROWS[family], common=False)
