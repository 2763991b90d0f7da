"""Pages on servers that lose their workers, stop altogether, or run on an odd system."""

from contextlib import closing

from playwright.sync_api import expect

from flier.web.pages.recordings.samples import sample_bytes
from tests.browser.driver import Tab, running_server
from tests.web.browserless import Visitor
from tests.web.procfile import Gunicorn


def test_an_open_page_carries_on_with_its_upload(browser, tmp_path):
    settings = {"FLIER_DATA_DIR": tmp_path, "DATABASE_URL": "", "FLIER_PAGES": "explore"}
    with Gunicorn(**settings) as server:
        tab = Tab(browser, f"http://127.0.0.1:{server.port}")
        event, banner = tab.page.locator("#explore-event"), tab.page.locator("#reconnecting")
        with closing(Visitor(server.port)) as visitor:
            tab.open("/" + visitor.upload_network(sample_bytes("new_england.m"), "grid.m"))

        server.kill_workers()
        tab.click_line(3, 18)
        expect(event).to_contain_text("3-18")
        tab.page.wait_for_function("window.Plotly")

    tab.click_line(2, 25)
    expect(banner).to_contain_text("out of date")
    tab.click_line(26, 29)
    with Gunicorn(server.port, **settings):
        expect(event).to_contain_text("26-29")
        assert tab.lines_with("opened") == ["line:26-29"]
        expect(banner).to_have_count(0)

        # One callback's answer is lost on the way; later, another is refused.
        tab.page.route("**/_dash-update-component*", lambda route: route.abort(), times=2)
        tab.click_line(3, 18)
        expect(event).to_contain_text("3-18")
        tab.page.route("**/_dash-update-component*", lambda route: route.fulfill(status=500))
        tab.click_line(2, 25)
        expect(tab.page.get_by_text("The page was not updated")).to_be_visible()
    tab.close()
    assert all("Failed to load resource" in error for error in tab.errors), tab.errors


_AS_ON_SOME_WINDOWS = """
import argparse, mimetypes
from flier.cli import serve
for suffix in (".js", ".css", ".svg"):
    mimetypes.add_type("text/plain", suffix)
serve.run(argparse.Namespace(host="127.0.0.1", port=0, no_browser=True))
"""


def test_the_app_loads_where_the_system_calls_scripts_plain_text(browser, tmp_path):
    with running_server(tmp_path, _AS_ON_SOME_WINDOWS) as url:
        tab = Tab(browser, url)
        tab.open("/?case=ieee14&pmus=4")
        assert (tab.buses_with("pmu"), tab.errors) == ([4], [])
        tab.close()
