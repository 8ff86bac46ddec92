"""A desk job and a bench job in a browser, from an empty folder, held against the commands and against arithmetic."""

import math
import re
from contextlib import ExitStack

import pypdfium2
import pytest
from benches import Tap
from commands import rfverdict, strict_json
from playwright.sync_api import expect

from rfverdict.sims import Cable, Signal, World, make_instrument, serve

TABLE = """\
Radio,Mode,Frequency (MHz),Average power (dBm),Tune-up max (dBm),Gain (dBi)
Wi-Fi,802.11b,2412,19.1,20,3
Wi-Fi,802.11b,2462,20.4,21,3
BLE,1M,2402,7.5,8,1
"""


def density_mw_cm2(eirp_dbm, distance_cm):
    return 10 ** (eirp_dbm / 10) / (4 * math.pi * distance_cm**2)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def ratios(page):
    expect(page.locator("table.results")).to_be_visible()
    rows = page.locator("table.results tbody tr").all()
    return {row.locator("th").inner_text(): float(row.locator("td").nth(-3).inner_text()) for row in rows}


def by_command(*arguments):
    found = strict_json(rfverdict("evaluate", *arguments, "--json").stdout)
    return {result["radio"]: result["ratio"] for result in found["results"]}


def text_of(pdf):
    return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def issue(page, name, **fields):
    for label, value in {"Prepared by": "A. Engineer", "Approved by": "B. Reviewer", **fields}.items():
        page.get_by_label(label).fill(value)
    button(page, name).click()


def test_a_desk_job_goes_from_the_customers_file_to_an_issued_revision(page, root, tmp_path):
    (sent := tmp_path / "Gateway.csv").write_text(TABLE)
    page.locator("input[type=file]").set_input_files(sent)
    expect(page.locator("table.cells")).to_contain_text("20.4")
    link(page, "On to the product").click()

    expect(page.locator(".fault").first).to_contain_text("required")
    page.get_by_label("Product name").fill("Gateway")
    page.get_by_label("Model", exact=True).fill("GW-1")
    page.get_by_label("Distance (mm) of Normal use").fill("200")
    page.get_by_label("FCC", exact=True).check()
    expect(page.locator("#panel .lead")).to_contain_text("Compliant")
    link(page, "On to the results").click()

    job, table = root / "Gateway", root / "Gateway" / "powers" / "Gateway.csv"
    expected = {"Wi-Fi": density_mw_cm2(24, 20), "BLE": density_mw_cm2(9, 20)}
    assert ratios(page) == pytest.approx({**expected, "Together": sum(expected.values())}, rel=1e-3)
    assert by_command(job / "device.toml", "--powers", table) == pytest.approx(expected)

    link(page, "802.11b, 2462 MHz").click()
    page.get_by_role("link", name=re.compile("Gateway.csv")).click()
    expect(page.locator("#cell")).to_have_text("20.4")

    link(page, "Report").click()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("GW-1")
    link(page, "Report number and customer").click()
    page.get_by_label("Report number").fill("R-7")
    page.keyboard.press("Control+s")
    expect(page.locator("#state")).to_have_text("✓ Saved")
    link(page, "Report").click()
    link(page, "The lab's name, logo and template").click()
    page.get_by_label("Name of the lab").fill("North Lab")
    link(page, "Back to the report").click()
    issue(page, "Issue the report")
    expect(page.get_by_role("status")).to_contain_text("is issued")

    link(page, "Results").click()
    page.get_by_text("Try another distance").click()
    page.get_by_label("Distance (mm)").fill("250")
    saved = (job / "device.toml").read_bytes()
    button(page, "Try it").click()
    expect(page.get_by_text("This is a what-if")).to_be_visible()
    assert (job / "device.toml").read_bytes() == saved
    button(page, "Keep it").click()
    expect(page.get_by_text("This is a what-if")).to_be_hidden()
    expected = {"Wi-Fi": density_mw_cm2(24, 25), "BLE": density_mw_cm2(9, 25)}
    assert by_command(job / "device.toml", "--powers", table) == pytest.approx(expected)

    link(page, "On to the report").click()
    expect(page.get_by_role("row", name=re.compile("istance.*200.*250"))).to_be_visible()
    issue(page, "Issue the revision", **{"Why it is revised": "The manual now says 25 cm"})
    expect(page.get_by_role("link", name=re.compile("^PDF of FCC"))).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("link", name=re.compile("^PDF of FCC")).first.click()
    printed = text_of(download.value.path())
    assert [word for word in ("North Lab", "R-7", "now says 25 cm", "B. Reviewer") if word not in printed] == []
    assert len(strict_json(rfverdict("list", "--db", job / "results.db", "--json").stdout)["frozen"]) == 2
    assert rfverdict("verify", "--db", job / "results.db").exit_code == 0
    kept = sorted(file.relative_to(job / "issued").as_posix() for file in job.glob("issued/*/*.pdf"))
    assert kept == ["R-7, revision 0/GW-1 FCC.pdf", "R-7, revision 1/GW-1 FCC.pdf"]


