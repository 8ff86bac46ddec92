"""An issued document has no key, flag, id or advice. The draft, the terminal and the JSON keep the advice."""

import json
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from plain_words import engineers_words, lapses_in, texts_in
from records import make_reading
from reported import by_column, make_device, measured, section

from rfverdict import evaluate_device, to_json
from rfverdict.cli.display.evaluations import show_evaluation
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.early_imports import device_of
from rfverdict.jobs.evaluate.evaluating import opened, read_device
from rfverdict.jobs.report.reporting import evaluate_with_evidence
from rfverdict.model.filing import Filing, Revision
from rfverdict.model.findings import Finding, advised
from rfverdict.report import compose, compose_exhibit
from rfverdict.report.sections.findings import findings_section
from rfverdict.storage.rows import reading_row

ROOT = Path(__file__).parents[2]
ISSUED = Filing(revisions=(Revision("TR-1", 0, date(2026, 3, 2), "A. Smith", "B. Jones", "First issue", "a" * 32),))
DEVICES = [
    *(file for file in sorted(ROOT.glob("examples/**/*.toml")) if file.name != "bench.toml"),
    *sorted(ROOT.glob("rfverdict/jobs/templates/kinds/*.txt")),
    *sorted(ROOT.glob("tests/report/products/*.toml")),
]


def lapses(document, device):
    return engineers_words(document, excused=device.assessment.open_questions)


def lapses_of(file, powers=None):
    """Those of the record and of every exhibit."""
    device, found = read_device(file)[0], {}
    for market in (None, *device.markets):
        evaluation, evidence = evaluate_with_evidence(device, None, powers, market)
        found |= lapses((compose_exhibit if market else compose)(evaluation, evidence, ISSUED), device)
    return found


def remarks(findings, **options):
    found = findings_section(replace(evaluate(make_device()), findings=tuple(findings)), **options)
    return found and [[cell.text for cell in row.cells] for row in found.blocks[0].rows]


@pytest.mark.parametrize(
    "text",
    [
        "as bandwidth_mhz is not given",
        "Read with --mapping",
        "under [assessment.rules_checked]",
        'with mimo = "correlated"',
        "in lab.toml",
        "the device file says",
        "Tables 7 and 8 ('ised-6-levels')",
        "1.2, exceeds (Shelf, fcc)",
        "with no basis (duty-cycle)",
        "It is covered. Give a band.",
        "it could be missed: check that it is not",
        "radio WLAN > duty",
    ],
)
def test_the_scanner_sees_a_lapse(text):
    assert lapses_in(text)


@pytest.mark.parametrize("text", ["my_powers.xlsx, Sheet2!E4", "ERP = EIRP − 2.15 dB", "47 CFR 1.1307(b)(3)(i)(B)"])
def test_the_scanner_allows_sources_and_formulas(text):
    assert not lapses_in(text)


@pytest.mark.parametrize("file", DEVICES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_a_device_is_issued_in_plain_words(file):
    assert lapses_of(file) == {}


@pytest.mark.parametrize("table", ["spreadsheet/powers-v1.csv", "new-antenna/powers.csv", "lte-host/module.csv"])
def test_a_table_is_issued_in_plain_words(table):
    powers = ROOT / "examples/jobs" / table
    assert lapses_of(powers.with_name("device.toml"), powers) == {}


def test_products_and_faults_are_issued_in_plain_words(shared):
    files = [*shared.glob("products/*.toml"), *shared.glob("faults/claims/*.toml")]
    for file in (*files, *shared.glob("faults/false-passes/*.toml")):
        table = file.with_suffix(".csv")
        assert lapses_of(file, table if table.exists() else None) == {}, file


def test_the_remarks_on_tables_that_do_not_fit_are_plain(shared):
    device = shared / "faults/false-passes/eirp-in-a-table.toml"
    numbered = (file for file in shared.glob("faults/files/*") if file.name[:2] in {"01", "02", "04", "14", "15", "20"})
    for table in (*numbered, *shared.glob("samples/power-tables/*.csv")):
        assert engineers_words(findings_section(evaluate_device(device, powers=table), draft=False)) == {}, table


def test_an_older_database_is_issued_in_plain_words(tmp_path):
    with opened(shutil.copy(ROOT / "tests/cli/measure/early_import.db", tmp_path)) as database:
        for sample in database.samples():
            *_, run = database.current(*sample).runs.values()
            evaluation, evidence = evaluate_with_evidence(device_of(run), database)
            assert evaluation.points or evaluation.missing
            assert lapses(compose(evaluation, evidence, ISSUED), evaluation.device) == {}


def test_stored_advice_stays_in_the_draft_and_is_not_issued():
    stated = "WLAN: the meter gives 18.0 dBm and the analyzer 21.0 dBm."
    stored = Finding("warning", f"{stated} Check loss_db on both paths, and the sensor's zero.", "instruments-disagree")
    foreign = Finding("warning", "The fan of the chamber was off. Ask Bob.")
    draft = list(texts_in(section(measured(make_device(), findings=(stored, foreign)), "Findings")))
    (table,) = section(measured(make_device(), findings=(stored, foreign), filing=ISSUED), "Remarks").blocks
    issued = [row["Remark"].text for row in by_column(table)]
    assert stored.message in draft
    assert issued[:2] == [stated, foreign.message]


def test_a_statement_is_no_part_of_a_stored_reading():
    reading = make_reading(findings=(advised("warning", "It is hot.", "Cool it.", "hot"),))
    body = json.loads(reading_row(reading)["body"])
    assert body["findings"] == [{"severity": "warning", "message": "It is hot. Cool it.", "code": "hot"}]


def test_only_notes_are_left_out_as_housekeeping():
    findings = [
        Finding(severity, "Sheet 'A' gives no powers.", "table-other-sheets") for severity in ("warning", "note")
    ]
    assert remarks(findings, draft=False) == [["Caution", "Sheet 'A' gives no powers."]]
    assert len(remarks(findings, draft=True)) == 2
    assert remarks([Finding("note", "All is well.")], draft=True, notes=False) is None


@pytest.mark.parametrize("code", ["table-under-tune-up", "other"])
def test_an_exhibit_folds_like_warnings_and_counts_them(code):
    low = [
        Finding("warning", f"E{row}: {row / 20} dBm is low (WLAN, mode {'ab'[row % 2]}).", code) for row in range(300)
    ]
    rows = remarks([*low, Finding("warning", "The sensor was not zeroed.", "zero")], draft=False, notes=False)
    assert [text for _, text in rows] == [
        "E0: 0.0 dBm is low (WLAN, mode a).\nThe technical record lists 299 more of this kind.",
        "The sensor was not zeroed.",
    ]
    assert len(remarks(low, draft=False)) == 300


def test_the_engineer_keeps_the_keys_that_a_reason_leaves_out(capsys):
    device, _ = read_device(ROOT / "rfverdict/jobs/templates/kinds/charger.toml.txt")
    bare = {"evaluated": (), "coil": None}
    evaluation = evaluate(device.model_copy(update={"radios": (device.radios[0].model_copy(update=bare),)}))
    show_evaluation(evaluation)
    for told in (" ".join(capsys.readouterr().out.split()), json.dumps(to_json(evaluation))):
        assert "declare e_v_m and h_a_m" in told
        assert "coil.power_w is not given" in told
    assert "E and H are needed" in evaluation.results[0].worst.outcome.reason
