"""How Training and Classes both show a round and its mark."""

from typing import Any

from dash import html

from flier.teach.drills.answers import Answer
from flier.teach.drills.levels import LIAR
from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.rounds import Round
from flier.web.map.paint import Pin, Tone
from flier.web.map.scores import event_pin
from flier.web.parts.controls import helped, icon

CLAIM_COLOURS = {"truth": "#12a383", "yours": "#2563eb", "flier": "#d6246e"}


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
