"""The faults that can be injected, and when each one strikes.

A device asks `self.faults.strikes(name)` wherever that fault could happen. Each asking is one chance.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Protocol

Role = Literal["meter", "analyzer", "switch", "transmitter", "generator"]

METER: tuple[Role, ...] = ("meter",)
ANALYZER: tuple[Role, ...] = ("analyzer",)
SWITCH: tuple[Role, ...] = ("switch",)
TRANSMITTER: tuple[Role, ...] = ("transmitter",)
GENERATOR: tuple[Role, ...] = ("generator",)
MEASURING = METER + ANALYZER
WITH_SETTINGS = MEASURING + GENERATOR
ANY = WITH_SETTINGS + SWITCH + TRANSMITTER

SENTINELS = {"not_a_number": 9.91e37, "plus_infinity": 9.9e37, "minus_infinity": -9.9e37, "no_result": -999.0}


@dataclass(frozen=True)
class Fault:
    name: str
    kind: int  # 1 to 13, as in docs/simulators.md
    roles: tuple[Role, ...]
    counts: str  # what one chance to strike is
    effect: str
    lasting: bool = False  # a passing fault strikes once, a lasting one at every chance from then on
    commands: str = ""  # what somebody else sent, in every family's words; a model skips those it lacks


# fmt: off
FAULTS = {fault.name: fault for fault in [
    Fault("late_reply", 1, ANY, "replies", "The reply comes after the delay"),
    Fault("split_reply", 1, ANY, "replies", "Half the reply comes at once, and half after the delay"),
    Fault("interrupted_query", 2, WITH_SETTINGS, "replies", "The reply is dropped, and -410 queued"),
    Fault("silence", 3, ANY, "replies", "It still obeys, but never answers again", lasting=True),
    Fault("silence_until_reconnect", 3, ANY, "replies", "It answers nothing more on this connection"),
    Fault("swallowed_query", 4, ANY, "replies", "One reply never comes"),
    Fault("connection_reset", 4, ANY, "messages", "The message is obeyed, and the connection reset"),
    Fault("connection_refused", 4, ANY, "connections", "A new client is turned away"),
    Fault("no_final_lf", 5, MEASURING, "blocks", "The block has no line end"),
    Fault("cut_block", 5, MEASURING, "blocks", "Only half the block comes"),
    Fault("dripping", 5, ANY, "replies", "The reply comes in small pieces, spread over the delay"),
    Fault("lf_in_block", 5, MEASURING, "traces", "Every 32-bit value holds an LF byte"),
    Fault("absurd_points", 6, MEASURING, "traces", "Three points of the trace are absurd"),
    Fault("binary_left", 6, MEASURING, "messages", "The format is set to binary",
          commands="FORM REAL;:FORM REAL,32;:FORM REAL,64"),
    Fault("byte_order_left", 6, MEASURING, "messages", "The byte order is swapped", commands="FORM:BORD SWAP"),
    Fault("missing_option", 7, WITH_SETTINGS, "settings", "A valid setting gives -113", lasting=True),
    Fault("dropped_setting", 7, WITH_SETTINGS, "settings", "A setting gives -222, and the old value stays"),
    Fault("legacy_mode", 7, METER, "settings", "Other software holds the sensor: settings give -200", lasting=True),
    Fault("opc_zero", 7, WITH_SETTINGS, "*OPC? queries", "*OPC? answers 0"),
    Fault("old_errors", 8, WITH_SETTINGS, "messages", "Three errors are put in the queue"),
    Fault("watts_left", 8, MEASURING, "messages", "The unit is set to W",
          commands="UNIT:POW W;:CALC:UNIT:POW W;:CHUNIT:1 W"),
    Fault("offset_left", 8, MEASURING, "messages", "An offset of -6 dB is turned on",
          commands="CORR:GAIN2 -6;:CORR:OFFS -6;:CORR:OFFS:STAT ON;:DISP:WIND:TRAC:Y:RLEV:OFFS -6;"
                   ":POWER_OFFSET -6;:SNOFTYP:A FIXED;:CONF:GPRF:MEAS:RFS:EATT -6"),
    Fault("duty_correction_left", 8, METER, "messages", "A duty-cycle correction for 25 % is turned on",
          commands="CORR:DCYC 25;:CORR:DCYC:STAT ON;:CWDUTYS:1 ON"),
    Fault("relative_left", 8, METER, "messages", "Relative mode is turned on",
          commands="CALC:REL:STAT ON;:CWREL:1 1"),
    Fault("log_averaging_left", 8, ANALYZER, "messages", "Averaging is made logarithmic", commands="AVER:TYPE LOG"),
    Fault("free_run_left", 8, MEASURING, "messages", "Free run is turned on", commands="INIT:CONT ON"),
    Fault("level_offset_left", 8, GENERATOR, "messages", "A level offset of 6 dB is set", commands="POW:OFFS 6"),
    Fault("flatness_left", 8, GENERATOR, "messages", "A table of level corrections is turned on", commands="CORR ON"),
    Fault("modulation_left", 8, GENERATOR, "messages", "Pulse modulation is turned on",
          commands="PULM:STAT ON;:OUTP:MOD ON"),
    Fault("stale_error", 9, METER, "fetches", "FETC? gives -230 and no reply"),
    Fault("stale_reading", 9, MEASURING, "readings", "The previous result is repeated"),
    Fault("unfinished_sweep", 9, ANALYZER, "traces", "The trace is read before the sweep ends: the rest is blank"),
    Fault("no_trigger", 10, MEASURING, "starts", "A measurement that is started never ends", lasting=True),
    Fault("cable_off", 10, MEASURING, "messages", "The cable is off, so there is only noise", lasting=True),
    Fault("silent_transmitter", 10, TRANSMITTER, "starts", "It reports success, and sends nothing", lasting=True),
    Fault("wrong_channel", 10, TRANSMITTER, "starts", "It sends one channel width too high", lasting=True),
    Fault("overload", 11, MEASURING, "readings", "The reading is 3 dB low, and flagged", lasting=True),
    Fault("brief_overload", 11, MEASURING, "readings", "The reading is 3 dB low, and flagged, just once"),
    Fault("zero_fails", 12, METER, "zeroings", "Zeroing fails, as with RF on"),
    Fault("zero_offset", 12, METER, "zeroings", "Zeroing passes, and takes weak RF for nothing"),
    *(Fault(name, 12, MEASURING, "fetches", f"The result is {value:G}") for name, value in SENTINELS.items()),
    Fault("negative_watts", 12, METER, "readings", "The power is below zero"),
    Fault("ignored_setting", 13, WITH_SETTINGS, "settings", "A setting is ignored, with no error"),
    Fault("clipped_setting", 13, WITH_SETTINGS, "numeric settings", "A number is halved, with no error"),
    Fault("rbw_rounded", 13, ANALYZER, "RBW settings", "The RBW is rounded down to a power of ten", lasting=True),
    Fault("rbw_clipped", 13, ANALYZER, "RBW settings", "The RBW stops at 1 MHz", lasting=True),
    Fault("points_ignored", 13, ANALYZER, "points settings", "The trace keeps its preset length", lasting=True),
    Fault("attenuation_ignored", 13, ANALYZER, "attenuator settings", "It keeps its preset value", lasting=True),
    Fault("stall", 13, ANY, "messages", "It serves no client until the delay is over"),
    Fault("switch_refuses", 13, SWITCH, "moves", "The switch reports failure, and does not move"),
    Fault("switch_stuck", 13, SWITCH, "moves", "The switch reports success, and does not move", lasting=True),
    Fault("unlevelled", 11, GENERATOR, "settings with RF on", "The output is 3 dB low, and flagged", lasting=True),
    Fault("output_stuck_on", 13, GENERATOR, "tries to switch off", "The output stays on, even through a reset"),
]}
# fmt: on


@dataclass
class Injection:
    """A fault that lies in wait. `hits` says how often it has struck."""

    fault: Fault
    after: int
    lasting: bool
    delay_s: float
    hits: int = 0
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True

    def chance(self) -> bool:
        if self.cancelled or (self.hits and not self.lasting):
            return False
        if self.after:
            self.after -= 1
            return False
        self.hits += 1
        return True


class Faults:
    """The faults injected into one device."""

    def __init__(self) -> None:
        self.injections: list[Injection] = []
        self._lock = threading.Lock()

    def strikes(self, *names: str) -> Injection | None:
        """Give each of these faults a chance, and return one that takes it."""
        if not self.injections:
            return None
        with self._lock:
            struck = [each for each in self.injections if each.fault.name in names and each.chance()]
        return struck[0] if struck else None

    def sentinel(self) -> float | None:
        """Return what stands in for this result, if anything."""
        struck = self.strikes(*SENTINELS)
        return SENTINELS[struck.fault.name] if struck else None

    def meddling(self) -> Iterator[str]:
        """Yield the commands that somebody else sends ahead of this message."""
        return (each.fault.commands for each in self.injections if each.fault.commands and each.chance())


class Fallible(Protocol):
    role: Role
    faults: Faults


def inject(
    device: Fallible, name: str, *, after: int = 0, lasting: bool | None = None, delay_s: float = 3.0
) -> Injection:
    """Let `after` chances go by, counted from now, and then strike. `lasting` overrides the table."""
    fault = FAULTS.get(name)
    if fault is None or device.role not in fault.roles:
        known = ", ".join(each.name for each in FAULTS.values() if device.role in each.roles)
        raise ValueError(f"A simulated {device.role} has no fault {name!r}. Its faults are {known}.")
    if after < 0 or not 0 <= delay_s <= 3600:
        raise ValueError(f"after must be 0 or more and delay_s from 0 to 3600, not {after} and {delay_s}")
    injection = Injection(fault, after, fault.lasting if lasting is None else lasting, delay_s)
    device.faults.injections.append(injection)
    return injection
