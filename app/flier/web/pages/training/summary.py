"""The end of a set: the score, how each kind of event went, and where to go next."""

from collections.abc import Sequence
from typing import Any

from dash import html

from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.levels import KIND_TITLES, LEVELS
from flier.teach.drills.marking import GRADES
from flier.teach.drills.rounds import Round
from flier.teach.drills.tally import KindTally, Sheet, by_kind, detector_points
from flier.web.address import put
from flier.web.drills import chance_points
from flier.web.pages.training.coaching import SIGNS
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import button
from flier.web.parts.drills import mark_icon, tone_of
from flier.web.parts.sheets import card, meter, sheet_head, stat, table

_READY = 0.7  # the share of the points from which the next level is suggested


def summary(progress: SetState, rounds: Sequence[Round]) -> Any:
    sheet, most = progress.sheet, FULL_POINTS * len(rounds)
    tallies = by_kind(rounds, sheet)
    hints = sum(map(len, sheet.hints.values()))
    stats = [
        stat(f"{sheet.points:,}", f"points of {most:,}", lead=True),
        stat(f"{sheet.right} of {len(rounds)}", "rounds right"),
        stat(str(hints), "hints and tests"),
        stat(f"{detector_points(rounds):,}", "points for FLiER's first choices"),
        stat(f"{chance_points(rounds):,.0f}", "points for lines picked at random"),
    ]
    for_class = progress.exercise.for_class
    sent = f" Your instructor has these results, under the name {sheet.name}." * for_class
    return html.Div(
        [
            sheet_head("Set complete", f"{progress.exercise.title}.{sent}"),
            html.Div(stats, className="stats"),
            html.Div(_onward(progress, sheet.points >= _READY * most), className="button-row"),
            html.Div(
                [
                    card("By kind of event", _kinds(tallies), _advice(tallies)),
                    card("Round by round", _rounds(rounds, sheet)),
                ],
                className="columns",
            ),
        ],
        className="sheet drill-sheet",
    )


def _onward(progress: SetState, ready: bool) -> list[Any]:
    level = progress.exercise.setup["level"]
    way_out = "Choose any level to practise", put(set=None, review=None)
    if progress.exercise.for_class or level is None:
        return [button("Practise on your own", *way_out, primary=True)]
    onward = ready and level < len(LEVELS)
    again = {"do": "start", "level": level}
    buttons = [button("Play again", "New rounds at this level", tap=again, primary=not onward)]
    if level < len(LEVELS):
        harder, tap = LEVELS[level], again | {"level": level + 1}
        buttons.append(
            button(harder.label, harder.about, symbol="arrow-right", tap=tap, primary=onward)
        )
    return [*buttons, button("All levels", *way_out)]


def _kinds(tallies: Sequence[KindTally]) -> Any:
    rows = [
        [
            KIND_TITLES[tally.kind],
            f"{tally.right} of {tally.rounds}",
            meter(tally.points / (FULL_POINTS * tally.rounds), str(tally.points)),
        ]
        for tally in tallies
    ]
    return table(["Kind", "Right", "Points"], rows)


def _advice(tallies: Sequence[KindTally]) -> Any:
    weakest = min(tallies, key=lambda tally: tally.right / tally.rounds)
    if weakest.right == weakest.rounds:
        return None
    title, sign = KIND_TITLES[weakest.kind], SIGNS[weakest.kind][1]
    return html.P([html.Strong(f"To work on next: {title}. "), sign], className="advice")


def _rounds(rounds: Sequence[Round], sheet: Sheet) -> Any:
    rows = [
        [
            str(number),
            rounds[number - 1].label,
            html.Span(
                [mark_icon(mark), GRADES[mark.grade].title], className=f"grade {tone_of(mark)}"
            ),
            str(mark.points),
            button("Review", f"See the debrief of round {number}", put(review=number)),
        ]
        for number, mark in sheet.marks.items()
    ]
    return table(["Round", "What happened", "Your answer", "Points", "Debrief"], rows)
