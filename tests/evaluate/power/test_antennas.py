"""Array gains, sets of antennas, reported gains, and a tune-up for all chains."""

import math

import pytest
from devices import assumed, codes, device, judged, measured, radio, result, unconfirmed, worst
from pytest import approx

import rfverdict
from rfverdict.jobs.evaluate.evaluating import evaluate_from
from rfverdict.model.errors import InputError

AREA_CM2 = 4 * math.pi * 20**2


def array(count, gain_dbi=3, name="WLAN", mhz=5500, **mode):
    antennas = [{"port": str(port), "gain_dbi": gain_dbi} for port in range(count)]
    return radio(name, mhz, antennas=antennas, **{"tune_up_dbm": 0, **mode})


def kits(name="R", mhz=2450, dbm=20, **gains_dbi):
    antennas = [
        {"port": port, "set": kit, "gain_dbi": gain}
        for kit, gains in gains_dbi.items()
        for port, gain in zip("AB", gains, strict=False)
    ]
    return radio(name, mhz, antennas=antennas, tune_up_dbm=dbm)


@pytest.mark.parametrize(
    ("source", "gain_dbi", "confirmed"),
    [
        (array(4), 9.02, True),
        (array(4, mimo="beamforming", streams=2), 6.01, False),
        (array(2, mimo="beamforming"), 6.01, True),
        (array(4, mimo="beamforming", streams=4), 3, False),
        (array(4, mimo="cdd"), 3, True),
        (array(8, mimo="cdd", bandwidth_mhz=40), 3, True),
        (array(8, mimo="cdd", bandwidth_mhz=20), 6, False),
        (array(8, mimo="cdd"), 6, False),
        (array(6, mimo="cdd", streams=2), 3 + 5 * math.log10(3), False),
        (array(4, name="LTE", mhz=3600, mimo="cdd"), 9.02, True),
        (array(4, name="Link", mhz=900, mimo="cdd", streams=2), 6.01, False),
        (radio(gain_dbi=[1.41, 1.41, 1.41, 0.86], tune_up_dbm=0, mimo="beamforming"), 7.30, True),
        (radio(gain_dbi=[5, 1, 1, 1], tune_up_dbm=0, mimo="beamforming", streams=2), 8.01, False),
        (array(4, streams=2), 9.02, True),
    ],
)
def test_the_array_gain(source, gain_dbi, confirmed):
    evaluation = judged(source)
    assert worst(evaluation).power.gain_dbi == approx(gain_dbi, abs=0.005)
    assert (not unconfirmed(evaluation)) == confirmed


def test_the_calculator_has_the_same_gains():
    sent = {"frequency_mhz": 5500, "power_dbm": [0] * 4, "gain_dbi": 3, "mimo": "beamforming", "streams": 2}
    [one] = rfverdict.calculate({"rules": "fcc-mpe", "distance_mm": 200, "transmitters": [sent]}).transmitters
    assert one.power.gain_dbi == approx(6.01, abs=0.005)


def test_less_than_the_correlated_gain_is_a_claim():
    assert assumed(judged(array(4, mimo="cdd", tune_up_dbm=25))) == {"mimo": True}
    assert assumed(judged(array(4, mimo="beamforming", tune_up_dbm=10))) == {}


def test_beamforming_with_unequal_powers_is_held_to_its_physical_bound():
    source = radio(gain_dbi=[10, 0], power_mw=[500, 10], mimo="beamforming")
    assert worst(judged(source)).power.eirp_mw / AREA_CM2 == approx(0.879, abs=0.001)
    assert codes(judged(source), "blocking") == ["unequal-chains"]  # (√5000 + √10)² is 5,457 mW


def test_each_set_has_its_own_rows_and_the_worst_is_named():
    evaluation = judged(kits(Dipoles=[2, 2], Panel=[9, 3]))
    gains_dbi = {row.power.antenna_set: row.power.gain_dbi for row in evaluation.results[0].rows}
    assert gains_dbi == approx({"Panel": 9.52, "Dipoles": 5.01}, abs=0.005)
    assert rfverdict.to_json(evaluation)["results"][0]["antenna_set"] == "Panel"


def test_sets_of_one_name_are_fitted_together_across_radios():
    low, high = kits("Low", dbm=30, One=[6], Two=[0]), kits("High", 5500, dbm=30, One=[0], Two=[5])
    [together] = judged(low, high).combinations
    assert (together.antenna_sets, together.verdict) == (("One",), "compliant")
    assert [each.total * AREA_CM2 for each in together.each] == approx([4981, 4162], abs=1)
    assert judged(low, kits("High", 5500, dbm=30, Three=[0], Four=[5])).verdict == "exceeds"


def test_a_radio_without_the_chosen_set_takes_its_worst():
    low, high = kits("Low", dbm=30, One=[0], Two=[0], Three=[6]), kits("High", 5500, dbm=30, One=[0], Two=[5])
    assert judged(low, high).verdict == "exceeds"


def test_an_antenna_without_a_set_is_in_every_set_and_bands_are_searched_in_each():
    antennas = [
        {"port": "A", "gain_dbi": 0},
        {"port": "B", "set": "Flat", "gain_dbi": 0},
        {"port": "B", "set": "Peaked", "gain_dbi": 0},
        {"port": "B", "set": "Peaked", "gain_dbi": 20, "band_mhz": [2430, 2431]},
    ]
    found = worst(judged(radio(mhz=None, antennas=antennas, band_mhz=[2402, 2480], tune_up_dbm=20))).power
    assert (found.antenna_set, found.frequency_mhz, found.eirp_mw) == ("Peaked", 2430, approx(100 * 11**2))


