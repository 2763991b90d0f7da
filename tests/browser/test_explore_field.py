from playwright.sync_api import expect


def test_the_app_opens_in_the_field_and_a_clicked_pair_is_diagnosed(tab):
    tab.open("/")
    page, verdict = tab.page, tab.page.locator(".verdict")
    assert tab.query["model"] == ["field"]
    expect(verdict).to_contain_text("Line 8-9 opened")
    expect(page.locator("#explore-coverage")).to_have_text("3 voltages, 13 currents")
    expect(page.locator("#explore-shift-plot")).to_contain_text("Mvar")

    tab.press("Add another")
    tab.click_line(37, 38)
    expect(verdict).to_contain_text("Line 8-9 opened, and line 37-38 opened")
    expect(verdict).to_contain_text("Identified")
    assert tab.lines_with("opened") == ["line:37-38", "line:8-9"]

    page.get_by_text("Paper's model", exact=True).click()
    expect(verdict).to_contain_text("knows only one event at a time")
    expect(page.locator("#explore-coverage")).to_have_text("15 of 57 observed")
    page.get_by_role("button", name="Take this event back").last.click()
    tab.wait_for_query("event", "line:8-9")


def test_a_standing_trip_of_the_slack_generator_is_drawn_and_a_bad_clock_named(warm_tab):
    warm_tab.go("/?case=ieee14&pmus=2,6,9&model=field&given=gen:1&noise=badpmu:6:5")
    expect(warm_tab.page.locator(".verdict")).to_contain_text("No change")
    expect(warm_tab.page.locator(".suspect")).to_contain_text("bus 6 seems to have a bad clock")
