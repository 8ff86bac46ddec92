"""Programs rely on the codes of findings, so each finding has one and the manual lists them all."""

import ast
import re
from pathlib import Path

from rfverdict.evaluate.doubts.alternatives import TOPICS

ROOT = Path(__file__).parents[1]
FOLDERS = ("acquire", "drivers", "evaluate", "report", "storage", "rfverdict/cli", "rfverdict/jobs", "rfverdict/model")
CODE = re.compile(r"[a-z][a-z0-9]*(?:-[a-z0-9]+)*")
# Which argument of each call is the code.
PLACES = {"Finding": 2, "finding_of": 2, "advised": 3, "Doubt": 1}
TABLE_PLACES = PLACES | {"say": 2, "ask": 1}  # the reader of tables has these too


def code_arguments():
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))
            places = TABLE_PLACES if "power_tables" in path.parts else PLACES
            if name in places and node.args:
                yield f"{path.name}:{node.lineno}", node.args[places[name] :][:1]


def test_every_finding_is_given_a_code():
    assert [place for place, argument in code_arguments() if not argument] == []


def test_the_manual_lists_exactly_the_codes_in_use():
    nodes = (node for _, argument in code_arguments() for own in argument for node in ast.walk(own))
    used = {node.value for node in nodes if isinstance(node, ast.Constant) and CODE.fullmatch(str(node.value))}
    pages = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("findings.md", "doubt.md"))
    pages += (ROOT / "docs" / "importing.md").read_text("utf-8").split("## Findings")[1].split("\n## ")[0]
    listed = set(re.findall(r"`([^`]+)`", " ".join(re.findall(r"^\|([^|]+)\|", pages, re.MULTILINE))))
    assert listed == used | set(TOPICS) | {"other"}
