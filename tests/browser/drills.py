"""The steps of a trainee and of an instructor, as the browser tests take them."""

from playwright.sync_api import expect


def press(tab, name):
    tab.page.get_by_role("button", name=name).click()


def see(tab, heading):
    expect(tab.page.get_by_role("heading", name=heading)).to_be_visible()


def at_round(tab, number):
    see(tab, f"Round {number} of")
    see(tab, "Your answer")
    tab.wait_for_paint()


def submit(tab, chosen, verdict):
    expect(tab.page.locator(".choice strong")).to_contain_text(chosen)
    press(tab, "Submit")
    expect(tab.page.locator(".drill-verdict h2")).to_have_text(verdict)


def make_exercise(teacher, title, *links):
    """From the form. Returns the trainees' address."""
    teacher.page.get_by_label("Title").fill(title)
    teacher.page.get_by_text("My scenarios from Explore").click()
    teacher.page.get_by_label("Links from Explore").fill("\n".join(links))
    press(teacher, "Create the exercise")
    link = teacher.page.locator("#classes-trainee-link")
    expect(link).to_contain_text(teacher.url)
    return link.inner_text().removeprefix(teacher.url)


def join(trainee, address, name):
    trainee.open(address, wait_for_map=False)
    trainee.page.get_by_label("Your name").fill(name)
    press(trainee, "Join")
    at_round(trainee, 1)
