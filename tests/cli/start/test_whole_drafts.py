"""What a draft takes from titles, covers, antenna lists and lists of combinations."""

import pytest
from commands import rfverdict
from drafts import blocking, draft, evaluated
from pytest import approx

HEAD = "Mode,Freq (MHz),Ant 1 (dBm),Ant 2 (dBm)\n"
BOOK = {
    "Cover": "Model,R-2\nFCC ID: 2AAAA-R2\nIC,123-R2\nProduct name,Router",
    "Antennas": "Set,Band,Ant 1 gain (dBi),Ant 2 gain (dBi)\nInternal,2.4G,3,2\n,5G,4,4\nDipole,2.4G,5,5\n,5G,1,1",
    "2.4G": f"CDD\n{HEAD}802.11n,2437,20,20\n\nBeamforming\n{HEAD}802.11n,2437,16,16",
    "5G": f"{HEAD}802.11ac,5180,17,17",
    "IoT": "Radio,Freq (MHz),Power (dBm),Gain (dBi)\nBLE,2440,10,0\nZigbee,2440,20,0",
    "Simultaneous": "WLAN 2.4G + WLAN 5G + BLE,Yes\nWLAN 2.4G + Zigbee,Yes\nWLAN 5G + Zigbee + BLE,No",
}
MW_AT_THE_LIMIT = 5026.5


def highest_sum(found, market="fcc"):
    return max(each["sum"] for each in found["combinations"] if each["market"] == market)


def test_a_workbook_gives_a_whole_draft(tmp_path):
    device, files = draft(tmp_path, BOOK)
    assert device["device"] == {"name": "Router", "model": "R-2", "fcc_id": "2AAAA-R2", "ic_id": "123-R2"}
    assert [len(names) for names in device["simultaneous"]["together"]] == [3, 2]
    found = evaluated(files)
    # With the internal set: 200 mW of CDD into 3 dBi, 100.2 mW of correlated chains into 7.01 dBi, and BLE.
    assert (found["verdict"], highest_sum(found) * MW_AT_THE_LIMIT) == ("compliant", approx(399.1 + 503.6 + 10, abs=1))


@pytest.mark.parametrize("entry", ["WLAN 2.4G + LTE", "WLAN 5G + Wi-Fi 5.8 GHz"])
def test_a_combination_that_the_rows_do_not_bear_out_is_a_question(tmp_path, entry):
    device, files = draft(tmp_path, BOOK | {"Simultaneous": entry})
    assert ("simultaneous" in device, entry.split(" + ")[1] in " ".join(blocking(evaluated(files)))) == (False, True)


def test_a_device_file_that_rules_out_a_listed_combination_is_told(tmp_path):
    _, files = draft(tmp_path, BOOK)
    files[0].write_text(files[0].read_text("utf-8").replace(', "BLE"]', '], ["BLE"]'), "utf-8")
    assert any("rules out" in each["message"] for each in evaluated(files)["assumptions"])


def test_antennas_whose_names_are_not_the_ports_may_be_on_any(tmp_path):
    book = {"Antennas": "Antenna,Gain (dBi)\nAnt 2,1\nAnt 3,6", "WLAN": f"{HEAD}802.11n,2437,20,20"}
    (radio,) = draft(tmp_path, book)[0]["radio"]
    assert [antenna["gain_dbi"] for antenna in radio["antennas"]] == [6, 6]


def test_a_band_that_no_listed_antenna_covers_stays_open(tmp_path):
    _, files = draft(tmp_path, BOOK | {"Antennas": "Band,Gain (dBi)\n2.4G,3"})
    assert "gain_dbi: is required" in rfverdict("evaluate", *files).stderr


def test_a_listed_directional_gain_above_the_formulas_blocks(tmp_path):
    book = {"Antennas": "Gain (dBi),Directional gain (dBi)\n3,15", "WLAN": f"{HEAD}802.11n,2437,20,20"}
    assert "lists a directional gain of 15 dBi" in " ".join(blocking(evaluated(draft(tmp_path, book)[1])))


def test_each_mode_keeps_its_directional_gain(tmp_path):
    head = HEAD.replace("\n", ",Directional gain (dBi)\n")
    found = evaluated(draft(tmp_path, f"{head}802.11n,2437,20,20,6\n802.11ax,2437,15,15,9")[1])
    assert (found["verdict"], found["results"][0]["eirp_mw"]) == ("compliant", approx(200 * 3.981, rel=1e-3))


def test_slots_are_only_proposed_where_the_power_may_be_an_average(tmp_path):
    device, files = draft(tmp_path, "Mode,Freq (MHz),Power (dBm),Gain (dBi)\nGPRS 2 slots,824.2,30,0")
    assert "gsm_slots" not in device["radio"][0]["mode"][0]
    assert "add gsm_slots = 2" in files[0].read_text("utf-8")


def test_bands_of_lte_and_nr_are_a_question(tmp_path):
    device, _ = draft(tmp_path, "Band,Freq (MHz),Power (dBm),Gain (dBi)\nLTE Band 2,1880,23,0\nNR n77,3700,23,0")
    assert (len(device["radio"]), "EN-DC" in device["assessment"]["open_questions"][0]) == (1, True)


