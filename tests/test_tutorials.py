"""The tutorials, followed from an empty folder to an issued exhibit."""

import re
from math import pi
from pathlib import Path

import pypdfium2
import pytest
from benches import Tap
from commands import commands_in, rfverdict

from rfverdict import load_readings
from rfverdict.cli import terminal
from rfverdict.sims import Cable, Signal, World, make_instrument, serve

DOCS = Path(__file__).parents[1] / "docs"
STEP = re.compile(r"as `([\w.]+)`:\n\n```\w+\n(.*?)```|```sh\n(.*?)```", re.DOTALL)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(page, eirp_dbm):
    """Save each file and run each command. The page's own figure must be right, and must stand in the exhibit."""
    for name, content, block in STEP.findall(page):
        if name:
            Path(name).write_text(content, "utf-8")
        for arguments, status in commands_in(block):
            done = rfverdict(*arguments)
            assert done.exit_code == status, done.output
    exhibit = " ".join(each.get_textpage().get_text_range() for each in pypdfium2.PdfDocument("fcc.pdf"))
    density = f"{10 ** (eirp_dbm / 10) / (4 * pi * 20**2):.4g}"
    assert (f"{density} mW/cm²" in page, density in exhibit, "DRAFT" in exhibit) == (True, True, False)


def test_at_the_desk():
    follow((DOCS / "tutorial-desk.md").read_text("utf-8"), 21 + 3)


def test_at_the_bench(monkeypatch):
    world, cable = World(1), Cable("ANT", 0)
    meter = Tap(make_instrument("U2000A", world, cable))
    meter.tamper = lambda line, reply: reply.replace(b"SIM", b"MY") if "*IDN?" in line else reply  # or none is issued

    def operator(_terminal, request):
        if keyed := re.search(r"(24\d\d) MHz", request):
            cable.loss_db = 20.4
            world.transmit(Signal(int(keyed[1]), {"ANT": 17.4}))
        elif "50 MHz" in request and "no RF" not in request:
            world.transmit(Signal(50, {"ANT": 0}, shape="cw"))
        else:
            world.stop()

    monkeypatch.setattr(terminal, "at_terminal", lambda: True)
    monkeypatch.setattr(terminal.Terminal, "_ask", operator)
    with serve(meter) as address:
        follow(re.sub(r"USB0::\S+INSTR", address.resource, (DOCS / "tutorial-bench.md").read_text("utf-8")), 18 + 2.5)
    found_dbm = [record.reading.measurement.burst_power_dbm for record in load_readings("results.db")]
    assert found_dbm == pytest.approx([17.4] * 3, abs=0.05)
