"""Tables in PDF, Word and pasted text."""

import io
import random
import subprocess
import sys
from contextlib import suppress

import pypdfium2
import pytest
import typst
from office import converted, needs_libreoffice, rezipped, saved
from PIL import Image
from reports import POINTS, POWERS, REPORT, SUMMARY, in_word
from tabled import figures, said

from rfverdict.acquire.files.power_tables import read_power_table
from rfverdict.model.errors import InputError
from rfverdict.model.progress import followed_by

HEADINGS = ["Mode", "Frequency (MHz)", "Power (dBm)"]


def read(folder, content, name="report.pdf", **choices):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_power_table(folder / name, **choices)


def points(table):
    return [(p.mode, p.frequency_mhz.value, p.power_dbm.value) for p in table.points]


def typeset(source):
    return typst.compile(source.encode())


def in_typst(rows, **options):
    cells = ", ".join(f'"{text}"' for row in rows for text in row)
    return f"#table(columns: {len(rows[0])}, {''.join(f'{k}: {v}, ' for k, v in options.items())}{cells})\n"


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    files = {
        "ruled.docx": saved(in_word(REPORT)),
        "repeated.docx": saved(in_word(REPORT, repeat_headings=True)),
        "shaded.docx": saved(in_word(REPORT, "Light Grid Accent 1")),
        "unruled.docx": saved(in_word(REPORT, None)),
    }
    return converted(tmp_path_factory.mktemp("printed"), "pdf", files)


def test_only_the_powers_of_a_word_report_are_read(tmp_path):
    table = read(tmp_path, saved(in_word(REPORT)), "report.docx")
    assert (points(table), said(table, "blocking"), table.questions) == (POINTS, [], ())
    assert table.points[12].power_dbm.cell == "table 4, D14"
    assert {key: stated.text for key, stated in table.identity} == {
        "name": "Sensor hub",
        "model": "SH-1",
        "fcc_id": "2AAAA-SH1",
    }
    assert [listed.gain_dbi.value for listed in table.listed_gains] == [2.5]
    others = " ".join(said(table, "note") + said(table, "warning"))
    assert all(words in others for words in ("3 gives limits", "6 gives spectral", "7 gives unwanted", "8 gives unw"))


@needs_libreoffice
@pytest.mark.parametrize("name", ["ruled", "repeated", "shaded", "unruled"])
def test_a_pdf_gives_the_same_across_its_page_breaks(tmp_path, printed, name):
    table = read(tmp_path, printed[f"{name}.docx"])
    assert (points(table), said(table, "blocking"), table.questions) == (POINTS, [], ())
    assert len({point.power_dbm.cell.partition(",")[0] for point in table.points}) > 1
    assert dict(table.identity)["model"].text == "SH-1"


def test_the_published_reports(shared):
    peaks, eirps = (read_power_table(shared / "samples" / "reports" / f"wifi-{n}.pdf") for n in ("15247", "en300328"))
    for table, count, highest_dbm in ((peaks, 12, 17.84), (eirps, 36, 11.64)):
        assert (len(table.points), max(p.power_dbm.value for p in table.points)) == (count, highest_dbm)
        assert (said(table, "blocking"), table.questions) == ([], ())
    assert {(p.mode, p.power_kind) for p in peaks.points} == {(f"802.11{m}", "peak") for m in ("b", "g", "n20", "n40")}
    assert (peaks.points[-1].power_dbm.cell, all(p.radiated for p in eirps.points)) == ("page 3, table 2, C18", True)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_turned_page_with_a_watermark_and_a_label_on_its_side(tmp_path, degrees):
    label = "table.cell(rowspan: 2, rotate(-90deg, reflow: true)[802.11b])"
    table = f'#table(columns: 3, ..{tuple(HEADINGS)}, {label}, "2412", [20.1#super[1]], "2437", [−3.5])'.replace(
        "'", '"'
    )
    mark = "#place(dx: 3cm, dy: 1cm, rotate(40deg, text(30pt)[DRAFT 9]))"
    found = read(tmp_path, typeset(f"{mark}#rotate({degrees}deg, reflow: true)[{table}]"))
    assert points(found) == [("802.11b", 2412, 20.1), ("802.11b", 2437, -3.5)]


