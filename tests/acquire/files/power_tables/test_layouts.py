"""Layouts and spellings. By hand: 100 mW is 20 dBm, a numeric gain of 2 is 3.01 dBi, and 0 dBd is 2.15 dBi."""

import pytest
from tabled import figures, read, said

from rfverdict.model.errors import InputError

N = None
ONE = [(2412, 17, 18, 2)]
TWO = [(2412, 17, N, N), (2437, 16, N, N)]
CHAINS = [(2412, 17, N, N), (2412, 16, N, N)]
LAYOUTS = {
    "tidy": ("radio,mode,port,frequency_mhz,power_dbm,tune_up_dbm,gain_dbi\nWLAN,b,ANT0,2412,17,18,2", ONE),
    "any order": ("GAIN [dBi],Tune up limit,Measured,FREQ/MHz\n2,18,17,2412", ONE),
    "camel case": ("FreqMHz,PowerDbm,TuneUpMax,AntennaGain\n2412,17,18,2", ONE),
    "keys": ("frequency_mhz,burst_power_dbm,tune_up_max_dbm,antenna_gain_dbi\n2412,17,18,2", ONE),
    "units row": ("Mode,Frequency,Power,Tune-up,Gain\n,GHz,mW,dBm,dBd\nb,2.412,50.12,18,-0.15", ONE),
    "units in cells": ("Mode,Frequency,Power,Tune-up,Gain\nb,2412 MHz,17 dBm,17 dBm ± 1 dB,2 dBi", ONE),
    "target": ("Freq (MHz),Measured power (dBm),Target (dBm),Tolerance (dB),Gain (dBi)\n2412,17,16.5,±1.5,2", ONE),
    "declared": ("Freq (MHz),Target power (dBm),Tolerance (dB),Gain (dBi)\n2412,17,+1/-3,2", ONE),
    "tune-up alone": ("Freq (MHz),Tune-up power (dBm),Gain (dBi)\n2412,17±1,2", ONE),
    "tune-up tolerance": ("Freq (MHz),Power (dBm),Tune-up tolerance (dBm),Gain\n2412,17,17±1,2", ONE),
    "tune-up and tolerance": ("Freq (MHz),Power (dBm),Tune-up (dBm),Tolerance (dB),Gain\n2412,17,17,1,2", ONE),
    "including": ("Freq (MHz),Max power including tolerance (dBm)\n2412,18", [(2412, N, 18, N)]),
    "exhibit": (
        "Mode,Frequency (MHz),Antenna Gain,,Conducted Power,,Tune-up Power,,Distance (cm),Power Density (mW/cm2),"
        "Limit (mW/cm2),Result\n"
        ",,(dBi),(numeric),(dBm),(mW),(dBm),(mW),,,,\nb,2412,2,1.58,17,50.12,18,63.1,20,0.02,1,Pass",
        ONE,
    ),
    "worked out": (
        "No.,Freq (MHz),Output power (dBm),Tune up (dBm),Max tune up (dBm),Max tune up (mW),Gain (dBi),EIRP (dBm),"
        "Power limit (dBm)\n1,2412,17,17±1,18,63.1,2,20,30",
        ONE,
    ),
    "numeric gain": ("Freq (MHz),Power (W),Gain (numeric)\n2412,0.1,2", [(2412, 20, N, 3.01)]),
    "peak and average": ("Freq (MHz),Power (dBm),\n,Peak,Average\n2412,22,17\n2437,21,16", TWO),
    "long form": ("Mode,Freq (MHz),Antenna,Power (dBm)\nn,2412,Chain A,17\n,,Chain B,16\n,,Total,19.54", CHAINS),
    "main and aux": ("Mode,Freq (MHz),Main,Aux,Tune-up (dBm)\nn,2412,17,16,--", CHAINS),
    "chain keys": ("mode,freq_mhz,ant1_power_dbm,ant2_power_dbm,total_power_dbm\nn,2412,17,16,19.54", CHAINS),
    "chain gains": (
        "Freq (MHz),Chain A (dBm),Chain B (dBm),Chain B gain (dBi),Chain A gain (dBi),Directional gain (dBi)\n"
        "2412,17,16,3,2,5.5",
        [(2412, 17, N, 2), (2412, 16, N, 3)],
    ),
    "group above": (",,Average power (dBm),\nMode,Freq (MHz),ANT1,ANT2\nn,2412,17,16", CHAINS),
    "frequency heads": ("Power (dBm)\nMode,2412,2437\nb,17,16", TWO),
    "channel heads": ("Output power in dBm\nMode,CH 1 (2412 MHz),CH 6 (2437 MHz)\nb,17,16", TWO),
    "named heads": ("Mode,Low (2412 MHz),High (2437 MHz),Tune-up (dBm)\nb,17,16,--", TWO),
    "radio sections": ("Radio,Freq (MHz),Power (dBm)\nWi-Fi\nA,2412,17\nBluetooth\nB,2437,16", TWO),
    "heads below": ("Mode,Power (dBm),\n,2412 MHz,2437 MHz\nb,17,16", TWO),
    "channels below": ("Mode,Power (dBm),\n,CH1,CH6\n802.11b,17,16", TWO),
    "mode heads": ("Freq (MHz),Power (dBm),\n,802.11b,802.11g\n2412,17,16", CHAINS),
    "channels only": ("Band,Channel,Power (dBm)\n2.4 GHz,1,17\n6 GHz,1,16", [(2412, 17, N, N), (5955, 16, N, N)]),
    "both in a cell": ("Mode,Channel / Frequency (MHz),Power (dBm)\nb,1 (2412),17\nb,6/2437,16", TWO),
    "positions": ("Mode,Channel,Freq (MHz),Power (dBm)\nb,Low,2412,17\nb,Middle,2437,16", TWO),
    "repeated header": ("Freq (MHz),Power (dBm)\n2412,17\nFreq (MHz),Power (dBm)\n2437,16", TWO),
    "sections": ("Ch,Freq (MHz),Power (dBm)\n802.11b\n1,2412,17\n802.11g\n6,2437,16", TWO),
    "side by side": ("802.11b,,,802.11g\nFreq (MHz),Power (dBm),,Freq (MHz),Power (dBm)\n2412,17,,2437,16", TWO),
    "stacked": ("Freq (MHz),Power (dBm)\n2412,17\n\nPower (mW),Freq (GHz)\n39.81,2.437", TWO),
    "sideways": ("Radio,A,B\nFrequency (MHz),2412,2437\nPower (dBm),17,16", TWO),
    "footnotes": ("Freq (MHz),Power (dBm)¹\n2412,17*\n2437,16 (1)\n* at 3.3 V\nTested by:,QA", TWO),
    "gain above": ("Antenna gain (dBi),2\n\nFreq (MHz),Power (dBm),Tune-up\n2412,17,18", ONE),
    "two ends": ("Radio,Freq low (MHz),Freq high (MHz),Power (dBm)\nA,2412,2462,17\nB,2437,2462,16", TWO),
    "range as band": ("Radio,Band (MHz),Max power (dBm)\nA,2412-2462,17\nB,2437 to 2462,16", TWO),
    "sep": ("sep=;\nFreq (MHz);Power (dBm)\n2.412,0;17,0\n2437;16", TWO),
    "thousands": ('Freq (MHz),Power (dBm)\n"2,412",17.0\n"2,437",16', TWO),
    "erp": ("Radio,Freq (MHz),ERP (dBm)\nA,915,10", [(915, 12.15, N, N)]),
    "shared tune-up": (
        "Freq (MHz),Ant 0 (dBm),Ant 1 (dBm),Total tune-up (dBm)\n2412,17,17,21.01",
        [(2412, 17, 18, N)] * 2,
    ),
}


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_layout(tmp_path, text, expected):
    table = read(tmp_path, text)
    assert figures(table) == expected
    assert [message for message in said(table, "blocking") + said(table, "warning") if "no unit" not in message] == []


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman", "cp850", "gbk", "cp932"]
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_encodings_and_separators(tmp_path, encoding, separator):
    text = "Freq (MHz),Power (dBm),Tune-up,Gain\r\n2412,17,17±1,2\r\n".replace(",", separator)
    assert figures(read(tmp_path, text, encoding=encoding)) == ONE


