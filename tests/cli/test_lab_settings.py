"""Where the lab's settings are found, and the checked values that they bring to every job."""

import html
import subprocess
import sys
from importlib.resources import files

import pytest
from commands import in_subprocess, rfverdict, strict_json
from serial_bench import serial_bench

from rfverdict import DeviceText, evaluate_device
from rfverdict.evaluate.rules import UNCONFIRMED

# The device rests on this unconfirmed value, and on no other.
KEY = "ised-6-levels"
DEVICE = """
[device]
name = "Hub"
model = "H-1"
[[condition]]
name = "Mast"
distance_mm = 300
markets = "ised"
population = "occupational"
[[radio]]
name = "Zigbee"
antennas = [{ port = "A", gain_dbi = 2, gain_source = "Data sheet" }]
[[radio.mode]]
name = "O-QPSK"
frequencies_mhz = 2405
tune_up_dbm = 20
"""
CONDITION = DEVICE[DEVICE.index("[[condition]]") : DEVICE.index("[[radio]]")]
JOB = "jobs/hub/device.toml"
LINE = "calc 2405MHz 20dBm 2dBi 30cm --market ised --occupational --json"
ISSUE = f"issue {JOB} --db r.db --declared --prepared-by P --approved-by A"


def checks(who="AB, 2026-12-01", key=KEY):
    return f'[assessment.rules_checked]\n{key} = "{who}"\n'


def settings(name, more="for_subfolders = true"):
    return f'[lab]\nname = "{name} Lab"\n{more}\n{checks(f"{name} checker")}'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RFVERDICT_LAB", raising=False)
    (tmp_path / JOB).parent.mkdir(parents=True)
    (tmp_path / JOB).write_text(DEVICE)
    return tmp_path


def run(line):
    return rfverdict(*line.split())


def report(folder, more=""):
    assert run(f"report {JOB} --out r.html {more}").exit_code == 0
    return html.unescape((folder / "r.html").read_text("utf-8"))


@pytest.mark.parametrize(
    "line",
    [
        *(f"{command} {JOB} --json" for command in ("evaluate", "headroom", "review", "trace")),
        f"freeze {JOB} --db r.db --declared --json",
        f"import {JOB} --powers p.csv --db r.db --reason Again --json",
        LINE,
    ],
    ids=lambda line: line.split()[0],
)
def test_each_command_honours_the_labs_checks(folder, line):
    (folder / "p.csv").write_text("Mode,Frequency (MHz),Average power (dBm)\nO-QPSK,2405,19\n")
    assert "under [assessment.rules_checked] in lab.toml" in run(line).stdout
    (folder / "other.toml").write_text(checks())
    named = run(f"{line} --lab other.toml")
    (folder / "lab.toml").write_text(settings("Our"))
    for done in (named, run(line)):
        assert strict_json(done.stdout)
        assert "unconfirmed-value" not in done.stdout


def test_a_run_reads_the_settings_before_it_transmits(folder):
    (folder / "other.toml").write_text(checks(key="no-such-key"))
    with serial_bench(folder, 1) as bench:
        assert (rfverdict(*bench.arguments, "--lab", "other.toml").exit_code, bench.keyed) == (2, [])
        bench.device.write_text(bench.device.read_text().replace("[[radio]]", CONDITION + "[[radio]]", 1))
        assert "unconfirmed-value" in rfverdict(*bench.arguments, "--json").stdout
        (folder / "lab.toml").write_text("[assessment.rules_checked]\n" + "".join(f'{k} = "AB"\n' for k in UNCONFIRMED))
        done = rfverdict(*bench.arguments, "--json")
    assert (len(strict_json(done.stdout)["points"]), "unconfirmed-value" in done.stdout) == (1, False)


def test_the_order_in_which_settings_are_found(folder, monkeypatch):
    places = {"Env": "env.toml", "Far": "lab.toml", "Near": "jobs/lab.toml", "Beside": "jobs/hub/lab.toml"}
    monkeypatch.setenv("RFVERDICT_LAB", "env.toml")
    for name, place in (*places.items(), ("Named", "named.toml")):
        (folder / place).write_text(settings(name))
        page = report(folder, "--lab named.toml" if name == "Named" else "")
        assert (f"{name} Lab" in page, f"{name} checker" in page) == (True, True)
        assert not any(f"{other} checker" in page for other in places if other != name)


