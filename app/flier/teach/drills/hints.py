"""Hints, and what they cost. A turn keeps them as names, or as `test:ANSWER`."""

from collections.abc import Sequence
from dataclasses import dataclass

from flier.errors import LimitError, OptionError
from flier.grid.network import Grid
from flier.teach.drills.answers import parse_answer, predict
from flier.teach.drills.rounds import Opinion, Puzzle, Round

FULL_POINTS = 100
COSTS = {"kind": 10, "area": 20, "scores": 35}
TEST, TEST_COST, MOST_TESTS = "test:", 5, 5


@dataclass(frozen=True)
class Clues:
    """The secrets that have been paid for. An open round is drawn from these and its puzzle."""

    worth: int
    kind: str | None
    area: tuple[int, ...] | None
    opinion: Opinion | None
    tests: tuple[str, ...]  # answers whose predictions may be shown


def offered(puzzle: Puzzle) -> list[str]:
    """Where only lines open, the kind is no secret."""
    return [name for name in COSTS if name != "kind" or not puzzle.only_lines]


def checked_hint(grid: Grid, puzzle: Puzzle, hint: object) -> str:
    """A hint from a browser, in the form in which it is kept."""
    if isinstance(hint, str) and hint.startswith(TEST):
        answer = parse_answer(grid, puzzle, hint.removeprefix(TEST))
        predict(grid, puzzle, answer)  # an answer that collapses the grid is refused, not charged
        return TEST + answer.id
    if not isinstance(hint, str) or hint not in offered(puzzle):
        raise OptionError("This round has no such hint.")
    return hint


def check_allowance(hints: Sequence[str]) -> None:
    if len(_tests(hints)) > MOST_TESTS:
        raise LimitError(f"A round allows {MOST_TESTS} tests, and you have used them.")


def worth(hints: Sequence[str]) -> int:
    """The points for a right answer after these hints."""
    return FULL_POINTS - sum(COSTS.get(hint, TEST_COST) for hint in hints)


def clues(round_: Round, hints: Sequence[str]) -> Clues:
    return Clues(
        worth=worth(hints),
        kind=round_.kind if "kind" in hints else None,
        area=round_.area if "area" in hints else None,
        opinion=round_.opinion if "scores" in hints else None,
        tests=_tests(hints),
    )


def _tests(hints: Sequence[str]) -> tuple[str, ...]:
    return tuple(hint.removeprefix(TEST) for hint in hints if hint.startswith(TEST))
