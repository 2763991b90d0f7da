"""A class that its instructor leads: before the start, and after an answer."""

from dataclasses import replace
from typing import Any

from dash import html

from flier.teach.drills.answers import parse_answer
from flier.teach.drills.rounds import Puzzle
from flier.web.drills import grid_of
from flier.web.map.shifts import readings_paint
from flier.web.pages.training.lobby import STEPS
from flier.web.pages.training.screen import Screen, progress_panel
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import button
from flier.web.parts.drills import answer_pin
from flier.web.parts.sheets import card, how_it_works, sheet_head


def before_the_start(progress: SetState) -> Any:
    lead = f"{progress.exercise.title}. The first round appears here when your instructor starts."
    head = sheet_head(f"You are in, {progress.sheet.name}", lead)
    return html.Div([head, how_it_works(STEPS)], className="sheet drill-sheet narrow")


def briefing(progress: SetState) -> Any:
    words = html.P(progress.exercise.setup["shift"]["briefing"])
    enter = button(
        "Enter the control room",
        "Your own desk, as you left it",
        symbol="arrow-right",
        primary=True,
        tap={"do": "desk"},
    )
    head = sheet_head(f"You are in, {progress.sheet.name}", "Your instructor keeps the clock.")
    sheet = card(progress.exercise.title, words, html.Div(enter))
    return html.Div([head, sheet], className="sheet drill-sheet narrow")


def handed_in(progress: SetState, puzzle: Puzzle, shown: int) -> Screen:
    """Drawn without the truth or the mark, and kept light: a whole class asks for it at once."""
    grid = grid_of(puzzle)
    answer = parse_answer(grid, puzzle, progress.handed_in)
    pins = [answer_pin(answer, "Your answer", "accent")]
    words = f"You said “{answer.label}”. Your instructor will reveal the truth."
    note = html.Div([html.H2("Answer received"), html.P(words)], role="status")
    return Screen(
        paint=replace(readings_paint(grid, puzzle, shown), pins=pins),
        evidence=progress_panel(progress, progress.current),
        answer=html.Div(note, className="drill-verdict"),
        prompt="Waiting for the others.",
    )
