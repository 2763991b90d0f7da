"""How to read each kind of event from the shifts."""

from typing import Any

import numpy as np
from dash import html

from flier.grid.network import BusKind, Grid
from flier.teach.drills.answers import bus_words
from flier.teach.drills.levels import LIAR
from flier.teach.drills.rounds import Puzzle
from flier.web.parts.controls import section

SIGNS = {
    "line": (
        "A line opens",
        "Its two ends pull apart: the end that was sending power rises against the end that was "
        "receiving it. Look for the sharpest step in colour along a line.",
    ),
    "radial": ("A line cuts buses off", "Buses are de-energised. Find the one line that fed them."),
    "load": (
        "A load trips",
        "Angles rise all round, most at the bus itself: a hill with no valley beside it.",
    ),
    "gen": (
        "A generator trips",
        "Angles fall all round, most at the bus itself, and its voltage is no longer held. "
        "If it made little power, look at the voltages.",
    ),
    "split": (
        "A substation splits",
        "The neighbours of one bus part in two groups: some rise and some fall. Click that bus, "
        "and open the two breakers between the groups. Suspect a split if a line's receiving end "
        "rose against its sending end.",
    ),
    "merge": ("A coupler closes", "The two buses that it joins move towards each other."),
    "none": ("Nothing happens", "Shifts stay near the grey noise band, with no pattern."),
    LIAR: (
        "Bad data",
        "One angle jumps and no neighbour follows: click that bus to say so. If the others have "
        "a pattern of their own, something happened too. Answer that instead.",
    ),
}
_MUCH_MORE = 2.5
_RARE = ("radial", "merge")  # explained in the summary, should one come up


def guide(grid: Grid, puzzle: Puzzle) -> Any:
    signs = [
        part
        for kind, (title, sign) in SIGNS.items()
        if kind in puzzle.kinds and (kind not in _RARE or (kind == "radial" and puzzle.dark))
        for part in (html.Dt(title), html.Dd(sign))
    ]
    slack = bus_words(grid.buses.number[grid.buses.kind == BusKind.SLACK].tolist())
    basics = (
        "The figure under a bus is how far it moved: teal is up, brown is down. "
        f"An uncoloured bus is out of view. Angles are measured from {slack}, the slack."
    )
    return section(
        "How to read the shifts",
        html.P(basics, className="note"),
        html.Dl(signs, className="signs"),
    )


def prompt(puzzle: Puzzle, shown: int) -> list[Any]:
    """The question, with a nudge if the map is hiding the larger shifts."""
    words = (
        "Which line opened? Click it."
        if puzzle.only_lines
        else "What happened? Click a line or a bus."
    )
    largest = np.abs(np.nan_to_num(puzzle.shift)).max(axis=1)
    hidden = shown == 0 and largest[1] > _MUCH_MORE * max(largest[0], 2 * puzzle.blur)
    return [words, html.Small("Voltages moved more →") if hidden else None]
