"""Stand-ins for a chip maker's Wi-Fi tool, for adb and ssh, and for an AT modem."""

import re
import sys
import tomllib
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benches import device_text, keys, plan_of

from rfverdict.sims import Cable, Signal, World, make_instrument, serve
from rfverdict.sims.transmitters.console import Transmitter

# Exits with 0 whatever the chip says. `run` stays until Ctrl-C, unless the chip tells it to misbehave.
TOOL = """
import os, signal, socket, sys, time
def ask(*words):
    with socket.create_connection(("127.0.0.1", PORT)) as link:
        link.sendall("\\t".join(words).encode() + b"\\n")
        return link.makefile().readline().strip()
def leave(*_):
    ask("wlan0", "leave")
    os._exit(0)
staying = sys.argv[2] == "run"
if staying:
    with open(__file__ + ".pids", "a") as pids:
        print(os.getpid(), file=pids)
    signal.signal(signal.SIGINT, leave)
reply = ask(*sys.argv[1:])
if reply.endswith("deaf"):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
print(reply)
if reply.endswith("briefly"):
    leave()
if staying and reply.startswith("transmitting"):
    time.sleep(600)
"""
# Both join their arguments with spaces, and hand them to the device's shell.
ADB = '#!/bin/sh\n[ "$1" = shell ] || exit 0\nshift\nexec /bin/sh -c "$*"\n'
SSH = '#!/bin/sh\nshift 2\nexec /bin/sh -c "$*"\n'


class Chip(Transmitter):
    """Records its commands. `instead(command)` may give a reply, and the command is then not obeyed."""

    def __init__(self, world, cables):
        super().__init__(world, cables)
        self.heard, self.sent, self.test_mode = [], [], False
        self.instead = lambda command: None

    def handle(self, line):
        command = self.name_of(line)
        self.heard.append(command)
        return (self.instead(command) or self.obey(command, line)).encode()

    def send(self, mhz, port, dbm):
        self.sent.append((mhz, port, dbm))
        self.transmit(Signal(mhz, {port: dbm}), port)


class WifiChip(Chip):
    """Chain 1 sends half a dB less than its setting."""

    running = "transmitting"

    def __init__(self, world, cables):
        super().__init__(world, cables)
        self.settings = {}

    def name_of(self, line):
        return line.split("\t")[1]

    def obey(self, command, line):
        if command in ("load", "unload"):
            self.test_mode = command == "load"
        elif not self.test_mode:
            return "error: no test firmware"
        self.settings |= dict(word.split("=") for word in line.split("\t")[2:])
        if command in ("start", "run"):
            chain = int(self.settings["chains"], 16) - 1
            self.send(2407 + 5 * int(self.settings["channel"]), f"ANT{chain}", int(self.settings["power"]) - chain / 2)
        elif command in ("stop", "leave"):
            self.world.stop()
        return self.running if command == "run" else "Status: OK"


class Modem(Chip):
    line_end = b"\r\n"
    message = re.compile(rb"[^\r]*\r")

    def name_of(self, line):
        return line.partition(",")[0]

    def obey(self, command, line):
        if command.startswith("AT+RFMODE"):
            if self.world.signal:
                return "ERROR"
            self.test_mode = command.endswith("1")
        elif command == "AT+RFTX=0" and self.world.signal:
            self.world.stop()
        elif command == "AT+RFTX=1" and self.test_mode and not self.world.signal:
            band, khz, dbm = map(int, line.split(",")[1:])
            if khz // 1000 not in {2: range(1850, 1910), 12: range(699, 716)}[band]:
                return "+CME ERROR: 50"
            self.send(khz / 1000, "ANT0", dbm)
        elif command != "ATE0":
            return "ERROR"
        return "OK"


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def recipes():
    """The `[dut]` tables of the manual, by their headings."""
    page = (Path(__file__).parents[2] / "docs" / "transmitter.md").read_text("utf-8").partition("## Recipes")[2]
    found = dict(re.findall(r"### ([^\n]+)\n.*?```toml\n(.*?)```", page, re.DOTALL))
    assert all(tomllib.loads(block).keys() == {"dut"} for block in found.values())
    return found


def running(pid):
    stat = Path(f"/proc/{pid}/stat")
    try:
        return stat.read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Lab:
    """A meter behind 20 dB, and a device of this kind. Only the stand-ins are on the PATH."""

    def __init__(self, folder, stack, monkeypatch, kind, seed):
        self.folder, self.world, cable = folder, World(seed), Cable("ANT0", 20)
        self.chip = kind(self.world, [cable])
        self.meter = make_instrument("U2000A", self.world, cable)
        self._meter_at, self.at = (stack.enter_context(serve(device)) for device in (self.meter, self.chip))
        program(folder / "bin" / "wifitest", f"#!{sys.executable} -SE\nPORT = {self.at.port}{TOOL}")
        program(folder / "bin" / "adb", ADB)
        program(folder / "bin" / "ssh", SSH)
        monkeypatch.setenv("PATH", str(folder / "bin"))

    def plan(self, dut, modes, ports=("ANT0",), **more):
        bench = f'[bench]\nname = "B"\n[instrument.meter]\nresource = "{self._meter_at.resource}"\n'
        bench += "".join(f'[[path]]\nport = "{port}"\ninstrument = "meter"\nloss_db = 20\n' for port in ports)
        bench += dut.replace("COM7", self.at.url).replace("[dut]\n", "[dut]\n" + keys({"settle_s": 0} | more))
        return plan_of(self.folder, device_text(*modes, ports=ports), bench)

    @property
    def tools_left(self):
        pids = self.folder / "bin" / "wifitest.pids"
        return list(filter(running, pids.read_text().split())) if pids.exists() else []


@contextmanager
def lab(folder, monkeypatch, kind, seed=1):
    with ExitStack() as stack:
        yield Lab(folder, stack, monkeypatch, kind, seed)


def wifi_mode(name, channels, power_setting):
    given = {"name": name, "channels": channels, "power_setting": power_setting, "test_duty_percent": 100}
    return given | {"frequencies_mhz": None, "channel_plan": "wifi-2.4"}


def lte_mode(band, mhz, power_setting):
    return {
        "name": f"LTE Band {band}",
        "frequencies_mhz": mhz,
        "power_setting": power_setting,
        "test_duty_percent": 100,
    }


LOCAL_TOOL = """[dut]
setup = ["wifitest", "wlan0", "load"]
start = [
    ["wifitest", "wlan0", "set", "channel={channel}", "chains=1"],
    ["wifitest", "wlan0", "run", "power={power_setting}"],
]
expect = ["OK", "transmitting"]
foreground = true
teardown = ["wifitest", "wlan0", "unload"]
fail = "^error"
"""
