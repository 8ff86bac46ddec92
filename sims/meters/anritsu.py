"""The Anritsu ML2495A and ML2496A meters, with an MA2491A sensor, in CW mode."""

import re
from functools import cache

from rfverdict.sims.instrument import Command, CommandTable, Row, Setting
from rfverdict.sims.meters.plain import PlainSensor
from rfverdict.sims.meters.sensor import SensorSpec
from rfverdict.sims.scpi import HZ, Choice, Number
from rfverdict.sims.world import Cable, World, from_db

MODELS = ("ML2495A", "ML2496A")
SAMPLE_S = 0.0016
OFFSET_DB, DUTY, RELATIVE_TO_MW = -6.0, 0.25, 2.5  # what is stored for each of its corrections
ZERO, RANGE, LOGARITHM, ABSENT = 0, 4, 8, 10  # places in the list of errors


class MlMeter(PlainSensor):
    """Commands get no reply. A header's first parameter names an input or a channel, and is repeated in a reply."""

    accepted = ""
    channel = "A"  # the input that holds the sensor

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        super().__init__(SensorSpec("MA2491A", 18_000, -60, 20), _table(), world, cable)
        self.identity = f"ANRITSU,{model},SIM{model},2.22"
        self._digits, self._unknown, self._failed = [0] * 14, "", ""
        self._power_mw = 0.0

    def in_scpi_form(self, line: str) -> str:
        return re.sub(r"^(\w+)(\??) ([12AB])\b,?", r"\1:\3\2 ", line)

    def handle(self, line: str) -> bytes | None:
        reply, asked = super().handle(line), re.fullmatch(r"(\w+)\? ([12AB])", line)
        return f"{asked[1]} {asked[2]},".encode() + reply if asked and reply else reply

    def refusal(self, code: int, line: str) -> str:
        self._unknown, self._failed = (line, self._failed) if code in (-113, -114) else (self._unknown, line)
        return ""

    def list_errors(self) -> str:
        self._digits[ABSENT : ABSENT + 2] = [int(self.channel != each) for each in "AB"]
        listed = f"{''.join(map(str, self._digits))}!{self._unknown}!{self._failed}"
        self._digits, self._unknown, self._failed = [0] * 14, "", ""
        return listed

    def zero(self, channel: str) -> None:
        self.world.spend(10)
        passed = channel == self.channel and self.sensor.zero(
            None if self.world.mutes_for_zeroing else self.world.signal
        )
        self._digits[ZERO + "AB".index(channel)] = 0 if passed else 2

    def trigger(self) -> str:
        """Measure, and give the readings of both channels of the display. The second has nothing to show."""
        s, on = self.settings, self.channel
        set_mhz = s[f"frequency_{on}"] / 1e6 if s[f"source_{on}"] == "FREQ" else 50
        sample = self.sample(set_mhz, SAMPLE_S * int(s["averaging"].partition(",")[2] or 1))
        self._power_mw = sample.power_mw if s["input"] == on else 0.0
        self._digits[RANGE + "AB".index(on)] = int(sample.overloaded)
        return f"{self.shown()}\n-99.000"

    def shown(self) -> str:
        s = self.settings
        power_mw = self._power_mw * from_db(0 if s[f"offset_{self.channel}"] == "OFF" else OFFSET_DB)
        power_mw *= from_db(s[f"adjustment_{self.channel}"])
        power_mw /= (DUTY if s["duty"] == "ON" else 1) * (1 if s["relative"] == "0" else RELATIVE_TO_MW)
        if s["unit"] == "W":
            return f"{self.faults.sentinel() or power_mw / 1000:.4E}"
        self._digits[LOGARITHM] = int(power_mw <= 0)
        return f"{self.in_dbm(power_mw):.3f}"


def _input_rows(on: str) -> list[Row]:
    return [
        Command(f"SNZERO:{on}", lambda meter: meter.zero(on)),
        Setting(f"SNCFSRC:{on}", f"source_{on}", Choice("FREQ|MAN|VGHZ"), "MAN"),
        Setting(f"SNCFRQ:{on}", f"frequency_{on}", Number(1e5, 4e11, HZ), 50e6),
        Setting(f"SNCFU:{on}", f"adjustment_unit_{on}", Choice("DB"), "DB"),
        Setting(f"SNCFADJ:{on}", f"adjustment_{on}", Number(-1.76, 31.55), 0),
        Setting(f"SNOFTYP:{on}", f"offset_{on}", Choice("OFF|FIXED|TABLE"), "OFF"),
        Setting(f"SNRGH:{on}", f"range_{on}", Choice("AUTO"), "AUTO"),
        Setting(f"SNUNIVM:{on}", f"universal_{on}", Choice("TRMS|FCW"), "TRMS"),
    ]


@cache
def _table() -> CommandTable:
    averagings = "|".join(["OFF", *(f"{kind},{2**power}" for kind in ("RPT", "MOV") for power in range(10))])
    rows: list[Row] = [
        Command("*TRG", MlMeter.trigger),
        Command("CWO:1", MlMeter.shown),
        Command("SYERLST", MlMeter.list_errors),
        Setting("CHCFG:1", "input", Choice("A|B"), "A"),
        Setting("CHMODE:1", "mode", Choice("CW|PMOD"), "PMOD"),
        Setting("CHUNIT:1", "unit", Choice("DBM|W"), "DBM"),
        Setting("CWDUTYS:1", "duty", Choice("OFF|ON"), "OFF"),
        Setting("CWREL:1", "relative", Choice("0|1|2", OFF="0"), "0"),
        Setting("CWAVG:1", "averaging", Choice(averagings), "OFF"),
    ]
    return CommandTable([*rows, *_input_rows("A"), *_input_rows("B")])
