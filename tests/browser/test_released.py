"""Every link into the first release's database shows what it showed then."""

from playwright.sync_api import expect

from tests.browser.driver import Tab, running_server
from tests.web.released import LINKS, install_released_database


def test_released_links_show_their_texts(browser, store):
    install_released_database()
    with running_server() as url:
        tab = Tab(browser, url)
        tab.open("/?case=ieee14")
        for link in LINKS:
            tab.page.evaluate("href => flier.address.edit([['go', href]])", link["path"])
            for text in link["texts"]:
                expect(tab.page.locator("body"), link["path"]).to_contain_text(text)
        tab.close()
    assert not tab.errors
