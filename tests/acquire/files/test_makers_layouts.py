"""Traces and loss tables in the layouts of many makers. The figures are made up."""

import random
import re

import pytest
from commands import rfverdict
from exported import lines, x_series
from pytest import approx

from rfverdict import InputError, inspect_file
from rfverdict.acquire.files.analyzer_traces import read_trace_file
from rfverdict.acquire.files.path_loss import read_loss_file
from rfverdict.acquire.files.recognise import kind_of


def saved(folder, text):
    (folder / "a.csv").write_bytes(text.encode())
    return folder / "a.csv"


def fieldfox(name, first, second, unit="dB"):
    return f"! DATA Freq,{name}\n! FREQ UNIT Hz\n! DATA UNIT {unit}\nBEGIN\n1e9,{first}\n3e9,{second}\nEND\n"


def pna(heading, first, second):
    return f"!CSV A.01.01\n!Date: May 5\n\nBEGIN CH1_DATA\nFreq(Hz),{heading}\n1e9,{first}\n3e9,{second}\nEND\n"


ROWS = "1000,20\n3000,40\n"
CORRECTION = 'Amplitude Correction\n"Pad"\nA.20.00,N9020B\n{}\nFrequency Unit,{}\nAntenna Unit,{}\nDATA\n{}'
# Each is 20 dB at 1000 MHz and 40 dB at 3000 MHz, which are ratios of 0.1 and 0.01.
LOSSES = [
    *(f"{date}\nFreq [MHz],Loss [dB]\n{ROWS}" for date in ("3 May 2025", "2025/05/03,", "03.05.2025", "2025,5,3")),
    f"03-May-25,\n10 dB pad\n{ROWS}",
    f"Cable to 18 GHz\nVSWR,1.3\nFrequency,Loss\n{ROWS}\nTemperature,23\nChecked by,AB\n20250503\n",
    "Cable to 18 GHz\n1,20\n3,40\n",
    "Loss (dB),Frequency (GHz)\n20,1\n40,3\n",
    "20,1000\n40,3000\n",
    "1000,20\n# the upper band\n3000,40\n",
    f"MHz,Loss at 23 °C (dBm)\n{ROWS}",
    "3000,40\n1000,20\n",
    "# GHz dB\n1 20\n# the upper band\n3 40\n",
    "Frequency (GHz)  Loss (dB)\n1,0  20,0\n3,0  40,0\n",
    "Frequency;Loss\nGHz;dB\n1,000;20\n3,000;40\n",
    "No.,Frequency,Loss\n1,1000MHz,20dB\n2,3 GHz,40 dB\n",
    "1000 MHz 20 dB\n3 GHz 40 dB\n",
    ",Freq (MHz),,Loss (dB),Uncertainty (dB),Note\n,1000,,20.0,0.1,new\n,3000,,40.0,0.2\n",
    "Cable,Date,Freq (MHz),Return Loss (dB),Insertion Loss (dB)\nA,3 May,1000,31,20.0\nA,3 May,3000,28,40\n",
    "Frequency,Loss\n1,20\n3,40\nFrequency Unit,GHz\n",
    "Freq (MHz),Gain (dB)\n1000,-20\n3000,-40\n",
    CORRECTION.format("526 B25 ,01", "GHz", "None", "1,20\n3,40\n"),
    CORRECTION.format("503 ,01", "Hz", "None", "1e9,20\n3e9,40\n"),
    fieldfox("S11", -31, -28) + fieldfox("S21", -20, -40) + fieldfox("S12", -19, -39),
    fieldfox("S12", -20, -40),
    fieldfox("S11,S21", "-31,-20", "-28,-40"),
    pna("S11(DB),S11(DEG),S21(DB),S21(DEG)", "-31,5,-20,7", "-28,9,-40,-80"),
    pna("S21(MAG),S21(DEG)", "0.1,7", "0.01,-80"),
    pna("S21 Log Mag(dB)", -20, -40),
    "# Version 1\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n1e9;0;0;0.06;0.08;\n3e9;0;0;0;-0.01;\n",
    "! S5048\n! Stimulus(Hz), S21 [dB]\n1e9, -20, 0\n3e9, -40, 0\n",
    "Center Frequency;2e9;Hz\nSpan;2e9;Hz\nRBW;10;kHz\nTrace Mode;Clear\nMeasurement;S21\n\n"
    "Frequency [Hz];Magnitude [dB];Phase [°]\n1e9;-20,0;3,5\n3e9;-40,0;7,5\n",
    "#MHz S dB R 50\n1000 -30 0 -20 0 -20 0 -30 0\n3000 -30 0 -40 0 -40 0 -30 0\n",
]


