"""Marks. Whatever the readings cannot tell from the truth is right, and a neighbour earns some."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Flags, Floats
from flier.grid.network import Grid
from flier.teach.drills.answers import Answer, gaps, parse_answer, predict
from flier.teach.drills.hints import worth
from flier.teach.drills.levels import LIAR
from flier.teach.drills.rounds import Round

_ALIKE_SIGMAS = 2.0
_TOSS_UP_VARIANCES = 6.0  # the readings favour the truth by less than 20 to 1


@dataclass(frozen=True)
class Grade:
    title: str
    share: float
    why: str


GRADES = {
    "right": Grade("Correct", 1.0, "That is what happened."),
    "alike": Grade("As good as correct", 1.0, "These PMUs cannot tell your answer from the truth."),
    "place": Grade("Right place", 0.5, "Your answer shares a bus with the truth."),
    "lie": Grade("Half the story", 0.5, "That reading was bad, but the grid changed as well."),
    "near": Grade("Next door", 0.25, "Your answer is one line away from the truth."),
    "miss": Grade("Not this time", 0.0, "The readings point to something else."),
    "late": Grade("No answer", 0.0, "The round closed before you answered."),
}
GRADES_BY_HOPS = {0: "place", 1: "near"}


@dataclass(frozen=True)
class Mark:
    answer: str
    label: str
    grade: str  # a key of GRADES
    points: int

    @property
    def right(self) -> bool:
        return GRADES[self.grade].share == 1


UNANSWERED = Mark("", "No answer", "late", 0)  # shown for a round that closed, and never stored


def mark(answer: Answer, grade: str, hints: Sequence[str]) -> Mark:
    return Mark(answer.id, answer.label, grade, int(GRADES[grade].share * worth(hints) + 0.5))


def grade_of(grid: Grid, round_: Round, answer: Answer) -> str:
    truth = parse_answer(grid, round_.puzzle, round_.truth)
    if answer.id == truth.id:
        return "right"
    if _alike(grid, round_, truth, answer):
        return "alike"
    if answer.kind == LIAR and round_.lie and answer.buses[0] == round_.lie[0]:
        return "lie"
    if not (answer.event.buses and truth.event.buses):
        return "miss"
    apart = hops(grid, truth.buses)[[grid.position(bus) for bus in answer.buses]].min()
    return GRADES_BY_HOPS.get(apart, "miss")


def _alike(grid: Grid, round_: Round, truth: Answer, answer: Answer) -> bool:
    """The two predict the same, or the noise of this round happened to blur them."""
    puzzle = round_.puzzle
    true, answered = predict(grid, puzzle, truth), predict(grid, puzzle, answer)
    counted = honest_entries(round_)

    def variances(one: Floats, other: Floats) -> float:
        return float(np.square(gaps(one, other)[counted] / puzzle.blur).sum())

    lead = variances(puzzle.shift, answered) - variances(puzzle.shift, true)
    return variances(true, answered) <= _ALIKE_SIGMAS**2 or lead <= _TOSS_UP_VARIANCES


def honest_entries(round_: Round) -> Flags:
    """The entries of the shift that say something of the truth: all but a lie on top of it."""
    entries = np.ones((2, len(round_.puzzle.observed)), bool)
    if round_.lie and round_.kind != LIAR:
        entries[0, round_.puzzle.observed.index(round_.lie[0])] = False
    return entries


def hops(grid: Grid, buses: Sequence[int]) -> Floats:
    """By position, how many lines away each bus is from the nearest of these."""
    start, end = grid.branches.bus[grid.branches.in_service].T
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(len(grid.buses),) * 2)
    sources = [grid.position(bus) for bus in buses]
    return np.asarray(csgraph.dijkstra(graph, False, sources, unweighted=True, min_only=True))
