"""Tuning, judged by what the simulated amplifier really gives at each setting."""

import csv
import math
import random
from statistics import median

import pytest
from benches import device_text
from commands import rfverdict as command
from products import product

import rfverdict
from rfverdict.acquire.bench.tuning import search
from rfverdict.sims import Signal

MODE = {"frequencies_mhz": [2412, 2437, 2462], "tune_up_dbm": "18±1", "test_duty_percent": 100}
START = ["tx {mode} {frequency_mhz} {port} power {power_setting}"]
SETTINGS = {"weakest": 0, "strongest": 63}


def amplifier(chance):
    """Steps of 0.25 to 0.6 dB, each a little uneven, into soft compression."""
    step_db, low_dbm, top_dbm = chance.uniform(0.25, 0.6), chance.uniform(-6, 6), chance.uniform(21, 28)
    linear_dbm = [low_dbm + step_db * (setting + chance.uniform(-0.3, 0.3)) for setting in range(64)]
    return [dbm - 5 * math.log10(1 + 10 ** ((dbm - top_dbm) / 5)) for dbm in linear_dbm]


def highest_under(levels_dbm, ceiling_dbm):
    return max((setting for setting, dbm in enumerate(levels_dbm) if dbm <= ceiling_dbm), default=None)


def test_a_first_channel_takes_at_most_five_readings_in_the_median():
    counts = []
    for seed in range(500):
        chance, read = random.Random(seed), []
        levels_dbm, ceiling_dbm = amplifier(chance), chance.uniform(5, 21)

        def read_dbm(place, levels_dbm=levels_dbm, read=read):
            read.append(place)
            return levels_dbm[place]

        assert search(read_dbm, 64, ceiling_dbm, 16, None).place == highest_under(levels_dbm, ceiling_dbm)
        assert max(levels_dbm[place] for place in read) < max(ceiling_dbm + 4, levels_dbm[16] + 0.1)
        counts.append(len(read))
    print(f"median {median(counts)}, most {max(counts)}")
    assert (median(counts) <= 5, max(counts) <= 12) == (True, True)


def tuned_product(tmp_path, level_dbm, mode=MODE, **keys):
    def signal_for(_mode, mhz, port, setting):
        return Signal(mhz, {port: level_dbm(mhz, port, float(setting))})

    return product(tmp_path, mode, signal_for, start=START, **keys)


def found_settings(found):
    return [channel["power_setting"] for channel in found["channels"]]


def test_each_channel_gets_the_highest_setting_that_suits_all_its_ports(tmp_path):
    offsets_db = {(2412, "ANT0"): 0.1, (2437, "ANT0"): 1.3, (2462, "ANT0"): -0.8, (2462, "ANT1"): 0.7}

    def level_dbm(mhz, port, setting):
        return offsets_db.get((mhz, port), -0.2) + setting / 2

    with tuned_product(tmp_path, level_dbm, ports=("ANT0", "ANT1")) as job:
        found = rfverdict.tune_power(*job.files, **SETTINGS, out=tmp_path / "settings.csv")
    assert (found_settings(found), job.world.signal) == (["37", "35", "36"], None)
    steps = [port["steps"] for channel in found["channels"] for port in channel["ports"]]
    records = rfverdict.load_readings(job.db)
    assert [record.status for record in records] == ["trial"] * len(job.starts)
    assert (median(map(len, steps)) <= 5, rfverdict.verify_database(job.db).whole) == (True, True)
    assert rfverdict.evaluate_device(job.device, db=job.db).points == ()
    with (tmp_path / "settings.csv").open(encoding="utf-8-sig") as table:
        assert [row["power_setting"] for row in csv.DictReader(table)] == ["37", "37", "35", "35", "36", "36"]


def test_the_weakest_setting_may_have_the_highest_number_and_be_too_weak_to_read(tmp_path):
    with tuned_product(tmp_path, lambda _mhz, _port, attenuation: 30.2 - 2 * attenuation) as job:
        found = rfverdict.tune_power(*job.files, weakest=40, strongest=2, step=0.5)
    assert found_settings(found) == ["6"] * 3
    assert all(2 <= float(setting) <= 40 for _, _, _, setting in job.starts)


def test_tuning_for_a_pass_leaves_room_for_the_tolerance(tmp_path):
    mode = {"frequencies_mhz": [915], "power_dbm": 20, "tolerance_db": 1, "test_duty_percent": 100}
    limit_dbm = 10 * math.log10(915 / 1500 * 4 * math.pi * 20**2) - 9  # 47 CFR 1.1310, into 9 dBi
    with tuned_product(tmp_path, lambda _mhz, _port, setting: setting / 2, mode, gain_dbi=9) as job:
        found = rfverdict.tune_power(*job.files, **SETTINGS, goal="pass")
    assert found_settings(found) == [str(math.floor(2 * (limit_dbm - 1)))]


@pytest.mark.parametrize(
    ("level_dbm", "status", "said"),
    [(25, 1, "Over its ceiling"), (10, 1, "More than 2 dB under"), (-100, 3, "no setting gave a signal")],
)
def test_a_channel_that_cannot_be_tuned_says_why(tmp_path, level_dbm, status, said):
    with tuned_product(tmp_path, lambda *_: level_dbm, MODE | {"frequencies_mhz": [2437]}) as job:
        done = command("tune", job.device, "--bench", job.bench, "--db", job.db, "--from", "0", "--to", "7")
    assert (done.exit_code, said in " ".join(done.stdout.split())) == (status, True), done.stdout


@pytest.mark.parametrize(
    ("mode", "dut", "options", "said"),
    [
        (MODE, {"start": ["tx {mode} {frequency_mhz} {port}"]}, {}, "cannot be tuned"),
        ({"test_duty_percent": 100}, {"start": START}, {}, "no tune_up_dbm"),
        (MODE, {"start": START}, {"step": 0}, "must be 2 to"),
        (MODE, {"start": START}, {"step": 2}, "whole step"),
    ],
)
def test_tuning_is_refused_before_anything_is_keyed(tmp_path, mode, dut, options, said):
    with product(tmp_path, mode, None, **dut) as job, pytest.raises(rfverdict.InputError, match=said):
        rfverdict.tune_power(*job.files, **SETTINGS, **options)
    assert job.starts == []


def test_tuning_rehearses(tmp_path):
    (device := tmp_path / "device.toml").write_text(device_text(MODE | {"rates": ["1", "11"]}), "utf-8")
    found = rfverdict.tune_power(device, None, tmp_path / "r.db", **SETTINGS, simulate=True)
    assert (found["simulated"], {channel["status"] for channel in found["channels"]}) == (True, {"tuned"})