def test_a_bench_job_goes_from_an_empty_form_to_a_draft(page, root):
    true_dbm, world = {2412: 17.2, 2462: 17.8}, World(1)
    with ExitStack() as stack:
        meter = stack.enter_context(serve(Tap(make_instrument("U2000A", world, Cable("ANT", 20)))))
        page.get_by_label("Name of the job").fill("Lamp")
        button(page, "Start").click()
        for label, value in {"Product name": "Lamp", "Model": "L-1", "Distance (mm) of Normal use": "200"}.items():
            page.get_by_label(label, exact=True).fill(value)
        page.get_by_label("FCC", exact=True).check()
        link(page, "Open Radio 1").click()
        page.get_by_label("Gain (dBi) of ANT").fill("2,5")
        page.get_by_label("Frequencies (MHz) of Mode 1").fill("2412, 2462")
        page.get_by_label("Tune-up (dBm) of Mode 1").fill("17±1")
        page.get_by_label("Test duty (%) of Mode 1").fill("100")
        link(page, "On to the results").click()

        link(page, "Bench").click()
        link(page, "Set up the bench").click()
        page.get_by_label("VISA address of meter").fill(meter.resource)
        page.get_by_label("Loss (dB) of ANT").fill("20")
        page.get_by_label("Wait after each start (s)").fill("0")
        link(page, "On to the bench").click()
        button(page, "Test the connections").click()
        expect(page.locator("#outcome")).to_contain_text("U2000A")
        button(page, "Measure all").click()

        def operate():
            """Do as the page asks until the work has ended. A reload in the midst of it changes nothing."""
            while True:
                expect(page.locator("#request:not([hidden]), #activity:not([data-running])").first).to_be_visible()
                page.reload()
                if not page.locator("[data-running]").count():
                    return
                if asked := page.locator("#request:not([hidden])").all_inner_texts():
                    mhz = re.search(r"(\d{4}) MHz", asked[0]) if not re.search("[Ss]top|off", asked[0]) else None
                    world.transmit(Signal(int(mhz[1]), {"ANT": true_dbm[int(mhz[1])]})) if mhz else world.stop()
                    number = page.locator("#request [name=number]").input_value()
                    button(page, "Done").click()
                    expect(page.locator(f"#request [name=number][value='{number}']")).to_have_count(0)

        expect(page.locator("[data-running]")).to_be_visible()
        operate()
        expect(page.locator("#status")).to_contain_text("finished")
        shown = [float(text.split()[-1]) for text in page.locator(".point.pass").all_inner_texts()]
        assert shown == pytest.approx(list(true_dbm.values()), abs=0.1)

        true_dbm[2462] = 18.6
        page.locator(".point").last.click()
        page.get_by_label("Why it is measured again").fill("A loose connector")
        button(page, "Measure this point again").click()
        expect(page.locator("[data-running]")).to_be_visible()
        operate()
        expect(page.locator(".point.fail")).to_contain_text("▲")

    link(page, "Results").click()
    job, shown = root / "Lamp", ratios(page)
    assert shown == pytest.approx(by_command(job / "device.toml", "--db", job / "results.db"), rel=1e-3)
    assert shown["Radio 1"] == pytest.approx(density_mw_cm2(18.6 + 2.5, 20), rel=0.03)
    link(page, "Mode 1, 2462 MHz").click()
    page.get_by_role("link", name=re.compile("^Reading")).click()
    expect(page.locator("pre")).to_contain_text("FREQ")
    expect(page.get_by_text("A loose connector")).to_be_visible()

    link(page, "Report").click()
    expect(page.get_by_text("stays a draft")).to_be_visible()
    with page.expect_download() as download:
        link(page, "Draft as PDF").click()
    assert "SIMULATED" in text_of(download.value.path())
