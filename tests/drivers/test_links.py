"""USB, serial ports and GPIB, through pyvisa-py's own code. The far end is a simulator, or is missing."""

import array
import errno
import importlib
import json
import os
import struct
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
import usb.backend
import usb.backend.libusb1
import usb.core
from benches import bench_text, device_text, measure, plan_of
from driven import on_a_serial_port
from pytest import approx

from rfverdict.drivers import Gate
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.registry import connect
from rfverdict.drivers.transport import Transport
from rfverdict.model.errors import BenchError, InputError
from rfverdict.sims import serve, standalone

AVERAGE_DBM = 18 - 10.5 - 3.01
USB = "USB0::0x2A8D::0x3C01::MY1::INSTR"
NOTHING = [sys.executable, "-S", "-c", "pass"]
BULK_OUT, BULK_IN = 0x01, 0x82


class Descriptor(SimpleNamespace):
    def __getattr__(self, _name):
        return 0


class UsbBus(usb.backend.IBackend):
    """Stands in for libusb, with one USBTMC device that passes its messages to a simulator."""

    def __init__(self, device):
        self.device, self.clears, self.unplugged = device, 0, False
        self._message = self._reply = self._request = b""

    def enumerate_devices(self):
        return [] if self.unplugged else ["it"]

    def get_device_descriptor(self, _):
        return Descriptor(idVendor=0x2A8D, idProduct=0x3C01, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, _, index):
        return [Descriptor(bNumInterfaces=1, bConfigurationValue=1)][index]

    def get_interface_descriptor(self, _, index, alternative, _configuration):
        return [Descriptor(bNumEndpoints=2, bInterfaceClass=0xFE, bInterfaceSubClass=3)][index + alternative]

    def get_endpoint_descriptor(self, _, index, *_rest):
        return Descriptor(bEndpointAddress=(BULK_OUT, BULK_IN)[index], bmAttributes=2, wMaxPacketSize=512)

    def get_configuration(self, _):
        return 1

    open_device = get_configuration
    close_device = claim_interface = release_interface = clear_halt = lambda *_: None

    def ctrl_transfer(self, _, _kind, request, value, _index, buffer, _timeout):
        self.clears += request == 5
        text = "MY1".encode("utf-16-le") if value & 0xFF else b"\x09\x04"
        answer = bytes([2 + len(text), 3]) + text if request == 6 and value else bytes([request != 3]) + bytes(23)
        return self._fill(buffer, answer[: len(buffer)])

    def bulk_write(self, _, _endpoint, _interface, data, _timeout):
        if self.unplugged:
            raise usb.core.USBError("No such device", errno=errno.ENODEV)
        kind, _, _, size, last = struct.unpack_from("<BBBxIB", data)
        if kind == 2:
            self._request = bytes(data)
        else:
            self._message += bytes(data[12 : 12 + size])
            if last:
                self._reply, self._message = self.device.answer(self._message), b""
        return len(data)

    def bulk_read(self, _, _endpoint, _interface, buffer, _timeout):
        if not self._reply:
            raise usb.core.USBError("Operation timed out", errno=errno.ETIMEDOUT)
        (size,) = struct.unpack_from("<I", self._request, 4)
        data, self._reply = self._reply[:size], self._reply[size:]
        return self._fill(buffer, self._request[:4] + struct.pack("<IB3x", len(data), not self._reply) + data)

    @staticmethod
    def _fill(buffer, data):
        buffer[: len(data)] = array.array("B", data)
        return len(data)


@pytest.fixture
def bus(monkeypatch):
    monkeypatch.setattr(usb.backend.libusb1, "get_backend", lambda *_, **__: found)
    found = UsbBus(standalone("U2044XA"))
    importlib.import_module("pyvisa_py.usb")  # on a machine with no USB, pyvisa-py gave that up when it started
    return found


