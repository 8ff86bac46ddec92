"""A conflict or a guess blocks only where its cautious alternative fails. The figures were worked by hand."""

import pytest
from devices import codes, device, judged, measured, messages, radio, worst
from pytest import approx

from rfverdict import find_headroom, to_json
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.results import Alternative, Observed, PointPower
from rfverdict.model.errors import InputError

SPHERE_CM2 = 5026.55  # at 20 cm


def found(**figures):
    return [{"condition": "C", "source": "Report 7", **figures}]


def on_port(name, mhz, mw):
    return radio(name, mhz, power_mw=mw, antennas=[{"port": "RF", "gain_dbi": 0}])


@pytest.mark.parametrize(
    ("distances_mm", "mw", "verdict", "severity"),
    [
        ({"RF": 250}, 50, "incomplete", "blocking"),
        ({"RF": 250}, 1, "compliant", "note"),
        ({"Modem/RF": 250}, 50, "evaluation-required", None),
        ({"Modem/RF": 250, "Wi-Fi/RF": 250}, 50, "compliant", None),
    ],
)
def test_a_distance_for_a_port_that_two_radios_have(distances_mm, mw, verdict, severity):
    radios = on_port("Modem", 1900, 1), on_port("Wi-Fi", 2450, mw)
    evaluation = judged(*radios, distance_mm=5, antenna_distances_mm=distances_mm)
    assert evaluation.verdict == verdict
    assert [f.severity for f in evaluation.findings if f.code == "shared-port"] == [severity] * bool(severity)


def test_a_misspelt_owner_of_a_port_is_an_error():
    with pytest.raises(InputError, match="did you mean 'Modem/RF'"):
        device(on_port("Modem", 1900, 1), antenna_distances_mm={"Modm/RF": 250})


TWO = [{"port": "A", "gain_dbi": -6, "name": "chip"}, {"port": "A", "gain_dbi": 4, "name": "rod"}]


@pytest.mark.parametrize(
    ("read_on", "conducted_mw", "eirp_mw"), [({}, 3.981, 1), ("chip", 3.981, 10), ("rod", 0.3981, 1)]
)
def test_the_power_behind_an_eirp_with_two_antennas(read_on, conducted_mw, eirp_mw):
    named = {"radiated_with": read_on} if read_on else {}
    power = judged(radio(antennas=TWO, eirp_dbm=0, band_mhz=[2400, 2480]) | named).powers[0]
    assert (power.conducted_mw, power.eirp_mw) == approx((conducted_mw, eirp_mw), rel=1e-3)


def test_an_eirp_that_may_have_been_read_on_the_weaker_antenna_blocks():
    keys = {"antennas": TWO, "eirp_dbm": 30}
    evaluation = judged(radio(**keys))
    assert codes(evaluation, "blocking") == ["radiated-antenna"]
    assert "1.989, exceeds" in messages(evaluation, "blocking")
    assert [judged(radio(**keys) | {"radiated_with": name}).verdict for name in ("rod", "chip")] == [
        "compliant",
        "exceeds",
    ]


@pytest.mark.parametrize(
    ("under_db", "reason", "verdict"),
    [(5.99, None, "compliant"), (6.01, None, "incomplete"), (10, "Null", "compliant")],
)
def test_a_density_far_under_the_calculation(under_db, reason, verdict):
    entry = found(density_w_m2=20 / 10 ** (under_db / 10), low_density_reason=reason)
    evaluation = judged(radio(power_mw=2 * SPHERE_CM2, evaluated=entry))
    assert (evaluation.verdict, "low-density" in codes(evaluation, "blocking")) == (verdict, verdict == "incomplete")
    [claim] = evaluation.assumptions
    assert (claim.code, claim.without[0].ratio) == ("declared-result", approx(2, rel=1e-5))
    assert claim.basis == (f"Report 7: {reason}" if reason else "Report 7")


def test_a_low_density_is_only_a_note_where_the_calculation_passes_too():
    evaluation = judged(radio(power_mw=0.5 * SPHERE_CM2, evaluated=found(density_w_m2=0.1)))
    assert (evaluation.verdict, "low-density" in codes(evaluation, "note")) == ("compliant", True)


