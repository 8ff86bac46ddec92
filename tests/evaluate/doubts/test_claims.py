"""A claim is believed, listed, and tried without. The figures were worked by hand."""

import pytest
from devices import codes, judged, radio, worst
from pytest import approx

from rfverdict import find_headroom, to_json
from rfverdict.evaluate.analysis.review import objections

SPHERE_CM2 = 5026.55  # at 20 cm
BURST = {"power_kind": "burst"}


def modes(*own, name="R", **keys):
    """One radio at 2450 MHz. Each mode is given as its ratio to the FCC's limit at 100 %, and its other keys."""
    listed = [
        {"name": f"M{index}", "frequencies_mhz": 2450, "power_mw": ratio * SPHERE_CM2, **BURST, **more}
        for index, (ratio, more) in enumerate(own)
    ]
    return {"name": name, "antennas": [{"port": "A", "gain_dbi": 0}], "mode": listed, **keys}


def decisive(evaluation):
    return {a.code: a.without[0].ratio for a in evaluation.assumptions if a.decisive}


def turns(**keys):
    return {"tables": {"simultaneous": keys}}


HALF = {"duty_percent": 50}
PAIR = [modes((0.7, {}), name=name) for name in "AB"]
CHAINS = {"gain_dbi": [0, 0], "power_mw": [0.4 * SPHERE_CM2] * 2}
# Each claim, the ratio without it, and the same device with a basis given.
CLAIMS = {
    "duty-cycle": (1.6, lambda basis: judged(modes((1.6, HALF), duty_basis=basis))),
    "tdd-configuration": (1.267, lambda basis: judged(modes((2, {"lte_tdd_config": 2, "duty_basis": basis})))),
    "mimo": (1.6, lambda basis: judged(radio(**CHAINS, mimo="uncorrelated", mimo_basis=basis))),
    "radios-take-turns": (1.4, lambda basis: judged(*PAIR, **turns(take_turns=[["A", "B"]], basis=basis))),
    "modes-take-turns": (1.4, lambda basis: judged(modes((1.4, HALF), (1.4, HALF), modes_basis=basis))),
    "bands-take-turns": (1.2, lambda basis: judged(modes((0.6, {"frequencies_mhz": [2450, 5500]}), modes_basis=basis))),
    "occupational-tier": (3, lambda basis: judged(modes((3, {})), population="occupational", population_basis=basis)),
    "limb": (1.5, lambda basis: judged(radio(power_mw=30), markets="eu", distance_mm=5, body="limb", body_basis=basis)),
}


@pytest.mark.parametrize("code", CLAIMS)
@pytest.mark.parametrize("basis", [None, "Design note 12"])
def test_a_decisive_claim_passes_shows_the_figure_without_it_and_needs_a_basis(code, basis):
    ratio, evaluated = CLAIMS[code]
    evaluation = evaluated(basis)
    [claim] = [each for each in to_json(evaluation)["assumptions"] if each["code"] == code]
    assert evaluation.verdict.passes
    assert (claim["decisive"], claim["basis"], claim["without"][0]["ratio"]) == (True, basis, approx(ratio, rel=1e-3))
    assert (code in [objection.topic for objection in objections(evaluation, ())]) == (basis is None)
    assert any(f.code == "no-basis" and code in f.message for f in evaluation.findings) == (basis is None)


def test_a_claim_that_changes_nothing_is_listed_and_stays_quiet():
    evaluation = judged(radio(gain_dbi=[0, 0], power_mw=[10, 10], tolerance_db=0, mimo="max-gain"))
    assert [(claim.code, claim.decisive) for claim in evaluation.assumptions] == [("mimo", False)]
    assert codes(evaluation, "warning") == []
    assert "mimo" not in [objection.topic for objection in objections(evaluation, ())]


def test_a_device_with_no_claim_has_no_assumption():
    assert judged(*PAIR[:1]).assumptions == ()


def test_claims_that_are_harmless_alone_are_decisive_together_and_a_bystander_is_not():
    chains = {"gain_dbi": [0, 0], "power_mw": [0.4 * SPHERE_CM2] * 2, "mimo": "uncorrelated"}
    evaluation = judged(radio(**chains, **HALF, **BURST), radio("Tiny", power_mw=1, **HALF, **BURST))
    assert [(a.message[:2], a.code, a.jointly) for a in evaluation.assumptions] == [
        ("R:", "duty-cycle", True),
        ("R:", "mimo", True),
        ("Ti", "duty-cycle", False),
    ]
    assert decisive(evaluation)["mimo"] == approx(1.6, rel=1e-3)


def test_only_listed_combinations_is_a_claim():
    three = [modes((0.4, {}), name=name) for name in "ABC"]
    assert decisive(judged(*three, **turns(together=[["A", "B"], ["B", "C"]]))) == {"radios-take-turns": approx(1.2)}


def test_a_power_of_unstated_kind_is_a_claim():
    assert decisive(judged(radio(mhz=1900, power_mw=2 * SPHERE_CM2, gsm_slots=2)))["burst-power"] == approx(2, rel=1e-5)