def test_rows_with_no_line_between_them(tmp_path):
    found = read(tmp_path, typeset(in_typst([HEADINGS, ["BLE", r"2402\n2440\n2480", r"4.1\n4.25\n3.9"]])))
    assert points(found) == [("BLE", 2402, 4.1), ("BLE", 2440, 4.25), ("BLE", 2480, 3.9)]


def test_a_figure_that_wraps_is_not_two(tmp_path):
    found = read(tmp_path, typeset(in_typst([HEADINGS, ["b", "2412", "7"], ["g", r"2412.\n5", r"17.\n25"]])))
    assert (len(found.points), len(said(found, "blocking"))) == (1, 2)


def test_a_centred_merged_cell_with_no_lines_blocks(tmp_path):
    rows = [HEADINGS, ["", "2412", "17"], ["802.11b", "2437", "17"], ["", "2462", "17"]]
    (message,) = said(read(tmp_path, typeset(in_typst(rows, stroke="none", inset="(x: 9pt, y: 4pt)"))), "blocking")
    assert "page 1, table 1 has blank cells and no lines" in message


def test_a_summary_above_the_results_is_held_against_them(tmp_path):
    summary = [["Mode", "Max. output power (dBm)"], ["802.11b", "21"]]
    found = read(tmp_path, saved(in_word(["1 Summary", summary, "2 Output power", POWERS])), "r.docx")
    assert max(rival.level_dbm for point in found.points for rival in point.rivals) == pytest.approx(21)


def test_a_description_alone_gives_its_power(tmp_path):
    described = [*SUMMARY, ["Frequency range", "2402-2480 MHz"], ["Output power", "4.5 dBm"]]
    assert figures(read(tmp_path, saved(in_word([described])), "r.docx")) == [(2402, 4.5, None, 2.5)]


def test_words_changes_and_footnotes(tmp_path):
    document = in_word([[HEADINGS, ["b", "2412", ""], ["g", "2412", "20.1"]]])
    changed, noted = (document.tables[0].cell(row, 2).paragraphs[0] for row in (1, 2))
    changed.add_run("1").font.strike = True
    changed.add_run("2").font.hidden = True
    changed.add_run("\uf02d3")
    noted.add_run("1").font.superscript = True
    assert points(read(tmp_path, saved(document), "r.docx")) == [("b", 2412, -3), ("g", 2412, 20.1)]


def test_pages_and_tables_are_chosen(tmp_path):
    first, second = (in_typst([HEADINGS, [mode, "2412", "17"]]) for mode in ("802.11b", "802.11g"))
    content = typeset(f"= 1 Output power\n{first}#pagebreak()\n= 2 Power Spectral Density\n{second}")
    whole = read(tmp_path, content)
    assert (points(whole), "page 2, table 1 gives spectral" in said(whole, "warning")[0]) == (
        [("802.11b", 2412, 17)],
        True,
    )
    with pytest.raises(InputError, match="page 2, table 1 gives spectral densities"):
        read(tmp_path, content, pages="2")
    (tmp_path / "report.mapping.toml").write_text('pages = "2"\ntables = 1')
    assert points(read(tmp_path, content)) == [("802.11g", 2412, 17)]
    for choice, cause in (
        ({"pages": "3"}, "has no page 3"),
        ({"pages": "2-1"}, "3, 7-9"),
        ({"tables": "4"}, "table 4"),
    ):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, content, **choice)


def scan():
    Image.new("L", (50, 50)).save(content := io.BytesIO(), "PDF")
    return content.getvalue()


def bound(*files, blank_pages=0):
    whole = pypdfium2.PdfDocument.new()
    for file in files:
        whole.import_pages(pypdfium2.PdfDocument(file))
    for _ in range(blank_pages):
        whole.new_page(10, 10).close()
    whole.save(content := io.BytesIO())
    return content.getvalue()