def test_blanks_are_filled_only_below_merged_labels_and_never_with_a_reading(tmp_path):
    head = "Radio,Freq (MHz),Power (dBm),Gain (dBi),Duty (%)\nA,2412,17,2,50\n"
    assert read(tmp_path, head + "B,2437,16,,").points[1].gain_dbi is None
    table = read(tmp_path, head + ",2437,16,,\n,2462,,,\nB,915,10,,")
    assert table.points[1].gain_dbi == (2, "D2", "2", "fills D3")
    assert said(table, "blocking") == ["C4: the row has no power (A)."]
    assert [point.duty_percent and point.duty_percent.value for point in table.points] == [50, 50, None]


def test_all_problems_come_at_once_and_the_rest_is_read(tmp_path):
    rows = 'A,2412,"1,234"\nB,Band 4,5\nC,915,TBD\nD,,5\nE,915,0\nF,915,1,5\nG,915,100\nLoRa'
    table = read(tmp_path, "Radio,Freq (MHz),Power (mW)\n" + rows)
    assert [message[:2] for message in said(table, "blocking")] == ["C2", "B3", "C4", "B5", "C6", "D7", "A9"]
    assert "1234 or 1.234" in said(table, "blocking")[0]
    assert figures(table) == [(915, 20, N, N)]
    assert table.open_radios == (*"ABCDEF", "LoRa")


