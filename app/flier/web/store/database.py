"""Finding, opening and locking the database."""

import logging
import os
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs
import sqlalchemy as sa

from flier.errors import FlierError
from flier.web.store import schema

_LOCK_WAIT_S = 30
_CLOCK_SQL = {
    "sqlite": "SELECT (julianday('now') - 2440587.5) * 86400",
    "postgresql": "SELECT extract(epoch FROM clock_timestamp())",
}

_log = logging.getLogger(__name__)
_engines: dict[sa.URL, sa.Engine] = {}
_opening = threading.Lock()


class StoreError(FlierError):
    """The database cannot be used."""


class NotStoredError(FlierError):
    """Nothing is stored under this key or link."""


def database_url() -> sa.URL:
    """PostgreSQL at `DATABASE_URL`, or else a SQLite file in the data folder."""
    if address := os.environ.get("DATABASE_URL", "").strip():
        try:
            url = sa.make_url(address)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
            # The value is not echoed: it may hold a password.
            raise StoreError("DATABASE_URL must look like postgresql://user:password@host/name.")
        return url.set(drivername="postgresql+psycopg")
    folder = os.environ.get("FLIER_DATA_DIR") or platformdirs.user_data_dir("flier", False)
    file = Path(folder).expanduser().absolute() / "flier.sqlite3"
    return sa.URL.create("sqlite", database=str(file))


@contextmanager
def reading() -> Iterator[sa.Connection]:
    """A connection for queries."""
    with _explained(), _engine().connect() as connection:
        yield connection


@contextmanager
def writing(lock: str) -> Iterator[sa.Connection]:
    """A transaction that is on disk when the block ends.

    No two with the same `lock` overlap, on any server, so one may check and then write.
    """
    with _explained(), _locked(_engine(), lock) as connection:
        yield connection


def lock_too(connection: sa.Connection, lock: str, shared: bool = False) -> None:
    """Hold one more lock until the transaction ends. SQLite has one for all writers.

    Those who hold it `shared` may overlap one another, but nobody else who holds it.
    """
    if connection.dialect.name != "sqlite":
        number = sa.literal(zlib.crc32(f"flier:{lock}".encode()), sa.BigInteger)
        take = sa.func.pg_advisory_xact_lock_shared if shared else sa.func.pg_advisory_xact_lock
        connection.execute(sa.select(take(number)))


def check_store() -> None:
    """Raises StoreError unless the database answers a query now."""
    with reading() as connection:
        connection.execute(schema.schema_version.select()).all()


def now_s(connection: sa.Connection) -> float:
    """Unix time by the database's clock, on which all servers agree."""
    return float(connection.exec_driver_sql(_CLOCK_SQL[connection.dialect.name]).scalar_one())


def storable(text: str) -> str:
    """`text` without what a database refuses: NUL, and halves of surrogate pairs."""
    return text.replace("\0", "").encode("utf-8", "replace").decode("utf-8")


def close_store() -> None:
    """Close every connection. The next use opens the store again."""
    with _opening:
        while _engines:
            _engines.popitem()[1].dispose()


@contextmanager
def _locked(engine: sa.Engine, lock: str) -> Iterator[sa.Connection]:
    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("PRAGMA foreign_keys = ON")
            connection.exec_driver_sql("PRAGMA synchronous = EXTRA")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        lock_too(connection, lock)
        yield connection


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (sa.exc.DatabaseError, sa.exc.TimeoutError) as error:
        _log.error("The database failed: %s", getattr(error, "orig", error))
        raise StoreError(
            "The database cannot be used just now. Try again; the server's log has the cause."
        ) from error


def _engine() -> sa.Engine:
    url = database_url()
    with _opening:
        if url not in _engines:
            engine = _open_sqlite(url) if url.drivername == "sqlite" else _open_postgres(url)
            try:
                _bring_up_to_date(engine)
            except BaseException:
                engine.dispose()
                raise
            _engines[url] = engine
        return _engines[url]


def _open_sqlite(url: sa.URL) -> sa.Engine:
    folder = Path(str(url.database)).parent
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(
            f"The data folder cannot be made ({error.strerror}). Set FLIER_DATA_DIR to another."
        ) from error
    # No pool, as a SQLite connection must not cross a fork. The driver's own BEGIN is off, as it
    # leaves out SELECT and CREATE.
    return sa.create_engine(
        url,
        poolclass=sa.NullPool,
        connect_args={"timeout": _LOCK_WAIT_S, "isolation_level": None},
    )


def _open_postgres(url: sa.URL) -> sa.Engine:
    try:
        # A small pool: hosted plans allow as few as 20 connections for all workers.
        return sa.create_engine(
            url,
            pool_size=2,
            max_overflow=2,
            pool_pre_ping=True,
            isolation_level="READ COMMITTED",
            connect_args={"connect_timeout": 10},
        )
    except ImportError as error:
        raise StoreError(
            "DATABASE_URL is set, but psycopg is missing. Install FLiER with its postgres extra."
        ) from error


def _bring_up_to_date(engine: sa.Engine) -> None:
    with _locked(engine, "schema") as connection:
        version = schema.stored_version(connection)
        if version > len(schema.MIGRATIONS):
            raise StoreError(
                f"The database is at version {version}, from a newer FLiER; this one knows up to "
                f"version {len(schema.MIGRATIONS)}. Upgrade FLiER."
            )
        schema.migrate(connection, version)


def _leave_connections_to_parent() -> None:
    global _opening
    _opening = threading.Lock()
    for engine in _engines.values():
        engine.dispose(close=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_connections_to_parent)
