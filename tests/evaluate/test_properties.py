"""What must hold for any device. Each test draws its cases from a fixed seed."""

import json
import math
from copy import deepcopy
from itertools import combinations, product
from random import Random

import pytest
from devices import judged, radio, worst
from pytest import approx
from scipy.optimize import linprog

import rfverdict
from rfverdict.evaluate import assess
from rfverdict.evaluate.rules import MARKETS, RULES
from rfverdict.evaluate.rules.base import Source, Use
from rfverdict.evaluate.rules.choice import decide
from rfverdict.evaluate.schedule import Option, worst_schedule
from rfverdict.model.device import Simultaneous

FREQUENCIES_MHZ = [13.56, 99, 146, 433, 915, 1900, 2450, 5800, 6000, 8000, 28_000]
NOISE = 1 - 1e-9
RAISES = {"power_dbm": 3, "gain_dbi": 3, "tolerance_db": 2, "duty_percent": 50}


def between(rng, low, high):
    return low * (high / low) ** rng.random()


def draw_use(rng):
    return {
        "distance_mm": rng.choice([0, 5, 12, 50, 80, 199, 200, 350, 5000]),
        "population": rng.choice(["general", "general", "occupational"]),
        "body": rng.choice(["head-body", "limb"]),
    }


def draw_source(rng):
    return {
        "frequency_mhz": rng.choice(FREQUENCIES_MHZ),
        "power_dbm": rng.uniform(-12, rng.choice([0, 12, 36])),
        "gain_dbi": rng.uniform(-4, 5),
        "tolerance_db": rng.random(),
        "duty_percent": rng.uniform(10, 50),
    }


def draw_simultaneous(rng, names):
    def lists(least):
        return [rng.sample(names, rng.randint(least, len(names))) for _ in range(rng.randint(0, 2))]

    return {"take_turns": lists(2), "together": lists(1), "antenna_spacing_mm": rng.choice([0, 20])}


def heavier(rng, sources):
    """The same sources with one input raised, in each of the ways, and then with one more source."""
    for key, step in RAISES.items():
        raised = deepcopy(sources)
        rng.choice(raised)[key] += step * rng.random()
        yield key, raised
    yield "source", [*sources, draw_source(rng)]


def as_radios(sources):
    return [
        radio(name, keys.pop("frequency_mhz"), **keys) for name, keys in zip("ABCDE", deepcopy(sources), strict=False)
    ]


@pytest.mark.parametrize("rule", [name for name, rule in RULES.items() if not rule.needs_declared])
def test_more_never_lowers_a_rules_ratio_or_sum(rule):
    rng, sums = Random(rule), 0
    for _ in range(60):
        case = {"rules": rule, "simultaneous": True, "antenna_spacing_mm": rng.choice([0, 20]), **draw_use(rng)}
        sources = [draw_source(rng) for _ in range(rng.randint(1, 2))]
        before = rfverdict.calculate({**case, "transmitters": sources})
        for _, more in heavier(rng, sources):
            after = rfverdict.calculate({**case, "transmitters": more})
            assert before.verdict.passes or not after.verdict.passes
            for old, new in zip(before.transmitters, after.transmitters, strict=False):
                assert (new.outcome.ratio or 0) >= (old.outcome.ratio or 0) * NOISE
            if after.sum is not None:
                sums += 1
                assert after.sum >= before.sum * NOISE
    assert sums > 10


def test_more_never_lowers_a_markets_sum_or_earns_a_pass(any_market):
    rng, passed = Random(any_market), set()
    for _ in range(80):
        sources = [draw_source(rng) for _ in range(rng.randint(2, 3))]
        tables = {"simultaneous": draw_simultaneous(rng, list("ABC")[: len(sources)])}
        keys = {"markets": any_market, "tables": tables, **draw_use(rng)}
        before = judged(*as_radios(sources), **keys)
        passed.add(before.verdict.passes)
        for raised, more in heavier(rng, sources):
            if raised == "duty_percent" and any_market == "fcc-v06" and 50 < keys["distance_mm"] < 200:
                continue  # the estimate is flat here, and fewer radios fit into a period that they share
            after = judged(*as_radios(more), **keys)
            assert before.verdict.passes or not after.verdict.passes
            old, new = before.combinations[0], after.combinations[0]
            if new.total is not None and old.total is not None and new.clause == old.clause:
                assert new.total >= old.total * NOISE
    assert passed == {True, False}