def locked():
    keys = f"/Filter /Standard /V 1 /R 2 /P -4 /O <{'11' * 32}> /U <{'22' * 32}>"
    return scan().replace(b"/Root", f"/Encrypt << {keys} >> /Root".encode())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (scan, "is a scan"),
        (locked, "needs a password"),
        (lambda: b"%PDF-1.4\nnothing", "damaged PDF"),
        (lambda: bound(blank_pages=2001), "limit of 2,000 pages"),
        (lambda: typeset("Only words."), "none of its tables"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls or .doc file, or one with a password"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, make, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, make())


def test_a_scanned_page_among_others_is_a_question_and_progress_is_told(tmp_path):
    told = []
    with followed_by(lambda *step: told.append(step)):
        found = read(tmp_path, bound(typeset(in_typst([HEADINGS, ["b", "2412", "7"]])), scan()))
    assert (found.questions, told) == (
        ("These pages are scans, and are not read: 2.",),
        [("page", 1, 2), ("page", 2, 2)],
    )


def test_a_table_that_is_no_pdf_loads_no_pdf_library(tmp_path):
    (table := tmp_path / "t.csv").write_text("MHz,dBm\n2412,17\n")
    code = "import sys, rfverdict; rfverdict.inspect_file(sys.argv[1]); print('pypdfium2' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, table], text=True).strip() == "False"


ROWS = "802.11b 2412 17.75 30 PASS\n802.11n HT20 2437 -1,5 30 PASS\n"


@pytest.mark.parametrize(
    "text",
    [
        "Mode Frequency (MHz) Output Power (dBm) Limit (dBm) Result\n" + ROWS,
        "8.4 Test Result\nMode\nFrequency\n(MHz)\nOutput\nPower\n(dBm)\nLimit\n(dBm)\nResult\n" + ROWS,
        "Mode Frequency Maximum Conducted Output Power LIMIT Result\n(MHz) (dBm) dBm\n" + ROWS,
        "Frequency Power\n802.11b 2412 MHz 17.75 dBm\n802.11n HT20 2437 MHz -1.5 dBm\n",
        "Mode           Frequency   Output power\n"
        "                 (MHz)        (dBm)\n\n802.11b          2412         17.75\n"
        "802.11n HT20     2437         -1.5\n",
        'Mode\t"Frequency\n(MHz)"\tPower (dBm)\r\n802.11b\t2412\t17.75\r\n802.11n HT20\t2437\t-1.5\r\n',
    ],
)
def test_pasted_text(tmp_path, text):
    found = read(tmp_path, text, "pasted.txt")
    assert (points(found), said(found, "blocking")) == ([("802.11b", 2412, 17.75), ("802.11n HT20", 2437, -1.5)], [])


@pytest.mark.parametrize("row", ["2437 17.5", "802.11g 2437 17.5", "802.11g 6 2437 17.5 18 2"])
def test_a_pasted_row_with_a_cell_too_few_or_too_many_is_refused(tmp_path, row):
    with pytest.raises(InputError, match="line 3: only spaces part its cells"):
        read(tmp_path, f"Mode Frequency (MHz) Power (dBm) Gain (dBi)\n802.11b 2412 17 2\n{row}\n", "pasted.txt")


def changed(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 12)):
        start, other = (chance.randrange(len(data)) for _ in "ab")
        piece = chance.choice([b"", bytes([chance.randrange(256)]), b"9", b" ", b"\n", data[other : other + 40]])
        data[start : start + chance.choice([0, 1, 1, 30])] = piece
    return bytes(data)


def shuffled_word(chance):
    """Elements are dropped, moved and given odd values, and the XML stays well formed."""
    document = in_word([REPORT[4], SUMMARY, "a\t2412\t17", POWERS[:14]])
    elements = list(document.element.body.iter())[1:]
    for element, other in zip(chance.sample(elements, 12), chance.choices(elements, k=12), strict=True):
        with suppress(ValueError, AttributeError):
            if chance.random() < 0.4:
                element.getparent().remove(element)
            elif chance.random() < 0.5:
                other.append(element)
            else:
                element.tag = (
                    element.tag.partition("}")[0] + "}" + chance.choice(["gridSpan", "vMerge", "gridBefore", "tc"])
                )
                element.set("val", chance.choice(["0", "-1", "3", "9999999999", "x", "restart"]))
    return saved(document)


def random_page(chance):
    texts = [*HEADINGS, "", "", "2412", "17.5", r"1\n2", "Note: 3 dB", "CH 6", "Limit", "Gain (dBi)", "Ant 1", "--"]
    source = "#set page(height: 6cm, margin: 5mm)\n"
    for _ in range(chance.randint(1, 4)):
        cells = (
            f'table.cell(rowspan: {chance.choice([1, 1, 1, 2, 3])}, "{chance.choice(texts)}")'
            for _ in range(chance.randint(1, 30))
        )
        stroke = chance.choice(["none", "1pt", "(x, y) => if calc.odd(x + y) {1pt}", "(y: 1pt)", "(x: 1pt)"])
        head = '"Mode", "Freq (MHz)", "Power (dBm)", ' * chance.randint(0, 1)
        source += f"#table(columns: {chance.randint(1, 5)}, stroke: {stroke}, {head}{', '.join(cells)})\n"
    return typeset(source)


