"""Drills as the store keeps them, turned to and from the values of `teach.drills`."""

from collections.abc import Sequence
from dataclasses import asdict

from flier.cache import Cache
from flier.grid.network import Grid
from flier.study.records import Format, Record
from flier.teach.drills.chance import chance_share
from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.levels import Level
from flier.teach.drills.marking import Mark
from flier.teach.drills.rounds import Puzzle, Round
from flier.teach.drills.tally import Sheet
from flier.web.networks import network
from flier.web.store.attempts import Attempt
from flier.web.store.exercises import Exercise, read_round, read_rounds

MARK = Format("mark")
JOIN_PATH = "/join"
_chances: Cache[Round, float] = Cache(256)


def grid_of(puzzle: Puzzle) -> Grid:
    return network(puzzle.case, puzzle.given)


def chance_points(rounds: Sequence[Round]) -> float:
    """What a line picked at random would earn in these rounds together, on average."""

    def share(round_: Round) -> float:
        return _chances.get_or_make(round_, lambda: chance_share(grid_of(round_.puzzle), round_))

    return FULL_POINTS * sum(map(share, rounds))


def setup_of(rounds: Sequence[Round], level: Level | None) -> dict[str, object]:
    """What anyone may know of an exercise before its first round."""
    networks = dict.fromkeys(grid_of(round_.puzzle).name for round_ in rounds)
    return {"level": level.number if level else None, "networks": list(networks)}


def mark_record(mark: Mark) -> Record:
    return MARK.stamp(asdict(mark))


def sheet_of(attempt: Attempt) -> Sheet:
    turns = sorted(attempt.turns.items())
    marks = {number: Mark(**MARK.read(turn.mark)) for number, turn in turns if turn.mark}
    return Sheet(attempt.name, marks, {number: turn.hints for number, turn in turns})


def round_of(exercise: Exercise, number: int) -> Round:
    return Round.from_json(read_round(exercise.id, number))


def rounds_of(exercise: Exercise) -> list[Round]:
    return [Round.from_json(stored) for stored in read_rounds(exercise.id)]