@pytest.mark.parametrize(
    "table",
    [
        "Test distance: 3 m\nRadio,Freq (MHz),Field strength (dBµV/m)\nFob,433.92,88.6",
        "Radio,Freq (MHz),Level,Distance\nFob,433.92,88.6 dBuV/m,3 m",
    ],
)
def test_the_distance_of_a_field(tmp_path, table):
    (mode,) = draft(tmp_path, table)[0]["radio"][0]["mode"]
    assert (mode["field_dbuv_m"], mode["field_distance_m"]) == (88.6, 3)


def test_a_separation_is_not_the_distance_of_a_field(tmp_path):
    device, _ = draft(tmp_path, "Radio,Freq (MHz),Field strength (dBµV/m),Separation distance (m)\nFob,433.92,88.6,1")
    assert "radio" not in device


def drafted(folder, table, distance_mm=200, markets='"fcc"'):
    assert rfverdict("init", folder, "--powers", table).exit_code == 0
    text = (device := folder / "device.toml").read_text("utf-8")
    device.write_text(text.replace("# distance_mm = 200", f"distance_mm = {distance_mm}\nmarkets = {markets}"), "utf-8")
    return text, (device, "--powers", table)


def test_the_access_point_as_it_was_sent(shared, tmp_path):
    text, files = drafted(tmp_path, shared / "samples" / "access-point" / "as-sent.xlsx", 450, '["fcc", "ised", "eu"]')
    found = evaluated(files)
    assert (found["verdict"], len(found["points"]), text.count("\n") < 170) == ("compliant", 1417, True)
    assert [highest_sum(found, market) for market in ("fcc", "eu", "ised")] == approx([0.346, 0.346, 0.476], abs=5e-4)


@pytest.mark.parametrize(
    ("number", "verdict", "key", "right", "drafts"),
    [
        ("01", "exceeds", "ratio", 0.588, ""),
        ("02", "exceeds", "ratio", 1.119, ""),
        ("04", "compliant", "eirp_mw", 87.1, 'name = "802.11n(H40)"'),
        ("14", "exceeds", "ratio", 0.4997, ""),
        ("15", "compliant", "conducted_mw", 199.5, ""),
        ("16", "compliant", "ratio", 0.399, 'mimo = "cdd"'),
        ("17", "compliant", "eirp_mw", 2000, "directional_gains"),
        ("18", "compliant", "eirp_mw", 0.2173, "field_distance_m = 3"),
        ("20", "compliant", "eirp_mw", 792.4, "gsm_slots = 1"),
    ],
)
def test_the_published_faults(shared, tmp_path, number, verdict, key, right, drafts):
    text, files = drafted(tmp_path, next((shared / "faults" / "files").glob(f"{number}-*")))
    found = evaluated(files)
    assert (found["verdict"], max(each[key] for each in found["results"])) == (verdict, approx(right, rel=1e-3))
    assert drafts in text


def test_a_modules_bands_are_one_radio_and_its_grant_gives_no_gain(shared, tmp_path):
    device, files = draft(tmp_path, (shared / "faults" / "files" / "19-module-bands.csv").read_text("utf-8"))
    (radio,) = device["radio"]
    assert (len(radio["mode"]), radio["antennas"]) == (12, [{"port": "ANT"}])
    text = files[0].read_text("utf-8").replace('{ port = "ANT" }', '{ port = "ANT", gain_dbi = 0 }')
    head, _, grant = text.partition("# [[module]]")
    files[0].write_text(head + "[[module]]" + grant.replace("\n# ", "\n"), "utf-8")
    assert evaluated(files)["verdict"] == "compliant"


@pytest.mark.parametrize(
    "row",
    [
        "WLAN 2.4G + WLAN 5G,Yes,-",
        "WLAN 2.4G + WLAN 5G,X",
        "WLAN 2.4GHz and WLAN 5GHz (DBDC)",
        "Mesh: 2.4G + 5G",
        "2.4G,5G",
    ],
)
def test_no_wording_narrows_the_combinations(tmp_path, row):
    device, _ = draft(tmp_path, BOOK | {"Simultaneous": f"WLAN 2.4G + BLE\nWLAN 5G + BLE\n{row}"})
    assert [len(names) for names in device["simultaneous"]["together"]] == [2, 2, 2]
    assert "BLE" not in device["simultaneous"]["together"][-1]


@pytest.mark.parametrize(("use", "gain"), [("WLAN TX/RX", "9"), ("WLAN", "9.0 (max)"), ("WLAN and GPS", "7 / 9")])
def test_no_wording_hides_an_antenna(tmp_path, use, gain):
    book = {"Antennas": f"Type,Function,Gain (dBi)\nPCB,WLAN,2\nWhip,{use},{gain}", "WLAN": f"{HEAD}802.11n,2437,20,20"}
    assert {antenna["gain_dbi"] for antenna in draft(tmp_path, book)[0]["radio"][0]["antennas"]} == {9}


def test_a_listed_gain_that_is_still_open_blocks(tmp_path):
    book = {"Antennas": "Type,Function,Gain (dBi)\nPCB,WLAN,2\nWhip,WLAN,TBD", "WLAN": f"{HEAD}802.11n,2437,20,20"}
    assert "the listed gain 'TBD'" in " ".join(blocking(evaluated(draft(tmp_path, book)[1])))
