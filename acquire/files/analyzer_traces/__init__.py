"""Read the traces that analyzers export."""

from rfverdict.acquire.files.analyzer_traces.reader import MAX_EXPORT_BYTES, Export, Trace, read_export
from rfverdict.acquire.files.analyzer_traces.recognise import looks_like_export

__all__ = ["MAX_EXPORT_BYTES", "Export", "Trace", "looks_like_export", "read_export"]
