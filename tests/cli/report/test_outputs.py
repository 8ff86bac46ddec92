"""What an output may replace, and what happens when it cannot be written."""

import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import docx
import openpyxl
import pytest
from commands import COMMAND, rfverdict
from records import make_reading, make_sweep
from tabled import workbook
from traced import store

DEVICE = Path(__file__).parents[3] / "examples" / "somfy-sonesse2.toml"
DRAFTS = Path(__file__).parent / "drafts"  # with no sections, as the writers of release 0.1.0 made them
ISSUE = ("issue", DEVICE, "--db", "r.db", "--declared", "--prepared-by", "A", "--approved-by", "B")
posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, links and a shell")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_spared(name, *command):
    before = Path(name).read_bytes()
    done = rfverdict(*command, "--out", name)
    assert (done.exit_code, "never overwritten" in done.stderr, Path(name).read_bytes()) == (2, True, before)


@pytest.mark.parametrize("suffix", [".html", ".pdf", ".docx", ".xlsx"])
def test_a_draft_replaces_only_a_draft(suffix):
    assert rfverdict(*ISSUE, "--out", f"issued{suffix}").exit_code == 0
    assert_spared(f"issued{suffix}", "report", DEVICE)
    assert_spared(shutil.copy("r.db", f"database{suffix}"), "report", DEVICE)
    assert rfverdict("report", DEVICE, "--out", f"draft{suffix}").exit_code == 0
    assert rfverdict("report", DEVICE, "--short", "--out", f"draft{suffix}").exit_code == 0


@pytest.mark.parametrize("suffix", [".html", ".pdf", ".docx", ".xlsx"])
def test_a_draft_of_an_earlier_release_is_replaced(suffix):
    old = Path(shutil.copy(DRAFTS / f"0.1.0{suffix}", "."))
    assert rfverdict("report", DEVICE, "--out", old).exit_code == 0
    assert old.read_bytes() != (DRAFTS / old.name).read_bytes()


UNKNOWN = {
    "password.xlsx": bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504),  # Office puts what it encrypts in such a file
    "page.html": b"<!DOCTYPE html><title>Our products</title>",
    "notes.html": b'<!DOCTYPE html><title>DRAFT: minutes</title><p class="identifier">',
    "scan.pdf": b"\xff\xd8\xff\xe0 a picture under the wrong name",
    "offer.pdf": b'%PDF-1.7 <dc:title><rdf:Alt><rdf:li xml:lang="x-default">DRAFT offer</rdf:li>',
    "cut.docx": b"PK\x03\x04",
    "orders.csv": b"\xef\xbb\xbfid,status,customer\r\n",
    "logger.json": b'{"readings": [21.5, 21.7]}',
}


@pytest.mark.parametrize("name", UNKNOWN)
def test_an_unknown_file_is_spared(name):
    Path(name).write_bytes(UNKNOWN[name])
    store("r.db", make_reading())
    if name.endswith((".csv", ".json")):
        assert_spared(name, "export", "--db", "r.db")
    else:
        assert_spared(name, "report", DEVICE, "--out", "other.html")
        assert rfverdict("freeze", DEVICE, "--db", "r.db", "--label", "Frozen").exit_code == 0
        assert_spared(name, "show", "Frozen", "--db", "r.db")
    assert sorted(path.name for path in Path().iterdir()) == sorted([name, "r.db"])


def test_a_draft_that_somebody_has_worked_on_is_spared():
    openpyxl.load_workbook(DRAFTS / "0.1.0.xlsx").save("edited.xlsx")
    document = docx.Document(DRAFTS / "0.1.0.docx")
    document.core_properties.modified = datetime(2026, 3, 1, tzinfo=UTC)  # as Word sets it on saving
    document.save("edited.docx")
    Path("edited.pdf").write_bytes((DRAFTS / "0.1.0.pdf").read_bytes() + b"\n% a comment\nstartxref\n0\n%%EOF")
    for name in ("edited.xlsx", "edited.docx", "edited.pdf"):
        assert_spared(name, "report", DEVICE)


@pytest.mark.parametrize("trial", [None, "rate"])
@pytest.mark.parametrize("name", ["e.csv", "e.json"])
def test_an_export_replaces_an_earlier_one_of_either_kind(name, trial):
    for more in ([], ["--sweeps"], ["--sweeps"], [], []):
        store("r.db", make_reading(sweeps=(make_sweep(5),), trial=trial))
        assert rfverdict("export", "--db", "r.db", "--out", name, *more).exit_code == 0


@posix_only
def test_a_failed_init_does_not_block_the_next():
    import resource

    def full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    # Python would cut its compiled files short too, and later commands could not load them.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([*COMMAND, "init", "job"], preexec_fn=full_disk, env=env, capture_output=True)
    assert done.returncode == 2
    assert list(Path("job").iterdir()) == []
    assert rfverdict("init", "job").exit_code == 0


BROKEN = """
import click, sys
from rfverdict.cli import main
@main.command()
def broken():
    raise eval(sys.argv[1])
main(["broken"])
"""


@pytest.mark.parametrize("error", ["ZeroDivisionError", "MemoryError", "BaseException", "EOFError", "click.Abort"])
def test_an_unexpected_error_is_no_verdict(error):
    assert subprocess.run([sys.executable, "-c", BROKEN, error], capture_output=True).returncode == 3


def test_a_customers_table_is_spared():
    Path("t.csv").write_text("MHz,dBm\n2412,17")
    workbook("MHz,dBm\n2412,17").save("t.xlsx")
    assert_spared("t.xlsx", "report", DEVICE)
    Path("d.toml").write_text(
        '[device]\nname="a"\nmodel="b"\n[[condition]]\nname="c"\ndistance_mm=200\nmarkets="fcc"\n[[radio]]\nname="r"\n'
        'antennas=[{port="A",gain_dbi=0}]\n[[radio.mode]]\nname="m"\nfrequencies_mhz=2412'
    )
    assert rfverdict("import", "d.toml", "--powers", "t.csv", "--db", "r.db").exit_code == 0
    assert_spared("t.csv", "export", "--db", "r.db")
    for name in ("e.csv", "e.json") * 2:
        assert rfverdict("export", "--db", "r.db", "--out", name).exit_code == 0


@posix_only
def test_odd_paths_are_bad_input():
    Path("loop").symlink_to("loop")
    assert rfverdict("freeze", DEVICE, "--declared", "--db", "loop").exit_code == 2
    assert rfverdict(*ISSUE, "--out", "x" * 5000 + ".html").exit_code == 2


@posix_only
@pytest.mark.parametrize("line", ["calc - <&-", "rules >/dev/full", "rules --json >/dev/full", "rules x 2>/dev/full"])
def test_a_stream_that_fails_is_no_verdict(line):
    done = subprocess.run(["sh", "-c", f'"$@" {line}', "sh", *COMMAND], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)


@posix_only
@pytest.mark.parametrize("argument", ["rules", "--help"])
def test_a_closed_pipe_is_no_verdict(argument):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, argument], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, b"")
