"""How Training and Classes both show a round and its mark."""

from typing import Any

from dash import Dash, Input, Output, html

from flier.teach.drills.answers import Answer
from flier.teach.drills.levels import LIAR
from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.rounds import Round
from flier.web.class_shifts import is_shift
from flier.web.map.paint import Pin, Tone
from flier.web.map.scores import event_pin
from flier.web.page import Ports
from flier.web.parts.controls import helped, icon
from flier.web.store.exercises import Exercise
from flier.wording import counted, listed

CLAIM_COLOURS = {"truth": "#12a383", "yours": "#2563eb", "flier": "#d6246e"}


def pass_on_actions(app: Dash, ports: Ports, store: str) -> None:
    """Clicks on the map are taps too, and would overtake an action on its way to the server."""
    app.clientside_callback(
        "tap => tap?.do ? tap : dash_clientside.no_update",
        Output(store, "data"),
        Input(ports.tap, "data"),
        prevent_initial_call=True,
    )


def about(exercise: Exercise) -> str:
    work = "A shift" if is_shift(exercise) else counted(exercise.round_count, "round")
    return f"{work} on {listed(exercise.setup['networks'])}."


def tone_of(mark: Mark) -> str:
    return "right" if mark.right else "partly" if GRADES[mark.grade].share else "wrong"


def mark_icon(mark: Mark) -> Any:
    return icon({"right": "check", "partly": "minus", "wrong": "x"}[tone_of(mark)])


def answer_pin(answer: Answer, text: str, tone: Tone) -> Pin:
    if answer.kind == LIAR:
        return Pin(text, tone, bus=answer.buses[0])
    return event_pin(answer.event, text, tone)


def explore_link(round_: Round, label: str = "Open in Explore") -> Any:
    return html.A(
        [icon("external-link"), label],
        href=f"/?{round_.scenario}",
        target="_blank",
        className="button",
        **helped("Open this very round in Explore, in a new tab"),
    )
