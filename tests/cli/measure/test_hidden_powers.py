"""Tables written apart from the device file fit it, and no higher power is lost between the two."""

import pytest
import xlsxwriter
from commands import rfverdict, strict_json
from pytest import approx

# At 20 cm, 1 mW/cm² is an EIRP of 37.01 dBm. With 3 dBi, 18 dBm passes and 38 dBm does not.
DEVICE = """
[device]
name = "Hub"
model = "H-1"
[[condition]]
name = "Wall"
distance_mm = 200
markets = "fcc"
[[radio]]
name = "WLAN"
antennas = [{ port = "ANT0", gain_dbi = 3 }]
[[radio.mode]]
name = "802.11n HT20"
frequencies_mhz = [2412]
tolerance_db = 0
"""
TWO_PORTS = DEVICE.replace("3 }]", '3 }, { port = "ANT1", gain_dbi = 3 }]')
TUNED_TO_30 = DEVICE.replace("tolerance_db = 0", "tune_up_dbm = 30")
NAMED = "Radio,Mode,Freq (MHz),Power (dBm)\n"
ISSUE = "issue device.toml --db r.db --declared --prepared-by A --approved-by B --out r.html"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(table, device=DEVICE, line="evaluate device.toml --powers t.csv"):
        (tmp_path / "device.toml").write_text(device, "utf-8")
        (tmp_path / "t.csv").write_text(table, "utf-8")
        return rfverdict(*line.split(), "--json")

    return command


def said(done, severity="blocking"):
    return " ".join(f["message"] for f in strict_json(done.stdout)["findings"] if f["severity"] == severity)


@pytest.mark.parametrize(
    ("table", "device", "eirp_mw"),
    [
        (NAMED + "2.4 GHz WiFi,11n HT20,2412,17", DEVICE, 100),
        (NAMED + "Wi-Fi,IEEE 802.11n (20 MHz),2412,17", DEVICE, 100),
        (NAMED + "Bluetooth LE,LE 1Mbps,2412,17", DEVICE.replace("WLAN", "BLE").replace("802.11n HT20", "1M"), 100),
        ("MHz,dBm\n2412,17", DEVICE, 100),
        ("f [GHz];P [mW]\n2,412;50,12", DEVICE, 100),
        ("Frequency (MHz),Power (dBm)\n2412-2462,17", DEVICE.replace("[2412]", "[2412, 2462]"), 100),
        ("Freq (MHz),Ant 1 (dBm),Ant 2 (dBm)\n2412,17,17", TWO_PORTS, 400),
        ("Freq (MHz),Main (dBm),Aux (dBm)\n2412,17,17", TWO_PORTS, 400),
        ("Freq (MHz),Power (dBm),EIRP (dBm)\n2412,17,25", DEVICE, 100),
        ("Freq (MHz),Average power (dBm),Peak power (dBm)\n2412,17,38", DEVICE, 100),
        ("Freq (MHz),Duty factor (dB),Power with duty factor (dBm)\n2412,20,17", DEVICE, 100),
    ],
)
def test_a_plain_table_fits(run, table, device, eirp_mw):
    done = run(table, device)
    assert (done.exit_code, strict_json(done.stdout)["results"][0]["eirp_mw"]) == (0, approx(eirp_mw, rel=1e-3))


