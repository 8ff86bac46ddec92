"""A known-answer check of this installation, for a lab's ISO/IEC 17025 file."""

from collections.abc import Iterator
from decimal import Decimal
from importlib.resources import files
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rfverdict.jobs.as_json import to_json
from rfverdict.jobs.evidence.verifying import verify_database
from rfverdict.jobs.start.calculating import answer_lines, calculate
from rfverdict.jobs.start.demo import run_demo
from rfverdict.model.errors import InputError
from rfverdict.model.figures import figure
from rfverdict.sims import demo_bench

# Published figures also differ by their constants: 1.64 for 2.15 dB, or 0.0795 for 1/4π.
_CONSTANTS = 0.001
_BENCH_WITHIN_DB = {"AVGPM": 0.02, "AVGSA-2": 0.15}


class Checked(NamedTuple):
    what: str
    expected: str
    found: str
    passed: bool
    source: str


def validate_installation() -> list[Checked]:
    return [*_published_figures(), *_whole_job()]


def _published_figures() -> Iterator[Checked]:
    text = (files("rfverdict.jobs") / "templates" / "known-answers.jsonl").read_text("utf-8")
    for case, answer in answer_lines(text, "known answers", calculate):
        if isinstance(answer, InputError):
            raise answer
        result = to_json(answer)
        for quantity, printed in case["expect"].items():
            found = result[quantity] if quantity == "sum" else result["transmitters"][0][quantity]
            half_digit = 0.5 * 10 ** int(Decimal(printed).as_tuple().exponent)
            passed = abs(found - float(printed)) <= half_digit + _CONSTANTS * abs(found)
            yield Checked(
                f"{case['rules']}, {case['id']}: {quantity}", printed, figure(found, 6), passed, case["source"]
            )


def _whole_job() -> Iterator[Checked]:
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
        what = f"{method}: largest error of {len(errors_db[method])} readings, dB"
        yield Checked(
            what, f"≤ {allowed_db}", figure(worst_db, 2), worst_db <= allowed_db, "the simulator's true power"
        )
    planned = len(demo.evaluation.device.setups)
    whole = verified.whole and verified.recomputed == planned
    yield Checked("Stored readings that verify", str(planned), str(verified.recomputed), whole, "hashes and raw data")
