"""Apply today's loss of a path to a reading's raw data, if that is a correction and not another path."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.links import Link, link_findings
from rfverdict.acquire.methods.burst_power import METHODS, Duty
from rfverdict.acquire.methods.through_path import through_path
from rfverdict.model import stored
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Cable, Measurement, Reading, new_id

_SAME_DB = 1e-6


def corrected(reading: Reading, then: Bench, today: Bench, links: Sequence[Link], reason: str) -> Reading | None:
    """Return a new reading with today's loss, or None if that is the loss it has. ValueError says why there is none.

    `then` is the bench file that it was measured with, and `links` are today's paths of its point.
    """
    assert reading.measurement is not None
    old, mhz, link = reading.measurement, reading.point.frequency_mhz, _same_link(reading, then, today, links)
    new = through_path(link.loss, mhz, METHODS[old.method], old.steps[0], _duty(old), old.settings)
    if sorted(map(_identity, new.cables)) != sorted(map(_identity, old.cables)):
        raise ValueError(_other_cables(old.cables, new.cables))
    if math.isclose(new.path_loss_db, old.path_loss_db, rel_tol=0, abs_tol=_SAME_DB):
        return None
    if _parts_from_analyzer(reading, new, (other for other in links if other is not link)):
        raise ValueError("the analyzer beside the meter bore out the old power; measure it again")
    simulated = reading.instruments[0].simulated
    of_path = list(link_findings(link, today.cables, reading.taken_at.date(), None, simulated=simulated))
    if blocking := next((finding for finding in of_path if finding.severity == "blocking"), None):
        raise ValueError(blocking.message)
    unnamed = "" if new.cables else ", on a path whose cables are not on record"
    message = f"Path loss was corrected after measuring{unnamed}. Reason given: {reason}"
    findings = dict.fromkeys((*reading.findings, *of_path, Finding("warning", message, "loss-corrected")))
    measurement = replace(
        old,
        path_loss_db=new.path_loss_db,
        burst_power_dbm=new.burst_power_dbm,
        steps=new.steps,
        settings=new.settings,
        cables=new.cables,
        corrects=reading.id,
    )
    return replace(reading, id=new_id(), measurement=measurement, findings=tuple(findings))


def _parts_from_analyzer(reading: Reading, new: Measurement, other_links: Iterable[Link]) -> bool:
    """Whether the meter's power falls below an analyzer's that agreed with it. A cable of both paths lowers both."""
    old = reading.measurement
    assert old is not None
    if not any(sweep.settings.get(stored.PURPOSE) == stored.FOR_BANDWIDTH for sweep in reading.sweeps):
        return False
    shared = {name for link in other_links for name in link.path.cables}
    before_db = {_identity(cable): cable.loss_db for cable in old.cables}
    both_db = sum(before_db[_identity(cable)] - cable.loss_db for cable in new.cables if cable.name in shared)
    agreed = all(finding.code != "instruments-disagree" for finding in reading.findings)
    allowed_db = old.uncertainty[-1].value if old.uncertainty else 0
    return agreed and old.path_loss_db - new.path_loss_db - both_db > allowed_db


def _same_link(reading: Reading, then: Bench, today: Bench, links: Iterable[Link]) -> Link:
    point, name = reading.point, reading.instruments[0].name
    if then.info.name != today.info.name:
        raise ValueError(f"it was taken on the bench {then.info.name!r}")
    if (link := next((link for link in links if link.path.instrument == name), None)) is None:
        raise ValueError(f"its port no longer has a path to {name!r}")
    was = (path for path in then.paths if path.serves(point.radio, point.port) and path.instrument == name)
    route = link.path.switch, link.position, link.path.amplified
    if route not in ((path.switch, Link(path, link.loss).position, path.amplified) for path in was):
        raise ValueError("its path now has another switch, position or amplifier")
    return link


def _identity(cable: Cable) -> str:
    """Identify a cable by its serial if it has one, since a name can change or pass to another cable."""
    return f"serial {cable.serial}" if cable.serial else f"name {cable.name}"


def _other_cables(then: Iterable[Cable], today: Iterable[Cable]) -> str:
    was, is_now = (
        " + ".join(f"{c.name} (serial {c.serial})" if c.serial else c.name for c in cables) or "unnamed cables"
        for cables in (then, today)
    )
    return f"it was taken through {was}, and the path is now made of {is_now}"


def _duty(old: Measurement) -> Duty | None:
    if old.test_duty_percent is None or old.test_duty_origin is None:
        return None
    basis = next((step.formula for step in old.steps if step.unit == "%"), "")
    return Duty(old.test_duty_percent, old.test_duty_origin, basis)
