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


def test_a_click_operates_a_real_switch(tab):
    tab.open("/?case=ieee14&pmus=4")
    tab.upload_network(INPUTS / "double_busbar.json")
    expect(tab.page.locator("#network-picker")).to_have_value("double_busbar.json")
    tab.wait_for_paint()
    tab.click_bus(1, "right")
    tab.press("Place a PMU at node 2")
    tab.press("Closed breaker 0 (Coupler)")
    tab.wait_for_query("event", "switch:0")
    expect(tab.page.locator(".candidate").first).to_contain_text("Switch 0 (Coupler) opened")
    assert 1 in tab.buses_with("pmu")
    tab.press("Keep this change")
    tab.wait_for_query("event", "none")
    expect(tab.page.locator(".yard-switch.changed")).to_have_count(0)
    tab.press("Open breaker 0 (Coupler)")
    tab.wait_for_query("event", "close:0")
    expect(tab.page.locator(".candidate").first).to_contain_text("merged")
