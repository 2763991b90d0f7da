"""The map agrees with the verdict, shows the grid's state, and stays legible on any network."""

import warnings

import pytest
from playwright.sync_api import expect

from tests.sensing.recordings.examples import SAMPLES

NOISY = "/?case=ieee57&pmus=4,13,34&noise=gaussian:0.0017&seed=1"
_ON_SCREEN = "kind => cy.$(kind).map(each => each.numericStyle('width') * cy.zoom())"
_PIN_BESIDE = """([x, y]) => {
    const canvas = document.getElementById("map-pins");
    const { left, top } = canvas.getBoundingClientRect();
    const { data } = canvas.getContext("2d").getImageData(x - left - 60, y - top - 60, 120, 120);
    return data.filter((value, at) => at % 4 === 3 && value === 255).length > 500;
}"""
_BRIGHTNESS = """() => cy.edges("[?strength]")
    .sort((a, b) => b.data("strength") - a.data("strength"))
    .map(line => line.numericStyle("line-color").reduce((sum, each) => sum + each))"""


@pytest.fixture
def tab(warm_tab):
    return warm_tab


def widths(tab, kind="edge"):
    return tab.page.evaluate(_ON_SCREEN, kind)


def choose_layer(tab, title):
    tab.page.get_by_text("Layer:").click()
    tab.press(title)
    tab.wait_for_paint()


@pytest.mark.parametrize("model", ["paper", "field"])
def test_a_calm_grid_looks_calm(tab, model):
    tab.go(f"{NOISY}&event=none&model={model}")
    first = tab.page.locator(".ranking .candidate").first
    expect(first).to_contain_text("No change")
    assert int(first.locator(".share").inner_text().strip(">%")) > 50
    assert max(widths(tab)) <= 2 * min(widths(tab))
    assert tab.lines_with("strength") == tab.buses_with("halo") == []


def test_one_sure_answer_is_one_bold_line_and_the_papers_colours_are_a_click_away(tab):
    tab.go(f"{NOISY}&event=line:7-29")
    expect(tab.page.locator(".verdict h2")).to_contain_text("Transformer 7-29 opened")
    assert (tab.lines_with("strength"), tab.buses_with("halo")) == (["line:7-29"], [])
    assert "line:7-29" in tab.lines_with("transformer")
    tab.press("Paper's scores")
    tab.wait_for_paint()
    assert len(tab.lines_with("strength")) > 5


def test_a_press_asks_early_for_its_paint_and_a_drag_changes_nothing(new_tab):
    tab, asked = new_tab(), []
    tab.open(f"{NOISY}&event=none")
    mouse, (x, y) = tab.page.mouse, tab.point("bus-22")
    tab.page.on("request", lambda sent: "/paint/" in sent.url and asked.append(sent.post_data))
    mouse.move(x, y)
    with tab.page.expect_request("**/paint/*"):
        mouse.down()
    mouse.move(x + 25, y + 25, steps=3)
    mouse.up()
    tab.click_line(8, 9)
    tab.wait_for_query("event", "line:8-9")
    tab.wait_for_paint()
    assert (tab.buses_with("pmu"), tab.lines_with("opened")) == ([4, 13, 34], ["line:8-9"])
    assert ["line:8-9" in query for query in asked] == [False, True]


def test_a_newcomer_reads_what_opened_what_is_overloaded_and_what_must_not_trip(tab):
    tab.go("/?case=rts_gmlc&pmus=sparse&model=field")
    panel = tab.page.locator(".consequences")
    expect(panel).to_be_hidden()
    tab.click_line(107, 108)
    expect(tab.page.locator(".verdict")).to_contain_text("Alder – Alger · 138 kV")
    expect(panel).to_contain_text("Overloaded: Line 107-203 (Alder – Baffin) is at 1")
    warning = panel.get_by_text("Must not trip next: Line 108-1")
    expect(warning).to_be_in_viewport(ratio=1)

    tab.press("Next worst outages (N-1)")
    expect(panel.get_by_role("columnheader", name="Model that missed it").first).to_be_visible()
    tab.press("Before and after")
    expect(panel.get_by_role("row", name="Line 107-203").first).to_contain_text("34%")

    tab.press("Show on the map")
    tab.wait_for_paint()
    assert tab.lines_with("glow") == ["line:107-203"]
    assert "of its 175 MVA rating" in tab.hover(tab.branch_id(107, 203))
    choose_layer(tab, "Voltage")
    assert len(tab.buses_with("shade")) == 73
    choose_layer(tab, "Voltage level")
    expect(tab.page.locator("#map-legend")).to_contain_text("230 kV138 kV")


def test_a_geographic_network_is_legible_and_its_message_covers_no_plot(tab, tmp_path):
    import pandapower
    import pandapower.networks

    with warnings.catch_warnings(action="ignore"):
        pandapower.to_json(pandapower.networks.mv_oberrhein(), tmp_path / "oberrhein.json")
    tab.go("/?case=ieee14&pmus=4")
    expect(tab.page.get_by_role("button", name="Schematic")).to_have_count(0)
    tab.upload_network(tmp_path / "oberrhein.json")
    message = tab.page.locator(".mantine-Notification-root", has_text="Opened oberrhein")
    expect(message).to_be_in_viewport(ratio=1)
    box = message.bounding_box()
    assert box["x"] + box["width"] <= tab.page.locator("#area-bottom").bounding_box()["x"]
    message.get_by_role("button").click()

    tab.page.wait_for_function("cy.nodes().length === 179")
    for _ in range(2):
        assert min(widths(tab)) >= 1
        assert min(widths(tab, "node")) >= 5
        tab.press("Zoom out (−)")
        tab.page.wait_for_timeout(200)
    # So short a line is hidden by its own buses, and its pin is all that shows it.
    tab.page.evaluate("flier.address.edit([['put', 'event', 'line:213-194']])")
    tab.wait_for_paint()
    tab.page.wait_for_function(_PIN_BESIDE, arg=tab.point("bus-213"))
    tab.press("Schematic")
    tab.page.wait_for_function("cy.zoom() > 0.3")  # the same buses, with room for their numbers
    tab.press("Geography")
    tab.page.wait_for_function("cy.zoom() < 0.2")


def test_on_a_dark_map_the_strongest_mark_is_the_brightest(new_tab):
    dark = new_tab(scheme="dark")
    dark.open("/placement?case=ieee57&pmus=4,13,34")
    dark.page.wait_for_function("cy.edges('[?strength]').length > 5")
    always_missed, *_, sometimes_missed = dark.page.evaluate(_BRIGHTNESS)
    assert always_missed > 1.3 * sometimes_missed


def test_a_recording_shows_what_fliers_answer_does(tab):
    tab.go("/recordings?case=ieee14")
    files = [SAMPLES / "wide.csv", SAMPLES / "new_england.m"]
    tab.page.set_input_files("#recordings-drop input", files)
    panel = tab.page.locator(".consequences")
    expect(panel).to_contain_text("If so: Line 3-18 opened")
    expect(panel).to_contain_text("No ratings in this file")
    choose_layer(tab, "Loading")
    assert (tab.lines_with("opened"), len(tab.lines_with("flow"))) == (["line:3-18"], 45)
