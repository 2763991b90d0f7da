"""The two full pages of Learn: the list of lessons, and the glossary."""

from collections.abc import Collection
from typing import Any

from dash import html

from flier.teach.lessons.lesson import Glossary, Lesson
from flier.teach.lessons.library import Library
from flier.web.address import put
from flier.web.messages import problem
from flier.web.pages.learn.guide import link_button
from flier.web.pages.learn.place import step_link
from flier.web.parts.controls import button, helped, icon
from flier.web.parts.sheets import sheet_head
from flier.wording import counted


def contents(library: Library, finished: Collection[str], mishap: str | None) -> Any:
    """`mishap` says why the lesson that the address names is not showing."""
    library.check_all()
    lessons = list(library.lessons.values())
    notices = [problem(text, title="A lesson file has a mistake") for text in library.problems]
    if mishap and mishap not in library.problems:
        notices.insert(0, problem(f"{mishap} Choose one below.", title="That link leads nowhere"))
    actions = [
        button("Glossary", "The words that the lessons use", put(glossary="on"), symbol="book-open")
    ]
    if lessons:
        first = next((lesson for lesson in lessons if lesson.name not in finished), lessons[0])
        verb = "Start" if first is lessons[0] else "Continue"
        label = f"{verb} with lesson {lessons.index(first) + 1}"
        actions.insert(
            0, link_button([icon("play"), label], step_link(first, 1), first.title, "primary")
        )
    head = sheet_head(
        "How can a few sensors tell what just changed in a whole grid?",
        "Find out on a live network, a few minutes at a time. You place the sensors, open the "
        "lines and judge the answers. No power engineering is needed.",
    )
    cards = [_card(n, lesson, lesson.name in finished) for n, lesson in enumerate(lessons, 1)]
    parts = [
        head,
        html.Div(actions, className="button-row"),
        *notices,
        html.Ol(cards, className="learn-list"),
    ]
    return html.Div(parts, className="sheet learn-sheet")


def _card(number: int, lesson: Lesson, finished: bool) -> Any:
    state = [icon("circle-check"), "Finished"] if finished else counted(len(lesson.steps), "step")
    link = html.A(
        [
            html.Span(number, className="number"),
            html.Div([html.H3(lesson.title), html.P(lesson.summary)]),
            html.Span(state, className="state"),
        ],
        href=step_link(lesson, 1),
        className="finished" * finished,
        **helped("\n".join(f"{n}. {step.title}" for n, step in enumerate(lesson.steps, 1))),
    )
    return html.Li(link)


def glossary_sheet(glossary: Glossary) -> Any:
    back = button("Back", "Return to where you were (Esc)", put(glossary=None), symbol="arrow-left")
    terms = sorted(glossary.meanings.items(), key=lambda entry: entry[0].lower())
    entries = [html.Div([html.Dt(term), html.Dd(meaning)]) for term, meaning in terms]
    head = html.Div(
        [sheet_head("Glossary", "The words that the lessons use."), back], className="learn-top"
    )
    return html.Div(
        [head, html.Dl(entries, className="learn-glossary")], className="sheet learn-sheet"
    )
