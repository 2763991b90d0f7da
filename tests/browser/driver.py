"""A real server and a real Chromium, driven with the mouse. The benchmark uses them too."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

_SERVE = """
import argparse
from flier.cli import serve
serve.run(argparse.Namespace(host="127.0.0.1", port=0, no_browser=True))
"""
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
_SCREEN_POINT = """id => {
    const element = cy.getElementById(id), frame = cy.container().getBoundingClientRect();
    const at = element.isNode() ? element.renderedPosition() : element.renderedMidpoint();
    return [frame.left + at.x, frame.top + at.y];
}"""


@contextmanager
def running_server(data_dir=None, script=_SERVE):
    """The address of a server in its own process, on a free port, with its own store.

    Without a folder, it uses the store of the `store` fixture.
    """
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if data_dir:
        env |= {"FLIER_DATA_DIR": str(data_dir), "DATABASE_URL": ""}
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://[\d.:]+", process.stdout.readline())
            assert address, "The server did not start."
            yield address[0]
        finally:
            process.terminate()


def launch_chromium(playwright):
    """FLIER_CHROMIUM, or one on PATH, or else Playwright's own."""
    names = ("chromium-headless-shell", "chromium")  # the first starts far fewer processes
    found = next(filter(None, map(shutil.which, names)), None)
    path = os.environ.get("FLIER_CHROMIUM") or found
    return playwright.chromium.launch(executable_path=path, args=_QUIET)


class Tab:
    """One user's browser. `page` is Playwright's, and `errors` collects what went wrong in it."""

    def __init__(self, browser, url, size=(1366, 768), scheme="light", touch=False):
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(
            viewport=viewport, color_scheme=scheme, has_touch=touch, is_mobile=touch
        )
        self.page, self.url, self.errors = self.context.new_page(), url, []
        self.page.set_default_timeout(30_000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.on("request", self._check_host)

    def _check_host(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.errors.append(f"Asked another host for {request.url}")

    def open(self, address="/", wait_for_map=True):
        self.page.goto(self.url + address)
        if wait_for_map:
            self.wait_for_paint()

    def go(self, address):
        """Follow a link of the app, which is much quicker than loading the page again."""
        self.page.evaluate("href => flier.address.edit([['go', href]])", address)
        self.wait_for_paint()

    def wait_for_paint(self):
        """Until the map shows the paint for the address as it now stands."""
        self.page.wait_for_function(
            "() => document.getElementById('area-map')?.dataset.drawn === location.search"
        )

    def wait_for_query(self, key, value):
        """Until a key of the address has this value (None: until it is absent)."""
        self.page.wait_for_function(
            "([key, value]) => new URLSearchParams(location.search).get(key) === value",
            arg=[key, value],
        )

    @property
    def query(self):
        return parse_qs(urlsplit(self.page.evaluate("location.href")).query, keep_blank_values=True)

    def point(self, element_id):
        return self.page.evaluate(_SCREEN_POINT, element_id)

    def click_bus(self, number, button="left"):
        self.page.mouse.click(*self.point(f"bus-{number}"), button=button)

    def branch_id(self, start, end, circuit=1):
        return self.page.evaluate(
            "([a, b, n]) => cy.$id(`bus-${a}`).edgesWith(cy.$id(`bus-${b}`))"
            ".sort((x, y) => x.data('branch') - y.data('branch'))[n - 1].id()",
            [start, end, circuit],
        )

    def click_line(self, start, end, circuit=1):
        self.page.mouse.click(*self.point(self.branch_id(start, end, circuit)))

    def hover(self, element_id):
        """The text of the map's tooltip."""
        x, y = self.point(element_id)
        self.page.mouse.move(x + 30, y + 30)
        self.page.mouse.move(x, y)
        self.page.locator("#tip.titled").wait_for()
        return self.page.inner_text("#tip")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def download(self, name):
        """The path of the file that a button saves."""
        with self.page.expect_download() as saved:
            self.press(name)
        return saved.value.path()

    def upload_network(self, file):
        with self.page.expect_file_chooser() as chooser:
            self.page.click("#network-upload")
        chooser.value.set_files(file)

    def buses_with(self, field):
        """The buses painted with a field: pmu, observed, halo, dark, picked or shade."""
        found = "field => cy.nodes(`[?${field}]`).map(bus => bus.data('bus'))"
        return sorted(self.page.evaluate(found, field))

    def lines_with(self, field):
        """The outage ids of the branches painted with strength, opened, picked or tint."""
        found = "field => cy.edges(`[?${field}]`).map(line => line.data('event'))"
        return sorted(self.page.evaluate(found, field))

    def close(self):
        self.context.close()
