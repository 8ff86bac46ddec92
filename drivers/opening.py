"""Open a VISA resource, and say what to do where its kind of link needs something that is missing."""

import re
import sys
import time
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa.resources import MessageBasedResource, SerialInstrument
from pyvisa_py.protocols import hislip

from rfverdict.drivers.wire import LINK_FAULTS, Line

OWN_VISA = "@py"
_MAKERS_VISA = 'install the VISA of Keysight, NI or R&S, and set visa_library = "@ivi"'
_CHECK = "check that it is on and connected, and its `resource`"
# USBTMC 1.0, 4.2.1.6 and 4.2.1.7.
_TO_INTERFACE, _INITIATE_CLEAR, _CHECK_CLEAR_STATUS, _SUCCESS, _PENDING = 0xA1, 5, 6, 1, 2
_CLEAR_POLLS, _CLEAR_POLL_S = 100, 0.05

# pyvisa-py prints a notice when a HiSLIP server prefers overlapped mode, which would spoil JSON on standard output.
vars(hislip)["print"] = lambda *_: None


def open_link(resource: str, library: str, timeout_s: float, line: Line) -> MessageBasedResource:
    """Return the open resource, with anything that an earlier user left unread cleared away."""
    link = pyvisa.ResourceManager(library).open_resource(resource, open_timeout=round(timeout_s * 1000))
    try:
        if not isinstance(link, MessageBasedResource):
            raise TypeError("this kind of resource takes no commands")
        link.timeout = timeout_s * 1000
        link.read_termination, link.write_termination = line.read_termination, line.write_termination
        if line.baud and isinstance(link, SerialInstrument):
            link.baud_rate = line.baud
    except BaseException:
        link.close()
        raise
    with suppress(*LINK_FAULTS):
        if library == OWN_VISA and resource.upper().startswith("USB"):
            _clear_usb(link.visalib.sessions[link.session].interface)  # type: ignore[attr-defined]
        elif not resource.upper().endswith("::SOCKET"):  # on a socket that the peer has closed, it never returns
            link.clear()
    return link


def _clear_usb(interface: Any) -> None:
    """pyvisa-py has no device clear for USB, and without one a sensor that waits for a trigger stays blocked."""
    device, index = interface.usb_dev, interface.usb_intf.index
    if device.ctrl_transfer(_TO_INTERFACE, _INITIATE_CLEAR, 0, index, 1)[0] != _SUCCESS:
        return
    for _ in range(_CLEAR_POLLS):
        if device.ctrl_transfer(_TO_INTERFACE, _CHECK_CLEAR_STATUS, 0, index, 2)[0] != _PENDING:
            break
        time.sleep(_CLEAR_POLL_S)
    interface.usb_send_ep.clear_halt()


def why_unopened(resource: str, library: str, error: BaseException) -> str:
    """Return the cause and the remedy of a failure to open."""
    cause, kind = one_line_of(error), resource.upper()
    if library != OWN_VISA and isinstance(error, OSError | ValueError):
        return f"the VISA library {library!r} cannot be loaded; {_MAKERS_VISA}, or leave visa_library out"
    if kind.startswith("GPIB") and "gpib" in cause.lower():
        own = "install your GPIB adapter's driver and rfverdict[gpib]"
        return f"cannot be reached, as this computer has no GPIB library; {_MAKERS_VISA}, or {own}"
    if kind.startswith("USB") and library == OWN_VISA:
        if "pyusb" in cause.lower():
            bus = "in a virtual machine, pass USB through to it"
            return f"cannot be reached, as libusb does not start; {bus}, or install rfverdict again, or {_MAKERS_VISA}"
        return f"cannot be reached ({cause}); {_CHECK}. {_usb_remedy(resource)}"
    if kind.startswith("ASRL"):
        return f"cannot be reached ({cause}); check the port in its `resource`, and that no other program has it open"
    return f"cannot be reached ({cause}); {_CHECK}"


def why_lost(error: BaseException) -> str:
    return f"cannot be reached ({one_line_of(error)}); {_CHECK}"


def one_line_of(error: BaseException) -> str:
    error = error.__cause__ or error  # pyvisa-py hides why it could not connect behind "resource not found"
    return getattr(error, "strerror", None) or " ".join(str(error).split()) or type(error).__name__


def _usb_remedy(resource: str) -> str:
    if sys.platform == "win32":
        return f"Windows also needs a driver for it: {_MAKERS_VISA}, or give the device the WinUSB driver"
    vendor = re.search(r"::(0x[0-9a-f]{1,4}|[1-9][0-9]{0,4})::", resource, re.IGNORECASE)
    rule = f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{int(vendor[1], 0) if vendor else 0:04x}", TAG+="uaccess"'
    return f"Linux also needs this line in /etc/udev/rules.d/60-rfverdict.rules, before it is plugged in: {rule}"
