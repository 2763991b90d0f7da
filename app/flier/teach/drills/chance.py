"""Chance level: what a line picked at random would earn."""

import numpy as np

from flier.errors import EventError, NoSolutionError
from flier.events import outage_of
from flier.grid.network import Grid
from flier.teach.drills.answers import answer_of, parse_answer
from flier.teach.drills.marking import GRADES, GRADES_BY_HOPS, grade_of, hops
from flier.teach.drills.rounds import Round

_MOST_LINES = 100  # that are solved; `predict` keeps a few more, so a set's rounds share them
_MOST_BUS_SOLUTIONS = 60_000  # lines solved times buses


def chance_share(grid: Grid, round_: Round) -> float:
    """The mean share of the marks over the lines that may be answered.

    Marks for being near the truth are counted on every line. Which lines look like the truth, or
    collapse the grid, takes a power flow each: a large grid has an even sample of them solved.
    """
    truth = parse_answer(grid, round_.puzzle, round_.truth).event
    live = grid.branches.in_service
    shares = np.zeros(len(live))
    if truth.buses:
        apart = hops(grid, truth.buses)[grid.branches.bus].min(axis=1)
        for distance, grade in GRADES_BY_HOPS.items():
            shares[apart == distance] = GRADES[grade].share
    if truth.branch is not None:
        shares[truth.branch] = 1.0
    lines = np.flatnonzero(live)
    count = min(len(lines), _MOST_LINES, max(_MOST_BUS_SOLUTIONS // len(grid.buses), 1))
    sample = lines[np.arange(count) * len(lines) // count].tolist()
    total, offered, weight = shares[lines].sum(), float(len(lines)), len(lines) / count
    for line in sample:
        try:
            share = GRADES[grade_of(grid, round_, answer_of(outage_of(grid, line)))].share
        except (EventError, NoSolutionError):  # refused at no cost, so another would be picked
            share, offered = 0.0, offered - weight
        total += weight * (share - shares[line])
    return float(np.clip(total / max(offered, 1.0), 0, 1))
