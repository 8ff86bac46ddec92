"""Other labs' layouts, and what is said of those that cannot be read.

By hand: 20 dBm is 100 mW and 3 dBi is 1.995, so 199.5 mW or 0.0397 mW/cm² at 20 cm, whose limit is met at 3.98 cm.
24 dBm into 2 dBi is 398.1 mW or 0.0792 mW/cm², which is 0.1442 of the limit of 0.549 at 824 MHz. The two add to 0.1839.
"""

# ruff: noqa: E501 - a row of a table is one line

import random

import pytest
from commands import rfverdict, strict_json
from exhibits import FOUNDING, as_csv

import rfverdict as api

USUAL = "Mode|Frequency (MHz)|Tune-up power (dBm)|Gain (dBi)|Distance (cm)|Power density (mW/cm2)|Limit (mW/cm2)"
TWO = f"{USUAL}|Ratio\nWLAN|2437|20|3|20|0.0397|1.0|0.0397\nLTE 5|824|24|2|20|0.0792|0.549|0.1442\n"
# A star marks a figure to be spoilt.
LAYOUTS = {
    "two units for each": """Mode|Frequency (MHz)|Antenna Gain|<|Tune-up Power|<|Evaluation Distance (cm)|Power Density (mW/cm2)|MPE Limit (mW/cm2)
^|^|(dBi)|(numeric)|(dBm)|(mW)|^|^|^
Wi-Fi|2412-2462|3|2.00*|20|100.00*|20|0.0397*|1.0*""",
    "target and tolerance": """Band|Measured power (dBm)|Target power (dBm)|Tolerance (dB)|Max. tune-up power (dBm)|Max. tune-up power (mW)|Gain (dBi)|MPE at 20 cm (mW/cm²)|Limit
2.4G WIFI|18.71|19|±1|20|100.0*|3|0.0397*|1.0*""",
    "a tolerance that is not added yet": """Frequency (MHz)|Conducted power (dBm)|Tune-up tolerance (dB)|Gain (dBi)|EIRP (mW)|R (m)|S (W/m2)|FCC limit (W/m2)
2437|19|1|3|199.5*|0.2|0.397*|10.0*""",
    "a tolerance in the cell": """Mode|Output power (dBm)|Tune up tolerance (dBm)|Max tune up power (mW)|Antenna gain (numeric)|Power density at R=20cm (mW/cm2)|Limit (mW/cm2)|Result
802.11b|18.71|19±1|100.0*|1.995|0.0397*|1.0*|Complies""",
    "keys and values": """Peak output power at the antenna terminal:|20,00|(dBm)
Peak output power at the antenna terminal:|100,0*|(mW)
Antenna gain (typical):|3|(dBi)
Maximum antenna gain:|1,995*|(numeric)
Prediction distance:|20|(cm)
Prediction frequency:|2405|(MHz)
MPE limit for uncontrolled exposure:|1,0*|(mW/cm^2)

Power density at prediction frequency:|0,03969*|(mW/cm^2)
Maximum allowable antenna gain:|17,01*|(dBi)""",
    "lines of text": """Output power: 20 dBm
Antenna gain: 3 dBi
Frequency: 2437 MHz
Distance: 20 cm
Power density: 0.0397* mW/cm2""",
    "parameters under headings": """Parameter|Value|Unit
Frequency|824|MHz
Conducted power|27.01|dBm
Duty cycle|50|%
Cable loss|1|dB
Antenna gain|3|dBi
Separation distance|200|mm
Power density|0.0792*|mW/cm2
Limit|0.549*|mW/cm2
Minimum safe distance|7.59*|cm""",
    "radiated": """Band|EIRP (dBm)|EIRP (W)|Distance (cm)|Power density (mW/cm2)|Limit (mW/cm2)|% of limit
GSM850|26|0.398*|20|0.0792*|0.549*|14.4*""",
    "chains side by side": """Mode|Frequency (MHz)|Ant 1 power (dBm)|Ant 2 power (dBm)|Total power (dBm)|Directional gain (dBi)|Distance (cm)|S (mW/cm2)
802.11n|2437|16.99|16.99|20.00*|3|20|0.0397*""",
    "one result for two channels": f"{USUAL}\nWLAN|2412|20|3|20|0.0397*|1.0\n^|2437|19|^|^|^|^",
    "a total row": f"{TWO}Total|||||||0.1839*",
    "a sum in a column": f"{USUAL}|Ratio|Sum of ratios\nWLAN|2437|20|3|20|0.0397|1.0|0.0397|0.1839*\nLTE 5|824|24|2|20|0.0792|0.549|0.1442|^",
    "a summary": f"{TWO}Simultaneous transmission\nWLAN ratio|LTE ratio|Sum|Limit|Result\n0.0397|0.1442|0.1839*|1|Pass",
    "a summary by rows": f"{TWO}Together\nRadio|Power density (mW/cm2)|Limit (mW/cm2)|Ratio\nWLAN|0.0397|1.0|0.0397\nLTE|0.0792|0.549*|0.1442\nSum|||0.1839*",
    "a sum in the text": f"{TWO}Both together give 0.0397/1 + 0.0792/0.549 = 0.1839* < 1.",
    "both regulators": """Frequency (MHz)|Power (dBm)|Gain (dBi)|Distance (cm)|S (mW/cm2)|FCC limit (mW/cm2)|FCC ratio|ISED limit (W/m2)|Ratio
824|24|2|20|0.0792*|0.549*|0.1442*|2.576|0.3075""",
    # 3.162 mW / 5 mm × √2.48 is 0.996.
    "fcc-kdb447498-v06": """Mode|Frequency (GHz)|Tune-up power|<|Distance (mm)|Calculated value|Threshold (1-g SAR)|SAR required
^|^|(dBm)|(mW)|^|^|^|^
BLE|2.480|5|3.16*|5|0.996*|3.0|No""",
    # 3060 mW × (0.5 / 20)^1.905 is 2.72 mW, and 1 dBm into 0 dBi has an ERP of 0.767 mW.
    "fcc-sar-exemption": """Mode|Frequency (MHz)|Conducted power (dBm)|Gain (dBi)|ERP (mW)|Distance (mm)|Pth (mW)|Verdict
BLE|2480|1|0|0.767*|5|2.72*|Exempt""",
    # 17.28 V/m is 0.436 of 39.66 V/m.
    "eu-mpe": """Band|Frequency (MHz)|EIRP (dBm)|Distance (m)|E-field (V/m)|E limit (V/m)|H-field (A/m)|H limit (A/m)|Ratio
LTE 20|832|26|0.2|17.28*|39.66*|0.0458*|0.1067*|0.436*""",
}


