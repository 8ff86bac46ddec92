"""Unsaved work, broken files, users' text and small screens, as a browser meets them."""

import re

from playwright.sync_api import expect
from workbench import DEVICE, job_in

DISTANCE = "Distance (mm) of Wall"
VALUES = "fields => fields.map(field => field.value)"


def test_an_unsaved_edit_outlasts_reload_and_back_and_other_pages_say_so(page, root):
    file = job_in(root) / "device.toml"
    page.goto("/job/J/edit/device")
    page.get_by_label(DISTANCE).fill("5")
    expect(page.locator("#panel .lead")).to_contain_text("Evaluation required")
    page.reload()
    expect(page.get_by_label(DISTANCE)).to_have_value("5")
    page.get_by_role("link", name="Results", exact=True).click()
    expect(page.locator("h1")).to_contain_text("Compliant")
    expect(page.locator("#unsaved")).to_contain_text("not saved")
    assert file.read_text() == DEVICE

    page.go_back()
    expect(page.get_by_label(DISTANCE)).to_have_value("5")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#state")).to_have_text("✓ Saved")
    assert file.read_text() == DEVICE.replace("= 200", "= 5")


def test_a_change_made_elsewhere_is_shown_and_kept(page, root):
    file = job_in(root) / "device.toml"
    page.goto("/job/J/edit/device")
    page.get_by_label(DISTANCE).fill("300")
    expect(page.locator("#state")).to_have_text("● Not saved")
    file.write_text(theirs := DEVICE.replace("gain_dbi = 2", "gain_dbi = 9"))
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#notice")).to_contain_text("gain_dbi = 9")
    assert file.read_text() == theirs
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#state")).to_have_text("✓ Saved")
    assert file.read_text() == theirs.replace("= 200", "= 300")


def test_a_broken_file_opens_at_its_error(page, root):
    job_in(root, DEVICE.replace('model = "S1"', 'model = "S1'))
    page.reload()
    expect(page.get_by_text("Needs work")).to_be_visible()
    page.get_by_role("link", name="J", exact=True).click()
    expect(source := page.locator("#source")).to_be_focused()
    assert source.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == 'model = "S1'


def test_an_objection_leads_to_the_field_that_settles_it(page, root):
    job_in(root, DEVICE.replace('name = "WLAN"', 'name = "WLAN"\nduty_percent = 10'))
    page.goto("/job/J/report")
    page.get_by_role("listitem").filter(has_text="duty cycle").get_by_role("link", name="Settle it").click()
    expect(page.get_by_label("Why that is the highest duty cycle")).to_be_focused()


def test_on_every_page_users_text_stays_text_and_a_tablet_needs_no_sideways_scrolling(page, root):
    text = "<i id=x>'&amp;</i></script>"
    device = re.sub(r'name = "\w+"', lambda _: f'name = "{text}"', DEVICE)
    (job_in(root, device) / "powers").mkdir()
    (root / "J" / "powers" / "t.csv").write_text(f"Mode,Frequency (MHz),Power (dBm),{text}\n{text},2412,18,{text}\n")
    page.set_viewport_size({"width": 768, "height": 1024})
    own = ["powers", "edit/device", "edit/device?at=radio/0", "edit/device?text=1", "bench", "results", "report"]
    for address in [*(f"/job/J/{each}" for each in own), "/", "/job/J/edit/bench", "/tools/audit", "/tools/"]:
        assert page.goto(address).ok
        page.wait_for_load_state("networkidle")
        assert page.locator("#x").count() == 0, address
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, address
        shown = page.locator("main").inner_text() + str(page.locator("input, textarea").evaluate_all(VALUES))
        assert "<i id=x>" in shown or address.removeprefix("/job/J/") not in own[:-1], address


def test_nothing_is_issued_while_an_edit_is_unsaved(page, root):
    folder = job_in(root)
    page.goto("/job/J/edit/device")
    page.get_by_label(DISTANCE).fill("5")
    page.get_by_role("link", name="Report", exact=True).click()
    page.get_by_label("Prepared by").fill("A")
    page.get_by_label("Approved by").fill("B")
    page.get_by_role("button", name="Issue the report").click()
    expect(page.locator(".refusal")).to_contain_text("Save or discard")
    assert not (folder / "results.db").exists()


def test_no_form_is_offered_before_the_script_that_guards_it_has_come(page, root):
    job_in(root)
    held = []
    page.route("**/pages.js", lambda route: held.append(route))
    with page.expect_request("**/pages.js"):
        page.goto("/job/J/report", wait_until="commit")
    button = page.locator("button", has_text="Issue the report")
    expect(button).to_be_attached()
    expect(button).to_be_hidden(timeout=5000)
    while not held:
        page.wait_for_timeout(10)
    held[0].continue_()
    expect(button).to_be_visible()


def test_an_edit_that_did_not_arrive_is_sent_again_and_an_old_answer_goes(page, root):
    file = job_in(root) / "device.toml"
    page.goto("/job/J/edit/device")
    expect(page.locator("#panel")).to_contain_text("Compliant")
    page.route("**/edit/device", lambda route: route.abort(), times=1)
    page.get_by_label(DISTANCE).fill("")
    page.wait_for_timeout(400)
    page.get_by_label(DISTANCE).fill("5")
    expect(page.locator("#panel")).to_contain_text("no verdict")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#state")).to_have_text("✓ Saved")
    assert file.read_text() == DEVICE.replace("= 200", "= 5")

    page.goto("/tools/?frequency=2440&power=10&distance=200")
    expect(page.locator("#answer")).to_contain_text("Compliant")
    page.get_by_label("Power (dBm)").fill("50")
    expect(page.locator("#answer")).to_be_empty()