@pytest.mark.parametrize(
    ("table", "device", "cause"),
    [
        ("Freq (MHz),Ant 0 (dBm),Ant 1 (dBm),Total (dBm)\n2412,18,18,38", TWO_PORTS, "D2"),
        ("Freq (MHz),Port,Power (dBm)\n2412,0,18\n2412,1,18\n2412,Sum,38", TWO_PORTS, "C4"),
        ("Freq (MHz),Power (dBm),EIRP (dBm)\n2412,18,37.1", DEVICE, "C2"),
        ("Freq (MHz),Power (dBm),ERP (dBm)\n2412,18,35", DEVICE, "C2"),
        ("Freq (MHz),Average power (dBm),Boost (dBm)\n2412,18,38", DEVICE, "C2"),
        ("Freq (MHz),Reading (dBm),Attenuator (dB)\n2412,18,20", DEVICE, "C2"),
        ("Freq (MHz),Power (dBm),Duty factor (dB)\n2412,30,4.1", DEVICE, "C2"),
        ("Freq (MHz),Power (dBm),Gain (dBi),Directional gain (dBi)\n2412,30,3,7.1", DEVICE, "D2"),
        ("Freq (MHz),Power (dBm),Gain (dBi),Directional gain (dBi)\n2412,28,3,7.1", TUNED_TO_30, "D2"),
        ("Mode,Freq (MHz),Power (dBm)\nHT20,2412,18\nMaximum,,38", DEVICE, "C3"),
        (NAMED + "Zigbee,,2412,18", DEVICE, "does not fit"),
        (NAMED + "Module A,HT20,2412,33\nModule B,HT20,2412,33", DEVICE, "would both be"),
        ("Port,Mode,Freq (MHz),Power (dBm)\nMain,HT20,2412,33\nAux,802.11n,2412,33", DEVICE, "no port"),
        ("Freq (MHz),Main (dBm),Aux (dBm)\n2412,17,7", TWO_PORTS.replace("3 }]", "9 }]"), "no port"),
    ],
)
def test_a_higher_power_elsewhere_in_the_table_blocks(run, table, device, cause):
    done = run(table, device)
    assert done.exit_code == 3
    assert cause in said(done)
    assert run(table, device, "import device.toml --powers t.csv --db r.db").exit_code in (2, 3)


def test_an_unused_figure_that_cannot_be_read_is_named(run):
    assert "C2" in said(run("Freq (MHz),Power (dBm),EIRP (dBm)\n2412,18,9999"), "warning")


def test_an_imported_eirp_is_not_lowered_by_a_lower_gain(run):
    table = "Freq (MHz),EIRP (dBm)\n2412,38"
    assert run(table, DEVICE.replace("= 3 ", "= 15 "), "import device.toml --powers t.csv --db r.db").exit_code == 1
    done = run(table, DEVICE, "evaluate device.toml --db r.db")
    assert (done.exit_code, strict_json(done.stdout)["results"][0]["eirp_mw"]) == (1, approx(10**3.8))


@pytest.mark.parametrize("declaration", ["eirp_dbm = 20", "power_dbm = 17\nmeasure = false"])
def test_a_declaration_does_not_hide_a_higher_reading(run, declaration):
    run("MHz,dBm\n2412,38", DEVICE, "import device.toml --powers t.csv --db r.db")
    done = run("", DEVICE + declaration, "evaluate device.toml --db r.db")
    assert done.exit_code == 3
    assert "21.00 dB above" in said(done)


def test_declared_powers_are_not_issued_over_a_higher_reading(run):
    run("MHz,dBm\n2412,38", DEVICE, "import device.toml --powers t.csv --db r.db")
    done = run("", DEVICE + "power_dbm = 17", ISSUE)
    assert (done.exit_code, "21.00 dB above" in done.stderr) == (3, True)
    assert run("", DEVICE + "power_dbm = 38", ISSUE).exit_code == 0


def test_a_row_that_is_no_longer_asked_for_blocks(run):
    both = DEVICE.replace("[2412]", "[2412, 2462]")
    run("MHz,dBm\n2412,18\n2462,38", both, "import device.toml --powers t.csv --db r.db")
    assert "2462 MHz" in said(run("", DEVICE, "evaluate device.toml --db r.db"))


def decisive(done):
    return [claim["code"] for claim in strict_json(done.stdout)["assumptions"] if claim["decisive"]]


def test_two_modules_in_one_radio_are_an_assumption_or_do_not_fit(run):
    both = DEVICE.replace("[2412]", "[2412, 2462]")
    assert decisive(run(NAMED + "Module A,HT20,2412,32\nModule B,HT20,2462,32", both)) == ["bands-take-turns"]
    assert "would both be" in said(run(NAMED + "WLAN,HT20,2412,32\nWLAN 2,HT20,2412,32"))
    assert run(NAMED + "WLAN,HT20,2412,32\nWLAN 2.4 GHz,HT20,2412,32").exit_code == 0


