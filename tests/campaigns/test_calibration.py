"""No fault of a generator or a sensor gives a wrong loss, or leaves the output on without saying so."""

import random
import tempfile
from functools import cache
from pathlib import Path

import pytest
from calibrating import stand, true_loss_db

from rfverdict import BenchError
from rfverdict.acquire.files.path_loss import read_loss_file
from rfverdict.sims import FAULTS, inject

TIMEOUT_S = 0.25
PAIRS = [("SMB100A", "U2000A"), ("N5182A", "NRP8S"), ("SMW200A", "U2042XA"), ("E8257D", "N1913A")]
OF_TRACES = {"no_final_lf", "cut_block", "lf_in_block", "absurd_points"}  # which a calibration does not take
CASES = [
    (role, name, lasting)
    for role in ("generator", "meter")
    for name, fault in FAULTS.items()
    if role in fault.roles and name not in OF_TRACES
    for lasting in (False, True)
]
random.Random(0).shuffle(CASES)
# No command can switch off an output that is stuck for good.
BEYOND_HELP = ("generator", "output_stuck_on", True)


@cache
def chances(pair):
    """How often each fault could strike each instrument in a clean calibration."""
    never = 10**9
    with tempfile.TemporaryDirectory() as folder, stand(Path(folder), *pair) as bench:
        waiting = {(role, name): inject(getattr(bench, role), name, after=never) for role, name, _ in set(CASES)}
        bench.calibrate()
    return {key: never - injection.after for key, injection in waiting.items()}


@pytest.mark.campaign(4 * len(CASES), 24)
def test_no_fault_gives_a_wrong_loss_or_leaves_the_output_on(seed, tmp_path):
    chance, (role, name, lasting) = random.Random(f"calibration {seed}"), CASES[seed % len(CASES)]
    pair = chance.choice([pair for pair in PAIRS if chances(pair)[role, name]])
    after, delay_s = chance.randrange(chances(pair)[role, name]), TIMEOUT_S * chance.choice([0.3, 1.3, 2.3])
    print(f"{name} on the {role} of {pair} after {after}, lasting: {lasting}, delay {delay_s:g} s")
    with stand(tmp_path, *pair, seed=seed, timeout_s=TIMEOUT_S, max_level_dbm=-4) as bench:
        fault = inject(getattr(bench, role), name, after=after, lasting=lasting, delay_s=delay_s)
        try:
            loss, cause = read_loss_file(bench.calibrate().file), ""
        except BenchError as error:
            loss, cause = None, str(error)
        if bench.on:
            assert "OUTPUT MAY STILL BE ON" in cause
    # Only now has the server dealt with all that it was sent.
    assert bench.on == ((role, name, lasting) == BEYOND_HELP)
    assert fault.hits
    assert not any(bench.on_when_asked)
    assert bench.generator.highest_dbm <= -4 + 0.5  # the simulator's own error
    if loss is None:
        print("refused:", cause)
        assert not list(tmp_path.glob("*.csv"))
    else:
        worst_db = max(abs(loss.db_at(mhz) - true_loss_db(mhz)) for mhz in (2400, 4150, 5900))
        print(f"accepted: {worst_db:.4f} dB off")
        assert worst_db <= 0.05
