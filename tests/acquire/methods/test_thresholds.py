"""Errors just large enough to matter are caught, and smaller ones are let through."""

import pytest
from attempts import POWER_DBM, signal, station

from rfverdict.model.errors import BenchError


# Against a true 50 %, these are 0.09 dB and 0.41 dB too high, and 0.46 dB too low.
@pytest.mark.parametrize(("declared_percent", "blocks"), [(51, False), (55, True), (45, True)])
def test_a_declared_duty_cycle_that_is_a_tenth_off_blocks(declared_percent, blocks):
    with station("U2000A", "N9030B") as bench:
        bench.measure(signal(duty=0.5), duty=declared_percent)
    found = [(finding.severity, finding.code) for finding in bench.attempt.findings]
    assert found == [("blocking", "test-duty-mismatch")] * blocks


@pytest.mark.parametrize(
    ("shape", "accepted_db", "refused_db"),
    [({"duty": 0.7, "period_s": 11e-3}, 0.1, 0.5), ({"duty": 0.5, "jitter": 0.5}, 0.5, 2.5)],
)
def test_a_gate_that_reads_low_is_refused(monkeypatch, shape, accepted_db, refused_db):
    with station("U2021XA") as bench:
        meter = bench.legs["power meter"].driver
        read_gated = type(meter).read_gated

        def measure_low_by(error_db):
            def read_low(*arguments):
                reading = read_gated(*arguments)
                return reading._replace(level_dbm=reading.level_dbm - error_db)

            monkeypatch.setattr(type(meter), "read_gated", read_low)
            return bench.measure(signal(**shape), "AVGPM-G")

        assert measure_low_by(accepted_db).burst_power_dbm == pytest.approx(POWER_DBM - accepted_db, abs=0.1)
        with pytest.raises(BenchError, match="missed part of the bursts"):
            measure_low_by(refused_db)