def test_many_radios_with_sets_of_their_own_each_add_their_worst():
    radios = [kits(f"R{n}", dbm=10, **{f"Low {n}": [0], f"High {n}": [10]}) for n in range(8)]
    assert judged(*radios).combinations[0].total == approx(8 * 100 / AREA_CM2)


def reporting(*gains, **mode):
    return array(4, **{"tune_up_dbm": 24, **mode}) | {"directional_gains": [{"source": "Patterns", **g} for g in gains]}


def test_a_reported_gain_counts_with_its_source():
    evaluation = judged(reporting({"gain_dbi": 6.5}))
    [claim] = evaluation.assumptions
    assert (evaluation.verdict, worst(evaluation).power.gain_dbi) == ("compliant", 6.5)
    assert (claim.code, claim.basis, claim.decisive) == ("directional-gain", "Patterns", True)
    assert judged(reporting({"gain_dbi": 6.5}, {"gain_dbi": 7.5})).verdict == "exceeds"


def test_a_reported_gain_holds_only_in_its_band_and_never_under_one_chains():
    band = {"mhz": None, "band_mhz": [5470, 5725]}
    assert judged(reporting({"gain_dbi": 6.5, "band_mhz": [5470, 5725]}, **band)).verdict == "compliant"
    parts = ({"gain_dbi": 6.5, "band_mhz": edges} for edges in ([5470, 5600], [5650, 5725]))
    assert judged(reporting(*parts, **band)).verdict == "exceeds"
    assert worst(judged(reporting({"gain_dbi": -20}))).power.gain_dbi == approx(3 - 6.02, abs=0.005)


def test_a_tune_up_for_all_chains_is_shared_as_they_were_read():
    described = device(radio(gain_dbi=[0, 0], tune_up_dbm="22±1", tune_up_for="total"))
    assert worst(judged(radio(gain_dbi=[0, 0], tune_up_dbm=23, tune_up_for="total"))).power.conducted_mw == approx(
        199.53, abs=0.01
    )
    within = measured(described, 20.5, 17.5)  # 22.26 dBm together, and one port over half the maximum
    power = worst(within).power
    assert (within.verdict, power.conducted_mw) == ("compliant", approx(199.53, abs=0.01))
    assert power.chains[0].evaluated_dbm - power.chains[1].evaluated_dbm == approx(3)
    over = measured(described, 20.5, 20)
    assert (over.verdict, worst(over).power.conducted_mw) == ("incomplete", approx(212.2, abs=0.01))


def test_a_reported_gain_under_one_antennas_needs_a_reason():
    assert codes(judged(reporting({"gain_dbi": 2})), "blocking") == ["low-directional-gain"]
    assert judged(reporting({"gain_dbi": 2, "low_gain_reason": "They face four ways"})).verdict == "compliant"


def test_a_result_covers_only_its_sets():
    def verdict(*results):
        return judged(kits(Inside=[-3], Dipole=[6]) | {"evaluated": list(results)}, distance_mm=5).verdict

    assert verdict(result(sar_1g_w_kg=1)) == "incomplete"
    assert verdict(result(sar_1g_w_kg=1, set="Inside")) == "evaluation-required"
    assert verdict(result(sar_1g_w_kg=1, set=["Inside", "Dipole"])) == "compliant"


def test_a_table_may_repeat_the_total_tune_up(tmp_path):
    def evaluated(tune_up_dbm):
        table = tmp_path / "powers.csv"
        rows = (f"M,{port},2450,{level_dbm},{tune_up_dbm}" for port, level_dbm in (("A", 26.2), ("B", 25.8)))
        table.write_text("\n".join(["Mode,Port,Frequency (MHz),Power (dBm),Tune-up (dBm)", *rows]))
        described = device(radio(gain_dbi=[0, 0], tune_up_dbm=30, tune_up_for="total"))
        return worst(evaluate_from(described, None, table)).power.conducted_mw

    assert (evaluated(30), evaluated(31)) == approx((1000, 2518), abs=1)


def two_modes(gain):
    source = reporting(gain)
    source["mode"].append(source["mode"][0] | {"name": "CDD", "mimo": "cdd"})
    return source


def test_a_reported_gain_serves_only_its_modes():
    for gain in ({"modes": "CDD"}, {"mimo": "cdd"}):
        powers = judged(two_modes({"gain_dbi": 4, **gain})).powers
        assert [power.gain_dbi for power in powers] == approx([9.02, 4], abs=0.005)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (kits(One=[1, 1], Two=[1]), "set 'Two', mode 'M': the set has no antenna on the port 'B'"),
        (array(2, streams=3), "3 streams need as many ports"),
        (reporting({"gain_dbi": 1, "modes": "N"}), "mode 'N' is not in this file"),
        (reporting({"gain_dbi": 1, "mimo": "cdd"}), "fits no mode"),
        (two_modes({"gain_dbi": 1}), "modes that differ"),
        (reporting({"gain_dbi": 5}, mhz=[2437, 5500]), "several bands"),
        (reporting({"gain_dbi": 5}) | {"antennas": array(2)["antennas"] + array(2, 12)["antennas"]}, "give each a set"),
        (kits(One=[1, 1], Two=[1, 1]) | {"directional_gains": [{"gain_dbi": 1, "source": "S"}]}, "which set"),
    ],
)
def test_bad_input(source, said):
    with pytest.raises(InputError, match=said):
        device(source)
