"""The left panel: a step's text, something to try, a question, and the way on."""

from string import ascii_uppercase
from typing import Any

from dash import html

from flier.teach.lessons.lesson import Choice, Question, Switch, Task
from flier.teach.lessons.phrases import Text
from flier.web.address import count_up, go, in_place, on_click, put, query_value, to_query
from flier.web.pages.learn.place import PATH, Place, step_link
from flier.web.pages.learn.prose import one_line, paragraphs
from flier.web.parts.controls import button, helped, icon, icon_button


def link_button(
    children: list[Any], href: str, help_text: str, kind: str = "", **props: Any
) -> Any:
    return html.A(children, href=href, className=f"button {kind}", **helped(help_text), **props)


def _focus(name: str) -> dict[str, Any]:
    """assets/learn.js returns the keyboard to the control of this name after a redraw."""
    return {"data-focus": name}


def guide(place: Place) -> Any:
    where: dict[str, Any] = {"data-lesson": place.lesson.name, "data-place": place.number}
    parts = _recap(place) if place.at_end else _step(place)
    return html.Div(
        [_head(place), html.Div(parts, className="learn-scroll", tabIndex=-1), _foot(place)],
        className="learn-step" + " presenting" * place.presenting,
        **where,
    )


def _contents_link(place: Place) -> str:
    return PATH + to_query(case=place.now.case or None, pmus=place.now.scenario.pmus or None)


def _head(place: Place) -> Any:
    number = list(place.library.lessons).index(place.lesson.name) + 1
    glossary = icon_button("book-open", "Glossary", put(glossary="on"))
    present = (
        icon_button("x", "Leave the presentation (Esc)", put(present=None), **_focus("present"))
        if place.presenting
        else icon_button(
            "presentation",
            "Present: large type, arrow keys",
            put(present="on"),
            **_focus("present"),
        )
    )
    crumbs = [
        html.A("Lessons", href=_contents_link(place), **helped("Back to the list of lessons")),
        html.Span(f"{number}. {place.lesson.title}"),
    ]
    titles = [*(step.title for step in place.lesson.steps), "Recap"]
    bars = [_bar(place, n, title) for n, title in enumerate(titles, 1)]
    named: dict[str, Any] = {"aria-label": "Steps of this lesson"}
    return html.Div(
        [
            html.Div([*crumbs, glossary, present], className="learn-crumbs"),
            html.Nav(bars, className="learn-bars", **named),
        ],
        className="learn-head",
    )


def _bar(place: Place, number: int, title: str) -> Any:
    attributes: dict[str, Any] = {
        "aria-label": f"Step {number}: {title}",
        "aria-current": "step" if number == place.number else "false",
        **helped(title),
        **_focus(f"step-{number}"),
    }
    return html.A(href=place.link(number), className="past" * (number < place.number), **attributes)


def _foot(place: Place) -> Any:
    step, number = place.step, place.number
    back = link_button(
        [icon("arrow-left"), "Back"],
        place.link(number - 1) if number > 1 else _contents_link(place),
        "The step before (←)" if number > 1 else "The list of lessons",
        **_focus("back"),
    )
    explore = link_button(
        [icon("external-link"), "Open in Explore"],
        "/" + place.scenario_query,
        "This scenario, with every control",
        "plain",
    )
    waiting = (step.task and not place.goal_met) or (
        step.question and not (place.answer and place.answer.right)
    )
    label, href, help_text = "Next", place.link(number + 1), "The next step (→)"
    if place.at_end:
        label, href, help_text = _after_lesson(place)
    kind = "" if waiting and not place.at_end else "primary"
    onward = link_button([label, icon("arrow-right")], href, help_text, kind, **_focus("next"))
    return html.Div([back, explore, onward], className="learn-foot")


def _after_lesson(place: Place) -> tuple[str, str, str]:
    lessons = list(place.library.lessons.values())
    later = lessons[lessons.index(place.lesson) + 1 :]
    if not later:
        return "All lessons", _contents_link(place), "Back to the list of lessons"
    return "Next lesson", step_link(later[0], 1, place.presenting), later[0].title


def _recap(place: Place) -> list[Any]:
    points = [html.Li([icon("check"), html.Span(point)]) for point in place.lesson.takeaways]
    return [
        html.H2("What to remember" if points else "That was the last step"),
        html.Ul(points, className="learn-recap"),
        html.P(
            "To experiment freely, open this scenario in Explore.",
            className="muted",
        ),
    ]