def test_gsm_slot_counts_are_alternatives_with_a_basis_of_their_own():
    evaluation = judged(modes((4, {"gsm_slots": 1}), (1.8, {"gsm_slots": 4})))
    assert [(claim.code, bool(claim.basis)) for claim in evaluation.assumptions] == [("duty-cycle", True)]


@pytest.mark.parametrize(
    ("own", "total"),
    [
        ([(1.4, HALF), (1.4, HALF)], 1.4),
        ([(1, {"duty_percent": 80}), (0.5, {"duty_percent": 80})], 0.9),  # 80 % of the first, and 20 % of the second
        ([(1.6, HALF), (0.6, {})], 1.1),
        ([(0.2, HALF), (0.6, {})], 0.6),
    ],
)
def test_modes_that_add_up_fill_the_period(own, total):
    evaluation = judged(modes(*own, modes_add=True))
    assert (evaluation.combinations[0].total, evaluation.verdict.passes) == (approx(total, rel=1e-5), total < 1)
    assert "modes-take-turns" not in [claim.code for claim in evaluation.assumptions]


@pytest.mark.parametrize(("market", "mhz", "mw"), [("ised", 2450, 2), ("fcc", 100, 0.7)])
def test_modes_that_add_up_to_more_than_a_threshold_are_not_exempt(market, mhz, mw):
    mode = (2 * mw / SPHERE_CM2, {"frequencies_mhz": mhz, **HALF})
    keys = {"markets": market, "distance_mm": 5, **turns(antenna_spacing_mm=50)}
    assert [judged(modes(mode, mode, modes_add=add), **keys).verdict.passes for add in (False, True)] == [True, False]


def uploads(**keys):
    return radio(mhz=915, gain_dbi=6, power_dbm=30, duty_percent=20, **BURST, **keys)


def test_a_duty_cycle_names_each_markets_averaging_time():
    [claim] = judged(uploads(), markets=["fcc", "ised", "eu"]).assumptions
    assert "30 min for the FCC, 6 min for ISED, 6 min for the EU" in claim.message


def test_each_market_averages_the_longest_burst_over_its_own_time():
    evaluation = judged(uploads(longest_burst_s=360), markets=["fcc", "ised", "eu"])
    assert [result.worst.outcome.ratio for result in evaluation.results] == approx([0.26, 2.86, 1.73], abs=0.005)
    assert "in the worst 6 min" in " ".join(step.formula for step in worst(evaluation, 1).power.steps)
    assert find_headroom(evaluation)[1].max_power_dbm.value == 25.43  # 30 dBm less 10 log 2.863


@pytest.mark.parametrize(
    ("market", "mhz", "keys", "burst_s", "duty_percent"),
    [
        ("eu", 915, {}, 60, 33.33),  # every 5 min, so 6 min hold two bursts
        ("eu", 915, {}, 0.001, 20),
        ("eu", 60_000, {}, 30, 54.15),  # 68 / 60^1.05 min is 55.4 s
        ("ised", 60_000, {}, 30, 43.97),  # 616000 / 60000^1.2 min is 68.2 s
        ("fcc", 915, {"population": "occupational"}, 360, 100),
        ("au", 915, {}, 360, 100),
    ],
)
def test_the_duty_cycle_in_the_worst_averaging_period(market, mhz, keys, burst_s, duty_percent):
    sender = radio(mhz=mhz, power_mw=1, duty_percent=20) | {"longest_burst_s": burst_s}
    assert worst(judged(sender, markets=market, **keys)).power.duty_percent == approx(duty_percent, abs=0.01)


def test_modes_that_add_up_each_have_the_radios_duty_cycle():
    assert judged(modes((1.4, {}), (1.4, {}), modes_add=True, **HALF)).combinations[0].total == approx(1.4, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "first", "second", "claimed"),
    [
        ("WLAN/BT", {}, {"frequencies_mhz": 5500}, True),
        ("WLAN", {"frequencies_mhz": 5825}, {"frequencies_mhz": 5955}, True),
        ("WLAN", {"ports": "A"}, {"ports": "B"}, True),
        ("WLAN", {"frequencies_mhz": 5180}, {"frequencies_mhz": 5825}, False),
        ("LTE", {"frequencies_mhz": 1750}, {"frequencies_mhz": 1620}, True),
        ("Modem", {"name": "EN-DC LTE", "frequencies_mhz": 1750}, {"name": "EN-DC NR", "frequencies_mhz": 3700}, True),
        ("WLAN", {"name": "802.11ax fronthaul"}, {"name": "802.11ax backhaul"}, True),
        ("LTE", {"frequencies_mhz": 1750}, {"frequencies_mhz": 2600}, False),
    ],
)
def test_which_modes_could_be_on_the_air_at_once(name, first, second, claimed):
    pair = modes((0.6, {"ports": "A"} | first), (0.6, {"ports": "A"} | second), name=name)
    pair["antennas"].append({"port": "B", "gain_dbi": 0})
    assert ("bands-take-turns" in decisive(judged(pair))) == claimed
