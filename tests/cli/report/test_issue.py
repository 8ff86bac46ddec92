"""The reviewer's check, issuing and revising."""

import html

import pytest
from commands import rfverdict, strict_json
from serial_bench import serial_bench

DEVICE = """
[device]
name = "Hub"
model = "H-1"
[report]
number = "TR-26-0412"
[[condition]]
name = "Wall"
distance_mm = 200
markets = "fcc"
[[radio]]
name = "Zigbee"
antennas = [{ port = "A", gain_dbi = 2, gain_source = "Data sheet, rev. C" }]
[[radio.mode]]
name = "O-QPSK"
frequencies_mhz = 2405
tune_up_dbm = 20.37
"""
SECOND_RADIO = DEVICE[DEVICE.index("[[radio]]") :].replace("Zigbee", "Thread")
ISSUE = "issue device.toml --db r.db --declared --prepared-by Preparer --approved-by Approver --json"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, *more, device=DEVICE):
        (tmp_path / "device.toml").write_text(device, "utf-8")
        return rfverdict(*line.split(), *more)

    return command


def page(path):
    return html.unescape(path.read_text("utf-8"))


@pytest.mark.parametrize(
    ("device", "topics"),
    [
        (DEVICE, []),
        (DEVICE.replace("tune_up_dbm", "power_dbm"), ["tune-up"]),
        (DEVICE.replace(', gain_source = "Data sheet, rev. C"', ""), ["gain-source"]),
        (DEVICE + "duty_percent = 10", ["duty-cycle"]),
        (DEVICE + "gsm_slots = 1", []),
        (DEVICE + SECOND_RADIO, ["simultaneous"]),
        (DEVICE + SECOND_RADIO + "[simultaneous]", []),
        (DEVICE.replace('"fcc"', '"ised-5"'), ["edition"]),
        (DEVICE.replace('"fcc"', '"ised"'), ["unconfirmed-value"]),
        (DEVICE.replace('"fcc"', '"ised"') + '[assessment.rules_checked]\nised-6-levels = "AB"', []),
        (DEVICE.replace("20.37", "40"), ["over-cap", "verdict"]),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, list) else "",
)
def test_the_reviewers_check(run, device, topics):
    done = run("review device.toml --json", device=device)
    found = strict_json(done.stdout)["objections"]
    assert ([objection["topic"] for objection in found], done.exit_code) == (topics, int(bool(topics)))
    assert all(objection["clause"] and objection["remedy"] for objection in found)


def test_overdue_and_simulated_readings_are_objected_to_and_not_issued(tmp_path):
    with serial_bench(tmp_path, 1) as bench:
        bench.bench.write_text(bench.bench.read_text().replace("[dut]", "calibration_due = 2020-01-01\n[dut]"))
        assert rfverdict(*bench.arguments, "--overdue-reason", "Away for calibration").exit_code == 0
    assert all(
        words in rfverdict("review", bench.device, "--db", bench.db).stdout for words in ("2020-01-01", "simulator")
    )
    names = ("--prepared-by", "P", "--approved-by", "A")
    done = rfverdict("issue", bench.device, "--db", bench.db, "--out", tmp_path / "r.html", *names)
    assert (done.exit_code, "SIMULATED" in done.stderr, (tmp_path / "r.html").exists()) == (3, True, False)


def test_a_report_is_a_draft_until_it_is_issued(run, tmp_path):
    (tmp_path / "lab.toml").write_text('[lab]\nname = "Example RF Lab"')
    run("report device.toml --out draft.html")
    assert run(ISSUE, "--out", "issued.html").exit_code == 0
    issued = page(tmp_path / "issued.html")
    assert ("DRAFT" in page(tmp_path / "draft.html"), "DRAFT" in issued) == (True, False)
    assert all(words in issued for words in ("TR-26-0412", "Preparer", "Approver", "Example RF Lab"))


def test_a_blocking_finding_prevents_issue(run):
    done = run(ISSUE, "--out", "r.html", device=DEVICE + "power_dbm = 21")
    assert (done.exit_code, "above the tune-up maximum" in done.stderr) == (3, True)
    assert strict_json(run("list --db r.db --json").stdout)["frozen"] == []


def test_a_new_antenna_is_one_step_and_the_first_report_stays(run, tmp_path):
    suffixes = (".html", ".pdf", ".docx", ".xlsx")
    first = strict_json(run(ISSUE, *(f"--out=first{suffix}" for suffix in suffixes)).stdout)
    changed = DEVICE.replace("gain_dbi = 2", "gain_dbi = 5")
    assert "--reason" in run(ISSUE, "--out=second.html", device=changed).stderr
    assert "overwrites nothing" in run(ISSUE, "--out=first.html", "--reason=x", device=changed).stderr
    second = strict_json(run(ISSUE, "--out=second.html", "--reason=A new antenna", device=changed).stdout)
    assert (first["revision"], second["revision"], second["number"]) == (0, 1, "TR-26-0412")
    assert all(
        words in page(tmp_path / "second.html") for words in ("A new antenna", "gain (dBi)", "0.03433", "0.06851")
    )
    assert "already revised" in run(ISSUE, "--out=third.html", "--reason=x", "--revises", first["id"]).stderr

    for suffix in suffixes:
        run(f"show {first['id'][:8]} --db r.db --out again{suffix}", device="gone")
        assert (tmp_path / f"again{suffix}").read_bytes() == (tmp_path / f"first{suffix}").read_bytes()
    assert run("verify --db r.db").exit_code == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('logo = "lab.toml"', "neither a PNG"),
        ('logo = "no.png"', "cannot be read"),
        ('font_folder = "no"', "no folder"),
    ],
)
def test_bad_lab_settings(run, tmp_path, line, cause):
    (tmp_path / "lab.toml").write_text(f'[lab]\nname = "L"\n{line}')
    done = run("report device.toml --out r.html")
    assert (done.exit_code, cause in done.stderr) == (2, True)
