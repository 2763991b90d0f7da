"""Sets of rounds: a class's exercise, or one person's practice. Their content is opaque JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from flier.errors import LimitError
from flier.web.store import schema
from flier.web.store.database import NotStoredError, lock_too, now_s, reading, storable
from flier.web.store.limits import limits
from flier.web.store.receipts import write_once
from flier.web.store.schema import exercises
from flier.web.store.tokens import lookup_key, new_token

GONE = "This link leads to no exercise. It may be incomplete, or the exercise was deleted."


@dataclass(frozen=True)
class Exercise:
    """What anyone with the trainees' link may know. The results token is left out on purpose."""

    id: str
    title: str
    round_count: int
    setup: Any
    for_class: bool


def create_exercise(title: str, setup: Any, rounds: Sequence[Any]) -> tuple[str, str]:
    """Store a class's exercise. Returns two unrelated tokens: for trainees, and for results."""
    results_token, allowed = new_token(), limits().exercises

    def create(connection: sa.Connection) -> list[str]:
        if (
            connection.execute(sa.select(sa.func.count(exercises.c.results_token))).one()[0]
            >= allowed
        ):
            raise LimitError(
                f"This server keeps {allowed:g} exercises (FLIER_MAX_EXERCISES) and is full. "
                "Delete one from its results page."
            )
        return [_insert(connection, title, setup, rounds, results_token), results_token]

    for_trainees, for_results = write_once("exercise", "exercises", create)
    return for_trainees, for_results


def create_practice(title: str, setup: Any, rounds: Sequence[Any]) -> str:
    """Store one person's set, or refuse if that would displace one that is under a day old."""
    allowed = int(limits().practice_sets)
    practice = exercises.c.results_token.is_(None)

    def create(connection: sa.Connection) -> str:
        newest = sa.select(exercises.c.id).where(practice).order_by(exercises.c.created_s.desc())
        surplus = exercises.c.id.not_in(newest.limit(max(allowed - 1, 0)))
        old = exercises.c.created_s < now_s(connection) - 24 * 3600
        connection.execute(exercises.delete().where(practice, surplus, old))
        if connection.execute(sa.select(sa.func.count()).where(practice)).one()[0] >= allowed:
            raise LimitError(
                f"This server takes {allowed} practice sets a day (FLIER_MAX_PRACTICE_SETS). "
                "Try again later."
            )
        return _insert(connection, title, setup, rounds, None)

    return write_once("practice", "exercises", create)


def find_exercise(trainee_token: object) -> Exercise:
    return _find(exercises.c.id == lookup_key(trainee_token))


def find_results(results_token: object) -> Exercise:
    return _find(exercises.c.results_token == lookup_key(results_token))


def read_round(exercise_id: str, number: int) -> Any:
    """The content of a round, counted from 1. It holds the answer: never send it to a browser."""
    table = schema.rounds
    query = sa.select(table.c.content).filter_by(exercise=exercise_id, number=number)
    with reading() as connection:
        content = connection.scalar(query)
    if content is None:
        raise NotStoredError(GONE)
    return content


def read_rounds(exercise_id: str) -> list[Any]:
    """The content of every round, in order."""
    table = schema.rounds
    query = sa.select(table.c.content).filter_by(exercise=exercise_id).order_by(table.c.number)
    with reading() as connection:
        contents = list(connection.scalars(query))
    if not contents:
        raise NotStoredError(GONE)
    return contents


def delete_exercise(results_token: object) -> None:
    """Delete an exercise with its rounds, names and answers."""
    token = lookup_key(results_token)

    def delete(connection: sa.Connection) -> None:
        found = connection.scalar(sa.select(exercises.c.id).filter_by(results_token=token))
        if not found:
            raise NotStoredError(GONE)
        lock_too(connection, found)  # against a trainee who is joining
        connection.execute(exercises.delete().filter_by(id=found))

    write_once("deletion", token, delete)


def _find(condition: sa.ColumnElement[bool]) -> Exercise:
    with reading() as connection:
        row = connection.execute(exercises.select().where(condition)).first()
    if row is None:
        raise NotStoredError(GONE)
    return Exercise(row.id, row.title, row.round_count, row.setup, row.results_token is not None)


def _insert(
    connection: sa.Connection,
    title: str,
    setup: Any,
    rounds: Sequence[Any],
    results_token: str | None,
) -> str:
    exercise_id = new_token()
    connection.execute(
        exercises.insert().values(
            id=exercise_id,
            results_token=results_token,
            title=storable(title),
            round_count=len(rounds),
            created_s=now_s(connection),
            setup=setup,
        )
    )
    connection.execute(
        schema.rounds.insert(),
        [
            {"exercise": exercise_id, "number": number, "content": content}
            for number, content in enumerate(rounds, 1)
        ],
    )
    return exercise_id