@pytest.mark.parametrize(
    ("text", "severity", "message"),
    [
        ("Freq (MHz),Power (dBm),Tune-up\n2412,18.01,18", "blocking", "B2: 18.01 dBm is 0.01 dB over"),
        ("Freq (MHz),Power (dBm),Tune-up\n2412,15.9,18", "warning", "B2: 15.90 dBm is 2.10 dB below"),
        ("Freq (MHz),Power (dBm),Gain (dBm)\n2412,17,2", "warning", "C1: a gain cannot be in dBm"),
        ("Freq (MHz),Power (dBm),Power (mW)\n2412,17,100", "blocking", "C2: 100 mW is 20.00 dBm"),
        ("Freq (MHz),Port,Power (dBm)\n2412,1,17\n2412,2,17\n2412,Sum,21", "warning", "C4: the total says 21.00"),
        ("Radio,Freq (MHz),Power\nA,2412,250", "blocking", "C2: the power '250' has no unit"),
        ("Mode,Channel,Result[dBm]\n11B,2412,17", "warning", "Channels such as 2412"),
        ("Radio,Freq (MHz),Power (dBm)\nA,2412,17\nBeacon\nC,915,1", "warning", "A3: 'Beacon' is taken for a title"),
        ("Radio,Channel,Power (dBm)\nA,11,17", "blocking", "B2: channel 11 has no frequency"),
        ("Radio,Freq (MHz),Power (dBm)\nA,1.880,17", "blocking", "B2: the frequency '1.880' could mean"),
        ("Radio,Freq (MHz),Power (dBm)\nA,2.412,17", "warning", "B1: a frequency such as 2.412 under MHz"),
        ("Mode,Freq (MHz),Power (dBm)\nb,2412,17\nb,2437,17\nTotal,4849,34", "warning", "C4: the row sums up"),
        ("Freq (MHz),Power (dBm),Duty (%),Duty factor (dB)\n2412,17,50,3", "warning", "D1: beside a duty factor"),
    ],
)
def test_finding(tmp_path, text, severity, message):
    assert said(read(tmp_path, text), severity)[0].startswith(message)


def test_a_mapping_settles_two_power_columns(tmp_path):
    text = "Freq (MHz),Power 3.3 V (dBm),Power 5 V (dBm)\n2412,16,17"
    with pytest.raises(InputError, match=r"B1 .* and C1 .* could each be the power"):
        read(tmp_path, text)
    assert figures(read(tmp_path, text, '[columns]\nC = "power"')) == [(2412, 17, N, N)]


def test_a_mapping_names_header_rows_units_and_the_decimal_mark(tmp_path):
    mapping = 'header_rows = 2\ndecimal = ","\n[columns]\nnu = { meaning = "frequency", unit = "GHz" }\n'
    text = "x\nnu;P\n2,412;1,995"
    assert figures(read(tmp_path, text, mapping + 'B = { meaning = "power", unit = "W" }')) == [(2412, 33, N, N)]
    with pytest.raises(InputError, match="has no column 'Q'"):
        read(tmp_path, text, mapping + 'Q = "power"')


@pytest.mark.parametrize("cell", ["0.5", "0,5", "0.5 cm", "5 mm", "≤ 0,5", "<=5mm"])
def test_a_separation_is_read_however_it_is_written(tmp_path, cell):
    table = read(tmp_path, f"Freq (MHz);Power (dBm);Separation (cm)\n2412;17;{cell}")
    assert (table.distance_mm.value, table.distance_mm.cell) == (5, "C2")


@pytest.mark.parametrize(("model", "kept"), [("TB-X306F", True), ("TBA200", True), ("TBD", False), ("tbc soon", False)])
def test_only_a_model_that_is_left_open_is_dropped(tmp_path, model, kept):
    table = read(tmp_path, f"Model: {model}\n\nFreq (MHz),Power (dBm)\n2412,17")
    assert [stated.text for _, stated in table.identity] == ([model] if kept else [])
