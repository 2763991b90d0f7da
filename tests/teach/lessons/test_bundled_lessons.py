"""The bundled lessons, held against the engine."""

import re
from contextlib import suppress

import pytest

import flier
from flier.errors import NoSolutionError
from flier.events import list_events
from flier.teach.lessons.checking import check_lesson
from flier.teach.lessons.library import Library
from flier.teach.lessons.phrases import Condition, Quote

NAMES = ["pmus", "fingerprints", "filter", "twins", "substations", "noise", "models", "field"]
# Digits that name a place: "bus 4", "buses 24, 26 and 27", "to 22", "24-26".
PLACES = re.compile(r"\d+-\d+|\b(?:[Bb]us(?:es)?,?|to) \d+(?:(?:,| and) \d+)*")


@pytest.fixture
def library(workbench):
    return Library.open(workbench)


def test_the_lessons_open_in_order(library):
    assert library.problems == []
    assert list(library.lessons) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_every_figure_fact_goal_and_answer_holds(library, workbench, name):
    lesson = library.lessons[name]
    check_lesson(lesson, workbench)
    assert all(step.task or step.question for step in lesson.steps)
    assert any(step.task for step in lesson.steps)
    choices = [c for step in lesson.steps if step.question for c in step.question.choices]
    assert choices and all(choice.check for choice in choices)


@pytest.mark.parametrize("name", NAMES)
def test_the_only_typed_numbers_are_places_and_the_thresholds_of_goals(library, name):
    for step in library.lessons[name].steps:
        goals = (
            {condition.right for condition in step.task.goal if isinstance(condition.right, str)}
            if step.task
            else set()
        )
        for text in step.texts():
            words = "".join(span.text for span in text.spans if span.kind != "figure")
            typed = set(re.findall(r"\d+(?:\.\d+)?", PLACES.sub("", words)))
            assert typed <= goals, (step.title, words)


def test_only_pmus_that_observe_bus_26_separate_the_twins(library, workbench):
    step = library.lessons["twins"].steps[2]
    gap = Quote.read("gap line:26-27")
    scenes = {bus: step.scene(workbench, {"pmus": [f"4,13,34,{bus}"]}) for bus in range(1, 58)}
    assert [bus for bus, scene in scenes.items() if gap.value(scene).raw > 0] == [24, 26, 27]
    assert [bus for bus, scene in scenes.items() if step.task.met(scene)] == [24, 26, 27]
    assert [bus for bus, scene in scenes.items() if 26 in scene.sensors.numbers] == [24, 26, 27]
    assert "buses 24, 26 and 27" in step.task.done.plain(scenes[26])


def _lines_that_meet_the_goal(step, workbench):
    scenes = {}
    for event in list_events(flier.load(step.settings["case"][0]), "line,radial"):
        scene = step.scene(workbench, {"event": [event.id]})
        with suppress(NoSolutionError):
            if step.task.met(scene):
                scenes[event.id] = scene
    return scenes


def test_there_are_three_more_pairs_of_twins(library, workbench):
    found = _lines_that_meet_the_goal(library.lessons["twins"].steps[4], workbench)
    pairs = ["21-20", "21-22", "37-39", "39-57", "36-40", "40-56"]
    assert set(found) == {f"line:{line}" for line in pairs}


@pytest.mark.parametrize(
    ("name", "number", "claim"),
    [
        ("pmus", 4, "flow > 25"),
        ("fingerprints", 4, "flow < 10"),
        ("filter", 4, "largest_shift < 1"),
    ],
)
def test_praise_is_true_of_every_line_that_earns_it(library, workbench, name, number, claim):
    found = _lines_that_meet_the_goal(library.lessons[name].steps[number - 1], workbench)
    assert len(found) > 1
    assert [line for line, scene in found.items() if not Condition.read(claim).holds(scene)] == []


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        ("observed", "15"),
        ("score line:26-27", "0.00232"),
        ("score", "0.00255"),
        ("events", "78"),
        ("correct", "68"),
        ("correct with method=dc", "52"),
        ("correct with method=exact", "70"),
        ("angle 14 with case=ieee14&pmus=4", "−16.0°"),
        ("voltage 14 with case=ieee14&pmus=4", "1.036 p.u."),
        ("flow line:1-2 with case=ieee14&pmus=4", "157 MW"),
        ("observed_buses with case=ieee14&pmus=1", "1, 2 and 5"),
    ],
)
def test_figures_agree_with_the_paper_and_with_matpower(library, workbench, figure, text):
    scene = library.lessons["twins"].steps[0].scene(workbench)
    assert Quote.read(figure).value(scene).text == text
