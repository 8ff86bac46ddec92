"""What the notes and antenna lists around a power table say, held against the device file."""

from collections.abc import Collection, Iterator

from rfverdict.evaluate.results import Alternative
from rfverdict.model.device import Device
from rfverdict.model.tables import PowerTable
from rfverdict.model.technologies import could_be, radios_named_in, technologies_in


def questions_about(device: Device, table: PowerTable) -> Iterator[str]:
    """What the text around the table says, and the device file lacks."""
    if (stated := table.distance_mm) and all(stated.value < c.distance_mm for c in device.conditions):
        yield f"{stated.cell} gives a separation of {stated.value:g} mm, less than any condition's"
    sources = {(f"{e.radio.name} {e.mode.name}", e.frequency_mhz) for e in device.emissions()} if table.notes else ()
    for note in table.notes:
        for technology in radios_named_in(note):
            if not any(technology in technologies_in(name) or could_be(technology, name, f) for name, f in sources):
                yield f"the note {note[:120]!r} speaks of a radio ({technology}) that is not described"


def listed_antennas(device: Device, table: PowerTable, gains_dbi: Collection[float]) -> Iterator[Alternative]:
    """If the device file has a listed gain, it says whose antenna that is. Any other may be fitted to any radio."""
    unplaced = [listed for listed in table.listed_gains if listed.gain_dbi.value not in gains_dbi]
    for emission in device.emissions() if unplaced else ():
        radio, mode, frequency_mhz, _ = emission
        fitting = [
            listed.gain_dbi
            for listed in unplaced
            if listed.low_mhz <= frequency_mhz <= listed.high_mhz
            and could_be(listed.technology, f"{radio.name} {mode.name}", frequency_mhz)
        ]
        antennas = {point: radio.antenna_at(point.port, frequency_mhz) for point in emission.points}
        if fitting and (best := max(fitting)).value > max(antenna.gain_dbi for antenna in antennas.values()):
            says = f"{table.name}, {best.cell}, where an antenna of {best.value:g} dBi is listed that may be fitted"
            for point, antenna in antennas.items():
                yield Alternative("table-guess", point, "gain_dbi", best.value - antenna.cable_loss_db, says)
