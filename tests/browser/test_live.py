"""The live view, on a server that watches `flier stream`."""

import re
import threading
from itertools import islice

from playwright.sync_api import expect

import flier
from flier.stream.sending import Encoder
from flier.stream.server import Server
from flier.stream.simulated import Simulated
from tests.browser.driver import Tab, running_server

SERVE = """
from flier.cli.main import main
main("serve --port 0 --no-browser --case ieee57 --watch {}".split())
"""


def test_two_events_are_shown_in_order_and_open_as_recordings(browser, tmp_path):
    grid = flier.load("ieee57")
    simulated = Simulated(grid, "sparse", ["line:13-15@5", "line:4-6@22"], rate=10)
    blocks = list(islice(simulated.frames(), 5 * 40))
    source = Server(Encoder(grid, blocks[0], 10), "127.0.0.1", 0)
    threading.Thread(target=source.serve, args=(blocks, 10), daemon=True).start()
    with running_server(tmp_path, SERVE.format(source.address)) as url:
        tab = Tab(browser, url)
        tab.open("/recordings", wait_for_map=False)
        tab.page.get_by_role("link", name="Live view").click()
        entries = tab.page.locator(".live-log li")
        expect(entries).to_have_text(
            [re.compile("Line 4-6 opened"), re.compile("Line 13-15 opened")]
        )
        expect(tab.page.locator("#header nav a")).to_have_count(7)
        expect(tab.page.locator("#nav-recordings")).to_have_attribute("aria-current", "page")
        expect(tab.page.locator("#live-pmus tbody th")).to_have_text(["4", "13", "34"])
        expect(tab.page.locator("#live-sources")).to_contain_text("Connections lost: 1")
        tab.wait_for_paint()
        assert tab.buses_with("pmu") == [4, 13, 34]

        entries.first.get_by_role("link", name="Open as a recording").click()
        expect(tab.page.locator(".verdict.identified h2")).to_contain_text("Line 4-6 opened")
        assert tab.query["given"] == ["line:13-15"]
        errors = list(tab.errors)
        tab.close()
    assert not errors
