"""An unknown unit is never read as a known one. By hand: a numeric gain of 5 is 6.99 dBi, and 5 W is 36.99 dBm."""

import pytest
from tabled import figures, read, said

from rfverdict.model.errors import InputError

HEAD = "Radio,Freq (MHz),Power (dBm)"


def codes(table, severity="blocking"):
    return {finding.code for finding in table.findings if finding.severity == severity}


@pytest.mark.parametrize(
    ("heading", "gain_dbi"),
    [
        *((f"Antenna Gain {unit}", 6.99) for unit in ("(Numerical)", "(lin.)", "[linear]", "(倍)", "(unitless)")),
        ("Numeric gain", 6.99),
        ("gain_lin", 6.99),
        ("GainDbd", 7.15),
        ("Gain (dBd) (Peak)", 7.15),
        ("Gain (dBi) (Dipole)", 5),
        ("Gain (dBi) w/o cable", 5),
        ("Linear polarised gain (dBi)", 5),
        ("Gain (dB)", 5),
        ("Gain dB(d)", 7.15),
        *((f"Gain ({word})", 5) for word in ("Peak", "Ant 1", "Max", "Max.", "Note 1", "Average", "dBi, typ.")),
    ],
)
def test_a_gain_is_understood(tmp_path, heading, gain_dbi):
    table = read(tmp_path, f'{HEAD},"{heading}"\nA,915,17,5')
    assert (figures(table), table.findings) == ([(915, 17, None, gain_dbi)], ())


@pytest.mark.parametrize(
    ("heading", "power_dbm"),
    [
        ("Power (Watt(s))", 36.99),
        ("Power in Watts", 36.99),
        ("Power (mWatt)", 6.99),
        ("Power (dBmW)", 5),
        ("Power (dB mW)", 5),
        ("Power dB(mW)", 5),
        ("Power dB(W)", 35),
        ("Power (dBm) w/o cable", 5),
        ("Power (Average) (mW) (Note 2)", 6.99),
        ("Power (dBm @ 3.3 V)", 5),
        ("Power/mW", 6.99),
    ],
)
def test_a_power_is_understood(tmp_path, heading, power_dbm):
    table = read(tmp_path, f"Radio,Freq (MHz),{heading}\nA,915,5")
    assert (figures(table), table.findings) == ([(915, power_dbm, None, None)], ())


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{HEAD},{heading}\nA,915,17,5"
            for heading in (
                *(f"Gain ({unit})" for unit in ("Numberic", "dB1", "ratio", "times", "x", "abs", "dB d", "dBi/dBd")),
                "Gain dB1",
                "Gain ratio",
                "Gain in Zahl",
                "Tune-up (dBk)",
                "Target (Wats)",
                "Tolerance (ratio)",
                "Tolerance (mW)",
                "Cable loss (dB/m)",
                "Cable loss (Np)",
                "Duty cycle (ms)",
                "Duty cycle (‰)",
            )
        ),
        *(f"Radio,Freq (MHz),Power {unit}\nA,915,5" for unit in ("(dBk)", "dBk", "(%)", "(0.1 W)", "(dBuV)", "(Wt)")),
        "Radio,Freq (Mc),Power (dBm)\nA,915,5",
        "Radio,Freq,Power,Gain\n,MHz,dBm,abs\nA,915,5,3",
        "Radio,Freq,Power,Gain\n,MHz,Wt,dBi\nA,915,5,3",
        "Freq,Power,Gain\n(MHz),(dBm),(Numberic)\n915,5,3",
        "Radio,Freq (MHz),Power (dBm),Gain\n,,,(ratio)\nA,915,5,3",
        "Radio,Freq (MHz),Power,Unit\nA,915,5,dBk",
        "Radio,Freq (MHz),Power,Unit\nA,915,5,dB1",
        f"{HEAD},Gain,Unit\nA,915,5,3,times",
        "Output power in dBk\nRadio,Freq (MHz),Power\nA,915,5",
        *(
            f"{title}\n{HEAD}\nA,915,17"
            for title in ("Gain: 5 dB1", "Gain (Numberic): 5", "Gain: 5x", "Tune-up: 18 dBk", "Cable loss: 1 dB/m")
        ),
    ],
)
def test_an_unknown_unit_blocks(tmp_path, text):
    table = read(tmp_path, text)
    assert codes(table) == {"table-unknown-unit"}
    assert not any(p.gain_dbi or p.cable_loss_db or p.duty_percent or p.tune_up_max_dbm for p in table.points)


def test_the_remedy_that_is_named_settles_an_unknown_unit(tmp_path):
    text = f"{HEAD},Gain (Numberic)\nA,915,17,5\nA,920,17,5"
    (message,) = said(read(tmp_path, text), "blocking")
    remedy = message[message.index('"Gain') : -1].replace("...", "numeric")
    table = read(tmp_path, text, f"[columns]\n{remedy}")
    assert (figures(table)[0], codes(table)) == ((915, 17, None, 6.99), set())


def test_a_cells_own_unit_goes_before_an_unknown_one(tmp_path):
    table = read(tmp_path, f"{HEAD},Gain (abs)\nA,915,17,5 dBi")
    assert (figures(table), table.findings) == ([(915, 17, None, 5)], ())


@pytest.mark.parametrize(
    ("title", "tune_up_dbm", "gain_dbi"),
    [
        ("Numeric gain: 5", None, 6.99),
        ("Antenna gain: 5 (numeric)", None, 6.99),
        ("Antenna gain (2.4 GHz): 5 dBd", None, 7.15),
        ("Ant 1 gain = 5 dBi (peak)", None, 5),
        ("Gain: 3 dBi; temperature: 25; humidity: 40 %", None, 3),
        ("Tune-up: 0.1 W", 20, None),
        ("Tune-up (mW): 100", 20, None),
        ("Tune-up tolerance: 17±1 dBm", 18, None),
        ("Tolerance: +1/-2 dB; gain 3 dBi; date 2024/05/06", 18, 3),
    ],
)
def test_a_title_keeps_its_unit(tmp_path, title, tune_up_dbm, gain_dbi):
    assert figures(read(tmp_path, f'"{title}"\n{HEAD}\nA,2412,17')) == [(2412, 17, tune_up_dbm, gain_dbi)]


def test_a_chargers_bare_frequency_is_not_taken_for_megahertz(tmp_path):
    with pytest.raises(InputError, match="could be in kHz"):
        read(tmp_path, "Frequency,Power (W)\n127.7,5")