def test_what_a_table_leaves_open_is_a_decisive_assumption(run):
    chains = NAMED + "WLAN,802.11n HT20 Chain 0,2412,32\nWLAN,802.11n HT20 Chain 1,2412,32"
    assert decisive(run(chains)) == ["table-question"]
    assert "read as two modes" in said(run(chains), "warning")


def test_a_gain_with_no_unit_is_settled_by_the_device_files_own(run):
    table, tuned = "Freq (MHz),Power (dBm),Gain\n2412,28,6", TUNED_TO_30.replace("= 3 ", "= 6 ")
    drafted = tuned.replace("= 6 ", """= 6, gain_source = "Customer's table t.csv, C2" """)
    assert (run(table, tuned).exit_code, run(table, drafted).exit_code) == (0, 3)


@pytest.mark.parametrize("names", [("WLAN 2.4G", "WLAN 2.4G MIMO"), ("802.11n", "802.11n HT20")])
def test_a_word_more_in_a_radios_name_makes_no_second_radio(run, names):
    done = run(NAMED + "".join(f"{name},HT20,2412,32\n" for name in names))
    assert (done.exit_code, decisive(done)) == (0, [])


@pytest.mark.parametrize(
    "table",
    [
        "Target power per chain (4x4)\nMode,Freq (MHz),Power (dBm),Gain (dBi)\n802.11ax,5180,26,3",
        "Chipset,Mode,Freq (MHz),Power (dBm),Gain (dBi)\nQX90,802.11ax,5180,32,3\nQX50,802.11ax,5745,32,3",
        "Bluetooth headset\nMode,Freq (MHz),Power (dBm),Gain (dBi)\nBT GFSK,2402,32,3\n2.4G GFSK,2404,32,3",
        "Mode,Freq (MHz),Power (dBm),Gain (dBi)\n802.11b (RTL8822CU),2412,32,3\n802.11b (AIC8800),2412,32,3",
        "Mode,Freq (MHz),Power (dBm),Gain (dBi)\n802.11b (STA module),2412,32,3\n802.11b (AP module),2412,32,3",
        "Modem,Mode,Freq (MHz),Power (dBm),Gain (dBi)\n1,LTE Band 2,1880,32,3\n2,LTE Band 2,1880,32,3",
        "Model,Mode,Freq (MHz),Power (dBm),Gain (dBi)\nEM7511,LTE Band 2,1880,32,3\nEC25,LTE Band 2,1880,32,3",
        "Radio,Quantity,Freq (MHz),Power (dBm),Gain (dBi)\nWLAN,2,2412,32,3",
        "LTE logger\nMode,Freq (MHz),Power (dBm),Gain (dBi)\nLTE Band 2,1880,32,3\n900 MHz FHSS,915,30,3",
        "LTE tracker\nMode,Freq (MHz),Power (dBm),Gain (dBi)\nLTE Band 2,1880,32,3\nGlobalstar,1615,32,3",
        "Mode,Freq (MHz),Power (dBm),Gain (dBi)\n802.11ax client,5180,32,3\n802.11ax uplink,5745,32,3",
        "Mode,Freq (MHz),Power (dBm),Gain (dBi),Remark\n802.11ax,5180,32,3,Radio 2\n802.11ax,5745,32,3,Radio 3",
        "Mode,Freq (MHz),Power (dBm),Gain (dBi)\nLTE B2,1880,32,3\nNR n77,3700,32,3\n\nNote: EN-DC is supported",
    ],
)
def test_a_draft_does_not_pass_two_radios_as_one(run, tmp_path, table):
    run(table)
    rfverdict("init", "drafted", "--powers", "t.csv")
    draft = (tmp_path / "drafted" / "device.toml").read_text("utf-8")
    assert run(table, draft.replace("# distance_mm = 200", 'distance_mm = 200\nmarkets = "fcc"')).exit_code in (1, 3)


