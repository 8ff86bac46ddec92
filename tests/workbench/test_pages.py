"""What the pages do to a job's files, and that each of them opens for any product."""

import io
import re
import tomllib
from html import unescape
from pathlib import Path

import pytest
from workbench import DEVICE, finished, job_in, words

import rfverdict
from rfverdict.jobs.evaluate.evaluating import read_table
from rfverdict.jobs.start.kinds import KINDS
from rfverdict.jobs.views.evaluating import evaluate_with_table
from rfverdict.workbench.folders import Job
from rfverdict.workbench.sources import state_of

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))


def crawl(client, start, most=3):
    """Follow the links from a page, a few of each kind, and return the addresses. Every page must open."""
    seen, kinds, queue = set(), [], [start]
    while queue:
        address = queue.pop()
        kind = re.sub(r"\d+|(?<==)(?!radio/)[^&]*(?=&|$)" if "at=" not in address else r"\d+", "", address)
        if address in seen or kinds.count(kind) >= most or re.search(r"\.(pdf|docx|xlsx|css|js)|headroom", address):
            continue
        seen.add(address)
        kinds.append(kind)
        answer = client.get(address, follow_redirects=True)
        assert answer.status_code == 200, (address, words(answer))
        queue += map(unescape, re.findall(r'(?:href|data-load)="(/[^"#]*)', answer.text))
    return seen


@pytest.mark.parametrize("kind", KINDS)
def test_every_page_opens_for_every_kind_of_product(client, kind):
    client.post("/new/kind", data={"kind": kind, "name": "J"})
    assert len(crawl(client, "/job/J/results", most=1)) > 20


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_quick_evaluation_has_the_verdicts_and_figures_of_the_full_one(example):
    quick, full = evaluate_with_table(example, None, None, verdict_only=True), rfverdict.evaluate_device(example)
    assert (quick.verdict, quick.blocked) == (full.verdict, full.blocked)
    assert (quick.results, quick.combinations) == (full.results, full.combinations)


def test_a_failing_job_says_what_would_pass(client, root):
    job_in(root, DEVICE.replace("tune_up_dbm = 20", "tune_up_dbm = 38"))
    assert "✕ Exceeds" in words(client.get("/job/J/results"))
    # 10 W of EIRP falls to 1 mW/cm² at √(10,000 / 4π) = 28.21 cm.
    assert re.search(r"28[23](\.\d+)? mm", words(client.get("/job/J/results/headroom")))


def test_while_something_blocks_no_figure_looks_like_a_pass_and_nothing_is_issued(client, root):
    folder = job_in(root, DEVICE + '[assessment]\nopen_questions = ["Is it peak power?"]\n')
    assert "✓" not in words(client.get("/job/J/results"))
    signed = {"prepared_by": "A", "approved_by": "B", "state": state_of(Job(root, "J"))}
    assert client.post("/job/J/report/issue", data=signed).status_code == 422
    client.post("/job/J/powers/answer", data={"question": "Is it peak power?", "answer": "No, says the customer."})
    assert "✓ Compliant" in words(client.get("/job/J/results"))
    assert "says the customer" in tomllib.loads((folder / "device.toml").read_text())["assessment"]["table_answers"]


@pytest.mark.parametrize("action", ["report/issue", "results/keep"])
def test_what_has_changed_since_it_was_looked_at_is_neither_issued_nor_kept(client, root, action):
    folder = job_in(root)
    form = {"prepared_by": "A", "approved_by": "B", "if-distance-0": "300", "state": state_of(Job(root, "J"))}
    (folder / "device.toml").write_text(theirs := DEVICE.replace("gain_dbi = 2", "gain_dbi = 3"))
    assert "has changed since" in words(client.post(f"/job/J/{action}", data=form))
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("device.toml", theirs)]


