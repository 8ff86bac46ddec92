"""JSON that is copied from a class field by field escapes mypy, so its declared keys are checked here."""

from inspect import signature

import pytest

from rfverdict.evaluate.results import MarketInfo
from rfverdict.model.evaluation_json import MarketJson, RevisionJson, StepJson
from rfverdict.model.evidence_json import InstrumentJson, MeasurementJson, SetupJson
from rfverdict.model.filing import Revision
from rfverdict.model.findings import Step
from rfverdict.model.readings import Instrument, Measurement, Setup

SHAPES = {
    Instrument: InstrumentJson,
    MarketInfo: MarketJson,
    Measurement: MeasurementJson,
    Revision: RevisionJson,
    Setup: SetupJson,
    Step: StepJson,
}


@pytest.mark.parametrize("source", SHAPES)
def test_a_shape_declares_the_fields_of_its_class(source):
    assert list(SHAPES[source].__annotations__) == list(signature(source).parameters)