@pytest.mark.parametrize(
    "note", ["Tune-up tolerance: ±2 dBm", "Tune-up: +/-2 dB", "Target power (±2 dB)", "Maximum = measured power + 2 dB"]
)
def test_a_tolerance_in_a_note_counts_once(run, note):
    table = f"{NAMED}WLAN,HT20,2412,33\n\n{note}"
    assert "may apply" in said(run(table))
    assert run(table.replace(",33", ",31.5"), DEVICE.replace("tolerance_db = 0", "tolerance_db = 2")).exit_code == 0
    assert decisive(run(table, DEVICE + '[assessment]\ntable_answers = "Already included"')) == ["table-answer"]


@pytest.mark.parametrize(
    "note", ["Antenna gain: 3 dBi at 2.4 GHz, 9 dBi at 5 GHz", "GNSS antenna gain: 16 dBi", "Uncertainty: ±2 dB"]
)
def test_a_note_about_something_else_does_not_block(run, note):
    two_bands = DEVICE.replace(
        "= 3 }", '= 3, band_mhz = [2400, 2500] }, { port = "ANT0", gain_dbi = 9, band_mhz = [5e3, 6e3] }'
    )
    assert run(f"{NAMED}WLAN,HT20,2412,33\n\n{note}", two_bands).exit_code == 0


def test_each_gain_in_a_note_is_tried_and_not_only_the_highest(run):
    two_bands = DEVICE.replace(
        "= 3 }", '= 3, band_mhz = [2400, 2500] }, { port = "ANT0", gain_dbi = 9, band_mhz = [5e3, 6e3] }'
    )
    assert run(f"{NAMED}WLAN,HT20,2412,33\n\nAntenna gain: 6 dBi at 2.4 GHz, 9 dBi at 5 GHz", two_bands).exit_code == 3


@pytest.mark.parametrize(("wlan_dbi", "status"), [(3, 0), (5.5, 3)])
def test_each_technology_in_a_note_has_its_own_gain(run, wlan_dbi, status):
    assert run(f"{NAMED}WLAN,HT20,2412,33\n\nAntenna gain: LTE: 8.0 dBi; WLAN: {wlan_dbi} dBi").exit_code == status


def test_a_power_in_a_note_is_tried_on_the_row_nearest_its_limit(run):
    lte = DEVICE.replace("WLAN", "LTE").replace("802.11n HT20", "QPSK").replace("2412", "699.7, 1850.7")
    table = f"{NAMED}LTE,QPSK,1850.7,29.4\nLTE,QPSK,699.7,29.2\n\nMaximum output power: "
    assert [run(f"{table}{dbm} dBm", lte).exit_code for dbm in (30, 31)] == [0, 3]  # 33.7 dBm EIRP at 699.7 MHz


def test_bluetooth_packet_types_are_no_modules(run):
    table = NAMED + "".join(f"Bluetooth,BT {rate}-DH5,2412,33\n" for rate in (1, 2, 3))
    done = run(table, DEVICE.replace("WLAN", "Bluetooth").replace("802.11n HT20", "DH5"))
    assert (done.exit_code, decisive(done)) == (0, [])


WITH_GAIN = "Radio,Mode,Freq (MHz),Power (dBm),Gain (dBi)\nWLAN,HT20,2412,32,3\n\n"  # 0.63 of the limit


@pytest.mark.parametrize(
    "table",
    [
        WITH_GAIN + "Note: Directional gain = 3dBi + 10log(2) = 6.01dBi > 6dBi",
        WITH_GAIN + "Beamforming gain: 3 dB",
        "4x4 MIMO with beamforming\n" + WITH_GAIN,
        WITH_GAIN.replace("HT20", "802.11n HT20 MIMO"),
        "Radio,Freq (MHz),Total power (dBm),Ant 1 gain (dBi),Ant 2 gain (dBi)\nWLAN,2412,32,3,3",
        "Radio,Freq (MHz),Total power (dBm),Gain (dBi),Number of antennas\nWLAN,2412,30,3,4",
    ],
)
def test_the_array_gain_of_unnamed_chains_is_tried(run, table):
    assert "two ways" in said(run(table))
    assert run(table, DEVICE.replace("= 200", "= 500")).exit_code == 0


