"""Guide the operator through two passes over the frequencies: without the part, and then with it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rfverdict.acquire.bench.bench_file import Equipment
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.bench.plan import listed
from rfverdict.acquire.calibration.output import off_afterwards, switch_off
from rfverdict.acquire.calibration.results import LossPoint, Measured
from rfverdict.acquire.files.path_loss import NETWORK_ANALYZER_NOISE_DB
from rfverdict.acquire.methods.meter import CheckedMeter
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import AverageMeter, Generator, MeterReading
from rfverdict.drivers.scpi import fault
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.interruptions import termination_as_ctrl_c
from rfverdict.model.readings import Settings, now

BELOW_TOP_DB = 10  # of the sensor's range: room for the generator's error, and clear of compression
ABOVE_FLOOR_DB = 20  # there, an offset as large as the bottom of the range is an error of 0.04 dB
STEADY_WITHIN_DB = 0.03
LEAST_CHANGE_DB = NETWORK_ANALYZER_NOISE_DB  # also the most gain that a path accepts in a loss file


class Request(NamedTuple):
    part: str
    generator: str  # the instruments' names in the bench file
    sensor: str
    frequencies_mhz: Sequence[float]  # rising
    level_dbm: float | None  # None for the highest that is allowed
    overdue_reason: str | None


class Guide(NamedTuple):
    """The operator's side. The output is off whenever `connect` is called, with whether the part is to be in."""

    connect: Callable[[str, bool], object]
    tell: Callable[[str], None]


def measure_loss(equipment: Equipment, request: Request, guide: Guide) -> Measured:
    with _opened(equipment, request) as setup:
        guide.tell(
            f"Measuring {len(request.frequencies_mhz)} frequencies at {setup.level_dbm:g} dBm, from {setup.source} "
            f"to {setup.receiver}."
        )
        off = "The generator's output is off."
        guide.connect(f"Connect {request.generator} to {request.sensor} WITHOUT {request.part}. {off}", False)
        without = setup.take_pass(guide.tell, f"without {request.part}")
        guide.connect(f"Put {request.part} between them, and change nothing else. {off}", True)
        through = setup.take_pass(guide.tell, f"with {request.part}")
        points = tuple(map(LossPoint, request.frequencies_mhz, without, through))
        _require_a_loss(points, request.part)
        return setup.result(points)


def _require_a_loss(points: Sequence[LossPoint], part: str) -> None:
    lowest = min(points, key=lambda point: point.loss_db)
    if lowest.loss_db < -LEAST_CHANGE_DB:
        raise BenchError(
            f"with {part} the sensor reads {-lowest.loss_db:.2f} dB more at {lowest.frequency_mhz:g} MHz than without "
            "it, and a cable or pad has no gain; check that it was left out of the first pass, and calibrate again"
        )
    if all(point.loss_db < LEAST_CHANGE_DB for point in points):
        raise BenchError(
            f"the sensor reads the same with {part} as without it, to within {LEAST_CHANGE_DB:g} dB; "
            "check that it was left out of the first pass and put in for the second, and calibrate again"
        )


