"""The layouts of the five founding reports. Which figures are wrong is known from the published cases."""

import pytest
from commands import rfverdict, strict_json
from exhibits import FOUNDING, as_csv, as_html
from office import converted, needs_libreoffice

import rfverdict as api

# The exhibit and the rule, how many figures it prints under that rule, and the wrong ones.
AUDITS = [
    ("speaker", "fcc-mpe", 18, ["0.001"]),
    ("speaker", "ised-5-mpe", 18, ["3.85", "0.01", "3.81", "6.23"]),
    ("portable", "fcc-kdb447498-v06", 6, []),
    ("portable", "fcc-mpe", 7, []),
    ("portable", "ised-5-sar-exemption", 1, ["48 mW"]),
    ("tag", "fcc-kdb447498-v06", 9, []),
    ("tag", "ised-5-sar-exemption", 4, []),
    ("motor", "fcc-mpe", 4, []),
    ("sound-bar", "fcc-mpe", 13, []),
    ("sound-bar", "ised-5-mpe", 13, []),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exhibits")
    for name, exhibit in FOUNDING.items():
        (folder / f"{name}.csv").write_bytes(as_csv(exhibit))
    return folder


@pytest.fixture(scope="module")
def documents(folder):
    pages = {f"{name}.html": as_html(exhibit) for name, exhibit in FOUNDING.items()}
    for kind in ("docx", "pdf"):
        converted(folder, kind, pages, "--infilter=HTML (StarWriter)")
    return folder / "out"


def figures(path, rule):
    found = api.audit_exhibit(path, rule)
    assert found.unchecked == ()
    return [figure for row in found.rows for figure in row.audit.figures]


@pytest.mark.parametrize(("name", "rule", "count", "wrong"), AUDITS)
def test_the_wrong_figures_are_found_and_no_others(folder, name, rule, count, wrong):
    found = figures(folder / f"{name}.csv", rule)
    assert [figure.printed for figure in found if figure.status == "wrong"] == wrong
    assert len(found) == count


@needs_libreoffice
@pytest.mark.parametrize("kind", ["docx", "pdf"])
@pytest.mark.parametrize(("name", "rule"), [audit[:2] for audit in AUDITS])
def test_a_document_is_audited_as_its_csv(folder, documents, kind, name, rule):
    found, expected = (figures(path, rule) for path in (documents / f"{name}.{kind}", folder / f"{name}.csv"))
    assert [f._replace(cell="", printed="") for f in found] == [f._replace(cell="", printed="") for f in expected]


def powers(path):
    done = rfverdict("inspect", path, "--json")
    return done.exit_code, done.exit_code or [
        (row["frequency_mhz"], row["power_dbm"]) for row in strict_json(done.stdout)["points"]
    ]


@needs_libreoffice
@pytest.mark.parametrize("kind", ["docx", "pdf"])
@pytest.mark.parametrize("name", FOUNDING)
def test_a_document_is_inspected_as_its_csv(folder, documents, kind, name):
    assert powers(documents / f"{name}.{kind}") == powers(folder / f"{name}.csv")


@needs_libreoffice
def test_a_wrong_figure_is_named_with_its_page_table_and_cell(documents):
    done = rfverdict("audit", documents / "speaker.pdf", "--rules", "fcc-mpe", "--json")
    lines = [strict_json(line) for line in done.stdout.splitlines()]
    wrong = [(line["id"], each["cell"]) for line in lines for each in line["figures"] if each["status"] == "wrong"]
    assert (done.exit_code, wrong) == (1, [("page 1, table 1, row 4: BLE", "page 1, table 1, G4")])
    assert "table 3: it is for ISED, not for fcc-mpe" in done.stderr
    assert rfverdict("audit", documents / "speaker.docx", "--rules", "fcc-mpe", "--tables", "3").exit_code == 2