@pytest.mark.parametrize("text", LOSSES, ids=range(len(LOSSES)))
def test_a_loss_is_found_by_its_shape_and_units(tmp_path, text):
    found = inspect_file(saved(tmp_path, text), at_mhz=1500)
    assert [found[key] for key in ("point_count", "start_mhz", "stop_mhz", "loss_db")] == approx([2, 1000, 3000, 25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fieldfox("S11", -31, -28), "line 5: 'S11' holds a reflection"),
        (fieldfox("Return Loss", 31, 28), "reflection"),
        (pna("S22(REAL),S22(IMAG)", "0.1,0.1", "0.2,0.1"), "reflection"),
        ("Freq (MHz),VSWR\n1000,1.2\n3000,1.3\n", "reflection"),
        (f"Return loss of the blue cable\nFreq (MHz),Loss (dB)\n{ROWS}", "reflection"),
        (f"# S11\n{ROWS}", "reflection"),
        (f"MHz,dB\n{ROWS}Measurement,S22\n", "reflection"),
        ("MHz,dB,Parameter\n1000,20,S11\n3000,40,S11\n", "reflection"),
        ("# MHz S DB R 50\n1000 -30 0\n2000 -29 0\n3000 -28 0\n", "line 3: a file of one port"),
        (fieldfox("S21", 10, 20, "deg"), "not a loss in dB"),
        (fieldfox("S21", -20, -40).removesuffix("END\n"), "cut off"),
        (fieldfox("S21", -20, -40) + fieldfox("S21", -21, -41), "could be the loss"),
        (pna("S21(REAL)", 0.1, 0.01), "both parts"),
        ("MHz,S21\n1000,0.03\n3000,0.02\n", "may be a ratio"),
        ("MHz,Loss A,Loss B\n1000,1.5,2.5\n3000,1.6,2.6\n", "both 'Loss A' and 'Loss B'"),
        ("MHz,Loss,Other\n1000,n/a,2.5\n3000,n/a,2.6\n", "line 2: 'n/a' is not a number"),
        ("MHz,Loss\n#REF!,2.5\n2000,2.5\n3000,2.6\n", "line 2: '#REF!' is not a number"),
        ("MHz,Loss\n1000,2.4\n#N/A,2.5\n3000,2.6\n", "line 3: '#N/A' is not a frequency"),
        ("MHz,Loss (dB/m)\n1000,0.5\n3000,0.9\n", "not a loss in dB"),
        ("MHz,Loss\n1000,20\n3000,40,5\n", "line 3: .*decimal point"),
        ("MHz,Loss\n1000,20.5\n3000,\n4000,22.5\n", "line 3: column 2 is empty"),
        (f"Frequency Unit,GHz\nFreq (MHz),Loss\n{ROWS}", "different units"),
        (CORRECTION.format("P26 ,01", "MHz", "dBuV/m", ROWS), "antenna's factors"),
        ('"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n1e9,-20.5,0\n3e9,-40.5,0\n', "what was measured"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_sure_loss_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        read_loss_file(saved(tmp_path, text))


@pytest.mark.parametrize(("text", "cause"), [(" \n", "is empty"), (fieldfox("S11", -31, -28), "reflection")])
def test_inspect_names_the_true_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        inspect_file(saved(tmp_path, text), at_mhz=1500)


POINTS = [(2417 + index, -16.5 if index == 22 else -70.25) for index in range(41)]
SETTINGS = "Center Frequency,2437,MHz\nSpan,40 MHz\nRBW,1000000,Hz\nVBW,3,MHz\nDetector,RMS"
TEKTRONIX = (
    "[Trace Parameters]\nTrace 1\nFunction,MaxHold\nTrace 2\nFunction,Average\n[Traces]\n[Trace]\n"
    "Trace 1,,dBm,-1,-1\nNumberPoints,41\nXStart,2417000000,Hz\nXStop,2457000000,Hz"
)


def rows(form):
    return [form.format(n=n, mhz=mhz, level=level) for n, (mhz, level) in enumerate(POINTS)]


TRACES = [
    lines(TEKTRONIX, rows("{level},{mhz}000000")),
    lines(TEKTRONIX, rows("{level}")),
    lines(SETTINGS, "No.,Frequency,Amplitude", rows("{n},{mhz}000000.0Hz,{level}dBm"), ",,"),
    lines("Level (dBm),,Frequency (MHz),Limit (dBm)", rows("{level},,{mhz},10"), "", SETTINGS),
    lines(SETTINGS, "Freq (MHz),Level (dBm)", rows("{mhz},{level}"), "Marker,Freq,Level", "1,2439,-16.5", "2,2440,-70"),
    lines(SETTINGS, "Freq (MHz),Level (dBm)", rows("{mhz},{level}"), "Timestamp (Absolute)" + ",09:00" * 999, "1,2"),
    lines("Frequency (MHz),Min (dBm),Max (dBm)", rows("{mhz},-90.5,{level}")),
    lines("# Begin TRACE A Setup", "CENTER_FREQ=2437.0", "SPAN=40.0", "RBW=1.0", "UNITS=0.0", "# Begin TRACE A Data")
    + lines(rows("P_{n}={level} , {mhz}.0 MHz"), "# Data Done"),
    lines("UNITS,dBm", "# Begin TRACE A Data", rows("P_{n}, {level} , {mhz}.0 , MHz"), "# Data Done"),
]


@pytest.mark.parametrize("text", TRACES, ids=range(len(TRACES)))
def test_a_trace_is_found_by_its_shape_and_units(tmp_path, text):
    found = inspect_file(path := saved(tmp_path, text))
    keys = ("kind", "point_count", "start_mhz", "stop_mhz", "peak", "unit", "peak_mhz")
    assert [found[key] for key in keys] == ["trace", 41, 2417, 2457, -16.5, "dBm", 2439]
    (trace,) = read_trace_file(path).traces
    assert trace.settings.get("rbw_hz") == (1e6 if SETTINGS in text else None)
    assert trace.settings.get("trace_mode") == ("MaxHold" if TEKTRONIX in text else None)


@pytest.mark.parametrize(
    ("model", "written", "seconds"),
    [
        ("N9020A", "120", 120),
        ("N9020A", "9.91e37", None),
        ("SSA3032X", "24000", 0.024),
        ("Other", "120", None),
        ("Other", "120,ms", 0.12),
        ("Other", "24000,s", None),
    ],
)
def test_a_sweep_time_needs_a_known_unit_and_a_believable_value(tmp_path, model, written, seconds):
    text = x_series([1e9, 2e9], [-1.5, -2.5], Model=model, Sweep_Time=written)
    assert read_trace_file(saved(tmp_path, text)).settings.get("sweep_time_s") == approx(seconds)


@pytest.mark.parametrize("head", [b"\n%PDF-1.7\n1 0\n2 0\n", b"\xd0\xcf\x11\xe0\n1 0\n"])
def test_documents_go_to_the_reader_of_tables(tmp_path, head):
    (tmp_path / "a").write_bytes(head)
    assert kind_of(tmp_path / "a") == "power-table"


@pytest.mark.parametrize("mode", ["", "b,", "802.11b,"])
def test_a_power_table_with_a_column_of_loss_stays_one(tmp_path, mode):
    heading = "Mode," * bool(mode) + "Frequency (MHz),Cable loss (dB),Chain 0 (dBm)"
    assert kind_of(saved(tmp_path, f"{heading}\n{mode}2412,1.5,17.1\n{mode}2437,1.5,17.3\n")) == "power-table"


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("05-loss-date-line.csv", [5, 100, 6000, 1.8]),
        ("06-loss-fieldfox-s11-s21.csv", [4, 1000, 4000, 1.35]),
        ("08a-loss-keysight-correction-ghz.csv", [4, 1000, 6000, 11.1]),
        ("08b-loss-keysight-correction.csv", [4, 1000, 6000, 11.1]),
        ("12-touchstone-named.txt", [2, 1000, 3000, 10.4]),
        ("09-trace-tektronix.csv", [41, 2417, 2457, -16.5]),
        ("10-trace-numbered-rows.csv", [41, 2417, 2457, -16.5]),
        ("11-trace-fsh-spectrogram.csv", [41, 2417, 2457, -16.5]),
    ],
)
def test_files_from_the_field(shared, name, figures):
    at_mhz, last = (None, "peak") if "trace" in name else (2500, "loss_db")
    found = inspect_file(shared / "faults" / "files" / name, at_mhz=at_mhz)
    assert [found[key] for key in ("point_count", "start_mhz", "stop_mhz", last)] == approx(figures)


