"""An empty store: on SQLite, and on a real PostgreSQL."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from flier.web.store import close_store


def _postgres_binaries():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if found:
        return found[-1].resolve().parent
    if os.environ.get("CI"):
        pytest.fail("CI must test the store on PostgreSQL, and initdb was not found.")
    return pytest.skip("PostgreSQL is not installed.")


@pytest.fixture(scope="session")
def postgres_server():
    with running_postgres() as address:
        yield address


@contextmanager
def running_postgres():
    """The address, without a database name, of a server of our own on loopback."""
    binaries = _postgres_binaries()
    # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="flier-postgres-") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [binaries / program, "-D", Path(folder, "data"), *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        run("initdb", "-U", "flier", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        with Path(folder, "data", "postgresql.conf").open("a") as settings:
            settings.write(
                f"port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n"
            )
        run("pg_ctl", "-w", "-l", Path(folder, "log"), "start")
        try:
            yield f"postgres://flier@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path, monkeypatch):
    """An empty store, named in the environment so that child processes find it too."""
    monkeypatch.setenv("FLIER_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.delenv("DATABASE_URL", raising=False)
    if request.param == "postgresql":
        psycopg = pytest.importorskip("psycopg")
        address = request.getfixturevalue("postgres_server") + "/postgres"
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(address, autocommit=True) as connection:
            connection.execute(f"CREATE SCHEMA {name}")
        monkeypatch.setenv("DATABASE_URL", f"{address}?options=-csearch_path%3D{name}")
    yield request.param
    close_store()
