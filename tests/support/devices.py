"""Small devices for tests, written as the tables of a device file."""

from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.evaluate.results import Observed, PointPower
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current
from rfverdict.model.readings import Point
from rfverdict.model.schema import validate


def radio(name="R", mhz=2450, gain_dbi=0, *, evaluated=(), antennas=None, **mode):
    """A radio with the one mode "M" and a port for each gain: "A", then "B"."""
    gains = gain_dbi if isinstance(gain_dbi, list) else [gain_dbi]
    frequencies = {} if mhz is None else {"frequencies_mhz": mhz}
    return {
        "name": name,
        "antennas": antennas or [{"port": port, "gain_dbi": gain} for port, gain in zip("ABCD", gains, strict=False)],
        "mode": [{"name": "M", **frequencies, **mode}],
        "evaluated": list(evaluated),
    }


def device(*radios, markets="fcc", distance_mm=200, tables=None, identity=None, **condition):
    data = {
        "device": {"name": "Test", "model": "T-1", **(identity or {})},
        "condition": [{"name": "C", "distance_mm": distance_mm, "markets": markets, **condition}],
        "radio": list(radios),
        **(tables or {}),
    }
    return validate(Device, data, "device.toml")


def judged(*radios, **keys):
    return evaluate(device(*radios, **keys))


def measured(described, *levels_dbm):
    """Evaluate with a reading for each point in turn. None leaves a point out."""
    points = [point for emission in described.emissions() for point in emission.points]
    powers = {
        Point(*point): PointPower(point, level, "measured", f"reading-{index}")
        for index, (point, level) in enumerate(zip(points, levels_dbm, strict=True))
        if level is not None
    }
    return evaluate(described, Observed(powers))


def from_readings(described, stored):
    """Evaluate with these stored readings, and no history behind them."""
    return evaluate(described, observe(described, Current(list(stored))))


def codes(evaluation, severity):
    return [finding.code for finding in evaluation.findings if finding.severity == severity]


def messages(evaluation, severity):
    return " ".join(finding.message for finding in evaluation.findings if finding.severity == severity)


def worst(evaluation, index=0):
    return evaluation.results[index].worst


def result(**figures):
    """A result from elsewhere, for the condition that `device` makes."""
    return {"condition": "C", "source": "Report", **figures}


def coil(kind="power", mhz=0.1277, *, name="Coil", keys=None, mode=None, **fields):
    """An inductive radio with no antenna, and with the measured `fields` if there are any."""
    modes = [{"name": "M", "frequencies_mhz": mhz, **(mode or {})}]
    return {
        "name": name,
        "inductive": kind,
        "mode": modes,
        "evaluated": [result(**fields)] * bool(fields),
        **(keys or {}),
    }


def assumed(evaluation):
    """Whether each kind of assumption is decisive, by its code."""
    return {each.code: each.decisive for each in reversed(evaluation.assumptions)}


def unconfirmed(evaluation):
    return {each.key for each in evaluation.unconfirmed}
