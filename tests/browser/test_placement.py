import re
from dataclasses import replace

from playwright.sync_api import expect

from flier.sensing.noise import parse_noise
from flier.study.placement import FIELD_NOISE

LINES_57 = "/placement?case=ieee57&pmus=4,13,34&kinds=line"
JOB_MS = 240_000  # jobs run at low priority, so a busy machine starves them


def button(tab, name):
    return tab.page.get_by_role("button", name=name, exact=True)


def table_row(tab, name):
    return tab.page.locator("#placement-table tbody tr", has=button(tab, name))


def identified(tab):
    return float(re.search(r"([\d.]+) of", tab.page.inner_text("#placement-headline"))[1])


def test_a_click_buys_the_gain_shown_and_a_blind_spot_opens_in_explore(tab):
    tab.open(LINES_57 + "&shade=gain")
    page = tab.page
    expect(page.locator("#placement-headline")).to_contain_text("of 78 events identified")
    before, offer = identified(tab), page.locator("#placement-next button").first.inner_text()
    bus, gain = re.fullmatch(r"Bus (\d+) · \+([\d.]+)", offer).groups()
    assert int(bus) in tab.buses_with("shade")
    assert {"line:24-26", "line:8-9"} & set(tab.lines_with("strength")) == {"line:24-26"}

    tab.click_bus(bus)
    expect(button(tab, f"Remove the PMU at bus {bus}")).to_be_visible()
    expect(page.locator("#placement-losses .candidate")).to_have_count(4)
    assert abs(identified(tab) - before - float(gain)) <= 1  # all three are rounded

    button(tab, f"Remove the PMU at bus {bus}").click()
    tab.wait_for_paint()
    tab.click_line(24, 26)
    expect(page.locator(".rivals .candidate").first).to_have_text("Line 26-27 openedsame")
    page.get_by_role("link", name="Open in Explore").click()
    expect(page.locator(".results")).to_contain_text("26-27")
    assert (tab.query["event"], tab.query["pmus"]) == (["line:24-26"], ["4,13,34"])


def test_place_for_me_obeys_the_limits_and_the_simulation_agrees(tab):
    tab.open("/placement?case=ieee14&pmus=1,2&kinds=line&noise=gaussian:0.005")
    page = tab.page
    page.get_by_role("combobox", name="Fixed buses").fill("3")
    page.keyboard.press("Enter")
    page.get_by_text("Exclude", exact=True).click()
    tab.wait_for_query("click", "exclude")
    tab.wait_for_paint()
    tab.click_bus(6)
    tab.wait_for_query("exclude", "6")
    expect(page.locator(".halves")).to_contain_text("6")
    before = identified(tab)

    button(tab, "Place for me").click()
    expect(button(tab, "Best 2")).to_have_attribute("aria-pressed", "true", timeout=JOB_MS)
    pmus = tab.buses_with("pmu")
    assert len(pmus) == 2 and 3 in pmus and 6 not in pmus
    assert identified(tab) > before
    expect(page.locator("#placement-curve")).to_contain_text("Placed for me")

    button(tab, "Run the full simulation").click()
    expect(page.locator("#placement-simulated")).to_contain_text("of 19", timeout=JOB_MS)
    estimate, simulated = table_row(tab, "Best 2").locator("td").all_inner_texts()[2:4]
    assert abs(float(estimate[:-1]) - float(simulated[:-1])) <= 5

    button(tab, "Before").click()
    tab.wait_for_query("pmus", "1,2")
    page.reload()
    expect(page.locator("#placement-curve")).to_contain_text("Placed for me")
    assert tab.buses_with("pmu") == [1, 2]


def test_placements_are_pinned_compared_exported_and_imported(tab, tmp_path):
    tab.open(LINES_57)
    page, name = tab.page, "<b>Mine</b>"
    page.get_by_label("Name for the pinned placement").fill(name)
    button(tab, "Pin").click()
    spread = table_row(tab, name).get_by_role("img")
    expect(spread).to_have_attribute("aria-label", re.compile(r"Beats \d+ of 30 random"))
    button(tab, "Fewest that observe every bus").click()
    expect(table_row(tab, "Observable").locator("td").first).to_have_text("17")

    with page.expect_download() as download:
        button(tab, "Export these placements as CSV").click()
    download.value.save_as(file := tmp_path / "placements.csv")
    assert file.read_text().splitlines()[:2] == ["placement,bus", f"{name},4"]
    pinned = tab.query["pin"]
    button(tab, f"Unpin {name}").click()
    expect(button(tab, "On the map")).to_be_visible()

    upload = page.locator("#placement-import input")
    upload.set_input_files({"name": "bad.csv", "mimeType": "text/csv", "buffer": b"bus\n99"})
    expect(page.get_by_text("Line 2: IEEE 57 has no bus 99.")).to_be_visible()
    upload.set_input_files(file)
    expect(table_row(tab, name)).to_be_visible()
    assert tab.query["pin"] == pinned


def test_a_mistake_in_the_link_has_a_way_out(tab):
    tab.open("/placement?case=ieee14&pmus=2,99&pick=line:1-99&bus=x")
    expect(tab.page.get_by_role("alert")).to_contain_text("has no bus 99")
    button(tab, "Keep the other buses").click()
    expect(tab.page.locator("#placement-headline")).to_contain_text("events identified")
    assert tab.buses_with("pmu") == [2]


def test_the_page_opens_in_the_field_and_each_model_has_its_own_noise(tab):
    page, headline = tab.page, tab.page.locator("#placement-headline")
    tab.open("/placement")
    assert tab.query["model"] == ["field"]
    tab.go("?case=ieee14&pmus=4&model=field")
    expect(page.locator("#placement-coverage")).to_have_text("1 voltage, 5 currents")
    page.get_by_role("slider", name="Sensor noise").press("ArrowRight")
    page.wait_for_function("() => location.search.includes('gaussian:0.0006')")
    assert parse_noise(tab.query["noise"]) == replace(parse_noise(FIELD_NOISE), gaussian=0.0006)
    expect(headline).to_contain_text("model error 3%")
    page.get_by_text("Paper's model").click()
    tab.wait_for_query("noise", None)
    expect(page.locator("#placement-coverage")).to_have_text("6 of 14 observed")
    expect(headline).not_to_contain_text("model error")
