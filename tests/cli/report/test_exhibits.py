"""Exhibits as they are drafted, issued and written again, in the lab's own words."""

import hashlib
import re
import tomllib
from pathlib import Path

import docx
import pytest
from commands import rfverdict, strict_json
from office import converted, needs_libreoffice, pages, word, word_text
from PIL import Image

from rfverdict.report.wording import standard_wording

DEVICE = """
[device]
name = "Hub"
model = "H-1"
fcc_id = "EXAMPLE-H1"
[[condition]]
name = "Wall"
distance_mm = 200
markets = ["fcc", "ised"]
[[radio]]
name = "Zigbee"
antennas = [{ port = "A", gain_dbi = 2 }]
[[radio.mode]]
name = "O-QPSK"
frequencies_mhz = 2405
tune_up_dbm = 20
[report]
number = "TR-1"
"""
LAB = '[lab]\nname = "Our Lab"\n'
SIGNED = "--db", "lab.db", "--prepared-by", "P", "--approved-by", "A"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job()


def job(report="", lab=""):
    Path("device.toml").write_text(DEVICE + report, "utf-8")
    Path("lab.toml").write_text(LAB + lab, "utf-8")


def done(*arguments):
    result = rfverdict(*arguments)
    assert result.exit_code == 0, result.output
    return result


def issue(*arguments):
    return done("issue", "device.toml", "--declared", *SIGNED, *arguments)


def page(*arguments):
    done("report", "device.toml", "--out", "draft.html", *arguments)
    return Path("draft.html").read_text("utf-8")


def test_the_exhibits_and_the_record_are_issued_together_and_share_a_hash():
    issue("--exhibit", "fcc", "--out", "fcc.html", "--record", "record.html")
    Path("device.toml").unlink()
    for name, asked in {"fcc-again": ["--exhibit", "FCC"], "ised": ["--exhibit", "ised"], "record-again": []}.items():
        done("show", "TR-1", "--db", "lab.db", "--out", f"{name}.html", *asked)
    text = {path.stem: path.read_text("utf-8") for path in Path().glob("*.html")}
    assert (text["fcc"], text["record"]) == (text["fcc-again"], text["record-again"])
    assert ("RSS-102" in text["fcc"], "47 CFR" in text["ised"]) == (False, False)
    frozen = strict_json(done("show", "TR-1", "--db", "lab.db", "--json").stdout)
    assert all(frozen["record_hash"] in each for each in text.values())
    assert frozen["files"] == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("fcc.html", "record.html")
    }
    assert not {"document", "exhibits", "word_template"} & frozen.keys()
    done("verify", "--db", "lab.db")


def test_a_revision_has_another_hash_and_only_its_own_markets_changes():
    issue("--out", "first.html")
    Path("device.toml").write_text(DEVICE.replace("gain_dbi = 2", "gain_dbi = 5"), "utf-8")
    issue("--exhibit", "fcc", "--out", "second.html", "--reason", "Another antenna")
    first, second = (Path(name).read_text("utf-8") for name in ("first.html", "second.html"))
    assert not set(re.findall("[0-9a-f]{64}", first)) & set(re.findall("[0-9a-f]{64}", second))
    assert ("Before and after" in second, "ISED" in second) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--exhibit", "eu", "--out", "x.pdf"), "no exhibit for 'eu'; the markets of this job are fcc, ised"),
        (("--exhibit", "fcc", "--out", "x.pdf", "--record", "x.pdf"), "a file each"),
    ],
)
def test_nothing_is_issued_on_a_slip(arguments, said):
    refused = rfverdict("issue", "device.toml", "--declared", *SIGNED, *arguments)
    assert (refused.exit_code, said in refused.stderr, Path("lab.db").exists()) == (2, True, False)


