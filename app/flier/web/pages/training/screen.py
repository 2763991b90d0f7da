"""What Training shows at one moment, and the pieces that its screens share."""

from dataclasses import dataclass
from typing import Any

from dash import html

from flier.teach.drills.marking import GRADES
from flier.teach.drills.rounds import Opinion
from flier.web.address import Edit, in_place, put
from flier.web.map.paint import Paint
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import helped
from flier.web.parts.drills import mark_icon, tone_of
from flier.web.parts.numbers import percent

_METHODS = {
    "refined": "refined method",
    "flier": "paper's method",
    "exact": "exact method",
    "dc": "DC method",
}


@dataclass(frozen=True)
class Screen:
    """Either a `body` that covers the page, or the panels round the map."""

    paint: Paint
    body: Any = None
    evidence: Any = None
    answer: Any = None
    prompt: Any = None
    edit: Edit = ()
    follows: tuple[str, int] | None = None  # a paced class, and the step that this shows


def move(name: str, number: int, value: str = "") -> dict[str, Any]:
    """A button's tap that `sets.play` carries out."""
    return {"do": name, "round": number, "value": value}


def pick(answer_id: str) -> Edit:
    return put(pick=answer_id) + in_place()


def method_words(opinion: Opinion) -> str:
    return _METHODS[opinion.method]


def chance_words(opinion: Opinion, place: int) -> str:
    return "" if opinion.verdict == "no-change" else percent(opinion.ranking[place].probability)


def progress_panel(progress: SetState, number: int) -> Any:
    exercise, sheet = progress.exercise, progress.sheet
    dots = []
    for each in range(1, exercise.round_count + 1):
        mark = sheet.marks.get(each)
        words = f"{GRADES[mark.grade].title}, {mark.points} points" if mark else "not answered yet"
        classes = f"dot {tone_of(mark) if mark else ''} {'now' * (each == number)}"
        dots.append(
            html.Span(
                mark_icon(mark) if mark else None,
                className=classes,
                **helped(f"Round {each}: {words}"),
            )
        )
    score = html.Span([html.Strong(f"{sheet.points:,}"), " points"], className="points")
    who = f"{sheet.name} · " if exercise.for_class else ""
    leave = html.A("Leave", href="/training", **helped("Back to the levels. This set is kept."))
    return html.Div(
        [
            html.Div([html.H2(f"Round {number} of {exercise.round_count}"), score]),
            html.Div(dots, className="dots"),
            html.Div([html.Span(who + exercise.title), leave], className="note"),
        ],
        className="drill-progress",
    )
