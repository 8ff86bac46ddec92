"""A long test report, in which every page is a full table."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

import pypdfium2
import typst

from benchmarks.timing import RFVERDICT, US, Figure, peak_mb, run, seconds

_PAGES = 300
_SOURCE = """
#for band in range(10) [
  = #(band + 1) #if band == 0 [Output power] else [Radiated emissions]
  #table(columns: 7, [Mode], [Channel], [Frequency (MHz)], [Ant 1 (dBm)], [Ant 2 (dBm)], [Limit (dBm)], [Result],
    ..range(35).map(n => ([802.11ax MCS#band], [#n], [#(5180 + 20 * n)], [17.#n], [16.#n], [30], [Pass])).flatten())
  #pagebreak(weak: true)
]
"""


def long_report(folder: Path) -> Iterator[Figure]:
    """`rfverdict inspect` on a PDF of 300 pages of tables, of which 30 give powers"""
    part, whole = pypdfium2.PdfDocument(typst.compile(_SOURCE.encode())), pypdfium2.PdfDocument.new()
    while len(whole) < _PAGES:
        whole.import_pages(part)
    whole.save(content := io.BytesIO())
    (report := folder / "report.pdf").write_bytes(content.getvalue())
    command = *RFVERDICT, "inspect", report, "--json"
    run(*command)
    yield Figure(US, seconds(lambda: run(*command)), "s", at_most=30)
    if sys.platform != "win32":
        yield Figure("peak memory", peak_mb(*command), "MB", at_most=500)