@pytest.mark.campaign(1500, 25)
@pytest.mark.parametrize("kind", ["page", "pdf", "word", "xml", "pasted"])
def test_any_document_gives_a_result_or_a_clear_error(tmp_path, kind, seed):
    chance = random.Random(f"{kind} {seed}")
    content = {
        "page": lambda: random_page(chance),
        "pdf": lambda: changed(random_page(chance), chance),
        "word": lambda: shuffled_word(chance),
        "xml": lambda: rezipped(shuffled_word(chance), lambda n, d: changed(d, chance) if "/document." in n else d),
        "pasted": lambda: changed(b"Mode Frequency (MHz) Power (dBm) Limit Result\n" + ROWS.encode() * 2, chance),
    }[kind]()
    try:
        outcome = read(tmp_path, content, "any").name
    except InputError as error:
        outcome = str(error)
    assert outcome == "any" or outcome.startswith(f"{tmp_path / 'any'}: ")


def of_word(folder, *parts):
    return read(folder, saved(in_word(parts)), "r.docx")


@pytest.mark.parametrize(
    ("caption", "headings"),
    [
        ("802.11b, limited by the band edge", ["Frequency (MHz)", "Average (dBm)"]),
        ("802.11a, DFS channels", ["Frequency (MHz)", "Result (dBm)"]),
        ("802.11b", ["Mode", "Frequency", "Ant 1", "Limit (dBm)"]),
    ],
)
def test_no_table_in_the_section_on_power_is_passed_over(tmp_path, caption, headings):
    row = ["b", "2412", "29.9", "30"] if len(headings) > 2 else ["2412", "29.9"]
    assert figures(of_word(tmp_path, "5 Output power", caption, [headings, row]))[0][:2] == (2412, 29.9)


def test_what_is_not_understood_or_too_strong_for_its_subject_is_told(tmp_path):
    odd, strong = ([["Mode", "Frequency (MHz)", heading], ["b", "2412", "25"]] for heading in ("Pegel", "Level (dBm)"))
    found = of_word(tmp_path, "1 Output power", POWERS, "802.11b", odd, "2 Band edge", strong)
    assert "table 2, A1: no heading names a power" in said(found, "blocking")[0]
    assert "table 3 is taken for unwanted emissions" in found.questions[0]


def test_a_heading_that_is_broken_inside_a_word(tmp_path):
    rows = [["Mode", "Channel", r"Result[dB\nm]"], ["802.11b", "2412", "17"]]
    assert points(read(tmp_path, typeset(in_typst(rows)))) == [("802.11b", 2412, 17)]


def test_every_gain_of_the_product_is_heard_and_nothing_of_other_equipment(tmp_path):
    gains = [["Antenna gain", "Band 2: 1.5 dBi"], ["", "Band 12: 9.5 dBi"]]
    others = [["Model", "E5470"], ["Antenna gain", "12 dBi"]]
    found = of_word(
        tmp_path, gains, "The dipole has a gain of 6 dBi.", "2 Support equipment", others, "3 Power", POWERS
    )
    assert ({listed.gain_dbi.value for listed in found.listed_gains}, found.identity) == ({1.5, 6, 9.5}, ())


def test_an_erp_by_substitution_takes_nothing_from_the_labs_set_up(tmp_path):
    headings = ["Frequency (MHz)", "S.G. level (dBm)", "Antenna gain (dBd)", "Cable loss (dB)", "ERP (dBm)"]
    assert figures(of_word(tmp_path, [headings, ["826.4", "18.1", "6.5", "1.2", "23.4"]])) == [
        (826.4, 25.55, None, None)
    ]


def test_pasted_cells_under_the_title_of_a_density_are_a_question(tmp_path):
    found = read(tmp_path, "Power Spectral Density\nFrequency (MHz)\tResult (dBm)\n2412\t-8.1\n", "pasted.txt")
    assert "by its title it gives spectral densities" in found.questions[0]


def test_pasted_headings_of_one_word_each(tmp_path):
    text = "TestMode Antenna Channel Result[dBm] Limit[dBm] Verdict\n11B Ant1 2412 18.00 <=30 PASS\n"
    assert points(read(tmp_path, text, "pasted.txt")) == [("11B", 2412, 18)]