@pytest.fixture
def audit(tmp_path):
    def run(exhibit, rule="fcc-mpe", **options):
        (path := tmp_path / "exhibit.csv").write_bytes(as_csv(exhibit))
        return api.audit_exhibit(path, rule, **options)

    return run


def wrong(found):
    return [figure.printed for row in found.rows for figure in row.audit.figures if figure.status == "wrong"]


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_figure_is_right_until_it_is_spoilt(audit, name):
    rule, parts = "fcc-mpe" if " " in name or "-" not in name else name, LAYOUTS[name].split("*")
    found = audit("".join(parts), rule)
    assert (wrong(found), found.unchecked, found.exit_status) == ([], (), 0)
    for index, part in enumerate(parts[:-1]):
        before = part.rstrip("0123456789.,")
        spoilt = f"{float(part[len(before) :].replace(',', '.')) * 0.73:.4f}"
        spoilt = spoilt.replace(".", ",") if "," in part[len(before) :] else spoilt
        assert spoilt in wrong(audit("".join([*parts[:index], before, spoilt, *parts[index + 1 :]]), rule))


def test_a_pass_beside_an_excess_is_wrong(audit):
    # 35 dBm into 6 dBi is 12.59 W, or 2.505 mW/cm².
    found = audit(f"{USUAL}|Result\nWLAN|2437|35|6|20|2.505|1.0|PASS")
    assert (wrong(found), found.rows[0].audit.verdict) == (["PASS"], "exceeds")


