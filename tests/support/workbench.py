"""The workbench as a process of its own for a browser, or in this process for plain requests."""

import subprocess
from contextlib import contextmanager
from html import unescape
from types import SimpleNamespace

from commands import COMMAND

from rfverdict.workbench.app import create_app
from rfverdict.workbench.desk import Desk

TOKEN, OWN = "the-token", "http://127.0.0.1:8642"
DEVICE = """\
# Rev. B, from the customer's data sheet
[device]
name = "Sensor"
model = "S1"

[[condition]]
name = "Wall"
distance_mm = 200  # by the manual
markets = ["fcc"]

[[radio]]
name = "WLAN"
antennas = [{ port = "ANT0", gain_dbi = 2 }]

[[radio.mode]]
name = "b"
frequencies_mhz = [2412, 2462]
tune_up_dbm = 20
"""


@contextmanager
def served(folder):
    """Yields the process, the `address` that it printed, and its `base`."""
    command = [*COMMAND, "open", str(folder), "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            address = process.stdout.readline().strip()
            yield SimpleNamespace(process=process, address=address, base=address.partition("/?")[0])
        finally:
            process.terminate()


@contextmanager
def visitor(folder):
    """A client that has the token. Any work on the bench is ended afterwards."""
    folder.mkdir(exist_ok=True)
    desk = Desk(folder.resolve(), 8642, TOKEN)
    app = create_app(desk)
    app.config["SERVER_NAME"] = "127.0.0.1:8642"
    client = app.test_client()
    client.desk = desk
    client.get(f"/?token={TOKEN}")
    try:
        yield client
    finally:
        desk.close()


def job_in(root, device=DEVICE, name="J"):
    (root / name).mkdir(parents=True)
    (root / name / "device.toml").write_text(device, encoding="utf-8")
    return root / name


def words(response):
    return " ".join(unescape(response.text).split())


def finished(client, folder):
    """Wait for the job's work on the bench, and return it."""
    activity = client.desk.activities[folder.resolve()]
    activity.wait()
    return activity