@pytest.mark.parametrize("suffix", [".html", ".pdf", ".docx", ".xlsx"])
def test_a_draft_exhibit_is_replaced_and_an_issued_one_is_not(suffix):
    issue("--exhibit", "fcc", "--out", f"issued{suffix}")
    for market in ("fcc", "ised"):
        done("report", "device.toml", "--exhibit", market, "--out", f"draft{suffix}")
    assert rfverdict("report", "device.toml", "--exhibit", "fcc", "--out", f"issued{suffix}").exit_code == 2


def test_a_paragraph_is_reworded_for_the_lab_for_a_regulator_and_for_one_job():
    lab = """
[lab.fields]
project = "none"
[lab.wording]
scope = "Ours, for {{ project }} & <{{ model }}>."
fcc.scope = "For the FCC.\\n\\n{{ standard }}"
method = ""
"""
    job(lab=lab)
    assert "Ours, for none &amp; &lt;H-1&gt;." in page()
    assert "Burst power is the power" not in page("--exhibit", "ised")
    assert re.search(r"For the FCC\.</p>\s*<p[^>]*>The results relate only", page("--exhibit", "fcc"))
    job('fields.project = "{{ verdict }}"', lab)
    assert "Ours, for {{ verdict }}" in page()
    job('wording.scope = "This job only."', lab)
    assert ("This job only." in page("--exhibit", "fcc"), "For the FCC." in page("--exhibit", "fcc")) == (True, False)


def test_wording_for_a_pass_is_not_printed_on_a_failure():
    job(lab='[lab.wording]\nattestation = "It complies."\nconclusion = "It complies."')
    assert page("--exhibit", "fcc").count("It complies.") == 2
    Path("device.toml").write_text(DEVICE.replace("gain_dbi = 2", "gain_dbi = 22"), "utf-8")
    assert "It complies." not in page("--exhibit", "fcc")


def test_sections_and_pictures_are_added_and_frozen():
    Path("photos").mkdir()
    Image.new("RGB", (40, 30), "red").save("photos/front.jpg")
    own = """
[[report.section]]
title = "Photographs"
pictures = [{ file = 'photos\\front.jpg', caption = "The {{ model }} from the front" }]
only_in = "fcc"
"""
    job(own, '[[lab.section]]\ntitle = "About us"\ntext = "{{ lab_name }} is small."\nplace = "start"')
    assert ("Photographs" in page(), "Our Lab is small." in page()) == (False, True)
    issue("--exhibit", "fcc", "--out", "issued.pdf")
    Path("photos/front.jpg").unlink()
    done("show", "TR-1", "--db", "lab.db", "--exhibit", "fcc", "--out", "again.docx")
    document = word(Path("again.docx").read_bytes())
    text = word_text(document.element)
    assert len(document.inline_shapes) == 1
    assert text.index("Our Lab is small.") < text.index("is a mobile device") < text.index("The H-1 from the front")


@pytest.mark.parametrize(
    ("report", "lab", "said"),
    [
        (
            'wording.scop = "x"',
            "",
            "device.toml: report > wording: there is no standard paragraph 'scop'; did you mean",
        ),
        ("", '[lab.wording]\nfc.scope = "x"', "lab.toml: lab > wording > fc.scope: there is no market 'fc'"),
        ("", '[lab.wording]\nfields = "{{ modle }}"', "there is no field 'modle'; did you mean 'model'"),
        ('wording.scope = "{{ model }"', "", "a field is not closed"),
        ('fields.verdict = "Pass"', "", "'verdict' is a field that the report fills"),
        ('section = [{ title = "T" }]', "", "section 'T': give it text or pictures"),
        ('section = [{ title = "T", pictures = [{ file = "lab.toml" }] }]', "", "neither a PNG nor a JPEG"),
        ('section = [{ title = "T", pictures = [{ file = "no.png" }] }]', "", "section 'T': no.png: cannot be read"),
        ('section = [{ title = "T", text = "x", only_in = "usa" }]', "", "only_in: there is no market 'usa'"),
        ('paper = "legal"', "", "must be 'a4' or 'letter'"),
    ],
)
def test_a_slip_in_the_labs_words_is_an_error(report, lab, said):
    job(report, lab)
    refused = rfverdict("report", "device.toml", "--out", "draft.html")
    assert (refused.exit_code, said in refused.stderr) == (2, True), refused.stderr


