"""Limits on bodies and on work, and what every response carries."""

import gzip
import re

import pytest

from flier.errors import LimitError
from flier.web import effort
from flier.web.networks import add_upload, workbench
from flier.web.pages.classes.form import PASTED
from flier.web.pages.placement import question
from flier.web.pages.placement import situation as placement
from flier.web.pages.recordings.samples import sample_bytes
from flier.web.server import create_app
from flier.web.situation import situation_of
from flier.web.store import close_store
from tests.web.browserless import (
    CALLBACK_PATH,
    as_contents,
    find_callback,
    new_values,
    server_callbacks,
)

GZIP = {"Accept-Encoding": "gzip, deflate"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        patch.setenv("FLIER_MAX_UPLOAD_MB", "2")
        patch.setenv("DASH_DEBUG", "true")
        yield create_app().server.test_client()
        close_store()


@pytest.fixture(scope="module")
def fire(client):
    callbacks = server_callbacks(client.get("/_dash-dependencies").json)

    def post(fired, values, writes=None, **options):
        body = find_callback(callbacks, fired, writes).body(values, fired)
        return client.post(CALLBACK_PATH, json=body, **options)

    return post


def message_in(response):
    [note] = new_values(response.text)["messages.sendNotifications"]
    return note["message"]


def test_a_body_may_be_as_large_as_an_upload_and_no_larger(fire):
    def upload(size):
        file = {"name": "grid.m", "contents": as_contents(b"%" * size)}
        return fire("network-file.data", {"network-file.data": file})

    assert upload(2_000_000).status_code == 200
    refusal = upload(3_000_000)
    assert refusal.status_code == 413
    assert "2 MB" in refusal.json["error"]


def test_only_a_file_may_be_large(fire):
    def show(length, **options):
        values = {"classes-query.data": "x" * length}
        return fire("classes-query.data", values, "classes-body.children", **options)

    assert "link is longer" in message_in(show(300_000))
    assert show(1_100_000).status_code == 413
    assert show(1, headers={"Content-Encoding": "gzip"}).status_code == 400


@pytest.mark.parametrize(
    ("asked", "why"), [("trials=101", "trials must be"), ("sample=all&trials=100", "flier study")]
)
def test_a_study_that_is_too_large_is_not_started(fire, asked, why):
    pressed = {"studies-run.n_clicks": 1, "studies-query.data": f"?case=ieee118&pmus=5&{asked}"}
    assert why in message_in(fire("studies-run.n_clicks", pressed))


def test_a_job_is_refused_when_every_place_is_taken(fire, monkeypatch):
    monkeypatch.setenv("FLIER_MAX_RUNNING_JOBS", "0")
    pressed = {"studies-run.n_clicks": 1, "studies-query.data": "?case=ieee14&pmus=4"}
    assert "This server is busy" in message_in(fire("studies-run.n_clicks", pressed))


def test_a_diagnosis_that_is_too_large_is_refused_with_ways_out(monkeypatch):
    monkeypatch.setattr(effort, "MOST_PAIRS", 2000)
    query, remedies = "?case=ieee57&pmus=all&loss=huber&seed=71", []
    for _ in range(4):
        if not (stop := situation_of(query).obstacle):
            break
        assert "flier diagnose" in stop.message
        remedies.append(stop.remedy)
        [(_, key, value)] = stop.edit
        query = re.sub(f"&{key}=[^&]*", "", query) + f"&{key}={value}" * bool(value)
    assert remedies == [
        "Use least squares",
        "Consider line outages only",
        "Place fewer PMUs for me",
    ]


def test_the_same_limit_holds_for_a_class(fire, monkeypatch):
    monkeypatch.setattr(effort, "MOST_PAIRS", 1000)
    form = {
        "classes-create.n_clicks": 1,
        "classes-source.value": PASTED,
        "classes-links.value": "?case=ieee57&pmus=all&event=line:8-9&seed=72",
    }
    assert "too long for a page" in fire("classes-create.n_clicks", form).text


def test_dealing_rounds_stops_when_the_requests_time_is_up(fire, monkeypatch):
    monkeypatch.setattr(effort, "MOST_REQUEST_S", -1)
    start = {"training-action.data": {"do": "start", "level": 1}, "training-query.data": ""}
    assert "seconds of this server" in message_in(fire("training-action.data", start))


def test_an_estimate_that_is_too_large_is_refused_even_if_only_pinned(monkeypatch):
    monkeypatch.setattr(question, "_MOST_CELLS_READ", 19 * 7)
    assert placement.situation_of("?case=ieee14&kinds=line&pmus=4").pmus == (4,)
    with pytest.raises(placement.Mistake, match="too long for a page"):
        placement.situation_of("?case=ieee14&kinds=line&pmus=4&pin=A:all")


def test_standing_changes_are_counted_before_any_is_made():
    with pytest.raises(LimitError, match="At most 50"):
        workbench.grid("ieee14", ("none",) * 5000)


def test_a_network_of_too_many_large_substations_is_not_stored(client, monkeypatch):
    monkeypatch.setattr(effort, "_MOST_BRANCH_PAIRS", 100)
    with pytest.raises(LimitError, match="large substations"):
        add_upload(sample_bytes("new_england.m"), "grid.m")


@pytest.mark.parametrize("path", ["/", "/healthz", "/assets/base.css", "/assets/nothing.css"])
def test_every_response_has_the_security_headers(client, path):
    headers = client.get(path).headers
    assert "frame-ancestors 'self'" in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert not {"Set-Cookie", "Strict-Transport-Security"} & {*headers.keys()}
    assert "Strict-Transport-Security" in client.get(path, base_url="https://localhost").headers


def test_there_is_no_debug_mode_and_a_failure_stays_in_the_log(client, monkeypatch, caplog):
    assert '"ui":false' in client.get("/").text
    monkeypatch.setattr(workbench, "run", lambda _: {}["a secret"])
    response = client.post("/paint/explore", data="?case=ieee14&pmus=4&seed=73")
    assert (response.status_code, response.json) == (
        500,
        {"error": "The server's log has the cause."},
    )
    assert "a secret" in caplog.text


def test_answers_are_compressed(client):
    response = client.post("/paint/explore", data="?case=ieee14&pmus=4", headers=GZIP)
    assert b'"pmus":[4]' in gzip.decompress(response.data)


def test_static_files_are_compressed_and_cached(client):
    page = client.get("/").text
    stamped = [
        re.search(f'"(/{start}[^"]+)"', page)[1] for start in (r"assets/map\.js", "_dash-comp")
    ]
    for path in (*stamped, "/_dash-component-suites/dash/dcc/async-graph.js"):
        response = client.get(path, headers=GZIP)
        assert gzip.decompress(response.data) == client.get(path).data
        assert response.cache_control.max_age == (31_536_000 if path in stamped else 3600)
    again = client.get(path, headers=GZIP | {"If-None-Match": response.headers["ETag"]})
    assert again.status_code == 304
