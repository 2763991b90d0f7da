"""Learn, as a learner and a teacher use it."""

import json

from playwright.sync_api import expect

import flier
from flier.study.workbench import Workbench
from flier.teach.lessons.library import Library
from flier.web.address import go, put


def reach(tab, lesson, number):
    tab.page.wait_for_selector(f'.learn-step[data-lesson="{lesson}"][data-place="{number}"]')


def praised(tab):
    return tab.page.locator(".learn-feedback.right")


def right_answer(step):
    return [choice.right for choice in step.question.choices].index(True) + 1


def do_with_the_buttons(tab, lesson, number):
    step = lesson.steps[number - 1]
    tab.page.click("[data-focus=next]" if number > 1 else "text=Start with lesson 1")
    reach(tab, lesson.name, number)
    assert praised(tab).count() == 0
    control = "solve" if step.task else f"answer-{right_answer(step)}"
    tab.page.click(f"[data-focus={control}]")


def arrive_with_it_done(tab, lesson, number):
    """By the page's own link, with the solution added: one drawing in place of two."""
    step = lesson.steps[number - 1]
    link = f".learn-bars a >> nth={number - 1}" if number > 1 else "[data-focus=next]"
    done = put(**step.task.solution) if step.task else put(answer=right_answer(step))
    edit = go(tab.page.get_attribute(link, "href")) + done
    tab.page.evaluate("edit => flier.address.edit(JSON.parse(edit))", json.dumps(edit))
    reach(tab, lesson.name, number)


def test_every_step_of_every_lesson_can_be_done(tab):
    page, lessons = tab.page, list(Library.open(Workbench(flier.load)).lessons.values())
    tab.open("/learn")
    for lesson in lessons:
        do = do_with_the_buttons if lesson is lessons[0] else arrive_with_it_done
        for number, step in enumerate(lesson.steps, 1):
            do(tab, lesson, number)
            praised(tab).wait_for()
            words = page.inner_text(".learn-scroll")
            assert words.startswith(step.title)
            assert "–" not in words and "{" not in words  # no figure is missing
            assert page.is_visible("#learn-plots") == bool(step.plots)
        page.keyboard.press("ArrowRight")
        reach(tab, lesson.name, len(lesson.steps) + 1)
        assert page.locator(".learn-recap li").count() == len(lesson.takeaways)
    page.click("[data-focus=next]")
    expect(page.locator(".learn-list .finished")).to_have_count(len(lessons))


def test_clicks_answers_history_presenting_and_explore(tab):
    page = tab.page
    tab.open("/learn?lesson=twins&step=3")
    tab.wait_for_query("pmus", "4,13,34")
    tab.wait_for_paint()
    page.wait_for_selector("#learn-side .verdict.ambiguous")
    page.click("#map-fit")
    tab.click_bus(26)
    expect(praised(tab)).to_contain_text("buses 24, 26 and 27")
    assert tab.buses_with("pmu") == [4, 13, 26, 34]

    page.go_back()
    expect(praised(tab)).to_have_count(0)
    page.get_by_placeholder("Click the map, or type").click()
    page.get_by_role("option", name="PMU at bus 27").wait_for(state="attached")
    page.keyboard.type("27")
    page.wait_for_selector("[data-combobox-selected]:has-text('bus 27')")
    page.keyboard.press("Enter")
    expect(praised(tab)).to_be_visible()

    small = page.locator(".learn-scroll h2").bounding_box()["height"]
    page.click("[data-focus=present]")
    expect(page.locator("#header")).to_be_hidden()
    assert page.locator(".presenting .learn-scroll h2").bounding_box()["height"] > 1.25 * small
    page.focus("#map-frame")
    page.keyboard.press("ArrowRight")
    reach(tab, "twins", 4)
    page.keyboard.press("Tab")
    page.focus("[data-focus=answer-1]")
    page.keyboard.press("Enter")
    expect(page.locator(".learn-feedback.wrong")).to_contain_text("would hang on bus 27")
    expect(page.locator("[data-focus=answer-1]")).to_be_focused()
    page.reload()
    expect(page.locator(".presenting .learn-feedback.wrong")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#header")).to_be_visible()

    tab.press("Glossary")
    expect(page.locator(".learn-glossary")).to_contain_text("Phasor measurement unit")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Open in Explore").click()
    expect(page.locator("#explore-results .verdict h2")).to_contain_text("Line 26-27 opened")
    assert page.get_attribute("body", "data-learn") is None
