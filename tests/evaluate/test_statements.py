"""Every finding and doubt that the source can make has a plain statement, also those that no sample reaches."""

import ast
from pathlib import Path

import pytest
from plain_words import lapses_in

from rfverdict.evaluate.inputs.stored_words import stated

ROOT = Path(__file__).parents[2]
# By the name of the call, the places of the arguments that a reader sees.
AS_THEY_ARE = {
    "advised": (1,),
    "finding_of": (1,),
    "Plain": (0,),
    "Doubt": (2, 3),
    "Topic": (1, 2),
    "Alternative": (4,),
}
STORED = {"Finding": (1,), "say": (1,), "ask": (0,)}
STORING = ["acquire/files/power_tables", "acquire/files/analyzer_traces", "acquire/methods", "drivers"]


def words(node, tree):
    """The text of an expression, with a name's last value before it, and X for what is known only when it runs."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.JoinedStr(parts) | ast.Call(ast.Name("joined"), parts):
            return "".join(words(part, tree) for part in parts)
        case ast.FormattedValue(inner) | ast.Call(ast.Name("Plain" | "str"), [inner, *_]):
            return words(inner, tree)
        case ast.Name(name):
            given = [
                each
                for each in ast.walk(tree)
                if isinstance(each, ast.Assign)
                and each.end_lineno < node.lineno
                and ast.unparse(each.targets[0]) == name
                and (name.isupper() or node.lineno - each.lineno < 12)
            ]
            return words(max(given, key=lambda each: each.lineno).value, tree) if given else "X"
    return "X"


def arguments(files, places):
    for file in files:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func).rpartition(".")[2]
            own = (3,) if name == "Finding" and len(call.args) > 3 else places.get(name, ())
            yield from (words(call.args[place], tree) for place in own if place < len(call.args))


def test_what_the_evaluation_states_is_plain():
    files = [*ROOT.glob("evaluate/**/*.py"), ROOT / "rfverdict/jobs/evaluate/evaluating.py"]
    texts = list(arguments((f for f in files if f.parent.name != "calculator"), {**AS_THEY_ARE, "Finding": (1,)}))
    assert len(texts) > 150
    assert [text for text in texts if lapses_in(text)] == []


def test_what_is_stored_comes_out_plain():
    files = [file for folder in STORING for file in (ROOT / folder).rglob("*.py")]
    texts = list(arguments([*files, ROOT / "acquire/bench/instruments.py", ROOT / "acquire/bench/session.py"], STORED))
    texts += arguments([ROOT / "acquire/files/power_tables/quantities.py"], {"ValueError": (0,)})
    assert len(texts) > 80
    housekeeping = "Read with the mapping X."
    assert [text for text in map(stated, texts) if lapses_in(text) and text != housekeeping] == []


@pytest.mark.parametrize(
    ("stored", "statement"),
    [
        ("E4: a negative cable loss is not counted; write it positive.", "E4: a negative cable loss is not counted."),
        (
            "E4: the gain '3 W' is in W; give a loss in dB, so the power is not checked against it.",
            "E4: the gain '3 W' is in W, so the power is not checked against it.",
        ),
        (
            "B9 adds up rows that are never added. If they transmit together, name each in a Radio or Port column.",
            "B9 adds up rows that are never added.",
        ),
        ("WLAN: try 1 failed, and was repeated: raise timeout_s", "WLAN: try 1 failed, and was repeated."),
        ("It was due. Reason given: Check done in house.", "It was due. Reason given: Check done in house."),
    ],
)
def test_only_our_advice_is_taken_from_a_stored_message(stored, statement):
    assert stated(stored) == statement
