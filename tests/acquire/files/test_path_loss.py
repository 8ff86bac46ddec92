"""Loss files, against scikit-rf."""

import hashlib

import numpy as np
import pytest
import skrf
from benches import bench_text, device_text, measure, plan_of, rig, steady
from pytest import approx

from rfverdict.acquire.files import path_loss
from rfverdict.acquire.files.path_loss import read_loss_file
from rfverdict.model.errors import InputError

ROW = "0 0 -6 0 -9 0 0 0"  # S21 and S12 differ, so a wrong column shows
V2 = "[Version] 2.0\n# MHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] {}\n[Number of Frequencies] 2\n"


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def assert_as_scikit_rf(path):
    network, loss = skrf.Network(str(path)), read_loss_file(path)
    assert loss.frequencies_mhz == approx(network.f / 1e6)
    assert loss.losses_db == approx(-network.s21.s_db.ravel(), abs=1e-9)


@pytest.mark.parametrize(
    "name",
    ["attenuator-6db-db.s2p", "attenuator-6db-ri.s2p", "coaxial-line.s2p", "waveguide-ghz.s2p", "two-port-v2.ts"],
)
def test_real_files(shared, name):
    assert_as_scikit_rf(shared / "samples" / name)


@pytest.mark.parametrize("form", ["ri", "ma", "db"])
@pytest.mark.parametrize("unit", ["hz", "khz", "mhz", "ghz"])
def test_what_scikit_rf_writes(tmp_path, form, unit):
    s = np.random.default_rng(1).uniform(-0.5, 0.5, (7, 2, 2, 2)) @ [1, 1j]
    skrf.Network(frequency=skrf.Frequency(100, 700, 7, unit), s=s).write_touchstone(str(tmp_path / "a"), form=form)
    assert_as_scikit_rf(tmp_path / "a.s2p")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.ts", V2.format("12_21") + f"[Network Data]\n100 {ROW}\n200 {ROW}\n[End]\n"),
        ("a.ts", V2.format("21_12") + f"[Reference]\n50\n50\n[Network Data]\n100 0 0 -6 0\n-9 0 0 0\n200 {ROW}\n[End]"),
        (
            "a.s2p",
            f"! made\n# mhz s db r 50\n100 {ROW} ! first\n! between\n200 {ROW}\n100 .7 .6 69 .3\n200 1 .5 3 .4\n",
        ),
    ],
)
def test_orders_wrapped_rows_comments_and_noise(tmp_path, name, text):
    assert_as_scikit_rf(saved(tmp_path, name, text))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("2400,20\n2500,21.5\n", "utf-8"),
        ('"Frequency (GHz)","Loss (dB)",\r\n2.4,20,\r\n2.5,21.5,\r\n,,\r\n', "utf-8-sig"),
        ("sep=;\nFreq_Hz;Dämpfung\n2,4E9;20\n2,5E9;21,5\n", "cp1252"),
        ("# cable 7\nMHz\tdB\n2400\t20\n2500\t21.5", "utf-16"),
        ("  2400   20\n  2500   21.5\n", "utf-8"),
    ],
)
def test_two_columns_as_people_save_them(tmp_path, text, encoding):
    loss = read_loss_file(saved(tmp_path, "a.csv", text, encoding))
    assert [loss.db_at(mhz) for mhz in (2400, 2420, 2500)] == approx([20, 20.3, 21.5])
    with pytest.raises(ValueError, match=r"covers 2400 to 2500 MHz, not 2500\.001 MHz"):
        loss.db_at(2500.001)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.s2p", "", "holds 0 rows"),
        ("a.s2p", f"100 {ROW}", "line 1: the option line"),
        ("a.s2p", f"# MHz Z DB\n100 {ROW}", "export S-parameters"),
        ("a.s2p", f"# MHz DB\n100 {ROW}\n200 0 0 -6", "cut short"),
        ("a.s2p", f"# MHz DB\n100 0 0\n200 {ROW}", "line 3: a two-port row has 9 numbers"),
        ("a.s2p", f"# MHz DB\n200 {ROW}\n100 {ROW}", "line 3: the frequencies must rise"),
        ("a.s2p", "# MHz DB\n100 0 0 nan 0 0 0 0 0", "line 2: 'nan' is not a number"),
        ("a.s2p", "# MHz RI\n100 1 0 0 0 0 0 0 0", "S21 has no magnitude"),
        ("a.s4p", "", "export it as .s2p"),
        ("a.ts", V2.format("21_12") + f"[Network Data]\n100 {ROW}", "is 2, but there are 1 rows"),
        ("a.ts", "[Version] 2.0\n# MHz\n[Number of Ports] 4", "must be 2"),
        ("a.ts", "[Version] 2.0\n# MHz\n[Network Data]", "cannot be told from S12"),
        ("a.csv", "2400,20,5\n", "line 1: expected two columns"),
        ("a.csv", "2400,20\nend,3\n", "line 2: 'end' is not a number"),
        ("a.csv", "2400000000,20\n", "name the unit in the heading"),
        ("a.csv", "1,1\n2,1\n3,1\n4,1\n", "1 to 3 can be read"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, monkeypatch, name, text, cause):
    monkeypatch.setattr(path_loss, "MAX_LOSS_ROWS", 3)
    with pytest.raises(InputError) as caught:
        read_loss_file(saved(tmp_path, name, text))
    assert str(caught.value).startswith(str(tmp_path / name))
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"), [("# MHz DB\n100 0 0 6 0 0 0 0 0", "amplified = true"), (f"# MHz DB R 75\n100 {ROW}", "50 ohms")]
)
def test_a_file_that_is_no_plain_cable_is_refused(tmp_path, text, cause):
    saved(tmp_path, "a.s2p", text)
    bench = bench_text({"m": {"resource": "GPIB::1"}}, [{"port": "ANT0", "instrument": "m", "loss_file": "a.s2p"}])
    with pytest.raises(InputError, match=cause):
        plan_of(tmp_path, device_text({}), bench)


def test_a_reading_names_the_file_that_gave_its_loss(tmp_path):
    (tmp_path / "cal").mkdir()
    path = saved(tmp_path / "cal", "cable.csv", "2400,19.63\n2500,20.63\n")
    with rig(tmp_path, ["meter"], steady(18)) as bench:
        paths = [{"port": "ANT0", "instrument": "meter", "loss_file": "cal\\cable.csv"}]
        text = bench_text(bench.instruments, paths, **bench.dut)
        (reading,) = measure(plan_of(tmp_path, device_text({"test_duty_percent": 100}), text))
    measured = reading.measurement
    assert measured.burst_power_dbm == approx(18, abs=0.02)
    assert measured.settings["loss_file_sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert "cable.csv" in [step.source for step in measured.steps]


def test_the_option_line_may_give_each_port_its_impedance(tmp_path):
    rows = f"\n100 {ROW}\n200 {ROW}\n"
    assert list(read_loss_file(saved(tmp_path, "a.s2p", "# MHz S DB R 50 50" + rows)).losses_db) == [6, 6]
    assert read_loss_file(saved(tmp_path, "b.s2p", "# MHz S DB R 50 75" + rows)).reference_ohm == (50, 75)
