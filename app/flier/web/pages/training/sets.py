"""A trainee's set of rounds: the drill's rules, kept in the store.

The browser holds only the set's token. Every secret is read here, on the server.
"""

from dataclasses import dataclass, replace

from flier.errors import OptionError
from flier.study.scenario import Scenario
from flier.teach.drills.answers import parse_answer
from flier.teach.drills.hints import check_allowance, checked_hint
from flier.teach.drills.levels import Level
from flier.teach.drills.marking import UNANSWERED, grade_of, mark
from flier.teach.drills.pace import Pace
from flier.teach.drills.setting import set_rounds
from flier.teach.drills.tally import Sheet
from flier.web.class_shifts import is_shift
from flier.web.drills import grid_of, mark_record, round_of, setup_of, sheet_of
from flier.web.networks import workbench
from flier.web.store.attempts import (
    advance,
    read_attempt,
    record_hint,
    record_mark,
    start_attempt,
)
from flier.web.store.exercises import (
    Exercise,
    create_practice,
    find_exercise,
)


@dataclass(frozen=True)
class SetState:
    token: str
    exercise: Exercise
    sheet: Sheet
    current: int  # the round that is open, or whose debrief shows; past the last at the end
    pace: Pace | None = None
    handed_in: str = ""  # the answer to a paced round that is still open; `sheet` lacks its mark

    @property
    def finished(self) -> bool:
        return self.current > self.exercise.round_count


def start_practice(base: Scenario, level: Level, count: int) -> str:
    rounds = set_rounds(workbench, base, level, count)
    stored = [round_.to_json() for round_ in rounds]
    return start_attempt(create_practice(level.label, setup_of(rounds, level), stored), "You")


def progress_of(token: object) -> SetState:
    attempt = read_attempt(token)
    exercise = find_exercise(attempt.exercise_id)
    if is_shift(exercise):  # it has no round to play, and its step is a clock's
        return SetState(str(token), exercise, sheet_of(attempt), 0)
    sheet, pace, handed_in = sheet_of(attempt), attempt.pace, ""
    if pace:  # a mark, or even the total, would tell the truth to those who are still thinking
        if pace.open and pace.round in sheet.marks:
            handed_in = sheet.marks[pace.round].answer
        closed = range(1, pace.revealed + 1)
        sheet = replace(sheet, marks={n: sheet.marks.get(n, UNANSWERED) for n in closed})
    return SetState(str(token), exercise, sheet, attempt.current_round, pace, handed_in)


def play(token: str, number: object, move: object, value: object) -> None:
    """Take a hint, answer, or go on. A move in a round that is over changes nothing."""
    progress = progress_of(token)
    if number != progress.current or progress.finished or not progress.current:
        return
    round_ = round_of(progress.exercise, progress.current)
    grid = grid_of(round_.puzzle)
    if move == "hint":
        hint = checked_hint(grid, round_.puzzle, value)
        record_hint(token, progress.current, hint, check_allowance)
    elif move == "answer":
        answer = parse_answer(grid, round_.puzzle, value)
        grade = grade_of(grid, round_, answer)
        record_mark(token, progress.current, lambda hints: mark_record(mark(answer, grade, hints)))
    elif move == "next":
        advance(token, progress.current)
    else:
        raise OptionError("A round takes a hint, an answer, or the step to the next.")
