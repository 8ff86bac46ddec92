import pytest
from benches import bench_text, device_text

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.files import read_toml

BENCH = bench_text({"meter": {"resource": "GPIB0::13::INSTR"}}, [{"port": "ANT0", "instrument": "meter"}])


def read(folder, text, model, encoding="utf-8"):
    (folder / "typed.toml").write_bytes(text.encode(encoding))
    return read_toml(folder / "typed.toml", model)[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_device_file_from_windows_reads_like_a_clean_one(tmp_path, encoding):
    clean = device_text({})
    typed = clean.replace("\n", "\r\n").replace('"fcc"', '"FCC"')
    assert repr(read(tmp_path, typed, Device, encoding)) == repr(read(tmp_path, clean, Device))


@pytest.mark.parametrize("typed", [r"'C:\temp\new.s2p'", r'"C:\\temp\\new.s2p"'])
def test_windows_paths(tmp_path, typed):
    assert read(tmp_path, f"{BENCH}loss_file = {typed}\n", Bench).paths[0].loss_file == r"C:\temp\new.s2p"


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'loss_file = "C:\Users\lab\a.s2p"', "line 13.*single quotes"),
        (r'loss_file = "C:\temp\new.s2p"', "single quotes"),
        (r'loss_file = "cables\red.s2p"', "single quotes"),
        ("loss_file = \u201ca.s2p\u201d", "line 13.*curly quotes"),
        ("loss_db =\xa020", "line 13.*no-break space"),
        ("loss_db = \u20133", "line 13.*minus sign"),
    ],
)
def test_slips_of_typing_are_explained(tmp_path, line, hint):
    with pytest.raises(InputError, match=hint.replace("13", str(BENCH.count("\n") + 1))):
        read(tmp_path, f"{BENCH}{line}\n", Bench)