def draw_radio(rng, name):
    """A radio with any of the inputs that can be doubted."""
    source, ports = draw_source(rng), "AB"[: rng.randint(1, 2)]
    mhz, level_dbm, gain_dbi = (source.pop(key) for key in ("frequency_mhz", "power_dbm", "gain_dbi"))
    field = {"field_dbuv_m": level_dbm + 95, "field_distance_m": 3}
    source |= rng.choice([{"eirp_dbm": level_dbm}, field, {"power_dbm": [level_dbm, level_dbm - 3][: len(ports)]}])
    source |= {"ports": list(ports), "mimo": rng.choice(["correlated", "uncorrelated", "max-gain", "sum-eirp"])}
    antennas = [{"port": port, "gain_dbi": gain_dbi + rng.uniform(-3, 3), "name": "first"} for port in ports]
    figures = {"sar_1g_w_kg": rng.uniform(0.1, 1.7), "density_w_m2": between(rng, 0.01, 12), "power_dbm": level_dbm}
    evaluated = [{"condition": "C", "source": "Report", **figures}] * (rng.random() < 0.3)
    named = {"radiated_with": "first"} if rng.random() < 0.3 else {}
    return radio(name, mhz, antennas=antennas, evaluated=evaluated, **source) | named


def test_another_radio_or_antenna_never_earns_a_pass(any_market):
    rng, failed = Random(any_market), 0
    for _ in range(150):
        radios = [draw_radio(rng, name) for name in "RS"[: rng.randint(1, 2)]]
        keys = {"markets": any_market, **draw_use(rng), "antenna_distances_mm": rng.choice([{}, {"A": 250}])}
        if judged(*radios, **keys).verdict.passes:
            continue
        failed += 1
        assert not judged(*radios, draw_radio(rng, "T"), **keys).verdict.passes
        for gain_dbi in (-15, 0, 15):
            more = deepcopy(radios)
            rng.choice(more)["antennas"].append({"port": rng.choice("ABC"), "gain_dbi": gain_dbi, "name": "second"})
            assert not judged(*more, **keys).verdict.passes
    assert 15 < failed < 150


def test_order_and_units_do_not_matter(any_market):
    rng = Random(any_market)
    for _ in range(30):
        sources = [draw_source(rng) for _ in range(3)]
        tables = {"simultaneous": draw_simultaneous(rng, list("ABC"))}
        keys = {"markets": any_market, "tables": tables, **draw_use(rng)}
        first = judged(*as_radios(sources), **keys)
        for source in sources:
            level_dbm = source.pop("power_dbm")
            eirp_dbm = level_dbm + source["gain_dbi"]
            field = {"field_dbuv_m": eirp_dbm + 90 + 10 * math.log10(30 / 9), "field_distance_m": 3}
            units = [{"power_mw": 10 ** (level_dbm / 10)}, {"eirp_dbm": eirp_dbm}, {"erp_dbm": eirp_dbm - 2.15}, field]
            source.update(rng.choice(units))
        for key in ("take_turns", "together"):
            tables["simultaneous"][key] = [names[::-1] for names in tables["simultaneous"][key][::-1]]
        second = judged(*as_radios(sources)[::-1], **keys)
        assert second.combinations[0].verdict == first.combinations[0].verdict
        assert second.combinations[0].total == approx(first.combinations[0].total)
        for one, other in zip(first.results, second.results[::-1], strict=True):
            assert (other.verdict, other.worst.outcome.ratio) == (one.verdict, approx(one.worst.outcome.ratio))


def allowed_sets(names, simultaneous):
    listed = {name for group in simultaneous["together"] for name in group}
    return [
        on
        for size in range(len(names) + 1)
        for on in map(set, combinations(names, size))
        if all(len(on & set(group)) <= 1 for group in simultaneous["take_turns"])
        and (not listed or any(on & listed <= set(group) for group in simultaneous["together"]))
    ]


def test_the_worst_combination_equals_a_search_of_all():
    rng = Random(1)
    for _ in range(150):
        names = list("ABCDE")[: rng.randint(2, 5)]
        channels = {n: {f: rng.uniform(10, 1500) for f in rng.sample([450, 700, 915, 2450], 2)} for n in names}
        simultaneous = draw_simultaneous(rng, names)
        expected = max(
            sum(mw / (4 * math.pi * 20**2) / min(mhz / 1500, 1) for mhz, mw in choice)
            for on in allowed_sets(names, simultaneous)
            for choice in product(*(channels[name].items() for name in on))
        )
        radios = [
            radio(name, None, channel=[{"frequency_mhz": mhz, "power_mw": mw} for mhz, mw in own.items()])
            for name, own in channels.items()
        ]
        assert judged(*radios, tables={"simultaneous": simultaneous}).combinations[0].total == approx(expected)


