"""A paced class: an instructor with a projector, and two trainees on phones."""

import re

from playwright.sync_api import expect

from tests.browser.drills import at_round, make_exercise, see

NETWORK = "/?case=ieee14&pmus=2,6,9"
PHONE = {"size": (390, 844), "touch": True}


def tap(phone, name):
    phone.page.get_by_role("button", name=name, exact=True).tap()


def give_name(phone, name):
    phone.page.get_by_label("Your name").fill(name)
    tap(phone, "Join")
    see(phone, f"You are in, {name}")


def hand_in(phone, chosen):
    expect(phone.page.locator(".choice strong")).to_contain_text(chosen)
    tap(phone, "Submit")
    see(phone, "Answer received")


def test_a_paced_class_with_two_phones(new_tab):
    teacher, ana, ben = new_tab(size=(1920, 1080)), new_tab(**PHONE), new_tab(**PHONE)
    teacher.open("/classes", wait_for_map=False)
    teacher.page.get_by_text("I lead, round by round").click()
    links = (f"{NETWORK}&event={event}" for event in ("line:1-2", "load:3&model=field"))
    address = make_exercise(teacher, "Monday", *links)
    results = teacher.query["results"][0]
    teacher.open(teacher.page.get_attribute("#classes-projector-link", "href"))
    wall, side = teacher.page.locator("#classes-wall"), teacher.page.locator("#classes-side")
    code = wall.locator(".class-code").inner_text()
    expect(wall.get_by_role("img", name="QR code")).to_be_visible()

    ana.open("/join", wait_for_map=False)
    ana.page.get_by_label("Class code").fill("AAA AAA")
    tap(ana, "Next")
    expect(ana.page.get_by_role("alert")).to_contain_text("No class has this code")
    ana.page.get_by_label("Class code").fill(code.lower())
    tap(ana, "Next")
    give_name(ana, "Ana")
    ben.open(address, wait_for_map=False)
    give_name(ben, "Ben")
    expect(wall.get_by_role("listitem")).to_have_text(["Ben", "Ana"])

    teacher.press("Start round 1")
    for phone, line in ((ana, (1, 2)), (ben, (2, 3))):
        at_round(phone, 1)
        for name in ("Submit", "Area, −20"):
            button = phone.page.get_by_role("button", name=name)
            expect(button).to_be_in_viewport(ratio=1)
            assert button.bounding_box()["height"] >= 44
        assert phone.page.evaluate("document.documentElement.scrollWidth") == 390
        phone.page.touchscreen.tap(*phone.point(phone.branch_id(*line)))
        hand_in(phone, "Line {}-{}".format(*line))
    ana.page.reload()
    see(ana, "Answer received")
    expect(ana.page.locator(".drill-progress .points")).to_have_text("0 points")
    expect(side).to_contain_text("2 of 2 answered")
    assert not re.search(f"Line 1-2|Line 2-3|{results}", teacher.page.content() + teacher.page.url)

    teacher.page.keyboard.press("PageDown")
    expect(side.get_by_role("listitem")).to_have_text(["Line 1-2 opened1", "Line 2-3 opened1"])
    teacher.page.wait_for_function("cy.edges('[?tint]').length === 2")
    assert teacher.lines_with("tint") == ["line:1-2", "line:2-3"]
    expect(ana.page.locator(".drill-verdict h2")).to_have_text("Correct+100")
    expect(ben.page.locator(".drill-verdict h2")).to_have_text("Right place+50")

    teacher.press("Start round 2")
    at_round(ana, 2)
    x, y = ana.point("bus-3")
    ana.page.touchscreen.tap(x, y + 20)  # beside the bus, as a finger lands
    tap(ana, "Load tripped")
    hand_in(ana, "Load at bus 3")
    ben.open(address, wait_for_map=False)  # he scans the QR code again
    tap(ben, "Resume")
    at_round(ben, 2)
    teacher.press("Reveal the answers")
    expect(ben.page.locator(".drill-verdict h2")).to_have_text("No answer+0")
    teacher.press("Finish")
    expect(ana.page.locator(".stat.lead")).to_have_text("200points of 200")
    expect(wall).to_contain_text("67%of answers right")

    teacher.open(f"/classes?results={results}", wait_for_map=False)
    kinds = teacher.page.locator("#classes-live tbody").last.locator("tr")
    expect(kinds).to_contain_text(["Line outage1 of 275", "Load trip1 of 1100"])


def test_explore_presents_with_a_larger_map(warm_tab):
    page = warm_tab.page
    warm_tab.go(NETWORK)
    small = page.locator("#map-frame").bounding_box()
    page.click("#map-present")
    expect(page.locator("#header")).to_be_hidden()
    page.wait_for_function("width => cy.width() > width", arg=small["width"])
    assert page.locator("#map-frame").bounding_box()["height"] > 1.3 * small["height"]
    warm_tab.wait_for_paint()
    warm_tab.click_line(1, 2)
    expect(page.locator(".verdict h2")).to_contain_text("Line 1-2 opened")
    page.keyboard.press("Escape")
    expect(page.locator("#header")).to_be_visible()


def test_an_instructor_pauses_a_shift_injects_an_event_and_opens_a_debrief(new_tab):
    teacher, ana = new_tab(), new_tab(size=(1180, 820), touch=True)
    teacher.open("/shift?case=rts_gmlc&scenario=next-door", wait_for_map=False)
    teacher.press("Use in a class")
    teacher.press("Create the exercise")
    ana.open(teacher.page.get_attribute("#classes-trainee-link", "href"), wait_for_map=False)
    give_name(ana, "Ana")
    tap(ana, "Enter the control room")
    paused = ana.page.get_by_text("Your instructor has paused")
    expect(paused).to_be_visible()
    teacher.page.get_by_label("Event", exact=True).fill("load:108")
    teacher.press("Inject")
    expect(teacher.page.get_by_text("in 1 shift")).to_be_visible()
    teacher.press("Start the shift")
    expect(ana.page.locator("#shift-alarms")).to_contain_text("bus 108")
    teacher.press("Pause everyone")
    expect(paused).to_be_visible()
    teacher.page.get_by_text("End the shift").click()
    teacher.press("End it for everyone")
    debrief = teacher.page.get_by_role("link", name="Debrief").get_attribute("href")
    teacher.page.evaluate("href => flier.address.edit([['go', href]])", debrief)
    for tab in (teacher, ana):
        expect(tab.page.get_by_text("Ana's debrief")).to_be_visible()
