"""Writes that are safe to repeat. A page sends a request again when the answer to it was lost."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

import sqlalchemy as sa

from flier.web.store.database import now_s, writing
from flier.web.store.schema import receipts
from flier.web.store.tokens import lookup_key

KEPT_FOR_S = 7 * 24 * 3600.0  # a laptop may sleep between the two sends

Result = TypeVar("Result")
_request: ContextVar[tuple[str, Counter[str]] | None] = ContextVar("request", default=None)


@contextmanager
def answering(key: object) -> Iterator[None]:
    """The writes in this block belong to the request with this key: 32 random hex digits."""
    before = _request.set((lookup_key(key), Counter()))
    try:
        yield
    finally:
        _request.reset(before)


def write_once(what: str, lock: str, write: Callable[[sa.Connection], Result]) -> Result:
    """`write(connection)` under the lock, or what it returned when this request came before.

    `what` tells it from the request's other writes, and the result is a JSON value. The receipt is
    in the write's own transaction, so there is never one without the other.
    """
    key, counts = _request.get() or ("", Counter())
    counts[what] += 1
    name = f"{key} {what} {counts[what]}"
    with writing(lock) as connection:
        if not key:
            return write(connection)
        if found := connection.execute(receipts.select().filter_by(name=name)).first():
            return cast(Result, found.result)
        result, now = write(connection), now_s(connection)
        connection.execute(receipts.delete().where(receipts.c.created_s < now - KEPT_FOR_S))
        connection.execute(receipts.insert().values(name=name, created_s=now, result=result))
        return result