def test_part_duty_cycles_fill_the_period_as_scipy_does():
    rng = Random(2)
    for _ in range(200):
        names = list("ABCDE")[: rng.randint(2, 5)]
        duties = [1, 0.5, 0.125, 1e-4, rng.random()]
        options = {n: [Option(rng.random(), rng.choice(duties)) for _ in range(rng.randint(1, 3))] for n in names}
        simultaneous = draw_simultaneous(rng, names)
        sets, modes = allowed_sets(names, simultaneous), [(n, option) for n in names for option in options[n]]
        # The sets share one period; so do each radio's modes; and a radio is on the air only within its sets.
        rows = [[0] * len(modes) + [1] * len(sets)]
        rows += [[owner == n for owner, _ in modes] + [0] * len(sets) for n in names]
        rows += [[o.duty * (owner == n) for owner, o in modes] + [-(n in on) for on in sets] for n in names]
        bounds = [1] * (1 + len(names)) + [0] * len(names)
        best = linprog([-option.value for _, option in modes] + [0] * len(sets), rows, bounds)
        found = worst_schedule(options, Simultaneous(**simultaneous))
        assert sum(options[name][index].value * part for name, index, part in found) == approx(-best.fun)


def test_no_frequency_of_a_band_is_worse_than_the_one_found(any_market):
    rng = Random(any_market)
    for _ in range(40):
        low_mhz = between(rng, 8, 7000)
        high_mhz, use = low_mhz * between(rng, 1.05, 8), draw_use(rng) | {"distance_mm": between(rng, 3, 600)}
        mw, gain, bandwidth_mhz = between(rng, 0.3, 3000), between(rng, 0.1, 10), rng.choice([1, 500])
        keys = {"band_mhz": [low_mhz, high_mhz], "power_mw": mw, "bandwidth_mhz": bandwidth_mhz}
        result = judged(radio("R", None, 10 * math.log10(gain), **keys), markets=any_market, **use).results[0]
        assert all(low_mhz <= row.power.frequency_mhz <= high_mhz for row in result.rows)
        share = max(row.term.share if row.term else math.inf for row in result.rows)
        for step in range(151):
            mhz = min(low_mhz * (high_mhz / low_mhz) ** (step / 150), high_mhz)
            outcome, term = decide(MARKETS[any_market], Source(mhz, mw, mw * gain, None, bandwidth_mhz), Use(**use))
            assert (term.share if term else math.inf) * NOISE <= share
            assert outcome.verdict.passes or result.verdict.precedence <= outcome.verdict.precedence
            if result.verdict.passes:
                assert outcome.ratio * NOISE <= result.worst.outcome.ratio


def test_a_band_finds_a_gain_peak_between_its_channels():
    antennas = [{"port": "A", "gain_dbi": 0}, {"port": "A", "gain_dbi": 10, "band_mhz": [2430, 2431]}]
    evaluation = judged(radio(mhz=None, antennas=antennas, band_mhz=[2402, 2480], power_mw=1000))
    assert (evaluation.verdict, worst(evaluation).power.frequency_mhz) == ("exceeds", 2430)


def test_cost_follows_the_sum_of_the_channel_counts(monkeypatch):
    calls = []
    monkeypatch.setattr(assess, "decide", lambda *arguments: calls.append(1) or decide(*arguments))
    names = [f"R{index}" for index in range(12)]
    radios = [radio(name, list(range(700, 740)), power_mw=10, duty_percent=40) for name in names]
    evaluation = judged(*radios, tables={"simultaneous": {"take_turns": [names[:4], names[3:8]]}})
    assert evaluation.verdict == "compliant"
    # Once as it is, and once without the radio's duty cycle, however many claims lead there.
    assert len(calls) == 2 * 12 * 40  # against 40¹² combinations


@pytest.mark.parametrize("distance_mm", [0, 5e-324, 1e-160, 1e-6, 50 + 1e-12, 200, 1e9])
@pytest.mark.parametrize(("level_dbm", "gain_dbi", "duty_percent"), [(-200, -100, 1e-6), (150, 100, 100)])
def test_extreme_inputs_give_finite_figures(atlantis, distance_mm, level_dbm, gain_dbi, duty_percent):
    keys = {"power_dbm": level_dbm, "gain_dbi": gain_dbi, "duty_percent": duty_percent}
    tables = {"simultaneous": {"take_turns": [["A", "B"]]}}
    for band_mhz in ([0.001, 1e7], [400, 5000]):
        radios = radio("A", None, band_mhz=band_mhz, **keys), radio("B", power_mw=1)
        evaluation = judged(*radios, markets=list(MARKETS), distance_mm=distance_mm, tables=tables)
        steps = [step for result in evaluation.results for row in result.rows for step in row.outcome.steps]
        steps += [step for combination in evaluation.combinations for step in combination.steps]
        assert all(math.isfinite(step.value) for step in steps)
        assert level_dbm < 0 or not evaluation.verdict.passes
    for rule, mhz in product(RULES, (0.001, 2450, 28_000, 1e7)):
        case = {"rules": rule, "distance_mm": distance_mm, "simultaneous": True}
        result = rfverdict.calculate({**case, "transmitters": [{"frequency_mhz": mhz, **keys}] * 2})
        assert "Infinity" not in json.dumps([result.sum, [each.outcome.steps for each in result.transmitters]])
