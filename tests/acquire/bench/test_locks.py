import subprocess
import sys
import uuid

import pytest
from benches import rig, steady

from rfverdict.acquire.bench.locks import locked, normalised
from rfverdict.acquire.bench.session import open_session
from rfverdict.model.errors import BenchError

HOLD = """
import sys
from rfverdict.acquire.bench.locks import locked
with locked(sys.argv[1:]):
    print(flush=True)
    sys.stdin.read()
"""
SPELLINGS = [
    ["TCPIP::127.0.0.1::5025::SOCKET", "tcpip0::localhost::05025::socket", "socket://127.0.0.1:5025"],
    ["TCPIP::127.0.0.1::5026::SOCKET"],
    ["TCPIP::192.0.2.1", "TCPIP0::192.0.2.1::inst0::INSTR"],
    ["USB0::0x0957::0x2B18::MY1::INSTR", "USB::2391::11032::MY1::0::INSTR"],
    ["USB0::0x0957::0x2B18::MY2::INSTR"],
    ["GPIB::13", "GPIB0::13::INSTR"],
    ["GPIB1::13::INSTR"],
    ["COM3", "com3", "\\\\.\\COM3", "ASRL3::INSTR", "ASRLCOM3::INSTR"],
    ["/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"],
]


def test_spellings_of_one_resource_meet_and_others_do_not():
    names = [set(map(normalised, spellings)) for spellings in SPELLINGS]
    assert [len(each) for each in names] == [1] * len(SPELLINGS)
    assert len(set.union(*names)) == len(SPELLINGS)


def test_a_lock_holds_against_other_processes_and_dies_with_its_own():
    name = f"USB::1::2::{uuid.uuid4().hex}"
    with subprocess.Popen([sys.executable, "-c", HOLD, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(BenchError, match="in use by another run"), locked([f"{name}::INSTR"]):
            pass
        holder.kill()
    with locked([name]):
        pass


def test_a_second_run_does_not_even_stop_the_first_ones_transmitter(tmp_path):
    with rig(tmp_path, ["meter"], steady()) as bench:
        plan = bench.plan({"test_duty_percent": 100})
        with open_session(plan), pytest.raises(BenchError, match="in use"), open_session(plan):
            pass
        assert bench.taps["dut"].lines == ["stop"]
