import multiprocessing
import os
import zlib

import pytest
import sqlalchemy as sa

from flier.web.store import StoreError, close_store, database, load_upload, save_upload, schema
from flier.web.store.database import database_url, reading, writing
from flier.web.store.exercises import create_practice, read_round

# Version 1 as it was released, whatever schema.py says today.
VERSION_1 = """
CREATE TABLE flier_schema (version INTEGER NOT NULL);
INSERT INTO flier_schema VALUES (1);
CREATE TABLE flier_uploads (key TEXT PRIMARY KEY, filename TEXT NOT NULL,
    stored_bytes BIGINT NOT NULL, created_s DOUBLE PRECISION NOT NULL, compressed BYTEA NOT NULL);
CREATE TABLE flier_jobs (id TEXT PRIMARY KEY, kind TEXT NOT NULL, state TEXT NOT NULL,
    progress DOUBLE PRECISION NOT NULL, note TEXT NOT NULL, cancel_requested BOOLEAN NOT NULL,
    created_s DOUBLE PRECISION NOT NULL, heartbeat_s DOUBLE PRECISION NOT NULL, error TEXT,
    request JSON NOT NULL, result TEXT)
"""

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")


def in_forked_workers(work, count=4):
    """The exit codes of processes that all start `work(number)` at once."""
    context = multiprocessing.get_context("fork")
    start = context.Barrier(count)

    def run(number):
        start.wait()
        work(number)

    workers = [context.Process(target=run, args=(number,)) for number in range(count)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    return [worker.exitcode for worker in workers]


def test_a_version_1_database_is_migrated_with_its_data(store, tmp_path):
    (tmp_path / "data").mkdir()
    with sa.create_engine(database_url(), poolclass=sa.NullPool).begin() as connection:
        for statement in VERSION_1.split(";"):
            connection.exec_driver_sql(statement)
        connection.execute(
            sa.text("INSERT INTO flier_uploads VALUES (:key, 'old.m', 9, 0, :data)"),
            {"key": "a" * 32, "data": zlib.compress(b"old")},
        )
    assert load_upload("a" * 32) == (b"old", "old.m")
    assert read_round(create_practice("", {}, ["first"]), 1) == "first"
    with reading() as connection:
        assert schema.stored_version(connection) == len(schema.MIGRATIONS)
        for table in schema.metadata.sorted_tables:
            found = sa.inspect(connection).get_columns(table.name)
            assert {column["name"] for column in found} == set(table.columns.keys())


def test_a_failed_migration_changes_nothing(store, monkeypatch):
    key = save_upload(b"kept", "a.m")
    close_store()

    def broken(connection):
        connection.exec_driver_sql("DROP TABLE flier_uploads")
        connection.exec_driver_sql("SELECT * FROM missing")

    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, broken])
        with pytest.raises(StoreError):
            load_upload(key)
    assert load_upload(key)[0] == b"kept"


def test_a_newer_database_is_refused(store):
    with writing("schema") as connection:
        connection.execute(schema.schema_version.update().values(version=99))
    close_store()
    with pytest.raises(StoreError, match="version 99, from a newer FLiER"):
        save_upload(b"", "a.m")


@needs_fork
def test_workers_may_start_at_once_on_an_empty_database(store):
    assert in_forked_workers(lambda number: save_upload(bytes(number), "a.m")) == [0] * 4
    with reading() as connection:
        assert len(connection.execute(schema.uploads.select()).all()) == 4
        assert len(connection.execute(schema.schema_version.select()).all()) == 1


@needs_fork
def test_an_open_store_survives_a_fork(store):
    key = save_upload(b"parent", "a.m")

    def work(number):
        for size in range(10):
            assert load_upload(save_upload(bytes([number] * size), "b.m"))[0] == bytes(
                [number] * size
            )
        close_store()

    assert in_forked_workers(work) == [0] * 4
    assert load_upload(key)[0] == b"parent"


def test_the_default_is_the_users_data_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.delenv("FLIER_DATA_DIR", raising=False)
    monkeypatch.setattr(database.platformdirs, "user_data_dir", lambda *_: str(tmp_path / "a ?b"))
    save_upload(b"", "a.m")
    assert (tmp_path / "a ?b" / "flier.sqlite3").is_file()


@pytest.mark.parametrize("address", ["mysql://user:secret@127.0.0.1/x", "secret"])
def test_a_wrong_address_is_explained_without_its_password(monkeypatch, address):
    monkeypatch.setenv("DATABASE_URL", address)
    with pytest.raises(StoreError, match="DATABASE_URL must look like") as refusal:
        database_url()
    assert "secret" not in str(refusal.value)


def test_a_damaged_file_is_left_alone(monkeypatch, tmp_path):
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.setenv("FLIER_DATA_DIR", str(tmp_path))
    (tmp_path / "flier.sqlite3").write_text("not a database" * 100)
    with pytest.raises(StoreError, match="cannot be used"):
        save_upload(b"", "a.m")
    assert (tmp_path / "flier.sqlite3").read_text() == "not a database" * 100
