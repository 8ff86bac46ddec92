"""Simulated instruments on TCP sockets, all looking at one model of a transmitter and its cables."""

from rfverdict.sims.catalog import MODELS, make_instrument, standalone
from rfverdict.sims.demo import DemoBench, demo_bench
from rfverdict.sims.device import Device, LineDevice
from rfverdict.sims.faults import FAULTS, Fault, Injection, inject
from rfverdict.sims.instrument import Instrument
from rfverdict.sims.server import Address, serve
from rfverdict.sims.switches import make_switch
from rfverdict.sims.transmitters.console import SerialConsole, TransmitterConsole
from rfverdict.sims.transmitters.direct_test_mode import DirectTestMode
from rfverdict.sims.transmitters.hci import HciController
from rfverdict.sims.world import Cable, Signal, World

__all__ = [
    "FAULTS",
    "MODELS",
    "Address",
    "Cable",
    "DemoBench",
    "Device",
    "DirectTestMode",
    "Fault",
    "HciController",
    "Injection",
    "Instrument",
    "LineDevice",
    "SerialConsole",
    "Signal",
    "TransmitterConsole",
    "World",
    "demo_bench",
    "inject",
    "make_instrument",
    "make_switch",
    "serve",
    "standalone",
]
