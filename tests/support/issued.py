"""A lab that issues reports of a small declared device, and ways to make its commands race and its clock go back."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from commands import rfverdict, strict_json

from rfverdict.jobs.report import issuing

DEVICE = """
[device]
name = "Hub"
model = "{model}"
serial = "{serial}"
[report]
number = "{number}"
[[condition]]
name = "Wall"
distance_mm = 200
markets = "fcc"
[[radio]]
name = "Zigbee"
antennas = [{{ port = "A", gain_dbi = 2, gain_source = "Data sheet" }}]
[[radio.mode]]
name = "O-QPSK"
frequencies_mhz = 2405
tune_up_dbm = 20
"""
_NAMES = count()


@dataclass
class Lab:
    folder: Path
    db: str

    def device(self, number="TR-1", model="H-1", serial="1"):
        path = self.folder / f"device-{next(_NAMES)}.toml"
        path.write_text(DEVICE.format(number=number, model=model, serial=serial), "utf-8")
        return path

    def arguments(self, *more, out=None, **keys):
        out = out or self.folder / f"issued-{next(_NAMES)}.html"
        signed = ("--declared", "--prepared-by", "P", "--approved-by", "A", "--json")
        return ["issue", str(self.device(**keys)), "--db", str(self.db), "--out", str(out), *signed, *more]

    def attempt(self, *more, **keys):
        return rfverdict(*self.arguments(*more, **keys))

    def issue(self, *more, **keys):
        done = self.attempt(*more, **keys)
        assert done.exit_code == 0, done.stderr
        return strict_json(done.stdout)

    def run(self, *arguments):
        return rfverdict(*arguments, "--db", self.db)

    def json(self, *arguments):
        return strict_json(self.run(*arguments, "--json").stdout)

    def labels(self):
        return [frozen["label"] for frozen in self.json("list")["frozen"]]


def meanwhile(monkeypatch, action):
    """Run `action` once, while the next issue is being rendered: after it has chosen its revision."""
    render = issuing.rendered

    def late(*arguments):
        monkeypatch.setattr(issuing, "rendered", render)
        action()
        return render(*arguments)

    monkeypatch.setattr(issuing, "rendered", late)


def turn_clock_back(monkeypatch):
    """Each issue from now on is dated a year before the one before it."""
    years = count(2020, -1)
    monkeypatch.setattr(issuing, "now", lambda: datetime(next(years), 6, 1, tzinfo=UTC))
