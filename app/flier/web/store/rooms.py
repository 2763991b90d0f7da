"""A class's room: its short code, its projector's link, and how far the instructor has led it."""

import hashlib
import secrets
from dataclasses import dataclass

import sqlalchemy as sa

from flier.errors import LimitError, OptionError
from flier.web.store.database import NotStoredError, lock_too, now_s, reading, writing
from flier.web.store.exercises import GONE
from flier.web.store.limits import limits
from flier.web.store.schema import exercises, rooms, wrong_codes
from flier.web.store.tokens import lookup_key, new_token

CODE_LENGTH, CODE_DAYS = 6, 7
_SYMBOLS = "CDFHJKMNPRTVWXY34679"  # no word can be spelt, and no two look alike from afar
_WINDOW_S = 60.0
_SENDERS = 10  # all addresses together may try this many times what one may


@dataclass(frozen=True)
class Room:
    exercise_id: str
    code: str
    projector_token: str
    step: int | None  # of a `Pace`; None where trainees go at their own


def open_room(exercise_id: str, paced: bool = False) -> Room:
    """The exercise's room, made if it has none. Its code then works for `CODE_DAYS` more."""
    with writing("rooms") as connection:
        lock_too(connection, exercise_id, shared=True)  # against its deletion
        if not connection.scalar(sa.select(exercises.c.id).filter_by(id=exercise_id)):
            raise NotStoredError(GONE)
        until_s = now_s(connection) + CODE_DAYS * 24 * 3600
        renewal = rooms.update().filter_by(exercise=exercise_id).values(code_until_s=until_s)
        if not connection.execute(renewal).rowcount:
            connection.execute(
                rooms.insert().values(
                    exercise=exercise_id,
                    code=_free_code(connection),
                    code_until_s=until_s,
                    projector_token=new_token(),
                    step=0 if paced else None,
                )
            )
        return _one(connection, rooms.c.exercise == exercise_id)


def find_projector(token: object) -> Room:
    with reading() as connection:
        return _one(connection, rooms.c.projector_token == lookup_key(token))


def read_step(exercise_id: object) -> int | None:
    with reading() as connection:
        query = sa.select(rooms.c.step).filter_by(exercise=lookup_key(exercise_id))
        step: int | None = connection.scalar(query)
    return step


def lead_on(exercise_id: str, step: int) -> None:
    """Go on from `step`, if the class is there, so that a second press does nothing.

    The lock waits for the answers that are being stored, and later ones see the new step.
    """
    with writing(exercise_id) as connection:
        here = rooms.update().filter_by(exercise=exercise_id, step=step)
        connection.execute(here.values(step=step + 1))


def exercise_for_code(typed: str, address: str) -> str:
    """The trainees' token behind a short code, unless too many wrong ones have just been tried.

    Past the limit a right code is refused too, or the refusal would tell the two apart.
    """
    code = "".join(filter(str.isalnum, typed[:100])).upper()
    if len(code) != CODE_LENGTH or not code.isascii():
        raise OptionError(f"A class code has {CODE_LENGTH} letters and digits.")
    sender = hashlib.sha256(address.encode()).hexdigest()[:16]
    with writing("codes") as connection:
        now = now_s(connection)
        connection.execute(wrong_codes.delete().where(wrong_codes.c.tried_s < now - _WINDOW_S))
        tried, allowed = (
            list(connection.scalars(sa.select(wrong_codes.c.sender))),
            limits().wrong_codes,
        )
        if tried.count(sender) >= allowed or len(tried) >= _SENDERS * allowed:
            raise LimitError(
                "Too many wrong codes have been tried. Wait a minute, or scan the QR code."
            )
        live = sa.select(rooms.c.exercise).filter_by(code=code).where(rooms.c.code_until_s > now)
        if found := connection.scalar(live):
            return str(found)
        connection.execute(wrong_codes.insert().values(sender=sender, tried_s=now))
    raise NotStoredError("No class has this code just now. Check it with your instructor.")


def _free_code(connection: sa.Connection) -> str:
    while True:
        code = "".join(secrets.choice(_SYMBOLS) for _ in range(CODE_LENGTH))
        if not connection.scalar(sa.select(rooms.c.code).filter_by(code=code)):
            return code


def _one(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> Room:
    row = connection.execute(rooms.select().where(condition)).first()
    if row is None:
        raise NotStoredError(GONE)
    return Room(row.exercise, row.code, row.projector_token, row.step)
