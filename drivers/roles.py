"""What acquisition asks of an instrument, whoever made it. Every fault is a BenchError."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Settings, Sweep

HALF_STATUS = "only_status_query"  # among a result's settings, if half of the overload register is missing


class Capability(NamedTuple):
    """What one instrument can do, with the sensor or options that it has."""

    name: str  # of the sensor or model
    low_mhz: float
    high_mhz: float
    low_dbm: float
    high_dbm: float
    damage_dbm: float
    known: bool = True  # False if these are cautious guesses for a model that is not listed
    gated: bool = False  # a meter: it can read inside a burst
    trace: bool = False  # a meter: it can record level against time
    video_bandwidth_mhz: float = 0  # a meter: how wide a signal's peaks it can follow
    widest_rbw_mhz: float = 0  # an analyzer
    quick_window_s: float = 0  # a meter: the least time that a quick reading averages over; with 0, none is taken
    carrier_only: bool = False  # a meter: its sensor misreads modulation and bursts
    true_rms: bool = True  # a meter: False if it may misread a signal that is wider than its video bandwidth
    filter_mhz: float = 0  # a meter that is a tuned receiver: the widest signal that it takes in
    unbroken_s: float = 0  # a meter whose reading is the mean of several replies: the least time that each is over
    burst_trigger: bool = True  # an analyzer: it can start a sweep over a span on a burst


class MeterReading(NamedTuple):
    level_dbm: float  # with no correction of any kind
    settings: Settings  # as read back
    findings: tuple[Finding, ...] = ()


class Gate(NamedTuple):
    """A time inside each burst, counted from its rising edge."""

    trigger_dbm: float
    offset_s: float
    length_s: float


class Trigger(NamedTuple):
    """Start each sweep on a burst's rising edge."""

    level_dbm: float
    wait_s: float  # the longest time from one edge to the next


class NoSignalError(BenchError):
    """A meter reads only noise, as it does between slow bursts or once the transmitter is off."""


class OverloadError(BenchError):
    """An analyzer needs more attenuation."""


@dataclass(frozen=True, slots=True)
class SweepRequest:
    """What to sweep. With `sweeps` above 1, the passes are averaged as power, unless their maximum is held."""

    center_mhz: float
    span_mhz: float  # 0 gives level against time
    rbw_hz: float
    vbw_hz: float
    points: int
    detector: Literal["peak", "rms"]
    attenuation_db: float
    sweep_time_s: float | None = None  # over a span, the analyzer takes longer if its filters need to
    sweeps: int = 1
    max_hold: bool = False
    trigger: Trigger | None = None


class Driver(Protocol):
    def prepare(self) -> None:
        """Bring the instrument from any state to a known one, with its own corrections off."""


class Receiver(Driver, Protocol):
    @property
    def capability(self) -> Capability:
        """What the instrument can do, which is known once `prepare` has run."""


@runtime_checkable
class AverageMeter(Receiver, Protocol):
    """A meter of average power. One that can do more adds the methods of the roles below."""

    def zero(self) -> None:
        """Zero the sensor. The transmitter is off."""

    def read_average(self, frequency_mhz: float, duty_percent: float, *, quick: bool = False) -> MeterReading:
        """Return the mean over on and off time. The duty cycle is not applied: it only tells how far bursts rise.

        A quick reading takes the least averaging that the sensor offers.
        """


@runtime_checkable
class TracingMeter(Protocol):
    def read_trace(self, frequency_mhz: float, time_s: float) -> Sweep:
        """Return level against time, from now on, with no wait for an edge. Its settings include video_bandwidth_hz."""


@runtime_checkable
class GatingMeter(Protocol):
    def read_gated(self, frequency_mhz: float, gate: Gate) -> MeterReading:
        """Return the mean inside the bursts."""


@runtime_checkable
class PeakMeter(Protocol):
    def read_peak(self, frequency_mhz: float, gate: Gate | None) -> MeterReading:
        """Return the highest envelope power. A continuous signal has no gate."""


@runtime_checkable
class PowerMeter(AverageMeter, TracingMeter, GatingMeter, PeakMeter, Protocol):
    """A meter with all four roles."""


@runtime_checkable
class LongAveragingMeter(Protocol):
    def read_long_average(self, frequency_mhz: float, duty_percent: float) -> MeterReading:
        """Return a mean with no break in it, over as many quick windows as its setting `averages` says."""


@runtime_checkable
class ShortAveragingMeter(Protocol):
    def read_short_average(self, frequency_mhz: float, duty_percent: float, averages: int) -> MeterReading:
        """Return a mean over so many quick windows."""


@runtime_checkable
class SelfChecking(Protocol):
    def check_not_stuck(self) -> None:
        """Called after each point, with the transmitter off. A BenchError discards that point's reading."""


@runtime_checkable
class SensorHolder(Protocol):
    def choose_sensor(self, channel: str, sensor: str) -> None:
        """Take the bench file's channel, A to D, and its sensor's model, which may be empty. ValueError refuses."""


@runtime_checkable
class Analyzer(Receiver, Protocol):
    def sweep(self, request: SweepRequest) -> Sweep:
        """Return a sweep, or raise OverloadError if the input was overloaded in any pass.

        Its settings include rbw_hz, vbw_hz, sweep_time_s, sweeps, attenuation_db and noise_bandwidth_ratio.
        """


@runtime_checkable
class Switch(Driver, Protocol):
    def select(self, position: str) -> None:
        """Move, and read the position back. The transmitter is off. ValueError if there is no such position."""


class Transmitter(Protocol):
    def start(self, command: Sequence[str]) -> None:
        """Return once the device has taken the command: arguments, console lines, test words or a request."""

    def stop(self, command: Sequence[str]) -> None:
        """Return once the signal is off."""


@runtime_checkable
class Generator(Driver, Protocol):
    """A source of a plain carrier. Its output is off after `prepare`."""

    def tune(self, frequency_mhz: float, level_dbm: float) -> None:
        """Set both, and read them back. The output goes off before the level changes."""

    def switch_on(self) -> None:
        """Return once the carrier has settled."""

    def confirm(self) -> Settings:
        """Return the settings as read back, if the carrier is still as it was set."""

    def switch_off(self) -> None:
        """Return once the output reads back as off, from any state."""


@runtime_checkable
class PulsedGenerator(Protocol):
    def pulse(self, period_s: float, width_s: float) -> None:
        """Send the carrier in bursts, until the next `prepare`. The output is off."""