@pytest.mark.parametrize(("limit", "status"), [("0.518", 0), ("0.521", 0), ("0.525", 0), ("0.540", 1), ("1", 1)])
def test_a_limit_may_be_that_of_any_frequency_of_the_band(audit, limit, status):
    assert audit(f"{USUAL}\nLTE Band 13||24|2|20|0.0792|{limit}").exit_status == status  # 777 to 787 MHz, over 1500


@pytest.mark.parametrize(
    ("more", "why"),
    [
        ("LoRa|903|TBD|3|20|0.05|0.602", "C3: 'TBD'"),
        ("Link||20|3|20|0.0397|0.602", "is given a frequency"),
        ("LoRa|903|20||20|0.0397|0.602", "no antenna gain"),
        ("LoRa|903|20|3|20|see annex|0.602", "'see annex' is not checked"),
        ("The other radio gives 0.0213 mW/cm2 there.", "no power is given"),
        ("Mode|Power (dBm)|Gain (dBi)|S at 20 cm (mW/cm2)|Index\nWLAN|20|3|0.0397|0.5", "'Index' is not checked"),
    ],
)
def test_what_cannot_be_checked_is_said_and_is_never_right(audit, more, why):
    found = audit(f"{USUAL}\nWLAN|2437|20|3|20|0.0397|1.0\n{more}")
    assert found.exit_status == 2
    assert any(why in remark.why for remark in found.unchecked), found.unchecked


@pytest.mark.parametrize("rule", ["fcc-mpe", "ised-5-sar-exemption"])
def test_a_table_of_powers_is_no_exhibit(audit, rule):
    found = audit("Mode|Frequency (MHz)|Power (dBm)|Limit (dBm)|Result\nb|2412|18|30|Pass\ng|2412|17|30|Pass", rule)
    assert (found.rows, found.exit_status) == ((), 2)


def test_options_give_what_a_table_leaves_out(tmp_path):
    (path := tmp_path / "a.csv").write_text("Power (dBm),Gain (dBi),Density (mW/cm2),Limit (mW/cm2)\n24,2,0.0792,2.75")
    done = rfverdict("audit", path, "--rules", "fcc-mpe", "--json")
    assert (done.exit_code, [list(strict_json(line)) for line in done.stdout.splitlines()]) == (
        2,
        [["id", "error"]] * 2,
    )
    options = ("--distance", "20cm", "--frequency", "824", "--population", "occupational")
    assert rfverdict("audit", path, "--rules", "fcc-mpe", *options).exit_code == 0
    assert "name its rule" in rfverdict("audit", path).stderr


@pytest.mark.parametrize("seed", range(3))
def test_damaged_exhibits_give_results_or_clear_errors(audit, seed):
    chance = random.Random(seed)
    exhibits = [*FOUNDING.values(), *(text.replace("*", "") for text in LAYOUTS.values())]
    pool = [cell for text in exhibits for line in text.splitlines() for cell in line.split("|")]
    pool += ["", "0", "-1", "1e308", "9" * 40, "1,234", "-", "nan", "3/0", "ANT 0:", "Total", "0 cm", "²"] * 20
    for _ in range(60):
        rows = [line.split("|") for line in chance.choice(exhibits).strip().splitlines()]
        for _ in range(chance.randint(1, 6)):
            row = chance.choice(rows)
            start = chance.randrange(len(row) + 1)
            row[start : start + chance.choice((0, 1, 1, 1, 2))] = [chance.choice(pool)]
        rule = chance.choice(["fcc-mpe", "fcc-mpe", "fcc-kdb447498-v06", "ised-5-sar-exemption", "eu-mpe"])
        found = audit("\n".join(map("|".join, rows)), rule)
        assert found.rows or found.exit_status == 2
