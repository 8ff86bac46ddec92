"""A small device, and a database of known readings of it."""

from datetime import UTC, datetime

from commands import rfverdict, strict_json
from records import POINT, make_reading, make_run

from rfverdict.storage import open_database

DEVICE = """
[device]
name = "Speaker"
model = "SPK-1"
serial = "0001"
firmware = "1.0"
[[condition]]
name = "Shelf"
distance_mm = 250
markets = ["fcc", "ised"]
[[radio]]
name = "WLAN"
antennas = [{ port = "ANT0", gain_dbi = 3, gain_source = "Data sheet 7" }]
[[radio.mode]]
name = "802.11b"
frequencies_mhz = [2412, 2437]
bandwidth_mhz = 20
tolerance_db = 1
method = "AVGPM"
test_duty_percent = 100
"""
DECLARED_RADIO = """
[[radio]]
name = "BLE"
antennas = [{ port = "BT", gain_dbi = 0 }]
[[radio.mode]]
name = "1M"
frequencies_mhz = [2402]
power_dbm = 10
measure = false
"""
MIDDLE = POINT._replace(frequency_mhz=2437.0)


def day(number, hour=12):
    return datetime(2026, 3, number, hour, tzinfo=UTC)


def store(db, *readings, reason="", **run):
    made = make_run(plan=tuple(reading.point for reading in readings), reason=reason, **run)
    with open_database(db, create=True) as database, database.record(made) as recorder:
        for reading in readings:
            recorder.append(reading, reason)
    return made


class Job:
    """2412 MHz reads 18 dBm on 1 March. 2437 MHz reads 15 dBm that day, and 20 dBm on the 5th."""

    def __init__(self, folder, sweeps=()):
        self.folder, self.db, self.device = folder, folder / "results.db", folder / "device.toml"
        self.device.write_text(DEVICE, encoding="utf-8")
        self.low = make_reading(POINT, 18.0, taken_at=day(1), sweeps=sweeps)
        self.old = make_reading(MIDDLE, 15.0, taken_at=day(1, 23))
        self.new = make_reading(MIDDLE, 20.0, taken_at=day(5))
        self.first = store(self.db, self.low, self.old, started_at=day(1))
        self.second = store(self.db, self.new, reason="loose connector", operator="second shift", started_at=day(5))

    def run(self, *arguments):
        return rfverdict(*arguments, "--db", self.db)

    def json(self, *arguments):
        return strict_json(self.run(*arguments, "--json").stdout)

    def variant(self, text, name="variant.toml"):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name
