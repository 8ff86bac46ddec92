"""A module's grant, held against its host."""

import pytest
from devices import assumed, codes, judged, messages, radio

from rfverdict.model.errors import InputError

GRANT = {
    "name": "Modem",
    "radios": "WWAN",
    "fcc_id": "EXAMPLE-M1",
    "source": "Grant",
    "min_distance_mm": 200,
    "max_gains": [{"cellular_band": "LTE 2", "gain_dbi": 8}, {"cellular_band": "LTE 25", "gain_dbi": 3}],
    "co_location": "if-evaluated",
}


def host(*, gain_dbi=5, loss_db=0, band="LTE 2", beside=True, markets="fcc", simultaneous=None, **grant):
    antennas = [{"port": "A", "gain_dbi": gain_dbi, "cable_loss_db": loss_db}]
    radios = [radio("WWAN", None, antennas=antennas, cellular_band=band, tune_up_dbm=23), radio("BLE", power_mw=1)]
    module = {key: value for key, value in (GRANT | grant).items() if value is not None}
    return judged(
        *radios[: 1 + beside], markets=markets, tables={"module": [module], "simultaneous": simultaneous or {}}
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"gain_dbi": 9, "loss_db": 1},
        {"max_gains": [{"cellular_band": "PCS1900", "gain_dbi": 3}, {"cellular_band": "LTE B2", "gain_dbi": 9}]},
        {"co_location": "not-allowed", "beside": False},
        {"co_location": "not-allowed", "simultaneous": {"take_turns": [["WWAN", "BLE"]]}},
        {"co_location": "not-allowed", "simultaneous": {"antenna_spacing_mm": 200}},
    ],
)
def test_a_host_within_the_grant(keys):
    evaluation = host(**keys)
    assert (evaluation.verdict, [each.met for each in evaluation.requirements]) == ("compliant", [True] * 3)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"gain_dbi": 8.1}, "LTE 2 is at most 8.00 dBi"),
        ({"band": "LTE 25"}, "LTE 25 is at most 3.00 dBi"),
        ({"max_gains": [{"band_mhz": [1900, 2000], "gain_dbi": 4}]}, "1900 to 2000 MHz"),
        ({"min_distance_mm": 250}, "at least 250 mm"),
        ({"co_location": "not-allowed"}, "it transmits with BLE"),
    ],
)
def test_a_host_outside_it_needs_a_new_filing(keys, said):
    evaluation = host(**keys)
    assert (evaluation.verdict, said in messages(evaluation, "blocking")) == ("incomplete", True)
    assert host(**keys, new_filing="Class II permissive change").verdict == "compliant"


@pytest.mark.parametrize("keys", [{"band": "LTE 13"}, {"min_distance_mm": None}, {"co_location": None}])
def test_what_the_file_does_not_say_is_not_called_met(keys):
    evaluation = host(**keys)
    assert [each.met for each in evaluation.requirements].count(None) == 1
    assert "condition-unchecked" in codes(evaluation, "warning")


def test_radios_that_take_turns_are_a_decisive_claim_where_co_location_is_not_allowed():
    evaluation = host(co_location="not-allowed", simultaneous={"take_turns": [["WWAN", "BLE"]]})
    assert assumed(evaluation) == {"radios-take-turns": True}


def test_only_the_model_that_misses_the_grant_is_held_back():
    antennas = [{"port": "A", "set": "Inside", "gain_dbi": 3}, {"port": "A", "set": "Outside", "gain_dbi": 9}]
    radios = radio("WWAN", None, antennas=antennas, cellular_band="LTE 2", tune_up_dbm=23), radio("BLE", power_mw=1)
    models = {"T-1": {"antenna_sets": "Inside"}, "T-2": {"antenna_sets": "Outside"}, "T-3": {"radios": "BLE"}}
    variants = [{"model": model, "differences": "Antenna", **keys} for model, keys in models.items()]
    evaluation = judged(*radios, tables={"module": [GRANT], "variant": variants})
    assert [each.verdict for each in evaluation.family] == ["compliant", "incomplete", "compliant"]
    assert (evaluation.verdict, messages(evaluation, "blocking")[:13]) == ("incomplete", "Modem in T-2,")


def test_a_sum_that_fails_is_not_blamed_on_the_grant():
    radios = radio("WWAN", None, cellular_band="LTE 2", tune_up_dbm=23), radio("Wi-Fi", power_mw=4900)
    evaluation = judged(*radios, tables={"module": [GRANT]})
    assert (evaluation.verdict, messages(evaluation, "blocking")) == ("exceeds", "")


def test_an_assumed_gain_meets_no_grant():
    wwan = {"name": "WWAN", "mode": [{"name": "M", "cellular_band": "LTE 2", "eirp_dbm": 29}]}
    assert [each.met for each in judged(wwan, tables={"module": [GRANT]}).requirements] == [True, None, True]


def test_a_grant_holds_where_the_module_is_certified():
    gains = [{"cellular_band": "LTE 2", "gain_dbi": 8}, {"cellular_band": "LTE 2", "gain_dbi": 4, "markets": "ised"}]
    assert host(markets=["fcc", "ised", "eu"], max_gains=gains).verdict == "compliant"
    both = host(markets=["fcc", "ised", "eu"], max_gains=gains, ic_id="0000-M1")
    assert [each.market for each in both.requirements if not each.met] == ["ISED"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [({"fcc_id": None}, "give fcc_id or ic_id"), ({"radios": "LTE"}, "radio 'LTE' is not in this file")],
)
def test_bad_input(keys, said):
    with pytest.raises(InputError, match=said):
        host(**keys)
