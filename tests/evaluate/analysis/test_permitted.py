"""The caps of the radio rules. Each expected figure is worked by hand from the rule."""

import re
from pathlib import Path

import pytest
from commands import rfverdict, strict_json
from devices import codes, judged, messages, radio
from hypothesis import given, settings
from hypothesis import strategies as st

from rfverdict import find_headroom
from rfverdict.evaluate.rules import MARKETS
from rfverdict.model.findings import in_full

FAR_MM = 100_000  # so that exposure never decides


def sender(name="M", radio_name="R", **keys):
    described = radio(radio_name, **{"power_dbm": 0, **keys})
    described["mode"][0]["name"] = name
    return described


def answer(market="fcc", distance_mm=FAR_MM, tables=None, **keys):
    [found] = find_headroom(judged(sender(**keys), markets=market, distance_mm=distance_mm, tables=tables))
    return found


@pytest.mark.parametrize(
    ("market", "mhz", "gain_dbi", "device_class", "bandwidth_mhz", "power_dbm"),
    [
        ("fcc", 2437, 9, [], None, 27),
        ("fcc", 2437, 3, "hopping", None, 30),
        ("fcc", 2437, 7, "hopping-few-channels", None, 19.96),
        ("fcc", 915, 6, "hopping-few-channels", None, 23.97),
        ("fcc", 915, 9, "hopping", None, 27),
        ("fcc", 915, 24, "point-to-point", None, 12),
        ("fcc", 2437, 24, "point-to-point", None, 24),
        ("fcc-v06", 2437, 9, [], None, 27),
        ("fcc", 5180, 8, [], None, 21.97),
        ("fcc", 5180, 8, "access-point", None, 28),
        ("fcc", 5180, 25, "point-to-point", None, 28),
        ("fcc", 5240, 0, "access-point", 20, 30),
        ("fcc", 5250, 0, "access-point", 160, 23.97),
        ("fcc", 5500, 8, [], 19, 21.78),  # 21.7875, rounded down
        ("fcc", 5300, 8, [], 40, 21.97),
        ("fcc", 5785, 10, [], None, 26),
        ("fcc", 5785, 30, "point-to-point", None, 30),
        ("fcc", 5865, 4, [], None, 26),
        ("fcc", 5865, 4, "access-point", None, 32),
        ("fcc", 6115, 0, "client", 20, 12.01),
        ("fcc", 6105, 0, "client", 320, 24),
        ("fcc", 6115, 0, "access-point", 20, 18.01),
        ("fcc", 6105, 0, "access-point", 320, 30),
        ("fcc", 6115, 6, "standard-power", 20, 30),
        ("fcc", 6695, 6, "standard-power-client", 20, 24),
        ("fcc", 6475, 0, "standard-power", 20, 12.01),
        ("fcc", 6115, 0, "very-low-power", 20, 8.01),
        ("fcc", 6985, 0, "very-low-power", 160, 14),
        ("ised", 2437, 3, [], None, 30),
        ("ised", 915, 9, [], None, 27.02),
        ("ised", 5180, 0, [], 16.6, 22.20),
        ("ised-5", 5190, 0, [], 36, 23.01),
        ("ised", 5500, 0, [], 16.6, 23.20),
        ("ised", 5500, 9, [], 16.6, 20.20),
        ("ised", 5310, 9, [], 36, 21),
        ("ised", 5785, 9, [], None, 27),
        ("eu", 2437, 4, [], None, 16),
        ("eu", 2440, 0, [], 2, 13.01),
        ("eu", 2440, 0, "hopping", 1, 20),
        ("eu", 5180, 3, [], None, 20),
        ("eu", 5300, 0, [], None, 20),
        ("eu", 5300, 0, ["access-point", "power-control"], None, 23),
        ("eu", 5500, 0, [], None, 27),
        ("eu", 5500, 0, "power-control", None, 30),
        ("eu", 5785, 0, [], None, 13.97),
        ("eu", 6115, 0, [], None, 23),
        ("eu", 6115, 0, "very-low-power", None, 14),
    ],
)
def test_licence_exempt_caps(market, mhz, gain_dbi, device_class, bandwidth_mhz, power_dbm):
    keys = {"mhz": mhz, "gain_dbi": gain_dbi, "device_class": device_class, "bandwidth_mhz": bandwidth_mhz}
    assert answer(market, **keys).permitted_power_dbm.value == power_dbm
    for sent_dbm, over in ((power_dbm, False), (power_dbm + 0.011, True)):
        evaluation = judged(sender(power_dbm=sent_dbm, **keys), markets=market, distance_mm=FAR_MM)
        assert (evaluation.verdict, "over-cap" in codes(evaluation, "warning")) == ("compliant", over)


