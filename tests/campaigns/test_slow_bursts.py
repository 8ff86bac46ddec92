"""Test signals with periods from 1 ms to 10 s, on each kind of bench: a reading is right, or it is refused."""

import random

import pytest
from attempts import POWER_DBM, signal, station

from rfverdict.model.errors import BenchError

BENCHES = {
    "average sensor": ("U2000A",),
    "Keysight peak sensor": ("U2044XA",),
    "R&S sensor": ("NRP18S",),
    "Keysight analyzer": ("N9030B",),
    "R&S analyzer": ("FSW",),
    "sensor and analyzer": ("U2000A", "N9030B"),
    "gating sensor and analyzer": ("NRP18S", "FSW"),
}
SHAPES = [{"bandwidth_mhz": 20}, {"bandwidth_mhz": 1, "shape": "gfsk"}, {"bandwidth_mhz": 0.125, "shape": "gfsk"}]


@pytest.mark.campaign(500, 6)
@pytest.mark.parametrize("bench", BENCHES)
def test_no_accepted_reading_is_outside_its_uncertainty(bench, seed):
    chance, models = random.Random(f"{bench} {seed}"), BENCHES[bench]
    duty = chance.choice([chance.uniform(0.03, 0.97), chance.uniform(0.3, 0.9), chance.uniform(0.97, 1)])
    sent = signal(duty=duty, period_s=10 ** chance.uniform(-3, 1), **chance.choice(SHAPES))
    declared = 100 * duty if models == ("U2000A",) or chance.random() < 0.3 else None
    with station(*models, seed=seed) as at:
        watch = None
        for _ in range(3):  # the channels of a mode, of which only the first is watched for long
            try:
                found = at.measure(sent, duty=declared, watch=watch)
            except BenchError as error:
                print(f"outcome: {bench}: refused: {error} ({sent})")
                return
            error_db, stated_db, watch = (
                found.burst_power_dbm - POWER_DBM,
                found.uncertainty[-1].value,
                at.attempt.watch,
            )
            assert abs(error_db) <= stated_db, (sent, found.method)
            assert stated_db < 1.7 or found.method == "AVGSA-3"  # a wide figure would cover anything
    print(f"outcome: {bench}: {found.method}: {error_db:.2f} of {stated_db:.2f} dB")
