"""The record of one reading, down to what the instrument was asked and what it replied."""

from datetime import UTC, datetime

from rfverdict.model.evidence import Stored
from rfverdict.model.figures import figure
from rfverdict.model.readings import Settings
from rfverdict.report.blocks import facts, present
from rfverdict.report.document import Block, Paragraph


def _settings(settings: Settings) -> str:
    return ", ".join(
        f"{name} {value if isinstance(value, str) else figure(value, 8)}" for name, value in sorted(settings.items())
    )


def time_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def reading_record(stored: Stored) -> tuple[Block, ...]:
    reading = stored.reading
    return present(
        facts(
            {
                "Taken": time_text(reading.taken_at),
                "Instruments": ", ".join(f"{i.model} ({i.serial})" for i in reading.instruments),
                "Settings": _settings(reading.measurement.settings) if reading.measurement else None,
                "Power setting": reading.setup.power_setting,
                "Measured again because": stored.reason,
                "Reading": reading.id,
                "Hash": stored.hash,
            }
        ),
        Paragraph("\n".join(reading.exchange), "verbatim") if reading.exchange else None,
    )
