"""What a bench yields: points, sweeps, measurements and the readings that hold them."""

import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

from rfverdict.model.findings import Finding, Step
from rfverdict.model.tables import PowerTable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Settings = Mapping[str, str | float]
SHORT_ID = 8  # so many digits of an id are shown
IMPORTED = "customer's table"  # the method of a reading that no instrument of the lab took
REHEARSED = "rehearsal"  # the resource of a rehearsal's instrument
Trial = Literal["rate", "tuning"]  # what a reading was taken to choose, if it is no result itself
ROOM_C = 15, 35
_SAME_WITHIN_C, _SAME_SUPPLY_WITHIN = 3, 0.02


def new_id() -> str:
    return uuid.uuid4().hex


def now() -> datetime:
    return datetime.now(UTC)


class Point(NamedTuple):
    """One thing to measure."""

    radio: str
    mode: str
    port: str
    frequency_mhz: float

    def __str__(self) -> str:
        return f"{self.radio}, {self.mode}, {self.frequency_mhz:g} MHz, {self.port}"


@dataclass(frozen=True, slots=True)
class Setup:
    """The sample and the declared settings that a reading depends on. A change makes the reading stale."""

    model: str
    serial: str
    firmware: str
    power_setting: str | None
    bandwidth_mhz: float | None
    method: str | None
    test_duty_percent: float | None
    test_period_ms: float | None = None
    rates: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Environment:
    """The temperature and the supply voltage of a sample, as its operator stated them."""

    temperature_c: float | None = None
    supply_v: float | None = None

    def is_like(self, other: "Environment") -> bool:
        """Whether the two are one test condition. All room temperatures count as one, as does an unstated one."""
        ours_c, theirs_c = (
            sum(ROOM_C) / 2 if each.temperature_c is None else each.temperature_c for each in (self, other)
        )
        at_room = all(ROOM_C[0] <= each_c <= ROOM_C[1] for each_c in (ours_c, theirs_c))
        same_supply = math.isclose(self.supply_v or 0, other.supply_v or 0, rel_tol=_SAME_SUPPLY_WITHIN)
        return same_supply and (at_room or abs(ours_c - theirs_c) <= _SAME_WITHIN_C)

    def __str__(self) -> str:
        stated = (self.temperature_c, "°C"), (self.supply_v, "V")
        return ", ".join(f"{value:g} {unit}" for value, unit in stated if value is not None)


@dataclass(frozen=True, slots=True)
class Instrument:
    """An instrument as it identified itself, under its name in the bench file."""

    name: str
    resource: str
    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool
    calibration_due: date | None = None
    qualification: str = ""  # when it was checked against what, and the record of that


@dataclass(frozen=True, slots=True)
class Cable:
    """A cable or a pad, under its name in the bench file."""

    name: str
    serial: str
    calibrated_on: date | None
    calibration_due: date | None
    loss_file: str  # empty if the bench file itself gives the loss
    loss_file_sha256: str
    loss_db: float = 0  # in a measurement: its share of the path loss


@dataclass(frozen=True, slots=True)
class Sweep:
    """A trace as the instrument sent it: levels at evenly spaced points from `start` to `stop`."""

    domain: Literal["frequency", "time"]  # the axis is in MHz or in seconds
    start: float
    stop: float
    data: bytes = field(repr=False)  # little-endian float32, dBm
    settings: Settings = field(default_factory=dict)  # as read back from the instrument

    @property
    def levels_dbm(self) -> "NDArray[np.float32]":
        import numpy as np

        return np.frombuffer(self.data, "<f4")

    @property
    def axis(self) -> "NDArray[np.float64]":
        import numpy as np

        return np.linspace(self.start, self.stop, len(self.data) // 4)


@dataclass(frozen=True, slots=True)
class Measurement:
    """The way from what the instrument saw to burst power at the antenna port."""

    method: str
    kind: Literal["burst", "frame-average", "peak"]  # what `level_dbm` is
    level_dbm: float  # at the instrument's input
    path_loss_db: float
    test_duty_percent: float | None
    test_duty_origin: Literal["measured", "declared"] | None
    burst_power_dbm: float
    steps: tuple[Step, ...]
    settings: Settings = field(default_factory=dict)  # as read back from the instrument
    occupied_bandwidth_mhz: float | None = None  # 99 %, where a spectrum was taken
    quick_error_db: float | None = None  # set for a pre-scan's quick reading: how far off it may be
    uncertainty: tuple[Step, ...] = ()  # standard uncertainties in dB, then their total, then that at k = 2
    cables: tuple[Cable, ...] = ()  # those that the path loss is the sum of, if the path names any
    corrects: str | None = None  # the id of the reading whose raw data this gives another path loss


@dataclass(frozen=True, slots=True)
class Reading:
    """One attempt at one point. A failed attempt is kept too: it has a `failure` and no measurement."""

    point: Point
    setup: Setup
    instruments: tuple[Instrument, ...]  # the one that measured power comes first
    measurement: Measurement | None
    failure: str | None = None
    findings: tuple[Finding, ...] = ()
    exchange: tuple[str, ...] = ()  # "> sent" and "< received" lines
    sweeps: tuple[Sweep, ...] = ()
    id: str = field(default_factory=new_id)
    taken_at: datetime = field(default_factory=now)
    environment: Environment = Environment()
    rate: str = ""  # the data rate, of a mode that lists several
    trial: Trial | None = None

    @property
    def cables(self) -> tuple[Cable, ...]:
        return self.measurement.cables if self.measurement else ()

    @property
    def simulated(self) -> bool:
        return any(instrument.simulated for instrument in self.instruments)

    @property
    def setting_sent(self) -> bool:
        return all(finding.code != "power-setting-not-sent" for finding in self.findings)

    def replaces(self, old: "Reading", reason: str) -> bool:
        """Whether this takes the place of an earlier reading of its sample and point, or stands beside it."""
        if self.trial or old.trial or (self.simulated and not old.simulated):
            return False
        useless = old.setup != self.setup or (old.simulated and not self.simulated) or (reason and old.failure)
        return bool(useless) or self.environment.is_like(old.environment)


@dataclass(frozen=True, slots=True)
class Run:
    """One sitting at one bench, with the files that it was started from."""

    model: str
    serial: str
    bench: str
    operator: str
    software: str
    device_text: str
    bench_text: str
    plan: tuple[Point, ...]
    instruments: tuple[Instrument, ...] = ()
    exchange: tuple[str, ...] = ()  # how the instruments were prepared
    id: str = field(default_factory=new_id)
    started_at: datetime = field(default_factory=now)
    resumes: str | None = None  # the id of the run that this one carries on
    reason: str = ""  # why its points are measured again
    table: PowerTable | None = None  # of an import: what the cells say, to be interpreted at each evaluation
    environment: Environment = Environment()
    serial_in_file: str | None = None  # the device file's own, if the run was given another
