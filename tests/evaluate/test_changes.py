"""The before-and-after table of a revision, as its reader sees it."""

import tomllib

import pytest
from devices import device, measured, radio
from plain_words import lapses_in

from rfverdict.evaluate.analysis.changes import changes
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.key_words import key_words
from rfverdict.jobs.evidence.freezing import snapshot
from rfverdict.model.device import Device
from rfverdict.report import Evidence

DEVICE = """
[device]
name = "Access point"
model = "AP-1"

[[condition]]
name = "Ceiling mounted"
distance_mm = 200
markets = ["fcc-v06", "ised"]

[[radio]]
name = "WLAN"
duty_percent = 50
antennas = [{ port = "ANT0", gain_dbi = 2 }]

[[radio.mode]]
name = "802.11b"
frequencies_mhz = [2412]
power_dbm = 20

[[radio.mode]]
name = "802.11a"
markets = ["fcc"]
frequencies_mhz = [5180]
power_dbm = 10
"""


def changed(old, new):
    bodies = [
        snapshot(text, evaluate(Device.model_validate(tomllib.loads(text))), Evidence({}, (), "rfverdict 1", (), ()))
        for text in (DEVICE, DEVICE.replace(old, new))
    ]
    rows = changes(*bodies)
    assert [text for row in rows for text in row[:4] if lapses_in(text)] == []
    return [(row.name, row.before, row.after, row.market) for row in rows if row.changed]


def test_an_input_and_the_results_that_follow_from_it():
    duty, fcc, ised = changed("duty_percent = 50", "duty_percent = 100")
    assert duty == ("WLAN, duty cycle (%)", "50", "100", "")
    assert (fcc[0], fcc[3]) == ("Ceiling mounted, FCC, WLAN", "fcc-v06")
    assert (ised[0], ised[3]) == ("Ceiling mounted, ISED, WLAN", "ised")
    # 22 dBm is 158.5 mW, over 4π (20 cm)², against 1 mW/cm².
    assert fcc[2] == "compliant: ratio 0.03153 at 802.11b, 2412 MHz, by 47 CFR 1.1310(e)(1), Table 1"


@pytest.mark.parametrize(
    ("old", "new", "row"),
    [
        ("gain_dbi = 2", "gain_dbi = 2.5", ("WLAN, antenna ANT0, gain (dBi)", "2", "2.5", "")),
        ("power_dbm = 10", "power_dbm = 11", ("WLAN, 802.11a, power (dBm)", "10", "11", "fcc-v06")),
        ("[2412]", "[2412]\nband_mhz = [2400, 2483.5]", ("WLAN, 802.11b, band (MHz)", "–", "2400 to 2483.5", "")),
        ("[2412]", '[2412]\nmimo = "max-gain"', ("WLAN, 802.11b, MIMO", "–", "no array gain", "")),
        ('"AP-1"', '"AP-1"\nic_id = "1-AP"', ("Device, IC ID", "–", "1-AP", "ised")),
        ('markets = ["fcc"]\n', "", ("WLAN, 802.11a, markets", "FCC, 47 CFR 1.1307(b)(3) and 1.1310", "–", "")),
        (
            "[device]",
            '[assessment.rules_checked]\nised-caps = "AB, May"\n[device]',
            ("Assessment, check of a rule's values, the caps of RSS-247", "–", "AB, May", "ised"),
        ),
    ],
)
def test_inputs_are_named_in_words_with_their_market(old, new, row):
    assert changed(old, new)[0] == row


def test_a_newer_edition_belongs_to_the_market_of_the_later_issue():
    _, rules = changed('"fcc-v06", ', '"fcc", ')[:2]
    assert rules == ("Ceiling mounted, FCC", "FCC, KDB 447498 D01 v06", "FCC, 47 CFR 1.1307(b)(3) and 1.1310", "fcc")


def test_every_key_reads_as_words_and_so_does_a_new_one():
    schema = Device.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table.get("properties", ())}
    assert [key for key in keys if "_" in key_words(key)] == []
    assert key_words("sar_10g_w_kg") == "SAR 10 g (W/kg)"
    assert key_words("duty_basis") == "basis for the duty cycle"
    assert key_words("housing_depth_mm") == "housing depth (mm)"


def test_a_radio_with_many_new_readings_has_one_row():
    def issue(raised_db):
        evaluation = measured(device(radio(mhz=list(range(2402, 2432)))), *[10 + raised_db] * 4, *[11] * 26)
        body = snapshot("", evaluation, Evidence({}, (), "rfverdict"))
        for point in body["evaluation"]["points"]:
            point["reference"] = f"import{raised_db}"
        return body

    (row,) = (row for row in changes(issue(0), issue(2)) if row.section == "reading")
    assert (row.name.endswith(", 30 points"), row.before) == (True, "30 powers, 10.00 to 11.00 dBm")
    assert row.after == "30 powers, 11.00 to 12.00 dBm; 4 moved, by +2.00 to +2.00 dB"
