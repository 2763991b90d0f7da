"""One trainee's way through an exercise: the hints taken and the one mark of each round."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Any

import sqlalchemy as sa

from flier.errors import LimitError, OptionError
from flier.teach.drills.pace import Pace
from flier.web.store.database import NotStoredError, lock_too, now_s, reading, storable, writing
from flier.web.store.exercises import GONE
from flier.web.store.limits import limits
from flier.web.store.receipts import write_once
from flier.web.store.schema import attempts, exercises, rooms, turns
from flier.web.store.tokens import lookup_key, new_token

NAME_LENGTH = 60


@dataclass(frozen=True)
class Turn:
    hints: tuple[str, ...] = ()
    mark: Any = None  # JSON, once the round is answered


@dataclass(frozen=True)
class Attempt:
    exercise_id: str
    name: str
    current_round: int  # from 1; one past the last round when the set is over
    turns: Mapping[int, Turn]
    pace: Pace | None = None  # the class's, which then decides `current_round`

    def turn(self, number: int) -> Turn:
        return self.turns.get(number, Turn())

    def may_play(self, number: int) -> bool:
        unanswered = number == self.current_round and self.turn(number).mark is None
        return unanswered and (self.pace is None or self.pace.open)


def start_attempt(exercise_id: str, name: str) -> str:
    """Add a trainee and return their private token. A name that is taken gets a number."""
    name = " ".join(storable(name).split())
    if not 0 < len(name) <= NAME_LENGTH:
        raise OptionError(f"Type a name of up to {NAME_LENGTH} characters.")
    exercise_id, token, allowed = lookup_key(exercise_id), new_token(), limits().trainees

    def join(connection: sa.Connection) -> str:
        if not connection.scalar(sa.select(exercises.c.id).filter_by(id=exercise_id)):
            raise NotStoredError(GONE)
        taken = set(connection.scalars(sa.select(attempts.c.name).filter_by(exercise=exercise_id)))
        if len(taken) >= allowed:
            raise LimitError(f"This exercise is full: it takes {allowed:g} trainees.")
        names = (f"{name} ({n})" if n > 1 else name for n in count(1))
        connection.execute(
            attempts.insert().values(
                token=token,
                exercise=exercise_id,
                name=next(free for free in names if free not in taken),
                current_round=1,
                created_s=now_s(connection),
            )
        )
        return token

    return write_once("attempt", exercise_id, join)


def read_attempt(token: object) -> Attempt:
    with reading() as connection:
        return _one(connection, lookup_key(token))


def read_class(exercise_id: str) -> list[Attempt]:
    """Every attempt at an exercise, in the order of joining."""
    with reading() as connection:
        return _select(connection, attempts.c.exercise == exercise_id)


def record_hint(
    token: str, number: int, hint: str, check: Callable[[tuple[str, ...]], object] = tuple
) -> None:
    """Note a hint, if `number` is the open round. Only a noted hint may be shown.

    `check` sees the hints with this one added, and may refuse it by raising.
    """
    with _changing(token) as (connection, attempt):
        turn = attempt.turn(number)
        if attempt.may_play(number) and hint not in turn.hints:
            check((*turn.hints, hint))
            _save_turn(connection, token, number, Turn((*turn.hints, hint)))


def record_mark(token: str, number: int, marking: Callable[[tuple[str, ...]], Any]) -> None:
    """Keep `marking(hints taken)` for good, if `number` is open. A repeat does nothing."""
    with _changing(token) as (connection, attempt):
        turn = attempt.turn(number)
        if attempt.may_play(number):
            _save_turn(connection, token, number, Turn(turn.hints, marking(turn.hints)))


def advance(token: str, number: int) -> None:
    """Move on from round `number`, if it is the current one and has been answered."""
    with _changing(token) as (connection, attempt):
        answered = attempt.turn(number).mark is not None
        if number == attempt.current_round and answered and attempt.pace is None:
            change = attempts.update().filter_by(token=token).values(current_round=number + 1)
            connection.execute(change)


@contextmanager
def _changing(token: str) -> Iterator[tuple[sa.Connection, Attempt]]:
    with writing(lookup_key(token)) as connection:
        row = sa.select(attempts.c.exercise).filter_by(token=lookup_key(token))
        # The lock makes a reveal wait for this change, and holding the row makes a deletion wait.
        lock_too(connection, connection.scalar(row) or "", shared=True)
        connection.execute(row.with_for_update())
        yield connection, _one(connection, lookup_key(token))


def _save_turn(connection: sa.Connection, token: str, number: int, turn: Turn) -> None:
    connection.execute(turns.delete().filter_by(attempt=token, number=number))
    connection.execute(
        turns.insert().values(attempt=token, number=number, hints=turn.hints, mark=turn.mark)
    )


def _one(connection: sa.Connection, token: str) -> Attempt:
    found = _select(connection, attempts.c.token == token)
    if not found:
        raise NotStoredError(GONE)
    return found[0]


def _select(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Attempt]:
    tables = attempts.outerjoin(turns).outerjoin(rooms, rooms.c.exercise == attempts.c.exercise)
    query = sa.select(attempts, turns, rooms.c.step).select_from(tables).where(condition)
    people, played = {}, defaultdict[str, dict[int, Turn]](dict)
    for row in connection.execute(query.order_by(attempts.c.created_s, attempts.c.name)).all():
        people[row.token] = row
        if row.number is not None:
            played[row.token][row.number] = Turn(tuple(row.hints), row.mark)
    found = []
    for token, row in people.items():
        pace = None if row.step is None else Pace(row.step)
        current = pace.round if pace else row.current_round
        found.append(Attempt(row.exercise, row.name, current, played[token], pace))
    return found
