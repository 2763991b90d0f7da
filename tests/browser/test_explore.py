"""Explore's main path, with the mouse: PMUs, every kind of event, noise and the results."""

import csv
import re

import pytest
from playwright.sync_api import expect

SPARSE = "/?case=ieee57&pmus=4,13,34"


@pytest.fixture
def tab(warm_tab):
    return warm_tab


def headline(tab):
    return tab.page.locator(".verdict h2")


def test_pmus_are_placed_and_removed_and_the_address_holds_it_all(tab):
    tab.go(f"{SPARSE}&event=line:8-9&noise=gaussian:0.0017&seed=1")
    expect(headline(tab)).to_contain_text("Line 8-9 opened")
    assert tab.buses_with("pmu") == [4, 13, 34]
    assert tab.lines_with("opened") == ["line:8-9"]
    assert re.search(r"Rank 1 · t = [\d.]+ · τ = [\d.]+", tab.hover(tab.branch_id(8, 9)))
    assert "Filtered out: τ = " in tab.hover(tab.branch_id(30, 31))

    tab.click_bus(27)
    tab.wait_for_paint()
    assert {26, 27, 28} <= set(tab.buses_with("observed"))
    tab.click_bus(4)
    tab.wait_for_paint()
    assert tab.buses_with("pmu") == [13, 27, 34]
    assert 18 not in tab.buses_with("observed")
    expect(tab.page.locator(".chip")).to_have_text(["13", "27", "34"])

    ranking = tab.page.locator(".candidate").all_text_contents()
    tab.page.reload()
    expect(tab.page.locator(".candidate")).to_have_text(ranking)
    tab.page.go_back()
    tab.wait_for_paint()
    assert tab.buses_with("pmu") == [4, 13, 27, 34]

    tab.press("None")
    expect(tab.page.locator(".problem")).to_contain_text("Place at least one PMU")
    assert tab.query["event"] == ["line:8-9"]
    tab.page.get_by_label("Add or remove a PMU by bus").fill("9, 12")
    tab.page.keyboard.press("Enter")
    expect(tab.page.locator(".chip")).to_have_text(["9", "12"])
    tab.press("Sparse")
    expect(tab.page.locator("#explore-coverage")).to_have_text("15 of 57 observed")


def test_every_kind_of_event_can_be_triggered(tab):
    tab.go("/?case=ieee57&pmus=all")
    tab.click_line(4, 18, circuit=2)
    expect(headline(tab)).to_contain_text("Transformer 4-18 (circuit 2) opened")
    tab.click_line(32, 33)
    expect(headline(tab)).to_contain_text("cutting off 1 bus")
    assert tab.buses_with("dark") == [33]

    tab.click_bus(12, button="right")
    tab.press("Trip load")
    expect(headline(tab)).to_contain_text(re.compile("Load at bus 12"))
    tab.press("Trip generator")
    expect(headline(tab)).to_contain_text("Generator at bus 12")
    tab.press("Step")
    expect(headline(tab)).to_contain_text("bus 12 fell by 25 MW")
    tab.page.get_by_label("Size of the step").fill("40")
    expect(headline(tab)).to_contain_text("bus 12 rose by 40 MW")

    tab.page.get_by_text("choose an event").click()
    tab.wait_for_query("click", "bus")
    tab.wait_for_paint()
    tab.click_bus(13)
    tab.page.click(".ring[data-bus='13'] [data-breaker='1']")
    tab.page.click(".ring[data-bus='13'] [data-breaker='4']")
    expect(headline(tab)).to_contain_text("Bus 13 split: lines to 9, 14 and 15")
    assert 13 in tab.buses_with("halo")
    tab.press("Keep this change")
    expect(headline(tab)).to_contain_text("Nothing changed")
    tab.press("Merge with 58")
    expect(headline(tab)).to_contain_text("The two halves of bus 13 merged")
    tab.press("Undo the last standing change")
    expect(headline(tab)).to_contain_text("Bus 13 split")
    assert "given" not in tab.query


