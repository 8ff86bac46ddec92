"""Make the manual's pictures again, by following the tutorials. It needs Chromium on PATH.

python dev.py python docs/make_pictures.py
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pypdfium2
from PIL import Image, ImageOps
from playwright.sync_api import Page, expect, sync_playwright

import rfverdict

DOCS = Path(__file__).parent
IMAGES = DOCS / "images"


def save_from(tutorial: str, name: str, folder: Path) -> Path:
    (text,) = re.findall(rf"as `{name}`:\n\n```\w+\n(.*?)```", (DOCS / tutorial).read_text("utf-8"), re.DOTALL)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return folder / name


def shoot(page: Page, name: str, height: int) -> None:
    page.wait_for_load_state("networkidle")
    page.screenshot(path=IMAGES / name, clip={"x": 0, "y": 0, "width": 1200, "height": height})


def side_by_side(pdf: Path, name: str, numbers: tuple[int, ...] = (0, 1, 2)) -> None:
    document = pypdfium2.PdfDocument(pdf)
    pages = [ImageOps.expand(document[number].render(1.1).to_pil(), 1, "gray") for number in numbers]
    sheet = Image.new("RGB", (sum(page.width + 4 for page in pages) - 4, pages[0].height), "white")
    for place, page in enumerate(pages):
        sheet.paste(page, (place * (page.width + 4), 0))
    sheet.quantize(128, Image.Quantize.MAXCOVERAGE).save(IMAGES / name, optimize=True)


def follow(page: Page, name: str) -> None:
    page.get_by_role("link", name=name, exact=True).click()


def desk(page: Page, folder: Path) -> None:
    page.locator("input[type=file]").set_input_files(save_from("tutorial-desk.md", "Gateway.csv", folder))
    expect(page.locator("table.cells")).to_contain_text("20.4")
    shoot(page, "desk-powers.png", 430)
    follow(page, "On to the product")
    fields = {"Product name": "Gateway", "Model": "GW-1", "FCC ID": "EXAMPLE-GW1", "Distance (mm) of Normal use": "200"}
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("FCC", exact=True).check()
    expect(page.locator("#panel .lead")).to_contain_text("Compliant")
    shoot(page, "desk-product.png", 525)
    follow(page, "On to the results")
    follow(page, "802.11b, 2462 MHz")
    shoot(page, "desk-steps.png", 590)
    follow(page, "Report")
    follow(page, "The lab's name, logo and template")
    page.get_by_label("Name of the lab").fill("Example RF Lab")
    follow(page, "Back to the report")
    page.get_by_label("Prepared by").fill("Your name")
    page.get_by_label("Approved by").fill("Your reviewer")
    page.get_by_role("button", name="Issue the report").click()
    expect(page.get_by_role("status")).to_contain_text("is issued")
    side_by_side(next(folder.glob("jobs/Gateway/issued/*/*.pdf")), "desk-exhibit.png")


def bench(page: Page, folder: Path) -> None:
    device = save_from("tutorial-bench.md", "device.toml", folder / "jobs" / "Lamp")
    follow(page, "Jobs")
    follow(page, "Lamp")
    follow(page, "Bench")
    page.get_by_role("button", name=re.compile("^Rehearse")).click()
    expect(page.locator("#status")).to_contain_text("finished")
    shoot(page, "bench-rehearsal.png", 370)
    rfverdict.write_report(device, folder / "lamp.pdf", db=device.with_name("rehearsal.db"), exhibit="fcc")
    side_by_side(folder / "lamp.pdf", "bench-exhibit.png")


def main(folder: Path) -> None:
    side_by_side(rfverdict.run_demo(folder / "demo").reports[-1], "report.png", (0, 3, 4))
    command = [sys.executable, "-m", "rfverdict", "open", str(folder / "jobs"), "--no-browser", "--port", "0"]
    expect.set_options(timeout=60_000)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1200, "height": 768})
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(server.stdout.readline())
            desk(page, folder)
            bench(page, folder)
        finally:
            server.terminate()


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
