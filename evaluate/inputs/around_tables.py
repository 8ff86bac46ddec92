"""What the notes and antenna lists around a power table say, held against the device file."""

from collections.abc import Collection, Iterator

from rfverdict.evaluate.results import Alternative
from rfverdict.model.device import Device
from rfverdict.model.listed_together import radios_meant, terms_in
from rfverdict.model.tables import PowerTable
from rfverdict.model.technologies import array_kind_in, could_be, radios_named_in, technologies_in


def questions_about(device: Device, table: PowerTable) -> Iterator[str]:
    """What the text around the table says, and the device file lacks."""
    if (stated := table.distance_mm) and all(stated.value < c.distance_mm for c in device.conditions):
        yield f"{stated.cell} gives a separation of {stated.value:g} mm, less than any condition's"
    sources = {(f"{e.radio.name} {e.mode.name}", e.frequency_mhz) for e in device.emissions()} if table.notes else ()
    for note in table.notes:
        for technology in radios_named_in(note):
            if not any(technology in technologies_in(name) or could_be(technology, name, f) for name, f in sources):
                yield f"the note {note[:120]!r} speaks of a radio ({technology}) that is not described"
    yield from _combinations_denied(device, table)


def _combinations_denied(device: Device, table: PowerTable) -> Iterator[str]:
    if not (limits := device.simultaneous):
        return
    radios = {r.name: [(m.name, mhz) for m in r.modes for mhz in m.keys_by_mhz] for r in device.radios}
    listed = {name for group in limits.together for name in group}
    for entry in table.combinations:
        meant = {own[0] for term in terms_in(entry.text) if len(own := radios_meant(term, radios)) == 1}
        in_turns = any(len(meant.intersection(group)) > 1 for group in limits.take_turns)
        if in_turns or (listed and not any(meant & listed <= set(group) for group in limits.together)):
            yield f"{entry.cell} lists {entry.text!r} as transmitting together, which the description rules out"


def listed_directional_gains(device: Device, table: PowerTable) -> Iterator[Alternative]:
    """An antenna list may give the gain of all chains as higher than their formula does."""
    of_all = [listed for listed in table.listed_gains if listed.directional]
    for emission in device.emissions() if of_all else ():
        radio, mode, frequency_mhz, _ = emission
        kinds = "any", array_kind_in(mode.name) or ("cdd" if mode.mimo in ("cdd", "max-gain") else "beamforming")
        own = (
            each
            for each in of_all
            if each.directional in kinds and each.serves(f"{radio.name} {mode.name}", frequency_mhz)
        )
        if len(points := emission.points) > 1 and (best := max((each.gain_dbi for each in own), default=None)):
            says = f"{table.name}, {best.cell} lists a directional gain of {best.value:g} dBi"
            loss_db = min(radio.antenna_at(point.port, frequency_mhz).cable_loss_db for point in points)
            yield Alternative("table-against-device", points[0], "total_gain_dbi", best.value - loss_db, says)


def listed_antennas(device: Device, table: PowerTable, gains_dbi: Collection[float]) -> Iterator[Alternative]:
    """If the device file has a listed gain, it says whose antenna that is. Any other may be fitted to any radio."""
    unplaced = [
        listed for listed in table.listed_gains if not listed.directional and listed.gain_dbi.value not in gains_dbi
    ]
    for emission in device.emissions() if unplaced else ():
        radio, mode, frequency_mhz, _ = emission
        fitting = [listed.gain_dbi for listed in unplaced if listed.serves(f"{radio.name} {mode.name}", frequency_mhz)]
        antennas = {point: radio.antenna_at(point.port, frequency_mhz) for point in emission.points}
        if fitting and (best := max(fitting)).value > max(antenna.gain_dbi for antenna in antennas.values()):
            says = f"{table.name}, {best.cell}, where an antenna of {best.value:g} dBi is listed that may be fitted"
            for point, antenna in antennas.items():
                yield Alternative("table-guess", point, "gain_dbi", best.value - antenna.cable_loss_db, says)
