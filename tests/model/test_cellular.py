"""Cellular bands by name. The frequencies are those of 3GPP TS 36.104, 38.104 and 45.005."""

import pytest
from devices import codes, device, judged, messages, radio, worst

from rfverdict.model.cellular import uplink_mhz
from rfverdict.model.errors import InputError


@pytest.mark.parametrize(
    ("names", "uplink"),
    [
        (["LTE 4", "LTE B4", "lte band 4", "LTE4", "LTE-FDD B4", "FDD-LTE Band 4", "WCDMA IV"], (1710, 1755)),
        (["LTE-M Band 13", "LTE-M1 B13", "Cat-M1 13", "LTE Cat M1 B13", "eMTC_B13", "LTE-M13"], (777, 787)),
        (["NB-IoT 12", "NBIoT B12", "Cat-NB2 Band 12", "n12"], (699, 716)),
        (["n77", "N77", "5G n77", "5G NR n77", "NR 77", "NR Band n77", "FR1 n77"], (3300, 4200)),
        (["NR n41", "LTE TDD 41", "TD-LTE B41"], (2496, 2690)),
        (["WCDMA II", "W-CDMA Band II", "PCS1900", "GSM 1900", "UMTS 1900", "HSPA+ B2"], (1850, 1910)),
        (["UMTS 5", "WCDMA V", "GSM850", "GPRS 850", "EDGE850"], (824, 849)),
        (["GSM900", "E-GSM 900", "WCDMA VIII"], (880, 915)),
        (["DCS1800", "n80"], (1710, 1785)),
        (["WCDMA XIX"], (830, 845)),
        (["LTE 66", "LTE Cat-1 bis B66"], (1710, 1780)),
        (["LTE 71"], (663, 698)),
        (["n260", "NR FR2 n260"], (37_000, 40_000)),
    ],
)
def test_what_people_write(names, uplink):
    assert {name: uplink_mhz(name) for name in names} == dict.fromkeys(names, uplink)


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("LTE 29", "downlink only"),
        ("n75", "downlink only"),
        ("WCDMA XXXII", "downlink only"),
        ("LTE 77", "LTE has no band 77; did you mean 'n77'"),
        ("n4", "did you mean 'LTE 4'"),
        ("GSM 800", "GSM has no band 800"),
        ("LTE 2/4", "not the name of one cellular band"),
        ("Band 4", "name the system"),
        ("LTE-M1", "name the system"),
        ("LTE Cat M1", "name the system"),
        ("Cat-NB2", "name the system"),
        ("LTE Cat 4", "name the system"),
        ("", "name the system"),
    ],
)
def test_a_name_without_an_uplink_is_refused(name, says):
    with pytest.raises(ValueError, match=says):
        uplink_mhz(name)


def test_the_whole_uplink_is_judged():
    assert worst(judged(radio(mhz=None, cellular_band="LTE 12", power_dbm=24))).power.frequency_mhz == 699
    assert worst(judged(radio(mhz=707.5, cellular_band="LTE 12", power_dbm=24))).power.frequency_mhz == 699


def test_a_band_beside_it_may_be_a_part_of_the_uplink():
    described = device(radio(mhz=None, cellular_band="n77", band_mhz=[3700, 3980]))
    assert described.radios[0].modes[0].band_mhz == (3700, 3980)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"band_mhz": [2110, 2155]}, "2110 MHz lies in the downlink of LTE 4; a device sends on 1710 to 1755 MHz"),
        ({"mhz": [2132.5]}, "2132.5 MHz lies in the downlink"),
        ({"mhz": [1720], "band_mhz": [1710, 1780]}, "1780 MHz lies outside the uplink"),
        ({"cellular_band": "LTE 29"}, "cellular_band: LTE 29 is a downlink only"),
        ({"cellular_band": 4}, "cellular_band: unknown cellular band '4'"),
    ],
)
def test_frequencies_outside_the_uplink_are_refused(keys, says):
    with pytest.raises(InputError, match=f"device.toml.*{says}"):
        device(radio(**{"mhz": None, "cellular_band": "LTE 4", **keys}))


def named(radio_name, mode_name, mhz):
    described = radio(radio_name, mhz, power_dbm=10)
    described["mode"][0]["name"] = mode_name
    return judged(described)


@pytest.mark.parametrize(
    ("radio_name", "mode_name", "mhz", "warns"),
    [
        ("WWAN", "LTE B13, QPSK", 751, True),
        ("WWAN", "LTE B13, QPSK", 782, False),
        ("LTE", "Band 2", 1960, True),
        ("WWAN", "GSM850", 881.6, True),
        ("WWAN", "LTE 29", 722, True),
        ("WWAN", "n41", 2593, False),
        ("WLAN", "802.11n20", 2437, False),
        ("WWAN", "LTE 5 MHz", 880, False),
    ],
)
def test_a_name_with_its_downlink_gives_a_warning(radio_name, mode_name, mhz, warns):
    assert ("downlink-frequencies" in codes(named(radio_name, mode_name, mhz), "warning")) == warns


def test_the_warning_gives_the_uplink():
    assert "777 to 787 MHz" in messages(named("WWAN", "LTE B13", 751), "warning")
