"""A customer's power table, as it was read. Every figure keeps the cell that it came from.

An import stores these types as they are, the tuples by position. So add a field only at the end, with a default.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rfverdict.model.findings import Finding
from rfverdict.model.technologies import could_be

ROUNDING_DB = 0.11  # as far as figures printed to 0.1 dB can disagree
Directional = Literal["cdd", "beamforming", "any"]
SHARE_OF_TOTAL = "this chain's share"  # in `Entry.how`, marks a share of a tune-up for all chains
TABLE_AS_SOURCE = "Customer's table"  # how a drafted gain_source begins; a reviewer wants a data sheet instead


class Entry(NamedTuple):
    """A figure, in the unit of the field that holds it."""

    value: float
    cell: str  # such as "E4", or "Sheet2!E4" in a workbook
    text: str  # as the cell has it
    how: str = ""  # any conversion, and whether it fills a blank below a merged cell


class Rival(NamedTuple):
    """What a power would be if another cell of the table were right, or if a cell were read in another way."""

    level_dbm: float
    cell: str
    radiated: bool = False  # it is the EIRP of all chains, beside a conducted power
    why: str = ""  # what the reader had to guess, as a clause; empty where another cell simply says more
    gain_dbi: float | None = None  # if it is a gain that gives the level: of all chains if radiated, else of the port
    is_maximum: bool = False  # the level includes its tolerance


class TablePoint(NamedTuple):
    """One chain's reading, or one declared power. What the table does not say is absent."""

    radio: str | None
    mode: str | None  # all of the row's labels that tell it from other rows of the radio, bar the channel
    port: str | None
    frequency_mhz: Entry  # of a range, its lower end
    power_dbm: Entry | None  # before tolerance; absent if only a tune-up is declared
    highest_mhz: float | None = None  # the upper end of a range
    radiated: bool = False  # the power is EIRP, from a field strength or ERP if need be
    power_kind: Literal["burst", "frame-average", "peak"] | None = None  # only if the table says so
    tune_up_max_dbm: Entry | None = None  # also the top of a range of powers, or a power plus its tolerance
    gain_dbi: Entry | None = None
    cable_loss_db: Entry | None = None
    duty_percent: Entry | None = None
    bandwidth_mhz: Entry | None = None
    rivals: tuple[Rival, ...] = ()
    field_distance_m: float | None = None  # if the power is the EIRP behind a field strength at this distance
    chains: int = 1  # how many send this power between them, each into an antenna of the row's gain
    gain_is_directional: bool = False  # it is of all chains together
    granted_gain_dbi: Entry | None = None  # the most that a module's grant allows, which is no antenna's gain

    @property
    def level(self) -> Entry:
        """The cell that stands for the row."""
        return self.power_dbm or self.tune_up_max_dbm or self.frequency_mhz


class ListedGain(NamedTuple):
    """An antenna in a list beside the powers, and what the list says it serves."""

    gain_dbi: Entry
    low_mhz: float
    high_mhz: float
    technology: str | None
    port: str = ""
    antenna_set: str = ""
    name: str = ""
    directional: Directional | None = None  # if it is of all chains, the modes that it is for

    def serves(self, label: str, frequency_mhz: float) -> bool:
        return self.low_mhz <= frequency_mhz <= self.high_mhz and could_be(self.technology, label, frequency_mhz)


class Stated(NamedTuple):
    """Words from around the powers."""

    text: str
    cell: str


class TableColumn(NamedTuple):
    """What a column was taken for."""

    cell: str  # of its heading
    heading: str
    meaning: str


@dataclass(frozen=True, slots=True)
class PowerTable:
    name: str  # of the file
    sha256: str
    points: tuple[TablePoint, ...]
    findings: tuple[Finding, ...]  # each names its cell; a row that cannot be used gives a blocking one
    title: str = ""
    notes: tuple[str, ...] = ()  # text around the table, which is not data
    open_radios: tuple[str, ...] = ()  # named in rows that cannot be used
    columns: tuple[TableColumn, ...] = ()
    questions: tuple[str, ...] = ()  # what only a device file can settle, so a draft must ask it
    distance_mm: Entry | None = None  # the least separation from people that the table states
    listed_gains: tuple[ListedGain, ...] = ()
    identity: tuple[tuple[str, Stated], ...] = ()  # what a cover says, by the key of [device] that it is for
    combinations: tuple[Stated, ...] = ()  # a list of the radios that transmit together, such as "2.4G + BLE"
