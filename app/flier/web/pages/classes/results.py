"""An exercise's results page: its links, the scores, and what the class found hard."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.levels import KIND_TITLES
from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.pace import Pace
from flier.teach.drills.rounds import Round
from flier.teach.drills.tally import Sheet, by_kind, most_missed
from flier.web.class_shifts import is_shift
from flier.web.drills import chance_points
from flier.web.pages.classes.ids import POLL_MS, Id
from flier.web.pages.classes.leading import lead_button, standing
from flier.web.pages.classes.shift_class import interventions
from flier.web.pages.classes.way_in import join_link, way_in
from flier.web.parts.controls import button, helped, icon
from flier.web.parts.drills import about, explore_link, tone_of
from flier.web.parts.sheets import card, meter, sheet_head, stat, table
from flier.web.store.exercises import Exercise
from flier.web.store.rooms import CODE_DAYS, Room


def results_page(exercise: Exercise, room: Room, results_token: str) -> Any:
    export = button("Export CSV", "The results, for a spreadsheet", symbol="download", id=Id.EXPORT)
    another = html.A(
        [icon("external-link"), "New exercise"],
        href="/classes",
        target="_blank",
        className="button",
        **helped("Make another in a new tab, so that this page stays open"),
    )
    local = html.P(
        "This address works on this computer only. For others to join, start FLiER with "
        "--host 0.0.0.0 and open this page by this computer's name on the network.",
        id=Id.LOCAL,
        className="note local-only",
        hidden=True,
    )
    keep = "This page. Bookmark it now: there is no other way back to it."
    projector = html.A(
        [icon("presentation"), "Open the projector view"],
        id=Id.PROJECTOR_LINK,
        href=f"/classes?projector={room.projector_token}",
        target="_blank",
        className="button",
        **helped("In a new tab. Its address does not lead to the results."),
    )
    lasts = f"Or send this link. The code works for {CODE_DAYS} days after you last open this page."
    safe = "The code, who has joined and their progress, in large type. It gives no answer away."
    links = [
        card(
            "For trainees",
            way_in(room),
            _link(Id.TRAINEE_LINK, join_link(exercise.id)),
            html.P(lasts, className="note"),
            local,
        ),
        card(
            "For you alone",
            _link(Id.RESULTS_LINK, f"/classes?results={results_token}"),
            html.P(keep, className="note"),
            html.H3("For the room"),
            html.Div(projector),
            html.P(safe, className="note"),
        ),
    ]
    return html.Div(
        [
            sheet_head(exercise.title, f"{about(exercise)} Results appear as they come in."),
            html.Div(links, className="columns even"),
            html.Div(id=Id.LIVE, className="stack"),
            interventions() if is_shift(exercise) else None,
            html.Div([export, another, _deletion()], className="button-row ends"),
            dcc.Interval(Id.POLL, POLL_MS),
            dcc.Store(Id.SEEN),
            dcc.Download(Id.DOWNLOAD),
        ],
        className="sheet drill-sheet",
    )


def _link(link_id: Id, href: str) -> Any:
    """The browser puts this server's address in front: behind a proxy, only it knows that."""
    copied: dict[str, Any] = {"data-copy": href}
    primary = link_id == Id.TRAINEE_LINK
    copy = button("Copy", "Copy this link", symbol="copy", primary=primary, **copied)
    link = html.A(href, id=link_id, href=href, target="_blank", **helped("Open it in a new tab"))
    return html.Div([link, copy], className="class-link")


def _deletion() -> Any:
    ask = html.Summary(
        [icon("trash"), "Delete the exercise"],
        className="button",
        **helped("You will be asked to confirm"),
    )
    sure = button("Delete for good", "This cannot be undone", id=Id.DELETE)
    words = html.Span("Both links stop working, and every name and answer is erased.")
    return html.Details([ask, html.Div([words, sure])], className="deletion")


