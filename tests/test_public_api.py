"""Every command can be used from Python, by a function that explains its parameters."""

import inspect
import re

import pytest

import rfverdict
from rfverdict.cli import main

PUBLIC = {name: getattr(rfverdict, name) for name in rfverdict.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
RUN_METHODS = {f"BenchRun.{name}": value for name, value in vars(rfverdict.BenchRun).items() if name[0] != "_"}
DOCUMENTED = {**FUNCTIONS, "BenchRun": rfverdict.BenchRun, **RUN_METHODS}


def explained(function):
    """From each name under `Args:` to its explanation. Several names may share a line."""
    section = re.search(r"^Args:\n((?:    .*\n?)+)", inspect.getdoc(function), re.MULTILINE)
    lines = re.findall(r"^    (\w[\w, ]*): (.+)", section[1] if section else "", re.MULTILINE)
    return {name: text for names, text in lines for name in names.split(", ")}


@pytest.mark.parametrize("name", sorted(main.commands.keys() - {"completion"}))  # that one serves only a shell
def test_a_command_calls_a_public_function(name):
    used = re.findall(r"\brfverdict\.(\w+)", inspect.getsource(main.commands[name].callback))
    assert FUNCTIONS.keys() & used


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_parameter_is_explained(name):
    found = explained(DOCUMENTED[name])
    assert found.keys() == inspect.signature(DOCUMENTED[name]).parameters.keys() - {"self"}
    for parameter, text in found.items():
        if other := re.match(r"As for `(\w+)`", text):
            assert parameter in explained(DOCUMENTED[other[1]])


def test_one_line_needs_only_its_quantities():
    assert rfverdict.evaluate_line("2.44GHz 18dBm 3dBi 20cm").verdict.passes


def test_an_unknown_schema_is_bad_input():
    with pytest.raises(rfverdict.InputError, match="did you mean 'device'"):
        rfverdict.json_schema("devices")


def test_each_market_is_listed_once():
    ids = [market["id"] for market in rfverdict.list_rules()["markets"]]
    assert len(ids) == len(set(ids))
