import math
import random
from xml.etree import ElementTree

import pytest

from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.table import compute
from rfverdict.report.typeset.formula import Run, mathml, parse, runs

CELLS = {cell for rule in RULES.values() for row in rule.info.table[1:] for cell in row}
POWER_LAWS = sorted(cell for cell in CELLS if " " not in cell and set(cell) & set("fF"))


def inside(text):
    return mathml(text).partition(">")[2].removesuffix("</math>")


def value(element, symbols):
    """Read MathML as a person would."""
    if element.tag == "mn":
        return float(element.text.replace("−", "-"))
    if element.tag == "mi":
        return symbols[element.text]
    assert all(child.text == "×" for child in element.findall("mo"))
    parts = [value(child, symbols) for child in element if child.tag != "mo"]
    if element.tag == "mfrac":
        return parts[0] / parts[1]
    return parts[0] ** parts[1] if element.tag == "msup" else math.prod(parts)


@pytest.mark.parametrize("text", POWER_LAWS)
def test_a_typeset_limit_has_the_value_that_the_rule_computes(text):
    shown = value(ElementTree.fromstring(mathml(text)), {"f": 2450, "F": 2.45})
    assert shown == pytest.approx(compute(text, 2450))


def test_brackets_give_way_to_the_bar_and_the_root():
    assert inside("√(E / (4π))") == "<msqrt><mfrac><mi>E</mi><mrow><mn>4</mn><mi>π</mi></mrow></mfrac></msqrt>"


def test_a_unit_stays_with_its_denominator():
    assert "<mfrac><mi>d</mi><mrow><mn>20</mn><mtext>&#160;</mtext><mtext>cm</mtext></mrow>" in inside("(d / 20 cm)^x")


def test_a_sum_stays_outside_its_fraction():
    assert inside("Σ P / S") == "<mrow><mo>Σ</mo><mfrac><mi>P</mi><mi>S</mi></mfrac></mrow>"


@pytest.mark.parametrize(
    "text", ["P / 4π R²", "mean P / d", "P / d at most", "gain / P / d", "P ≤ 1.6 W/kg", "10^(G/20)"]
)
def test_a_slash_of_unclear_reach_stays_a_slash(text):
    assert "mfrac" not in mathml(text)
    assert "/" in "".join(ElementTree.fromstring(mathml(text)).itertext())


@pytest.mark.parametrize(
    "text",
    [
        "",
        "802.11a/b",
        "0.3–1.34",
        "compared power / threshold",
        "P × (d",
        "P × d)",
        "f^",
        "√",
        "P ≤\n1",
        "(" * 99 + "√f",
    ],
)
def test_words_and_broken_formulas_stay_as_they_are(text):
    assert parse(text) is None
    assert runs(text) == (Run(text),)


def test_markup_is_escaped():
    assert mathml("<b>&") == "&lt;b&gt;&amp;"
    assert "".join(ElementTree.fromstring(mathml('P × <b a="&">')).itertext()).startswith("P×<b")


def test_runs():
    assert runs("Pth = 3.33e-4×f^0.5 / √F") == (
        Run("P", True),
        Run("th", position="sub"),
        Run(" = 3.33 × 10"),
        Run("−4", position="super"),
        Run(" × "),
        Run("f", True),
        Run("0.5", position="super"),
        Run(" / √"),
        Run("F", True),
    )


def test_no_text_loses_a_character_or_breaks_the_markup():
    chance = random.Random(7)
    pieces = [*"()^√/×+−,Σ <&Pfπ", "2.5", "gain", "cm", "Pth", "log", "天"]
    kept = str.maketrans("", "", " ()^")
    parsed = 0
    for _ in range(3000):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 9)))
        assert "".join(run.text for run in runs(text)).translate(kept) == text.translate(kept)
        ElementTree.fromstring(f"<p>{mathml(text)}</p>")
        parsed += parse(text) is not None
    assert parsed > 100
