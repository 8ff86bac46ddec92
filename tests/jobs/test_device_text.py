"""A front end gives a device as text, and learns which field is wrong."""

import pickle

import pytest
from pytest import approx

import rfverdict
from rfverdict import DeviceText, InputError

TEXT = """
device = { name = "Hub", model = "H-1" }
condition = [{ name = "Wall", distance_mm = 200, markets = ["fcc"] }]
[[radio]]
name = "WLAN"
antennas = [{ port = "ANT", gain_dbi = 0 }]
mode = [{ name = "b", frequencies_mhz = [2412], tune_up_dbm = 30 }]
"""


def test_text_is_evaluated_in_place_of_the_file(tmp_path):
    (path := tmp_path / "device.toml").write_text("not saved yet")
    evaluation = rfverdict.evaluate_device(DeviceText(TEXT.replace("\n", "\r\n"), path))
    assert evaluation.results[0].worst.outcome.ratio == approx(1000 / 5026.5, rel=1e-4)  # 1 W over a sphere of 20 cm
    assert path.read_text() == "not saved yet"


def test_text_is_reported_with_the_lab_beside_its_path_and_stored_with_an_import(tmp_path):
    device = DeviceText(TEXT, tmp_path / "device.toml")
    (tmp_path / "lab.toml").write_text('[lab]\nname = "Northside Lab"')
    (tmp_path / "t.csv").write_text("Freq (MHz),Power (dBm)\n2412,29")
    rfverdict.import_powers(device, tmp_path / "t.csv", tmp_path / "r.db")
    rfverdict.write_report(device, tmp_path / "r.html", db=tmp_path / "r.db")
    assert "Northside Lab" in (tmp_path / "r.html").read_text("utf-8")
    assert rfverdict.load_readings(tmp_path / "r.db")[0].run.device_text == TEXT


@pytest.mark.parametrize(
    ("old", "new", "field", "cause"),
    [
        ("gain_dbi = 0", 'gain_dbi = "high"', ("radio", 0, "antennas", 0, "gain_dbi"), "number"),
        (', model = "H-1"', "", ("device", "model"), "is required"),
        ('"fcc"', '"fc"', ("condition", 0, "markets"), "did you mean 'fcc'"),
    ],
)
def test_an_error_names_its_field(old, new, field, cause):
    with pytest.raises(InputError, match=r"^hub\.toml: ") as raised:
        rfverdict.evaluate_device(DeviceText(TEXT.replace(old, new), "hub.toml"))
    [problem] = pickle.loads(pickle.dumps(raised.value)).problems  # as from a worker process
    assert (problem.field, cause in problem.cause) == (field, True)
