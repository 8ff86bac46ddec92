"""Check a bench against a device, without transmitting."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.plan import Plan, make_plan
from rfverdict.acquire.bench.preflight import Check as Check
from rfverdict.acquire.bench.session import check_plan
from rfverdict.evaluate.power.powers import powers_of
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, findings_json, instrument_json
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.model.command_json import CheckJson
from rfverdict.model.device import Device
from rfverdict.model.errors import BenchError
from rfverdict.model.files import read_toml
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point
from rfverdict.model.schema import one_line


class Planned(NamedTuple):
    device: Device
    plan: Plan
    device_text: str
    bench_text: str

    @property
    def sample(self) -> Device:
        """The device with the serial that is on the bench."""
        return self.device.as_sample(self.plan.tasks[0].setup.serial)

    @property
    def expected_dbm(self) -> dict[Point, float]:
        """The most that the device file declares for each point, where it declares anything."""
        return {
            power.point_of(chain): chain.evaluated_dbm
            for power in powers_of(self.device, None)[0]
            for chain in power.chains
            if chain.evaluated_dbm is not None
        }


def read_plan(
    device: StrPath, bench: StrPath, on_the_bench: Callable[[Device], Device] = lambda device: device
) -> Planned:
    """`on_the_bench` gives the device as it is planned, if that differs from its file."""
    described, device_text = read_device(device)
    equipment, bench_text = read_toml(Path(bench), Bench)
    sample = on_the_bench(described)
    return Planned(described, make_plan(sample, equipment, Path(device), Path(bench)), device_text, bench_text)


def check_bench(device: StrPath, bench: StrPath, *, overdue_reason: str | None = None) -> Check:
    """Stop the transmitter, identify and reset the instruments, try the switches, and list every problem.

    Args:
        device, bench, overdue_reason: As for `BenchRun`.
    """
    planned = read_plan(device, bench)
    try:
        return check_plan(planned.plan, planned.expected_dbm, one_line(overdue_reason) or None)
    except BenchError as error:  # the bench is in use
        return Check((), (), 0, (Finding("blocking", str(error), "bench-unavailable"),), error.exit_status)


def check_json(check: Check) -> CheckJson:
    instruments = list(map(instrument_json, check.instruments))
    return by_field(CheckJson, check, instruments=instruments, findings=findings_json(check.findings))
