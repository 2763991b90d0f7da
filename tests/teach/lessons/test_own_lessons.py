"""A teacher's lessons: the example in the docs, and every way to spoil it."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flier.errors import FileError
from flier.teach.lessons.figures import FIGURES
from flier.teach.lessons.lesson import FREEDOMS, MAPS, PLOTS, Glossary
from flier.teach.lessons.library import FOLDER_VARIABLE, Library
from flier.teach.lessons.reading import read_lesson

DOCS = (Path(__file__).parents[3] / "docs" / "lessons.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", DOCS, re.DOTALL)[1]


def checked(workbench):
    library = Library.open(workbench)
    library.check_all()
    return library


def test_the_docs_example_follows_the_bundled_lessons(own_folder, workbench):
    (own_folder / "10 Heavy lines.toml").write_text(EXAMPLE, encoding="utf-16")
    library = checked(workbench)
    assert library.problems == []
    assert list(library.lessons)[8:] == ["heavy-lines"]
    step = library.lessons["heavy-lines"].steps[0]
    assert "observes 6 of the 14 buses" in step.text.plain(step.scene(workbench))


def test_the_docs_name_every_figure_plot_and_control():
    assert [n for n in (*FIGURES, *PLOTS, *MAPS, *FREEDOMS) if f"`{n}`" not in DOCS] == []


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ('title = "Heavy lines"', "title = Heavy", "not valid TOML. Invalid value (at line 1"),
        ('title = "Heavy lines"', "", "'title' is missing"),
        ('title = "Heavy lines"', "title = 3", "'title' must be text"),
        (
            "plots =",
            "plot =",
            "step 1: 'plot' is not a key that belongs here. Did you mean 'plots'",
        ),
        ('map = "shifts"', 'map = "shift"', "Did you mean 'shifts'"),
        ('["readings"]', '["fit", "fit", "fit"]', "room for 2 plots"),
        ("{observed}", "{obsrved}", "step 1: text: 'obsrved' is not a figure"),
        ("{observed}", "{observed", "The bracket '{' has no partner"),
        ("{observed}", "{angle}", "needs a bus"),
        ("{observed}", "{angle 99}", "no bus 99"),
        ("{observed}", "{correct with case=ieee118}", "at most 300 events"),
        ("[PMU]", "[synchroscope]", "[synchroscope] is not in the glossary"),
        ("pmus=4", "pmu=4", "scenario: 'pmu' is not a key of a scenario"),
        ("pmus=4", "pmus=4&method=magic", "'magic' is not a method"),
        ("pmus=4", "pmus=4&event=line:1-14", "step 1: scenario: "),
        ("case=ieee14&pmus=4", "case=ieee14", "Place at least one PMU"),
        ('map = "shifts"', "mark = [99]", "mark: "),
        ('map = "shifts"', 'facts = ["observed is 7"]', "not true: the engine finds 6"),
        ("largest_shift > 10", "largest_shift>10", "try: goal: 'largest_shift>10' is not a cond"),
        ("largest_shift > 10", "largest_shift > ten", "'ten' is not a number"),
        ("largest_shift > 10", "verdict > 10", "Use 'is'"),
        ("largest_shift > 10", "largest_shift < 10", "met before the learner has done anything"),
        ("largest_shift > 10", "largest_shift > 90", "solution: 'largest_shift > 90' is not true"),
        ('allow = ["lines"]', "", "No control of this step leads to it"),
        ('allow = ["lines"]', 'allow = ["ring"]', "name its bus"),
        ("right = true", "", "one with: right = true"),
        ("flow line:1-2 > flow line:2-3", "flow line:1-2 < 1", "choice 1: 'flow line:1-2 < 1'"),
        ("flow line:2-3 > flow line:1-2", "flow line:2-3 > 1", "marked as wrong, but its check"),
        ("[[step]]", "#" * 200_000 + "\n[[step]]", "larger than 200 kB"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_names_its_file_and_cause_and_spoils_no_other_lesson(
    own_folder, workbench, good, bad, message
):
    assert good in EXAMPLE
    (own_folder / "bad.toml").write_text(EXAMPLE.replace(good, bad, 1), encoding="utf-8")
    (own_folder / "good.toml").write_text(EXAMPLE, encoding="utf-8")
    library = checked(workbench)
    [problem] = library.problems
    assert problem.startswith("bad.toml: ") and message in problem
    assert list(library.lessons)[8:] == ["good"]


def test_a_mended_file_and_a_new_term_need_no_restart(own_folder, workbench):
    (own_folder / "mine.toml").write_text(EXAMPLE.replace("[PMU]", "[relays]"), encoding="utf-8")
    assert "mine" not in checked(workbench).lessons
    (own_folder / "glossary.toml").write_text('relay = "It trips a breaker."')
    library = checked(workbench)
    assert "mine" in library.lessons
    assert library.glossary.meaning("Relays") == "It trips a breaker."
    assert library.glossary.meaning("PMU")


def test_a_taken_name_an_unreadable_file_and_a_missing_folder(own_folder, workbench, monkeypatch):
    (own_folder / "twins.toml").write_text(EXAMPLE, encoding="utf-8")
    (own_folder / "folder.toml").mkdir()
    unreadable, taken = checked(workbench).problems
    assert unreadable.startswith("folder.toml: It cannot be read")
    assert taken.startswith("twins.toml: The name 'twins' is taken by 4-twins.toml")
    monkeypatch.setenv(FOLDER_VARIABLE, str(own_folder / "nowhere"))
    library = checked(workbench)
    assert FOLDER_VARIABLE in library.problems[0] and len(library.lessons) == 8


@settings(max_examples=150)
@given(st.integers(0, len(EXAMPLE)), st.integers(0, 30), st.text('[]{}"=& \n.a1*|', max_size=3))
def test_any_damage_gives_a_lesson_or_a_named_error(start, length, typed):
    damaged = EXAMPLE[:start] + typed + EXAMPLE[start + length :]
    try:
        assert read_lesson(damaged.encode(), "x.toml", Glossary({"PMU": "A sensor"})).steps
    except FileError as error:
        assert str(error).startswith("x.toml: ")
