"""The commands that start and stop one point, filled in from the `[dut]` tables."""

import re
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from rfverdict.acquire.bench.dut import Command, Control, Dut, Script
from rfverdict.acquire.bench.placeholders import NAMES, PLACEHOLDER, formatted, names_in, number_text
from rfverdict.acquire.bench.quoting import for_console, for_program, is_remote
from rfverdict.drivers.transmitters import direct_test_mode as dtm
from rfverdict.drivers.transmitters import hci, processes
from rfverdict.drivers.transmitters.steps import Phase, Step
from rfverdict.model.device import Device
from rfverdict.model.errors import suggestion
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point, Setup
from rfverdict.model.units import to_db

_PACKET_DUTY_WITHIN_DB = 0.2
_FIXED_STOPS = {"dtm": dtm.STOP, "hci": hci.STOP, "operator": ("Switch the transmitter off.",)}
_REMEDIES = {
    "power_setting": "give power_setting",
    "bandwidth_mhz": "give bandwidth_mhz",
    "channel": "give the mode a channel_plan that has one channel at this frequency, or list its channels by number",
    "rate": "give the mode rates, or the bench file a variable named rate",
}


def place_of(bench_path: Path, name: str) -> str:
    return f"{bench_path}: dut > radio {name!r}" if name else f"{bench_path}: dut"


def commands_for(
    control: Control, place: str, point: Point, setup: Setup, channel: int | None, rate: str
) -> tuple[Script, Script]:
    """Return the start and the stop. ValueError if the point cannot be keyed so."""
    if control.control in _FIXED_STOPS:
        start = _request(point, setup, rate) if control.control == "operator" else _test_mode(control, point, setup)
        return (Step(start),), (Step(_FIXED_STOPS[control.control]),)
    given = {
        "radio": point.radio,
        "mode": point.mode,
        "port": point.port,
        "rate": rate or None,
        "power_setting": setup.power_setting,
        "channel": None if channel is None else str(channel),
        "frequency_mhz": number_text(point.frequency_mhz),
        "frequency_khz": number_text(point.frequency_mhz, 3),
        "frequency_hz": number_text(point.frequency_mhz, 6),
        "bandwidth_mhz": number_text(setup.bandwidth_mhz) if setup.bandwidth_mhz else None,
    }
    own, known = control.values_at(point, channel, rate), {name: value for name, value in given.items() if value}
    try:
        return _filled(control, "start", own, known), _filled(control, "stop", own, known)
    except ValueError as error:
        raise ValueError(f"{place} > {error}") from None


def without_a_point(control: Control, phase: Phase, radio: str = "") -> Script:
    """Return a set-up, a tear-down, or the stop of a radio that is not measured. ValueError if it needs a point."""
    if phase == "stop" and control.control in _FIXED_STOPS:
        return (Step(_FIXED_STOPS[control.control]),)
    return _filled(control, phase, control.variables, {"radio": radio} if radio else {})


def sends_setting(control: Control) -> bool:
    return control.control in _FIXED_STOPS or "power_setting" in names_in(control.texts("start"))


def unsent_setting(control: Control, point: Point, setup: Setup) -> tuple[Finding, ...]:
    if setup.power_setting is None or sends_setting(control):
        return ()
    message = (
        f"{point.radio}, {point.mode}: no command sent the power setting {setup.power_setting} to the device. "
        "Put {power_setting} in the bench file's start, or leave the setting out."
    )
    return (Finding("warning", message, "power-setting-not-sent"),)


def control_problems(dut: Dut, device: Device, bench_path: Path) -> Iterator[str]:
    """Yield what is wrong with each control, whichever point it keys."""
    for name, control in dut.controls.items():
        radios = [radio for radio in device.radios if (radio.name if radio.name in dut.radios else "") == name]
        modes = [mode for radio in radios for mode in radio.modes]
        own_rates = [own["rate"] for own in (control.variables, *control.by_mode.values()) if "rate" in own]
        known = {
            "by_mode": [mode.name for mode in modes],
            "by_rate": [*(rate for mode in modes for rate in mode.rates), *own_rates],
            "by_port": [port for radio in radios for port in radio.ports],
        }
        problems = list(control.misspelt(known)) if radios else []
        for phase in ("setup", "teardown"):
            try:
                without_a_point(control, phase)
            except ValueError as error:
                problems.append(str(error))
        if control.foreground and not control.stop:
            tool = [_with_variables(word, control.variables) for word in control.script("start")[-1].words]
            if processes.WINDOWS or is_remote(tool):
                problems.append("stop: is required, since a tool on Windows or another computer is ended unasked")
        yield from (f"{place_of(bench_path, name)} > {problem}" for problem in problems)


def _request(point: Point, setup: Setup, rate: str) -> Command:
    setting = f", at power setting {setup.power_setting}" if setup.power_setting else ""
    return (f"Start transmitting: {point}{f', at rate {rate}' if rate else ''}{setting}.",)


def _test_mode(control: Control, point: Point, setup: Setup) -> Command:
    if (packets := control.modes.get(point.mode)) is None:
        raise ValueError(f"the bench file's `modes` give no PHY for it; {suggestion(point.mode, control.modes)}")
    declared, percent = setup.test_duty_percent, dtm.packet_duty_percent(packets.phy, packets.length)
    if declared is not None and abs(to_db(declared / percent)) > _PACKET_DUTY_WITHIN_DB:
        raise ValueError(
            f"test_duty_percent is {declared:g}, but test packets of {packets.length} bytes on {packets.phy} "
            f"have {percent:.1f} %; correct it, or leave it for an analyzer to measure"
        )
    start = hci.start_packets if control.control == "hci" else dtm.start_words
    return start(point.frequency_mhz, packets.phy, packets.length, setup.power_setting)


def _filled(control: Control, phase: Phase, own: Mapping[str, str], given: Mapping[str, str]) -> Script:
    """Return a phase's script with its placeholders filled in.

    `own` holds the bench file's values, which are written as they are. `given` holds those of the device file.
    """
    own = {name: value for name, value in own.items() if name not in given} | {"python": sys.executable}
    try:
        return tuple(
            step._replace(words=_command(step.words, own, given, console=control.control == "serial"))
            for step in control.script(phase)
        )
    except ValueError as error:
        raise ValueError(f"{phase}: {error}") from None


def _command(words: Command, own: Mapping[str, str], given: Mapping[str, str], *, console: bool) -> Command:
    command = [_with_variables(word, own) for word in words]  # a variable may name the shell

    def value_of(index: int, found: re.Match[str]) -> str:
        name = found["name"]
        try:
            if name not in own and name not in given:
                remedy = _REMEDIES.get(name, "give it a default, or one for each mode, rate, port or numbered channel")
                raise ValueError(f"it has no value; {remedy}")
            value = formatted(own[name] if name in own else given[name], found["format"])
            if name in own or name not in NAMES:
                return value
            before = _with_variables(found.string[: found.start()], own)
            return for_console(value, before) if console else for_program(value, command, index, before)
        except ValueError as error:
            raise ValueError(f"{found[0]}: {error}") from None

    # In one pass, so that braces in a value stay as they are.
    filled = tuple(PLACEHOLDER.sub(partial(value_of, index), word) for index, word in enumerate(words))
    if not filled[0]:
        raise ValueError(f"{words[0]} leaves no program to run, or no line to send")
    return filled


def _with_variables(text: str, own: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda found: own.get(found["name"], found[0]), text)
