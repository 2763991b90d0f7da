"""The Procfile's command: two servers on one PostgreSQL database, and workers that are killed."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection

import pytest

from flier.web.address import query_value
from flier.web.pages.classes.form import PASTED
from flier.web.pages.recordings.samples import sample_bytes
from tests.web.browserless import CALLBACK_PATH, Visitor, keys_put
from tests.web.procfile import Gunicorn


def make_exercise(teacher, link):
    """The query of its results page."""
    form = {
        "classes-create.n_clicks": 1,
        "classes-source.value": PASTED,
        "classes-links.value": link,
    }
    edit = teacher.fire("classes-create.n_clicks", form)["classes-edit.data"]
    return f"?results={keys_put(edit)['results']}"


def join_and_answer(door, desk, results, name, event):
    """The trainee joins through one server, and answers through another."""
    page = door.fire("classes-query.data", {"classes-query.data": results}, "classes-body.children")
    form = {
        "training-join.n_clicks": 1,
        "training-name.value": name,
        "training-query.data": re.search(r"\?join=\w+", json.dumps(page))[0],
    }
    token = keys_put(door.fire("training-join.n_clicks", form)["training-edit.data"])["set"]
    move = {"do": "answer", "round": 1, "value": event}
    desk.fire(
        "training-action.data",
        {"training-action.data": move, "training-query.data": f"?set={token}"},
    )


def answers_in(teacher, results):
    pressed = {"classes-export.n_clicks": 1, "classes-query.data": results}
    return teacher.fire("classes-export.n_clicks", pressed)["classes-download.data"]["content"]


@pytest.mark.parametrize("store", ["postgresql"], indirect=True)
def test_two_servers_share_links_and_classes_and_outlive_their_workers(store, tmp_path):
    with (
        Gunicorn(FLIER_DATA_DIR=tmp_path / "one") as one,
        Gunicorn(FLIER_DATA_DIR=tmp_path / "other") as other,
    ):
        here, there = Visitor(one.port), Visitor(other.port)
        case = query_value(here.upload_network(sample_bytes("new_england.m"), "grid.m"), "case")
        link = f"?case={case}&pmus=3,16,26&event=line:3-18&noise=gaussian:0.0001&seed=4"
        paint = json.loads(here.send("/paint/explore", link))
        assert paint["case"].startswith("upload:")
        assert paint["pins"][0]["text"] == "True event · #1"
        assert json.loads(there.send("/paint/explore", link)) == paint

        results = make_exercise(here, link)
        join_and_answer(here, there, results, "Ada", "line:3-18")
        join_and_answer(there, here, results, "Bo", "none")
        answers = answers_in(there, results)
        assert [row.partition(",")[0] for row in answers.splitlines()[1:]] == ["Ada", "Bo"]

        other.kill()
        killed = one.kill_workers()
        here.close()
        assert answers_in(here, results) == answers
        assert json.loads(here.send("/paint/explore", link)) == paint
        assert len(killed) == 2
        assert not any(worker.is_running() for worker in killed)
        for visitor in (here, there):
            visitor.close()
    assert not list(tmp_path.rglob("*.sqlite3"))
    assert "Traceback" not in "".join(one.log + other.log)


def test_a_worker_with_a_queue_lets_a_browser_go_after_a_callback(tmp_path):
    def start(path, length):
        connection = HTTPConnection("127.0.0.1", server.port, timeout=30)
        connection.putrequest("POST", path)
        connection.putheader("Content-Type", "application/json")
        connection.putheader("Content-Length", length)
        connection.endheaders(b"{}")
        return connection

    def closes(path):
        with closing(start(path, 2)) as connection, connection.getresponse() as response:
            return response.will_close

    with Gunicorn(FLIER_DATA_DIR=tmp_path, WEB_CONCURRENCY=1) as server:
        assert not closes(CALLBACK_PATH)
        # Two requests stay under way, because their bodies never arrive whole.
        with closing(start(CALLBACK_PATH, 9)), closing(start(CALLBACK_PATH, 9)):
            assert any(closes(CALLBACK_PATH) for _ in range(200))
            assert not closes("/paint/explore")  # the panels must reach the same worker
