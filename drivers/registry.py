"""Choose the driver from an instrument's identity, or by its name in the bench file."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rfverdict.drivers.analyzers.keysight import KeysightAnalyzer
from rfverdict.drivers.analyzers.psa import PsaAnalyzer
from rfverdict.drivers.analyzers.rohde import FsuAnalyzer, RohdeAnalyzer
from rfverdict.drivers.exchange import printable
from rfverdict.drivers.generators.keysight import KeysightGenerator
from rfverdict.drivers.generators.rohde import RohdeGenerator
from rfverdict.drivers.meters import minicircuits, radipower
from rfverdict.drivers.meters.anritsu import MlMeter, UsbSensor, ask_sensors_identity
from rfverdict.drivers.meters.cmw import CmwMeter
from rfverdict.drivers.meters.keysight import KeysightMeter
from rfverdict.drivers.meters.nrp import NrpMeter
from rfverdict.drivers.meters.nrx import NrxMeter
from rfverdict.drivers.roles import Driver, SensorHolder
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
    known_by: str = ""  # a pattern for its reply to *IDN?, if that is not its identity
    unconfirmed: str = ""  # a pattern for the models whose commands are not all confirmed in a maker's document

    def match(self, maker: str, model: str) -> str | None:
        found = re.match(self.model, model.upper(), re.IGNORECASE)
        return found.group() if found and re.search(self.maker, maker, re.IGNORECASE) else None


_KEYSIGHT, _ROHDE, _ALL = "KEYSIGHT|AGILENT|HEWLETT", "ROHDE|R&S", "."
FAMILIES = (
    Family(
        "keysight-meter",
        "Keysight power meters and sensors",
        _KEYSIGHT,
        r"U200\d[ABH]|[UL]20[2456]\dXA|U848\dA|N191[1-4][AB]|E441[6-9][AB]|EPM-44[12]A",
        KeysightMeter,
        unconfirmed=r"[UL]20[56]|U848|N191\dB|E441[67]",
    ),
    Family("rohde-meter", "R&S NRPxxS(N) power sensors", _ROHDE, r"NRP\d+[SAT]\S*", NrpMeter),
    Family("rohde-nrx", "the R&S NRX", _ROHDE, "NRX", NrxMeter, unconfirmed=_ALL),
    Family("rohde-cmw", "the R&S CMW500", _ROHDE, "CMW", CmwMeter, unconfirmed=_ALL),
    Family(
        "anritsu-meter", "Anritsu ML248x and ML249x", "ANRITSU", r"ML24(8[78]|9[56])[AB]", MlMeter, unconfirmed=_ALL
    ),
    Family(
        "anritsu-sensor",
        "the Anritsu MA24106A",
        "ANRITSU",
        "MA24106A",
        UsbSensor,
        ask_sensors_identity,
        known_by="^(ERR|BAD CMD)$",
        unconfirmed=_ALL,
    ),
    Family(
        "radipower",
        "the RadiPower RPR2006",
        "RADIPOWER",
        r"RPR2006\w*",
        radipower.RadiPower,
        radipower.ask_identity,
        known_by=r"RPR\d{4}",
        unconfirmed=_ALL,
    ),
    Family(
        "mini-circuits-sensor",
        "Mini-Circuits PWR sensors",
        "MINI-CIRCUITS",
        r"PWR-\S+",
        minicircuits.PwrSensor,
        minicircuits.ask_identity,
        known_by=r"Model[=:] *PWR-",
        unconfirmed=_ALL,
    ),
    Family("scpi-switch", "SCPI switch frames (Keysight 34980A)", _KEYSIGHT, "34980A", ScpiSwitch),
    Family(
        "mini-circuits",
        "Mini-Circuits RC switches",
        "MINI-CIRCUITS",
        r"RC-\S+",
        MiniCircuitsSwitch,
        ask_identity,
        known_by=r"Model[=:] *RC-",
    ),
    Family(
        "keysight-analyzer",
        "Keysight X-series analyzers",
        _KEYSIGHT,
        r"N90([0-4]0|21|32|38|41|42|48)[AB]",
        KeysightAnalyzer,
        unconfirmed=r"N90[34]8",
    ),
    Family("agilent-psa", "Agilent PSA analyzers", _KEYSIGHT, "E444[035678]A", PsaAnalyzer, unconfirmed=_ALL),
    Family(
        "rohde-analyzer",
        "R&S FSW, FSV, FPS, FPL, ESR and ESW analyzers",
        _ROHDE,
        r"(R&S ?)?(FSW|FSV[AR]?|FP[LS]|ES[RW])(?![A-Z])[- ]?\d*",
        RohdeAnalyzer,
        unconfirmed=r"(R&S ?)?(FSVR|FPS|ES)",
    ),
    Family("rohde-fsu", "R&S FSU and FSQ analyzers", _ROHDE, r"FS[UQ](?![A-Z])-?\d*", FsuAnalyzer, unconfirmed=_ALL),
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
        _ROHDE,
        r"SM(A|BV?|C)100[AB]|SMW200A",
        RohdeGenerator,
    ),
)

_SIMULATED = re.compile(r"(?<![a-z])sim(?![a-z])|simulat", re.IGNORECASE)


def connect(
    transport: Transport, driver: str | None = None, *, channel: str | None = None, sensor: str | None = None
) -> tuple[Instrument, Driver]:
    """Return the identity of the instrument at the other end, and the driver for it. No setting is changed.

    `driver` names a family, for an instrument that has no `*IDN?` or whose model is not recognised.
    `channel` and `sensor` are the bench file's keys.
    """
    family = None if driver is None else _named(driver, transport.name)
    try:
        reply = printable(transport.identify(family.identify if family else _ask_anyone))
    except NoReplyError as silence:
        if family:
            raise
        names = " or ".join(f'"{each.name}"' for each in FAMILIES if each.known_by)
        raise NoReplyError(f"{silence}. An instrument that has no *IDN? may need driver = {names}") from None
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
    made = family.driver(Scpi(transport), family.match(maker, model) or model.upper())
    if channel or sensor:
        try:
            if not isinstance(made, SensorHolder):
                raise ValueError(f"the {model} has no choice of sensors; leave `channel` and `sensor` out")
            made.choose_sensor(channel or "A", (sensor or "").upper())
        except ValueError as error:
            raise InputError(f"{transport}: {error}") from None
    return identity, made


def is_unconfirmed(instrument: Instrument, driver: str | None) -> bool:
    """Return whether the driver rests on commands that no maker's document confirms for this model."""
    if (family := _serving(FAMILIES, instrument.maker, instrument.model)) is None:
        return any(each.name == driver for each in FAMILIES)  # a built-in driver, on a model that it does not know
    return bool(family.unconfirmed and re.match(family.unconfirmed, instrument.model, re.IGNORECASE))


def _ask_anyone(transport: Transport) -> str:
    reply = ask_idn(transport)
    family = next((each for each in FAMILIES if each.known_by and re.search(each.known_by, reply)), None)
    return family.identify(transport) if family else reply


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
