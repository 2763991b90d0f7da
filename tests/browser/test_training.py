import re

from playwright.sync_api import expect

from tests.browser.drills import at_round, join, make_exercise, press, see, submit


def ask_flier(tab):
    press(tab, "FLiER, −35")
    label = tab.page.locator(".clues .label").first.inner_text()
    return label, int(re.search(r"\d+", label)[0])


def test_a_whole_drill(tab):
    page = tab.page
    tab.open("/training?case=ieee14&pmus=4&rounds=3", wait_for_map=False)
    press(tab, "Start level 1")
    at_round(tab, 1)
    assert len(tab.buses_with("shade")) == page.locator(".shifts tbody tr").count() == 14
    press(tab, "Area, −20")
    expect(page.locator(".clues")).to_contain_text("green rings")
    label, bus = ask_flier(tab)
    assert bus in tab.buses_with("ringed")
    tab.click_bus(bus)
    page.get_by_role("button", name=label.removesuffix(" opened"), exact=True).click()
    press(tab, "Test it")
    expect(page.get_by_text("fits 14 of 14 readings")).to_be_visible()
    submit(tab, label, "Correct+40")
    explore = page.get_by_role("link", name="Open in Explore").get_attribute("href")
    assert f"event=line:{bus}-" in explore

    press(tab, "Next round")
    at_round(tab, 2)
    label, bus = ask_flier(tab)
    page.reload()
    at_round(tab, 2)
    expect(page.locator(".drill-progress .points")).to_have_text("40 points")
    page.get_by_role("button", name=label).click()
    submit(tab, label, "Correct+65")

    page.get_by_role("link", name="Leave").click()
    press(tab, "Resume")
    press(tab, "Next round")
    at_round(tab, 3)
    label, bus = ask_flier(tab)
    page.get_by_placeholder("Find bus").fill(str(bus))  # this round by keyboard alone
    page.keyboard.press("Enter")
    expect(page.get_by_placeholder("Find bus")).to_have_value("")
    page.get_by_role("button", name=label.removesuffix(" opened"), exact=True).press("Enter")
    expect(page.locator(".choice strong")).to_have_text(label)
    page.get_by_role("button", name="Submit").press("Enter")
    expect(page.get_by_role("button", name="See the summary")).to_be_focused()
    page.keyboard.press("Enter")

    see(tab, "Set complete")
    expect(page.get_by_role("row", name="Line outage")).to_have_text("Line outage3 of 3170")
    page.get_by_role("button", name="Review").first.click()
    expect(page.locator(".drill-verdict h2")).to_have_text("Correct+40")


def test_nothing_sent_before_the_answer_identifies_the_event(new_tab):
    """Two hidden events give the same readings, so all else that is sent must be the same too."""
    teacher, trainee = new_tab(), new_tab()
    teacher.open("/classes", wait_for_map=False)
    same = "/?case=ieee57&pmus=4,13,34"
    twin = make_exercise(teacher, "Quiz", f"{same}&event=split:24:5-5&seed=11&method=flier")
    teacher.page.go_back()
    address = make_exercise(teacher, "Quiz", f"{same}&event=line:26-27&seed=918273645")
    secrets = ["Line 26-27 opened", "line:26-27", "918273645", teacher.query["results"][0]]

    sent = []
    trainee.page.on("requestfinished", lambda request: sent.append(request))
    join(trainee, address, "Ana")
    trainee.click_bus(13)
    press(trainee, "Load tripped")
    expect(trainee.page.locator(".choice strong")).to_have_text("Load at bus 13 tripped")
    trainee.page.get_by_text("Voltages", exact=True).click()
    trainee.wait_for_query("show", "voltage")
    trainee.wait_for_paint()

    # Ask again for everything that named the exercise or the set, this time of the twin.
    token, replayed = re.compile("[0-9a-f]{32}"), 0
    twins = {token.search(address)[0]: token.search(twin)[0]}
    for request in list(sent):
        asked, told = request.post_data or "", request.response().body()
        if not any(ours in asked for ours in twins):
            continue
        for ours, theirs in twins.items():
            asked = asked.replace(ours, theirs)
        headers = {"Content-Type": "application/json"}
        again = trainee.page.request.post(request.url, data=asked, headers=headers).text()
        assert token.sub("", again) == token.sub("", told.decode())
        pairs = zip(token.findall(told.decode()), token.findall(again), strict=True)
        twins |= {ours: theirs for ours, theirs in pairs if ours != theirs}
        replayed += b"Your answer" in told
    assert replayed >= 4 and trainee.query["set"][0] in twins
    assert not trainee.context.cookies()

    def leaked():
        # The network names every line alike, and is the same in every round.
        bodies = [request.response().body().decode(errors="replace") for request in list(sent)]
        (network,) = (body for body in bodies if "line:37-39" in body)
        assert not any(secret in network for secret in secrets[2:])
        held = trainee.page.evaluate("JSON.stringify([localStorage, sessionStorage, location])")
        texts = [*(body for body in bodies if body != network), trainee.page.content(), held]
        return [secret for secret in secrets if any(secret in text for text in texts)]

    for hint in ("Kind, −10", "Area, −20", "Test it"):
        press(trainee, hint)
        expect(trainee.page.get_by_role("button", name=hint)).to_be_disabled()
    assert leaked() == []
    submit(trainee, "Load at bus 13", "Not this time+0")
    assert leaked() == secrets[:3]
