"""An imported table is interpreted at each evaluation, exactly as one that is named on the command line."""

import json
import shutil
import tomllib
from copy import deepcopy
from pathlib import Path
from random import Random

import pytest
from pytest import approx

from rfverdict import InputError, evaluate_device, import_powers, issue_report, verify_database
from rfverdict.storage import open_database

DEVICE = """
[device]
name = "Tracker"
model = "TR-2"
[[condition]]
name = "Use"
distance_mm = 200
markets = ["fcc", "ised"]
[[radio]]
name = "GSM"
antennas = [{ port = "MAIN", gain_dbi = 6 }]
[[radio.mode]]
name = "GPRS"
frequencies_mhz = [824.2, 848.8]
gsm_slots = 2
test_duty_percent = 25
tolerance_db = 1
[[radio]]
name = "BLE"
antennas = [{ port = "BT", gain_dbi = 2 }]
[[radio.mode]]
name = "1M"
frequencies_mhz = [2440]
tolerance_db = 0
"""
TABLE = """Radio,Mode,Frequency (MHz),Power (dBm),Antenna gain (dBi)
GSM,GPRS,824.2,27,6
GSM,GPRS,848.8,26.5,6

Radio,Mode,Frequency (MHz),EIRP (dBm),Antenna gain (dBi)
BLE,1M,2440,3,2
"""
AVERAGED = DEVICE.replace("gsm_slots = 2", 'gsm_slots = 2\npower_kind = "frame-average"')
# 28 dBm with 6 dBi for a quarter of the time, at 20 cm, against 824.2 / 1500 mW/cm².
AS_BURST = 10**3.4 / 4 / 5026.55 / (824.2 / 1500)
# Written by release 538a2e4 from DEVICE and TABLE, when an import kept only a power for each point.
EARLY_IMPORT = Path(__file__).with_name("early_import.db")


class Job:
    def __init__(self, folder):
        self.device, self.table, self.db = folder / "device.toml", folder / "t.csv", folder / "r.db"

    def imported(self, table=TABLE, device=DEVICE, **keys):
        self.device.write_text(device, "utf-8")
        self.table.write_text(table, "utf-8")
        return import_powers(self.device, self.table, self.db, **keys)

    def stored(self, device=DEVICE):
        self.device.write_text(device, "utf-8")
        return evaluate_device(self.device, db=self.db)


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


@pytest.fixture(params=["today", "early"])
def filled(request, job):
    if request.param == "today":
        job.imported()
    else:
        shutil.copy(EARLY_IMPORT, job.db)
    return job


def codes(evaluation, severity):
    return [finding.code for finding in evaluation.findings if finding.severity == severity]


def test_saying_later_that_it_is_a_frame_average_raises_the_stored_power(filled):
    first, later = filled.stored(), filled.stored(AVERAGED)
    assert (first.verdict, "no-power-kind" in codes(first, "warning")) == ("compliant", True)
    assert [e.results[0].worst.outcome.ratio for e in (first, later)] == approx([AS_BURST, 4 * AS_BURST], rel=1e-5)
    assert later.verdict == "exceeds"
    assert verify_database(filled.db).whole


def test_a_gain_that_is_lowered_later_does_not_earn_a_pass(filled):
    assert filled.stored(AVERAGED.replace("gain_dbi = 6", "gain_dbi = 0")).verdict == "incomplete"
    assert filled.stored(DEVICE.replace("gain_dbi = 6", "gain_dbi = 0")).verdict == "compliant"


def test_a_gain_that_is_raised_behind_an_eirp_does_not_earn_a_pass(filled):
    # The table implies 1.26 mW at the port. Under KDB 447498 v06 that is 0.03 of the limit, which tips this sum.
    sar = 'name = "GSM"\nevaluated = [{ condition = "Use", source = "SAR report", sar_1g_w_kg = 1.58 }]'
    near = DEVICE.replace("= 200", "= 5").replace('["fcc", "ised"]', '"fcc-v06"').replace('name = "GSM"', sar)
    assert filled.stored(near).verdict == "evaluation-required"
    assert filled.stored(near.replace("gain_dbi = 2", "gain_dbi = 12")).verdict == "incomplete"