@pytest.mark.parametrize(
    ("band", "keys", "gain_dbi", "clause"),
    [
        ("LTE 71", {"device_class": "mobile"}, 12.92, "27.50(c)(10)"),
        ("LTE 12", {}, 12.92, "27.50(c)(10)"),
        ("LTE 85", {"device_class": "mobile"}, 22.92, "27.50(c)(9)"),
        ("LTE 13", {}, 12.92, "27.50(b)(10)"),
        ("LTE 14", {}, 12.92, "90.542(a)(7)"),
        ("LTE 26", {}, 16.60, "22.913(a)"),
        ("LTE 66", {}, 6, "27.50(d)(4)"),
        ("LTE 25", {}, 9.01, "24.232(c)"),
        ("LTE 30", {}, -0.03, "27.50(a)(3)"),
        ("LTE 30", {"bandwidth_mhz": 10}, 2.98, "27.50(a)(3)"),
        ("LTE 41", {"lte_tdd_config": 0}, 9.01, "27.50(h)(2)"),
        ("LTE 48", {"bandwidth_mhz": 20}, 2.01, "96.41(b)"),
        ("n77", {"band_mhz": [3700, 3980], "bandwidth_mhz": 20}, 6, "27.50(j)(3)"),
        ("n77", {"band_mhz": [3450, 3550]}, 6, "27.50(k)(3)"),
        ("n77", {}, -1, "96.41(b)"),
    ],
)
def test_cellular_caps_at_24_dbm(band, keys, gain_dbi, clause):
    found = answer(mhz=None, cellular_band=band, power_dbm=24, **keys)
    assert (found.permitted_gain_dbi.value, found.gain_decided_by) == (gain_dbi, f"47 CFR {clause}")


@pytest.mark.parametrize(("mhz", "power_dbm"), [(820, 50), (2593, 33.01)])
def test_cellular_caps_on_conducted_power(mhz, power_dbm):
    assert answer(name="LTE", mhz=mhz, gain_dbi=-3).permitted_power_dbm.value == power_dbm


@pytest.mark.parametrize(
    ("mhz", "cap", "fcc", "ised", "lowest"), [(777, 12.92, 10.15, 6.94, 6.94), (1710, 6, 13.01, 9.28, 6)]
)
def test_a_modules_highest_gain(mhz, cap, fcc, ised, lowest):
    us, canada = (answer(market, 200, name="LTE", mhz=mhz, power_dbm=24) for market in ("fcc", "ised"))
    assert us.gain_cap.allowed.value == cap
    assert (us.max_gain_dbi.value, canada.max_gain_dbi.value) == pytest.approx((fcc, ised), abs=0.0101)
    assert min(us.permitted_gain_dbi.value, canada.permitted_gain_dbi.value) == pytest.approx(lowest, abs=0.0101)
    assert us.gain_decided_by == ("exposure" if fcc < cap else "47 CFR 27.50(d)(4)")


@pytest.mark.parametrize(
    ("market", "keys", "status", "gain_dbi"),
    [
        ("fcc", {"power_dbm": 22}, "limited", 14),
        ("fcc", {"power_dbm": 22, "duty_percent": 10}, "limited", 14),
        ("fcc", {"power_dbm": 21, "tolerance_db": 1}, "limited", 14),
        ("fcc", {"power_dbm": 24, "device_class": "point-to-point"}, "limited", 24),
        ("fcc", {"power_dbm": 30}, "limited", 6),
        ("fcc", {"power_dbm": 30.1}, "none-passes", None),
        ("fcc", {"power_dbm": 22, "antennas": [{"port": "A", "gain_dbi": 5, "cable_loss_db": 2}]}, "limited", 16),
        ("fcc", {"power_dbm": None, "eirp_dbm": 20}, "unknown", None),
        ("eu", {"power_dbm": 16}, "limited", 4),
    ],
)
def test_the_permitted_gain(market, keys, status, gain_dbi):
    keys = {key: () if value is None else value for key, value in keys.items()}
    assert answer(market, mhz=2437, **keys).permitted_gain_dbi[:2] == (status, gain_dbi)


