"""The HTML report in Chromium, with the network off."""

import shutil
import subprocess
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright
from reported import make_device, measured

from rfverdict.report import render
from rfverdict.report.document import Cell, Column, Document, Figure, Paragraph, Row, Section, Series, Table

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser, tmp_path):
    file = tmp_path / "report.html"
    file.write_bytes(render(measured(make_device(), simulated=True), ".html"))
    with browser.new_context(offline=True) as context:
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(file.as_uri())
        yield page
    assert (requests, complaints) == ([file.as_uri()], [])


def press_on(page, words):
    """Tab to the next thing that begins with these words, and press Enter."""
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("words => document.activeElement.innerText.trim().startsWith(words)", words):
            return page.keyboard.press("Enter")
    pytest.fail(f"the keyboard does not reach {words!r}")


def test_the_keyboard_leads_from_a_verdict_to_the_reply_and_the_sweep(page):
    reply = page.get_by_text("< +8.25000000E+00")
    assert not reply.is_visible()
    press_on(page, "WLAN")
    press_on(page, "The reading at ANT0")
    reply.wait_for(timeout=5000)
    press_on(page, "Its sweeps")
    page.locator(":target").get_by_role("img", name="Spectrum at ANT0, 2437 MHz").wait_for(timeout=5000)


def test_any_reading_opens_into_its_sweep_and_closes_again(page):
    sweep = page.get_by_role("img", name="Spectrum at ANT0, 2412 MHz")
    summary = page.locator("table", has_text="at each antenna port").locator("summary").first
    seen = []
    for _ in range(2):
        summary.click()
        seen.append(sweep.is_visible())
    assert seen == [True, False]


def test_a_narrow_screen_does_not_scroll_sideways(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_nothing_is_wider_than_the_printed_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 900})  # A4 less its margins
    assert page.evaluate("Math.max(...[...document.querySelectorAll('table')].map(t => t.scrollWidth))") <= 673


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_every_printed_page_is_named_numbered_and_stamped(page, tmp_path):
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    pages = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], encoding="utf-8").split("\f")[:-1]
    assert len(pages) > 2
    for count, text in enumerate(pages, 1):
        assert all(
            words in text for words in ("DRAFT · SIMULATED", "Unnumbered draft", f"Page {count} of {len(pages)}")
        )
    assert "End of report" in pages[-1]


LONG = "Name_without_any_spaces_" * 6
IS_ON_TOP = """element => {
    const box = element.getBoundingClientRect();
    return box.right <= innerWidth && element.contains(document.elementFromPoint(box.x + 5, box.y + box.height / 2));
}"""


def show(page, *blocks, width=1280):
    document = Document("Title", LONG, (), (Section("Part", blocks),), "End", stamp="DRAFT")
    page.set_viewport_size({"width": width, "height": 740})
    page.set_content(render(document, ".html").decode())


def results(name, count):
    """Fourteen columns."""
    columns = Column("Radio"), *(Column(f"Port {n}", "number", "dBm") for n in range(12)), Column("Verdict")
    cells = Cell(name), *[Cell("-18.25", -18.25)] * 12, Cell("Exceeds", tone="fail")
    return Table("On a shelf · FCC", columns, (Row(cells),) * count)


def test_a_row_that_a_link_opened_closes_again(page):
    press_on(page, "WLAN")
    for _ in range(2):
        page.get_by_role("link", name="The reading at ANT0").first.click()
        reply = page.get_by_text("< +8.25000000E+00")
        reply.wait_for(timeout=5000)
        page.locator("details:has(:target) summary").click()
        assert not reply.is_visible()


@pytest.mark.parametrize(("width", "kept"), [(1280, ("On a shelf · FCC", "Port 11")), (360, ("On a shelf · FCC",))])
def test_the_caption_and_headings_stay_in_view(page, width, kept):
    show(page, results("WLAN", 100), width=width)
    page.locator("tbody tr").nth(70).scroll_into_view_if_needed()
    assert all(page.get_by_text(words).evaluate(IS_ON_TOP) for words in kept)


@pytest.mark.parametrize("name", ["WLAN", LONG, "无线局域网" * 20])
def test_the_verdict_is_in_view_at_any_width_and_with_any_name(page, name):
    show(page, results(name, 1))
    verdict = page.get_by_text("Exceeds")
    for width in (360, 620, 660, 700, 780, 900, 1280):
        page.set_viewport_size({"width": width, "height": 740})
        verdict.scroll_into_view_if_needed()
        assert verdict.evaluate(IS_ON_TOP)
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_on_a_phone_each_figure_has_its_heading(page):
    table = results("WLAN", 1)
    show(page, replace(table, columns=(Column("A 'b' \"c\";"), *table.columns[1:])), width=360)
    labels = page.locator("tbody td").evaluate_all("all => all.map(td => getComputedStyle(td, '::before').content)")
    assert labels == ['"A \'b\' \\"c\\";"', *(f'"Port {n}, dBm"' for n in range(12)), '"Verdict"']


def test_a_long_name_does_not_shrink_the_print(page):
    page.emulate_media(media="print")
    show(page, results(LONG, 1), width=673)
    assert page.evaluate("document.documentElement.scrollWidth") == 673
    assert page.locator("td").last.evaluate("td => parseFloat(getComputedStyle(td).fontSize)") * 0.75 >= 7


def test_the_marked_reply_is_in_view_in_its_box_and_not_marked_by_colour_alone(page):
    text = "\n".join(f"line {n}" for n in range(200))
    show(page, Paragraph(text, "verbatim", marked=(120, 121)))
    mark = page.locator("mark")
    assert (page.locator("pre").text_content(), mark.text_content()) == (text, "line 120\nline 121\n")
    assert mark.evaluate("mark => getComputedStyle(mark, '::before').content") == '"►"'
    assert mark.evaluate(IS_ON_TOP)
    page.locator("pre").evaluate("box => box.scrollTop = 0")  # as in a browser that starts at the top
    assert mark.evaluate(IS_ON_TOP)


def test_no_label_of_a_plot_overlaps_another_or_leaves_it(page):
    names = [f"{stem}{end}" for stem in ("无线局域网天线模块" * 3, "WM" * 40, "Ceiling mount, " * 12) for end in "AB"]
    bars = Series((0.5,) * 6, tuple(range(6)), style="bars", texts=("0.00001234",) * 6)
    lines = tuple(Series((0, 5), (0, 1), name) for name in names)
    show(
        page,
        Figure("Bars", "x", "", (bars,), y_names=tuple(names), wide=True),
        Figure("Groups", "x", "y", lines, x_names=tuple((name, 1) for name in names), wide=True),
        Figure("Wrapped", "x", "y", lines[:1], x_names=tuple((name, 3) for name in names[:2])),
    )
    for plot in page.locator("svg").all():
        frame = plot.bounding_box()
        boxes = plot.locator("text").evaluate_all("all => all.map(text => text.getBoundingClientRect().toJSON())")
        assert all(frame["x"] <= box["left"] and box["right"] <= frame["x"] + frame["width"] for box in boxes)
        for index, a in enumerate(boxes):
            assert all(
                a["right"] <= b["left"] or b["right"] <= a["left"] or abs(a["top"] - b["top"]) > 10
                for b in boxes[:index]
            )