def live_results(rounds: Sequence[Round], sheets: Sequence[Sheet], step: int | None) -> list[Any]:
    answers = sum(len(sheet.marks) for sheet in sheets)
    right = sum(sheet.right for sheet in sheets)
    played = [rounds[number - 1] for sheet in sheets for number in sheet.marks] or rounds
    stats = [
        stat(str(len(sheets)), "joined", lead=True),
        stat(str(sum(len(sheet.marks) == len(rounds) for sheet in sheets)), "finished"),
        stat(f"{right / answers:.0%}" if answers else "–", "of answers right"),
        stat(
            f"{sum(s.points for s in sheets) / answers:.0f}" if answers else "–", "points a round"
        ),
        stat(f"{chance_points(played) / len(played):.0f}", "for a line picked at random"),
    ]
    spoiler = html.Span("This shows the answers: keep it off the projector.", className="note")
    return [
        None if step is None else _leading(Pace(step), len(rounds), sheets),
        html.Div(stats, className="stats"),
        card("Scores", _scores(len(rounds), sheets)),
        card("Most-missed rounds", _missed(rounds, sheets), aside=spoiler),
        card("By kind of event", _kinds(rounds, sheets)) if answers else None,
    ]


def _leading(pace: Pace, round_count: int, sheets: Sequence[Sheet]) -> Any:
    answered = sum(pace.round in sheet.marks for sheet in sheets)
    words = html.Strong(standing(pace, round_count, answered, len(sheets)))
    return html.Div([words, lead_button(pace, round_count)], className="resume")


def _kinds(rounds: Sequence[Round], sheets: Sequence[Sheet]) -> Any:
    rows = []
    for tally in by_kind(rounds, *sheets):
        chance = chance_points([rounds[number - 1] for number in tally.numbers]) / tally.rounds
        points = tally.points / tally.rounds
        rows.append(
            [
                KIND_TITLES[tally.kind],
                f"{tally.right} of {tally.rounds}",
                meter(points / FULL_POINTS, f"{points:.0f}"),
                f"{chance:.0f}",
            ]
        )
    return table(["Kind", "Answers right", "Points a round", "A random line"], rows)


def _scores(round_count: int, sheets: Sequence[Sheet]) -> Any:
    if not sheets:
        return html.P("Nobody has joined yet. Send the trainees' link.", className="note")
    numbers = range(1, round_count + 1)
    rows = [
        [
            sheet.name,
            meter(sheet.points / (FULL_POINTS * round_count), f"{sheet.points:,}"),
            f"{sheet.right} of {len(sheet.marks)}",
            html.Div([_cell(n, sheet.marks.get(n)) for n in numbers], className="cells"),
        ]
        for sheet in sorted(sheets, key=lambda sheet: -sheet.points)
    ]
    return table(["Trainee", "Points", "Right", "Points in each round"], rows)


def _cell(number: int, mark: Mark | None) -> Any:
    if mark is None:
        return html.Span("·", **helped(f"Round {number}: not answered yet"))
    words = f"Round {number}: {mark.label}. {GRADES[mark.grade].title}."
    return html.Span(mark.points, className=tone_of(mark), **helped(words))


def _missed(rounds: Sequence[Round], sheets: Sequence[Sheet]) -> Any:
    rows = []
    for tally in most_missed(len(rounds), sheets):
        round_, usual = rounds[tally.number - 1], tally.usual_mistake
        trap = html.Small("FLiER gets this one wrong") if round_.misleading else None
        missed = meter(tally.missed / max(tally.answered, 1), f"{tally.missed} of {tally.answered}")
        rows.append(
            [
                str(tally.number),
                [round_.label, trap],
                html.Span(missed, className="misses") if tally.answered else "–",
                f"{usual[0]} ({usual[1]})" if usual else "–",
                explore_link(round_, "Explore"),
            ]
        )
    return table(["Round", "What happened", "Missed by", "Commonest mistake", "Discuss"], rows)
