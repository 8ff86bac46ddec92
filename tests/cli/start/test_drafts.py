"""From a table to a draft to a verdict. At 20 cm, 1 mW/cm² is an EIRP of 5026.5 mW, so 35 dBm is 0.629 of it."""

import os
import sys

import pytest
from commands import rfverdict
from drafts import blocking, draft, evaluated
from pytest import approx

HEAD = "Mode,Freq (MHz),Power (dBm),Gain (dBi)\n"
RATIO = 0.6291


def rows(*labels):
    return "".join(f"{label},30,5\n" for label in labels)


@pytest.mark.parametrize(
    ("table", "radios"),
    [
        (HEAD + rows("LTE Band 4,1720", "LTE Band 7,2510", "BLE,2440"), ["Cellular", "Bluetooth"]),
        (HEAD + rows("802.11n,2437", "802.11n,5200", "802.11a,5785"), ["Wi-Fi 2.4 GHz", "Wi-Fi 5 GHz"]),
        (HEAD + rows("Zigbee,2440", "Thread,2440"), ["Zigbee", "Thread"]),
        (HEAD + rows("802.11b,2437", "GFSK,2437"), ["Wi-Fi 2.4 GHz", "Radio"]),
        (HEAD + rows("WLAN module 1,2437", "WLAN module 2,2437"), ["module 1", "module 2"]),
        ("WLAN\n" + HEAD + rows("802.11b,2437", "BLE 1M,2437"), ["WLAN", "Bluetooth"]),
        ("WLAN\n" + HEAD + rows("CCK,2437", "GFSK,2440"), ["WLAN", "Radio"]),
        ("Bluetooth\n" + HEAD + rows("TX,2440", "TX,1925"), ["Bluetooth", "Radio"]),
        ("802.11b\n" + HEAD + rows("1 Mbps,2437", "Zigbee,2440"), ["Wi-Fi 2.4 GHz", "Zigbee"]),
        ("Wi-Fi and Bluetooth\n" + HEAD + rows("11g,2437", "LE,2440"), ["Wi-Fi 2.4 GHz", "Bluetooth"]),
        ("Radio," + HEAD + rows("WLAN,HT20,2437", "WLAN,HT20,5200"), ["WLAN 2.4 GHz", "WLAN 5 GHz"]),
        ("Radio," + HEAD + rows("Combo,11b,2440", "Combo,BLE,2440"), ["Combo Wi-Fi 2.4 GHz", "Combo Bluetooth"]),
        ("Band," + HEAD + rows("2.4 GHz,11b,2440", "2.4 GHz,BLE,2440"), ["2.4 GHz Wi-Fi", "2.4 GHz Bluetooth"]),
        ({"5G WLAN": HEAD + rows("MCS0,5785"), "6G WLAN": HEAD + rows("MCS0,6115")}, ["5G WLAN", "6G WLAN"]),
        ({"Module A": HEAD + rows("11b,2437"), "Module B": HEAD + rows("11b,2437")}, ["Module A", "Module B"]),
        ("".join(f"WLAN radio {n}\n{HEAD}{rows('11a,5200')}" for n in (1, 2)), ["WLAN radio 1", "WLAN radio 2"]),
    ],
)
def test_rows_that_show_two_radios_are_added(tmp_path, table, radios):
    device, files = draft(tmp_path, table)
    found = evaluated(files)
    assert [radio["name"] for radio in device["radio"]] == radios
    assert (found["verdict"], blocking(found)) == ("exceeds", [])
    assert found["combinations"][0]["sum"] == approx(2 * RATIO, abs=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        HEAD + rows("802.11b,2412", "802.11n HT20 MCS0,2412", "802.11g (6 Mbps),2437"),
        HEAD + rows("BLE 1M,2402", "BLE Coded,2402", "EDR 8DPSK,2441"),
        HEAD + rows(",2412", ",2437", ",2462"),
        HEAD + rows("11a,5200") + HEAD + rows("11a,5785"),
        f"U-NII-1\n{HEAD}{rows('11a,5200')}U-NII-3\n{HEAD}{rows('11a,5785')}",
        f"Normal voltage\n{HEAD}{rows('11b,2437')}Low voltage\n{HEAD}{rows('11b,2437')}",
    ],
)
def test_rows_that_show_one_radio_pass(tmp_path, table):
    found = evaluated(draft(tmp_path, table)[1])
    assert (found["verdict"], found["results"][0]["ratio"]) == ("compliant", approx(RATIO, abs=1e-3))


@pytest.mark.parametrize(
    ("table", "modes"),
    [
        (HEAD + rows("Link,2440", "Beacon,2440"), ["Link", "Beacon"]),
        (HEAD + rows("FSK,1925", "FSK,2440"), ["FSK 1925 MHz", "FSK 2440 MHz"]),
        (HEAD + rows(",2412", ",2462", ",2402", ",2480"), ["2412 MHz", "2402 MHz"]),
        (HEAD + rows("Wi-Fi backhaul,5785", "Wi-Fi client,5200"), ["Wi-Fi backhaul", "Wi-Fi client"]),
        ("Band," + HEAD + rows("2.4 GHz,GFSK,2440", "2.4 GHz,O-QPSK,2440"), ["GFSK", "O-QPSK"]),
    ],
)
def test_rows_that_may_be_two_radios_are_modes_of_the_unnamed_one(tmp_path, table, modes):
    device, files = draft(tmp_path, table)
    (radio,) = device["radio"]
    assert (radio["name"], [mode["name"] for mode in radio["mode"]]) == ("Radio", modes)
    text = files[0].read_text("utf-8")
    assert "OPEN: the table does not say whether these modes are one radio" in text
    files[0].write_text(text.replace('name = "Radio"', 'name = "Main"'), "utf-8")
    assert evaluated(files)["verdict"] == "compliant"


