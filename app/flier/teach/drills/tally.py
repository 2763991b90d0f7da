"""Adding up: one trainee's set by kind of event, and a class's by trainee and by round."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.levels import KIND_TITLES
from flier.teach.drills.marking import GRADES, Mark
from flier.teach.drills.rounds import Round


@dataclass(frozen=True)
class Sheet:
    """One trainee's answers so far, by round number from 1."""

    name: str
    marks: Mapping[int, Mark]
    hints: Mapping[int, Sequence[str]]

    @property
    def points(self) -> int:
        return sum(mark.points for mark in self.marks.values())

    @property
    def right(self) -> int:
        return sum(mark.right for mark in self.marks.values())


@dataclass(frozen=True)
class KindTally:
    kind: str
    rounds: int
    right: int
    points: int
    numbers: tuple[int, ...] = ()  # the round of each answer


@dataclass(frozen=True)
class RoundTally:
    number: int
    answered: int
    missed: int
    usual_mistake: tuple[str, int] | None  # its label, and how many made it


@dataclass(frozen=True)
class Votes:
    mark: Mark  # of one who gave this answer
    count: int


def by_kind(rounds: Sequence[Round], *sheets: Sheet) -> list[KindTally]:
    tallies, marked = [], [entry for sheet in sheets for entry in sheet.marks.items()]
    for kind in KIND_TITLES:
        if of_kind := [(n, mark) for n, mark in marked if rounds[n - 1].kind == kind]:
            numbers, marks = zip(*of_kind, strict=True)
            right, points = sum(m.right for m in marks), sum(m.points for m in marks)
            tallies.append(KindTally(kind, len(marks), right, points, numbers))
    return tallies


def votes(sheets: Sequence[Sheet], number: int) -> list[Votes]:
    """The different answers to a round, the commonest first."""
    marks = [sheet.marks[number] for sheet in sheets if number in sheet.marks]
    examples, counts = {mark.answer: mark for mark in marks}, Counter(m.answer for m in marks)
    return [Votes(examples[answer], count) for answer, count in counts.most_common()]


def detector_points(rounds: Sequence[Round]) -> int:
    return round(sum(FULL_POINTS * round_.detector_share for round_ in rounds))


def most_missed(round_count: int, sheets: Sequence[Sheet]) -> list[RoundTally]:
    """Every round, from the one that the most trainees missed."""
    tallies = []
    for number in range(1, round_count + 1):
        marks = [sheet.marks[number] for sheet in sheets if number in sheet.marks]
        mistakes = Counter(mark.label for mark in marks if not mark.right)
        usual = next(iter(mistakes.most_common(1)), None)
        tallies.append(RoundTally(number, len(marks), mistakes.total(), usual))
    return sorted(tallies, key=lambda tally: (-tally.missed, tally.number))


def answer_rows(rounds: Sequence[Round], sheets: Sequence[Sheet]) -> list[list[object]]:
    """A heading, then a row for each trainee and round. Unanswered rounds have empty cells."""
    rows: list[list[object]] = [
        ["name", "round", "kind", "truth", "answer", "grade", "hints", "points", "total"]
    ]
    for sheet in sheets:
        for number, round_ in enumerate(rounds, 1):
            mark, hints = sheet.marks.get(number), " ".join(sheet.hints.get(number, ()))
            given = [mark.label, GRADES[mark.grade].title] if mark else ["", ""]
            points = [mark.points if mark else "", sheet.points]
            rows.append([sheet.name, number, round_.kind, round_.label, *given, hints, *points])
    return rows
