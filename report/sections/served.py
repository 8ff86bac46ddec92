"""Say exactly, and in few words, which points of a report are meant."""

from collections.abc import Iterable, Iterator, Set

from rfverdict.model.figures import figure
from rfverdict.model.readings import Point


def points_text(some: Set[Point], every: Iterable[Point]) -> str:
    """Name some of the points by their radios, ports, modes and channels, or name the rest if that is shorter."""
    points = list(every)
    if not (rest := set(points) - some):
        return "All"
    return min("; ".join(_named(some, points)), "All except " + "; ".join(_named(rest, points)), key=len)


def _named(some: Set[Point], points: list[Point]) -> Iterator[str]:
    for radio in dict.fromkeys(point.radio for point in points if point in some):
        own = [point for point in points if point.radio == radio]
        ports = list(dict.fromkeys(point.port for point in own))
        alike: dict[str, list[str]] = {}
        for port in ports:
            at_port = [point for point in own if point.port == port]
            if not some.isdisjoint(at_port):
                alike.setdefault("" if some >= set(at_port) else _modes(some, at_port), []).append(port)
        for modes, named in alike.items():
            yield radio + ("" if named == ports else f" at {', '.join(named)}") + (modes and f": {modes}")


def _modes(some: Set[Point], points: list[Point]) -> str:
    parts = []
    for mode in dict.fromkeys(point.mode for point in points if point in some):
        channels = [point for point in points if point.mode == mode]
        listed = ", ".join(figure(point.frequency_mhz, 8) for point in channels if point in some)
        parts.append(mode if some >= set(channels) else f"{mode} ({listed} MHz)")
    return ", ".join(parts)
