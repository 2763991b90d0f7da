"""How Training and Classes both show a round and its mark."""

from typing import Any

from dash import html

from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.rounds import Round
from flier.web.parts.controls import helped, icon


def tone_of(mark: Mark) -> str:
    return "right" if mark.right else "partly" if GRADES[mark.grade].share else "wrong"


def explore_link(round_: Round, label: str = "Open in Explore") -> Any:
    return html.A(
        [icon("external-link"), label],
        href=f"/?{round_.scenario}",
        target="_blank",
        className="button",
        **helped("Open this very round in Explore, in a new tab"),
    )