def test_a_directional_gain_gets_no_array_gain(run):
    assert run(WITH_GAIN.replace("HT20", "802.11n HT20 MIMO").replace("Gain", "Directional gain")).exit_code == 0


@pytest.mark.parametrize(
    "heading", ["Power (dBm),Net gain incl. cable loss (dBi)", "Power at antenna input (dBm),Gain (dBi)"]
)
def test_a_cable_loss_is_not_taken_off_twice(run, heading):
    table = f"Radio,Freq (MHz),{heading},Cable loss (dB)\nWLAN,2412,35,3,2"
    assert run(table, DEVICE.replace("= 3 }", "= 3, cable_loss_db = 2 }")).exit_code == 3
    assert run(table.replace("35", "33"), DEVICE.replace("= 3 }", "= 5, cable_loss_db = 2 }")).exit_code == 0


@pytest.mark.parametrize(
    ("table", "asked"),
    [
        (WITH_GAIN + "LTE and NR can transmit simultaneously", True),
        (WITH_GAIN + "Inter-band uplink carrier aggregation is supported", True),
        (WITH_GAIN + "Each of the sectors has a radio; all can transmit at the same time", True),
        (WITH_GAIN + "The front end adds 10 dB", True),
        (WITH_GAIN + "The front end (part No. 12) adds 10 dB", True),
        (WITH_GAIN + "The front end adds 10 dB and is not optional", True),
        (WITH_GAIN + "Uplink aggregation is supported; voice is not", True),
        (WITH_GAIN + "No external amplifier is used", False),
        (WITH_GAIN + "The maximum is 120% of the rated power", True),
        (WITH_GAIN + "The antenna gain already includes the cable loss", True),
        (WITH_GAIN.replace("Power", "Power per carrier"), True),
        (WITH_GAIN.replace("Power", "EIRP") + "Below 1 GHz the value is ERP", True),
        (WITH_GAIN.replace("Power", "EIRP") + "ERP = EIRP - 2.15", False),
        (WITH_GAIN + "Gains below 1 GHz are in dBd", True),
        (WITH_GAIN.replace("HT20", "802.11n HT20 80+80"), True),
        (WITH_GAIN + "The powers are frame-averaged", True),
        ("Mode,Antenna,Freq (MHz),Power (dBm)\n802.11n HT20 MIMO,Ant 1/Ant 2,2412,32", True),
        (WITH_GAIN.replace("(dBi)", "(dBi),Separation (cm)").replace(",3\n", ",3,0.5\n"), True),
        (WITH_GAIN.replace("(dBi)", "(dBi),Separation (cm)").replace(",3\n", ",3,20\n"), False),
        (WITH_GAIN + "WLAN at 2.4 GHz and 5 GHz can transmit simultaneously", False),
        (WITH_GAIN + "Worst case: 2.4 GHz + 5 GHz U-NII-1 + 5 GHz U-NII-3", True),
        (WITH_GAIN + "The device contains a certified LTE module", True),
        (WITH_GAIN + "The LTE module is not fitted", False),
        (WITH_GAIN.replace("(dBi)", "(dBi),Cable loss (dB)") + "The output power includes the cable loss", True),
        (WITH_GAIN + "ERP = EIRP - 2.15 dB", False),
        (WITH_GAIN + "The bands cannot transmit simultaneously", False),
        (WITH_GAIN + "A 10 dB attenuator was entered as an offset", False),
        (WITH_GAIN + "Frequency tolerance: ±20 ppm", False),
        (WITH_GAIN + "The power includes a tune-up tolerance of ±3 dB", False),
    ],
)
def test_text_that_may_mean_more_exposure_is_asked_about(run, table, asked):
    done = run(table)
    assert (done.exit_code, decisive(done)) == (0, ["table-question"] if asked else [])