def test_chains_are_summed_and_their_gain_is_directional():
    # Two correlated chains of 20 dBm and 6 dBi are 23.01 dBm into 9.01 dBi, which leaves 3.979 dB.
    found = answer(gain_dbi=[6, 6], power_dbm=[20, 20])
    assert (found.permitted_power_dbm.value, found.permitted_gain_dbi.value) == (23.97, 9.97)
    assert [step.value for step in found.gain_cap.steps] == pytest.approx([30, 23.01, 9.01, 12.97, 9.97], abs=0.011)


def test_a_radiated_power_is_permitted_as_eirp():
    assert answer("eu", power_dbm=(), eirp_dbm=15, gain_dbi=3).permitted_power_dbm.value == 20


def test_in_a_band_each_cap_meets_the_gain_of_its_own_frequencies():
    antennas = [
        {"port": "A", "band_mhz": [5150, 5350], "gain_dbi": 7},
        {"port": "A", "band_mhz": [5350, 5850], "gain_dbi": 9},
    ]
    found = answer(mhz=[5180], band_mhz=[5180, 5825], antennas=antennas, device_class="access-point")
    assert (found.permitted_power_dbm.value, found.power_cap.band_mhz) == (20.97, (5470, 5725))
    assert "No cap is known at 5350–5470 MHz." in found.cap_notes


@pytest.mark.parametrize(
    ("market", "keys"),
    [
        ("fcc", {"mhz": 1732}),
        ("fcc", {"name": "GSM900", "mhz": 910}),
        ("fcc", {"name": "UWB channel 5", "mhz": 6489.6}),
        ("fcc", {"mhz": 433}),
        ("ised", {"name": "LTE B4", "mhz": 1732}),
        ("uk", {}),
        ("au", {}),
    ],
)
def test_with_no_cap_exposure_alone_counts_and_that_is_said(market, keys):
    found = answer(market, 200, **keys)
    assert (found.permitted_gain_dbi, found.permitted_power_dbm) == (found.max_gain_dbi, found.max_power_dbm)
    assert (found.gain_cap, found.gain_decided_by) == (None, "exposure; no cap is known")


@pytest.mark.parametrize(
    ("radio_name", "name", "mhz", "power_dbm"),
    [
        ("LTE", "Band 4", 1732, 30),
        ("Modem", "n66", 1732, 30),
        ("Radio", "n40", 5190, 23.97),
        ("Bluetooth", "EDR 3-DH5", 2441, 20.96),
        ("Bluetooth BR/EDR and LE", "LE 1M", 2440, 30),
        ("WLAN", "HE80", 6145, 18.03),
    ],
)
def test_names_choose_the_cap(radio_name, name, mhz, power_dbm):
    assert answer(radio_name=radio_name, name=name, mhz=mhz).permitted_power_dbm.value == power_dbm


def test_what_is_assumed_is_said():
    notes = answer(mhz=6115).cap_notes
    assert notes == ("The class of device is taken to be: client.", "A bandwidth of 20 MHz is assumed.")
    assert tuple(map(in_full, notes)) == (
        'device_class = "client" is assumed.',
        "A bandwidth of 20 MHz is assumed, as bandwidth_mhz is not given.",
    )
    assert answer(mhz=6115, device_class="client", bandwidth_mhz=20).cap_notes == ()


def test_an_unconfirmed_cap_says_so_but_leaves_the_verdict_alone():
    evaluation = judged(sender(power_dbm=21), markets="eu")
    assert "unconfirmed ('eu-caps')" in messages(evaluation, "warning")
    assert "unconfirmed-value" not in codes(evaluation, "warning")
    checked = answer("eu", tables={"assessment": {"rules_checked": {"eu-caps": "AB, 1 May"}}})
    assert checked.cap_notes[-1] == "The lab has checked the cap of EN 300 328: AB, 1 May."


def test_a_market_has_one_warning_with_its_greatest_excess():
    evaluation = judged(sender(radio_name="A", power_dbm=21), sender(radio_name="B", power_dbm=23), markets="eu")
    [message] = (finding.message for finding in evaluation.findings if finding.code == "over-cap")
    assert message.startswith("B, M: a burst power of 23.00 dBm into 0.00 dBi is 3 dB over the cap of EN 300 328")
    assert "Other modes over a cap: 1, of A." in message


