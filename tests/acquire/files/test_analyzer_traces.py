import random
import re
from contextlib import suppress

import pytest
from exported import fieldfox, rigol, rohde, rohde_handheld, x_series

from rfverdict.acquire.files.analyzer_traces import MAX_TRACE_FILE_BYTES, read_trace_file
from rfverdict.acquire.files.path_loss import read_loss_file
from rfverdict.acquire.files.recognise import looks_like_export
from rfverdict.model.errors import InputError

HZ = [2417e6 + 1e6 * index for index in range(41)]
LEVELS = [-12.125 if index == 17 else -70.5 - index / 8 for index in range(41)]
WRITERS = (x_series, rohde, rigol, fieldfox, rohde_handheld)


def saved(folder, text, name="trace.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    ("name", "count", "start_mhz", "stop_mhz", "peak", "unit", "peak_mhz", "rbw_hz"),
    [
        ("keysight-n9038a-one-trace.csv", 1001, 30, 300, 56.908, "dBuV", 160.95, 10e3),
        ("keysight-n9038a-all-traces.csv", 1001, 30, 300, 21.146, "dBuV", 215.76, 120e3),
        ("keysight-n9340b.csv", 461, 0.1, 30, -43.73, "dBm", 0.1, 10e3),
        ("rs-fswp26.csv", 1001, 9.99001, 19990.01, -16.832, "dBm", 9.99001, 300e3),
        ("rs-zvl3.dat", 2001, 0.009, 10, -71.055, "dBm", 0.0339775, 300),
        ("rigol-dsa815.csv", 601, 0, 1500, -15.66, "dBm", 0, None),
    ],
)
def test_real_files(shared, name, count, start_mhz, stop_mhz, peak, unit, peak_mhz, rbw_hz):
    path = shared / "samples" / name
    found = read_trace_file(path)
    assert looks_like_export(path.read_bytes()[:4096])
    assert (found.point_count, found.unit, found.settings.get("rbw_hz")) == (count, unit, rbw_hz)
    assert (found.start_mhz, found.stop_mhz, found.peak_mhz) == pytest.approx((start_mhz, stop_mhz, peak_mhz))
    assert found.peak == pytest.approx(peak, abs=5e-4)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("resave", "encoding"),
    [
        (str, "utf-8"),
        (lambda text: re.sub("[,;]", "\t", text) if ";" not in text else text.replace(";", "\t"), "utf-16"),
        (lambda text: text.replace("\r\n", ";;\n" if ";" in text else ",,\n"), "utf-8-sig"),
        (lambda text: text if ";" in text else text.replace(",", ";").replace(".", ","), "cp1252"),
    ],
)
def test_layouts_as_written_and_as_a_spreadsheet_saves_them(tmp_path, write, resave, encoding):
    path = saved(tmp_path, resave(write(HZ, LEVELS)), encoding=encoding)
    found = read_trace_file(path)
    assert looks_like_export(path.read_bytes()[:4096])
    assert found.traces[0].levels == tuple(LEVELS)
    assert (found.start_mhz, found.stop_mhz, found.peak_mhz, found.unit) == (2417, 2457, 2434, "dBm")
    assert found.settings.get("rbw_hz") == (None if write in (rigol, fieldfox) else 1e6)


def test_a_test_receiver_with_several_scans(tmp_path):
    scans = "Scan 1:\r\nStart;2417e6;Hz\r\nStop;2430e6;Hz\r\nScan 2:\r\nStart;2431e6;Hz\r\nStop;2457e6;Hz\r\nTrace 1:"
    found = read_trace_file(saved(tmp_path, rohde(HZ, LEVELS).replace("Trace 1:", scans).replace("FSV-7", "R&S ESR")))
    assert (found.instrument, found.point_count) == ("Rohde & Schwarz ESR", 41)


def test_traces_keep_their_numbers(tmp_path):
    found = read_trace_file(saved(tmp_path, rohde(HZ, LEVELS, None, LEVELS[::-1], None)))
    assert [(trace.number, trace.levels[0]) for trace in found.traces] == [(1, LEVELS[0]), (3, LEVELS[-1])]
    assert found.instrument == "Rohde & Schwarz FSV-7"


