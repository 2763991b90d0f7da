"""The class's own screen. It shows no answer until the instructor reveals it, and never whose."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dash import html

from flier.teach.drills.answers import parse_answer
from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.pace import Pace
from flier.teach.drills.rounds import Puzzle, Round
from flier.teach.drills.tally import Sheet, Votes, votes
from flier.web.address import in_place, put
from flier.web.drills import chance_points, grid_of, round_of, rounds_of
from flier.web.map.paint import Paint
from flier.web.map.shifts import readings_paint
from flier.web.pages.classes.leading import lead_button
from flier.web.pages.classes.way_in import way_in
from flier.web.parts.controls import button
from flier.web.parts.drills import CLAIM_COLOURS, answer_pin, mark_icon, tone_of
from flier.web.parts.sheets import meter, stat
from flier.web.store.exercises import Exercise
from flier.web.store.rooms import Room
from flier.wording import counted

_MOST_NAMES, _MOST_NAMES_BY_A_MAP = 60, 18
_MOST_LISTED, _MOST_PINS = 5, 10


@dataclass(frozen=True)
class Projection:
    """Either a `wall` that covers the screen, or the map with a `side`."""

    wall: Any = None
    side: Any = None
    paint: Paint = field(default_factory=lambda: Paint(""))


def projection(
    exercise: Exercise, room: Room, sheets: Sequence[Sheet], leads: bool, shown: int
) -> Projection:
    """`leads`: this browser has the results token. `shown` is 0 for angles, 1 for voltages."""
    count = exercise.round_count
    if room.step is None:
        names = [(sheet.name, len(sheet.marks) / count) for sheet in sheets]
        return Projection(door(exercise, room, names))
    pace = Pace(room.step)
    lead = lead_button(pace, count) if leads else None
    if not pace.round:
        return Projection(door(exercise, room, [(sheet.name, 0) for sheet in sheets], lead))
    if pace.round > count:
        return Projection(_the_end(exercise, sheets))
    round_ = round_of(exercise, pace.round)
    if pace.open:
        names = [(sheet.name, float(pace.round in sheet.marks)) for sheet in sheets]
        paint, parts = _asked(round_.puzzle, names, shown)
        parts.append(way_in(room))
    else:
        paint, parts = _revealed(round_, votes(sheets, pace.round), shown)
    other = button(
        "Angles" if shown else "Voltages",
        "Show the other shift on the map",
        put(show=None if shown else "voltage") + in_place(),
    )
    head = html.H2(f"Round {pace.round} of {count}")
    foot = html.Div([other, lead], className="lead-row")
    return Projection(side=[head, html.Div(parts, className="projector-news"), foot], paint=paint)


def door(
    exercise: Exercise, room: Room, names: Sequence[tuple[str, float]], lead: Any = None
) -> Any:
    """The way in, and each name with the share of the work that it has done."""
    done = sum(share >= 1 for _, share in names)
    joined = f"{len(names)} joined" + f", {done} finished" * bool(done)
    return [
        html.H2(exercise.title),
        way_in(room),
        html.Div([html.H3(joined, role="status"), lead], className="lead-row"),
        _names(names, _MOST_NAMES),
    ]


def _names(names: Sequence[tuple[str, float]], most: int) -> Any:
    """The last to join come first, so that each sees their own name arrive."""
    items = [
        html.Li(name, className="done" * (share >= 1), style={"--share": f"{share:.0%}"})
        for name, share in names[::-1][:most]
    ]
    if len(names) > most:
        items.append(html.Li(f"and {len(names) - most} more"))
    return html.Ul(items, className="class-names" + " many" * (len(names) > most // 3))


def _asked(
    puzzle: Puzzle, names: Sequence[tuple[str, float]], shown: int
) -> tuple[Paint, list[Any]]:
    answered = sum(share >= 1 for _, share in names)
    return readings_paint(grid_of(puzzle), puzzle, shown), [
        html.H3("Which line opened?" if puzzle.only_lines else "What happened?"),
        meter(answered / max(len(names), 1), f"{answered} of {len(names)} answered"),
        _names(names, _MOST_NAMES_BY_A_MAP),
    ]


def _revealed(round_: Round, cast: Sequence[Votes], shown: int) -> tuple[Paint, list[Any]]:
    puzzle, grid = round_.puzzle, grid_of(round_.puzzle)
    truth = parse_answer(grid, puzzle, round_.truth)
    others = [
        (parse_answer(grid, puzzle, each.mark.answer), each.count)
        for each in cast
        if each.mark.answer != truth.id
    ]
    total, right = (sum(v.count for v in cast if v.mark.right or every) for every in (True, False))
    pins = [answer_pin(truth, f"Truth: {total - sum(count for _, count in others)}", "truth")]
    pins += [answer_pin(answer, str(count), "accent") for answer, count in others[:_MOST_PINS]]
    lines = [(answer.event.branch, "yours") for answer, _ in others]
    lines.append((truth.event.branch, "truth"))
    paint = replace(
        readings_paint(grid, puzzle, shown),
        pins=pins,
        opened=[] if truth.event.branch is None else [truth.event.branch],
        branch_colours={line: CLAIM_COLOURS[tone] for line, tone in lines if line is not None},
        focus=sorted({*truth.buses, *(bus for answer, _ in others for bus in answer.buses)}),
        reveal=next(iter(truth.buses), None),
    )
    rows = [
        html.Li(
            [mark_icon(v.mark), meter(v.count / total, v.mark.label), html.Strong(v.count)],
            className=tone_of(v.mark),
        )
        for v in cast[:_MOST_LISTED]
    ]
    rest = sum(each.count for each in cast[_MOST_LISTED:])
    return paint, [
        html.H3(round_.label, className="truth"),
        html.P(f"{right} of {total} right" if total else "Nobody answered."),
        html.Ul(rows, className="class-votes"),
        html.P(f"and {counted(rest, 'other answer')}") if rest else None,
    ]


def _the_end(exercise: Exercise, sheets: Sequence[Sheet]) -> Any:
    rounds, answers = rounds_of(exercise), max(sum(len(sheet.marks) for sheet in sheets), 1)
    points = sum(sheet.points for sheet in sheets) / answers
    stats = [
        stat(f"{sum(sheet.right for sheet in sheets) / answers:.0%}", "of answers right", True),
        stat(f"{points:.0f}", f"points an answer, of {FULL_POINTS}"),
        stat(f"{chance_points(rounds) / len(rounds):.0f}", "for a line picked at random"),
    ]
    return [
        html.H2(exercise.title),
        html.H3("That was the last round. Your own summary is on your screen."),
        html.Div(stats, className="stats"),
    ]