def test_new_firmware_makes_a_table_stale(filled):
    evaluation = filled.stored(DEVICE.replace('"TR-2"', '"TR-2"\nfirmware = "2.0"'))
    assert (evaluation.verdict, len(evaluation.missing)) == ("incomplete", 3)


def test_a_second_version_replaces_the_first_even_after_a_renaming(filled):
    renamed = DEVICE.replace('"GPRS"', '"GPRS 2 slots"').replace('"1M"', '"LE 1M"')
    evaluation = filled.imported(TABLE.replace(",27,", ",20,"), renamed)
    assert [point.burst_power_dbm for point in evaluation.points] == [20, 26.5, 1]


def test_a_failing_table_is_not_replaced_without_a_reason(job):
    job.imported(TABLE.replace(",27,", ",37,"))
    renamed = DEVICE.replace('"GPRS"', '"GPRS 2 slots"').replace('"1M"', '"LE 1M"')
    assert codes(job.imported(TABLE, renamed), "blocking") == ["replaced-reading"]
    assert job.imported(TABLE, renamed, reason="A typing error").verdict == "compliant"


def test_two_tables_each_give_their_own_radio(job):
    gsm, ble = TABLE.split("\n\n")
    job.imported(gsm)
    assert (job.imported(ble).verdict, len(job.stored().points)) == ("compliant", 3)


def test_a_report_cites_the_import_even_if_no_point_has_kept_its_name(job):
    job.imported()
    job.device.write_text(DEVICE.replace('"GPRS"', '"GPRS 2 slots"').replace('"1M"', '"LE 1M"'), "utf-8")
    issued = issue_report(job.device, job.db, job.db.with_suffix(".html"), prepared_by="A", approved_by="B")
    with open_database(job.db) as database:
        assert list(database.frozen(issued.id).body["runs"]) == [database.runs()[0].run.id]


def decisive(evaluation):
    return {(claim.code, claim.basis) for claim in evaluation.assumptions if claim.decisive}


def test_a_row_above_a_declared_power_lasts_until_that_row_is_replaced(job):
    declared, (gsm, ble) = DEVICE.replace("tolerance_db = 0", "eirp_dbm = 3"), TABLE.split("\n\n")
    job.imported(TABLE.replace("2440,3", "2440,40"), declared)
    assert codes(job.imported(gsm, declared, reason="Retest"), "blocking") == ["above-declared"]
    assert ("measured-again", "A slip") in decisive(job.imported(ble, declared, reason="A slip"))


def test_a_row_that_never_fitted_is_not_forgotten_with_its_table(job):
    job.imported(TABLE + "LoRa,SF7,915,30,0\n")
    evaluation = job.imported(reason="No LoRa in this model")
    assert (evaluation.verdict, ("unused-reading", "No LoRa in this model") in decisive(evaluation)) == (
        "compliant",
        True,
    )


def test_a_radio_without_figures_is_not_forgotten_with_its_table(job):
    job.imported(TABLE + "LoRa,SF7,915,TBD,0\n")
    assert ("unused-reading", "Retest") in decisive(job.imported(reason="Retest"))


@pytest.mark.parametrize("heading", ["Antenna gain (dBi)", "Antenna gain (dBi),Directional gain (dBi)"])
def test_a_tables_higher_gain_is_not_forgotten_with_it(job, heading):
    gains = "16" if "Directional" not in heading else "6,16"
    job.imported(f"Radio,Mode,Frequency (MHz),Power (dBm),{heading}\nGSM,GPRS,824.2,27,{gains}")
    assert ("replaced-table", "Retest") in decisive(job.imported(reason="Retest"))


def test_a_table_that_no_longer_fits_at_all_can_be_replaced(job):
    gsm, ble = TABLE.split("\n\n")
    job.imported(gsm)
    job.imported(ble)
    assert job.imported(ble.replace("2440", "2480"), DEVICE.replace("2440", "2480")).verdict == "compliant"


def test_an_early_imports_gain_may_have_been_numeric(job):
    shutil.copy(EARLY_IMPORT, job.db)
    # At 32 dBm, 4 dBi gives 0.77 of Canada's limit, and a numeric 4 gives 1.23.
    louder = DEVICE.replace("tolerance_db = 1", "tolerance_db = 5").replace("gain_dbi = 6", "gain_dbi = 4")
    drafted = louder.replace("= 4", """= 4, gain_source = "Customer's table t.csv, E2" """)
    assert "may be numeric" in job.stored(drafted).findings[0].message


