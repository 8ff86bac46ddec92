"""The instruments of a run: who they are, whether their state is known, and whether they still answer."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Equipment
from rfverdict.acquire.bench.due_dates import due_findings
from rfverdict.acquire.bench.links import Link, link_findings
from rfverdict.acquire.methods.burst_power import ANALYZER, METER, Role
from rfverdict.acquire.qualification.records import standing_of
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.registry import connect, is_unconfirmed
from rfverdict.drivers.roles import Analyzer, AverageMeter, Driver, SelfChecking
from rfverdict.drivers.transport import Transport, unreached_instrument
from rfverdict.drivers.wire import Line
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Instrument, now

GIVE_UP_AFTER_POINTS = 3
_TERMINATIONS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


class Instruments:
    def __init__(
        self,
        bench: Equipment,
        overdue_reason: str | None,
        log: Exchange,
        cleanup: ExitStack,
        folder: Path | None = None,
    ) -> None:
        """With the bench file's `folder`, each instrument's qualification is looked up."""
        self.identities: dict[str, Instrument] = {}
        self.drivers: dict[str, Driver] = {}
        self.roles: dict[str, Role] = {}  # a switch has none
        self.log = log
        self._bench, self._overdue_reason, self._cleanup = bench, overdue_reason, cleanup
        self._folder = folder
        self._unqualified: dict[str, tuple[Finding, ...]] = {}
        self._transports: dict[str, Transport] = {}
        self._prepared: set[str] = set()
        self._silent_points: Counter[str] = Counter()
        self._given_up: dict[str, str] = {}

    def open(self, name: str) -> None:
        """Identify and prepare the instrument. The transport then checks the identity again at each reconnection."""
        keys, library = self._bench.instruments[name], self._bench.info.visa_library
        line = Line(_TERMINATIONS[keys.write_termination], _TERMINATIONS[keys.read_termination], keys.baud)
        transport = self._transports[name] = Transport(name, keys.resource, keys.timeout_s, library, self.log, line)
        self._cleanup.callback(transport.close)

        def identify() -> None:
            identity, self.drivers[name] = connect(transport, keys.driver, channel=keys.channel, sensor=keys.sensor)
            self.identities[name] = replace(identity, calibration_due=keys.calibration_due)
            self.prepare([name])

        self._retrying(name, identify)
        if isinstance(self.drivers[name], AverageMeter):
            self.roles[name] = METER
        elif isinstance(self.drivers[name], Analyzer):
            self.roles[name] = ANALYZER
        if self._folder and name in self.roles:
            self._cite_qualification(name, self._folder)

    def is_zeroed(self, name: str) -> bool:
        return self.roles.get(name) == METER and self._bench.instruments[name].zero

    def sensor_of(self, name: str) -> str:
        """Return the sensor and the channel that the instrument measures with, as far as they are known."""
        can = getattr(self.drivers[name], "capability", None)
        return " on ".join(filter(None, (can and can.name, self._bench.instruments[name].channel)))

    def _cite_qualification(self, name: str, folder: Path) -> None:
        identity = self.identities[name]
        unconfirmed = is_unconfirmed(identity, self._bench.instruments[name].driver)
        standing = standing_of(identity, self.sensor_of(name), folder, unconfirmed=unconfirmed)
        self.identities[name], self._unqualified[name] = (
            replace(identity, qualification=standing.citation),
            standing.findings,
        )
        for trial in standing.trials:  # so that the database holds them, whatever becomes of the file
            self.log.received(name, f"(when it was qualified: {trial})")

    def do(self, name: str, action: Callable[[], None]) -> None:
        """Carry out a step of the preparation, in spite of passing faults."""

        def prepared_action() -> None:
            self.prepare([name])
            action()

        self._retrying(name, prepared_action)

    def prepare(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._prepared:
                self.drivers[name].prepare()
                self._prepared.add(name)

    def check_not_stuck(self, names: Iterable[str]) -> None:
        """Raise if the readings just taken cannot be trusted after all. The transmitter is off."""
        for name in names:
            if isinstance(driver := self.drivers[name], SelfChecking):
                driver.check_not_stuck()

    def distrust(self, names: Iterable[str]) -> None:
        """Drop their connections: after a fault their state is unknown, and a late reply may be on its way."""
        for name in names:
            self._prepared.discard(name)
            self._transports[name].close()

    def account(self, names: Iterable[str], failure: BenchError | None) -> None:
        """Count the points in a row that were lost to each one's connection."""
        for name in names:
            silent = name == unreached_instrument(failure)
            self._silent_points[name] = self._silent_points[name] + 1 if silent else 0
            if self._silent_points[name] >= GIVE_UP_AFTER_POINTS:
                self._given_up[name] = f"not tried, since {GIVE_UP_AFTER_POINTS} points in a row failed: {failure}"

    def why_given_up(self, names: Iterable[str]) -> str | None:
        return next((self._given_up[name] for name in names if name in self._given_up), None)

    def findings(self, name: str) -> Iterator[Finding]:
        """Yield what the person who signs must know of an instrument that measures."""
        if name not in self.roles:
            return
        keys, identity = self._bench.instruments[name], self.identities[name]
        it = f"{identity.model} {identity.serial} ({name})"
        yield from due_findings(it, keys, now().date(), self._overdue_reason, simulated=identity.simulated)
        yield from self._unqualified.get(name, ())
        if self.roles[name] == METER and not keys.zero:
            message = f"{it} was not zeroed for this run, since the bench file says zero = false."
            yield Finding("warning", message, "sensor-not-zeroed")

    def path_findings(self, links: Iterable[Link]) -> Iterator[Finding]:
        """Yield what the person who signs must know of the paths to the instruments that have been opened."""
        for link in links:
            if identity := self.identities.get(link.path.instrument):
                cables, reason = self._bench.cables, self._overdue_reason
                yield from link_findings(link, cables, now().date(), reason, simulated=identity.simulated)

    def _retrying(self, name: str, action: Callable[[], None]) -> None:
        for tries_left in range(self._bench.info.retries, -1, -1):
            try:
                return action()
            except BenchError as error:
                self.log.received(name, f"(fault: {error})")
                self.distrust([name])
                if not tries_left:
                    raise
        return None