def _words(place: Place, text: Text) -> list[Any]:
    return paragraphs(text, place.start, place.library.glossary)


def _step(place: Place) -> list[Any]:
    step = place.step
    controls = [_switch(place, switch) for switch in step.switches]
    if "redraw" in step.allow:
        text = "The same event, with other random errors"
        again = count_up("seed") + in_place()
        controls.append(button("Draw new noise", text, again, symbol="dices", **_focus("redraw")))
    if place.stuck:
        controls.append(_feedback("wrong", "triangle-alert", [html.P(place.stuck), _reset(place)]))
    return [
        html.H2(step.title),
        *_words(place, step.text),
        *([_task(place, step.task, controls)] if step.task else controls),
        _question(place, step.question) if step.question else None,
    ]


def _reset(place: Place) -> Any:
    fresh = go(place.link(place.number))
    return button("Reset", "Undo your changes", fresh, symbol="rotate-ccw", **_focus("reset"))


def _switch(place: Place, switch: Switch) -> Any:
    chosen = switch.chosen(place.settings)
    buttons = []
    for label, changes in switch.options.items():
        state: dict[str, Any] = {"aria-pressed": str(label == chosen).lower()}
        edit, text = put(**changes) + in_place(), f"{switch.label}: {label}"
        buttons.append(button(label, text, edit, **state, **_focus(text)))
    named: dict[str, Any] = {"role": "group", "aria-label": switch.label}
    return html.Div([html.Span(switch.label), html.Div(buttons)], className="learn-switch", **named)


def _feedback(tone: str, symbol: str, words: list[Any]) -> Any:
    return html.Div([icon(symbol), html.Div(words)], className=f"learn-feedback {tone}")


def _card(title: str, symbol: str, done: bool, parts: list[Any]) -> Any:
    heading = html.H3([icon("circle-check" if done else symbol), title])
    return html.Div([heading, *parts], className="learn-card" + " done" * done)


def _task(place: Place, task: Task, controls: list[Any]) -> Any:
    parts = [*_words(place, task.ask), *controls]
    if place.goal_met:
        words = paragraphs(task.done, place.scene, place.library.glossary)
        parts.append(_feedback("right", "check", words))
        return _card("Try this: done", "target", True, parts)
    offers = []
    if task.hint and query_value(place.query, "hint"):
        parts.append(_feedback("hint", "lightbulb", _words(place, task.hint)))
    elif task.hint:
        hint = put(hint="on") + in_place()
        offers.append(button("Hint", "A nudge", hint, symbol="lightbulb", **_focus("hint")))
    solve = go(place.link(place.number)) + put(**task.solution)
    offers.append(button("Show me", "One way to do it", solve, symbol="eye", **_focus("solve")))
    if place.settings != place.step.settings and not place.stuck:
        offers = [html.Span("Not yet."), *offers, _reset(place)]
    return _card("Try this", "target", False, [*parts, html.Div(offers, className="learn-offers")])


def _question(place: Place, question: Question) -> Any:
    parts, answer = _words(place, question.ask), place.answer
    for number, choice in enumerate(question.choices, 1):
        parts.append(_choice(place, number, choice))
        if choice is answer:
            verdict = html.Strong("Right. " if choice.right else "Not quite. ")
            why = _words(place, choice.why)
            why[0].children.insert(0, verdict)
            parts.append(_feedback(*(("right", "check") if choice.right else ("wrong", "x")), why))
    return _card("Question", "circle-help", bool(answer and answer.right), parts)


def _choice(place: Place, number: int, choice: Choice) -> Any:
    chosen = choice is place.answer
    attributes: dict[str, Any] = {
        "aria-pressed": str(chosen).lower(),
        **on_click(put(answer=number) + in_place()),
        **_focus(f"answer-{number}"),
    }
    # On the letter alone: a tip on the whole button would hide the next answer.
    tip = helped("Choose this answer. You can try again.")
    letter = html.Span(ascii_uppercase[(number - 1) % 26], className="letter", **tip)
    tone = (" right" if choice.right else " wrong") * chosen
    words = one_line(choice.text, place.start)
    return html.Button([letter, words], className=f"learn-choice{tone}", **attributes)
