"""A shift on a tablet, from Training to its debrief."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driver import Tab
from tests.web.procfile import Gunicorn


def test_a_shift_outlasts_a_reload_and_a_killed_worker(browser, tmp_path):
    settings = {"FLIER_DATA_DIR": tmp_path, "DATABASE_URL": "", "FLIER_PAGES": "training,shift"}
    with Gunicorn(**settings) as server:
        tab = Tab(browser, f"http://127.0.0.1:{server.port}", size=(820, 1180))
        page = tab.page
        guide, clock = page.locator("#shift-guide"), page.locator("#shift-clock")
        tab.open("/training", wait_for_map=False)
        page.get_by_role("link", name="Open the control room").click()
        tab.press("Start")
        expect(clock).to_have_text(re.compile(r"0:0[1-9]|0:1\d"))
        expect(page.locator("#nav-training")).to_have_attribute("aria-current", "page")
        tab.press("10×")
        tab.press("Acknowledge")
        expect(guide).to_contain_text("Correct the model")
        assert tab.lines_with("opened") == []
        tab.press("Correct the model")
        expect(guide).to_contain_text("Suggest a remedy")

        page.reload()
        expect(clock).to_have_text("0:25")
        tab.wait_for_paint()
        assert tab.lines_with("opened") == ["line:113-215"]
        tab.press("Suggest a remedy")
        expect(page.locator("#shift-study")).to_contain_text("plant at bus 107")

        server.kill_workers()
        page.get_by_role("button", name="Line 106-110").click()
        tab.press("Open")
        expect(page.get_by_role("alertdialog")).to_contain_text("Open line 106-110?")
        tab.press("Cancel")
        tab.press("Clear")
        tab.press("Plant 107")
        page.get_by_label("Output at bus 107").fill("280")
        found = Axe().run(page).response["violations"]
        assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []
        tab.press("Send")
        expect(page.locator("#shift-reading")).to_contain_text("280")
        tab.press("Finish")
        tab.press("Confirm")

        expect(page.locator("#shift-scores")).to_contain_text("within its limits")
        expect(clock).to_have_text("0:20")
        expect(page.locator("#shift-log")).to_contain_text("Never reportedLine 113-215 opened")
        page.get_by_role("slider", name="Time").press("ArrowLeft")
        expect(clock).to_have_text("0:15")
        tab.wait_for_paint()
        assert tab.lines_with("opened") == []
        errors = list(tab.errors)
        tab.close()
    assert all("Failed to load resource" in error for error in errors), errors
