import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Tab, launch_chromium, running_server

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("flier-data")


@pytest.fixture(scope="session")
def server_url(server_folder):
    with running_server(server_folder) as url:
        yield url


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def new_tab(browser, server_url):
    """Opens separate browsers. The test fails if any of them logs an error."""
    tabs = []

    def open_tab(**options):
        tabs.append(Tab(browser, server_url, **options))
        return tabs[-1]

    yield open_tab
    errors = [error for tab in tabs for error in tab.errors]
    for tab in tabs:
        tab.close()
    assert not errors


@pytest.fixture(scope="session")
def _loaded_tab(browser, server_url):
    tab = Tab(browser, server_url)
    tab.open("/?case=ieee14")
    yield tab
    tab.close()


@pytest.fixture
def warm_tab(_loaded_tab):
    """A tab that tests share, with the app already loaded. Start with `go`, not `open`."""
    yield _loaded_tab
    errors, _loaded_tab.errors[:] = list(_loaded_tab.errors), []
    assert not errors


@pytest.fixture
def tab(new_tab):
    return new_tab()
