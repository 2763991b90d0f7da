"""What the one reader of a stream has seen, for every worker to show: its state and its log."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from flier.web.store.database import now_s, reading, writing
from flier.web.store.schema import feed_events, feeds, uploads

LEASE_S = 8.0  # a reader that has not published for this long has lost its place
KEPT_EVENTS = 200


@dataclass(frozen=True)
class Feed:
    state: dict[str, Any]
    age_s: float
    is_read: bool  # just now


def read_feed(name: str) -> Feed | None:
    with reading() as connection:
        return _feed(connection, name)


def _feed(connection: sa.Connection, name: str) -> Feed | None:
    if (row := connection.execute(feeds.select().filter_by(name=name)).first()) is None:
        return None
    age_s = now_s(connection) - row.heartbeat_s
    return Feed(row.state, age_s, bool(row.reader) and age_s < LEASE_S)


def claim_feed(name: str, reader: str, state: dict[str, Any]) -> bool:
    """Become the feed's reader, unless it has one."""
    with writing("feeds") as connection:
        if (feed := _feed(connection, name)) and feed.is_read:
            return False
        connection.execute(feeds.delete().filter_by(name=name))
        values = {"reader": reader, "heartbeat_s": now_s(connection), "state": state}
        connection.execute(feeds.insert().values(name=name, **values))
        return True


def publish_feed(name: str, reader: str, state: dict[str, Any], *, last: bool = False) -> bool:
    """False if another reader has taken over."""
    with writing("feeds") as connection:
        values = {"reader": "" if last else reader, "heartbeat_s": now_s(connection)}
        update = feeds.update().filter_by(name=name, reader=reader).values(state=state, **values)
        return connection.execute(update).rowcount > 0


def log_event(name: str, content: dict[str, Any], upload: str | None) -> None:
    """The oldest entry makes room, and its recording goes with it."""
    with writing("feeds") as connection:
        own, columns = feed_events.c.feed == name, feed_events.c
        number = (connection.scalar(sa.select(sa.func.max(columns.number)).where(own)) or 0) + 1
        values = {"created_s": now_s(connection), "upload": upload, "content": content}
        connection.execute(feed_events.insert().values(feed=name, number=number, **values))
        old = own & (columns.number <= number - KEPT_EVENTS)
        keys = connection.scalars(sa.select(columns.upload).where(old)).all()
        connection.execute(feed_events.delete().where(old))
        unused = ~sa.exists().where(columns.upload == uploads.c.key)
        connection.execute(uploads.delete().where(uploads.c.key.in_(keys), unused))


def clear_log(name: str) -> None:
    with writing("feeds") as connection:
        connection.execute(feed_events.delete().filter_by(feed=name))


def read_log(name: str) -> list[dict[str, Any]]:
    """The newest first."""
    query = feed_events.select().filter_by(feed=name).order_by(feed_events.c.number.desc())
    with reading() as connection:
        return [row.content for row in connection.execute(query)]
