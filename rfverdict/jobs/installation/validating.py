"""A known-answer check of this installation, for a lab's ISO/IEC 17025 file."""

import platform
from collections.abc import Iterator
from decimal import Decimal
from importlib.resources import files
from tempfile import TemporaryDirectory
from typing import Any

from rfverdict.jobs import SOFTWARE
from rfverdict.jobs.as_json import to_json
from rfverdict.jobs.evidence.databases import verify_database
from rfverdict.jobs.start.calculating import answer_lines, calculate
from rfverdict.jobs.start.demo import run_demo
from rfverdict.model.command_json import KnownAnswerJson, ValidationJson
from rfverdict.model.errors import InputError
from rfverdict.model.figures import figure
from rfverdict.model.readings import now
from rfverdict.sims import demo_bench

# Published figures also differ by their constants: 1.64 for 2.15 dB, or 0.0795 for 1/4π.
_CONSTANTS = 0.001
_BENCH_WITHIN_DB = {"AVGPM": 0.02, "AVGSA-2": 0.15}


def validate_installation() -> ValidationJson:
    """Check this installation against published figures and a simulated bench, and return the record of that."""
    checks = [*_published_figures(), *_whole_job()]
    return {
        "software": SOFTWARE,
        "python": platform.python_version(),
        "system": platform.platform(),
        "checked_at": now().isoformat(timespec="seconds"),
        "passed": all(check["passed"] for check in checks),
        "checks": checks,
    }


def _published_figures() -> Iterator[KnownAnswerJson]:
    text = (files("rfverdict.jobs") / "templates" / "known-answers.jsonl").read_text("utf-8")
    for case, answer in answer_lines(text, "known answers", calculate):
        if isinstance(answer, InputError):
            raise answer
        result: Any = to_json(answer)  # the case names the keys
        for quantity, printed in case["expect"].items():
            found = result[quantity] if quantity == "sum" else result["transmitters"][0][quantity]
            half_digit = 0.5 * 10 ** int(Decimal(printed).as_tuple().exponent)
            passed = abs(found - float(printed)) <= half_digit + _CONSTANTS * abs(found)
            what, source = f"{case['rules']}, {case['id']}: {quantity}", case["source"]
            yield KnownAnswerJson(what=what, expected=printed, found=figure(found, 6), passed=passed, source=source)


def _whole_job() -> Iterator[KnownAnswerJson]:
    """Drivers, methods, storage and reports, against what the simulated product really sends."""
    truth = demo_bench()
    errors_db: dict[str, list[float]] = {method: [] for method in _BENCH_WITHIN_DB}
    with TemporaryDirectory() as folder:
        demo = run_demo(folder)
        verified = verify_database(demo.folder / "results.db")
    for found in demo.evaluation.points:
        radio, mode, port, frequency_mhz = found.point
        true_dbm = truth.signal_for(radio, mode, frequency_mhz, port, None).power_dbm[port]
        method = str(demo.evaluation.device.setups[found.point].method)
        errors_db[method].append(abs(found.burst_power_dbm - true_dbm))
    for method, allowed_db in _BENCH_WITHIN_DB.items():
        worst_db = max(errors_db[method], default=float("inf"))
        yield KnownAnswerJson(
            what=f"{method}: largest error of {len(errors_db[method])} readings, dB",
            expected=f"≤ {allowed_db}",
            found=figure(worst_db, 2),
            passed=worst_db <= allowed_db,
            source="the simulator's true power",
        )
    planned = len(demo.evaluation.device.setups)
    yield KnownAnswerJson(
        what="Stored readings that verify",
        expected=str(planned),
        found=str(verified.recomputed),
        passed=verified.whole and verified.recomputed == planned,
        source="hashes and raw data",
    )
