"""Read the traces that analyzers export."""

from rfverdict.acquire.files.analyzer_traces.reader import MAX_TRACE_FILE_BYTES, Trace, TraceFile, read_trace_file

__all__ = ["MAX_TRACE_FILE_BYTES", "Trace", "TraceFile", "read_trace_file"]
