"""A market that the engine, the calculator and the report have never heard of."""

import math

import pytest
from devices import device, judged, messages, radio, worst
from pytest import approx
from reported import by_column, declared, section, tables

import rfverdict
from rfverdict.evaluate.rules import RULES
from rfverdict.report import render

RATIO_OF_1_W = 1 / (4 * math.pi * 0.2**2) / 6


@pytest.mark.parametrize(("power_mw", "verdict"), [(1000, "compliant"), (2000, "exceeds")])
def test_it_evaluates_and_adds_up(atlantis, power_mw, verdict):
    evaluation = judged(radio("A", power_mw=power_mw), radio("B", power_mw=power_mw), markets=atlantis)
    assert worst(evaluation).outcome.ratio == approx(RATIO_OF_1_W * power_mw / 1000)
    assert evaluation.combinations[0].total == approx(2 * RATIO_OF_1_W * power_mw / 1000)
    assert evaluation.verdict == verdict


def test_with_no_sar_rule_a_portable_never_passes(atlantis):
    sar = {"condition": "C", "source": "Report", "sar_1g_w_kg": 0.1, "power_dbm": 0}
    evaluation = judged(radio(power_dbm=0, evaluated=[sar]), markets=atlantis, distance_mm=5)
    assert evaluation.verdict == "evaluation-required"
    assert "the market has no SAR limit" in messages(evaluation, "warning")


def test_the_calculator_takes_its_rule(atlantis):
    case = {"rules": "atlantis-mpe", "distance_mm": 200, "simultaneous": True}
    sources = [{"name": "Twin", "frequency_mhz": 2450, "power_mw": 1000, "gain_dbi": 0}] * 2
    assert rfverdict.calculate({**case, "transmitters": sources}).sum == approx(2 * RATIO_OF_1_W)


def test_it_reports(atlantis):
    document = declared(device(radio("A", power_mw=1000), radio("B", power_mw=1000), markets=atlantis))
    english, french = section(document, "Statement for the user manual").blocks
    assert "requirements of Atlantis for" in english.text
    assert "exigences de l’Atlantide sur" in french.text
    (limits,) = tables(document, "Limits and formulas")
    assert [row["f (MHz)"].text for row in by_column(limits)] == ["1000–300000"]
    assert not any("cover sheet" in part.title for part in document.sections)
    assert all(render(document, suffix) for suffix in (".html", ".xlsx"))


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_a_rule_tells_the_report_what_it_compares_and_what_its_rows_serve(rule):
    assert rule.compares or rule.needs_declared or rule.info.kind == "limit"
    assert len(rule.rows_serve) in (0, len(rule.info.table) - 1)
