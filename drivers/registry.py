"""Choose the driver from an instrument's identity, or by its name in the bench file."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rfverdict.drivers.analyzers.keysight import KeysightAnalyzer
from rfverdict.drivers.analyzers.rohde import RohdeAnalyzer
from rfverdict.drivers.exchange import printable
from rfverdict.drivers.generators.keysight import KeysightGenerator
from rfverdict.drivers.generators.rohde import RohdeGenerator
from rfverdict.drivers.meters.keysight import KeysightMeter
from rfverdict.drivers.meters.nrp import NrpMeter
from rfverdict.drivers.roles import Driver
from rfverdict.drivers.scpi import Scpi
from rfverdict.drivers.switches.minicircuits import MiniCircuitsSwitch, ask_identity
from rfverdict.drivers.switches.scpi_switch import ScpiSwitch
from rfverdict.drivers.transport import NoReplyError, Transport, ask_idn
from rfverdict.model.errors import BenchError, InputError, suggestion
from rfverdict.model.readings import Instrument

ENTRY_POINT_GROUP = "rfverdict.drivers"


class Family(NamedTuple):
    name: str  # for `driver` in the bench file
    title: str
    maker: str  # patterns for the first two fields of the identity, in any case
    model: str
    driver: Callable[[Scpi, str], Driver]  # is given the part of the model that the pattern matched
    identify: Callable[[Transport], str] = ask_idn  # returns maker,model,serial,firmware

    def match(self, maker: str, model: str) -> str | None:
        found = re.match(self.model, model.upper(), re.IGNORECASE)
        return found.group() if found and re.search(self.maker, maker, re.IGNORECASE) else None


_KEYSIGHT = "KEYSIGHT|AGILENT|HEWLETT"
FAMILIES = (
    Family(
        "keysight-meter",
        "Keysight power meters and sensors (U2000, U2020 X, U2040 X, N1911A to N1914A, E4418B)",
        _KEYSIGHT,
        r"U200\d[ABH]|U20[24]\dXA|N191[1-4]A|E441[89][AB]|EPM-44[12]A",
        KeysightMeter,
    ),
    Family("rohde-meter", "R&S NRPxxS(N) power sensors", "ROHDE", r"NRP\d+[SAT]\S*", NrpMeter),
    Family("scpi-switch", "SCPI switch frames (Keysight 34980A)", _KEYSIGHT, "34980A", ScpiSwitch),
    Family("mini-circuits", "Mini-Circuits RC switches", "MINI-CIRCUITS", r"RC-\S+", MiniCircuitsSwitch, ask_identity),
    Family(
        "keysight-analyzer",
        "Keysight X-series analyzers (N9000 to N9030)",
        _KEYSIGHT,
        r"N90[0-3]0[AB]",
        KeysightAnalyzer,
    ),
    Family(
        "rohde-analyzer",
        "Rohde & Schwarz analyzers (FSW, FSV, FSVA, FSV3000, FPL1000)",
        "ROHDE|R&S",
        r"(R&S ?)?(FSW|FSVA?|FPL)(?![A-Z])-?\d*",
        RohdeAnalyzer,
    ),
    Family(
        "keysight-generator",
        "Keysight signal generators (EXG, MXG, E4428C, E4438C, E8257D, E8267D)",
        _KEYSIGHT,
        r"N51[78][1-3][AB]|E44[23]8C|E82[56]7D",
        KeysightGenerator,
    ),
    Family(
        "rohde-generator",
        "Rohde & Schwarz signal generators (SMA100, SMB100, SMBV100, SMC100, SMW200)",
        "ROHDE|R&S",
        r"SM(A|BV?|C)100[AB]|SMW200A",
        RohdeGenerator,
    ),
)

_SIMULATED = re.compile(r"(?<![a-z])sim(?![a-z])|simulat", re.IGNORECASE)


def connect(transport: Transport, driver: str | None = None) -> tuple[Instrument, Driver]:
    """Return the identity of the instrument at the other end, and the driver for it. No setting is changed.

    `driver` names a family, for an instrument that has no `*IDN?` or whose model is not recognised.
    """
    family = None if driver is None else _named(driver, transport.name)
    try:
        reply = printable(transport.identify(family.identify if family else ask_idn))
    except NoReplyError as silence:
        if family:
            raise
        raise NoReplyError(f'{silence}. A Mini-Circuits switch needs driver = "mini-circuits"') from None
    maker, model, serial, firmware = (field.strip() for field in [*reply.split(",", 3), "", "", ""][:4])
    own = _serving(FAMILIES, maker, model)
    if family in FAMILIES and own not in (None, family):
        raise InputError(f"{transport}: driver {driver!r} does not suit a {model}; leave `driver` out")
    family = family or own or _serving(plug_ins(), maker, model)
    if family is None:
        known = "; ".join(f"{known.name} for {known.title}" for known in (*FAMILIES, *plug_ins()))
        raise BenchError(
            f"{transport}: there is no driver for '{reply:.120}'. If one of these suits, name it in `driver`: {known}"
        )
    simulated = serial.upper().startswith("SIM") or bool(_SIMULATED.search(reply))
    identity = Instrument(transport.name, transport.resource, maker, model, serial, firmware, simulated)
    return identity, family.driver(Scpi(transport), family.match(maker, model) or model.upper())


def _serving(families: Iterable[Family], maker: str, model: str) -> Family | None:
    return next((family for family in families if family.match(maker, model)), None)


def _named(driver: str, instrument: str) -> Family:
    families = {family.name: family for family in FAMILIES}
    if driver not in families:
        families |= {family.name: family for family in plug_ins()}
    if driver not in families:
        raise InputError(f"instrument {instrument!r}: there is no driver {driver!r}; {suggestion(driver, families)}")
    return families[driver]


def plug_ins() -> list[Family]:
    """Return the families that installed packages offer. Slow, as it reads the metadata of every package."""
    from importlib.metadata import entry_points

    families = []
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            family = entry.load()
            if not isinstance(family, Family):
                raise TypeError("it is not an rfverdict.drivers.Family")
            re.compile(family.maker), re.compile(family.model)
        except Exception as error:  # noqa: BLE001 (other people's code may raise anything)
            package = entry.dist.name if entry.dist else entry.module
            raise BenchError(
                f"the driver plug-in {entry.name!r} ({entry.value}) cannot be loaded: {type(error).__name__}: "
                f"{printable(str(error))}; mend or uninstall the package {package}"
            ) from None
        families.append(family)
    return families
