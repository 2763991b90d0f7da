"""A utility's files in the browser: opening them, operating their switches, and exporting."""

from playwright.sync_api import expect

import flier
from tests.grid import cgmes_writer
from tests.grid.references import INPUTS


def test_a_placeholder_dispatch_is_rebalanced_on_request_and_exported(tab):
    tab.open("/?case=ieee14&pmus=4")
    tab.upload_network(INPUTS / "opf_placeholder_dispatch.m")
    expect(tab.page.get_by_role("alert").last).to_contain_text("350 MW is dispatched for 600 MW")
    tab.press("Rebalance and open")
    expect(tab.page.locator("#network-picker")).to_have_value(
        "opf_placeholder_dispatch.m (rebalanced)"
    )
    tab.wait_for_paint()
    tab.click_line(2, 4)
    tab.wait_for_query("event", "line:2-4")
    tab.press("Network")
    with tab.page.expect_download() as saved:
        tab.page.get_by_role("menuitem", name="MATPOWER case").click()
    assert flier.load(saved.value.path()).branches.in_service.tolist() == [True, True, True, False]


def test_a_cgmes_model_opens_from_its_files(tab):
    tab.open("/?case=ieee14&pmus=4")
    files = cgmes_writer.model()
    tab.upload_network([{"name": n, "mimeType": "text/xml", "buffer": data} for n, data in files])
    expect(tab.page.locator("#network-picker")).to_have_value(
        "model_EQ.xml and 1 more", timeout=60_000
    )
