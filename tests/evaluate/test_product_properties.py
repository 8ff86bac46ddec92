"""What must hold for any device with coils, sets of antennas, regional modes or variants. The seeds are fixed."""

import json
from copy import deepcopy
from random import Random

from devices import coil, judged, radio, result
from pytest import approx

from rfverdict import find_headroom, to_json
from rfverdict.evaluate.rules import MARKETS

KITS = ("One", "Two")
FIGURES = {"sar_1g_w_kg": 1.4, "density_w_m2": 12, "absorbed_w_m2": 18, "e_v_m": 40, "h_a_m": 0.3}


def draw_figures(rng, keys=FIGURES):
    return {key: FIGURES[key] * rng.random() ** 2 + 1e-6 for key in keys if rng.random() < 0.8}


def draw_coil(rng, name):
    mhz = rng.choice([0.05, 0.1277, 6.78, 13.56])
    mode = rng.choice(
        [{}, {"power_mw": rng.uniform(0.1, 30)}, {"field_dbuv_m": rng.uniform(50, 95), "field_distance_m": 3}]
    )
    winding = {"turns": 10, "current_a": rng.uniform(0.1, 2), "diameter_mm": 30}
    keys = {"coil": {"inquiry": "Answered", **rng.choice([{}, winding])}}
    return coil(
        rng.choice(["data", "power"]), mhz, name=name, keys=keys, mode=mode, **draw_figures(rng, ("e_v_m", "h_a_m"))
    )


def draw_array(rng, name):
    ports = "ABCDE"[: rng.choice([1, 2, 5])]
    antennas = [{"port": port, "set": kit, "gain_dbi": rng.uniform(-3, 6)} for kit in KITS for port in ports]
    mode = {
        "mimo": rng.choice(["correlated", "cdd", "beamforming"]),
        "streams": rng.randint(1, len(ports)),
        "tune_up_dbm": round(rng.uniform(-15, rng.choice([0, 28])), 2),
        "tune_up_for": rng.choice(["port", "total"]),
        "bandwidth_mhz": rng.choice([20, 160]),
    }
    evaluated = [result(set=KITS, **figures)] if rng.random() < 0.4 and (figures := draw_figures(rng)) else []
    drawn = radio(name, rng.choice([2450, 5985, 6505, 28_000, 60_000]), antennas=antennas, evaluated=evaluated, **mode)
    reported = {"gain_dbi": rng.uniform(0, 9), "source": "Patterns", "set": "One", "low_gain_reason": "Checked"}
    return drawn | {"directional_gains": [reported] * (len(ports) > 1 and rng.random() < 0.3)}


def draw_device(rng, market, draws=(draw_coil, draw_array, draw_array)):
    radios = [rng.choice(draws)(rng, name) for name in "RST"[: rng.randint(2, 3)]]
    peaks = {"condition": "C", "radios": ["R", "S"], "distance_mm": rng.uniform(20, 120), "source": "Report"}
    simultaneous = {"sar_peaks": [peaks], "take_turns": [["R", "S"]] * (rng.random() < 0.2)}
    return radios, {
        "markets": market,
        "distance_mm": rng.choice([5, 20, 200, 400]),
        "tables": {"simultaneous": simultaneous},
    }


def raised(rng, radios):
    """The same radios with one input made worse, in each of the ways that they offer."""
    for index, source in enumerate(radios):
        for key in (key for entry in source["evaluated"] for key in FIGURES if key in entry):
            more = deepcopy(radios)
            more[index]["evaluated"][0][key] *= 1 + rng.random()
            yield more
        if "antennas" in source:
            louder, better, by_port = (deepcopy(radios) for _ in range(3))
            louder[index]["mode"][0]["tune_up_dbm"] += 2
            rng.choice(better[index]["antennas"])["gain_dbi"] += 3
            by_port[index]["mode"][0]["tune_up_for"] = "port"
            yield from (louder, better, by_port)


def test_a_worse_input_never_earns_a_pass(any_market):
    rng, passed = Random(any_market), set()
    for _ in range(40):
        radios, keys = draw_device(rng, any_market)
        passed.add(passes := judged(*radios, **keys).verdict.passes)
        for more in () if passes else [*raised(rng, radios), [*radios, draw_coil(rng, "U")]]:
            assert not judged(*more, **keys).verdict.passes
    assert passed == {True, False}


def with_only(radios, kit):
    kept = deepcopy(radios)
    for source in kept:
        source["antennas"] = [a | {"set": None} for a in source["antennas"] if a["set"] == kit]
        source["evaluated"] = [entry | {"set": []} for entry in source["evaluated"]]
        source["directional_gains"] = [g | {"set": None} for g in source["directional_gains"] if g["set"] == kit]
    return kept


def test_sets_give_what_a_file_for_each_would(any_market):
    rng = Random(any_market)
    for _ in range(30):
        radios, keys = draw_device(rng, any_market, [draw_array])
        whole, apart = judged(*radios, **keys), [judged(*with_only(radios, kit), **keys) for kit in KITS]
        assert whole.verdict.passes <= all(each.verdict.passes for each in apart)
        assert all(part.verdict.passes for part in whole.combinations) == all(
            part.verdict.passes for each in apart for part in each.combinations
        )
        by_set = {
            each.antenna_sets: each.total for each in whole.combinations[0].each if len(each.radios) == len(radios)
        }
        if not keys["tables"]["simultaneous"]["take_turns"]:
            assert [by_set[kit,] for kit in KITS] == approx([each.combinations[0].total for each in apart])


def test_a_family_gives_what_a_file_for_each_model_would(any_market):
    rng = Random(any_market)
    for _ in range(30):
        radios, keys = draw_device(rng, any_market)
        radios.append(draw_array(rng, "U"))
        own = {"T-1": radios[:-1], "T-2": [*radios[:2], radios[-1]]}
        variants = [
            {"model": model, "differences": "Radios", "radios": [r["name"] for r in has]} for model, has in own.items()
        ]
        whole = judged(*radios, **keys | {"tables": keys["tables"] | {"variant": variants}})
        apart = [judged(*has, **keys).verdict.passes for has in own.values()]
        assert whole.verdict.passes == all(apart)
        assert all(member.verdict.passes <= passes for member, passes in zip(whole.family, apart, strict=True))


def test_another_markets_mode_changes_no_figure(any_market):
    rng = Random(any_market)
    elsewhere = next(name for name in MARKETS if MARKETS[name].region != MARKETS[any_market].region)
    for _ in range(20):
        radios, keys = draw_device(rng, any_market, [draw_array])
        before = to_json(judged(*radios, **keys))
        for source in radios:
            source["mode"].append(source["mode"][0] | {"name": "Far", "markets": elsewhere, "tune_up_dbm": 40})
        after = to_json(judged(*radios, **keys))
        assert [after[key] for key in ("verdict", "results", "combinations")] == [
            before[key] for key in ("verdict", "results", "combinations")
        ]


def test_every_device_has_finite_figures_and_a_headroom(any_market):
    rng = Random(any_market)
    for _ in range(8):
        radios, keys = draw_device(rng, any_market)
        evaluation = judged(*radios, **keys)
        json.dumps(to_json(evaluation, explain=True), allow_nan=False)
        assert len(find_headroom(evaluation)) == len(radios) + 1
