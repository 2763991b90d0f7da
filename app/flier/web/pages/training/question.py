"""An open round. It is drawn from the puzzle and the clues paid for, and never sees the truth."""

from dataclasses import replace
from typing import Any

from dash import html

from flier.errors import FlierError, NoSolutionError
from flier.grid.network import Grid
from flier.teach.drills.answers import (
    Answer,
    answers_at,
    bus_words,
    flow_words,
    flows_mw,
    match,
    parse_answer,
    power_words,
    predict,
)
from flier.teach.drills.hints import MOST_TESTS, TEST, TEST_COST, Clues
from flier.teach.drills.levels import LIAR
from flier.teach.drills.rounds import Puzzle
from flier.web.address import in_place, on_click, put, query_value
from flier.web.drills import grid_of
from flier.web.map.paint import Key, Paint
from flier.web.map.shifts import readings_paint
from flier.web.networks import bus_in
from flier.web.pages.training.coaching import guide, prompt
from flier.web.pages.training.hint_panel import hint_panel
from flier.web.pages.training.readings import Overlay, choose_bus, readings_table, shift_ring
from flier.web.pages.training.screen import Screen, move, pick, progress_panel
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import button, helped, icon_button, section
from flier.web.parts.drills import answer_pin


def question(progress: SetState, puzzle: Puzzle, clues: Clues, query: object, shown: int) -> Screen:
    grid, number = grid_of(puzzle), progress.current
    bus = bus_in(grid, query)
    answer, refusal = _picked(grid, puzzle, query_value(query, "pick"))
    overlays = []
    if answer and answer.id in clues.tests:
        overlays = [Overlay("yours", "your answer", predict(grid, puzzle, answer))]
    paint = _with_choice(readings_paint(grid, puzzle, shown), clues, answer, bus)
    return Screen(
        paint=paint,
        evidence=[
            progress_panel(progress, number),
            hint_panel(puzzle, clues, number),
            readings_table(puzzle, overlays, bus),
        ],
        answer=[
            _answer_card(grid, puzzle, clues, answer, refusal, number),
            _tests(grid, puzzle, clues, answer),
            None if bus is None else _bus_card(grid, puzzle, bus, answer),
            guide(grid, puzzle),
        ],
        prompt=prompt(puzzle, shown),
    )


def _picked(grid: Grid, puzzle: Puzzle, text: str) -> tuple[Answer | None, str]:
    """The answer that the address holds, or why it cannot be one."""
    if not text:
        return None, ""
    try:
        answer = parse_answer(grid, puzzle, text)
        predict(grid, puzzle, answer)
    except NoSolutionError:
        return None, "That would collapse the whole grid, so it is not what happened."
    except FlierError as error:
        return None, str(error)
    return answer, ""


def _with_choice(paint: Paint, clues: Clues, answer: Answer | None, bus: int | None) -> Paint:
    branch = answer.event.branch if answer else None
    return replace(
        paint,
        ringed=clues.area or (),
        legend=[*paint.legend, *[Key("halo", "the area")] * bool(clues.area)],
        focus=clues.area or (answer.buses if answer else ()) or paint.focus,
        reveal=paint.focus[0] if bus is None and answer is None else bus,
        selected_buses=[] if bus is None else [bus],
        selected_branches=[] if branch is None else [branch],
        branch_colours={} if branch is None else {branch: "#2563eb"},
        pins=[answer_pin(answer, "Your answer", "accent")] if answer else [],
        bus_click=choose_bus("{bus}"),
        branch_click=put(bus=None) + pick("{event}"),
    )


