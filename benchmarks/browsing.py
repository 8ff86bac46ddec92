"""The workbench on a large job, as the browser asks for it."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import median
from urllib.request import HTTPCookieProcessor, OpenerDirector, ProxyHandler, Request, build_opener

from benchmarks.timing import RFVERDICT, Figure, seconds

_SAMPLE = Path(__file__).parents[2] / "shared" / "samples" / "access-point"
_PAGES = ("powers", "edit/device", "edit/device?at=radio/1", "bench", "results", "report")
_EDITS = {"distance": ("condition/0/distance_mm", 450), "gain": ("radio/1/antennas/0/gain_dbi", 5)}
_ROUNDS = 7


@contextmanager
def _served(folder: Path) -> Iterator[tuple[OpenerDirector, str]]:
    command = *RFVERDICT, "open", folder, "--no-browser", "--port", "0"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            address, browser = server.stdout.readline().strip(), build_opener(ProxyHandler({}), HTTPCookieProcessor())
            browser.open(address).read()
            yield browser, address.partition("?")[0] + "job/-/"
        finally:
            server.terminate()


def large_job(folder: Path) -> Iterator[Figure]:
    """The workbench on the access point's 1,417 powers. No evaluation is used twice"""
    if not _SAMPLE.is_dir():
        print("  skipped: the published samples are not beside the checkout, in ../shared")
        return
    (folder / "powers").mkdir()
    shutil.copy(_SAMPLE / "reworked.xlsx", folder / "powers")
    text, changes = (_SAMPLE / "device.toml").read_text("utf-8"), count(1)
    drafts = [text]
    with _served(folder) as (browser, job):

        def page_s(page: str) -> float:
            (folder / "device.toml").write_text(f"{text}# {next(changes)}\n", "utf-8")
            return seconds(lambda: browser.open(job + page).read())

        def edit_s(place: str, about: int) -> float:
            """As in the browser, each edit starts from the text that the one before it gave."""
            edit = {"draft": drafts[-1], "do": "set", "place": place, "text": f"{about}.{next(changes)}"}
            request = Request(job + "edit/device", json.dumps(edit).encode(), {"Content-Type": "application/json"})
            return seconds(lambda: drafts.append(json.load(browser.open(request))["text"]))

        for page in _PAGES:
            yield Figure(f"the page {page}", median(page_s(page) for _ in range(_ROUNDS)), "s", at_most=0.5)
        for name, edit in _EDITS.items():
            yield Figure(f"the verdict after a new {name}", median(edit_s(*edit) for _ in range(_ROUNDS)), "s", 0.3)
        for part in ("results/grounds", "report/review", "report/draft.html?exhibit=fcc"):
            yield Figure(f"loaded later: {part}", median(page_s(part) for _ in range(3)), "s")
