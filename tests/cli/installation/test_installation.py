import os
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from commands import in_subprocess, rfverdict, strict_json
from jsonschema import Draft202012Validator

from rfverdict.evaluate.rules import RULES, fcc
from rfverdict.jobs.installation import validating

ROOT = Path(__file__).parents[3]


def problems(kind, text):
    validator = Draft202012Validator(strict_json(rfverdict("schema", kind).stdout))
    validator.check_schema(validator.schema)
    # Editors give TOML's dates to a schema as strings.
    table = tomllib.loads(text.replace("= 2099-01-01", '= "2099-01-01"'))
    return [error.message for error in validator.iter_errors(table)]


def template(name):
    return (files("rfverdict.jobs") / "templates" / f"{name}.toml.txt").read_text("utf-8")


def test_the_schemas_accept_our_own_files():
    devices = [
        template("device"),
        template("starter-device"),
        *(p.read_text("utf-8") for p in ROOT.glob("examples/*.toml")),
    ]
    assert [problems("device", text) for text in devices] == [[]] * len(devices)
    assert problems("bench", template("bench")) == []
    assert problems("device", template("device").replace('["fcc", "ised"]', '"fcc"').replace('"19±1"', "20")) == []


@pytest.mark.parametrize(("old", "new"), [("gain_dbi", "gain_db"), ("= 85", "= 150"), ('"general"', '"public"')])
def test_the_schema_catches_a_slip(old, new):
    assert problems("device", template("device").replace(old, new))


def test_completion():
    assert "_RFVERDICT_COMPLETE=bash_complete" in rfverdict("completion", "bash").stdout
    asking = {"_RFVERDICT_COMPLETE": "bash_complete", "COMP_WORDS": "rfverdict run --res", "COMP_CWORD": "2"}
    assert in_subprocess(env=os.environ | asking).stdout.split() == ["plain,--resume"]


def test_the_installation_validates():
    done = rfverdict("validate", "--json")
    assert [check for check in strict_json(done.stdout)["checks"] if not check["passed"]] == []
    assert done.exit_code == 0


def test_validation_fails_on_a_wrong_result(monkeypatch):
    monkeypatch.setattr(validating, "_whole_job", list)
    monkeypatch.setitem(RULES, "fcc-sar-exemption", fcc.ONE_MW)
    done = rfverdict("validate")
    assert (done.exit_code, done.stdout.count("FAIL")) == (3, 2)