def edit(rng, device):
    radio, condition = rng.choice(device["radio"]), device["condition"][0]
    mode, antenna = radio["mode"][0], radio["antennas"][0]
    place, key, values = rng.choice(
        [
            (antenna, "gain_dbi", [-8, 0, 4, 12]),
            (antenna, "cable_loss_db", [1, 6]),
            (antenna, "port", ["RF", "ANT0"]),
            (radio, "antennas", [[antenna, {**antenna, "gain_dbi": -5}], [antenna, {**antenna, "port": "AUX"}]]),
            (radio, "name", ["Modem", f"{radio['name']} radio"]),
            (radio, "duty_percent", [10, 60]),
            (mode, "name", ["Other", f"{mode['name']} fast"]),
            (mode, "power_kind", ["burst", "frame-average"]),
            (mode, "test_duty_percent", [12.5, 50, 100]),
            (mode, "gsm_slots", [1, 4]),
            (mode, "tolerance_db", [0, 3]),
            (mode, "frequencies_mhz", [mode["frequencies_mhz"][:1], [*mode["frequencies_mhz"], 836.6]]),
            (mode, "power_dbm", [0, 33]),
            (mode, "eirp_dbm", [0, 36]),
            (mode, "measure", [False]),
            (mode, "bandwidth_mhz", [1]),
            (mode, "power_setting", ["5"]),
            (condition, "distance_mm", [5, 150, 300]),
            (device["device"], "firmware", ["2"]),
            (device, "radio", [[radio]]),
        ]
    )
    place[key] = rng.choice(values)


def inline(value):
    """As TOML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(own)}" for key, own in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def outcome(evaluation):
    ratios = [result.worst and result.worst.outcome.ratio for result in evaluation.results]
    claims = [(claim.code, claim.decisive) for claim in evaluation.assumptions]
    of_the_table = (finding for finding in evaluation.findings if finding.code != "antenna-changed")
    findings = [(f.severity, f.code == "missing-point" or f.message) for f in of_the_table]
    return evaluation.verdict, ratios, [each.total for each in evaluation.combinations], claims, findings


@pytest.mark.campaign(100, 4)
def test_after_any_edit_the_database_gives_what_the_table_gives_or_incomplete(seed, job):
    rng, original, verdicts = Random(seed), tomllib.loads(DEVICE), []
    job.imported()
    for _ in range(50):
        device = deepcopy(original)
        for _ in range(rng.randint(1, 3)):
            edit(rng, device)
        try:
            stored = job.stored("\n".join(f"{key} = {inline(value)}" for key, value in device.items()))
        except InputError:
            continue  # the edits contradict each other
        if any("stale" in cause for _, cause in stored.missing) or "antenna-changed" in codes(stored, "blocking"):
            assert not stored.verdict.passes
        else:
            assert outcome(stored) == outcome(evaluate_device(job.device, powers=job.table))
            verdicts.append(stored.verdict)
    assert len(verdicts) > 20
    assert {"compliant", "incomplete"} <= set(verdicts)


def test_a_better_antenna_does_not_lower_the_power_behind_a_stored_eirp(job):
    device = """
        device = { name = "Hub", model = "H-1" }
        condition = [{ name = "Wall", distance_mm = 200, markets = "fcc" }]
        [[radio]]
        name = "WLAN"
        antennas = [{ port = "ANT", gain_dbi = 3 }]
        mode = [{ name = "b", frequencies_mhz = [2412], tolerance_db = 0 }]
    """
    table, better = "Radio,Mode,Freq (MHz),EIRP (dBm)\nWLAN,b,2412,33", device.replace("dbi = 3", "dbi = 9")
    assert job.imported(device=device, table=table).verdict == "compliant"
    assert codes(job.stored(better), "blocking") == ["antenna-changed"]  # 30 dBm and 9 dBi give 1.58 of the limit
    assert job.imported(device=better, table=table, reason="The gain was mistyped").verdict == "compliant"
