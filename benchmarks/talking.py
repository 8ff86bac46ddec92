"""Conversations with an instrument that takes no time to measure. The simulator's own work is in every figure."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pyvisa

from benchmarks.bench import ANALYZER, METER, simulator
from benchmarks.timing import US, Figure, Work, in_ms, medians
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.registry import connect
from rfverdict.drivers.roles import SweepRequest
from rfverdict.drivers.transport import Transport

_BARE, _PYVISA = "bare socket", "query_binary_values"
_LINES = {"read_termination": "\n", "write_termination": "\n"}
_TRACE, _TRACE_POINTS = ":TRAC:DATA? TRACE1", 40_001
_IN_A_ROW = 10


def set_and_read(_: Path) -> Iterator[Figure]:
    """Set a meter's frequency, then read; ours also checks the errors, the status and every setting"""
    from pymeasure.instruments import Instrument
    from qcodes.instrument import VisaInstrument

    with (
        simulator(METER) as served,
        served.bare_socket() as bare,
        closing(Transport("meter", resource := served.address.resource, 5, "@py", log := Exchange())) as transport,
        closing(VisaInstrument("meter", resource, terminator="\n", visalib="@py", device_clear=False)) as qcodes,
    ):
        pymeasure = Instrument(resource, "meter", includeSCPI=False, visa_library="@py", **_LINES)
        meter = connect(transport)[1]
        meter.prepare()
        log.take()
        meter.read_average(2437, 50)
        ours = [f"{line.partition(': ')[2]}\n".encode() for line in log.take() if line.startswith(">")]

        def with_peer(peer: Instrument | VisaInstrument) -> float:
            peer.write(":SENS:FREQ 2437000000")
            return float(peer.ask(":READ?"))

        def with_socket() -> float:
            bare.sendall(b":SENS:FREQ 2437000000;:READ?\n")
            return float(bare.recv(100))

        def replay() -> None:
            for message in ours:
                bare.sendall(message)
                if b"?" in message:
                    bare.recv(1000)

        with closing(pymeasure.adapter):
            contenders = {
                _BARE: with_socket,
                f"{_BARE}, sending all that we send": replay,
                "PyMeasure": partial(with_peer, pymeasure),
                "QCoDeS": partial(with_peer, qcodes),
                US: partial(meter.read_average, 2437, 50),
            }
            times_s = _each_s(contenders, 10)
    ours_s = times_s.pop(US)
    yield from in_ms(times_s)
    yield Figure(US, 1e3 * ours_s, "ms")
    yield Figure(f"the quicker peer / {US}", min(times_s["PyMeasure"], times_s["QCoDeS"]) / ours_s, "x")


def trace(_: Path) -> Iterator[Figure]:
    """Fetch a trace of 40,001 points"""
    with (
        simulator(ANALYZER) as served,
        served.bare_socket() as bare,
        bare.makefile("rb") as replies,
        closing(Transport("analyzer", served.address.resource, 5, "@py", Exchange())) as transport,
        pyvisa.ResourceManager("@py").open_resource(served.address.resource, **_LINES) as visa,
    ):
        analyzer = connect(transport)[1]
        analyzer.prepare()
        swept = analyzer.sweep(SweepRequest(2437, 40, 3e5, 3e6, _TRACE_POINTS, "rms", 30))

        def with_socket() -> object:
            bare.sendall(f"{_TRACE}\n".encode())
            size = int(replies.read(int(replies.read(2)[1:])))
            return np.frombuffer(replies.read(size + 1), "<f4", size // 4)

        contenders = {
            _BARE: with_socket,
            _PYVISA: partial(visa.query_binary_values, _TRACE, container=np.array),
            US: lambda: np.frombuffer(transport.query_block(_TRACE), "<f4"),
        }
        for name, fetch in contenders.items():
            np.testing.assert_array_equal(fetch(), swept.levels_dbm, name)
        times_s = _each_s(contenders, 50)
    yield from in_ms(times_s)
    yield Figure(f"{_PYVISA} / {US}", times_s[_PYVISA] / times_s[US], "x", at_least=4)


def _each_s(contenders: dict[str, Work], rounds: int) -> dict[str, float]:
    """Several in a row, as in a run: TCP delays its acknowledgements only in a conversation that is under way."""

    def several(work: Work) -> None:
        for _ in range(_IN_A_ROW):
            work()

    times_s = medians({name: partial(several, work) for name, work in contenders.items()}, rounds)
    return {name: time_s / _IN_A_ROW for name, time_s in times_s.items()}