def test_a_columns_meaning_is_corrected_in_a_mapping_that_the_commands_use(client, root):
    client.post("/new/table", data={"pasted": "Frequency (MHz)\tQ7\n2412\t100\n", "name": "J"})
    assert "Row of the headings" in words(client.get("/job/J/powers"))
    correction = {"header_rows": "1", "heading": "B", "meaning": "power", "unit": "mW"}
    assert "is not a unit" in words(client.post("/job/J/powers/column", data=correction | {"unit": "cubits"}))
    client.post("/job/J/powers/column", data=correction)
    (point,) = read_table(root / "J" / "powers" / "pasted.txt").points
    assert point.power_dbm.value == pytest.approx(20)
    assert rfverdict.inspect_file(root / "J" / "powers" / "pasted.txt")["kind"] == "power-table"


def test_a_table_that_is_replaced_is_kept(client, root):
    for power in (10, 11, 12):
        table = {"file": (io.BytesIO(f"Frequency (MHz),Power (dBm)\n2412,{power}".encode()), "t.csv"), "name": "J"}
        client.post("/new/table" if power == 10 else "/job/J/powers", data=table)
    kept = {path.relative_to(root / "J").as_posix(): path.read_text()[-2:] for path in root.rglob("*.csv")}
    assert kept == {"earlier/t.csv": "10", "earlier/t 2.csv": "11", "powers/t.csv": "12"}


def test_a_rehearsal_is_kept_apart_and_a_copy_takes_no_readings(client, root):
    folder = job_in(root)
    client.post("/job/J/bench/run", data={"how": "rehearse"})
    assert finished(client, folder).result.simulated
    assert "SIMULATED" in words(client.get("/job/J/results"))
    assert not (folder / "results.db").exists()
    assert any("/reading/" in address for address in crawl(client, "/job/J/bench", most=1))
    client.post("/new/copy", data={"of": "J", "name": "K"})
    assert [path.name for path in (root / "K").iterdir()] == ["device.toml"]
    client.post("/job/J/bench/forget-rehearsal")
    assert "SIMULATED" not in words(client.get("/job/J/results"))


def test_the_calculator_takes_any_unit_and_the_audit_finds_a_wrong_figure(client):
    # 200 mW of EIRP at 20 cm is 200 / (4π × 400) = 0.03979 mW/cm².
    assert "0.03979" in words(client.get("/tools/?frequency=2,44 GHz&power=200 mW&gain=0&distance=20 cm&market=fcc"))
    table = b"Frequency (MHz),EIRP (mW),Distance (cm),Power density (mW/cm2)\n2440,200,20,0.004\n"
    found = words(client.post("/tools/audit", data={"file": (io.BytesIO(table), "e.csv"), "rule": "fcc-mpe"}))
    assert "1 of 1 figures wrong" in found


def test_the_calculator_guesses_neither_a_comma_nor_another_fields_unit(client):
    assert "not one plain number" in words(client.get("/tools/?frequency=2412&power=1,500 mW&distance=5"))
    assert "not one of its units" in words(client.get("/tools/?frequency=2412&power=5&distance=5&tolerance=20 %25"))


@pytest.mark.parametrize(
    ("old", "new", "tried"),
    [
        ("markets", "antenna_distances_mm = { ANT0 = 200 }\nmarkets", "if-distance-0=5"),
        ("tune_up_dbm", "duty_percent = 10\ntune_up_dbm", "if-duty-0=100"),
    ],
)
def test_a_what_if_that_another_key_would_override_is_refused(client, root, old, new, tried):
    job_in(root, DEVICE.replace(old, new))
    assert "try others under Product" in words(client.get(f"/job/J/results?{tried}"))


@pytest.mark.parametrize(("file", "text"), [("lab", "[assessment"), ("device", "radio = 3")])
def test_a_job_opens_at_the_file_that_is_broken(client, root, file, text):
    (job_in(root) / f"{file}.toml").write_text(text)
    assert client.get("/job/J/").location.endswith(f"/edit/{file}")
    assert f'/edit/{file}">Go to its form' in client.get("/job/J/report").text


def test_a_form_opens_on_a_value_of_the_wrong_kind(client, root):
    (job_in(root) / "bench.toml").write_text("[dut]\ncontrol = [1]")
    assert client.get("/job/J/edit/bench").status_code == 200