def test_a_short_sweep_in_microseconds_is_not_attached(shared, tmp_path):
    files = [shared / "faults" / "files" / name for name in ("03-device.toml", "03-siglent-sweep-time.csv")]
    done = rfverdict("attach", *files, "--db", tmp_path / "r.db", "--loss-db", 20, "--offset-db", 0)
    assert (done.exit_code, "must stay on each point" in done.output) == (2, True)


SCRAPS = (*'\0\n\t ,;."!#=-0²٣µ', "", "1e999", "1e308", "9" * 400, "END\n", "GHz", "dB", "S21", "S11", "Freq", "P_1=")


@pytest.mark.parametrize("text", LOSSES + TRACES, ids=range(len(LOSSES + TRACES)))
def test_fuzzing_gives_only_results_and_clear_errors(tmp_path, text):
    rng, refusals = random.Random(16), []
    for _ in range(30):
        pieces = re.split(r"([,;\s])", text)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(pieces) or 1)
            pieces[at : at + rng.choice((0, 1, 1, 5))] = [rng.choice(rng.choice((SCRAPS, pieces)))]
        path = saved(tmp_path, "".join(pieces))
        for read in (kind_of, read_loss_file, read_trace_file):
            try:
                read(path)
            except InputError as error:
                refusals.append(str(error))
    # Python's own ValueErrors would pass for refusals.
    assert not [
        message for message in refusals if re.search(r"a\.csv: (max|min|zip|math|could not|not enough)", message)
    ]
