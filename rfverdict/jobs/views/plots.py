"""The report's own plots, each as SVG."""

from collections.abc import Iterable
from typing import NamedTuple

from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.evidence.records import resolve, with_sweeps
from rfverdict.model.readings import Reading
from rfverdict.report.document import Figure
from rfverdict.report.sections.plots import share_figures, sweep_figures
from rfverdict.report.typeset.svg import draw
from rfverdict.storage import open_database


class Plot(NamedTuple):
    caption: str
    note: str
    svg: str  # with the users' text escaped


def _drawn(figures: Iterable[Figure]) -> list[Plot]:
    return [Plot(figure.caption, figure.note, draw(figure)) for figure in figures]


def share_plots(evaluation: Evaluation) -> list[Plot]:
    return _drawn(share_figures(evaluation))


def sweep_plots(reading: Reading) -> list[Plot]:
    return _drawn(sweep_figures(reading))


def stored_sweep_plots(db: StrPath, reading: str) -> list[Plot]:
    with open_database(str(db)) as database:
        return sweep_plots(with_sweeps(database, database.reading(resolve(database, reading, "reading"))).reading)