@pytest.mark.parametrize(
    "table",
    [
        {"Left": HEAD + rows("11b,2412"), "Right": HEAD + rows("11b,2462")},
        {"Ant 1": HEAD + rows("11n,2437"), "Ant 2": HEAD + rows("11n,2437")},
        2 * (HEAD + rows("BLE,2440")),
        HEAD + rows(",2440", ",2440"),
        HEAD + rows(",2402-2480", ",2412-2462"),
        HEAD + rows("11b,2412") + "11g,2412,TBD,5",
    ],
)
def test_what_a_draft_cannot_express_is_an_open_question(tmp_path, table):
    device, files = draft(tmp_path, table)
    assert len(device["assessment"]["open_questions"]) == 1
    assert evaluated(files)["verdict"] == "incomplete"


def test_a_written_device_file_with_one_radio_still_fits(tmp_path):
    _, files = draft(tmp_path, {"2.4G WLAN": HEAD + rows("11n,2437"), "5G WLAN": HEAD + rows("11a,5200")})
    head = files[0].read_text("utf-8").partition("[[radio]]")[0]
    modes = '[{ name = "802.11n", frequencies_mhz = 2437 }, { name = "802.11a", frequencies_mhz = 5200 }]'
    radio = f'[[radio]]\nname = "WLAN"\nantennas = [{{ port = "A", gain_dbi = 5 }}]\nmode = {modes}'
    files[0].write_text(head + radio, "utf-8")
    found = evaluated(files)
    assert not any("fit" in message for message in blocking(found))
    assert len(found["points"]) == 2


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        ("Freq (MHz),Power (dBm),Gain (Numerical)\n2437,30.5,5", "exceeds"),  # 1122 mW × 5
        ("Freq (MHz),Power (dBm),Gain\n2437,30.5,5", "incomplete"),
        ("Freq (MHz),Power (dBm),Gain\n2437,20,5", "compliant"),
        ("Freq (MHz),Power,Gain (dBi)\n2437,2,5", "incomplete"),
        ("Freq (MHz),Radiated power (dBm),Gain (dBi)\n2437,36,5", "incomplete"),
        ("Freq (MHz),Ant 1 EIRP (dBm),Ant 2 EIRP (dBm),Gain (dBi)\n2437,35,35,5", "exceeds"),
    ],
)
def test_a_guess_blocks_only_if_it_matters(tmp_path, table, verdict):
    assert evaluated(draft(tmp_path, table)[1])["verdict"] == verdict


def test_a_field_strength_stays_one(tmp_path):
    device, files = draft(tmp_path, "Freq (MHz),Field (dBuV/m @ 3 m),Tolerance (dB),Gain (dBi)\n433.92,100,1,0")
    mode = device["radio"][0]["mode"][0]
    assert [mode.get(key) for key in ("field_dbuv_m", "field_distance_m", "tolerance_db", "eirp_dbm")] == [
        100,
        3,
        1,
        None,
    ]
    assert evaluated(files)["results"][0]["eirp_mw"] == approx(3 * 10**0.1, rel=1e-3)  # (0.1 V/m × 3 m)² / 30


def test_a_reviewer_objects_to_a_gain_that_only_the_table_gives(tmp_path):
    device, files = draft(tmp_path, HEAD + rows("11b,2437"))

    def objects():
        return "antenna gain of" in " ".join(rfverdict("review", *files).stdout.split())

    assert objects()
    source = device["radio"][0]["antennas"][0]["gain_source"]
    files[0].write_text(files[0].read_text("utf-8").replace(source, "Data sheet"), "utf-8")
    assert not objects()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow such a name")
def test_a_table_whose_name_is_no_utf_8_goes_through(tmp_path):
    _, (device, _, table) = draft(tmp_path, HEAD + rows("11b,2437"))
    table = table.rename(tmp_path / os.fsdecode(b"ger\xe4t.csv"))
    assert rfverdict("init", tmp_path / "new", "--powers", table).exit_code == 0
    assert rfverdict("import", device, "--powers", table, "--db", tmp_path / "r.db").exit_code == 0
    assert rfverdict("report", device, "--powers", table, "--out", tmp_path / "r.html").exit_code == 0


@pytest.mark.parametrize(("name", "total"), [("01-*", 1.126), ("14-*", 1.499)])
def test_published_tables_of_three_radios(shared, tmp_path, name, total):
    (table,) = (shared / "faults" / "files").glob(name)
    rfverdict("init", tmp_path, "--powers", table)
    device = tmp_path / "device.toml"
    text = device.read_text("utf-8").replace("# distance_mm = 200", 'distance_mm = 200\nmarkets = "fcc"')
    device.write_text(text, "utf-8")
    found = evaluated((device, "--powers", table))
    assert (found["verdict"], found["combinations"][0]["sum"]) == ("exceeds", approx(total, abs=1e-3))
