"""Burst power through a path of the bench, with a record of where its loss came from."""

from dataclasses import replace

from rfverdict.acquire.files.path_loss import Chain, Loss
from rfverdict.acquire.methods.burst_power import Duty, Method, burst_power
from rfverdict.model.findings import Step
from rfverdict.model.readings import Measurement, Settings

_FILE, _DIGEST = "loss_file", "loss_file_sha256"


def through_path(
    loss: Loss | Chain, frequency_mhz: float, method: Method, level: Step, duty: Duty | None, settings: Settings
) -> Measurement:
    """Return the measurement that a level gives. What the settings say of an earlier loss is dropped."""
    loss_db = loss.db_at(frequency_mhz)
    settings = {name: value for name, value in settings.items() if name not in (_FILE, _DIGEST)}
    if isinstance(loss, Loss):
        origin = {_FILE: loss.file, _DIGEST: loss.sha256} if loss.file else {}
        return burst_power(method, level, loss_db, duty, {**settings, **origin}, loss.file)
    cables = loss.cables_at(frequency_mhz)
    found = burst_power(method, level, loss_db, duty, settings, " + ".join(cable.name for cable in cables))
    shares = " + ".join(f"{cable.loss_db:.2f} dB" for cable in cables)
    first, summed, *rest = found.steps
    return replace(found, steps=(first, summed._replace(formula=shares), *rest), cables=cables)
