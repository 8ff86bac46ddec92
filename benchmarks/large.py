"""A job of 5,000 points with a customer's table, and how the work grows with it."""

import sys
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.bench import write_device
from benchmarks.timing import RFVERDICT, Figure, medians, new_database, peak_mb, run, seconds
from rfverdict import import_powers, issue_report

_POINTS = 5000
_WITHOUT_TRIALS = """
import rfverdict.cli, rfverdict.evaluate.engine
rfverdict.evaluate.engine.failures = lambda *_: ()
rfverdict.cli.main()
"""
_NAMES = {"prepared_by": "Engineer", "approved_by": "Reviewer"}

_command = partial(partial, run, *RFVERDICT)


def large_job(folder: Path) -> Iterator[Figure]:
    """Whole commands on 5,000 points in three markets, beside evaluating their declared powers"""
    device, table, db = _imported(folder, _POINTS)
    works = {
        "evaluate, from a table": (_command("evaluate", device, "--powers", table), 2),
        "headroom": (_command("headroom", device, "--powers", table), 5),
        "headroom --by-mode": (_command("headroom", device, "--powers", table, "--by-mode"), 5),
        "import": (lambda: run(*RFVERDICT, "import", device, "--powers", table, "--db", new_database(folder)), 5),
        "evaluate, from the import": (_command("evaluate", device, "--db", db), None),
        "headroom, from the import": (_command("headroom", device, "--db", db), 5),
    }
    times_s = medians({"declared": _command("evaluate", device), **{name: w for name, (w, _) in works.items()}}, 7)
    yield Figure("evaluate, declared", times_s["declared"], "s")
    yield from (Figure(name, times_s[name] / times_s["declared"], "x", most) for name, (_, most) in works.items())
    if sys.platform != "win32":
        report = *RFVERDICT, "report", device, "--db", db, "--out", folder / "record.pdf"
        yield Figure("the record as PDF", seconds(partial(run, *report)), "s")
        yield Figure("the record as PDF, peak memory", peak_mb(*report), "MB", at_most=600)
    yield _doubts(device, table)


def _doubts(device: Path, table: Path) -> Figure:
    """The device claims a duty cycle, and the table's heading leaves open what kind of power it gives."""
    device.write_text(device.read_text("utf-8").replace("antennas =", "duty_percent = 50\nantennas ="), "utf-8")
    table.write_text(table.read_text("utf-8").replace("Burst average power (dBm)", "Power"), "utf-8")
    arguments = "evaluate", device, "--powers", table
    untried = partial(run, sys.executable, "-c", _WITHOUT_TRIALS, *arguments)
    times_s = medians({"tried": _command(*arguments), "untried": untried}, 5)
    return Figure("evaluate, with two doubts tried / untried", times_s["tried"] / times_s["untried"], "x", 1.5)


def growth(folder: Path) -> Iterator[Figure]:
    """Whole commands on ten times as much"""
    devices = (write_device(folder, points) for points in (_POINTS, 10 * _POINTS))
    yield _tenfold("50,000 rows: evaluate", *(("evaluate", d, "--powers", _write_table(d)) for d in devices))
    yield _tenfold("50 radios: headroom", *(("headroom", _write_radios(folder, count)) for count in (5, 50)))
    few, many = (_issued(folder, 500, count) for count in (3, 30))
    large = _issued(folder, _POINTS, 3)
    for command in (("list",), ("show", "R-0")):
        yield _tenfold(f"30 issued jobs: {command[0]}", (*command, "--db", few), (*command, "--db", many))
        for name, db in (("30 issued jobs", many), ("jobs of 5,000 points", large)):
            if sys.platform != "win32" and (db is many or command == ("list",)):
                small_mb, large_mb = (peak_mb(*RFVERDICT, *command, "--db", each) for each in (few, db))
                yield Figure(f"{name}: {command[0]}, peak memory", large_mb / small_mb, "x", at_most=1.3)


def _tenfold(name: str, small: tuple[str | Path, ...], large: tuple[str | Path, ...]) -> Figure:
    times_s = medians({"small": _command(*small), "large": _command(*large)}, 2)
    return Figure(name, times_s["large"] / times_s["small"], "x", at_most=12)


def refusals(folder: Path) -> Iterator[Figure]:
    """Files past a limit, and a table that Excel padded"""
    device = write_device(folder, 50)
    files = {
        "a key of 20,000 parts": ("evaluate", "dotted.toml", ".".join("a" * 20_000) + " = 1", 2),
        "200,000 unknown keys": ("evaluate", "keys.toml", "".join(f"key_{n} = 1\n" for n in range(200_000)), 2),
        "40 MB of Touchstone on a line": ("inspect", "line.s2p", "# MHz S DB R 50\n" + "1 " * 20_000_000, 2),
        "a million empty rows": (
            "inspect",
            "padded.csv",
            _write_table(device).read_text("utf-8") + ",,,,\n" * 10**6,
            0,
        ),
    }
    for name, (command, file, text, status) in files.items():
        (folder / file).write_text(text, "utf-8")
        line = *RFVERDICT, command, folder / file
        yield Figure(name, medians({name: partial(run, *line, status=status)}, 3)[name], "s", at_most=2)
        if sys.platform != "win32":
            yield Figure(f"{name}, peak memory", peak_mb(*line, status=status), "MB", at_most=300)


def _write_table(device: Path) -> Path:
    (radio,) = tomllib.loads(device.read_text("utf-8"))["radio"]
    points = ((mode["name"], mhz) for mode in radio["mode"] for mhz in mode["frequencies_mhz"])
    rows = (f"WLAN,{mode},ANT0,{mhz},{17 + number * 37 % 199 / 100:.2f}\n" for number, (mode, mhz) in enumerate(points))
    path = device.with_suffix(".csv")
    path.write_text("Radio,Mode,Port,Frequency (MHz),Burst average power (dBm)\n" + "".join(rows), "utf-8")
    return path


def _imported(folder: Path, points: int) -> tuple[Path, Path, Path]:
    device, db = write_device(folder, points), new_database(folder)
    import_powers(device, table := _write_table(device), db)
    return device, table, db


def _issued(folder: Path, points: int, jobs: int) -> Path:
    device, db = write_device(folder, points), new_database(folder)
    text, table = device.read_text("utf-8"), _write_table(device)
    for number in range(jobs):
        device.write_text(f'report = {{ number = "R-{number}" }}\n' + text.replace("SPK-1", f"SPK-{number}"), "utf-8")
        issue_report(device, db, folder / f"{points}-{jobs}-{number}.docx", powers=table, exhibit="fcc", **_NAMES)
    return db


def _write_radios(folder: Path, count: int) -> Path:
    """Each radio may be on the air with the next two."""
    together = [[f"R{(first + each) % count}" for each in range(3)] for first in range(count)]
    radios = (
        f"""
        [[radio]]
        name = "R{number}"
        antennas = [{{ port = "P{number}", gain_dbi = 2 }}]
        mode = [{{ name = "M", frequencies_mhz = [2412, 2437, 2462], tune_up_dbm = {10 + number % 9} }}]
        """
        for number in range(count)
    )
    path = folder / f"radios-{count}.toml"
    path.write_text(
        f"""
        device = {{ name = "Rack", model = "R" }}
        condition = [{{ name = "In a rack", distance_mm = 250, markets = ["fcc", "ised", "eu"] }}]
        simultaneous = {{ together = {together} }}
        """
        + "".join(radios)
    )
    return path
