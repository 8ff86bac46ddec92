"""Chains that transmit together are judged at the distance of the nearest antenna."""

from math import pi

import pytest
from commands import rfverdict, strict_json

DEVICE = """
[device]
name = "Router"
model = "R-1"
[[condition]]
name = "Desk"
distance_mm = 200
antenna_distances_mm = {{ {far} = 600 }}
markets = "fcc"
[[radio]]
name = "WLAN"
antennas = [{{ port = "A", gain_dbi = 10 }}, {{ port = "B", gain_dbi = 10 }}]
[[radio.mode]]
name = "MIMO"
frequencies_mhz = 2437
mimo = "uncorrelated"
tune_up_dbm = 27
"""


@pytest.mark.parametrize("far", ["A", "B"])
def test_a_far_antenna_does_not_excuse_a_near_one(tmp_path, far):
    (path := tmp_path / "device.toml").write_text(DEVICE.format(far=far))
    [result] = strict_json(rfverdict("evaluate", path, "--json").stdout)["results"]
    eirp_mw = 2 * 10 ** ((27 + 10) / 10)
    # The limit is 1 mW/cm². At 60 cm the ratio would be 0.22.
    assert (result["verdict"], result["ratio"]) == ("exceeds", pytest.approx(eirp_mw / (4 * pi * 20**2)))
