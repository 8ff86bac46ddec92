"""A pre-scan against measuring everything, on seeded devices of 200 points."""

import random
import re
from contextlib import ExitStack

import pytest
from benches import bench_text, keys
from pytest import approx

from rfverdict import run_bench
from rfverdict.sims import Cable, Signal, World, make_instrument, serve

BANDS_MHZ = {"Sub-GHz": (700, 20), "2.4 GHz": (2412, 5), "5 GHz": (5180, 60), "6 GHz": (5955, 100)}
WATCH_S = 12.2  # each mode is watched, whether or not there is a pre-scan
SECOND_PORT = ("2.4 GHz", "5 GHz")
METERS = [("U2000A",), ("NRP18S",), ("U2000A",), ("U2044XA",), ("U2000A",)]
BENCHES = [*METERS * 4, ("U2000A", "N9030B"), *METERS[:4]]


def seeded_device(seed):
    """The device file, and each point's true signal."""
    chance, signals = random.Random(seed), {}
    text = (
        '[device]\nname = "D"\nmodel = "D"\n[[condition]]\nname = "C"\ndistance_mm = 300\nmarkets = ["fcc", "ised"]\n'
    )
    for radio, (lowest_mhz, step_mhz) in BANDS_MHZ.items():
        ports = ["A", "B"] if radio in SECOND_PORT else ["A"]
        antennas = ", ".join(f'{{ port = "{port}", gain_dbi = {chance.uniform(0, 6):.1f} }}' for port in ports)
        text += f'[[radio]]\nname = "{radio}"\nantennas = [{antennas}]\n'
        tuned_up = chance.random() < 0.5
        for mode in range(3 if len(ports) == 2 else 4):
            target_dbm, duty = chance.randrange(12, 21), chance.choice([1, 0.95, 0.8, 0.5])
            frequencies_mhz = [lowest_mhz + step_mhz * channel for channel in range(10)]
            table = {"name": f"m{mode}", "frequencies_mhz": frequencies_mhz, "bandwidth_mhz": 20}
            table |= {"tune_up_dbm": f"{target_dbm}±1"} if tuned_up else {"tolerance_db": 1}
            table |= {"band_mhz": [lowest_mhz, frequencies_mhz[-1]]} if chance.random() < 0.5 else {}
            text += "[[radio.mode]]\n" + keys(table | {"test_duty_percent": 100 * duty, "test_period_ms": 1})
            for mhz in frequencies_mhz:
                powers_dbm = {port: chance.gauss(target_dbm, 0.4) for port in ports}
                signals[f"m{mode}", mhz] = Signal(mhz, powers_dbm, duty=duty, period_s=1e-3)
    return text, signals


def measured(folder, models, signals, *, prescan):
    world, cables = World(1), {model: Cable("A", 20) for model in models}

    def operator(request):
        if keyed := re.search(r"(m\d), (\d+) MHz", request):
            world.transmit(signals[keyed[1], int(keyed[2])])
        elif moved := re.search(r"Connect port (\w)", request):
            for cable in cables.values():
                cable.port = moved[1]
        else:
            world.stop()

    with ExitStack() as stack:
        served = {model: stack.enter_context(serve(make_instrument(model, world, cables[model]))) for model in models}
        paths = [{"port": port, "instrument": model, "loss_db": 20} for port in "AB" for model in models]
        instruments = {model: {"resource": address.resource} for model, address in served.items()}
        device, bench = folder / "device.toml", folder / "bench.toml"
        bench.write_text(bench_text(instruments, paths, control="operator", start=None, stop=None), "utf-8")
        evaluation = run_bench(device, bench, folder / f"{prescan}.db", prescan=prescan, ask=operator)
    return evaluation, world.elapsed_s - WATCH_S * len({found.point[:2] for found in evaluation.points})


@pytest.mark.campaign(50, 1)
def test_the_same_worst_case_in_less_time(seed, tmp_path):
    models = BENCHES[seed % len(BENCHES)]
    text, signals = seeded_device(seed)
    (tmp_path / "device.toml").write_text(text, "utf-8")
    everything, whole_s = measured(tmp_path, models, signals, prescan=False)
    screened, quick_s = measured(tmp_path, models, signals, prescan=True)
    print(f"{' and '.join(models)}: {quick_s / whole_s:.3f} of the time")

    assert len(screened.points) == len(everything.points) == 200
    for ours, theirs in zip(screened.results, everything.results, strict=True):
        # Two channels that differ by less than the meter's noise may swap places.
        named = next(row for row in theirs.rows if row.power[:3] == ours.worst.power[:3] or not ours.worst.power.listed)
        assert named.outcome.margin_db == approx(theirs.worst.outcome.margin_db, abs=0.02)
        assert ours.worst.outcome.margin_db == approx(theirs.worst.outcome.margin_db, abs=0.02)
        assert all(chain.reading.origin == "measured" for chain in ours.worst.power.chains)
    for found in screened.points:
        _, mode, port, mhz = found.point
        assert found.origin == "measured" or found.burst_power_dbm >= signals[mode, mhz].power_dbm[port]
    assert not any("screened out, but" in finding.message for finding in screened.findings)
    assert quick_s < 0.9 * whole_s
