"""A meter alone takes short readings only of bursts whose period is known."""

import pytest
from products import product
from pytest import approx

import rfverdict
from rfverdict.sims import Signal

# At 200 mm the FCC's 1 mW/cm² allows an EIRP of 37.01 dBm, which is 23.01 dBm into 14 dBi.
MODE = {"frequencies_mhz": [2412, 2437], "tolerance_db": 0, "test_duty_percent": 10}


def second_sends(second_dbm, period_s):
    """The first channel sends 19 dBm with a period of 1 ms."""

    def signal(_mode, mhz, port, _setting):
        dbm, own_s = (second_dbm, period_s) if mhz == 2437 else (19, 1e-3)
        return Signal(mhz, {port: dbm}, duty=0.1, period_s=own_s)

    return signal


@pytest.mark.parametrize(("period_ms", "declared_ms"), [(35, None), (28, None), (35, 35)])
@pytest.mark.campaign(100, 8)
def test_a_channel_with_slower_bursts_than_the_first_cannot_pass_by_reading_low(tmp_path, seed, period_ms, declared_ms):
    mode = MODE | {"test_period_ms": declared_ms}
    with product(tmp_path, mode, second_sends(23.4, period_ms / 1e3), gain_dbi=14, seed=seed) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.verdict, evaluation.points[1].burst_power_dbm) == ("exceeds", approx(23.4, abs=0.25))


def test_a_declared_period_shortens_the_reading_and_is_said_to_be_unverified(tmp_path):
    with product(tmp_path, MODE | {"test_period_ms": 1}, second_sends(19, 1e-3)) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert [each.reading.measurement.settings["averages"] for each in rfverdict.load_readings(job.db)] == [16, 2]
    assert any("period of at most 1 ms" in f.message for f in evaluation.findings if f.code == "test-duty-unverified")
