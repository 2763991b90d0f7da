"""Pages come back as they were left, and a lost answer does nothing twice."""

import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.browser.drills import at_round, make_exercise, press, see

SCENARIO = "/?case=ieee14&pmus=4,9&event=line:2-4&noise=gaussian:0.001&seed=3"


def turn_to(tab, name):
    tab.page.click(f"#nav-{name}")
    expect(tab.page.locator(f"#stage [id^={name}-]").first).to_be_attached()


def test_each_page_keeps_its_address_and_follows_what_the_user_chose_elsewhere(tab):
    tab.open(SCENARIO)
    left = tab.query
    turn_to(tab, "studies")
    expect(tab.page.locator("#studies-trials")).to_have_value("3")
    tab.page.locator("#studies-trials").fill("7")
    turn_to(tab, "learn")  # at once, before the box has told the address

    # A lesson has a network of its own, which neither leaks out nor is replaced.
    tab.go("/learn?lesson=pmus&step=2")
    turn_to(tab, "explore")
    assert tab.query == left
    expect(tab.page.locator("#explore-event")).to_contain_text("2-4")

    turn_to(tab, "placement")
    tab.wait_for_paint()
    tab.click_bus(6)
    tab.wait_for_query("pmus", "4,6,9")
    turn_to(tab, "explore")
    assert tab.query == left | {"pmus": ["4,6,9"]}
    turn_to(tab, "studies")
    expect(tab.page.locator("#studies-trials")).to_have_value("7")
    expect(tab.page.locator("#studies-pmus")).to_have_value("4,6,9")

    tab.page.click("#network-picker")
    tab.page.get_by_role("option", name="IEEE 57").click()
    tab.wait_for_query("case", "ieee57")
    turn_to(tab, "explore")
    assert tab.query == {"case": ["ieee57"], "pmus": ["4,13,34"]}
    turn_to(tab, "learn")
    assert (tab.query["lesson"], tab.query["step"]) == (["pmus"], ["2"])


def test_half_filled_forms_come_back(tab):
    page = tab.page
    tab.open("/recordings?sample=historian", wait_for_map=False)
    tab.press("Review and correct")
    bus = page.locator("#recordings-table input").first
    bus.fill("17")

    turn_to(tab, "studies")
    page.get_by_label("With the Polish grid").check()
    turn_to(tab, "classes")
    page.get_by_label("Title").fill("Monday")
    page.get_by_label("Level 3").check()
    page.get_by_label("Number of rounds").fill("4")
    page.get_by_text("My scenarios from Explore").click()
    page.get_by_label("Links from Explore").fill(SCENARIO)

    def check_form():
        expect(page.get_by_label("Links from Explore")).to_be_visible()
        expect(page.get_by_label("Links from Explore")).to_have_value(SCENARIO)
        expect(page.get_by_label("Title")).to_have_value("Monday")
        expect(page.get_by_label("Number of rounds")).to_have_value("4")
        expect(page.get_by_label("Level 3")).to_be_checked()

    turn_to(tab, "recordings")
    expect(bus).to_have_value("17")
    turn_to(tab, "studies")
    expect(page.get_by_label("With the Polish grid")).to_be_checked()
    turn_to(tab, "classes")
    check_form()
    page.click("#network-picker")
    page.get_by_role("option", name="IEEE 57").click()
    expect(page.locator("#classes-dealt")).to_contain_text("IEEE 57")
    check_form()
    page.reload()
    check_form()

    # What came back is what is sent, and once sent it is no draft.
    press(tab, "Create the exercise")
    see(tab, "Monday")
    turn_to(tab, "training")
    turn_to(tab, "classes")
    see(tab, "Monday")
    page.evaluate("flier.address.edit([['put', 'results', null]])")
    expect(page.get_by_label("Title")).to_have_value("")


def test_no_write_happens_twice_when_its_answer_is_lost(tab, server_folder):
    lost = []

    def lose_the_first_answer(route):
        body = route.request.post_data
        changed = "".join(route.request.post_data_json["changedPropIds"])
        if body in lost or not any(word in changed for word in ("n_clicks", "training-action")):
            return route.continue_()
        lost.append(body)
        route.fetch()
        return route.abort()

    def rows():
        with closing(sqlite3.connect(server_folder / "flier.sqlite3")) as database:
            count = "SELECT count(*) FROM flier_{}".format
            tables = ("exercises", "attempts", "jobs")
            return [database.execute(count(table)).fetchone()[0] for table in tables]

    tab.open("/classes?case=ieee14", wait_for_map=False)
    tab.page.request.get(f"{tab.url}/links/none")  # the first use of the store makes its tables
    before = rows()
    tab.page.route("**/_dash-update-component*", lose_the_first_answer)
    address = make_exercise(tab, "Twice", SCENARIO)
    tab.page.evaluate("href => flier.address.edit([['go', href]])", address)
    tab.page.get_by_label("Your name").fill("Ada")
    press(tab, "Join")
    at_round(tab, 1)
    expect(tab.page.locator(".drill-progress")).to_contain_text("Ada · Twice")
    press(tab, "Area")
    expect(tab.page.locator("#stage")).to_contain_text("worth 80 points")

    study = "/studies?case=ieee14&pmus=4&sample=1&trials=1&random=0&curve=off"
    tab.page.evaluate("href => flier.address.edit([['go', href]])", study)
    tab.page.click("#studies-run")
    found = tab.page.get_by_role("heading", name="IEEE 14: line outage")
    expect(found).to_be_visible(timeout=90_000)  # the job shares a busy machine
    assert rows() == [count + 1 for count in before]
    assert len(lost) >= 4
    tab.errors[:] = [error for error in tab.errors if "Failed to load resource" not in error]
