"""The HTML report in Chromium, with the network off."""

import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright
from reported import make_device, measured

from rfverdict.report import render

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
