"""Documents made by the real evaluator, and ways to look into them."""

from dataclasses import fields, is_dataclass, replace

from records import METER, make_measurement, make_reading, make_run, make_sweep

from rfverdict.evaluate.analysis.curves import curves
from rfverdict.evaluate.analysis.review import objections
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current, Stored, StoredRun
from rfverdict.model.filing import Filing
from rfverdict.report import Evidence, compose
from rfverdict.report.document import Section

BURSTS_DBM = {2412: 18.0, 2437: 18.75, 2462: 17.5}
DRAFT = Filing()


def make_device(*, name="Speaker", radio="WLAN", markets=("fcc-v06", "ised-5"), distance_mm=200, **keys):
    """One radio on three channels, into 0 dBi. Other keys go to its mode."""
    mode = {"name": "802.11b", "frequencies_mhz": list(BURSTS_DBM), "tolerance_db": 0, **keys}
    return Device.model_validate(
        {
            "device": {"name": name, "model": "SPK-1", "serial": "0001"},
            "condition": [{"name": "Shelf", "distance_mm": distance_mm, "markets": markets}],
            "radio": [{"name": radio, "antennas": [{"port": "ANT0", "gain_dbi": 0}], "mode": [mode]}],
        }
    )


def declared(device, filing=DRAFT, observed=None):
    return _composed(evaluate(device, observed), {}, (), filing)


def _composed(evaluation, readings, runs, filing):
    found = objections(evaluation, (stored.reading for stored in readings.values()))
    return compose(evaluation, Evidence(readings, runs, "rfverdict 0.1.0", found, tuple(curves(evaluation))), filing)


def measured(device, bursts_dbm=BURSTS_DBM, *, simulated=False, filing=DRAFT, **reading):
    """The document for a bench that read these powers, by frequency."""
    run = make_run()
    reading = {
        "instruments": (replace(METER, simulated=simulated),),
        "sweeps": (make_sweep(), make_sweep(domain="time", start=0, stop=0.01)),
        **reading,
    }
    stored = []
    for emission in device.emissions():
        if (burst_dbm := bursts_dbm.get(emission.frequency_mhz)) is not None:
            found = make_measurement(burst_dbm, test_duty_percent=50.0, test_duty_origin="measured")
            own = {"setup": device.setup_of(emission), "measurement": found, **reading}
            stored += [Stored(make_reading(p, burst_dbm, **own), run.id, "a" * 64) for p in emission.points]
    runs = (StoredRun(run, "complete", len(stored), "b" * 64),)
    readings = {item.reading.id: item for item in stored}
    return _composed(evaluate(device, observe(device, Current(stored))), readings, runs, filing)


def section(document, title):
    (found,) = (part for part in document.sections if part.title == title)
    return found


def tables(document, title):
    """Those that a section prints."""
    return [
        block for part in every(Section, section(document, title)) for block in part.blocks if block.kind == "table"
    ]


def by_column(table):
    return [dict(zip((c.title for c in table.columns), row.cells, strict=True)) for row in table.rows]


def every(kind, node):
    """All parts of this type, at any depth."""
    if isinstance(node, kind):
        yield node
    if is_dataclass(node):
        node = tuple(getattr(node, field.name) for field in fields(node))
    if isinstance(node, tuple):
        for part in node:
            yield from every(kind, part)
