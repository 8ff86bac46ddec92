from dataclasses import replace
from math import log10

import pytest
from GTC import type_b, ureal
from pytest import approx
from records import make_measurement

from rfverdict.acquire.methods.uncertainty import Uncertainty, with_budget


def budget(method, kind, **keys):
    return with_budget(replace(make_measurement(10), method=method, kind=kind), Uncertainty(**keys)).uncertainty


def test_the_typical_budget_of_a_meter():
    *_, combined, expanded = budget("AVGPM", "frame-average")
    assert (combined.value, expanded.value) == approx((0.172, 0.343), abs=0.002)


@pytest.mark.parametrize(
    ("method", "kind", "own_terms"),
    [
        ("AVGPM", "frame-average", [0.2 / 2, 0.09 / 2, type_b.uniform(0.05)]),
        ("AVGPM-G", "burst", [0.2 / 2, 0.09 / 2]),
        ("AVGSA-2", "frame-average", [type_b.uniform(1.2), type_b.uniform(0.05)]),
    ],
)
def test_it_agrees_with_gtc(method, kind, own_terms):
    mismatch_db = -20 * log10(1 - (1 / 3) * (0.15 / 2.15))
    common = [type_b.arcsine(mismatch_db), 0.3 / 2, 0.05, type_b.uniform(0.02), 0.05]
    total = sum(ureal(0, u) for u in own_terms + common)
    steps = budget(method, kind, sensor_db=0.2, analyzer_db=1.2, path_loss_db=0.3, device_vswr=2.0)
    assert steps[-1].value == approx(2 * total.u)


def test_a_default_is_marked_as_typical():
    sources = {step.name: step.source for step in budget("AVGPM", "burst", path_loss_db=0.2)}
    assert (sources["Path loss"], sources["Mismatch"]) == ("the laboratory's figure", "a typical figure")
