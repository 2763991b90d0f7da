"""The hints of an open round: a button for each that is unbought, and its clue once it is."""

from typing import Any

from dash import html

from flier.teach.drills.answers import bus_words
from flier.teach.drills.hints import COSTS, Clues, offered
from flier.teach.drills.levels import KIND_TITLES
from flier.teach.drills.rounds import Opinion, Puzzle
from flier.web.address import on_click, put
from flier.web.pages.training.screen import chance_words, method_words, move, pick
from flier.web.parts.controls import button, helped, icon, section

_BUTTONS = {
    "kind": ("Kind", "Learn what kind of thing happened"),
    "area": ("Area", "Mark the part of the grid where it happened"),
    "scores": ("FLiER", "See the detector's scores. It is usually right, but not always."),
}
_VERDICTS = {
    "identified": "is confident",
    "ambiguous": "cannot decide",
    "no-change": "sees no change in the grid",
    "unexplained": "finds that no event fits well",
}


def hint_panel(puzzle: Puzzle, clues: Clues, number: int) -> Any:
    bought = {"kind": clues.kind, "area": clues.area, "scores": clues.opinion}
    buttons = [
        button(
            f"{_BUTTONS[name][0]}, −{COSTS[name]}",
            f"{_BUTTONS[name][1].rstrip('.')}. It costs {COSTS[name]} points.",
            tap=move("hint", number, name),
            disabled=bought[name] is not None,
        )
        for name in offered(puzzle)
    ]
    lines = []
    if clues.kind:
        lines.append(_clue("lightbulb", ["The kind: ", html.Strong(KIND_TITLES[clues.kind])]))
    if clues.area:
        where = bus_words(clues.area, most=len(clues.area))
        lead = "If anything happened, look" if "none" in puzzle.kinds else "Look"
        lines.append(_clue("target", f"{lead} in the green rings: {where}."))
    if clues.opinion:
        lines += _opinion(clues.opinion)
    return section(
        "Hints",
        html.Div(buttons, className="actions"),
        html.Div(lines, className="clues", role="status") if lines else None,
        aside=html.Span("each costs points", className="note"),
    )


def _clue(symbol: str, words: Any) -> Any:
    return html.P([icon(symbol), html.Span(words)], className="clue")


def _opinion(opinion: Opinion) -> list[Any]:
    words = f"The {method_words(opinion)} {_VERDICTS[opinion.verdict]}."
    if opinion.suspects:
        words += f" It doubts the reading at {bus_words(opinion.suspects)}."
    rows = [
        html.Button(
            [
                html.Span(place + 1, className="rank"),
                html.Span(suggestion.label, className="label"),
                html.Span(chance_words(opinion, place), className="share"),
            ],
            className="candidate",
            style={"--share": f"{suggestion.probability:.0%}"},
            **helped("Choose this as your answer") | on_click(put(bus=None) + pick(suggestion.id)),
        )
        for place, suggestion in enumerate(opinion.ranking)
    ]
    return [_clue("sparkles", words), html.Div(rows)]
