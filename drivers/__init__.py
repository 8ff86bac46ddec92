"""Speak to instruments and to the device under test, by role.

The names below are all that a lab's own driver needs; see docs/drivers.md. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rfverdict.drivers.analyzers.swept import SweptAnalyzer as SweptAnalyzer
    from rfverdict.drivers.meters.scpi_meter import ScpiMeter as ScpiMeter
    from rfverdict.drivers.registry import Family as Family
    from rfverdict.drivers.roles import Analyzer as Analyzer
    from rfverdict.drivers.roles import AverageMeter as AverageMeter
    from rfverdict.drivers.roles import Capability as Capability
    from rfverdict.drivers.roles import Gate as Gate
    from rfverdict.drivers.roles import MeterReading as MeterReading
    from rfverdict.drivers.roles import NoSignalError as NoSignalError
    from rfverdict.drivers.roles import OverloadError as OverloadError
    from rfverdict.drivers.roles import PowerMeter as PowerMeter
    from rfverdict.drivers.roles import SweepRequest as SweepRequest
    from rfverdict.drivers.roles import Switch as Switch
    from rfverdict.drivers.roles import Trigger as Trigger
    from rfverdict.drivers.scpi import Scpi as Scpi
    from rfverdict.drivers.scpi import Setting as Setting
    from rfverdict.drivers.transport import Transport as Transport
    from rfverdict.model.findings import Finding as Finding
    from rfverdict.model.readings import Sweep as Sweep

_ROLES = ("Analyzer", "AverageMeter", "PowerMeter", "Switch")
_ERRORS = ("NoSignalError", "OverloadError")
_EXPORTS = {
    "drivers.analyzers.swept": ("SweptAnalyzer",),
    "drivers.registry": ("Family",),
    "drivers.meters.scpi_meter": ("ScpiMeter",),
    "drivers.roles": (*_ROLES, *_ERRORS, "Capability", "Gate", "MeterReading", "SweepRequest", "Trigger"),
    "drivers.scpi": ("Scpi", "Setting"),
    "drivers.transport": ("Transport",),
    "model.findings": ("Finding",),
    "model.readings": ("Sweep",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'rfverdict.drivers' has no attribute {name!r}")
        return getattr(import_module(f"rfverdict.{_HOMES[name]}"), name)
