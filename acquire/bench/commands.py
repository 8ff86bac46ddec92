"""The commands that start and stop one point, filled in from the `[dut]` tables."""

import sys

from rfverdict.acquire.bench.dut import Command, Control, fill, placeholders_in
from rfverdict.drivers.transmitters import direct_test_mode as dtm
from rfverdict.model.errors import suggestion
from rfverdict.model.readings import Point, Setup
from rfverdict.model.units import to_db

_BATCH_SYNTAX = frozenset('&|<>^%!"')
_PACKET_DUTY_WITHIN_DB = 0.2
_OPERATOR_STOP = ("Switch the transmitter off.",)


def commands_for(control: Control, point: Point, setup: Setup) -> tuple[Command, Command]:
    if control.control == "dtm":
        return _test_mode_words(control, point, setup), stop_of(control)
    if control.control == "operator":
        setting = f", at power setting {setup.power_setting}" if setup.power_setting else ""
        return (f"Start transmitting: {point}{setting}.",), stop_of(control)
    return _filled(control.start, point, setup), _filled(control.stop, point, setup)


def stop_of(control: Control) -> Command:
    return {"dtm": dtm.STOP, "operator": _OPERATOR_STOP}.get(control.control, control.stop)


def _test_mode_words(control: Control, point: Point, setup: Setup) -> Command:
    if (packets := control.modes.get(point.mode)) is None:
        raise ValueError(f"the bench file's `modes` give no PHY for it; {suggestion(point.mode, control.modes)}")
    declared, percent = setup.test_duty_percent, dtm.packet_duty_percent(packets.phy, packets.length)
    if declared is not None and abs(to_db(declared / percent)) > _PACKET_DUTY_WITHIN_DB:
        raise ValueError(
            f"test_duty_percent is {declared:g}, but test packets of {packets.length} bytes on {packets.phy} "
            f"have {percent:.1f} %; correct it, or leave it for an analyzer to measure"
        )
    return dtm.start_words(point.frequency_mhz, packets.phy, packets.length, setup.power_setting)


def _filled(command: Command, point: Point, setup: Setup) -> Command:
    known = {
        **point._asdict(),
        "bandwidth_mhz": setup.bandwidth_mhz,
        "power_setting": setup.power_setting,
        "python": sys.executable,
    }
    values = {}
    for name in placeholders_in(command):
        if (value := known[name]) is None:
            raise ValueError(f"give {name}, since a command in the bench file uses it")
        values[name] = value if isinstance(value, str) else f"{value:.12g}"
        # Windows hands a batch file's arguments to its shell, whatever the caller asks for.
        if command[0].lower().endswith((".bat", ".cmd")) and _BATCH_SYNTAX & set(values[name]):
            raise ValueError(f"a batch file would take {value!r} for a command; rename it")
    return fill(command, values)
