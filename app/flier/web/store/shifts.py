"""Control-room shifts: a setup, a clock, the actions in order, and checkpoints."""

import json
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from flier.errors import LimitError
from flier.web.store.database import NotStoredError, now_s, reading, storable, writing
from flier.web.store.limits import limits
from flier.web.store.receipts import write_once
from flier.web.store.schema import shift_actions, shift_checkpoints, shifts
from flier.web.store.tokens import lookup_key, new_token

MOST_ACTIONS = 1000
_GONE = "This link leads to no shift. It may be incomplete, or the shift was removed."


@dataclass(frozen=True)
class StoredShift:
    token: str
    setup: Any  # it holds the scenario, so a trainee must not see it
    exercise: str | None
    trainee: str
    clock_s: float  # when this was read
    speed: int
    paused: bool
    actions: tuple[tuple[int, str], ...]  # the time and the text
    checkpoints: tuple[tuple[int, int], ...]  # the time and the number of actions taken, in order


def create_shift(
    setup: Any, exercise: str | None = None, trainee: str = "", paused: bool = False
) -> str:
    """Its clock starts now, unless it is paused. Returns its token."""
    allowed, token = int(limits().shifts), new_token()

    def create(connection: sa.Connection) -> str:
        now = now_s(connection)
        newest = sa.select(shifts.c.token).order_by(shifts.c.created_s.desc())
        surplus = shifts.c.token.not_in(newest.limit(max(allowed - 1, 0)))
        old = shifts.c.created_s < now - 24 * 3600
        connection.execute(shifts.delete().where(shifts.c.exercise.is_(None), surplus, old))
        if connection.execute(sa.select(sa.func.count(shifts.c.token))).one()[0] >= allowed:
            raise LimitError(
                f"This server keeps {allowed} shifts (FLIER_MAX_SHIFTS) and is full. Try later."
            )
        row = {"token": token, "exercise": exercise, "trainee": storable(trainee), "setup": setup}
        clock = {"clock_s": 0, "clock_set_s": now, "speed": 1, "paused": paused}
        connection.execute(shifts.insert().values(created_s=now, **row, **clock))
        return token

    return write_once("shift", "shifts", create)


def find_shift(token: object) -> StoredShift:
    with reading() as connection:
        return _find(connection, token)


def shifts_of(exercise: str) -> list[str]:
    """The tokens of a class's shifts, the oldest first."""
    query = sa.select(shifts.c.token).filter_by(exercise=lookup_key(exercise))
    with reading() as connection:
        return list(connection.scalars(query.order_by(shifts.c.created_s)))


def _find(connection: sa.Connection, token: object) -> StoredShift:
    row = connection.execute(shifts.select().filter_by(token=lookup_key(token))).first()
    if row is None:
        raise NotStoredError(_GONE)
    # Checkpoints first, so that none can hold an action that the list lacks.
    marks = sa.select(shift_checkpoints.c.time_s, shift_checkpoints.c.actions)
    saved = sorted((a, b) for a, b in connection.execute(marks.filter_by(shift=row.token)))
    taken = shift_actions.select().filter_by(shift=row.token).order_by(shift_actions.c.number)
    actions = tuple((each.time_s, each.text) for each in connection.execute(taken))
    clock_s = row.clock_s + max(now_s(connection) - row.clock_set_s, 0) * row.speed * (
        not row.paused
    )
    return StoredShift(
        row.token,
        row.setup,
        row.exercise,
        row.trainee,
        clock_s,
        row.speed,
        row.paused,
        actions,
        tuple(saved),
    )


def set_clocks(
    tokens: Collection[str], paused: bool | None = None, speed: int | None = None
) -> None:
    """Pause, resume or change the speed of several shifts at one instant."""
    wanted = {"paused": paused, "speed": speed}
    with writing("shift clocks") as connection:
        now = now_s(connection)
        run_s = sa.case((shifts.c.paused, 0.0), else_=(now - shifts.c.clock_set_s) * shifts.c.speed)
        connection.execute(
            shifts.update()
            .where(shifts.c.token.in_([lookup_key(token) for token in tokens]))
            .values(clock_s=shifts.c.clock_s + run_s, clock_set_s=now)
            .values({name: value for name, value in wanted.items() if value is not None})
        )


def add_action(
    token: str, text: str, check: Callable[[StoredShift], tuple[int, float | None]]
) -> int:
    """`check` runs under the shift's lock, and raises to refuse. It gives the action's time, and
    the time to set the clock to, if any. Returns the action's number."""

    def add(connection: sa.Connection) -> int:
        stored = _find(connection, token)
        if len(stored.actions) >= MOST_ACTIONS:
            raise LimitError(f"A shift takes {MOST_ACTIONS:,} actions at most.")
        time_s, clock_s = check(stored)
        row = {"shift": stored.token, "number": len(stored.actions), "time_s": time_s}
        connection.execute(shift_actions.insert().values(text=storable(text), **row))
        if clock_s is not None:
            own = shifts.update().filter_by(token=stored.token)
            connection.execute(own.values(clock_s=clock_s, clock_set_s=now_s(connection)))
        return len(stored.actions)

    return write_once("shift action", f"shift {lookup_key(token)}", add)


def save_checkpoint(token: str, time_s: int, actions: int, state: Any) -> None:
    """Two workers may save the same one, since both work out the same state."""
    key = {"shift": token, "time_s": time_s, "actions": actions}
    compressed = zlib.compress(json.dumps(state).encode(), level=1)
    with writing(f"shift {token}") as connection:
        if not connection.execute(sa.select(shift_checkpoints.c.shift).filter_by(**key)).first():
            connection.execute(shift_checkpoints.insert().values(compressed=compressed, **key))


def load_checkpoint(token: str, time_s: int, actions: int) -> Any:
    query = sa.select(shift_checkpoints.c.compressed)
    with reading() as connection:
        found = connection.scalar(query.filter_by(shift=token, time_s=time_s, actions=actions))
    if found is None:
        raise NotStoredError(_GONE)
    return json.loads(zlib.decompress(found))
