import csv

from playwright.sync_api import expect

from tests.browser.drills import at_round, join, make_exercise, press, see, submit

NETWORK = "/?case=ieee14&pmus=2,6,9"
BEN = "=1+1 <b>Ben</b>"


def test_a_class_of_two(new_tab):
    teacher, ana, ben = new_tab(), new_tab(), new_tab()
    teacher.open("/classes", wait_for_map=False)
    events = ("event=line:1-2", "event=split:4:2-3", "noise=badpmu:6:5", "event=none")
    address = make_exercise(teacher, "Monday", *(f"{NETWORK}&{event}" for event in events))
    join(ana, address, "Ana")
    join(ben, address, BEN)
    shifts = [trainee.page.locator(".shifts").inner_text() for trainee in (ana, ben)]
    assert shifts[0] == shifts[1]

    ben.click_line(2, 3)
    submit(ben, "Line 2-3", "Right place+50")
    see(ben, "The readings that tell them apart")
    ana.click_line(1, 2)
    submit(ana, "Line 1-2", "Correct+100")
    press(ana, "Next round")
    at_round(ana, 2)
    ana.click_bus(4)
    for breaker in (1, 3):
        ana.page.locator(f"[data-breaker='{breaker}']").click()
    submit(ana, "Bus 4 split", "Correct+100")
    press(ana, "Next round")
    at_round(ana, 3)
    ana.click_bus(6)
    press(ana, "Bad data here")
    submit(ana, "reading of bus 6", "Correct+100")
    press(ana, "Next round")
    at_round(ana, 4)
    press(ana, "Nothing happened")
    submit(ana, "Nothing happened", "Correct+100")

    scores, missed = (teacher.page.locator("#classes-live tbody").nth(n) for n in (0, 1))
    expect(scores.locator("th")).to_have_text(["Ana", BEN])
    expect(scores.locator(".meter")).to_have_text(["400", "50"])
    expect(missed.locator("tr").first).to_contain_text("Line 1-2 opened1 of 2Line 2-3 opened (1)")
    with teacher.page.expect_download() as download:
        press(teacher, "Export CSV")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["points"] for row in rows] == [*["100"] * 4, "50", "", "", ""]
    assert rows[-1]["name"] == "'" + BEN

    teacher.page.get_by_text("Delete the exercise").click()
    press(teacher, "Delete for good")
    see(teacher, "Run a class")
    ben.page.reload()
    expect(ben.page.get_by_role("alert")).to_contain_text("the exercise was deleted")


def test_an_exercise_at_a_level_and_a_refused_one(tab):
    tab.open("/classes?case=ieee14", wait_for_map=False)
    tab.page.get_by_label("Title").fill("Tuesday")
    tab.page.get_by_label("Level 3").check()
    tab.page.get_by_label("PMUs", exact=True).fill("2, 99")
    press(tab, "Create the exercise")
    expect(tab.page.get_by_role("alert")).to_contain_text("no bus 99")
    tab.page.get_by_label("PMUs", exact=True).fill("2, 9")
    press(tab, "Create the exercise")
    see(tab, "Tuesday")
    expect(tab.page.get_by_text("8 rounds on IEEE 14")).to_be_visible()
    trainees = tab.page.locator("#classes-trainee-link").get_attribute("href")
    tab.open(trainees.replace("/training?join", "/classes?results"), wait_for_map=False)
    expect(tab.page.get_by_role("alert")).to_contain_text("leads to no exercise")
