import sys

import pytest

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.programs import CommandTransmitter
from rfverdict.model.errors import BenchError


def python(code, *arguments):
    return [sys.executable, "-S", "-c", code, *arguments]


def transmitter(folder, timeout_s=10, expect=None):
    return CommandTransmitter(folder, timeout_s, expect, Exchange())


def test_arguments_arrive_as_written_in_the_benchs_folder(tmp_path):
    text = "a b; $HOME & 'c' > d"
    transmitter(tmp_path).start(python("import sys; open('seen', 'w').write(sys.argv[1])", text))
    assert (tmp_path / "seen").read_text() == text


def test_the_expected_text_must_be_printed(tmp_path):
    dut = transmitter(tmp_path, expect="TX on")
    dut.start(python("print('ok, TX on')"))
    assert dut.exchange.take()[-1] == "< dut: ok, TX on"
    with pytest.raises(BenchError, match="did not print 'TX on' and printed 'no such rate'"):
        dut.start(python("print('no such rate')"))


def test_a_command_that_hangs_is_given_up(tmp_path):
    with pytest.raises(BenchError, match="did not end within timeout_s"):
        transmitter(tmp_path, timeout_s=0.2).start(python("import time; time.sleep(60)"))


def test_a_stop_that_cannot_be_run_is_a_fault(tmp_path):
    with pytest.raises(BenchError, match=r"stop command .* cannot be run"):
        transmitter(tmp_path).stop([str(tmp_path / "missing")])
