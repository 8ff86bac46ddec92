"""The everyday products, each with the result that its file states, and with a neighbour that must not pass."""

import pytest
from pytest import approx

from rfverdict import DeviceText, evaluate_device, find_headroom

# The verdict and the first result's ratio; then one edit, and the verdict that it must give.
PRODUCTS = {
    "antenna-sets": ("compliant", 0.711, 'set = "Kit 1", gain_dbi = 2', 'set = "Kit 1", gain_dbi = 8', "exceeds"),
    "cdd-and-beamforming": ("compliant", 0.798, "streams = 2", "streams = 1", "exceeds"),
    "channel-across-6ghz": ("compliant", 0.5, "sar_1g_w_kg = 0.6, ", "", "evaluation-required"),
    "charger": ("compliant", 0.368, "h_a_m = 0.6", "h_a_m = 2", "exceeds"),
    "earbud": ("exempt", 0.924, '"3±1"', '"4±1"', "evaluation-required"),
    "eu-sar-at-6ghz": ("compliant", 0.15, "= 0.3", "= 2.5", "exceeds"),
    "local-density-at-28ghz": ("compliant", 0.492, "density_w_m2 = 15", "density_w_m2 = 31", "exceeds"),
    "lock-with-nfc": ("compliant", 0, '"data"', '"power"', "evaluation-required"),
    "tag-in-australia": ("exempt", 0.05, 'tune_up_dbm = "0"', 'tune_up_dbm = "13.1"', "evaluation-required"),
    "tag-with-uwb": ("compliant", 0.583, "eirp_dbm = -14.3", "eirp_dbm = 3", "evaluation-required"),
    "tracker": ("compliant", 0.143, '"33±1"', '"41±1"', "exceeds"),
}


def evaluated(shared, name, old="", new=""):
    text = (shared / "products" / f"{name}.toml").read_text("utf-8")
    assert old in text
    return evaluate_device(DeviceText(text.replace(old, new)))


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_passes_and_its_neighbour_does_not(shared, name):
    verdict, ratio, old, new, then = PRODUCTS[name]
    evaluation = evaluated(shared, name)
    assert (evaluation.verdict, evaluation.results[0].worst.outcome.ratio) == (verdict, approx(ratio, abs=6e-4))
    assert evaluated(shared, name, old, new).verdict == then


@pytest.mark.parametrize(("name", "total"), [("lock-with-nfc", 0.011), ("tag-with-uwb", 0.593)])
def test_its_sum(shared, name, total):
    assert evaluated(shared, name).combinations[0].total == approx(total, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "ratios"), [("antenna-sets", [0.711, 0.711]), ("cdd-and-beamforming", [0.798, 0.399])]
)
def test_each_of_its_rows(shared, name, ratios):
    assert [row.outcome.ratio for row in evaluated(shared, name).results[0].rows] == approx(ratios, abs=5e-4)


def test_a_european_band_decides_nothing_elsewhere(shared):
    evaluation = evaluated(shared, "tracker", '"33±1"', '"41±1"')
    verdicts = {result.market: result.verdict for result in evaluation.results if result.radio == "WWAN"}
    assert verdicts == {"fcc": "compliant", "ised": "compliant", "eu": "exceeds"}


def test_the_trackers_permitted_gain(shared):
    answers = find_headroom(evaluated(shared, "tracker"), by_mode=True)
    by_mode = {each.mode: each for each in answers if each.market == "fcc"}
    assert "GSM900" not in by_mode
    band_4 = by_mode["LTE-M B4"]
    assert (band_4.permitted_gain_dbi.value, band_4.max_gain_dbi.value) == (8, approx(15, abs=0.02))
