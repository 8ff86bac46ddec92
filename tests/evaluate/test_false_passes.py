"""Each test is a way in which a device that should fail could pass. The figures were worked by hand."""

from dataclasses import replace

import pytest
from devices import device, from_readings, judged, measured, messages, radio, worst
from pytest import approx
from records import METER, make_reading

from rfverdict.model.errors import InputError
from rfverdict.model.evidence import Stored
from rfverdict.model.findings import Finding

SPHERE_CM2 = 5026.55  # at 20 cm


def stored(described, level_dbm, index=0, **changes):
    emission = list(described.emissions())[index]
    reading = make_reading(emission.points[0], level_dbm)
    return Stored(replace(reading, setup=described.setup_of(emission), **changes), "run", "hash")


@pytest.mark.parametrize(
    ("now", "named"),
    [
        (device(radio(power_setting=20), identity={"firmware": "2"}), "firmware was '1' and is now '2'"),
        (device(radio(power_setting=27), identity={"firmware": "1"}), "power_setting was '20' and is now '27'"),
        (device(radio(power_setting=20, bandwidth_mhz=40), identity={"firmware": "1"}), "bandwidth_mhz"),
    ],
)
def test_a_stale_reading_is_not_used(now, named):
    then = device(radio(power_setting=20), identity={"firmware": "1"})
    old = [stored(then, 20)]
    assert from_readings(then, old).verdict == "compliant"
    evaluation = from_readings(now, old)
    assert (evaluation.verdict, evaluation.points) == ("incomplete", ())
    assert named in messages(evaluation, "blocking")


def test_a_new_antenna_or_distance_needs_no_new_reading():
    now = device(radio(gain_dbi=10), distance_mm=400)
    evaluation = from_readings(now, [stored(device(radio()), 20)])
    assert worst(evaluation).outcome.value == approx(1000 / (4 * SPHERE_CM2), rel=1e-5)


def test_a_failed_attempt_outweighs_a_good_one():
    described = device(radio())
    attempts = [stored(described, 20), stored(described, 20, measurement=None, failure="overload")]
    evaluation = from_readings(described, attempts)
    assert evaluation.verdict == "incomplete"
    assert "overload" in messages(evaluation, "blocking")


def test_of_rival_readings_the_highest_counts():
    described = device(radio())
    evaluation = from_readings(described, [stored(described, 23), stored(described, 20)])
    assert [point.burst_power_dbm for point in evaluation.points] == [23]
    assert "2 readings" in messages(evaluation, "warning")


def test_a_readings_blocking_finding_blocks():
    described = device(radio())
    doubted = stored(described, 20, findings=(Finding("blocking", "duty cycles disagree"),))
    assert from_readings(described, [doubted]).verdict == "incomplete"


def test_simulated_and_real_readings_do_not_mix():
    described = device(radio(mhz=[2402, 2480]))
    readings = [stored(described, 5, i, instruments=(replace(METER, simulated=bool(i)),)) for i in range(2)]
    evaluation = from_readings(described, readings)
    assert (evaluation.verdict, evaluation.simulated) == ("incomplete", False)
    assert [(point.frequency_mhz, "simulated" in cause) for point, cause in evaluation.missing] == [(2480, True)]


@pytest.mark.parametrize("levels", [(None, None, None, None), (10, 10, 10, None), (None, 10, 10, 10)])
def test_a_missing_point_or_chain_never_passes(levels):
    evaluation = measured(device(radio(mhz=[2402, 2480], gain_dbi=[0, 0], tune_up_dbm=11)), *levels)
    assert evaluation.verdict == evaluation.results[0].verdict == "incomplete"
    assert len(evaluation.missing) == levels.count(None)


def test_a_sum_that_lacks_a_radio_is_incomplete():
    evaluation = measured(device(radio("A"), radio("B"), radio("C")), 10, 10, None)
    assert [result.verdict for result in evaluation.results] == ["compliant", "compliant", "incomplete"]
    assert evaluation.combinations[0].verdict == "incomplete"


def test_an_excess_shows_although_a_point_is_missing():
    assert measured(device(radio(mhz=[2402, 2480])), 40, None).verdict == "exceeds"


def test_a_mode_without_any_power_is_incomplete():
    assert judged(radio(tolerance_db=1)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("level_dbm", "keys", "verdict", "severity", "words"),
    [
        (17.99, {}, "compliant", "warning", "2.01 dB below"),
        (14.00, {}, "compliant", "warning", "6 dB below"),
        (13.99, {}, "incomplete", "blocking", "low_reading_reason"),
        (10, {"low_reading_reason": "Band edge"}, "compliant", "warning", "Band edge"),
        (20.01, {}, "incomplete", "blocking", "0.01 dB above"),
    ],
)
def test_a_reading_outside_its_tune_up_window(level_dbm, keys, verdict, severity, words):
    evaluation = measured(device(radio(tune_up_dbm="19±1", **keys)), level_dbm)
    assert evaluation.verdict == verdict
    assert words in messages(evaluation, severity)
    assert evaluation.powers[0].conducted_mw == approx(10 ** (max(level_dbm, 20) / 10))


@pytest.mark.parametrize("level_dbm", [18, 20])
def test_the_window_includes_its_edges(level_dbm):
    evaluation = measured(device(radio(tune_up_dbm="19±1")), level_dbm)
    assert messages(evaluation, "warning") + messages(evaluation, "blocking") == ""


def test_a_reading_with_no_target_warns():
    assert "no target power" in messages(measured(device(radio(tolerance_db=1)), 10), "warning")


def test_tolerance_and_tune_up_are_never_both_applied():
    with pytest.raises(InputError, match="only one of tolerance_db and tune_up_dbm"):
        device(radio(tolerance_db=1, tune_up_dbm="19±1"))