@pytest.mark.parametrize(
    ("mhz", "bands_mhz", "verdict"),
    [
        ([2412, 2462], [None], "compliant"),
        ([5180, 5825], [None], "compliant"),
        ([403, 527], [None], "compliant"),
        ([707, 836], [None], "incomplete"),
        ([2412, 5500], [None], "incomplete"),
        ([2412, 5500], [[2400, 2500]], "evaluation-required"),
        ([2412, 5500], [[2400, 2500], [5150, 5850]], "compliant"),
    ],
)
def test_a_sar_holds_in_its_own_band(mhz, bands_mhz, verdict):
    entries = [entry for band_mhz in bands_mhz for entry in found(sar_1g_w_kg=0.5, band_mhz=band_mhz)]
    assert judged(radio(mhz=mhz, power_mw=100, evaluated=entries), distance_mm=5).verdict == verdict


@pytest.mark.parametrize(
    ("mhz", "market", "keys", "verdict"),
    [
        (5300, "fcc", {}, "incomplete"),
        (6415, "fcc-v06", {}, "incomplete"),
        (60_480, "fcc", {}, "incomplete"),
        (6415, "fcc", {"licensed_service": "Part 101"}, "compliant"),
        (4950, "fcc", {}, "compliant"),
        (5300, "eu", {}, "compliant"),
    ],
)
def test_unlicensed_radios_get_no_occupational_limits_from_the_fcc(mhz, market, keys, verdict):
    strong = radio(mhz=mhz, power_mw=2 * SPHERE_CM2) | keys
    assert judged(strong, markets=market, population="occupational").verdict == verdict


def doubted(*raises_db):
    """Two radios at 0.4 of the limit each, with a second figure for each of the first few."""
    described = device(radio("A", tolerance_db=0), radio("B", tolerance_db=0))
    level_dbm = 33.0333
    powers = {point: PointPower(point, level_dbm, "measured", "") for point in described.setups}
    others = [
        Alternative("table-conflict", point, "power_dbm", level_dbm + by_db, f"cell {point.radio}")
        for point, by_db in zip(powers, raises_db, strict=False)
    ]
    return evaluate(described, Observed(powers, alternatives=tuple(others)))


def test_doubts_that_are_harmless_one_by_one_are_tried_together():
    assert (doubted(1.5).verdict, codes(doubted(1.5), "blocking")) == ("compliant", [])
    both = doubted(1.5, 1.5)
    assert codes(both, "blocking") == ["table-conflict"] * 2
    assert "together with other doubts" in messages(both, "blocking")
    assert "1.13, exceeds" in messages(both, "blocking")  # 2 × 0.4 × 10^0.15


def test_a_harmless_doubt_is_not_blamed_for_another():
    evaluation = doubted(3, 0.5)
    assert ("cell A" in messages(evaluation, "blocking"), "cell B" in messages(evaluation, "note")) == (True, True)


def test_headroom_leaves_room_for_a_doubt():
    # The other radio leaves 0.6, which is 1.76 dB over 0.4. The doubt takes 1 dB of that.
    assert [find_headroom(e)[0].max_power_dbm.value for e in (doubted(), doubted(1))] == [34.79, 33.79]


def test_a_second_figure_for_one_channel_is_tried_across_the_band():
    described = device(radio(mhz=[5180, 5200], band_mhz=[5180, 5825], tolerance_db=0), distance_mm=5)
    powers = {point: PointPower(point, 0, "measured", "") for point in described.setups}
    # 1.45 mW is under Pth at 5180 MHz, and over it at 5825 MHz.
    other = Alternative("table-conflict", next(iter(powers)), "power_dbm", 1.614, "B2")
    assert evaluate(described, Observed(powers, alternatives=(other,))).verdict == "incomplete"