@pytest.mark.parametrize("text", ['[lab]\nname = "Strange Lab"', settings("Strange", "for_subfolders = false"), "[[["])
def test_a_file_above_is_passed_over_unless_it_offers_itself(folder, caplog, text):
    (folder / "jobs/lab.toml").write_text(text)
    assert "Strange" not in report(folder)
    assert not caplog.text
    (folder / "lab.toml").write_text(settings("Our"))
    assert "Our Lab" in report(folder)


def test_the_user_is_told_which_file_is_used_and_which_checks_are_not(folder):
    (folder / "lab.toml").write_text(settings("Our"))
    (folder / "jobs/lab.toml").write_text(checks())
    passed_over, used = in_subprocess("evaluate", "device.toml", cwd=folder / "jobs/hub").stderr.splitlines()
    assert str(folder / "jobs/lab.toml") in passed_over
    assert "for_subfolders = true" in passed_over
    assert str(folder / "lab.toml") in used


def test_the_devices_entry_wins_and_the_labs_others_stay(folder):
    (folder / "lab.toml").write_text(settings("Our") + 'eu-sum = "CD"')
    device = evaluate_device(DeviceText(DEVICE + checks("EF"), JOB)).device
    assert device.assessment.rules_checked == {KEY: "EF", "eu-sum": "CD"}


def test_a_check_of_another_value_leaves_the_warning(folder):
    (folder / "jobs/hub/lab.toml").write_text(checks(key="eu-sum"))
    assert "unconfirmed-value" in run(f"evaluate {JOB} --json").stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (settings("Our") + 'eu-summ = "AB"', "assessment > rules_checked: unknown key 'eu-summ'"),
        (settings("Our").replace("rules_checked", "rule_checked"), "assessment: unknown key 'rule_checked'"),
        (settings("Our").replace("assessment", "assesment"), "unknown key 'assesment'"),
        (settings("Our") + "[[[", "not valid TOML"),
    ],
)
@pytest.mark.parametrize("place", ["lab.toml", "jobs/hub/lab.toml"])
def test_a_slip_is_an_error_that_names_the_labs_file(folder, place, text, cause):
    (folder / place).write_text(text)
    done = run(f"evaluate {JOB}")
    assert (done.exit_code, f"{place}: {cause}" in done.stderr.replace("\\", "/")) == (2, True)


def test_a_file_that_is_named_must_exist(monkeypatch):
    assert "gone.toml: cannot be read" in run(f"evaluate {JOB} --lab gone.toml").stderr
    monkeypatch.setenv("RFVERDICT_LAB", "gone.toml")
    assert "RFVERDICT_LAB: there is no file gone.toml" in run(f"evaluate {JOB}").stderr


@pytest.mark.parametrize("text", [settings("Our", 'logo = "gone.png"'), '[bench]\nname = "Not settings"'])
def test_what_only_a_report_needs_does_not_stop_an_evaluation(folder, text):
    (folder / "jobs/hub/lab.toml").write_text(text)
    assert (run(f"evaluate {JOB}").exit_code, run(f"report {JOB} --out r.html").exit_code) == (0, 2)


def test_evaluating_loads_nothing_of_the_report(folder):
    (folder / "lab.toml").write_text(settings("Our"))
    code = f"import sys, rfverdict; rfverdict.evaluate_device({JOB!r}); print('rfverdict.report' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("line", [f"freeze {JOB} --db r.db --declared", f"{ISSUE} --out issued.html"])
def test_a_record_keeps_who_checked_what(folder, line):
    (folder / "lab.toml").write_text(settings("Our"))
    record = strict_json(run(f"{line} --json").stdout)["id"]
    (folder / "lab.toml").write_text(settings("Later"))
    shown = strict_json(run(f"show {record} --db r.db --out again.html --json").stdout)
    assert (shown["rules_checked"], shown["device_text"]) == ({KEY: "Our checker"}, DEVICE)
    assert "The lab records: Our checker" in (folder / "again.html").read_text("utf-8")


def test_the_templates_keys_work_once_uncommented(folder):
    text = files("rfverdict.jobs").joinpath("templates/lab.toml.txt").read_text("utf-8")
    for start in ("for_subfolders", "[assessment", "ised-"):
        text = text.replace(f"# {start}", start)
    (folder / "lab.toml").write_text(text)
    assert list(evaluate_device(JOB).device.assessment.rules_checked.values()) == ["AB, 2026-12-01"]
