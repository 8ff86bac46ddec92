"""RF exposure evaluation, from the instrument's reply to the signed report.

The names below are the public API; see docs/python-api.md. Each is imported on first use, so that a
command loads only the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rfverdict.evaluate.calculator.results import Audit as Audit
    from rfverdict.evaluate.calculator.results import Calculation as Calculation
    from rfverdict.evaluate.results import Evaluation as Evaluation
    from rfverdict.jobs.as_json import to_json as to_json
    from rfverdict.jobs.evaluate.auditing import audit as audit
    from rfverdict.jobs.evaluate.evaluating import evaluate_device as evaluate_device
    from rfverdict.jobs.evaluate.headroom import find_headroom as find_headroom
    from rfverdict.jobs.evidence.freezing import freeze_evaluation as freeze_evaluation
    from rfverdict.jobs.evidence.merging import merge_database as merge_database
    from rfverdict.jobs.evidence.merging import pack_database as pack_database
    from rfverdict.jobs.evidence.records import load_readings as load_readings
    from rfverdict.jobs.evidence.verifying import verify_database as verify_database
    from rfverdict.jobs.measure.attaching import attach_trace as attach_trace
    from rfverdict.jobs.measure.checking import Check as Check
    from rfverdict.jobs.measure.checking import check_bench as check_bench
    from rfverdict.jobs.measure.events import Checked as Checked
    from rfverdict.jobs.measure.events import Event as Event
    from rfverdict.jobs.measure.events import Finished as Finished
    from rfverdict.jobs.measure.events import Paused as Paused
    from rfverdict.jobs.measure.events import PointStarted as PointStarted
    from rfverdict.jobs.measure.events import Progress as Progress
    from rfverdict.jobs.measure.events import Prompt as Prompt
    from rfverdict.jobs.measure.events import ReadingStored as ReadingStored
    from rfverdict.jobs.measure.events import Ready as Ready
    from rfverdict.jobs.measure.events import Retry as Retry
    from rfverdict.jobs.measure.events import Zeroing as Zeroing
    from rfverdict.jobs.measure.importing import import_powers as import_powers
    from rfverdict.jobs.measure.inspecting import inspect_file as inspect_file
    from rfverdict.jobs.measure.running import BenchRun as BenchRun
    from rfverdict.jobs.measure.running import run_bench as run_bench
    from rfverdict.jobs.measure.simulating import simulate as simulate
    from rfverdict.jobs.report.issuing import issue_report as issue_report
    from rfverdict.jobs.report.reporting import review_device as review_device
    from rfverdict.jobs.report.reporting import write_report as write_report
    from rfverdict.jobs.start.calculating import calculate as calculate
    from rfverdict.jobs.start.demo import run_demo as run_demo
    from rfverdict.jobs.start.starting import write_starters as write_starters
    from rfverdict.model.errors import BenchError as BenchError
    from rfverdict.model.errors import InputError as InputError
    from rfverdict.model.errors import RfverdictError as RfverdictError
    from rfverdict.model.errors import StorageError as StorageError
    from rfverdict.model.files import DeviceText as DeviceText
    from rfverdict.model.findings import Verdict as Verdict

__version__ = "0.1.0"

_EXPORTS = {
    "evaluate.calculator.results": ("Audit", "Calculation"),
    "evaluate.results": ("Evaluation",),
    "jobs.as_json": ("to_json",),
    "jobs.measure.attaching": ("attach_trace",),
    "jobs.evaluate.auditing": ("audit",),
    "jobs.start.calculating": ("calculate",),
    "jobs.measure.checking": ("Check", "check_bench"),
    "jobs.start.demo": ("run_demo",),
    "jobs.evaluate.evaluating": ("evaluate_device",),
    "jobs.evaluate.headroom": ("find_headroom",),
    "jobs.evidence.freezing": ("freeze_evaluation",),
    "jobs.measure.importing": ("import_powers",),
    "jobs.report.issuing": ("issue_report",),
    "jobs.measure.inspecting": ("inspect_file",),
    "jobs.measure.events": (
        "Checked",
        "Event",
        "Finished",
        "Paused",
        "PointStarted",
        "Progress",
        "Prompt",
        "ReadingStored",
        "Ready",
        "Retry",
        "Zeroing",
    ),
    "jobs.measure.running": ("BenchRun", "run_bench"),
    "jobs.evidence.records": ("load_readings",),
    "jobs.evidence.merging": ("merge_database", "pack_database"),
    "jobs.report.reporting": ("review_device", "write_report"),
    "jobs.measure.simulating": ("simulate",),
    "jobs.start.starting": ("write_starters",),
    "jobs.evidence.verifying": ("verify_database",),
    "model.errors": ("BenchError", "InputError", "RfverdictError", "StorageError"),
    "model.files": ("DeviceText",),
    "model.findings": ("Verdict",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'rfverdict' has no attribute {name!r}")
        return getattr(import_module(f"rfverdict.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