def _answer_card(
    grid: Grid, puzzle: Puzzle, clues: Clues, answer: Answer | None, refusal: str, number: int
) -> Any:
    if answer:
        card = html.Div([html.Strong(answer.label), _fact(grid, answer)], className="choice")
    else:
        words = refusal or "Nothing chosen yet. Choose on the map."
        card = html.Div(words, className="choice empty" + " refused" * bool(refusal))
    answer_id = answer.id if answer else ""
    tests_left = MOST_TESTS - len(clues.tests)
    test = button(
        f"Test it, −{TEST_COST}",
        f"Compare what this answer predicts with the readings. {tests_left} left in this round.",
        symbol="activity",
        tap=move("hint", number, TEST + answer_id),
        disabled=not answer or answer_id in clues.tests or not tests_left,
    )
    submit = button(
        "Submit",
        "Make this your final answer",
        primary=True,
        tap=move("answer", number, answer_id),
        disabled=not answer,
    )
    nothing = button(
        "Nothing happened",
        "The readings moved by noise alone",
        put(bus=None) + pick("none"),
        **_pressed(answer_id == "none"),
    )
    return section(
        "Your answer",
        html.Div(card, role="status"),
        html.Div([nothing if "none" in puzzle.kinds else None, test, submit], className="actions"),
        aside=html.Span(["worth ", html.Strong(clues.worth), " points"], className="note"),
    )


def _pressed(pressed: bool) -> dict[str, Any]:
    return {"aria-pressed": str(pressed).lower()}


def _fact(grid: Grid, answer: Answer) -> str:
    """What was there to lose, which says how large the shifts should be."""
    if (branch := answer.event.branch) is not None:
        return f"It carried {flow_words(grid, branch, flows_mw(grid)[branch])}."
    if answer.kind in ("load", "gen"):
        column = grid.buses.load_pu if answer.kind == "load" else grid.buses.generation_pu
        power = power_words(column[grid.position(answer.buses[0])].real * grid.base_mva)
        return f"It {'drew' if answer.kind == 'load' else 'gave'} {power}."
    return "The grid itself did not change." if answer.kind == LIAR else ""


def _tests(grid: Grid, puzzle: Puzzle, clues: Clues, picked: Answer | None) -> Any:
    if not clues.tests:
        return None
    rows = []
    for text in clues.tests:
        answer = parse_answer(grid, puzzle, text)
        fit, count = match(puzzle, predict(grid, puzzle, answer)), len(puzzle.observed)
        detail = f"fits {fit.fitting:,} of {count:,} readings"
        detail += f", worst at {bus_words([fit.worst_bus])}" * (fit.fitting < count)
        rows.append(
            html.Button(
                [
                    html.Span([answer.label, html.Small(detail)], className="label"),
                    html.Span(f"{fit.share:.0%}", className="share"),
                ],
                className="candidate",
                style={"--share": f"{fit.share:.0%}"},
                **_pressed(answer == picked)
                | helped("Choose this answer, and see its prediction on the table's bars")
                | on_click(pick(text)),
            )
        )
    aside = html.Span("shift explained", className="note")
    return section(f"Tests, {len(rows)} of {MOST_TESTS}", html.Div(rows), aside=aside)


def _bus_card(grid: Grid, puzzle: Puzzle, bus: int, picked: Answer | None) -> Any:
    close = icon_button("x", "Close this bus", put(bus=None) + in_place())
    position = grid.position(bus)
    if not grid.buses.live[position] or grid.buses.internal[position]:
        note = html.P("Nothing can happen here.", className="note")
        return section(f"Bus {bus}", note, aside=close)
    buttons = [
        button(
            _short(answer),
            f"{answer.label}. {_fact(grid, answer)}",
            pick(answer.id),
            **_pressed(answer == picked),
        )
        for answer in answers_at(grid, puzzle, bus)
    ]
    ring = []
    if "split" in puzzle.kinds:
        ring = [
            html.P("Or split it: click the breakers that opened.", className="note"),
            *shift_ring(grid, puzzle, bus, picked.event if picked else None, pick("{event}")),
        ]
    return section(f"At bus {bus}", html.Div(buttons, className="button-row"), *ring, aside=close)


def _short(answer: Answer) -> str:
    words = {"load": "Load tripped", "gen": "Generator tripped", LIAR: "Bad data here"}
    return words.get(answer.kind) or answer.label.partition(" opened")[0]
