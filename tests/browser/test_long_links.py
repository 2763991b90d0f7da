"""A scenario too long for gunicorn's addresses is reloaded, shared and opened all the same."""

from playwright.sync_api import expect

from tests.browser.drills import make_exercise
from tests.browser.driver import Tab
from tests.web.procfile import Gunicorn

# As long as a list of 2,000 PMUs, on a network that is quick to draw.
LONG = "/?case=ieee14&event=line:2-4&pmus=" + "4,9," * 2100 + "6"


def shows(tab, event="line:2-4"):
    expect(tab.page.locator("#explore-event")).to_contain_text(event.removeprefix("line:"))
    tab.wait_for_paint()
    assert (tab.buses_with("pmu"), tab.lines_with("opened")) == ([4, 6, 9], [event])


def test_a_long_scenario_has_a_short_link(browser, tmp_path):
    settings = {"FLIER_DATA_DIR": tmp_path, "DATABASE_URL": "", "FLIER_PAGES": "explore,classes"}
    with Gunicorn(**settings) as server:
        tab = Tab(browser, f"http://127.0.0.1:{server.port}")
        tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
        tab.open("/?case=ieee14")
        tab.go(LONG)
        tab.press("Share")
        expect(tab.page.get_by_text("Link copied")).to_be_visible()
        link = tab.page.evaluate("navigator.clipboard.readText()")
        assert len(link) < 200
        assert link == tab.page.evaluate("location.href")

        tab.click_line(4, 5)
        shows(tab, "line:4-5")
        tab.page.reload()
        shows(tab, "line:4-5")
        tab.page.go_back()
        shows(tab)

        # As "Open in new tab" would follow the header's link.
        tab.page.goto(tab.url + tab.page.get_attribute("#nav-classes", "href"))
        tab.page.wait_for_function("() => location.search.includes('link=')")
        assert make_exercise(tab, "From a short link", link).startswith("/training?join=")
        assert not tab.errors

        tab.open("/?case=ieee14&link=" + "0" * 32)
        expect(tab.page.get_by_text("made on another server")).to_be_visible()
        tab.close()


def test_a_released_long_link_still_opens_where_it_did(warm_tab):
    warm_tab.open(LONG)
    shows(warm_tab)