def test_gain_must_be_stated():
    with pytest.raises(InputError, match="gain_dbi: is required"):
        device(radio(antennas=[{"port": "A"}], eirp_dbm=-1))


def test_a_negative_gain_raises_the_conducted_power_behind_an_eirp():
    evaluation = judged(radio(mhz=2480, gain_dbi=-8, eirp_dbm=-1), distance_mm=5)
    assert evaluation.powers[0].conducted_mw == approx(5.012, rel=1e-3)
    assert evaluation.verdict == "evaluation-required"


def test_a_frame_average_is_not_lowered_a_second_time():
    one_slot = {"mhz": 850, "power_dbm": 24, "gsm_slots": 1}
    assert "power_kind" in messages(judged(radio(**one_slot)), "warning")
    stated = judged(radio(**one_slot, power_kind="frame-average", test_duty_percent=12.5))
    assert stated.powers[0].conducted_mw == approx(251.19, rel=1e-4)


def test_unequal_chains_block_if_the_physical_bound_fails():
    evaluation = judged(radio(gain_dbi=[9, 2], power_dbm=[26.5, 20.5]))
    assert worst(evaluation).outcome.ratio == approx(0.92, abs=0.005)
    assert evaluation.powers[0].bound_eirp_mw / SPHERE_CM2 == approx(1.06, abs=0.005)
    assert evaluation.verdict == "incomplete"
    assert judged(radio(gain_dbi=[9, 2], power_dbm=[25.5, 19.5])).verdict == "compliant"


@pytest.mark.parametrize(("duty_percent", "total"), [(50, 1.8), (100, 0.9), (75, 1.2)])
def test_radios_that_take_turns_share_the_averaging_period(duty_percent, total):
    keys = {"power_mw": 0.9 * SPHERE_CM2 * 100 / duty_percent, "duty_percent": duty_percent}
    evaluation = judged(radio("A", **keys), radio("B", **keys), tables={"simultaneous": {"take_turns": [["A", "B"]]}})
    assert evaluation.combinations[0].total == approx(total, rel=1e-5)
    assert evaluation.verdict == ("compliant" if total < 1 else "exceeds")


def test_a_portable_and_a_mobile_enter_one_sum():
    near = radio("Near", 2480, power_mw=2.5, antennas=[{"port": "N", "gain_dbi": 0}])
    evaluation = judged(near, radio("Far", power_mw=0.3 * SPHERE_CM2), antenna_distances_mm={"N": 5})
    assert [result.verdict for result in evaluation.results] == ["exempt", "compliant"]
    assert evaluation.combinations[0].total == approx(2.5 / 2.717 + 0.3, rel=1e-3)
    assert evaluation.verdict == "evaluation-required"


@pytest.mark.parametrize("market", ["fcc-v06", "ised"])
def test_only_an_exempt_source_has_an_estimated_sar(market):
    evaluation = judged(radio("A", power_mw=11), radio("B", power_mw=1), markets=market, distance_mm=5)
    assert evaluation.combinations[0].total > 1


def test_a_band_is_judged_at_its_worst_frequency():
    listed = judged(radio(mhz=5180, power_mw=1.45), distance_mm=5)
    assert (listed.verdict, worst(listed).outcome.ratio) == ("exempt", approx(0.96, abs=0.005))
    assert "only the listed channels" in messages(listed, "note")
    band = judged(radio(mhz=5180, band_mhz=[5180, 5825], power_mw=1.45), distance_mm=5)
    assert (band.verdict, worst(band).power.frequency_mhz) == ("evaluation-required", 5825)
    assert worst(band).outcome.ratio == approx(1.06, abs=0.005)


def test_the_worst_frequency_can_lie_inside_a_band():
    evaluation = judged(radio(mhz=None, band_mhz=[300, 450], power_mw=372), markets="fcc-v06", distance_mm=100)
    assert evaluation.verdict == "evaluation-required"
    assert (worst(evaluation).power.frequency_mhz, worst(evaluation).outcome.limit) == approx((370, 369.9), abs=0.2)


def test_far_field_density_does_not_pass_in_the_near_field():
    assert judged(radio(mhz=27, power_mw=100)).verdict == "evaluation-required"
    assert judged(radio(mhz=27, power_mw=100), distance_mm=1800).verdict == "compliant"
    assert judged(radio(mhz=27, power_mw=5000)).verdict == "exceeds"


def test_exactly_20_cm_in_canada_is_a_field_case_with_a_note():
    evaluation = judged(radio(power_dbm=20), markets="ised")
    assert (evaluation.verdict, worst(evaluation).outcome.rule) == ("compliant", "ised-6-mpe")
    assert "exactly 20 cm" in messages(evaluation, "note")


@pytest.mark.parametrize("market", ["fcc", "fcc-v06", "ised", "ised-5", "eu", "uk", "au"])
def test_density_never_passes_a_portable(market):
    assert judged(radio(power_mw=4000), markets=market, distance_mm=199).verdict == "evaluation-required"


def test_the_worst_case_is_the_highest_ratio_not_the_highest_power():
    assert worst(measured(device(radio(mhz=[700, 2600])), 23, 25)).power.frequency_mhz == 700


@pytest.mark.parametrize(("duty_percent", "meant"), [(0.85, "85 %"), (1, "100 %"), (1.01, None)])
def test_a_duty_cycle_that_may_be_a_fraction_is_questioned(duty_percent, meant):
    warnings = messages(judged(radio(power_dbm=30, duty_percent=duty_percent)), "warning")
    assert f"If {meant} was meant" in warnings if meant else "was meant" not in warnings