def test_the_jobs_paper_comes_before_the_labs():
    def width_mm():
        done("report", "device.toml", "--exhibit", "fcc", "--out", "draft.docx")
        return round(word(Path("draft.docx").read_bytes()).sections[0].page_width.mm)

    job(lab='paper = "Letter"')
    assert width_mm() == 216
    job('paper = "a4"', 'paper = "letter"')
    assert width_mm() == 210


def test_the_starting_template_is_filled_and_frozen_with_the_report():
    Path("lab.toml").unlink()
    done("template", ".")
    issue("--exhibit", "fcc", "--out", "filed.docx")
    text = word_text(word(Path("filed.docx").read_bytes()).element)
    assert ("EXAMPLE-H1" in text, "{{" in text) == (True, False)
    Path("template.docx").unlink()
    done("show", "TR-1", "--db", "lab.db", "--lab", "lab.toml", "--exhibit", "fcc", "--out", "again.docx")
    assert Path("again.docx").read_bytes() == Path("filed.docx").read_bytes()


def test_a_bad_template_stops_an_issue_that_writes_no_word_file():
    template = docx.Document()
    template.add_paragraph("{{ modle }}")
    template.save("template.docx")
    job(lab='word_template = "template.docx"')
    refused = rfverdict("issue", "device.toml", "--declared", *SIGNED, "--out", "x.html")
    assert (refused.exit_code, "there is no field 'modle'" in refused.stderr) == (2, True)


def test_the_starting_settings_list_every_standard_paragraph():
    done("template", "ours")
    listed = Path("ours/lab.toml").read_text("utf-8").partition("[lab.wording]\n")[2]
    assert tomllib.loads(re.sub("(?m)^# ?", "", listed)) == standard_wording()


@needs_libreoffice
def test_the_published_jobs_keep_to_their_pages(shared, tmp_path):
    point = shared / "samples" / "access-point"
    outputs = "--exhibit", "fcc", "--out", "{}.pdf", "--out", "{}.docx"
    record = "--record", "record.pdf", "--record", "record.docx"
    done(
        "issue",
        point / "device.toml",
        "--powers",
        point / "reworked.xlsx",
        *SIGNED,
        *(o.format("ap") for o in outputs),
        *record,
    )
    done("issue", shared / "products" / "earbud.toml", "--declared", *SIGNED, *(o.format("earbud") for o in outputs))
    most = {"ap": 12, "earbud": 5, "record": 49}
    in_word = converted(tmp_path, "pdf", {f"{name}.docx": Path(f"{name}.docx").read_bytes() for name in most})
    for name, limit in most.items():
        assert max(len(pages(Path(f"{name}.pdf").read_bytes())), len(pages(in_word[f"{name}.docx"]))) <= limit


def test_a_paragraph_copied_from_the_starting_settings_reads_as_before():
    """There `{{ standard }}` would stand for the whole paragraph, so no standard one may use it for a part."""
    assert {text for text in standard_wording().values() if "{{ standard }}" in text} == {"{{ standard }}"}


@pytest.mark.parametrize(
    ("lab", "said"),
    [
        ('[lab.wording]\nconclusion-no-pass = ""', "must say that it is no pass"),
        ('[[lab.section]]\ntitle = "Us"\ntext = "a"\n' * 2, "section 'Us': it is given twice"),
    ],
)
def test_settings_that_would_lose_a_statement_are_refused(lab, said):
    job(lab=lab)
    refused = rfverdict("report", "device.toml", "--out", "x.html")
    assert (refused.exit_code, said in refused.stderr) == (2, True)
