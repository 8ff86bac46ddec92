"""Lay out a finished evaluation and the evidence behind it. No verdict is worked out here.

`compose` and `compose_exhibit` decide what a report says, as a `Document`.
`render` decides how that looks in one format.
"""

from rfverdict.report.document import Document
from rfverdict.report.evidence import Evidence
from rfverdict.report.formats import FORMATS, Assets, render
from rfverdict.report.outline import compose, compose_exhibit

__all__ = ["FORMATS", "Assets", "Document", "Evidence", "compose", "compose_exhibit", "render"]
