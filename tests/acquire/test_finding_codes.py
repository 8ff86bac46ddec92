"""Programs tell a bench's findings apart by their codes."""

import ast
import re
from pathlib import Path

from commands import rfverdict, strict_json

ROOT = Path(__file__).parents[2]
SOURCES = (
    "acquire/*.py",
    "acquire/exports/*.py",
    "drivers/*.py",
    "rfverdict/jobs/checking.py",
    "rfverdict/jobs/inspecting.py",
)


def test_every_finding_has_a_code_of_its_own():
    trees = [ast.parse(path.read_bytes()) for pattern in SOURCES for path in ROOT.glob(pattern)]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    codes = [call.args[2].value for call in calls if ast.unparse(call.func) == "Finding"]
    assert all(re.fullmatch(r"[a-z]+(-[a-z]+)+", code) for code in codes)
    assert len(codes) == len(set(codes)) > 0


def test_inspect_gives_the_code(tmp_path):
    (path := tmp_path / "loss.csv").write_text("MHz,Loss dB\n2000,-3\n3000,-4\n")
    [finding] = strict_json(rfverdict("inspect", path, "--json").stdout)["findings"]
    assert finding["code"] == "path-has-gain"
