"""JSON that is copied from a class field by field escapes mypy, so its declared keys and types are checked here."""

from collections.abc import Mapping
from inspect import signature
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest
from exported import x_series
from surface import CASE, PRINTED, TABLE

import rfverdict
from rfverdict.acquire.bench.preflight import Stage
from rfverdict.evaluate.calculator.results import AuditedFigure
from rfverdict.evaluate.results import MarketInfo
from rfverdict.model.command_json import AuditedFigureJson, AuditJson, CalculationJson, ColumnJson, StageJson
from rfverdict.model.evaluation_json import EvaluationJson, MarketJson, RevisionJson, StepJson
from rfverdict.model.evidence_json import InstrumentJson, MeasurementJson, SetupJson
from rfverdict.model.filing import Revision
from rfverdict.model.findings import Step
from rfverdict.model.readings import Instrument, Measurement, Setup
from rfverdict.model.tables import TableColumn

SHAPES = {
    AuditedFigure: AuditedFigureJson,
    Instrument: InstrumentJson,
    MarketInfo: MarketJson,
    Measurement: MeasurementJson,
    Revision: RevisionJson,
    Setup: SetupJson,
    Stage: StageJson,
    Step: StepJson,
    TableColumn: ColumnJson,
}


@pytest.mark.parametrize("source", SHAPES)
def test_a_shape_declares_the_fields_of_its_class(source):
    assert list(SHAPES[source].__annotations__) == list(signature(source).parameters)


def fits(value, kind):
    origin, arguments = get_origin(kind), get_args(kind)
    if is_typeddict(kind):
        hints = get_type_hints(kind)
        keys_fit = isinstance(value, dict) and kind.__required_keys__ <= value.keys() <= hints.keys()
        return keys_fit and all(fits(item, hints[key]) for key, item in value.items())
    if origin in (Union, UnionType):
        return any(fits(value, each) for each in arguments)
    if origin is list:
        return isinstance(value, list) and all(fits(item, arguments[0]) for item in value)
    if origin in (dict, Mapping):
        return isinstance(value, dict) and all(fits(item, arguments[1]) for item in value.values())
    if origin is Literal:
        return value in arguments
    return kind is Any or isinstance(value, int | float if kind is float else kind)


def test_what_is_returned_has_the_declared_shape(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    evaluation, db = rfverdict.run_demo(".").evaluation, "results.db"
    frozen, record = rfverdict.freeze_evaluation("device.toml", db), rfverdict.load_readings(db)[-1]
    Path("table.csv").write_text(TABLE, "utf-8")
    Path("loss.csv").write_text("MHz,Loss dB\n2400,1\n2500,2\n", "utf-8")
    Path("trace.csv").write_bytes(x_series(range(2400_000_000, 2410_000_000, 100_000), [-18] * 100).encode())
    for function, *arguments in (
        (rfverdict.trace_verdict, "device.toml"),
        (rfverdict.recall_instrument, record.reading.instruments[0].serial, db),
        (rfverdict.list_records, db),
        *((rfverdict.show_record, db, name) for name in (frozen, record.run.id, record.reading.id)),
        (rfverdict.compare_evaluations, "device.toml", "device.toml"),
        *((rfverdict.inspect_file, name) for name in ("table.csv", "loss.csv", "trace.csv")),
        (rfverdict.list_rules,),
    ):
        assert fits(function(*arguments), get_type_hints(function)["return"]), (function, arguments)
    assert fits(rfverdict.to_json(evaluation, explain=True), EvaluationJson)
    assert fits(rfverdict.to_json(rfverdict.calculate(CASE)), CalculationJson)
    assert fits(rfverdict.to_json(rfverdict.audit(CASE | {"expect": [PRINTED]})), AuditJson)