@pytest.mark.parametrize(("mw", "verdict"), [(0.6, "incomplete"), (0.3, "compliant")])
def test_rows_that_may_be_several_radios_are_added(mw, verdict):
    antennas = [{"port": "A", "gain_dbi": 0, "gain_source": "Customer's table t.csv, D2"}]
    modes = [{"name": name, "frequencies_mhz": 2450, "power_mw": mw * SPHERE_CM2} for name in ("Unit 1", "Unit 2")]
    drafted = {"name": "Radio", "antennas": antennas, "mode": modes}
    assert judged(drafted).verdict == verdict
    assert judged(drafted | {"name": "Module"}).verdict == "compliant"


def test_an_antenna_that_no_mode_uses_is_named():
    assert "unused-port" in codes(judged(radio(gain_dbi=[0, 12], ports="A", power_mw=1)), "warning")


def test_channels_that_tie_are_ranked_by_their_readings():
    described = device(radio(mhz=[2402, 2440, 2480], tune_up_dbm=8, band_mhz=[2402, 2480]), markets=["fcc", "ised"])
    evaluation = measured(described, 6.4, 7.7, 7.1)
    ranked = to_json(evaluation, explain=True)["results"][0]["ranking"]
    assert [row["frequency_mhz"] for row in ranked] == [2440, 2480, 2402]
    assert [result.tied for result in evaluation.results] == [3, 0]
    assert worst(evaluation, 1).power.frequency_mhz == 2402  # Canada's limit is lowest there, so nothing ties


def test_the_sum_takes_the_same_channel_of_a_tie():
    described = device(radio("A", [2402, 2480], tune_up_dbm=8), radio("B", tune_up_dbm=8))
    assert measured(described, 6.5, 7.5, 7).combinations[0].terms[0].row.power.frequency_mhz == 2480


@pytest.mark.parametrize(("own_dbm", "verdict"), [(38, "incomplete"), (36, "compliant")])
def test_a_modes_own_power_counts_although_each_listed_channel_is_backed_off(own_dbm, verdict):
    edges = [{"frequency_mhz": mhz, "tune_up_dbm": 25} for mhz in (2412, 2462)]
    evaluation = judged(radio(mhz=None, band_mhz=[2412, 2462], tune_up_dbm=own_dbm, channel=edges))
    assert (evaluation.verdict, "unlisted-power" in [f.code for f in evaluation.findings]) == (verdict, True)


@pytest.mark.parametrize(
    ("distance_mm", "figures", "verdict"),
    [
        (200, {"density_w_m2": 2.4, "distance_mm": 400}, "compliant"),
        (200, {"density_w_m2": 2.6, "distance_mm": 400}, "incomplete"),  # four times as much at half the distance
        (5, {"sar_1g_w_kg": 1.7, "distance_mm": 10}, "incomplete"),
        (5, {"sar_1g_w_kg": 1.7, "band_mhz": [5150, 5850]}, "incomplete"),
    ],
)
def test_a_result_that_does_not_hold_here_can_still_contradict_a_pass(distance_mm, figures, verdict):
    assert judged(radio(power_mw=2, evaluated=found(**figures)), distance_mm=distance_mm).verdict == verdict


def test_a_result_with_no_band_is_not_placed_by_the_others():
    entries = found(sar_1g_w_kg=0.4) + found(sar_1g_w_kg=0.3, band_mhz=[2400, 2500])
    assert judged(radio(mhz=[2450, 5500], power_mw=100, evaluated=entries), distance_mm=5).verdict == "incomplete"


@pytest.mark.parametrize(("named", "verdict"), [({}, "incomplete"), ({"radiated_with": "rod"}, "exceeds")])
def test_a_better_antenna_between_the_channels_raises_an_eirp(named, verdict):
    antennas = [TWO[1], {"port": "A", "gain_dbi": 14, "name": "panel", "band_mhz": [5725, 5850]}]
    assert judged(radio(mhz=5180, band_mhz=[5150, 5850], eirp_dbm=30, antennas=antennas) | named).verdict == verdict


def test_headroom_is_for_the_eirp_as_it_was_read():
    [answer] = find_headroom(judged(radio(antennas=TWO, eirp_dbm=20) | {"radiated_with": "chip"}))
    assert (answer.max_power_dbm.now, answer.max_power_dbm.value) == (20, 27.01)  # 37.01 dBm less 10 dB
