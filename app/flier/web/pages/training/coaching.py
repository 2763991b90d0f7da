"""How to read each kind of event from the shifts."""

from typing import Any

from dash import html

from flier.study.drills.levels import LIAR
from flier.study.drills.rounds import Puzzle
from flier.web.parts.controls import section

SIGNS = {
    "line": (
        "A line opens",
        "Its two ends pull apart: the end that was sending power rises against the end that was "
        "receiving it. Look for the sharpest step in colour along a line.",
    ),
    "radial": ("A line cuts buses off", "Readings go dark. Find the one line that fed them."),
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
        "and open the two breakers between the groups.",
    ),
    "merge": ("A coupler closes", "The two buses that it joins move towards each other."),
    "none": ("Nothing happens", "Shifts stay near the grey noise band, with no pattern."),
    LIAR: (
        "A PMU lies",
        "One angle jumps alone, and no neighbour follows. If the others have a pattern of their "
        "own, something happened too: answer that, and ignore the lie.",
    ),
}
_RARE = ("radial", "merge")  # explained in the summary, should one come up


def guide(puzzle: Puzzle) -> Any:
    signs = [
        part
        for kind, (title, sign) in SIGNS.items()
        if kind in puzzle.kinds and (kind not in _RARE or (kind == "radial" and puzzle.dark))
        for part in (html.Dt(title), html.Dd(sign))
    ]
    basics = (
        "Each number on the map is how far that bus moved. Orange rose, purple fell, and no PMU "
        "sees a bus without a number. Power flows from high angles to low."
    )
    return section(
        "How to read the shifts",
        html.P(basics, className="note"),
        html.Dl(signs, className="signs"),
    )