@pytest.mark.parametrize("slots", ["4 slots", "(4 Uplink)", "1D4U", "Class 12", "4Tx"])
def test_a_row_of_four_slots_is_not_taken_for_one(run, slots):
    gsm = DEVICE.replace("WLAN", "GSM").replace("802.11n HT20", "GSM1900").replace("2412]", "1880]\ngsm_slots = 1")
    table = f"Band,Mode,Freq (MHz),Burst power (dBm)\nGSM1900,Voice,1880,40\nGSM1900,GPRS {slots},1880,"
    assert [run(table + level, gsm).exit_code for level in ("36", "38")] == [0, 3]  # 38 + 3 − 3 dB is too much


@pytest.mark.parametrize(
    "table",
    [
        WITH_GAIN + "Rated output power: 32 dBm ± 2.5 dB",
        WITH_GAIN + "802.11n: 32±2.5 dBm",
        WITH_GAIN + "The production limit is 2.9 W.",
        WITH_GAIN + "Output power 34.5 dBm; sensitivity -96 dBm",
        WITH_GAIN + "Tune-up: 32 dBm (+2.5 dB / -2 dB)",
        WITH_GAIN + "Nominal power 32 dBm (±2.5 dB)",
        WITH_GAIN + "Target 32 dBm +2.5/-1 dB",
        "Radio,Freq (MHz),Power (dBm),Manufacturer limit (dBm)\nWLAN,2412,32,35",
        "Radio,Freq (MHz),Power (dBm),10log(1/x)\nWLAN,2412,32,3",
        "Radio,Freq (MHz),Meter reading (dBm),Offset\nWLAN,2412,32,3",
    ],
)
def test_more_power_beside_the_rows_is_tried(run, table):
    assert run(table).exit_code in (1, 3)
    assert run(table, DEVICE.replace("= 200", "= 500")).exit_code == 0


def test_a_mode_with_its_own_power_column_is_no_label(run):
    assert "could each be the power" in run("Freq (MHz),Power (dBm),Boost mode (dBm)\n2412,32,35").stderr


def test_plain_decibels_of_a_vhf_antenna_may_be_dbd(run):
    table = "Freq (MHz),Power (dBm),Gain (dB)\n156.8,32,3"  # at 40 cm, 0.79 of the limit if that is dBi
    vhf = DEVICE.replace("2412", "156.8").replace("= 200", "= 400")
    drafted = vhf.replace("= 3 }", """= 3, gain_source = "Customer's table t.csv, C2" }""")
    assert [run(each, drafted).exit_code for each in (table, table.replace("(dB)", "(dBi)"))] == [3, 0]


