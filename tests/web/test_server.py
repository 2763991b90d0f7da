"""The server's plain routes, and `flier serve`'s refusals."""

import argparse
import mimetypes
import re
import socket
from pathlib import Path

import pytest

from flier.cli import serve
from flier.errors import OptionError
from flier.web.links import query_of
from flier.web.networks import load_case
from flier.web.server import create_app
from flier.web.store import save_upload
from flier.web.store.database import database_url


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


def test_the_health_check_answers(client):
    assert client.get("/healthz").status_code == 200


def test_readiness_follows_the_database_and_health_does_not(client, store, monkeypatch):
    assert (client.get("/readyz").status_code, client.get("/readyz").text) == (200, "OK")
    if store == "sqlite":
        Path(database_url().database).write_text("not a database" * 100)
    else:
        with socket.socket() as closed:  # a port of our own, at which nothing listens
            closed.bind(("127.0.0.1", 0))
            monkeypatch.setenv("DATABASE_URL", f"postgres://127.0.0.1:{closed.getsockname()[1]}/x")
            assert client.get("/readyz").status_code == 503
    assert [client.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]


def test_files_have_their_types_whatever_the_system_calls_them(client, monkeypatch):
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    mimetypes.init()
    for suffix in types:
        monkeypatch.setitem(mimetypes.types_map, f".{suffix}", "text/plain")
    found = re.findall(r'"(/[^"?]+\.(js|css|svg))[?"]', client.get("/").text)
    assert {suffix for _, suffix in found} == set(types)
    for path, suffix in found:
        with client.get(path, headers={"Accept-Encoding": "identity"}) as response:
            assert response.mimetype == types[suffix], path


def test_a_link_is_stored_once_and_gives_no_other_upload_away(client, store):
    key = client.post("/links", json="pmus=4,9&seed=1").json["key"]
    assert client.post("/links", json="pmus=4,9&seed=1").json == {"key": key}
    assert query_of(f"http://host/?link={key}&seed=2") == "pmus=4,9&seed=2"
    assert "cut short" in client.get(f"/links/{save_upload(b'private', 'a.m')}").json["error"]
    for bad in (["pmus"], None, "4," * 100_001):
        assert "key" not in client.post("/links", json=bad).json


def test_the_page_may_ask_no_other_host(client):
    assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]


def test_paint_is_served_for_a_query(client):
    paint = client.post("/paint/explore", data="?case=ieee14&pmus=8").json
    assert (paint["pmus"], paint["observed"]) == ([8], [7, 8])


def test_paint_is_refused_for_an_unknown_page_or_an_endless_query(client):
    assert client.post("/paint/nowhere", data="").status_code == 404
    assert client.post("/paint/explore", data="?pmus=" + "4," * 200_000).status_code == 413


def test_an_address_cannot_name_a_file_of_the_server():
    with pytest.raises(OptionError, match="no network called"):
        load_case("cases/ieee14.json")


def test_a_busy_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(OptionError, match=f"Port {port} is in use"):
            serve.run(argparse.Namespace(host="127.0.0.1", port=port, no_browser=True))