@dataclass
class _Setup:
    """A generator and a sensor that suit the request."""

    equipment: Equipment
    request: Request
    instruments: Instruments
    generator: Generator
    meter: AverageMeter
    level_dbm: float
    findings: list[Finding]
    _settings: tuple[Settings, Settings] = field(default=({}, {}), init=False)

    @property
    def source(self) -> str:
        return self._named(self.request.generator)

    @property
    def receiver(self) -> str:
        return self._named(self.request.sensor)

    def _named(self, name: str) -> str:
        identity = self.instruments.identities[name]
        return f"the {identity.model} {identity.serial} ({name})"

    def take_pass(self, tell: Callable[[str], None], which: str) -> list[tuple[float, ...]]:
        """Return the readings at each frequency. The output is off before and after."""
        frequencies_mhz, found = self.request.frequencies_mhz, []
        with off_afterwards(self.generator):
            # The second pass has the weaker signal, and so the greater need of a fresh zero.
            if self.equipment.instruments[self.request.sensor].zero:
                tell("Zeroing the sensor.")
                self.instruments.do(self.request.sensor, self.meter.zero)
            for number, frequency_mhz in enumerate(frequencies_mhz, 1):
                found.append(self._retrying(frequency_mhz, which, tell))
                tell(f"[{number}/{len(frequencies_mhz)}] {frequency_mhz:.10g} MHz, {which}: {found[-1][-1]:.3f} dBm")
        return found

    def result(self, points: tuple[LossPoint, ...]) -> Measured:
        identities = self.instruments.identities
        generator, sensor = identities[self.request.generator], identities[self.request.sensor]
        return Measured(points, generator, sensor, *self._settings, in_order(self.findings), now())

    def _retrying(self, frequency_mhz: float, which: str, tell: Callable[[str], None]) -> tuple[float, ...]:
        names, tries_left = (self.request.generator, self.request.sensor), self.equipment.info.retries
        while True:
            try:
                self.instruments.prepare(names)
                return self._read(frequency_mhz)
            except BenchError as error:
                self.instruments.distrust(names)
                message = f"{frequency_mhz:.10g} MHz, {which}: {error}"
                if not tries_left:
                    raise BenchError(message) from error
                tries_left -= 1
                tell(f"Trying again after {message}")

    def _read(self, frequency_mhz: float) -> tuple[float, ...]:
        """Read twice, between two checks of the carrier. A loose connector or a stale reading shows as a difference."""
        meter = CheckedMeter(self.meter, Limits(self.request.sensor, self.meter.capability), frequency_mhz)
        self.generator.tune(frequency_mhz, self.level_dbm)
        self.generator.switch_on()
        first, second = (self._checked(meter) for _ in range(2))
        carrier = self.generator.confirm()
        if abs(first.level_dbm - second.level_dbm) > STEADY_WITHIN_DB:
            cause = f"reads {first.level_dbm:.3f} and then {second.level_dbm:.3f} dBm"
            raise fault(self.request.sensor, f"{cause}; tighten the connectors, and let both instruments warm up")
        self._settings = carrier, second.settings
        self.findings += second.findings
        return first.level_dbm, second.level_dbm

    def _checked(self, meter: CheckedMeter) -> MeterReading:
        reading, can = meter.average(100), self.meter.capability
        if reading.level_dbm < (needed_dbm := can.low_dbm + ABOVE_FLOOR_DB):
            raise fault(
                self.request.sensor,
                f"reads {reading.level_dbm:.1f} dBm, which is too near its noise for a calibration ({needed_dbm:g} dBm "
                "is needed); check the connections, raise the generator's max_level_dbm, or calibrate pads one by one",
            )
        if any(finding.code == "reading-repeated" for finding in reading.findings):
            raise fault(self.request.sensor, "repeats its reading to the last digit, so it may be stuck; restart it")
        return reading


@contextmanager
def _opened(equipment: Equipment, request: Request) -> Iterator[_Setup]:
    """Lock and open both instruments, and check all that can be checked before the operator is asked for anything."""
    resources = [equipment.instruments[name].resource for name in (request.generator, request.sensor)]
    with locked(resources), termination_as_ctrl_c(), ExitStack() as cleanup:
        instruments = Instruments(equipment, request.overdue_reason, Exchange(), cleanup)
        generator = open_generator(instruments, request.generator)
        instruments.open(request.sensor)
        if not isinstance(meter := instruments.drivers[request.sensor], AverageMeter):
            model = instruments.identities[request.sensor].model
            raise InputError(f"instrument {request.sensor!r} is a {model}, which is no power sensor")
        findings = list(instruments.findings(request.sensor))
        if blocking := [finding.message for finding in findings if finding.severity == "blocking"]:
            raise BenchError(listed(blocking))
        level_dbm = _level_dbm(equipment, request, meter)
        for frequency_mhz in (request.frequencies_mhz[0], request.frequencies_mhz[-1]):
            Limits(request.sensor, meter.capability).check_frequency(frequency_mhz)
            instruments.do(request.generator, partial(generator.tune, frequency_mhz, level_dbm))
        yield _Setup(equipment, request, instruments, generator, meter, level_dbm, findings)


def open_generator(instruments: Instruments, name: str) -> Generator:
    try:
        instruments.open(name)
    except BaseException:
        if isinstance(found := instruments.drivers.get(name), Generator):
            switch_off(found)  # a calibration that was killed outright may have left it on
        raise
    if not isinstance(generator := instruments.drivers[name], Generator):
        raise InputError(f"instrument {name!r} is a {instruments.identities[name].model}, which is no generator")
    return generator


def _level_dbm(equipment: Equipment, request: Request, meter: AverageMeter) -> float:
    can = meter.capability
    ceiling_dbm, why = min(
        (equipment.instruments[request.generator].max_level_dbm, f"max_level_dbm of instrument {request.generator!r}"),
        (min(can.high_dbm, can.damage_dbm) - BELOW_TOP_DB, f"{BELOW_TOP_DB} dB below the top of the {can.name}"),
    )
    level_dbm = ceiling_dbm if request.level_dbm is None else request.level_dbm
    if not level_dbm <= ceiling_dbm:
        raise InputError(f"a level of {level_dbm:g} dBm is above the ceiling of {ceiling_dbm:g} dBm, which is {why}")
    if level_dbm < (needed_dbm := can.low_dbm + ABOVE_FLOOR_DB):
        raise InputError(f"a level of {level_dbm:g} dBm is too low, as the {can.name} needs {needed_dbm:g} dBm")
    return round(level_dbm, 2)  # the finest step of a generator