def test_a_cells_comment_is_read_like_a_note(run, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet("WLAN")
        sheet.write_row(0, 0, ["Freq (MHz)", "Power (dBm)"])
        sheet.write_row(1, 0, [2412, 32])
        sheet.write_comment(1, 1, "Tune-up tolerance +3 dB")
    assert "the comment on WLAN!B2" in said(run("", line="evaluate device.toml --powers t.xlsx"))


@pytest.mark.parametrize("table", ["Band,{}\n400-470 MHz,450,31.7,0", "UHF radio, 400 to 470 MHz\n{}\n450,31.7,0"])
def test_a_draft_covers_the_band_that_the_table_states(run, tmp_path, table):
    (tmp_path / "t.csv").write_text(table.format("Freq (MHz),Power (dBm),Gain (dBi)"), "utf-8")
    rfverdict("init", "drafted", "--powers", "t.csv")
    assert "band_mhz = [400, 470]" in (tmp_path / "drafted" / "device.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("sheet", "status"),
    [
        ("Model,Frequency range (MHz),Peak gain (dBi)\nA1,2400-2500,3\nA2,2400-2500,7.5", 3),
        ("Model,Gain (dBi)\nA1,3\nA2,7.5", 3),
        ("Model,Frequency range (MHz),Peak gain (dBi)\nA1,2400-2500,3\nA2,5150-5850,7.5", 0),
        ("Model,Use,Gain (dBi)\nA1,WLAN,3\nA2,GNSS,26", 0),
        ("Tune-up procedure\nMode,HT20,HT40\nMax. (dBm),34.5,30", 3),
        ("Tune-up procedure\nMode,HT20,HT40\nMax. (dBm),33.5,30", 0),
        ("Frequency,Max.,Min.\nWLAN,33 dBm ±2 dB,< -39 dBm", 3),
    ],
)
def test_gains_and_powers_on_another_sheet_are_tried(run, tmp_path, sheet, status):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for table in (WITH_GAIN, sheet):
            page = book.add_worksheet()
            for number, line in enumerate(table.splitlines()):
                page.write_row(number, 0, line.split(","))
    assert run("", line="evaluate device.toml --powers t.xlsx").exit_code == status


@pytest.mark.parametrize(("tolerance_db", "status"), [(0.5, 0), (1.5, 1)])
def test_a_row_of_tolerances_belongs_to_the_row_above(run, tolerance_db, status):
    table = f"802.11n HT20\nChannel,Channel 1\nTarget (dBm),33\nTolerance ±(dB),{tolerance_db}"
    assert run(table).exit_code == status


def test_frame_averages_beside_burst_powers_are_not_read(run):
    gsm = DEVICE.replace("WLAN", "GSM").replace("802.11n HT20", "GSM850").replace("2412]", "824.2]\ngsm_slots = 1")
    table = "GSM850,Burst power (dBm),Frame-average power (dBm)\nFrequency (MHz),824.2,824.2\nGSM850,32,23"
    assert [point["burst_power_dbm"] for point in strict_json(run(table, gsm).stdout)["points"]] == [32]


@pytest.mark.parametrize(
    ("modes", "claims"), [(("HT20 display", "HT20 camera"), ["bands-take-turns"]), (("HT20", "HT40 MCS0"), [])]
)
def test_unknown_words_among_a_drafts_modes_may_name_transmitters(run, tmp_path, modes, claims):
    table = "Radio,Mode,Freq (MHz),Power (dBm),Gain (dBi)\n" + "".join(f"WLAN,{mode},2412,32,3\n" for mode in modes)
    (tmp_path / "t.csv").write_text(table, "utf-8")
    rfverdict("init", "drafted", "--powers", "t.csv")
    draft = (tmp_path / "drafted" / "device.toml").read_text("utf-8")
    assert decisive(run(table, draft.replace("# distance_mm = 200", 'distance_mm = 200\nmarkets = "fcc"'))) == claims


@pytest.mark.parametrize(
    "tune_ups",
    ["Tune-up\nMode,HT20,HT40\nTune-up power (dBm),33±1.5,30±1", "Tune-up power (dBm)\nHT20,32~34.5\nHT40,30~32"],
)
def test_tune_ups_below_an_antenna_list_are_not_lost_with_it(run, tune_ups):
    antennas = "Antenna information\nAntenna Type,Frequency Range (MHz),Max Gain (dBi)\nPanel,2400-2500,3\n\n"
    assert "two ways" in said(run(WITH_GAIN + antennas + tune_ups))
    assert run(WITH_GAIN + antennas).exit_code == 0


def test_bluetooths_three_modulations_are_drafted_as_one_radio(run, tmp_path):
    rows = "".join(f"{mode},2402,2,0\n" for mode in ("GFSK", "π/4-DQPSK", "8DPSK"))
    (tmp_path / "t.csv").write_text("Mode,Freq (MHz),Power (dBm),Gain (dBi)\n" + rows, "utf-8")
    rfverdict("init", "drafted", "--powers", "t.csv")
    assert (tmp_path / "drafted" / "device.toml").read_text("utf-8").count("\n[[radio]]") == 1