def test_a_cap_does_not_stand_in_for_an_unknown_exposure():
    sar = {"condition": "C", "source": "Report 7", "sar_1g_w_kg": 0.8}
    found = answer(distance_mm=5, power_dbm=20, evaluated=[sar])
    assert (found.permitted_gain_dbi.status, found.gain_cap.allowed.value) == ("unknown", 16)


def test_the_cap_leaves_room_for_a_conflict():
    # The mode declares 22 dBm for itself, though its only listed channel has 20.
    found = answer(mhz=None, power_dbm=22, channel=[{"frequency_mhz": 2437, "power_dbm": 20}])
    assert found.permitted_gain_dbi.value == 14


@settings(max_examples=60)
@given(
    st.sampled_from(["fcc", "ised", "eu"]),
    st.sampled_from([[903, 927], [2412, 2462], [5180, 5825], [5955, 7115]]),
    st.sampled_from([[], "point-to-point", "access-point"]),
    st.integers(0, 23),
    st.integers(-5, 25),
)
def test_the_permitted_gain_gives_no_warning_and_one_step_more_does(market, band_mhz, kind, power_dbm, gain_dbi):
    keys = {"mhz": None, "band_mhz": band_mhz, "device_class": kind, "power_dbm": power_dbm}
    found = answer(market, gain_dbi=gain_dbi, **keys)

    def warns(dbi):
        return "over-cap" in codes(judged(sender(gain_dbi=dbi, **keys), markets=market), "warning")

    assert not warns(found.permitted_gain_dbi.value)
    if found.gain_cap and found.gain_cap.decides:
        assert warns(found.permitted_gain_dbi.value + 0.011)


def test_the_tracker(shared, tmp_path):
    text = (shared / "products" / "tracker.toml").read_text("utf-8")
    (file := tmp_path / "device.toml").write_text(text.replace('markets = ["eu"]\n', ""), "utf-8")
    answers = strict_json(rfverdict("headroom", file, "--by-mode", "--json").stdout)["headroom"]
    [found] = (each for each in answers if (each["market"], each["mode"]) == ("fcc", "LTE-M B4"))
    assert found["permitted_gain_dbi"] == {"status": "limited", "value": 8, "now": 3}
    assert found["max_gain_dbi"]["value"] == 15
    assert re.search(r"LTE-M B4 .* 8.00 dBi +47 CFR 27.50\(d\)\(4\)", rfverdict("headroom", file, "--by-mode").stdout)
    assert rfverdict("report", file, "--out", tmp_path / "r.html").exit_code == 0
    page = (tmp_path / "r.html").read_text("utf-8").rpartition("Highest antenna gain")[2]
    assert [
        words
        for words in (">8.00 <small>47 CFR 27.50(d)(4)", "1 W EIRP", "no cap is known", "unconfirmed")
        if words not in page
    ] == []


def test_the_manual_has_a_row_for_every_cap():
    rows = (Path(__file__).parents[3] / "docs" / "caps.md").read_text("utf-8").splitlines()
    for cap in (cap for market in MARKETS.values() for cap in market.caps):
        words = (cap.band_text.removesuffix(" MHz"), cap.clause.removeprefix("47 CFR "))
        words += (cap.unconfirmed.key,) if cap.unconfirmed else ()
        assert any(all(word in row for word in words) for row in rows), cap


def test_a_working_that_modes_share_is_printed_once(tmp_path):
    alike = [f"MCS{index}" for index in range(16)]
    modes = ", ".join(
        f'{{ name = "{name}", frequencies_mhz = [2437], tune_up_dbm = {dbm} }}'
        for name, dbm in ({"b": 19, "g": 17, "n": 19} | dict.fromkeys(alike, 17)).items()
    )
    (file := tmp_path / "device.toml").write_text(
        f"""
        device = {{ name = "D", model = "D" }}
        condition = [{{ name = "C", distance_mm = 250, markets = ["fcc"] }}]
        radio = [{{ name = "W", antennas = [{{ port = "A", gain_dbi = 3 }}], mode = [{modes}] }}]
        """
    )
    shown = " ".join(rfverdict("headroom", file, "--by-mode").stdout.split())
    assert re.findall(r"Highest gain ([\d.]+) dBi", shown) == ["17.00", "19.00"]  # 6 dBi + 30 dBm, less the power
    assert "W, b; n: 47 CFR 15.247(b)" in shown
    assert f"W, g; {'; '.join(alike)}: 47 CFR 15.247(b)" in shown  # every mode can find its working
