"""The server's plain routes, and `flier serve`'s refusals."""

import argparse
import socket

import pytest

from flier.cli import serve
from flier.errors import OptionError
from flier.web.networks import load_case
from flier.web.server import create_app


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


def test_the_health_check_answers(client):
    assert client.get("/healthz").status_code == 200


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
