"""A paced class, while the next move is the instructor's."""

from dataclasses import replace
from typing import Any

from dash import html

from flier.teach.drills.answers import parse_answer
from flier.teach.drills.rounds import Puzzle
from flier.web.drills import grid_of
from flier.web.map.shifts import readings_paint
from flier.web.pages.training.coaching import guide
from flier.web.pages.training.lobby import STEPS
from flier.web.pages.training.readings import readings_table
from flier.web.pages.training.screen import Screen, progress_panel
from flier.web.pages.training.sets import Progress
from flier.web.parts.drills import answer_pin
from flier.web.parts.sheets import how_it_works, sheet_head


def before_the_start(progress: Progress) -> Any:
    lead = f"{progress.exercise.title}. The first round appears here when your instructor starts."
    head = sheet_head(f"You are in, {progress.sheet.name}", lead)
    return html.Div([head, how_it_works(STEPS)], className="sheet drill-sheet narrow")


def handed_in(progress: Progress, puzzle: Puzzle, shown: int) -> Screen:
    """Like an open round, it is drawn without the truth or the mark."""
    grid = grid_of(puzzle)
    answer = parse_answer(grid, puzzle, progress.handed_in)
    pins = [answer_pin(answer, "Your answer", "accent")]
    words = f"You said “{answer.label}”. Your instructor will reveal the truth."
    note = html.Div([html.H2("Answer received"), html.P(words)], role="status")
    return Screen(
        paint=replace(readings_paint(grid, puzzle, shown), pins=pins),
        evidence=[progress_panel(progress, progress.current), readings_table(puzzle, [])],
        answer=[html.Div(note, className="drill-verdict"), guide(grid, puzzle)],
        prompt="Waiting for the others.",
    )