def test_a_usb_sensor_is_cleared_and_read_and_one_that_is_pulled_out_is_named(bus):
    with closing(Transport("it", USB, 1, "@py", Exchange())) as transport:
        _, meter = connect(transport)
        meter.prepare()
        assert meter.read_average(2437, 50).level_dbm == approx(AVERAGE_DBM, abs=0.03)
        assert meter.read_gated(2437, Gate(0, 1e-4, 8e-4)).level_dbm == approx(AVERAGE_DBM + 3.01, abs=0.1)
        assert len(meter.read_trace(2437, 0.008).levels_dbm) == 1000
        assert bus.clears == 1
        bus.unplugged = True
        with pytest.raises(BenchError, match=r"cannot be reached .*No such device"):
            meter.read_average(2437, 50)


@pytest.mark.parametrize(("system", "remedy"), [("win32", "WinUSB"), ("linux", 'ATTR{idVendor}=="2a8d"')])
def test_a_usb_device_that_is_not_seen_names_what_the_system_needs(bus, monkeypatch, system, remedy):
    bus.unplugged = True
    monkeypatch.setattr("rfverdict.drivers.opening.sys", SimpleNamespace(platform=system))
    with pytest.raises(BenchError, match="No device found") as raised:
        Transport("it", USB, 1, "@py", Exchange()).identify()
    assert remedy in str(raised.value)


@pytest.mark.parametrize(
    ("resource", "library", "said"),
    [
        ("GPIB7::13::INSTR", "@py", r'no GPIB library; .*visa_library = "@ivi".*rfverdict\[gpib\]'),
        (USB, "no-such-visa.dll", r"VISA library 'no-such-visa.dll' cannot be loaded; install"),
        ("ASRLno-such-port::INSTR", "@py", "no other program has it open"),
    ],
)
def test_what_is_missing_is_named_with_its_remedy(resource, library, said):
    with pytest.raises(BenchError, match=said):
        Transport("it", resource, 1, library, Exchange()).identify()


def test_a_libusb_that_does_not_start_is_named():
    script = (
        "import usb.core; usb.core.find = lambda *_, **__: 1 / 0;"
        "from rfverdict.drivers.transport import Transport; from rfverdict.drivers.exchange import Exchange;"
        f"Transport('it', {USB!r}, 1, '@py', Exchange()).identify()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert "libusb does not start; in a virtual machine" in done.stderr.splitlines()[-1]


def planned(folder, **keys):
    path = {"port": "ANT0", "instrument": "it", "loss_db": 10.5}
    bench = bench_text({"it": keys}, [path], start=NOTHING, stop=NOTHING)
    return plan_of(folder, device_text({"test_duty_percent": 50, "tolerance_db": 0}), bench)


@pytest.mark.skipif(os.name == "nt", reason="it takes a pseudo-terminal")
@pytest.mark.parametrize(("name", "end"), [("LF", b"\n"), ("CR", b"\r"), ("CRLF", b"\r\n")])
def test_a_serial_port_takes_the_bench_files_baud_and_terminations(tmp_path, name, end):
    import termios

    with on_a_serial_port(standalone("RPR2006"), end) as (port, terminal):
        keys = {"baud": 115200, "read_termination": name, "write_termination": name}
        (reading,) = measure(planned(tmp_path, resource=f"ASRL{port}::INSTR", **keys))
        assert termios.tcgetattr(terminal)[5] == termios.B115200
    assert reading.measurement.burst_power_dbm == approx(18, abs=0.05)


def test_a_baud_rate_needs_a_serial_port(tmp_path):
    with pytest.raises(InputError, match="baud is for a serial port"):
        planned(tmp_path, resource=USB, baud=9600)


@pytest.mark.parametrize("link", ["vxi11", "hislip"])
def test_a_reply_may_end_with_no_line_feed(link):
    (sim := standalone("U2044XA")).line_end = b""
    with serve(sim, link=link) as at, closing(Transport("it", at.resource, 5, "@py", Exchange())) as transport:
        _, meter = connect(transport)
        meter.prepare()
        assert len(meter.read_trace(2437, 0.008).levels_dbm) == 1000


def test_a_server_that_prefers_overlap_leaves_the_json_alone(tmp_path):
    with serve(standalone("U2000A"), link="hislip") as address:
        planned(tmp_path, resource=address.resource)
        command = [sys.executable, "-m", "rfverdict", "check", "device.toml", "--bench", "bench.toml", "--json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["instruments"][0]["model"] == "U2000A"