def test_events_come_from_the_list_or_at_random(tab):
    tab.go(SPARSE)
    search = tab.page.get_by_placeholder("Search: line")
    search.click()
    tab.page.get_by_role("option", name="Line 1-2 opened").wait_for()
    search.press_sequentially("line 26 24")
    expect(tab.page.get_by_role("option").first).to_have_text("Transformer 24-26 opened")
    search.press("Enter")
    expect(tab.page.locator(".verdict")).to_contain_text(re.compile("Ambiguous.*24-26.*26-27"))
    expect(search).to_have_value("")
    expect(tab.page.locator(".alike .candidate")).to_have_count(2)
    expect(tab.page.locator(".comparison p")).to_have_text(
        ["Transformer 24-26 opened", "Line 26-27 opened"]
    )

    tab.press("Paper's scores")
    expect(tab.page.locator(".candidate .score").first).to_have_text("0.00232")
    expect(tab.page.get_by_role("radio", name="Paper", exact=True)).to_be_checked()
    tab.page.click(".candidate[data-event='line:24-26']")
    expect(tab.page.locator("#explore-shift-plot")).to_contain_text("#2 Transformer 24-26 opened")
    assert tab.lines_with("picked") == ["line:24-26"]
    best = tab.page.locator("#explore-filter-plot .trace:nth-child(2) .point").first.bounding_box()
    tab.page.mouse.click(best["x"] + best["width"] / 2, best["y"] + best["height"] / 2, delay=80)
    expect(tab.page.locator(".candidate[aria-pressed=true]")).to_contain_text("Line 26-27")

    with tab.download("Ranking").open() as file:
        assert next(csv.DictReader(file))["event"] == "line:26-27"
    assert tab.download("Readings").read_text().startswith("bus,")
    assert tab.download("Save the map as an image").read_bytes().startswith(b"\x89PNG")

    tab.page.locator("#explore-kind").click()
    tab.page.get_by_role("option", name="Generator").click()
    tab.press("Surprise")
    expect(tab.page.locator("#explore-event")).to_contain_text("Generator at bus")


def test_each_noise_changes_the_scores_and_a_bad_reading_can_be_left_out(tab):
    tab.go(f"{SPARSE}&event=line:8-9")
    score = tab.page.locator(".candidate .score").first
    expect(score).to_have_text("0")

    def slide(name, share):
        slider = tab.page.get_by_role("group", name=name).locator(".mantine-Slider-track")
        slider.click(position={"x": slider.bounding_box()["width"] * share, "y": 1})

    for name in ("Sensor noise", "Heavy-tailed noise", "State error", "Load drift"):
        before = tab.page.locator(".ranking").inner_text()
        slide(name, 0.2)
        expect(tab.page.locator(".ranking")).not_to_have_text(before, use_inner_text=True)
    kinds = [spec.split(":")[0] for spec in tab.query["noise"]]
    assert kinds == ["gaussian", "cauchy", "estimate", "drift"]
    before = score.inner_text()
    tab.press("Draw the noise again")
    expect(score).not_to_have_text(before)

    tab.go(f"{SPARSE}&event=line:8-9&noise=gaussian:0.0017")
    expect(tab.page.get_by_role("group", name="Load drift")).to_contain_text("off")
    slide("Bad PMU", 0.8)
    expect(tab.page.locator(".suspect")).to_contain_text("bus 4 looks bad")
    tab.page.locator("#explore-bad-bus").click()
    tab.page.get_by_role("option", name="Bus 5", exact=True).click()
    expect(tab.page.locator(".suspect")).to_contain_text("bus 5 looks bad")
    tab.press("Leave it out")
    expect(tab.page.locator(".notice")).to_have_text(re.compile("Left out: bus 5"))

    tab.page.get_by_text("Huber", exact=True).click()
    tab.wait_for_query("loss", "huber")
    tab.page.get_by_text("Filter and candidates").click()
    tab.page.get_by_text("Unknown", exact=True).click()
    tab.wait_for_query("reference", "free")
    tab.page.get_by_label("Skip what the bound rules out").click()
    expect(tab.page.locator("#explore-filter-plot")).not_to_contain_text("cut-off")
    expect(headline(tab)).to_contain_text("Line 8-9 opened")