@pytest.mark.parametrize(
    ("spelt", "unit"),
    [("dBµV", "dBuV"), ("DBUV/M", "dBuV/m"), ("dB(μV/m)", "dBuV/m"), ("dBm/Hz", "dBm/Hz"), ("Watt", "W")],
)
def test_units(tmp_path, spelt, unit):
    assert read_trace_file(saved(tmp_path, x_series(HZ, LEVELS, Y_Axis_Units=spelt))).unit == unit


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Loss (dB)\n2400,20.1\n2500,20.2\n",
        "! FILETYPE CSV\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n2400000000,20\nEND\n",
        "Frequency (MHz),Power (dBm)\n2412,17.1\n2437,17.3\n",
        "RBW,1 MHz\nVBW,3 MHz\nSpan,40 MHz\nDetector,RMS\nMode,Channel,Power (dBm)\nb,1,17.1\n",
    ],
)
def test_tables_are_not_taken_for_exports(text):
    assert not looks_like_export(text.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (x_series(HZ, LEVELS, Number_of_Points=40), "announces 40 points, but 41"),
        (x_series(HZ, LEVELS, Stop_Frequency=3e9), "announces 2417 to 3000 MHz"),
        (x_series(HZ, LEVELS, X_Axis_Units="s"), "zero-span"),
        (x_series(HZ, [9.91e37, *LEVELS[1:]]), "line 22: .* not a believable level"),
        (x_series(HZ, [-1000] * 41), "every trace is blank"),
        (rigol([HZ[1], HZ[0], *HZ[2:]], LEVELS), "line 4: the frequencies must rise"),
        (rigol(HZ, LEVELS).replace("-12.125", "n/a"), "line 20: 'n/a' is not a number"),
        (rigol(HZ, LEVELS).replace("2434000000", "oops"), "line 20: 'oops' is not a frequency"),
        ("2412,-3.5\n2413,-4.5\n", "names no unit"),
        ("\n" * 1_000_001, "more than 1000000 lines"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"trace.csv: .*{cause}"):
        read_trace_file(saved(tmp_path, text))


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_TRACE_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_trace_file(tmp_path / "big.csv")


@pytest.mark.parametrize("write", [x_series, rohde, fieldfox, rohde_handheld])
def test_a_file_cut_anywhere_is_refused_or_loses_only_last_decimals(tmp_path, write):
    text = write(HZ[:6], LEVELS[:6])
    for end in range(len(text)):
        with suppress(InputError):
            assert read_trace_file(saved(tmp_path, text[:end])).traces[0].levels == pytest.approx(LEVELS[:6], abs=0.1)


TOUCHSTONE_2 = (
    "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 2\n"
    "[Reference] 50 50\n[Network Data]\n1 0 0 .5 .1 .5 .1 0 0\n2 0 0 .4 .1 .4 .1 0 0\n[End]\n"
)
SEEDS = [
    *((read_trace_file, "trace.csv", write(HZ[:5], LEVELS[:5])) for write in WRITERS),
    (read_loss_file, "path.ts", TOUCHSTONE_2),
    (read_loss_file, "path.s2p", "! cable\n# MHz S MA R 50\n1 0 0 .5 1 .5 1 0 0\n2 0 0 .4 1 .4 1 0 0\n"),
    (read_loss_file, "path.csv", "Frequency (GHz);Loss (dB)\n2,4;20,1\n2,5;20,3\n"),
]
SCRAPS = (*"\0\n\r\t ,;.\"'!#[]-0²٣µİ", "", "1e999", "1e308", "1e-320", "nan", "9" * 400, "DATA\n", "Values;3\n", "Hz")


@pytest.mark.parametrize(("read", "name", "text"), SEEDS, ids=range(len(SEEDS)))
def test_fuzzing_gives_only_clear_errors(tmp_path, read, name, text):
    rng, refusals = random.Random(6), []
    for _ in range(300):
        pieces = re.split(r"([,;\s])", text)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(pieces))
            pieces[at : at + rng.choice((0, 1, 1, 5))] = [rng.choice(rng.choice((SCRAPS, pieces)))]
        path = saved(tmp_path, "".join(pieces), name)
        looks_like_export(path.read_bytes())
        try:
            read(path)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(name in message for message in refusals)
