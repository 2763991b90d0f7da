"""The debrief of an answered round: the truth, the trainee's answer and FLiER's."""

from dataclasses import replace
from typing import Any

from dash import html

from flier.grid.network import Grid
from flier.teach.drills.answers import gaps
from flier.teach.drills.debrief import Claim, Debrief, debrief
from flier.teach.drills.hints import FULL_POINTS, worth
from flier.teach.drills.levels import LIAR
from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.rounds import Round
from flier.web.address import put
from flier.web.drills import grid_of
from flier.web.map.paint import Paint, Pin, Tone
from flier.web.map.shifts import QUANTITIES, readings_paint
from flier.web.networks import bus_in
from flier.web.pages.training.readings import Overlay, readings_table, shift_ring
from flier.web.pages.training.screen import Screen, chance_words, move, progress_panel
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import button, icon, section
from flier.web.parts.drills import CLAIM_COLOURS, answer_pin, explore_link, mark_icon, tone_of


def review(progress: SetState, number: int, round_: Round, query: object, shown: int) -> Screen:
    grid, mark = grid_of(round_.puzzle), progress.sheet.marks[number]
    told = debrief(grid, round_, mark)
    claims = [("truth", "Truth", told.truth)]
    if mark.answer not in (round_.truth, ""):
        claims.append(("yours", "You", told.trainee))
    if told.detector and round_.misleading:
        claims.append(("flier", "FLiER", told.detector))
    bus = bus_in(grid, query)
    paint = _with_claims(readings_paint(grid, round_.puzzle, shown), round_, claims)
    overlays = [Overlay(tone, title, claim.predicted) for tone, title, claim in claims]
    return Screen(
        paint=replace(paint, reveal=bus or next(iter(told.truth.answer.buses), None)),
        evidence=[progress_panel(progress, number), readings_table(round_.puzzle, overlays, bus)],
        answer=[
            _verdict(progress, number, round_, mark),
            _answers(round_, mark, told),
            _telling(round_, told, claims, mark),
            _ring(grid, round_, told.truth),
        ],
        prompt=f"{round_.label}.",
    )


def _with_claims(paint: Paint, round_: Round, claims: list[tuple[str, str, Claim]]) -> Paint:
    tones: dict[str, Tone] = {"truth": "truth", "yours": "accent", "flier": "rank"}
    pins = [answer_pin(claim.answer, title, tones[tone]) for tone, title, claim in claims]
    if round_.lie and round_.kind != LIAR:
        pins.append(Pin("Bad data", "suspect", bus=round_.lie[0]))
    lines = [(claim.answer.event.branch, tone) for tone, _, claim in reversed(claims)]
    opened = claims[0][2].answer.event.branch
    return replace(
        paint,
        pins=pins,
        opened=[] if opened is None else [opened],
        branch_colours={
            branch: CLAIM_COLOURS[tone] for branch, tone in lines if branch is not None
        },
        focus=sorted({bus for _, _, claim in claims for bus in claim.answer.buses}),
    )


def _verdict(progress: SetState, number: int, round_: Round, mark: Mark) -> Any:
    grade, left = GRADES[mark.grade], worth(progress.sheet.hints.get(number, ()))
    why = grade.why
    if 0 < mark.points < FULL_POINTS:
        after_hints = " left after hints" * (left < FULL_POINTS)
        why += f" You earn {grade.share:.0%} of the {left} points{after_hints}."
    if number != progress.current:
        onward = button("Back to the summary", "See the whole set", put(review=None), primary=True)
    elif progress.pace:
        onward = html.Span("Your instructor will go on.", className="note")
    else:
        last = number == progress.exercise.round_count
        label, text = ("See the summary", "End the set") if last else ("Next round", "Go on")
        onward = button(label, text, symbol="arrow-right", primary=True, tap=move("next", number))
    title: list[Any] = [html.Span([mark_icon(mark), grade.title]), html.Span(f"+{mark.points}")]
    return html.Div(
        [
            html.Div([html.H2(title), html.P(why)], role="status"),
            html.Div([onward, explore_link(round_)], className="actions"),
        ],
        className=f"drill-verdict {tone_of(mark)}",
    )


def _answers(round_: Round, mark: Mark, told: Debrief) -> Any:
    opinion = round_.opinion
    chance = chance_words(opinion, 0)
    rows = [
        ("truth", "Truth", round_.label, None),
        ("yours", "You", mark.label, mark.right),
        (
            "flier",
            "FLiER",
            opinion.ranking[0].label + f" ({chance})" * bool(chance),
            not round_.misleading,
        ),
    ]
    entries = [
        part
        for tone, title, label, right in rows
        for part in (
            html.Dt([html.I(className=f"tick {tone}"), title]),
            html.Dd([html.Span(label), None if right is None else icon("check" if right else "x")]),
        )
    ]
    caution = [icon("triangle-alert"), html.Span([html.Strong("FLiER was wrong. "), told.caution])]
    return section(
        "What happened",
        html.Dl(entries, className="claims"),
        html.P(told.story, className="story"),
        html.P(caution, className="clue caution") if told.caution else None,
    )


def _telling(round_: Round, told: Debrief, claims: list[tuple[str, str, Claim]], mark: Mark) -> Any:
    if not told.telling:
        return None
    puzzle = round_.puzzle
    true_gaps = gaps(puzzle.shift, told.truth.predicted)
    head = [html.Th(title, scope="col") for title in ("Reading", "Seen", *(c[1] for c in claims))]
    rows = []
    for row, reading in told.telling:
        quantity, seen = QUANTITIES[row], puzzle.shift[row, reading]
        cells = [html.Td(html.Strong(quantity.text(seen)))]
        for _, _, claim in claims:
            value = claim.predicted[row, reading]
            off = (
                gaps(puzzle.shift, claim.predicted)[row, reading]
                > true_gaps[row, reading] + puzzle.blur / 2
            )
            cells.append(html.Td(quantity.text(value), className="off" if off else ""))
        name = f"{quantity.title} at {puzzle.observed[reading]}"
        rows.append(html.Tr([html.Th(name, scope="row"), *cells]))
    alone = (mark.right or not mark.answer) and not round_.misleading
    return section(
        "The readings that gave it away" if alone else "The readings that tell them apart",
        html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="figures"),
        None if alone else html.P("Underlined: a prediction that misses.", className="note"),
    )


def _ring(grid: Grid, round_: Round, truth: Claim) -> Any:
    event = truth.answer.event
    if event is None or event.kind != "split":
        return None
    return section("The true split", *shift_ring(grid, round_.puzzle, event.buses[0], event))
