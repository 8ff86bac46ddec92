"""Write a calibration as a loss file: two columns, amid comments that hold all that they rest on."""

import re
from collections.abc import Iterator, Mapping, Sequence

from rfverdict.acquire.calibration.results import Measured
from rfverdict.acquire.files.path_loss import SIMULATED_MARK
from rfverdict.model.findings import Step
from rfverdict.model.readings import Instrument, Settings
from rfverdict.model.schema import one_line

_FORMULA_IN_NEXT_CELL = re.compile(r'(?<=[,;"])(?= *[-=+@])')


def loss_file_bytes(found: Measured, about: Mapping[str, str], uncertainty: Sequence[Step]) -> bytes:
    """`about` names the part, the bench and the like. An empty entry is left out."""
    return "".join(f"{line}\r\n" for line in _lines(found, about, uncertainty)).encode("utf-8-sig")


def _lines(found: Measured, about: Mapping[str, str], uncertainty: Sequence[Step]) -> Iterator[str]:
    if found.simulated:
        yield f"{SIMULATED_MARK}: this is the loss of no real part"
    facts = {
        **about,
        "Measured": f"{found.taken_at:%Y-%m-%d %H:%M:%S} UTC",
        "Generator": _instrument(found.generator),
        "Generator's last settings": _settings(found.generator_settings),
        "Sensor": _instrument(found.sensor),
        "Sensor's last settings": _settings(found.sensor_settings),
        "Method": "the mean of the sensor's readings without the part, less the mean of those with it",
    }
    yield from (_comment(name, text) for name, text in facts.items() if text)
    yield from (_comment(finding.severity.capitalize(), finding.message) for finding in found.findings)
    yield from (_comment(step.name, f"{step.value:.3f} {step.unit} ({step.formula})") for step in uncertainty)
    yield "frequency_mhz,loss_db"
    yield from (f"{point.frequency_mhz:.12g},{point.loss_db:.4f}" for point in found.points)
    yield "# Raw readings,frequency_mhz,without_1_dbm,without_2_dbm,with_1_dbm,with_2_dbm"
    for point in found.points:
        yield ",".join(
            ["#", *(f"{value:.12g}" for value in (point.frequency_mhz, *point.without_dbm, *point.with_dbm))]
        )


def _comment(name: str, text: str) -> str:
    """Return one line, no part of which a spreadsheet takes for a formula."""
    return f"# {name}: " + _FORMULA_IN_NEXT_CELL.sub("'", one_line(text))


def _instrument(it: Instrument) -> str:
    due = f", calibration due {it.calibration_due}" if it.calibration_due else ""
    return f"{it.maker} {it.model}, serial {it.serial}, firmware {it.firmware}{due}"


def _settings(settings: Settings) -> str:
    return " ".join(
        f"{name}={value if isinstance(value, str) else f'{value:.12g}'}" for name, value in settings.items()
    )
