"""What every switch must do, held against where the simulated cable really leads."""

import re

import pytest
from driven import driven, overheard

from rfverdict.drivers import Switch
from rfverdict.model.errors import BenchError
from rfverdict.sims import MODELS, Cable, World, inject, make_switch, standalone

SWITCHES = [model for model in MODELS if standalone(model).role == "switch"]
WIRING = {  # the driver's name, what an earlier user sent, and the port at each position
    "RC-1SP4T-A18": ("mini-circuits", "SETP=8", {"A=1": "ANT0", "A=2": "ANT1", "A=3": "BT", "A=4": "AUX"}),
    "RC-2SPDT-A18": ("mini-circuits", "SETP=3", {"A=1": "ANT0", "A=2,B=1": "ANT1", "A=2,B=2": "BT"}),
    "34980A": (None, "ROUT:CLOS (@1004);:NONSENSE", {"1001": "ANT0", "1002": "ANT1", "1003,1101": "BT"}),
}


def wired(model):
    driver, dirt, ports = WIRING[model]
    sim = make_switch(model, World(), [cable := Cable("", 0)], ports)
    sim.handle(dirt)
    return sim, cable, driver, ports


@pytest.mark.parametrize("model", SWITCHES)
def test_each_position_leads_to_its_port(model):
    sim, cable, driver, ports = wired(model)
    with driven(sim, driver) as switch:
        assert isinstance(switch, Switch)
        for position in [*ports, *reversed(ports)]:
            switch.select(position)
            assert cable.port == ports[position]


@pytest.mark.parametrize("model", SWITCHES)
@pytest.mark.parametrize(
    "fault", ["switch_refuses", "switch_stuck", "swallowed_query", "connection_reset", "silence_until_reconnect"]
)
def test_a_move_in_doubt_is_an_error_and_can_be_made_again(model, fault):
    sim, cable, driver, ports = wired(model)
    first, second, *_ = ports
    with driven(sim, driver, timeout_s=0.2) as switch:
        switch.select(first)
        injection = inject(sim, fault)
        with pytest.raises(BenchError):
            switch.select(second)
        injection.cancel()
        switch.select(second)
    assert cable.port == ports[second]


@pytest.mark.parametrize("model", SWITCHES)
def test_text_that_is_no_position_is_never_sent(model):
    sim, _, driver, _ = wired(model)
    with driven(sim, driver) as switch:
        lines = overheard(sim)
        for text in ["", "A=0", "A=5", "C=1", "A=1,A=2", "A=1\nSETP=0", "1001);*RST", "1001\n", "1001:1004", "१००१"]:
            with pytest.raises(ValueError, match="no position"):
                switch.select(text)
    assert lines == []


@pytest.mark.parametrize("greeting", [b"", b"Welcome to RC-2SPDT\r\n\r\n", b"\xff\xfb\x01> "])
def test_a_greeting_is_passed_over_and_other_switches_stay(greeting):
    sim, cable, driver, _ = wired("RC-2SPDT-A18")
    sim.greeting = greeting
    with driven(sim, driver) as switch:
        switch.select(" b = 1 ")
    assert cable.port == "ANT1"


def test_a_box_is_known_by_how_it_refuses_to_name_itself():
    with driven(standalone("RC-1SP4T-A18")) as switch:
        assert isinstance(switch, Switch)


class Matrix:
    """A frame of plain relays, any number of which can be closed at once."""

    def __init__(self):
        self.closed, self.welded, self.most_closed = {"9"}, set(), 0

    def handle(self, line):
        channels = re.findall(r"\d+", line)
        if line.startswith(("*RST", ":ROUT:OPEN")):
            self.closed -= set(channels or self.closed) - self.welded
        elif line.startswith(":ROUT:CLOS?"):
            return b",".join(b"%d" % (channel in self.closed) for channel in channels)
        elif line.startswith(":ROUT:CLOS"):
            self.closed |= set(channels)
            self.most_closed = max(self.most_closed, len(self.closed))
        return {"*IDN?": b"Acme,Matrix,1,1", "*OPC?": b"1", ":SYST:ERR?": b'0,"No error"'}.get(line)


def test_plain_relays_break_before_they_make_and_a_welded_one_is_noticed():
    with driven(frame := Matrix(), "scpi-switch") as switch:
        switch.select("101")
        switch.select("102")
        assert (frame.closed, frame.most_closed) == ({"102"}, 1)
        frame.welded = {"102"}
        for _ in range(2):
            with pytest.raises(BenchError, match="did not move"):
                switch.select("101")


def test_a_channel_that_the_frame_lacks_does_not_spoil_the_next_move():
    sim, cable, _, _ = wired("34980A")
    with driven(sim) as switch:
        with pytest.raises(BenchError, match="-222"):
            switch.select("99")
        switch.select("1002")
    assert cable.port == "ANT1"
